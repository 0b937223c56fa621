"""How a bubble's silhouette becomes a volume and a surface."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bubblevision.common import outlines
from bubblevision.common.vocabulary import Floats, Indices, Points


@dataclass(frozen=True)
class Silhouettes:
    """Bubbles as the camera sees them, about their centres and in lengths of the liquid."""

    ellipses_px: Floats
    outlines: outlines.Outlines
    pixel_size: Floats  # see `Camera.pixel_size`

    @cached_property
    def axes(self) -> tuple[Floats, Floats]:
        """The full major and minor axes of the ellipses.

        A tilted ellipse turns as it stretches, so its axes cannot be scaled one by one.
        """
        _, _, major, minor, degrees = self.ellipses_px.T
        turn = np.exp(1j * np.radians(degrees))
        long, short = self._in_liquid(np.column_stack([major * turn, 1j * minor * turn])).T
        # An ellipse is the sum of two circles that are run through in opposite directions.
        forward, backward = np.abs(long - 1j * short) / 2, np.abs(long + 1j * short) / 2
        return forward + backward, np.abs(forward - backward)

    def polygons(self) -> Iterator[tuple[Indices, Points]]:
        """Rows whose outlines have equally many corners, with their polygons (n, corners)."""
        centred = self.ellipses_px * [0, 0, 1, 1, 1]
        for rows, polygons in outlines.unpack(centred, self.outlines):
            yield rows, self._in_liquid(polygons, rows)

    def _in_liquid(self, steps: Points, rows: Indices | slice = slice(None)) -> Points:
        along_x, along_y = (self.pixel_size[rows, 0] + 1j * self.pixel_size[rows, 1]).T[..., None]
        return np.asarray(along_x * steps.real + along_y * steps.imag)


class BubbleShape(Protocol):
    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Spheroid:
    """The ellipse turned about its minor axis."""

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]:
        major, minor = seen.axes
        aspect_ratio = minor / major
        # atanh(e)/e is smooth at e = 0, but cannot be evaluated there.
        eccentricity = np.sqrt(np.clip(1 - aspect_ratio**2, 1e-16, 1 - 1e-16))
        flattening = aspect_ratio**2 * np.arctanh(eccentricity) / eccentricity
        return np.pi / 6 * major**2 * minor, np.pi / 2 * major**2 * (1 + flattening)
