"""The shapes that one region consists of: its holes, parts and specks, and its conventions."""

from collections.abc import Sequence

import cv2
import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.outlines import area, evenly
from bubblevision.common.vocabulary import Points
from bubblevision.detection.imported import shapes
from bubblevision.detection.imported.outlined import CORNER
from bubblevision.detection.imported.overlaps import Candidate, hidden_parts

MOST_PARTS = 4  # of one bubble behind others; a class of bubbles has more
_SPECK_PX2, _SPECK_SHARE = 50, 0.05  # a speck is below both, the share being of the largest part
_LEAST_SEEN = 0.3  # share of a bubble's area that its parts show
_FEWEST_CONTOUR_CORNERS = 6
_FEWEST_SCALED_CORNERS = 16
_ON_THE_GRID = 0.06  # of a step
_SMALLEST_MASK_BOX_PX = 12  # the pixels of a smaller box could as well be those of a bubble
# How far a corner of the box may lie from the outline, in widths. A slug's round end gives 0.21.
_CORNER_GAP, _FOUR_CORNER_GAP = 0.06, 0.15
_NECK = 0.08  # how much narrower than a bubble its neck is, at the least
_NECK_PX = 0.7
_ROUND = 0.04  # `shapes.misfit` of one bubble with a ragged edge
_WORST_PIECE = 0.1  # `shapes.misfit` of a bubble that was cut off its neighbours


def pixel_pitch(polygon: Points) -> float | None:
    """The size of a mask's pixels, if the polygon joins the centres of its outermost ones.

    OpenCV's contours do, and so those of Cellpose, YOLO and most converters. They step along rows,
    columns and diagonals only. A contour along the pixels' edges has no diagonals.
    """
    if len(polygon) < _FEWEST_CONTOUR_CORNERS or not np.isfinite(polygon).all():
        return None
    steps = np.abs(np.diff(polygon, append=polygon[0]).view(float)).reshape(-1, 2)
    short, long = steps.min(axis=1), steps.max(axis=1)
    diagonal = short > _ON_THE_GRID
    if not diagonal.any() or (long - short)[diagonal].max() > 2 * _ON_THE_GRID:
        return None
    pitch = float(long[long > _ON_THE_GRID].min())
    counts = np.rint(long / pitch)
    pitch = float(long.sum() / counts.sum())
    if pitch > 0.9 and np.abs(steps - np.rint(steps)).max() < _ON_THE_GRID:
        pitch = float(np.gcd.reduce(np.rint(long).astype(int)))
    elif np.abs(long / pitch - counts).max() > _ON_THE_GRID:
        return None
    return pitch if pitch == 1 or len(polygon) >= _FEWEST_SCALED_CORNERS else None


def around_pixels(contour: Points, pitch: float) -> list[Points]:
    """The outlines of the pixels that such a contour passes through or encloses."""
    cells = np.round((contour - contour[0]) / pitch)
    # The file gave the pixel's number, and its centre lies half a step on.
    first = contour[0] + pitch * CORNER
    return [first + pitch * each for each in shapes.traced(*shapes.within_contour(cells))]


def is_staircase(polygon: Points) -> bool:
    """Whether a polygon follows the edges of pixels, as ImageJ's wand does."""
    steps = np.diff(polygon, append=polygon[0])
    on_grid = (polygon + CORNER == np.round(polygon + CORNER)).all()
    return bool(
        on_grid and len(polygon) > _FEWEST_CONTOUR_CORNERS and not (steps.real * steps.imag).any()
    )


def loops(polygon: Points) -> list[Points]:
    """Formats with one polygon for each object reach its other parts along a line and back."""
    corners = polygon.tolist()
    if len(set(corners)) == len(corners):
        return [polygon]
    found, path = [], dict[complex, None]()
    for corner in corners:
        if corner in path:
            loop = [path.popitem()[0]]
            while loop[-1] != corner:
                loop.append(path.popitem()[0])
            found.append(loop[::-1])
        path[corner] = None
    return [np.array(loop) for loop in [*found, list(path)] if len(loop) > 2]


def has_area(polygon: Points) -> bool:
    try:
        shapes.ellipse_of(polygon)
    except InputError:
        return False
    return True


def without_holes(parts: Sequence[Points]) -> list[Points]:
    """The bright core of a bubble may be a hole in its region, but is gas all the same."""
    holes = set()
    for pair in shapes.overlapping([shapes.extent_of(part) for part in parts]):
        inner, outer = sorted(pair, key=lambda number: float(area(parts[number])))
        if np.median(shapes.depth(evenly(parts[inner], 8), parts[outer])) > 0:
            holes.add(inner)
    return [part for number, part in enumerate(parts) if number not in holes]


def are_specks(parts: Sequence[Points]) -> list[bool]:
    areas = [float(area(part)) for part in parts]
    limit = min(_SPECK_PX2, _SPECK_SHARE * max(areas))
    return [each < limit for each in areas]


def joined(parts: Sequence[Points]) -> list[Points]:
    """Parts are one bubble, seen around something in front, if only together they are round."""
    if not 1 < len(parts) <= MOST_PARTS:
        return list(parts)
    pairs = [(one, other) for one in range(len(parts)) for other in range(one)]
    for group in [tuple(range(len(parts))), *pairs]:
        chosen = [parts[number] for number in group]
        whole = shapes.hull(*chosen)
        seen = sum(map(area, chosen)) / area(whole)
        if seen > _LEAST_SEEN and shapes.misfit(whole) < _mean_misfit(chosen) / 2:
            return joined([whole, *(part for n, part in enumerate(parts) if n not in group)])
    return list(parts)


def as_box(polygon: Points, *, of_pixels: bool) -> Points | None:
    """The four corners of a shape that is a box, upright or turned."""
    rectangle = cv2.minAreaRect(shapes.for_opencv(polygon))
    width, length = sorted(rectangle[1])
    fill = float(area(polygon)) / max(width * length, 1e-9)
    if fill < 0.85 or (of_pixels and width < _SMALLEST_MASK_BOX_PX):
        return None
    corners = cv2.boxPoints(rectangle) @ np.array([1, 1j])
    gap = (_FOUR_CORNER_GAP if len(polygon) == 4 else _CORNER_GAP) * width + 1.3 * of_pixels
    if shapes.depth(corners, polygon).min() < -gap:
        return None
    return np.asarray(corners.mean() + (corners - corners.mean()) * np.sqrt(fill))


def dent(polygon: Points) -> float:
    """The depth of the outline's deepest dent. From 1 on, it is like a neck between bubbles."""
    convex = shapes.hull(polygon)
    if area(polygon) > 0.985 * area(convex):
        return 0.0
    radius = shapes.ellipse_of(polygon)[3] / 2
    return float(shapes.depth(evenly(polygon), convex).max() / (_NECK_PX + _NECK * radius))


def split(polygon: Points) -> list[Points]:
    """The bubbles that a watershed finds between the necks; none unless they are rounder so."""
    from skimage.measure import label, regionprops
    from skimage.morphology import local_maxima, reconstruction
    from skimage.segmentation import watershed

    if (misfit := shapes.misfit(polygon)) < _ROUND:
        return []
    mask, corner = shapes.filled(polygon, margin=1)
    radius = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # On this scale, a neck is equally deep beside a small and a large bubble.
    height = np.log(radius.astype(float) + _NECK_PX / _NECK)
    peaks = label(local_maxima(reconstruction(height - _NECK / 2, height)) & mask)
    if peaks.max() < 2:
        return []
    pieces = [
        piece
        for each in regionprops(watershed(-radius, peaks, mask=mask))
        for piece in shapes.traced(each.image, corner + complex(each.bbox[1], each.bbox[0]))
    ]
    found = [Candidate(shapes.ellipse_of(piece), outline=piece) for piece in pieces]
    restored = hidden_parts(found)
    whole = [each.polygon if (its := restored.get(each)) is None else its for each in found]
    return pieces if _mean_misfit(whole) < min(misfit / 2, _WORST_PIECE) else []


def _mean_misfit(polygons: Sequence[Points]) -> float:
    weights = [float(area(polygon)) for polygon in polygons]
    return float(np.average([shapes.misfit(polygon) for polygon in polygons], weights=weights))
