"""A picture at every halving of its size, and the places where something in it repeats."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from bubblevision.common.vocabulary import Floats, Picture

# Of the picture's white. Fainter patterns come from the sensor or from compression.
MIN_CONTRAST = 0.02

_TILE, _STRIDE = 64, 40
_FINEST_PERIOD, _PERIODS = 2.5, (4.4, 9.5)
_MIN_PROMINENCE = 3
_REPEATS_PER_LEVEL = 5


@dataclass(frozen=True)
class Repeat:
    """Near (x, y), brightness repeats every `period` pixels in the direction `angle` (radians)."""

    x: float
    y: float
    angle: float
    period: float

    def at(self, along: Any, across: Any) -> tuple[Floats, Floats]:
        """x and y of the points so many pixels along the direction of repeat and across it."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return self.x + along * cos - across * sin, self.y + along * sin + across * cos


class TargetPyramid:
    """Level n has 2**n pixels of the original to one of its own, and white near 1."""

    def __init__(self, image: NDArray[Any]) -> None:
        level = np.nan_to_num(image.astype(np.float32), copy=False, posinf=0, neginf=0)
        level -= min(float(level.min()), 0.0)
        self.levels: list[Picture] = [level]
        while max(self.levels[-1].shape) > _TILE * 0.75:
            self.levels.append(np.asarray(cv2.pyrDown(self.levels[-1]), np.float32))
        white = float(self.levels[min(1, len(self.levels) - 1)].max()) or 1.0
        for each in self.levels:
            each /= white

    def level_for(self, length: float, pixels: float) -> int:
        """The coarsest level at which `length` still spans so many pixels."""
        return int(np.clip(math.floor(math.log2(length / pixels)), 0, len(self.levels) - 1))

    def sample(self, level: int, x: Floats, y: Floats) -> Floats:
        """Brightness at points given in pixels of the original; beyond its edge, a plain grey."""
        maps = [(each / 2**level).astype(np.float32).reshape(len(x), -1) for each in (x, y)]
        grey = float(self.levels[-1].mean())
        values = cv2.remap(self.levels[level], maps[0], maps[1], cv2.INTER_LINEAR, borderValue=grey)
        return np.asarray(values, float).reshape(x.shape)


def find_repeats(pyramid: TargetPyramid) -> list[Repeat]:
    """The clearest peaks in the spectra of small tiles, finest level first.

    These are only places to look: many are harmonics, or chance.
    """
    return [
        repeat for level, image in enumerate(pyramid.levels) for repeat in _repeats(image, level)
    ]


def _repeats(image: Floats, level: int) -> list[Repeat]:
    ky, kx = np.mgrid[-_TILE // 2 : _TILE // 2, : _TILE // 2].reshape(2, -1)
    radius = np.hypot(kx, ky)
    shortest = _PERIODS[0] if level else _FINEST_PERIOD
    band = (radius >= _TILE / _PERIODS[1]) & (radius <= _TILE / shortest) & ((kx > 0) | (ky > 0))
    ky, kx, radius = ky[band], kx[band], radius[band]
    # A straight edge is strong at all frequencies in its direction; a repeat only at its own.
    lower, higher = [
        (np.rint(ky * factor).astype(int), np.rint(kx * factor).astype(int))
        for factor in (1 - 2.5 / radius, 1 + 2.5 / radius)
    ]
    window = np.outer(np.hanning(_TILE), np.hanning(_TILE)).astype(np.float32)
    faintest = (MIN_CONTRAST / 50 * window.sum()) ** 2

    padded = np.pad(image - cv2.blur(image, (_TILE // 4, _TILE // 4)), _TILE // 2)
    best, where = np.zeros(len(kx)), np.zeros((len(kx), 2))
    for row, tiles in enumerate(sliding_window_view(padded, window.shape)[::_STRIDE, ::_STRIDE]):
        power = np.abs(fft.rfft2(tiles * window)) ** 2
        peak = power[:, ky, kx]
        floor = 3 * np.median(peak[:, ::4], axis=1, keepdims=True) + faintest
        prominence = peak / (floor + 2 * np.sqrt(power[:, *lower] * power[:, *higher]))
        better = prominence.max(axis=0) > best
        best[better] = prominence.max(axis=0)[better]
        where[better, 0], where[better, 1] = prominence.argmax(axis=0)[better], row

    repeats: list[Repeat] = []
    while len(repeats) < _REPEATS_PER_LEVEL and best.max() > _MIN_PROMINENCE:
        i = best.argmax()
        x, y = where[i] * _STRIDE * 2**level
        repeats.append(Repeat(x, y, math.atan2(ky[i], kx[i]), _TILE / radius[i] * 2**level))
        for sign in (1, -1):
            best[np.hypot(kx - sign * kx[i], ky - sign * ky[i]) < 2.5] = 0
    return repeats
