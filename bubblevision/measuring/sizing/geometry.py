"""Ellipses in the picture, as columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Floats, Indices


class Ellipses(NamedTuple):
    """Centres, full axes and angles (radians), in pixels."""

    x: Floats
    y: Floats
    major: Floats
    minor: Floats
    angle: Floats

    @classmethod
    def of(cls, bubbles: pd.DataFrame) -> "Ellipses":
        x, y, major, minor, degrees = (bubbles[name].to_numpy(float) for name in ELLIPSE_COLUMNS)
        return cls(x, y, major, minor, np.radians(degrees))

    def take(self, rows: Indices) -> "Ellipses":
        return Ellipses(*(column[rows] for column in self))

    @property
    def radius(self) -> Floats:
        """Of the circle with the same area."""
        return np.sqrt(self.major * self.minor) / 2

    def box(self) -> tuple[Floats, Floats]:
        """Width and height of the bounding box."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        width = np.hypot(self.major * cos, self.minor * sin)
        return width, np.hypot(self.major * sin, self.minor * cos)
