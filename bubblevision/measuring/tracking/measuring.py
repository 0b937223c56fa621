"""Reduces finished tracks to a row each, in the recording's units of length and time."""

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import GROWING, STUCK, Flags, Floats
from bubblevision.measuring.tracking.attached import attachment
from bubblevision.measuring.tracking.groups import Groups, ratio
from bubblevision.measuring.tracking.sightings import Sightings
from bubblevision.measuring.tracking.zigzag import fit_zigzag

MIN_SIGHTINGS = 3
# What comes and goes within this many diameters is two bubbles seen as one, or part of one.
MIN_TRAVEL = 2.0
# Sightings whose size is off by more than this share count for little.
SIZE_OUTLIER = 0.1


def measure(
    seen: Sightings,
    *,
    level: float,
    swarm_speed: float,
    span: tuple[float, float],
    find_stuck: bool,
    pixel: float,
) -> pd.DataFrame:
    """A row for each track in `seen` that is a bubble. `span` is the footage's start and end.

    Tracks that are not `listed` were never seen whole, and matter only to the gas flow.
    """
    tracks = Groups(seen["fragment"])
    time = seen["time"]
    diameter = tracks.median(seen["d_px"])
    free_from, free_until, start_reason = _free_time(seen, tracks, diameter, swarm_speed, span[0])
    if not find_stuck:
        free_from, free_until = np.full((len(tracks), 2), [-np.inf, np.inf]).T
    free = (time > free_from[tracks.of]) & (time < free_until[tracks.of])
    free &= ~seen["stuck"]
    is_free = tracks.sum(free & seen["accepted"]) >= MIN_SIGHTINGS
    is_attached = ~is_free & (tracks.sum(~free & seen["accepted"]) >= MIN_SIGHTINGS)

    # Whole, free bubbles are measured where the track has enough of them.
    used = np.where(is_free[tracks.of], free, True)
    used &= seen["accepted"] | ~(is_free | is_attached)[tracks.of]
    crossings, crossed = _crossings(seen, tracks, level, diameter)
    table = pd.DataFrame(
        {
            "fragment": tracks.keys,
            "frames": tracks.sum(seen["frames"]),
            "first_frame": seen["frame"][tracks.first],
            "last_frame": seen["frame"][tracks.last],
            "start": time[tracks.first],
            "end": time[tracks.last],
            "start_place": seen["place"][tracks.first],
            "end_place": seen["place"][tracks.last],
            "crossed": crossed,
            "free_from": free_from,
            "free_until": free_until,
            "start_reason": start_reason,
            "reason": np.where(is_attached, np.where(start_reason == GROWING, GROWING, STUCK), ""),
            "listed": is_free | is_attached,
            "presence": tracks.sum(seen["frames_counted"] * free),
            "accepted_frames": tracks.sum(seen["frames"] * (seen["accepted"] & free)),
            "attached_frames": tracks.sum(
                seen["frames"] * (seen["accepted"] & ~free & ~seen["stuck"])
            ),
            "crossings": crossings * ~is_attached,
            **_sizes_and_motion(seen.compress(used), pixel),
        }
    )
    travel = tracks.max(np.abs(seen["place"] - seen["place"][tracks.first][tracks.of]))
    cut_short = (time[tracks.first] <= span[0]) | (time[tracks.last] >= span[1])
    real = is_attached | cut_short | (travel > MIN_TRAVEL * diameter)
    return table[real & (table["listed"] | (table["crossings"] != 0))]


def _free_time(
    seen: Sightings, tracks: Groups, diameter: Floats, swarm_speed: float, start: float
) -> tuple[Floats, Floats, np.ndarray]:
    """The times between which each bubble moves freely, and what held it before."""
    head = attachment(seen, tracks, diameter, swarm_speed, born_after=start)
    tail = attachment(seen[::-1], Groups(seen["fragment"][::-1]), diameter[::-1], swarm_speed)
    sticks = (tail.attached & ~tail.growing)[::-1]
    return (
        np.where(head.attached, head.until, -np.inf),
        np.where(sticks, tail.until[::-1], np.inf),
        np.where(head.growing, GROWING, STUCK),
    )


def _crossings(
    seen: Sightings, tracks: Groups, level: float, diameter: Floats
) -> tuple[np.ndarray, Floats]:
    """1 for a bubble that passes the level upwards, -1 downwards, if it is countable there.

    Also the time at which it does so.
    """
    y = seen["place"].imag
    direction = (y[tracks.last] < level).astype(int) - (y[tracks.first] < level)
    nearness = seen["confident"] / (1 + ((y - level) / diameter[tracks.of]) ** 2) ** 2
    countable: Flags = tracks.mean(seen["frames_counted"] > 0, nearness) > 0.5
    return np.where(countable, direction, 0), tracks.mean(seen["time"], nearness)


def _sizes_and_motion(seen: Sightings, pixel: float) -> dict[str, Floats]:
    tracks = Groups(seen["fragment"])
    off_size = seen["d_px"] / tracks.median(seen["d_px"])[tracks.of] - 1
    # An ellipse of the wrong size is usually in the wrong place too.
    trust = seen["frames"] / (1 + (off_size / SIZE_OUTLIER) ** 2) ** 2
    sizes = {
        name: tracks.mean(seen[name], trust / seen["size_variance"])
        for name in ("d_px", "d", "cube_factor", "aspect_ratio")
    }

    time, place = seen["time"], seen["position"]
    weights = trust / seen["place_variance"]
    line = tracks.line(time, place, weights)
    lag = time - line.time[tracks.of]
    miss = place - line.place[tracks.of] - line.velocity[tracks.of] * lag
    zigzag = fit_zigzag(time, place.real, weights, tracks, pixel)
    return {
        **sizes,
        "rise": -line.velocity.imag,
        "rise_px": -tracks.line(time, seen["place"], weights).velocity.imag,
        "rise_error": _slope_error(lag, miss.imag, weights, tracks),
        "sideways": np.where(np.isnan(zigzag.drift), line.velocity.real, zigzag.drift),
        "amplitude": zigzag.amplitude,
        "frequency": zigzag.frequency,
    }


def _slope_error(lag: Floats, miss: Floats, weights: Floats, tracks: Groups) -> Floats:
    """The slope's standard error, allowing for misses that persist from frame to frame."""
    scaled = miss * np.sqrt(weights)
    square = tracks.sum(scaled**2)
    previous = np.where(tracks.rank > 0, np.roll(scaled, 1), 0)
    persistence = np.nan_to_num(ratio(tracks.sum(scaled * previous), square))
    # The fitted line takes up some of the persistence, the more the shorter the track.
    persistence = np.clip(persistence + (1 + 2 * persistence) / tracks.size, 0, 1)
    independent = np.maximum(tracks.size * (1 - persistence) / (1 + persistence) - 2, 1)
    variance: Floats = ratio(square / independent, tracks.sum(weights * lag**2))
    return np.sqrt(variance)
