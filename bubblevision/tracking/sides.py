"""What a track's rows on one side of a moment say of its bubble at that moment."""

from typing import NamedTuple

import numpy as np

from bubblevision.tracking.linker import Linker
from bubblevision.tracking.sightings import Flags, Floats, Indices, Sightings

# A side is read from at most this many rows, over this many diameters of travel.
ROWS = 14
TRAVEL = 8.0
FRAMES = (4, 400)
# Across the flow a zigzag bends the path, so only this many diameters of it are straight.
STRAIGHT_TRAVEL = 0.5
# Before a side shows its own velocity it has the swarm's, give or take this share of the speed.
VELOCITY_SCATTER = 0.3
# An ellipse whose ln d is off by more than this is two bubbles seen as one, and misplaced too.
SIZE_OUTLIER = 0.05
_NO_WEIGHT = 1e-9  # keeps the sums of an empty side finite


class Sides(NamedTuple):
    values: Floats  # (5, n): ln d, then place and velocity along the flow, and across it
    variances: Floats
    exists: Flags


def read_sides(
    seen: Sightings, nearest: Indices, farthest: Indices, step: int, time: Floats, linker: Linker
) -> Sides:
    """Each side runs from its `nearest` row to its `farthest`, forwards or with a step of -1."""
    flow = linker.flow
    passage = linker.diameter / flow.speed
    frames = np.clip(TRAVEL * passage / linker.shortest_interval, *FRAMES)
    offsets = np.unique(np.round(frames * np.linspace(0, 1, ROWS) ** 1.3).astype(np.intp))[:, None]
    present = offsets <= step * (farthest - nearest)
    rows = np.where(present, nearest + step * offsets, farthest)

    log_size = np.log(seen["d_px"][rows])
    size_weight = present / seen["size_variance"][rows] + _NO_WEIGHT
    size = np.average(log_size, axis=0, weights=size_weight**2)
    trust = 1 / (1 + ((log_size - size) / SIZE_OUTLIER) ** 2)
    size, size_weight = np.average(log_size, axis=0, weights=size_weight * trust, returned=True)

    lag = seen["time"][rows] - time
    place = seen["place"][rows] * np.exp(-1j * np.angle(flow.velocity))
    weight = present * trust / seen["place_variance"][rows] + _NO_WEIGHT
    straight = 1 / (1 + ((lag - lag[0]) / (STRAIGHT_TRAVEL * passage)) ** 4)
    doubt = (VELOCITY_SCATTER * flow.speed) ** 2
    along = _line(lag, place.real, weight, abs(flow.velocity), doubt)
    across = _line(lag, place.imag, weight * straight, 0.0, doubt)
    values = np.vstack([size, along[0], across[0]])
    return Sides(values, np.vstack([1 / size_weight, along[1], across[1]]), present[0])


def _line(
    lag: Floats, place: Floats, weight: Floats, usual: float, doubt: float
) -> tuple[Floats, Floats]:
    """Place at no lag and velocity, and their variances, for a velocity of about `usual`."""
    total = weight.sum(axis=0)
    middle, centre = (weight * lag).sum(axis=0) / total, (weight * place).sum(axis=0) / total
    lever = weight * (lag - middle)
    variance = 1 / ((lever * (lag - middle)).sum(axis=0) + 1 / doubt)
    velocity = ((lever * (place - centre)).sum(axis=0) + usual / doubt) * variance
    values = np.stack([centre - velocity * middle, velocity])
    return values, np.stack([1 / total + variance * middle**2, variance])
