"""The size distribution in fine classes, and the percentiles made from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Floats, Indices

# Classes 0.1% wide from 0.14 px to 160,000 px: finer than any measurement, and of fixed number.
_STEP = 0.001
_LOG_SMALLEST = -2.0
CLASS_COUNT = 14_000


def class_index(size_px: Floats) -> Indices:
    steps = (np.log(size_px) - _LOG_SMALLEST) / _STEP
    return np.clip(steps, 0, CLASS_COUNT - 1).astype(np.intp)


@dataclass(frozen=True)
class Classes:
    """The classes that hold a bubble, from small to large."""

    pixel: float  # its length, from which the classes are counted
    index: Indices
    count: Floats  # rows
    number: Floats  # this and the following are sums over the rows, weighted
    length: Floats
    area: Floats
    volume: Floats
    aspect: Floats
    aspect_squared: Floats

    @property
    def diameter(self) -> Floats:
        return self.length / self.number

    def edge(self, index: Indices) -> Floats:
        """The lower edge of each class."""
        return self.pixel * np.exp(_LOG_SMALLEST + _STEP * index)

    def merged(self, factor: int) -> "Classes":
        """Classes `factor` times as wide, each with the index of its first part."""
        first = np.unique(self.index // factor, return_index=True)[1]
        _, _, *sums = vars(self).values()
        merged = (np.add.reduceat(column, first) for column in sums)
        return Classes(self.pixel, self.index[first], *merged)

    def percentile(self, percent: float, amount: Floats) -> float:
        """The diameter below which lies that share of `amount`, the number or the volume."""
        below = (np.cumsum(amount) - amount / 2) / amount.sum()
        return float(np.interp(percent / 100, below, self.diameter))


def shares(amounts: NDArray[Any]) -> list[float]:
    parts: list[float] = (amounts / amounts.sum()).tolist()
    return parts
