"""Tells bubbles that stick to the glass or grow on a nozzle from those that move freely."""

from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.measuring.tracking.groups import Groups, ratio
from bubblevision.measuring.tracking.sightings import Sightings

# A bubble is at its site until it has moved this many diameters; one that grows on a nozzle
# lifts its centre by half a diameter, and by more as its neck stretches.
SITE = 0.8
# It has grown if its diameter rose by this factor there.
GROWTH = 1.15
# It was attached if it stayed this many times longer than a free bubble would.
LINGERING_STUCK = 8.0
LINGERING_GROWING = 2.0
MIN_SIGHTINGS = 4
# What stays in place is no single bubble if its size usually changes by this share and these px.
PULSE = (0.04, 1.0)
# A bubble that swells was attached if it falls this many diameters behind a free one,
# however few frames show it. One that comes out from behind something loses half a diameter.
MIN_DELAY = 0.9


class Attachment(NamedTuple):
    """For each track: whether its bubble is held at the site where it starts, and until when."""

    attached: Flags
    growing: Flags
    until: Floats


def attachment(
    seen: Sightings,
    tracks: Groups,
    diameter: Floats,
    swarm_speed: float,
    born_after: float = np.inf,
) -> Attachment:
    """Whether each track starts attached. With the rows reversed: whether it ends so.

    A bubble that leaves its site is compared with its own speed afterwards, so that a slow
    bubble among fast ones is not taken for stuck. One that stays is compared with the swarm.
    A track that starts later than `born_after`, away from the edges, was born in view.
    """
    time, size = seen["time"], _without_strays(seen["d_px"], tracks)
    place = _without_strays(seen["place"].real, tracks) + 1j * _without_strays(
        seen["place"].imag, tracks
    )
    away = np.abs(place - place[tracks.first][tracks.of]) / diameter[tracks.of]
    left, clear = tracks.first_where(away > SITE), tracks.first_where(away > 3 * SITE)
    leaves = away[left] > SITE
    last = np.where(leaves, left - 1, left)
    stay = np.abs(time[last] - time[tracks.first])

    own_speed = ratio(np.abs(place[clear] - place[left]), np.abs(time[clear] - time[left]))
    speed = np.where(away[clear] > 2 * SITE, own_speed, swarm_speed)
    reach = np.clip(tracks.max(away), SITE / 2, SITE) * diameter
    lingering = stay * speed / reach

    # Thirds of the stay, so that one bad ellipse makes no growth.
    third = np.floor(3 * tracks.rank / (last - tracks.first + 1)[tracks.of])
    early, late = (tracks.mean(size, (third == part) * 1.0) for part in (0, 2))
    # A bubble that comes out from behind the frame's edge seems to grow, but is not yet accepted.
    whole = tracks.mean(seen["accepted"], (third < 3) * 1.0) > 0.5
    swells = whole & (late > GROWTH * early)
    # An ellipse that takes in part of the nozzle hides the growth, but not the birth.
    growing = swells | (whole & (time[tracks.first] > born_after) & (lingering < LINGERING_STUCK))
    attached = lingering > np.where(growing, LINGERING_GROWING, LINGERING_STUCK)
    # One that swells by as much as it moves is anchored, whatever the others do.
    attached |= swells & (tracks.max(away) * diameter < late - early)
    attached &= last - tracks.first + 1 >= MIN_SIGHTINGS
    delay = np.abs(time[clear] - time[tracks.first]) * speed / diameter - away[clear]
    brief = leaves & whole & (GROWTH * size[tracks.first] < diameter) & (delay > MIN_DELAY)
    brief &= np.isfinite(born_after) & (speed < 2 * swarm_speed)
    # With few frames to a bubble, one track may stay on the nozzle and take in each in turn.
    raw = seen["d_px"]
    changes = np.abs([raw - diameter[tracks.of], np.diff(raw, prepend=raw[:1])])
    pulse = np.maximum(*map(tracks.median, changes))
    growing |= ~leaves & (pulse > np.maximum(PULSE[0] * diameter, PULSE[1]))
    return Attachment(attached | brief, (attached & growing) | brief, time[last])


def _without_strays(values: Floats, tracks: Groups) -> Floats:
    """A running median of five, which leaves steady motion as it is.

    One or two wrong ellipses, as when another bubble passes, then do not free a stuck bubble.
    """
    first, last = tracks.first, tracks.last
    rows = np.arange(len(values))[:, None] + np.arange(-2, 3)
    smooth: Floats = np.sort(values[rows.clip(first[tracks.of, None], last[tracks.of, None])])[:, 2]
    # Tukey's rule for the ends: no farther out than twice the step beside them.
    long = tracks.size >= MIN_SIGHTINGS
    for end, inwards in ((first[long], 1), (last[long], -1)):
        near, far = smooth[end + inwards], smooth[end + 2 * inwards]
        smooth[end] = np.median([smooth[end], near, 3 * near - 2 * far], axis=0)
    return smooth
