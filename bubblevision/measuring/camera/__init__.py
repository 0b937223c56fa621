"""How the picture maps onto the liquid.

Lengths in the liquid are in metres. A run without a scale has the pixel as its unit of length.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bubblevision.common.vocabulary import Floats, Points, Scale


class Camera(Protocol):
    def position(self, pixels: Points) -> Points:
        """Where these points of the picture lie in the liquid; y runs down."""

    def pixel_size(self, pixels: Points) -> Floats:
        """Matrices (n, 2, 2) that turn a step across a bubble at each point into a length."""

    def sampled_area(self, area_px: float) -> float:
        """The area that so many pixels of the region show. Times the depth, it is a volume."""


@dataclass(frozen=True)
class ConstantScale:
    """A distant camera that looks squarely through a flat window."""

    scale: Scale

    def position(self, pixels: Points) -> Points:
        return np.asarray(
            (pixels.real + 0.5) * self.scale.x + 1j * (pixels.imag + 0.5) * self.scale.y
        )

    def pixel_size(self, pixels: Points) -> Floats:
        return np.broadcast_to(np.diag([self.scale.x, self.scale.y]), (len(pixels), 2, 2))

    def sampled_area(self, area_px: float) -> float:
        return area_px * self.scale.x * self.scale.y
