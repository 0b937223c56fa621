"""The size distribution in fine classes, and the percentiles and curves made from it."""

import math
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from bubblevision.vocabulary import Floats, Indices

# Classes 0.1% wide from 0.14 px to 160,000 px: finer than any measurement, and of fixed number.
_STEP = 0.001
_LOG_SMALLEST = -2.0
CLASS_COUNT = 14_000
_HISTOGRAM_BARS = (8, 40)


class Histogram(TypedDict):
    """Rows in each class, and the shares of the bubbles and of the gas."""

    edges: list[float]
    count: list[int]
    number: list[float]
    volume: list[float]
    number_uncorrected: list[float]


def class_index(size_px: Floats) -> Indices:
    steps = (np.log(size_px) - _LOG_SMALLEST) / _STEP
    return np.clip(steps, 0, CLASS_COUNT - 1).astype(np.intp)


def class_edge(index: Indices) -> Floats:
    """The lower edge of each class, in pixels."""
    return np.exp(_LOG_SMALLEST + _STEP * index)


@dataclass(frozen=True)
class Classes:
    """The classes that hold a bubble, from small to large. Lengths are in pixels."""

    index: Indices
    count: Floats  # rows
    number: Floats  # this and the following are sums over the rows, weighted
    length: Floats
    volume: Floats
    aspect: Floats
    aspect_squared: Floats

    @property
    def diameter(self) -> Floats:
        return self.length / self.number

    def merged(self, factor: int) -> "Classes":
        """Classes `factor` times as wide, each with the index of its first part."""
        first = np.unique(self.index // factor, return_index=True)[1]
        sums = (self.count, self.number, self.length, self.volume, self.aspect, self.aspect_squared)
        return Classes(self.index[first], *(np.add.reduceat(column, first) for column in sums))

    def percentile(self, percent: float, amount: Floats) -> float:
        """The diameter below which lies that share of `amount`, the number or the volume."""
        below = (np.cumsum(amount) - amount / 2) / amount.sum()
        return float(np.interp(percent / 100, below, self.diameter))

    def histogram(self, unit_per_px: float) -> Histogram:
        """Shares in equal classes with round edges."""
        d = self.diameter * unit_per_px
        bars = np.clip(2 * np.cbrt(self.count.sum()), *_HISTOGRAM_BARS)
        width = _round_up(max(d[-1] - d[0], d[0] / 10) / bars)
        bar = np.floor(d / width).astype(np.intp)
        count, number, volume = (
            np.bincount(bar - bar[0], column) for column in (self.count, self.number, self.volume)
        )
        return {
            "edges": (np.arange(bar[0], bar[-1] + 2) * width).tolist(),
            "count": count.astype(int).tolist(),
            "number": shares(number),
            "volume": shares(volume),
            "number_uncorrected": shares(count),
        }


def shares(amounts: NDArray[Any]) -> list[float]:
    parts: list[float] = (amounts / amounts.sum()).tolist()
    return parts


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 2.5, 5, 10, 20) if step * decade >= value)
