"""Traces the few large bubbles that are no ellipses, such as caps, slugs and lobed ones.

The edge network looks only near the ellipse, along a few rays, so it misses corners and lobes.
Here the bubble is cut out at half its rim's contrast, and that outline is moved onto the steepest
slope. It is kept only where an edge bears it out nearly all round. No ellipse changes.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.common import outlines as stored
from bubblevision.common.outlines import Outlines
from bubblevision.common.vocabulary import Floats, Indices, Points
from bubblevision.detection.ellipses import (
    ANGLE,
    BLUR,
    MAJOR,
    MINOR,
    SCORE,
    SEEN,
    Plane,
    X,
    Y,
    axes,
    diameter,
    radial_position,
)
from bubblevision.detection.limits import MIN_SCORE

ByteMask = NDArray[np.uint8]

_SMALLEST_PX = 40
_LEAST_GAS = 0.02  # share of the picture's; smaller bubbles hardly move a mean
_MOST_BLUR = 0.03
# A bubble is worth tracing if the network missed more of its free outline, or if the outline
# leaves the ellipse by more than this share of the radius.
_MISSED, _ELLIPTIC = 0.2, 0.08
_MOST_HIDDEN = 0.13  # share of the outline in other bubbles or beyond the frame
_PATIENCE = 2  # after so many more failures than successes, the lighting does not suit
_RING = np.exp(2j * np.pi * np.arange(24) / 24)
_REACH = 1.7  # of the search, in half axes
_LONG, _TALL = 1.9, 1.4  # major over minor axis
_WORKING_PX = 96  # wider bubbles are traced at a coarser level of the pyramid
# Lines thinner than this share of the bubble, such as a tube's walls, are no part of it.
_THIN = 0.14
_FILLS_TUBE = 0.8
_STRIPED = 0.4  # of the contrast
_BUSY = 0.25  # share of the surroundings
_CORE = 0.2  # an enclosed patch belongs to the bubble if this share of it is in the ellipse
_INLET = 0.4  # of the radius; no cleft between lobes comes so near the centre
# The least share of the outline on an edge, and its least area over that of the ellipse.
_WHOLE, _BRIDGED = (0.92, 0.45), (0.75, 0.55)
_MOST_AREA = 3.5
# An edge is weak below this share of the median slope, or this share of the contrast per pixel.
_WEAK_EDGE, _FAINTEST = 0.3, 0.04
_CORNERS = 96
_ACROSS = np.arange(-3, 3.01, 0.5)


def trace(levels: list[Plane], rows: Floats, outlines: Outlines) -> Outlines:
    """The rows' outlines, with finer ones where those are needed and can be trusted."""
    breadth, length = sorted(levels[0].shape)
    if length > 2 * breadth and (rows[:, MINOR] > _FILLS_TUBE * breadth).any():
        levels, rows = _widened(levels[0], rows)
    traced, patience = outlines.copy(), _PATIENCE
    for row in _candidates(rows, outlines, levels[0].shape):
        level = int(np.clip(np.log2(rows[row, MINOR] / _WORKING_PX) + 1, 0, len(levels) - 1))
        near = np.hypot(*(rows[:, [X, Y]] - rows[row, [X, Y]]).T) < (
            _REACH * rows[row, MAJOR] + rows[:, MAJOR] / 2
        )
        near[row] = False
        shrunk = rows[np.r_[row, np.flatnonzero(near & (rows[:, SCORE] >= MIN_SCORE))], : ANGLE + 1]
        shrunk[:, :ANGLE] /= 2**level
        shift = 0.5 / 2**level - 0.5
        shrunk[:, [X, Y]] += shift
        polygon = _outline(levels[level], shrunk)
        if polygon is not None:
            polygon = (polygon - shift * (1 + 1j)) * 2**level
            traced[row] = stored.pack(rows[[row]], polygon[None])[0]
        patience += -1 if polygon is None else 1
        if not patience:
            break
    return traced


def _widened(picture: Plane, rows: Floats) -> tuple[list[Plane], Floats]:
    """A picture that is cut down to the inside of a tube gets some liquid beyond each wall."""
    down, across = min(picture.shape) // 2 * (np.array(picture.shape) < max(picture.shape) / 2)
    ground = np.quantile(picture[::4, ::4], 0.8)
    shifted = rows.copy()
    shifted[:, [X, Y]] += across, down
    return [np.pad(picture, [(down, down), (across, across)], constant_values=ground)], shifted


def _candidates(rows: Floats, outlines: Outlines, shape: tuple[int, ...]) -> Indices:
    """The rows worth tracing, the freest and largest first."""
    size, sure = diameter(rows), rows[:, SCORE] >= MIN_SCORE
    least = max(_SMALLEST_PX, np.cbrt(_LEAST_GAS * (size[sure] ** 3).sum()))
    large = np.flatnonzero((size >= least) & ~(rows[:, BLUR] > _MOST_BLUR))
    if not len(large):
        return large
    rings = rows[large, :MAJOR, None] + axes(rows[large]) @ [_RING.real, _RING.imag]
    x, y = rings.transpose(1, 0, 2).reshape(2, -1)
    others = np.flatnonzero(sure & (size > least / 4))
    covers = radial_position(rows[others], x, y) < 1.1
    covers &= others[:, None] != large.repeat(len(_RING))
    beyond = (np.minimum(x, y) < 0) | (x > shape[1] - 1) | (y > shape[0] - 1)
    hidden = (covers.any(axis=0) | beyond).reshape(len(large), -1).mean(axis=1)
    odd = rows[large, SEEN] + hidden < 1 - _MISSED
    odd |= stored.off_ellipse(outlines[large]) > _ELLIPTIC
    odd |= np.isnan(rows[large, BLUR])  # joined from lobes, and so without an outline yet
    # The network may take a slug's blunt tail for an ellipse, and a free bubble is never upright.
    odd |= (abs(rows[large, ANGLE] - 90) < 20) & (rows[large, MAJOR] > _TALL * rows[large, MINOR])
    order = np.lexsort((-size[large], hidden))
    return np.asarray(large[order[(odd & (hidden <= _MOST_HIDDEN))[order]]])


def _outline(picture: Plane, ellipses: Floats) -> Points | None:
    """The outline of the first ellipse's bubble. The others are its neighbours."""
    centre, (major, minor) = ellipses[0, :MAJOR], ellipses[0, MAJOR:ANGLE]
    # The ellipse of a long bubble may hold only one end of it.
    stretch = [_REACH * (2 if major > _LONG * minor else 1), _REACH]
    reach = np.hypot(*(axes(ellipses[:1])[0] * stretch).T) + 4
    left, top = np.maximum(centre - reach, 0).astype(int)
    right, bottom = np.maximum(centre + reach, 0).astype(int)
    part = picture[top:bottom, left:right]
    if min(part.shape) < _SMALLEST_PX / 2:
        return None
    part = _without_walls(picture, np.s_[top:bottom, left:right], ellipses[0, ANGLE])
    sharp, part = part, np.asarray(cv2.GaussianBlur(part, (5, 5), 0.7), np.float32)
    ellipses = ellipses - [left, top, 0, 0, 0]
    own, others = _filled(part.shape, ellipses[:1], 0), _filled(part.shape, ellipses[1:], 4)
    around = np.sort(part[::3, ::3][(own | others)[::3, ::3] == 0])
    inside = np.sort(part[own > 0])
    if not (len(around) and len(inside)):
        return None
    ground = around[len(around) // 2]
    rim = max(inside[[len(inside) // 50, -1 - len(inside) // 50]] - ground, key=abs)
    # On a ground that reaches half the rim's contrast, the bubble cannot be cut out.
    if not rim or ((around - ground) / rim > 0.5).mean() > _BUSY:
        return None
    part = (part - ground) / rim
    contour = _contour((part > 0.5).astype(np.uint8) & (own | (1 - others)), own, _THIN * minor)
    if contour is None:
        return None
    closed = _bridged(contour, ellipses[:1])
    polygon, on_edge = _on_steepest_slope((sharp - ground) / rim, stored.evenly(closed, _CORNERS))
    least_on_edge, least_area = (
        _BRIDGED if stored.area(closed) > 1.03 * stored.area(contour) else _WHOLE
    )
    ratio = stored.area(polygon) / (np.pi / 4 * major * minor)
    if on_edge < least_on_edge or not least_area < ratio < _MOST_AREA:
        return None
    return np.asarray(polygon + left + 1j * top)


def _without_walls(picture: Plane, window: tuple[slice, slice], angle: float) -> Plane:
    """The window, less any dark stripes that run along the bubble through the whole picture."""
    upright = 45 < angle < 135
    strip = picture[:, window[1]] if upright else picture[window[0]].T
    samples = np.sort(strip[:: len(strip) // 32 + 1], axis=0)
    ground, part = samples[len(samples) * 5 // 6], picture[window]
    darkest, span = part.min(), np.ptp(part)
    back_lit = np.sort(ground)[len(ground) // 2] > darkest + span / 2
    if back_lit and np.ptp(ground) > _STRIPED * span:
        return np.asarray(part - (ground if upright else ground[:, None]))
    return part


def _filled(shape: tuple[int, ...], ellipses: Floats, wider_px: float) -> ByteMask:
    mask = np.zeros(shape, np.uint8)
    for x, y, major, minor, angle in ellipses.tolist():
        cv2.ellipse(mask, ((x, y), (major + wider_px, minor + wider_px), angle), 1, cv2.FILLED)
    return mask


def _contour(rims: ByteMask, own: ByteMask, thin_px: float) -> Points | None:
    """The pixels around what the rims enclose at the ellipse `own`, if all of it is in view."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(1 - rims, connectivity=4)
    gaps = np.asarray(labels, np.int32)
    # The liquid between two slugs is enclosed too, but lies outside the ellipse.
    core = np.bincount(gaps[own > 0], minlength=count) > _CORE * boxes[:, cv2.CC_STAT_AREA]
    core[gaps[[0, -1]]] = core[gaps[:, [0, -1]]] = False
    core[0] = True
    solid = core.astype(np.uint8).take(gaps)
    count, parts = cv2.connectedComponents(cv2.morphologyEx(solid, cv2.MORPH_OPEN, _brush(thin_px)))
    inside = np.bincount(parts[own > 0], minlength=count)[1:]
    if not inside.any():
        return None
    # Widening it again gives back the corners, which the opening has rounded.
    largest = (parts == 1 + inside.argmax()).astype(np.uint8)
    body = cv2.dilate(largest, _brush(0.6 * thin_px)) * solid
    if body[[0, -1]].any() or body[:, [0, -1]].any():
        return None
    contour = max(cv2.findContours(body, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    return np.asarray(contour[::-1, 0] @ [1, 1j])


def _bridged(contour: Points, ellipse: Floats) -> Points:
    """The contour without the inlets through which it has slipped into the bubble's bright core."""
    pixels = np.column_stack([contour.real, contour.imag]).astype(np.int32)
    on_hull = np.zeros(len(contour), bool)
    on_hull[np.asarray(cv2.convexHull(pixels, returnPoints=False), int)] = True
    stretch = on_hull.cumsum() % on_hull.sum()
    deep = radial_position(ellipse, contour.real, contour.imag)[0] < _INLET
    return np.asarray(contour[on_hull | ~np.isin(stretch, stretch[deep])])


def _brush(width_px: float) -> ByteMask:
    return np.asarray(
        cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(width_px) | 1,) * 2), np.uint8
    )


def _on_steepest_slope(part: Plane, polygon: Points) -> tuple[Points, float]:
    """The corners moved to where the rim falls off fastest, and the share that found an edge."""
    sides = np.roll(polygon, -1) - np.roll(polygon, 1)
    outwards = -1j * sides / (np.abs(sides) + 1e-9)
    places = (polygon[:, None] + outwards[:, None] * _ACROSS).astype(np.complex64)
    grey = cv2.remap(
        part, places.real.copy(), places.imag.copy(), cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
    )
    falls = np.asarray(grey[:, :-2] - grey[:, 2:], float)
    steepest = falls.max(axis=1)
    weights = np.maximum(falls - 0.6 * steepest[:, None], 0) + 1e-9
    on_edge = steepest > max(_WEAK_EDGE * np.sort(steepest)[_CORNERS // 2], _FAINTEST)
    moves = on_edge * (weights @ _ACROSS[1:-1]) / weights.sum(axis=1)
    return polygon + outwards * moves, float(on_edge.mean())
