"""Sums, medians and straight lines for thousands of tracks at once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Indices, Points


class Line(NamedTuple):
    """Steady motion, for each group."""

    time: Floats
    place: Points
    velocity: Points


class Groups:
    """The runs of equal keys in sorted rows. `of` is each row's group."""

    def __init__(self, keys: NDArray[np.int64]) -> None:
        starts = np.diff(keys, prepend=keys[:1] - 1) != 0
        self.first = np.flatnonzero(starts)
        self.of = np.cumsum(starts) - 1
        self.size = np.bincount(self.of, minlength=len(self.first))
        self.last = self.first + self.size - 1
        self.keys = keys[self.first]

    def __len__(self) -> int:
        return len(self.first)

    @property
    def rank(self) -> Indices:
        """Each row's position in its group."""
        rank: Indices = np.arange(len(self.of)) - self.first[self.of]
        return rank

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, self.first, dtype=np.result_type(values, np.int64))

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(values, self.first)

    def min(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values, self.first)

    def mean(self, values: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
        return ratio(self.sum(values * weights), self.sum(weights))

    def median(self, values: NDArray[Any]) -> NDArray[Any]:
        ordered = values[np.lexsort((values, self.of))]
        both_ends = self.first + self.last
        median: NDArray[Any] = (ordered[both_ends // 2] + ordered[(both_ends + 1) // 2]) / 2
        return median

    def first_where(self, flags: Flags) -> Indices:
        """The first row of each group that is flagged, or else its last row."""
        return self.min(np.where(flags, np.arange(len(flags)), self.last[self.of]))

    def line(self, time: Floats, place: Points, weights: Floats) -> Line:
        """Weighted least squares. A group of one row has no velocity: NaN."""
        centre_time, centre = self.mean(time, weights), self.mean(place, weights)
        lag = time - centre_time[self.of]
        spread = np.where(self.size > 1, self.sum(weights * lag**2), 0)
        velocity = ratio(self.sum(weights * lag * (place - centre[self.of])), spread)
        return Line(centre_time, centre, velocity)


def ratio(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """top / bottom, and NaN where bottom is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, np.nan, np.result_type(top, np.float64))
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result
