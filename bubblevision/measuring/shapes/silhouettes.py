"""Outlines in lengths of the liquid, and what can be measured on them without a third dimension."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common import outlines
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Floats, Indices, Points

# Feret diameters are read every 3.75 degrees, which misses the largest by 0.05% at most.
_TURNS = np.arange(48) * np.pi / 48
_CALIPERS = np.array([np.cos(_TURNS), np.sin(_TURNS)], np.float32).T
_PIXEL_COLUMNS = ["pixel_xx", "pixel_xy", "pixel_yx", "pixel_yy"]
_AT_ONCE = 512  # bubbles, whose arrays then stay in the processor's cache


class Descriptors(NamedTuple):
    """As in ISO 9276-6 and ImageJ."""

    feret_max: Floats
    feret_min: Floats
    perimeter: Floats
    area: Floats
    solidity: Floats  # the area over that of the convex hull

    @property
    def circularity(self) -> Floats:
        return 4 * np.pi * self.area / self.perimeter**2


class Aligned(NamedTuple):
    """Some outlines about their centroids, turned so that the long axis of inertia is x."""

    rows: Indices
    polygons: Points  # (n, corners)
    long_axis: Points  # its direction before the turn
    area: Floats
    departure: Floats  # from the ellipse of the same moments: root mean square, over the radius


@dataclass(frozen=True)
class Silhouettes:
    """Bubbles as the camera sees them, about their centres and in lengths of the liquid."""

    ellipses_px: Floats
    outlines: outlines.Outlines
    pixel_size: Floats  # see `Camera.pixel_size`

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Silhouettes":
        """Of measured rows, which have `columns`."""
        ellipses, steps = (
            rows[list(names)].to_numpy(float) for names in (ELLIPSE_COLUMNS, _PIXEL_COLUMNS)
        )
        return cls(ellipses, rows["outline"].to_numpy(), steps.reshape(-1, 2, 2))

    def columns(self, mm_per_unit: float) -> dict[str, NDArray[Any]]:
        """The descriptors as users read them, and what `of` needs."""
        found, steps = self.descriptors, self.pixel_size.reshape(-1, 4).T
        lengths = dict(zip(Descriptors._fields[:3], found, strict=False))
        pixel = np.sqrt(np.abs(steps[0] * steps[3] - steps[1] * steps[2]))
        return {
            **{f"{name}_px": length / pixel for name, length in lengths.items()},
            **{f"{name}_mm": length * mm_per_unit for name, length in lengths.items()},
            "circularity": found.circularity,
            "solidity": found.solidity,
            "outline": self.outlines,
            **dict(zip(_PIXEL_COLUMNS, steps, strict=True)),
        }

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The full major and minor axes of the ellipses."""
        forward, backward = map(np.abs, self._circles)
        return forward + backward, np.abs(forward - backward)

    @property
    def major_axis(self) -> Points:
        """The directions of the ellipses' major axes."""
        forward, backward = self._circles
        return np.asarray(np.exp(0.5j * np.angle(forward * backward)))

    @cached_property
    def aligned(self) -> list[Aligned]:
        centred = self.ellipses_px * [0, 0, 1, 1, 1]
        return [
            _aligned(rows[part], self._in_liquid(polygons[part], rows[part]))
            for rows, polygons in outlines.unpack(centred, self.outlines)
            for part in (slice(k, k + _AT_ONCE) for k in range(0, len(rows), _AT_ONCE))
        ]

    def each(self, measure: Callable[[Aligned], Sequence[Floats]], count: int) -> Floats:
        """The `count` values that `measure` gives for each outline, as (count, n)."""
        values = np.empty((count, len(self.outlines)))
        for some in self.aligned:
            values[:, some.rows] = measure(some)
        return values

    @cached_property
    def descriptors(self) -> Descriptors:
        values = self.each(_described, len(Descriptors._fields))
        # The corners of the polygon that stands for an ellipse stick out a little.
        values[:2] = np.where(self.outlines.astype(bool), values[:2], self.axes)
        return Descriptors(*values)

    @cached_property
    def _circles(self) -> tuple[Points, Points]:
        """An ellipse is the sum of two circles that are run through in opposite directions.

        A tilted one turns as it stretches, so its axes cannot be scaled one by one.
        """
        _, _, major, minor, degrees = self.ellipses_px.T
        turn = np.exp(1j * np.radians(degrees))
        long, short = self._in_liquid(np.column_stack([major * turn, 1j * minor * turn])).T
        return (long - 1j * short) / 2, (long + 1j * short) / 2

    def _in_liquid(self, steps: Points, rows: Indices | slice = slice(None)) -> Points:
        along_x, along_y = (self.pixel_size[rows, 0] + 1j * self.pixel_size[rows, 1]).T[..., None]
        return np.asarray(along_x * steps.real + along_y * steps.imag)


def _aligned(rows: Indices, p: Points) -> Aligned:
    # Sums over the triangles between the origin and each side.
    q = np.roll(p, -1, axis=1)
    product, both = p.conj() * q, p + q
    twice_area = product.imag.sum(axis=1)
    share = product.imag / twice_area[:, None]
    centre = (share * both).sum(axis=1) / 3
    total = (share * (np.abs(both) ** 2 - product.real)).sum(axis=1) / 6 - np.abs(centre) ** 2
    lopsided = (share * (both * both - p * q)).sum(axis=1) / 6 - centre**2
    long_axis, area = np.exp(0.5j * np.angle(lopsided)), np.abs(twice_area) / 2
    # No shape has more area for its moments than an ellipse. Waves of height e cost it 4 e^2.
    filled = area / (2 * np.pi * np.sqrt(np.abs(total**2 - np.abs(lopsided) ** 2)))
    polygons = (p - centre[:, None]) * long_axis.conj()[:, None]
    return Aligned(rows, polygons, long_axis, area, np.sqrt(np.maximum(1 - filled, 0)) / 2)


def _described(some: Aligned) -> Descriptors:
    sides = np.roll(some.polygons, -1, axis=1) - some.polygons
    corners = some.polygons.astype(np.complex64).view(np.float32).reshape(len(sides), -1, 2)
    shadows = _CALIPERS @ corners.transpose(1, 2, 0)
    widths = (shadows.max(axis=0) - shadows.min(axis=0)).astype(float)
    bends = (sides.conj() * np.roll(sides, -1, axis=1)).imag
    hull = some.area.copy()
    for k in np.flatnonzero((bends.min(axis=1) < 0) & (bends.max(axis=1) > 0)):
        hull[k] = max(cv2.contourArea(cv2.convexHull(corners[k])), hull[k])
    perimeter = np.abs(sides).sum(axis=1)
    return Descriptors(
        widths.max(axis=0), widths.min(axis=0), perimeter, some.area, some.area / hull
    )
