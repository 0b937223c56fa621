"""The ellipse that stands for a shape: the one with its centre and its second moments."""

import math
from collections.abc import Iterable

import cv2
import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Ellipse, Flags, Floats

# The variance across one pixel, so that a line of pixels is no ellipse without width.
_PIXEL_VARIANCE = 1 / 12
_NO_AREA = 1e-9


def ellipse_of_polygon(corners: ArrayLike) -> Ellipse:
    """The ellipse of the area within corners (x, y), given in either direction.

    >>> [round(value, 2) for value in ellipse_of_polygon([(0, 0), (6, 0), (6, 3), (0, 3)])]
    [3.0, 1.5, 6.93, 3.46, 0.0]
    """
    return ellipse_of_polygons([corners])


def ellipse_of_polygons(parts: Iterable[ArrayLike]) -> Ellipse:
    """One ellipse for a shape in several parts, such as a bubble behind another."""
    polygons = [np.asarray(part, float).reshape(-1, 2) for part in parts]
    points = np.concatenate([np.empty((0, 2)), *polygons])
    if len(points) >= 3 and np.isfinite(points).all():
        origin = points.mean(axis=0)
        area, *integrals = np.sum([_integrals(part - origin) for part in polygons], axis=0)
        if area > _NO_AREA:
            x, y, xx, xy, yy = np.array(integrals) / area
            spread = xx - x * x, xy - x * y, yy - y * y
            # An outline that crosses itself counts some of its area as negative.
            if spread[0] > 0 and spread[0] * spread[2] > spread[1] ** 2:
                return _ellipse(x + origin[0], y + origin[1], *spread, least=0)
    raise InputError("The outline encloses no area, or crosses itself; draw it again.")


def _integrals(polygon: Floats) -> list[float]:
    """Of 1, x, y, xx, xy and yy over a polygon."""
    moments = cv2.moments(polygon.astype(np.float32).reshape(-1, 1, 2))
    return [moments[name] for name in ("m00", "m10", "m01", "m20", "m11", "m02")]


def ellipse_of_mask(mask: Flags, left: int = 0, top: int = 0) -> Ellipse:
    """The ellipse of the true pixels. The first pixel of `mask` is at (`left`, `top`)."""
    moments = cv2.moments(mask.astype(np.uint8), binaryImage=True)
    if not moments["m00"]:
        raise InputError("The mask marks no pixel.")
    x, y, xx, xy, yy = (
        moments[name] / moments["m00"] for name in ("m10", "m01", "mu20", "mu11", "mu02")
    )
    return _ellipse(x + left, y + top, xx, xy, yy, least=_PIXEL_VARIANCE)


def ellipse_in_box(left: float, top: float, width: float, height: float) -> Ellipse:
    """The upright ellipse that touches the four sides of a box."""
    return upright((left + width / 2, top + height / 2, width, height, 0.0))


def upright(ellipse: Ellipse) -> Ellipse:
    """The same ellipse with the longer axis first and its angle in [0, 180).

    >>> upright((0, 0, 2, 4, -100))
    (0, 0, 4, 2, 170)
    """
    x, y, major, minor, angle = ellipse
    if minor > major:
        major, minor, angle = minor, major, angle + 90
    # A tiny negative angle comes out of the first remainder as 180.
    return x, y, major, minor, angle % 180 % 180


def _ellipse(x: float, y: float, xx: float, xy: float, yy: float, least: float) -> Ellipse:
    mean, split = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major, minor = (4 * math.sqrt(max(mean + sign * split, least)) for sign in (1, -1))
    return upright(
        (float(x), float(y), major, minor, math.degrees(math.atan2(2 * xy, xx - yy) / 2))
    )
