"""How a bubble's silhouette becomes a volume and a surface: the choices of `--shape`."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.measuring.shapes.silhouettes import Aligned, Silhouettes


class BubbleShape(Protocol):
    name: ClassVar[str]

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Spheroid:
    """The ellipse turned about its minor axis."""

    name: ClassVar[str] = "spheroid"

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]:
        major, minor = seen.axes
        aspect_ratio = minor / major
        # atanh(e)/e is smooth at e = 0, but cannot be evaluated there.
        eccentricity = np.sqrt(np.clip(1 - aspect_ratio**2, 1e-16, 1 - 1e-16))
        flattening = aspect_ratio**2 * np.arctanh(eccentricity) / eccentricity
        return np.pi / 6 * major**2 * minor, np.pi / 2 * major**2 * (1 + flattening)


@dataclass(frozen=True)
class Revolved:
    """The outline turned about the one of its two axes that is nearer the vertical."""

    name: ClassVar[str] = "revolved"

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]:
        def measure(some: Aligned) -> tuple[Floats, Floats]:
            upright = np.abs(some.long_axis.imag) > np.abs(some.long_axis.real)
            return _turned_about_x(some.polygons * np.where(upright, 1, 1j)[:, None])

        volume, surface = seen.each(measure, 2)
        return volume, surface


@dataclass(frozen=True)
class SlugShape:
    """The outline turned about its long axis."""

    name: ClassVar[str] = "slug"

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]:
        volume, surface = seen.each(lambda some: _turned_about_x(some.polygons), 2)
        return volume, surface


@dataclass(frozen=True)
class Flat:
    """The outline's area times the gap between two plates.

    A bubble that would hold less as a spheroid is too small to be flattened, and stays one.
    """

    gap: float
    name: ClassVar[str] = "flat"

    def volume_and_surface(self, seen: Silhouettes) -> tuple[Floats, Floats]:
        area, perimeter = seen.descriptors.area, seen.descriptors.perimeter
        free = Spheroid().volume_and_surface(seen)
        squeezed = area * self.gap, 2 * area + perimeter * self.gap
        volume, surface = np.where(squeezed[0] < free[0], squeezed, free)
        return volume, surface


def shapes_by_name(depth: float | None) -> dict[str, BubbleShape]:
    """`flat` is among them only where there is a depth."""
    shapes: list[BubbleShape] = [
        Spheroid(),
        Revolved(),
        SlugShape(),
        *([Flat(depth)] if depth else []),
    ]
    return {shape.name: shape for shape in shapes}


def _turned_about_x(polygons: Points) -> tuple[Floats, Floats]:
    """Volume and surface by Pappus's theorems, with each half of the outline given half a turn."""
    ahead = np.roll(polygons, -1, axis=1)
    a, b = np.abs(polygons.imag), np.abs(ahead.imag)
    crosses = polygons.imag * ahead.imag < 0
    span = np.where(crosses, a + b, 1)
    # The means of |y| and of y |y| along each side.
    radius = np.where(crosses, (a * a + b * b) / span, a + b) / 2
    signed_square = np.where(
        crosses,
        (polygons.imag**3 + ahead.imag**3) / span,
        np.copysign(a * a + a * b + b * b, polygons.imag + ahead.imag),
    )
    sides = ahead - polygons
    volume = np.pi / 6 * np.abs((signed_square * sides.real).sum(axis=1))
    return volume, np.pi * (radius * np.abs(sides)).sum(axis=1)
