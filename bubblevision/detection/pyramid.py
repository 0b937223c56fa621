"""A picture at halving resolutions, scaled to the range that the networks expect."""

import math
from functools import cached_property

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags
from bubblevision.detection.ellipses import Plane
from bubblevision.detection.tone import brightened, gamma_for

# A bubble that fills the frame is in the network's range once the frame is this small.
_COARSEST_PX = 48
# Contrast is stretched no further, so that the faint marks of an empty frame stay faint.
_LEAST_CONTRAST = 0.15
_OVERSHOOT = 1.5
_SAMPLES = 4000


class Pyramid:
    """Level k has pixels 2**k times as wide as the picture's. The range is the region's."""

    def __init__(
        self, picture: Plane, region: Flags | None = None, *, brighten: bool = False
    ) -> None:
        self.levels = [picture]
        while len(self.levels) < 2 or min(self.levels[-1].shape) > _COARSEST_PX:
            self.levels.append(_halved(self.levels[-1]))
        inside = None if region is None else region[::2, ::2].astype(np.uint8)
        # The median keeps hot pixels from setting the range.
        low, high, _, _ = cv2.minMaxLoc(cv2.medianBlur(self.levels[1], 3), inside)
        self.span = max(high - low, _LEAST_CONTRAST * abs(high)) or 1.0
        self._middle, self._gamma = high - self.span / 2, 1.0
        if brighten:
            step = max(math.isqrt(self.levels[1].size // _SAMPLES), 1)
            sample = self.levels[1][::step, ::step]
            if inside is not None and inside[::step, ::step].any():
                sample = sample[inside[::step, ::step] > 0]
            self._gamma = gamma_for(self.scaled(sample))

    @cached_property
    def noise(self) -> float:
        """The standard deviation of a pixel, over the range, from a sample of 2 x 2 squares."""
        picture = self.levels[0]
        step = max(2, min(picture.shape) // 48)
        rows = picture[:-1:step] - picture[1::step]
        twists = np.abs(rows[:, :-1:step] - rows[:, 1::step])
        # Edges hardly move a quantile. Three quarters of normal noise lie within 1.15 sigma.
        return float(np.quantile(twists, 0.75)) / (2 * 1.15 * self.span) if twists.size else 0.0

    def scaled(self, values: Plane) -> Plane:
        """Grey levels as the finder takes them."""
        scaled = values - np.float32(self._middle)
        scaled *= np.float32(2 / self.span)
        return brightened(np.clip(scaled, -_OVERSHOOT, _OVERSHOOT, out=scaled), self._gamma)


def _halved(picture: Plane) -> Plane:
    rows, columns = picture.shape
    if rows % 2 or columns % 2:
        even = cv2.copyMakeBorder(picture, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
        picture = np.asarray(even, np.float32)
    half = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return np.asarray(half, np.float32)
