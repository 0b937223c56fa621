"""Polygons and ellipses. Points are complex numbers, x + iy."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.outlines import area, circle, evenly, placed, with_area
from bubblevision.common.vocabulary import Ellipse, Flags, Floats, Points
from bubblevision.detection.imported import limits

_NO_AREA = 1e-9
_MOST_SMOOTHING = 3.0  # standard deviation along a traced outline, in half pixels


def ellipse_of_polygon(corners: ArrayLike) -> Ellipse:
    """The ellipse with the centre and second moments of the area within corners (x, y).

    >>> [round(value, 2) for value in ellipse_of_polygon([(0, 0), (6, 0), (6, 3), (0, 3)])]
    [3.0, 1.5, 6.93, 3.46, 0.0]
    """
    points = np.asarray(corners, float).reshape(-1, 2)
    if len(points) >= 3 and (np.abs(points) < limits.COORDINATE_PX).all():
        origin = points.mean(axis=0)
        moments = cv2.moments((points - origin).astype(np.float32).reshape(-1, 1, 2))
        if moments["m00"] > _NO_AREA:
            x, y, xx, xy, yy = (
                moments[name] / moments["m00"] for name in ("m10", "m01", "mu20", "mu11", "mu02")
            )
            mean, split = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
            # An outline that crosses itself counts some of its area as negative.
            if mean > split:
                axes = 4 * math.sqrt(mean + split), 4 * math.sqrt(mean - split)
                angle = math.degrees(math.atan2(2 * xy, xx - yy) / 2)
                return upright((float(x + origin[0]), float(y + origin[1]), *axes, angle))
    raise InputError("The outline encloses no area, or crosses itself; draw it again.")


def ellipse_of(polygon: Points) -> Ellipse:
    return ellipse_of_polygon(np.column_stack([polygon.real, polygon.imag]))


def ellipse_in_box(corners: Points) -> Ellipse:
    """The ellipse that touches the four sides of a box."""
    centre, side, other = corners.mean(), corners[1] - corners[0], corners[2] - corners[1]
    return upright((centre.real, centre.imag, abs(side), abs(other), np.angle(side, deg=True)))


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


def polygon_of(ellipse: Ellipse, corners: int = 64) -> Points:
    polygon: Points = placed(np.array([ellipse], float), circle(corners))[0]
    return polygon


def radial(points: Points, ellipse: Ellipse) -> Floats:
    """0 at the ellipse's centre, and 1 on its outline."""
    x, y, major, minor, angle = ellipse
    turned = (points - complex(x, y)) * np.exp(-1j * np.radians(angle))
    return np.asarray(2 * np.hypot(turned.real / major, turned.imag / minor))


def misfit(polygon: Points) -> float:
    """How far an outline strays from its ellipse, as a share of the radius."""
    return float(np.std(radial(evenly(polygon), ellipse_of(polygon))))


def outward(polygon: Points) -> Points:
    """The unit normal at each corner."""
    after = np.append(polygon[1:], polygon[0])
    along = after - np.append(polygon[-1], polygon[:-1])
    sense = np.sign((polygon.conj() * after).imag.sum())
    return np.asarray(-1j * sense * np.exp(1j * np.angle(along)))


def for_opencv(polygon: Points) -> NDArray[np.float32]:
    return polygon.astype(np.complex64).view(np.float32).reshape(-1, 2)


def hull(*polygons: Points) -> Points:
    corners = cv2.convexHull(for_opencv(np.concatenate(polygons)))
    return np.asarray(corners.reshape(-1, 2) @ [1, 1j])


def depth(points: Points, polygon: Points) -> Floats:
    """How far each point lies inside a polygon; negative outside."""
    contour = for_opencv(polygon)
    return np.array(
        [cv2.pointPolygonTest(contour, (z.real, z.imag), True) for z in points.tolist()]
    )


def filled(polygon: Points, margin: int = 0) -> tuple[Flags, complex]:
    """The pixels whose centres lie in a polygon, and the place of the first."""
    from skimage.measure import grid_points_in_poly

    corner, size = _pixel_box(polygon, margin)
    return grid_points_in_poly(size, for_opencv(polygon - corner)[:, ::-1]), corner


def within_contour(contour: Points) -> tuple[Flags, complex]:
    """The same for a contour through the centres of the outermost pixels, which it includes."""
    corner, size = _pixel_box(contour, 0)
    mask = np.zeros(size, np.uint8)
    cv2.fillPoly(mask, [np.rint(for_opencv(contour - corner)).astype(np.int32)], 1)
    return mask.view(bool), corner


def _pixel_box(polygon: Points, margin: int) -> tuple[complex, tuple[int, int]]:
    corner = complex(math.floor(polygon.real.min()), math.floor(polygon.imag.min()))
    last = complex(polygon.real.max(), polygon.imag.max()) - corner
    size = math.ceil(last.imag) + 1 + 2 * margin, math.ceil(last.real) + 1 + 2 * margin
    limits.check_mask(size, "An outline")
    return corner - margin * (1 + 1j), size


def traced(mask: Flags, corner: complex = 0) -> list[Points]:
    """A smooth outline for each connected part, with the area of its pixels and of its holes.

    `corner` is the place of the mask's first pixel.
    """
    marked = np.ascontiguousarray(mask).view(np.uint8)
    left, top, width, height = cv2.boundingRect(marked)
    if not width:
        return []
    part = marked[top : top + height, left : left + width]
    if part.size > limits.OUTLINES_IN_A_PICTURE:
        limits.check_outlines(cv2.connectedComponents(part)[0] - 1)
    # At twice the size, even a single pixel has an area within its contour.
    doubled = cv2.resize(part, None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST)
    contours = cv2.findContours(doubled, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    first = corner + complex(left, top) - (0.25 + 0.25j)
    return [first + _smooth(contour) / 2 for contour in contours[::-1]]


def _smooth(contour: NDArray[Any]) -> Points:
    covered = cv2.contourArea(contour) + len(contour) / 2 + 1  # Pick's theorem
    points = contour.reshape(-1, 2) @ np.array([1, 1j])
    width = min(len(points) / 40, _MOST_SMOOTHING)
    damping = np.exp(-2 * (np.pi * width * np.fft.fftfreq(len(points))) ** 2)
    points = np.fft.ifft(np.fft.fft(points) * damping)[:: 2 if len(points) > 40 else 1]
    perimeter = np.abs(np.diff(points, append=points[0])).sum()
    # Moved out evenly, so that a long shape keeps its proportions.
    gain = (math.sqrt(max(perimeter**2 + 4 * np.pi * (covered - area(points)), 0)) - perimeter) / 2
    return with_area(points + outward(points) * gain / np.pi, covered)


def overlapping(boxes: ArrayLike, gap: float = 0) -> list[tuple[int, int]]:
    """The pairs of upright boxes (left, top, right, bottom) that are at most `gap` apart."""
    boxes = np.asarray(boxes, float).reshape(-1, 4)
    order = np.argsort(boxes[:, 0], kind="stable")
    left, top, right, bottom = boxes[order].T
    ends = np.searchsorted(left, right + gap, "right")
    pairs: list[tuple[int, int]] = []
    for one in np.flatnonzero(ends > np.arange(len(boxes)) + 1):
        later = slice(one + 1, ends[one])
        meet = (top[later] <= bottom[one] + gap) & (bottom[later] >= top[one] - gap)
        pairs += ((int(order[one]), other) for other in order[later][meet].tolist())
        limits.check_overlaps(len(pairs))
    return pairs


def extent_of(points: Points) -> list[float]:
    return [points.real.min(), points.imag.min(), points.real.max(), points.imag.max()]
