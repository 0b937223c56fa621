"""The geometry of drawing by hand: merging, finding fragments, and snapping to an edge."""

from collections.abc import Iterable

import cv2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bubblevision.common import outlines
from bubblevision.common.vocabulary import Ellipse, Flags, Floats, Picture, Points
from bubblevision.detection import COLUMNS, snap_to_edge
from bubblevision.detection.ellipses import MAJOR, MINOR, X, Y, axes, radial_position
from bubblevision.detection.imported.shapes import ellipse_of_polygon
from bubblevision.run.folder.edits import PixelPoint, ellipse_of

_MOSTLY_INSIDE = 0.6  # share of a fragment's area
_MUCH_THE_SAME = 0.4  # intersection over union, for a poor fit of the same bubble
_NO_ELLIPSE, _NO_ELLIPSE_PX = 0.08, 1.5  # an outline departs by this share and by this length
_CIRCLE = outlines.directions(64)
# Rings of equal area, so that each point stands for the same share of a disc.
_DISC = (np.sqrt((np.arange(8) + 0.5) / 8)[:, None, None] * _CIRCLE[::4]).reshape(-1, 2)

_SEEN = COLUMNS.index("outline_seen")
# Shares of the outline. A click says less about the bubble, so the picture has to say more.
_ENOUGH_IF_DRAWN, _ENOUGH_IF_CLICKED = 0.3, 0.5
_AS_GOOD = 0.85  # of nearly equal fits the largest is taken, since a glint has a fine edge too
_MOST_CHANGE = 1.35  # of the major axis that was drawn
# In radii of the fit: how far from its centre the user may have aimed, and its core may lie.
_AIM_OFF_CENTRE, _CORE_OFF_CENTRE = 0.6, 0.25
_FLATNESSES = (1.0, 0.75, 0.55)
_SIZES_FOR_A_CLICK = np.geomspace(0.3, 4, 12)
_AROUND_A_CORE = np.geomspace(1.4, 3, 6)


def shapes_of(rows: pd.DataFrame) -> list[Points | None]:
    """Each row's outline in half axes of its ellipse; None where the ellipse shows it as well."""
    shapes: list[Points | None] = [None] * len(rows)
    least = np.maximum(_NO_ELLIPSE, 2 * _NO_ELLIPSE_PX / rows["minor_px"].to_numpy(float))
    for numbers, polygons in outlines.in_own_axes(rows["outline"].to_numpy()):
        differs = np.abs(np.abs(polygons) - 1).max(axis=1) > least[numbers]
        for number, polygon in zip(numbers[differs], polygons[differs], strict=True):
            shapes[number] = polygon
    return shapes


def corners_of(outline: bytes, ellipse: Ellipse) -> tuple[PixelPoint, ...]:
    """A packed outline as the edits file keeps it, stretched to fit `ellipse`."""
    (polygon,) = outlines.polygons_of(np.array([ellipse]), np.array([outline], object))
    return tuple((round(point.real, 2), round(point.imag, 2)) for point in polygon.tolist())


def merged(ellipses: Floats, points: Floats | None = None) -> Ellipse:
    """The ellipse with the moments of the convex hull of some ellipses and further points."""
    corners = [*_mapped(_CIRCLE, ellipses), *([] if points is None else [points])]
    hull = cv2.convexHull(np.concatenate(corners).astype(np.float32))
    return ellipse_of(ellipse_of_polygon(hull))


def covered(ellipses: Floats, outline: Ellipse, polygon: ArrayLike = ()) -> Flags:
    """Which ellipses look like fragments, or a poor fit, of the bubble with this outline.

    The ellipse of a lobed shape takes in its neighbours, so fragments must lie in its `polygon`.
    """
    points = _mapped(_DISC, ellipses)
    x, y = points.reshape(1, -1, 2).transpose(2, 0, 1)
    inside = (radial_position(np.array([outline]), x, y) <= 1).reshape(points.shape[:2]).mean(1)
    area = ellipses[:, MAJOR] * ellipses[:, MINOR]
    union = area * (1 - inside) + outline[MAJOR] * outline[MINOR]
    poor_fit = inside * area >= _MUCH_THE_SAME * union
    if len(corners := np.asarray(polygon, np.float32)):
        for row in np.flatnonzero(inside):
            sides = [cv2.pointPolygonTest(corners, point, False) for point in points[row].tolist()]
            inside[row] = np.mean(np.greater_equal(sides, 0))
    return np.asarray((inside >= _MOSTLY_INSIDE) | poor_fit)


def _mapped(points: Floats, ellipses: Floats) -> Floats:
    """Points of the unit disc, taken into each ellipse."""
    return np.asarray(points @ axes(ellipses).transpose(0, 2, 1) + ellipses[:, None, [X, Y]])


def snap(image: Picture, ellipse: Ellipse) -> Ellipse | None:
    """None if no edge lies near it. A circle stands for any ellipse of that length.

    The detector's edge step looks only a little way to either side of an outline, and a hand is
    rougher than that. So it starts from several outlines, and the one with the most edge is kept.
    """
    x, y, major, minor, angle = ellipse
    flatnesses = _FLATNESSES if minor == major else (1.0,)
    rows = _fits(image, [(x, y, major, minor * flatness, angle) for flatness in flatnesses])
    alike = np.abs(np.log(rows[:, 2] / major)) <= np.log(_MOST_CHANGE)
    return _best(rows[alike], (x, y), _ENOUGH_IF_DRAWN)


def snap_at(image: Picture, point: tuple[float, float], diameters: Floats) -> Ellipse | None:
    """The bubble around a point, tried at sizes like those of its neighbours."""
    typical = float(np.median(diameters)) if len(diameters) else min(image.shape) / 20
    starts = [(*point, d, d * _FLATNESSES[1], 0.0) for d in typical * _SIZES_FOR_A_CLICK]
    first = _best(_fits(image, starts), point, _ENOUGH_IF_CLICKED)
    if first is None:
        return None
    # A bright core has as good an edge as its bubble, so look for another edge all around it.
    x, y, major, minor, angle = first
    around = _fits(image, [(x, y, major * by, minor * by, angle) for by in _AROUND_A_CORE])
    around = around[around[:, 3] >= _AROUND_A_CORE[0] * minor]
    return _best(around, (x, y), _ENOUGH_IF_CLICKED, _CORE_OFF_CENTRE) or first


def _fits(image: Picture, starts: Iterable[Ellipse]) -> Floats:
    return np.array([snap_to_edge(image, start) for start in starts])


def _best(
    rows: Floats,
    centre: tuple[float, float],
    enough: float,
    within: float = _AIM_OFF_CENTRE,
) -> Ellipse | None:
    off_centre = radial_position(rows, np.array([[centre[0]]]), np.array([[centre[1]]]))[:, 0]
    rows = rows[(off_centre <= within) & (rows[:, _SEEN] >= enough)]
    if not len(rows):
        return None
    good = rows[rows[:, _SEEN] >= _AS_GOOD * rows[:, _SEEN].max()]
    return ellipse_of(good[np.argmax(good[:, 2] * good[:, 3])])
