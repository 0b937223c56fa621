"""A bubble's outline, kept beside its ellipse in a few bytes.

An outline is a polygon with the bubble's area. Its corners are stored in the ellipse's own
coordinates, in which the ellipse is the unit circle. No bytes mean that the ellipse is the outline.
Points are complex numbers, x + iy, and ellipses are rows of `ELLIPSE_COLUMNS`.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Floats, Indices, Points

if TYPE_CHECKING:
    from pandas import DataFrame

Outlines = NDArray[np.object_]
"""The bytes of each bubble's outline: the `outline` column of the rows that are measured."""

MOST_CORNERS = 128
_ELLIPSE_CORNERS = 48
_FEWEST_SAMPLES = 32
_STEPS = 4096  # to a half axis, so a corner may lie up to eight half axes from the centre
_NUMBER = np.dtype("<i2")


def of_ellipses(count: int) -> Outlines:
    return np.full(count, b"", object)


def of_rows(rows: "DataFrame") -> Outlines:
    """Rows with no `outline` column have their ellipses as outlines."""
    return np.asarray(rows["outline"]) if "outline" in rows else of_ellipses(len(rows))


def pack(ellipses: Floats, polygons: Points) -> Outlines:
    """The outlines of polygons (n, corners) in the picture's pixels."""
    centre, turn, a, b = _frame(ellipses)
    own = (polygons - centre) / turn
    steps = np.stack([own.real / a, own.imag / b], axis=-1) * _STEPS
    numbers = np.rint(steps).clip(-32767, 32767).astype(_NUMBER)
    return np.fromiter((corners.tobytes() for corners in numbers), object, len(numbers))


def pack_each(ellipses: Floats, polygons: Iterable[Points | None]) -> Outlines:
    """The same for polygons of different lengths. None stands for the ellipse."""
    packed = of_ellipses(len(ellipses))
    for row, polygon in enumerate(polygons):
        if polygon is not None:
            packed[row] = pack(ellipses[row : row + 1], _thinned(polygon)[None])[0]
    return packed


def unpack(ellipses: Floats, outlines: Outlines) -> Iterator[tuple[Indices, Points]]:
    """Rows whose outlines have equally many corners, with their polygons (n, corners)."""
    lengths = np.fromiter(map(len, outlines), np.intp, len(outlines))
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        if length:
            numbers = np.frombuffer(b"".join(outlines[rows]), _NUMBER) / _STEPS
            own = numbers.view(np.complex128).reshape(len(rows), -1)
        else:
            own = circle(_ELLIPSE_CORNERS)
        yield rows, placed(ellipses[rows], own)


def placed(ellipses: Floats, own: Points) -> Points:
    """Points in the ellipses' own coordinates, in the picture's pixels (n, points)."""
    centre, turn, a, b = _frame(ellipses)
    return centre + turn * (a * own.real + 1j * b * own.imag)


def in_own_axes(outlines: Outlines) -> Iterator[tuple[Indices, Points]]:
    """As `unpack`, with each ellipse as the unit circle."""
    return unpack(np.broadcast_to([0.0, 0, 2, 2, 0], (len(outlines), 5)), outlines)


def polygons_of(ellipses: Floats, outlines: Outlines) -> list[Points]:
    """Each row's polygon in turn, for drawing and exporting."""
    found = {
        row: polygon
        for rows, polygons in unpack(ellipses, outlines)
        for row, polygon in zip(rows, polygons, strict=True)
    }
    return [found[row] for row in np.arange(len(outlines))]


def off_ellipse(outlines: Outlines) -> Floats:
    """The farthest that each outline leaves its ellipse, as a share of the radius."""
    farthest = np.zeros(len(outlines))
    for rows, polygons in in_own_axes(outlines):
        farthest[rows] = np.abs(np.abs(polygons) - 1).max(axis=1)
    return farthest


def circle(corners: int) -> Points:
    """The regular polygon with the area of the unit circle."""
    step = 2 * np.pi / corners
    return np.asarray(np.exp(1j * step * np.arange(corners)) * np.sqrt(step / np.sin(step)))


def directions(count: int) -> Floats:
    """Unit vectors (count, 2) at even steps round the circle."""
    turns = np.arange(count) * (2 * np.pi / count)
    return np.column_stack([np.cos(turns), np.sin(turns)])


def evenly(polygon: Points, count: int | None = None) -> Points:
    """Points at even steps along an outline: about a pixel apart, unless their count is given."""
    ring = np.append(polygon, polygon[0])
    along = np.append(0, np.abs(np.diff(ring)).cumsum())
    count = count or min(max(round(along[-1]), _FEWEST_SAMPLES), MOST_CORNERS)
    return np.asarray(np.interp(np.arange(count) * along[-1] / count, along, ring), complex)


def with_area(polygon: Points, wanted: Floats | float) -> Points:
    middle = polygon.mean()
    return np.asarray(middle + (polygon - middle) * np.sqrt(wanted / area(polygon)))


def area(polygons: Points) -> Floats:
    sides = polygons.conj() * np.roll(polygons, -1, axis=-1)
    return np.asarray(np.abs(sides.imag.sum(axis=-1)) / 2)


def _thinned(polygon: Points) -> Points:
    """At most MOST_CORNERS, evenly along the outline, with the same area."""
    if len(polygon) <= MOST_CORNERS:
        return polygon
    return with_area(evenly(polygon, MOST_CORNERS), area(polygon))


def _frame(ellipses: Floats) -> tuple[Points, Points, Floats, Floats]:
    x, y, major, minor, angle = ellipses[:, :5].T[..., None]
    return x + 1j * y, np.exp(1j * np.radians(angle)), major / 2, minor / 2
