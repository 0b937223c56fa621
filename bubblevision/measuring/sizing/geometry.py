"""Ellipses in the picture, as columns, with the outlines that they stand for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision.common import outlines
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Floats, Indices, Points

# The outline of a cut bubble runs along the border, and may be drawn this far short of it.
_MARGIN_PX = 1.0


class Ellipses(NamedTuple):
    """Centres, full axes and angles (radians), in pixels."""

    x: Floats
    y: Floats
    major: Floats
    minor: Floats
    angle: Floats
    outline: outlines.Outlines

    @classmethod
    def of(cls, bubbles: pd.DataFrame) -> "Ellipses":
        x, y, major, minor, degrees = (bubbles[name].to_numpy(float) for name in ELLIPSE_COLUMNS)
        return cls(x, y, major, minor, np.radians(degrees), outlines.of_rows(bubbles))

    def take(self, rows: Indices) -> "Ellipses":
        return Ellipses._make(column[rows] for column in self)

    @property
    def radius(self) -> Floats:
        """Of the circle with the same area."""
        return np.sqrt(self.major * self.minor) / 2

    def box(self) -> tuple[Floats, Floats]:
        """Width and height of each outline's bounding box."""
        left, right, up, down = self.reach()
        return left + right, up + down

    def corners(self) -> Iterator[tuple[Indices, Points]]:
        """Groups of rows, with the corners of their outlines as seen from their centres."""
        centred = np.column_stack([0 * self.x, 0 * self.y, *self[2:4], np.degrees(self.angle)])
        for rows, corners in outlines.unpack(centred, self.outline):
            margin = _MARGIN_PX if self.outline[rows[0]] else 0.0
            yield rows, corners * (1 + margin / np.maximum(np.abs(corners), _MARGIN_PX))

    def reach(self) -> Floats:
        """How far each outline reaches from its centre: left, right, up and down, as (4, n)."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        across = np.hypot(self.major * cos, self.minor * sin) / 2
        down = np.hypot(self.major * sin, self.minor * cos) / 2
        reach = np.array([across, across, down, down])
        traced = np.flatnonzero(self.outline.astype(bool))
        for rows, corners in self.take(traced).corners():
            x, y = corners.real, corners.imag
            reach[:, traced[rows]] = [side.max(axis=1) for side in (-x, x, -y, y)]
        return reach
