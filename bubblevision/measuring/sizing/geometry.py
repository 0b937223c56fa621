"""Ellipses in the picture and the oblate spheroids that they stand for."""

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

    def stretched_axes(self, x_factor: float, y_factor: float) -> tuple[Floats, Floats]:
        """Major and minor axis after x and y are multiplied by different factors.

        A tilted ellipse turns as it stretches, so its axes cannot be scaled one by one. The
        new ones are the roots of the eigenvalues of its stretched second moments.
        """
        if x_factor == y_factor:
            return self.major * x_factor, self.minor * x_factor
        width, height = self.box()
        xx, yy = (width * x_factor) ** 2, (height * y_factor) ** 2
        xy = (self.major**2 - self.minor**2) * np.sin(2 * self.angle) / 2 * x_factor * y_factor
        major = np.sqrt((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
        return major, self.major * self.minor * x_factor * y_factor / major


def surface_excess(aspect_ratio: Floats) -> Floats:
    """Surface of an oblate spheroid over that of the sphere of the same volume.

    >>> surface_excess(np.array([1.0, 0.5])).round(4).tolist()
    [1.0, 1.0954]
    """
    # atanh(e)/e is smooth at e = 0, but cannot be evaluated there.
    eccentricity = np.sqrt(np.clip(1 - aspect_ratio**2, 1e-16, 1 - 1e-16))
    flattening = aspect_ratio**2 * np.arctanh(eccentricity) / eccentricity
    excess: Floats = (1 + flattening) / (2 * np.cbrt(aspect_ratio**2))
    return excess
