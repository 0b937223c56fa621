"""The chance that a bubble is found although others overlap it in the picture.

Its neighbours are taken as discs thrown at random (a Boolean model), `layers` deep on average.
A point of its outline is then free with the chance exp(-layers), and two points a distance h
apart with exp(-layers (2 - g(h))), where g is the share of a disc that overlaps its own copy
moved by h. That gives the mean and the variance of the free share of the outline, which is taken
as beta-distributed. A speck is either free or covered; a large bubble always shows about the mean.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.limits import SIGHT
from bubblevision.measuring.sizing.geometry import Ellipses


class Sight(NamedTuple):
    """What the detector can see. `python benchmarks/sampling.py` estimates both numbers."""

    needed_outline: float  # share of the outline that must be free of other bubbles
    seen_through: float  # share of the bubbles with less that are found all the same


DETECTOR = Sight(**SIGHT)

VALIDATED_COVER = 0.4
# Beyond 70% cover too little is seen to say how much is not.
MAX_LAYERS = 1.2
# The density that is seen levels off in a crowd, where its noise must not be magnified further.
_MAX_GAIN = 2.0
_LAYERS = np.linspace(1e-9, MAX_LAYERS, 49)  # the formulas are 0/0 at none
_LOG_RATIOS = np.linspace(-4, 3, 71)
_SAME_SIZE = int(np.abs(_LOG_RATIOS).argmin())
# The largest bubbles are the least often lost, and this many measure the overlap well enough.
_PROBES = 100
# An ellipse hides nothing if it holds this many plainly seen bubbles, this many times smaller.
_SEEN_INSIDE, _MUCH_SMALLER = 4, 3.0
# The number of hidden bubbles varies by chance, so a picture counts as complete once this share
# of the expected ones has been added by hand.
_COMPLETE = 0.8


def overlap(ellipses: Ellipses, accepted: Flags) -> float:
    """The mean number of the other ellipses over a point on the outline of an accepted one."""
    radius = ellipses.radius
    probes = np.flatnonzero(accepted)
    probes = probes[np.argsort(radius[probes], kind="stable")[-_PROBES:]]
    dx, dy = ellipses.x - ellipses.x[probes, None], ellipses.y - ellipses.y[probes, None]
    squared = dx * dx + dy * dy
    squared[np.arange(len(probes)), probes] = np.inf
    probe, other = np.nonzero(squared < (radius + radius[probes, None]) ** 2)
    distance = np.sqrt(squared[probe, other]) + 1e-9
    own = radius[probes[probe]]
    cosine = (own**2 + distance**2 - radius[other] ** 2) / (2 * own * distance)
    covered = np.arccos(np.clip(cosine, -1, 1)) / np.pi
    return float((covered * own**2).sum() / (radius[probes] ** 2).sum())


def see_through(ellipses: Ellipses, plainly_seen: Flags) -> Flags:
    """The ellipses around several plainly seen bubbles, as a window or a slug's outline is."""
    radius, clear = ellipses.radius, np.zeros(len(plainly_seen), bool)
    if np.count_nonzero(plainly_seen) < _SEEN_INSIDE:
        return clear
    small = ellipses.take(np.flatnonzero(plainly_seen))
    large = np.flatnonzero(radius > _MUCH_SMALLER * np.sort(small.radius)[_SEEN_INSIDE - 1])
    apart = np.hypot(small.x - ellipses.x[large, None], small.y - ellipses.y[large, None])
    inside = apart + small.radius < ellipses.minor[large, None] / 2
    inside &= _MUCH_SMALLER * small.radius < radius[large, None]
    # A large bubble may have a few small ones in front. It is see-through if they are about as
    # dense within it as they are among all that are seen.
    area = (np.ptp(small.x) + 2 * small.radius.mean()) * (np.ptp(small.y) + 2 * small.radius.mean())
    by_chance = len(small.x) * np.minimum(np.pi * radius[large] ** 2 / area, 1)
    clear[large] = inside.sum(axis=1) >= np.maximum(_SEEN_INSIDE, by_chance / 2)
    return clear


def still_missing(found: Floats, weights: Floats, added: Floats) -> float:
    """The share of a picture's hidden bubbles that is left after some were added by hand.

    `found` and `added` are radii over the area-weighted mean radius. What was added is set against
    what the `weights` of the found bubbles stand for, by number and by volume. A large bubble
    counts only as a typical one here, so that one alone does not make a picture complete.
    """
    expected = [(weights - 1) @ np.minimum(found, 1) ** power for power in (0, 3)]
    restored = [(np.minimum(added, 1) ** power).sum() for power in (0, 3)]
    done = max(a / max(b, 1e-9) for a, b in zip(restored, expected, strict=True))
    return max(1 - float(done) / _COMPLETE, 0.0)


class Hiding:
    """The model for one detector, tabulated over `_LAYERS` and relative sizes."""

    def __init__(self, sight: Sight) -> None:
        from scipy.special import betainc

        half_angles = (np.arange(256) + 0.5) / 256 * np.pi / 2
        shift = np.minimum(np.exp(_LOG_RATIOS)[:, None] * np.sin(half_angles), 1)  # in diameters
        shared = (np.arccos(shift) - shift * np.sqrt(1 - shift**2)) * 2 / np.pi
        free = np.exp(-_LAYERS[:, None])
        variance = free**2 * np.expm1(_LAYERS[:, None, None] * shared).mean(axis=-1)
        sharpness = free * (1 - free) / variance - 1
        a, b = free * sharpness, (1 - free) * sharpness
        lost = 1 - sight.seen_through
        self._found = 1 - lost * betainc(a, b, sight.needed_outline)

        # The bubbles that are found overlap less than all do, on both sides of each pair.
        free_if_found = free * (1 - lost * betainc(a + 1, b, sight.needed_outline)) / self._found
        self._gain = np.minimum((_LAYERS / np.log(free_if_found[:, _SAME_SIZE])) ** 2, _MAX_GAIN)
        self._density_seen = np.maximum.accumulate(_LAYERS * self._found[:, _SAME_SIZE])

    def layers(self, seen: float, density: float) -> float:
        """The overlap of all bubbles, from that `seen` among those found and their area share.

        The cover alone would not do: bubbles in a thin channel cover much and hide nothing,
        and those of a narrow plume the reverse.
        """
        gain = np.interp(density, self._density_seen, self._gain)
        return min(float(seen * gain), MAX_LAYERS)

    def chance_found(self, relative_radius: Floats, layers: float) -> Floats:
        """`relative_radius` is to the area-weighted mean radius of the frame's bubbles."""
        step = layers / MAX_LAYERS * (len(_LAYERS) - 1)
        below = min(int(step), len(_LAYERS) - 2)
        low, high = self._found[below : below + 2]
        by_size = low + (step - below) * (high - low)
        chance: Floats = np.interp(np.log(relative_radius), _LOG_RATIOS, by_size)
        return chance


hiding = lru_cache(maxsize=1)(Hiding)
