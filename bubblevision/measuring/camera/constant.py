"""The plain camera, whose methods the others replace."""

from dataclasses import dataclass

import numpy as np

from bubblevision.common.vocabulary import Floats, Points, Scale


@dataclass(frozen=True)
class Camera:
    """A distant camera that looks squarely through a flat window."""

    scale: Scale

    def position(self, pixels: Points) -> Points:
        """Where these points of the picture lie in the liquid; y runs down."""
        return np.asarray(
            (pixels.real + 0.5) * self.scale.x + 1j * (pixels.imag + 0.5) * self.scale.y
        )

    def pixel_size(self, pixels: Points) -> Floats:
        """Matrices (n, 2, 2) that turn a step across a bubble at each point into a length."""
        return np.broadcast_to(np.diag([self.scale.x, self.scale.y]), (len(pixels), 2, 2))

    def pixel_area(self, pixels: Points) -> Floats:
        """Times the depth, this is the volume of liquid that each pixel shows."""
        return np.full(pixels.shape, self.scale.x * self.scale.y)

    def slope(self, pixels: Points) -> Floats:
        """The sine of the angle at which each pixel looks down."""
        return np.zeros(len(pixels))

    def width_scatter(self, pixels: Points, sizes: Floats) -> Floats:
        """By what share the true width of a bubble can differ, as its depth is not seen."""
        return np.zeros(len(pixels))
