"""One bubble out of several pieces, and the pieces that a new outline covers."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.vocabulary import Ellipse, Flags, Floats
from bubblevision.detection.ellipses import MAJOR, MINOR, X, Y, axes, radial_position
from bubblevision.detection.imported.shapes import ellipse_of_polygon
from bubblevision.run.folder.edits import ellipse_of

_MOSTLY_INSIDE = 0.6  # share of a fragment's area
_MUCH_THE_SAME = 0.4  # intersection over union, for a poor fit of the same bubble
_TURN = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
# Rings of equal area, so that each point stands for the same share of a disc.
_DISC = (np.sqrt((np.arange(8) + 0.5) / 8)[:, None, None] * _CIRCLE[::4]).reshape(-1, 2)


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
