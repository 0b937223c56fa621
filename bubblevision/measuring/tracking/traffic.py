"""Where in the frame bubbles usually are.

In a narrow chain or plume, some bubble is often near any predicted place. A match there proves
much less than the frame's mean density of bubbles would suggest.
"""

import math

import numpy as np

from bubblevision.common.vocabulary import Floats, Points

CELL_DIAMETERS = 0.7
MAX_CELLS_ACROSS = 512


class Traffic:
    def __init__(self, shape: tuple[int, int], diameter: float) -> None:
        self._cell = max(CELL_DIAMETERS * diameter, max(shape) / MAX_CELLS_ACROSS)
        self._counts = np.zeros([math.ceil(length / self._cell) for length in shape])
        self._frames = 0

    def add(self, places: Points) -> Floats:
        """Enter a frame. Returns the bubbles per square pixel that earlier frames had there."""
        cells = (np.array([places.imag, places.real]) / self._cell).astype(np.intp)
        index = np.ravel_multi_index(tuple(cells), self._counts.shape, mode="clip")
        self._frames += 1
        density: Floats = self._counts.take(index) / (self._frames * self._cell**2)
        np.add.at(self._counts.ravel(), index, 1)
        return density
