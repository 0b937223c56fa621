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

from bubblevision.sizing.geometry import Ellipses, Flags, Floats


class Sight(NamedTuple):
    """What the detector can see. `python benchmarks/sampling.py` estimates both numbers."""

    needed_outline: float  # share of the outline that must be free of other bubbles
    seen_through: float  # share of the bubbles with less that are found all the same


DETECTOR = Sight(needed_outline=0.4, seen_through=0.1)

# Beyond 70% cover too little is seen to say how much is not.
MAX_LAYERS = 1.2
_LAYERS = np.linspace(0, MAX_LAYERS, 49)
_LOG_RATIOS = np.linspace(-4, 3, 71)
# The largest bubbles are the least often lost, and this many measure the overlap well enough.
_PROBES = 100


class Crowding(NamedTuple):
    """How bubbles overlap in one frame."""

    layers: float  # mean number of other bubbles over a point of an outline
    radius: float  # area-weighted mean radius of the bubbles


def crowding(ellipses: Ellipses, accepted: Flags) -> Crowding:
    """Measure the overlap on the outlines of the accepted bubbles among those of a frame.

    The frame's cover would not do: bubbles in a thin channel cover much and hide nothing,
    and those of a narrow plume the reverse.
    """
    if not accepted.any():
        return Crowding(0.0, 1.0)
    radius = np.sqrt(ellipses.major * ellipses.minor) / 2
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
    return Crowding(
        layers=float((covered * own**2).sum() / (radius[probes] ** 2).sum()),
        radius=float((radius**3).sum() / (radius**2).sum()),
    )


def chance_found(radius: Floats, crowd: Crowding, sight: Sight = DETECTOR) -> Floats:
    """The chance of finding bubbles of each area-equivalent `radius` in that crowd."""
    table = _chances(sight)
    step = min(crowd.layers / MAX_LAYERS, 1) * (len(_LAYERS) - 1)
    below = min(int(step), len(_LAYERS) - 2)
    chances = table[below] + (step - below) * (table[below + 1] - table[below])
    return np.interp(np.log(radius / crowd.radius), _LOG_RATIOS, chances)


@lru_cache(maxsize=1)
def _chances(sight: Sight) -> Floats:
    """The chance for each of `_LAYERS` (rows) and each size relative to the neighbours'."""
    from scipy.special import betainc

    half_angles = (np.arange(256) + 0.5) / 256 * np.pi / 2
    shift = np.minimum(np.exp(_LOG_RATIOS)[:, None] * np.sin(half_angles), 1)  # in diameters
    shared = (np.arccos(shift) - shift * np.sqrt(1 - shift**2)) * 2 / np.pi
    layers = _LAYERS[1:, None]
    mean = np.exp(-layers)
    variance = mean**2 * np.expm1(layers[..., None] * shared).mean(axis=-1)
    sharpness = mean * (1 - mean) / variance - 1
    covered = betainc(mean * sharpness, (1 - mean) * sharpness, sight.needed_outline)
    return np.vstack([np.ones(len(_LOG_RATIOS)), 1 - (1 - sight.seen_through) * covered])
