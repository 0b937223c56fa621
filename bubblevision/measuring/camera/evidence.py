"""What a run's bubbles show about its camera.

Surface tension makes the smallest bubbles round. Where they are not, the optics stretch them.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.camera.constant import Camera
from bubblevision.measuring.camera.lens import LensCamera
from bubblevision.measuring.camera.wall import RoundWall

_HEIGHTS_PX = 4 * 2 ** (np.arange(41) / 4)  # a smaller bubble has no shape to measure
_LOG_RATIOS = np.linspace(-0.8, 0.8, 161)
_WHOLE = 0.7  # of the outline
_FEWEST = 16
_LEAST_STRETCH, _SIGNIFICANT = 0.06, 3.0  # of ln(width / height), and in standard errors
_FLATTEST_BY_WALL = math.log(1.45)
# Heights in metres. Taller bubbles can be of any flatness.
_QUITE_ROUND, _NEARLY_ROUND, _ROUND_UP_TO = 0.55e-3, 0.9e-3, 1.2e-3
_WATER = 1.333
_WALL_SCATTER = 0.07
_WALL_MEDIAN = -0.06  # most bubbles lie in front of the middle of their ray


class Stretch(NamedTuple):
    """ln(width / height) of the smallest bubbles."""

    median: float
    unexplained: float  # the part that their own flatness cannot explain; 0 if they are round
    scatters: bool  # as it does behind a round wall, and does not with oblong pixels

    @property
    def by_wall(self) -> bool:
        return self.scatters and self.median > 0

    @property
    def bias(self) -> float:
        """ln(read / true) of d32, if heights are right. A wall's scatter adds to its stretch."""
        return self.median * (1.2 if self.by_wall else 2 / 3)

    @property
    def wall_bias(self) -> tuple[float, float]:
        """The least and the most that `bias` may be behind a round wall."""
        return 2 / 3 * self.unexplained, 1.5 * self.bias


class _Group(NamedTuple):
    height_px: float
    median: float
    scatter: float
    error: float


class CameraEvidence:
    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self._counts = np.zeros((len(_HEIGHTS_PX) - 1, len(_LOG_RATIOS) - 1))
        self._sums = np.zeros(6)

    def add(self, rows: pd.DataFrame) -> None:
        rows = rows[rows["accepted"].to_numpy(bool)]
        width, height, weight, d, d2, d3 = (
            rows[["d_across", "d_down", "weight", "d", "d2", "d3"]].to_numpy(float).T
        )
        whole = ~(np.asarray(rows.get("outline_seen", width * np.nan), float) < _WHOLE)
        shapes = height[whole] / self.camera.scale.y, np.log(width / height)[whole]
        self._counts += np.histogram2d(*shapes, (_HEIGHTS_PX, _LOG_RATIOS))[0]
        x, y = rows["x_px"].to_numpy(float), rows["y_px"].to_numpy(float)
        beyond, slope = self._beyond_the_marks(x, y), self.camera.slope(x + 1j * y)
        # A window would have turned the ray towards the level, so less depth adds to the height.
        spared = slope**2 / (1 - slope**2) - slope**2 / (_WATER**2 - slope**2)
        by_window = np.log1p(spared / rows["aspect_ratio"].to_numpy(float) ** 2) / 6
        self._sums += np.array([d3, d3 * beyond, d3 * by_window, d2, d**3, d**2]) @ weight

    @property
    def beyond_the_marks(self) -> float:
        """The share of the gas that lies where the calibration target was not."""
        return float(self._sums[1] / (self._sums[0] or 1))

    @property
    def window_error(self) -> float:
        """By what share d32 reads low, if a tilted camera looks through an upright window."""
        return float(self._sums[2] / (self._sums[0] or 1))

    @property
    def depth_correction(self) -> float:
        """The share of d32 that rests on how the bubbles are spread in depth."""
        volume, _, _, area, plain_volume, plain_area = self._sums.tolist()
        return 1 - volume / area * plain_area / plain_volume if area else 0.0

    def stretch(self, d32: float, repeats: float, *, scaled: bool) -> Stretch | None:
        """None if no bubbles are small enough to tell. Each is in `repeats` pictures."""
        counts = self._counts / repeats
        top = int(np.searchsorted(np.cumsum(counts.sum(axis=1)), _FEWEST / 2)) + 3
        following = int(np.searchsorted(np.cumsum(counts[top:].sum(axis=1)), _FEWEST)) + 1
        small, larger = _group(counts, 0, top), _group(counts, top, top + max(following, 4))
        if small is None:
            return None
        behind_wall = isinstance(self.camera, RoundWall)
        median = small.median - _WALL_MEDIAN * behind_wall
        sign, height = math.copysign(1, median), small.height_px * self.camera.scale.y
        if scaled and height > _ROUND_UP_TO:
            return None
        beyond = []  # of what can be explained, with its standard error
        # Without a wall's scatter, only bubbles that must be quite round are believed.
        scatters = small.scatter > _WALL_SCATTER
        if scaled and height < (_NEARLY_ROUND if scatters or behind_wall else _QUITE_ROUND):
            # Clean water flattens most: to 1.18 at a height of 0.9 mm, and to 1.02 at 0.6 mm.
            beyond.append(
                (abs(median) - math.log1p(0.18 * (height / _NEARLY_ROUND) ** 5), small.error)
            )
        if larger and d32 > 3 * height and abs(median) < _FLATTEST_BY_WALL:
            # A bubble's own flatness grows at least in step with its size.
            lever = small.height_px / (larger.height_px - small.height_px)
            own = max(sign * (larger.median - small.median), 0) * lever
            beyond.append((abs(median) - own, small.error))
        if not beyond and abs(median) > _LEAST_STRETCH:
            return None
        least = _LEAST_STRETCH * (1 + behind_wall)
        sure = [part for part, error in beyond if part > max(least, _SIGNIFICANT * error)]
        return Stretch(median, sign * max(sure, default=0.0), scatters)

    def _beyond_the_marks(self, x: Floats, y: Floats) -> Floats:
        if not isinstance(self.camera, LensCamera):
            return np.zeros(len(x))
        hull = np.array(self.camera.lens.covered, np.float32)
        places = zip(x.tolist(), y.tolist(), strict=True)
        return np.array([cv2.pointPolygonTest(hull, at, False) < 0 for at in places], float)


def _group(counts: Floats, first: int, stop: int) -> _Group | None:
    part = counts[first:stop]
    if (number := part.sum()) < _FEWEST:
        return None
    below = np.append(0, np.cumsum(part.sum(axis=0))) / number
    low, median, high = np.interp([0.25, 0.5, 0.75], below, _LOG_RATIOS).tolist()
    middles = np.sqrt(_HEIGHTS_PX[1:] * _HEIGHTS_PX[:-1])[first:stop]
    scatter = (high - low) / 1.35
    height = float(np.average(middles, weights=part.sum(axis=1)))
    return _Group(height, median, scatter, 1.25 * scatter / math.sqrt(number))
