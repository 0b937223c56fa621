"""A few pictures of a run, made small, and what they have in common."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Picture

_LONGEST_SIDE_PX, _COARSE_SIDE_PX = 1024, 400
_ALL = slice(None)
_MOST_PICTURES, _MOST_PIXELS = 12, 6.5e6  # the second after shrinking
# Reading this many pixels takes about half a second. Beyond that, a share of the run is read.
_CHEAP_PIXELS, _SHARE_OF_RUN = 50e6, 0.08
# A picture this much darker or brighter than most says nothing about the usual view.
_ODD_EXPOSURE = 2.0
_SHAKE_PX = 4
_LEAST_CHANGE, _CHANGE_OVER_NOISE = 0.04, 4.0


def sample_positions(count: int, shape: tuple[int, int]) -> list[int]:
    """Which of `count` pictures to look at, from the first to the last."""
    affordable = max(_CHEAP_PIXELS / math.prod(shape), _SHARE_OF_RUN * count, 1)
    fitting = max(_MOST_PIXELS * shrink_factor(shape) ** 2 / math.prod(shape), 1)
    chosen = min(count, _MOST_PICTURES, int(affordable), int(fitting))
    return [round(place) for place in np.linspace(0, count - 1, chosen).tolist()]


def shrink_factor(shape: tuple[int, ...]) -> int:
    return min(math.ceil(max(shape[:2]) / _LONGEST_SIDE_PX), min(shape[:2]))


def shrunk(picture: Picture, factor: int) -> Picture:
    """The means of squares of `factor` pixels. Rows and columns that fill no square are dropped."""
    rows, columns = (side // factor for side in picture.shape[:2])
    whole = np.ascontiguousarray(picture[: rows * factor, : columns * factor])
    return cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA) if factor > 1 else whole


def thinned(pictures: Picture, rows: int = 4, columns: int = 4) -> Picture:
    """Every so-manyth row and column, counted from both ends so that a mirror changes nothing."""
    for axis, step in (-2, rows), (-1, columns):
        if step > 1:
            half = np.arange(0, (pictures.shape[axis] + 1) // 2, step)
            pictures = pictures.take(np.r_[half, -1 - half[::-1]], axis)
    return pictures


def noise_of(picture: Picture) -> float:
    """The standard deviation of the noise, from the steps between neighbouring pixels."""
    steps = np.abs(np.diff(picture[:: max(len(picture) // 64, 1)].astype(np.float32)))
    return float(np.median(steps)) / 0.954 if steps.size else 0.0


def disc(radius: float) -> Picture:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * round(radius) + 1,) * 2)


class ViewSample:
    """Grey pictures of one view, as (picture, row, column), without those of odd exposure."""

    def __init__(self, pictures: Sequence[Picture]) -> None:
        levels = [float(thinned(picture).mean()) for picture in pictures]
        usual = sorted(levels)[len(levels) // 2]
        alike = [
            usual <= 0 or 1 / _ODD_EXPOSURE < level / usual < _ODD_EXPOSURE for level in levels
        ]
        self.pictures = stack = np.array(list(compress(pictures, alike)), np.float32)
        low, high = np.percentile(thinned(stack), [0.05, 99.95])
        # As for the detector, the faint marks of an empty picture are not stretched.
        self.span = float(max(high - low, 0.15 * abs(high))) or 1.0

    def coarse(self, rows: slice = _ALL, columns: slice = _ALL) -> tuple[Picture, Picture, Flags]:
        """A part of the pictures made smaller still, its ground without bubbles, and `changed`."""
        part = self.pictures[:, rows, columns]
        factor = math.ceil(max(part.shape[1:]) / _COARSE_SIDE_PX)
        size = [max(side // factor, 1) for side in part.shape[:0:-1]]
        *pictures, changed = (
            cv2.resize(one, size, interpolation=cv2.INTER_AREA)
            for one in (*part, self.changed[rows, columns].astype(np.float32))
        )
        # Bubbles mostly darken a lit window, so its ground is among the brighter views.
        return np.array(pictures), np.sort(pictures, axis=0)[len(part) * 2 // 3], changed > 0

    @cached_property
    def changed(self) -> Flags:
        """Where something came or went. Flicker and a slightly shaken camera are no change."""
        mean = cv2.blur(self.pictures.mean(axis=0), (3, 3))
        lit = thinned(mean) > max(float(mean.max()) / 4, 0)
        darkest, brightest = np.full_like(mean, np.inf), np.full_like(mean, -np.inf)
        for picture in self.pictures:
            smooth = cv2.blur(picture, (3, 3))
            if lit.mean() > 0.1:
                smooth /= max(np.median(thinned(smooth)[lit] / thinned(mean)[lit]), 0.5)
            np.minimum(darkest, smooth, out=darkest)
            np.maximum(brightest, smooth, out=brightest)
        square = np.ones((2 * _SHAKE_PX + 1,) * 2, np.uint8)
        shake = 1.2 * cv2.morphologyEx(mean, cv2.MORPH_GRADIENT, square)
        least = max(_LEAST_CHANGE * self.span, _CHANGE_OVER_NOISE * noise_of(self.pictures[0]))
        changed: Flags = brightest - darkest > shake + least
        return changed
