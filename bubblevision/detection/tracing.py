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
    diameter,
    radial_position,
)
from bubblevision.detection.limits import MIN_SCORE

Mask = NDArray[np.uint8]

_SMALLEST_PX = 36
_MOST_BLUR = 0.03
# A bubble is worth tracing if the network saw less of its outline, or if that outline leaves the
# ellipse by more than this share of the radius.
_WELL_SEEN, _ELLIPTIC = 0.85, 0.04
_MOST_HIDDEN = 0.2  # share of the outline in other bubbles
_REACH = 1.7  # of the search, in half axes
_WORKING_PX = 128  # wider bubbles are traced at a coarser level of the pyramid
# Lines thinner than this share of the bubble, such as a tube's walls, are no part of it.
_THIN = 0.14
_AREA_RATIO = (0.45, 2.0)  # of the traced outline to the ellipse
_LEAST_ON_EDGE, _WEAK_EDGE = 0.85, 0.3
_CORNERS = 96
_ACROSS = np.arange(-3, 3.01, 0.5)


def trace(levels: list[Plane], rows: Floats, outlines: Outlines) -> Outlines:
    """The rows' outlines, with finer ones where those are needed and can be trusted."""
    traced = outlines.copy()
    for row in _candidates(rows, outlines):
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
    return traced


def _candidates(rows: Floats, outlines: Outlines) -> Indices:
    large = np.flatnonzero((diameter(rows) >= _SMALLEST_PX) & ~(rows[:, BLUR] > _MOST_BLUR))
    odd = rows[large, SEEN] < _WELL_SEEN
    for some, polygons in stored.unpack(rows[large], outlines[large]):
        radii = radial_position(rows[large[some]], polygons.real, polygons.imag)
        odd[some] |= np.abs(radii - 1).max(axis=1) > _ELLIPTIC
    large = large[odd]
    sure = np.flatnonzero(rows[:, SCORE] >= MIN_SCORE)
    free = np.zeros(len(large), bool)
    for k, ring in enumerate(stored.polygons_of(rows[large], stored.of_ellipses(len(large)))):
        apart = np.hypot(*(rows[sure, :MAJOR] - rows[large[k], :MAJOR]).T)
        near = sure[(2 * apart < rows[sure, MAJOR] + rows[large[k], MAJOR]) & (sure != large[k])]
        hidden = (radial_position(rows[near], ring.real, ring.imag) < 1).any(axis=0)
        free[k] = hidden.mean() <= _MOST_HIDDEN
    return np.asarray(large[free])


def _outline(picture: Plane, ellipses: Floats) -> Points | None:
    """The outline of the first ellipse's bubble. The others are its neighbours."""
    x, y, major, minor, angle = ellipses[0]
    turn = np.exp(1j * np.radians(angle))
    half = np.hypot(major * turn.real, minor * turn.imag), np.hypot(major * turn.imag, minor * turn.real)
    reach = _REACH * np.array(half) / 2 + 4
    left, top = np.maximum([x, y] - reach, 0).astype(int)
    right, bottom = np.maximum([x, y] + reach, 0).astype(int)
    part = picture[top:bottom, left:right]
    if min(part.shape) < _SMALLEST_PX / 2:
        return None
    part = np.asarray(cv2.GaussianBlur(part, (0, 0), 0.7), np.float32)
    ellipses = ellipses - [left, top, 0, 0, 0]
    own, others = _filled(part.shape, ellipses[:1], 0), _filled(part.shape, ellipses[1:], 4)
    around = part[::2, ::2][(own | others)[::2, ::2] == 0]
    if not (around.size and own.any()):
        return None
    part -= np.median(around)
    darkest, brightest = np.quantile(part[own > 0], [0.02, 0.98])
    part /= (darkest if -darkest > brightest else brightest) or np.inf
    body = _body((part > 0.5).astype(np.uint8) & (own | (1 - others)), own, _THIN * minor)
    if body is None:
        return None
    polygon, slopes = _on_steepest_slope(part, _evenly(body))
    on_edge = slopes > max(_WEAK_EDGE * float(np.median(slopes)), 0.04)
    ratio = stored.area(polygon) / (np.pi / 4 * major * minor)
    if on_edge.mean() < _LEAST_ON_EDGE or not _AREA_RATIO[0] < ratio < _AREA_RATIO[1]:
        return None
    return np.asarray(polygon + left + 1j * top)


def _filled(shape: tuple[int, ...], ellipses: Floats, wider_px: float) -> Mask:
    mask = np.zeros(shape, np.uint8)
    for x, y, major, minor, angle in ellipses.tolist():
        cv2.ellipse(mask, ((x, y), (major + wider_px, minor + wider_px), angle), 1, cv2.FILLED)
    return mask


def _body(rims: Mask, own: Mask, thin_px: float) -> Points | None:
    """The pixels around what the rims enclose in the ellipse `own`, unless it leaves the picture."""
    count, gaps = cv2.connectedComponents(1 - rims, connectivity=4)
    # The liquid between two slugs is enclosed too, but lies outside the ellipse.
    core = 2 * np.bincount(gaps[own > 0], minlength=count) > np.bincount(gaps.ravel())
    core[0] = True
    solid = core[gaps].astype(np.uint8)
    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(thin_px) | 1,) * 2)
    thick = cv2.morphologyEx(solid, cv2.MORPH_OPEN, brush)
    count, parts = cv2.connectedComponents(thick)
    inside = np.bincount(parts[own > 0], minlength=count)[1:]
    if not inside.any():
        return None
    # Widening it again gives back the corners, which the opening has rounded.
    body = cv2.dilate((parts == 1 + inside.argmax()).astype(np.uint8), brush) & solid
    if body[[0, -1]].any() or body[:, [0, -1]].any():
        return None
    contour = max(cv2.findContours(body, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    return np.asarray(contour[::-1, 0] @ [1, 1j])


def _evenly(ring: Points) -> Points:
    closed = np.append(ring, ring[0])
    along = np.append(0, np.abs(np.diff(closed)).cumsum())
    return np.asarray(np.interp(np.arange(_CORNERS) * along[-1] / _CORNERS, along, closed), complex)


def _on_steepest_slope(part: Plane, polygon: Points) -> tuple[Points, Floats]:
    """The corners moved to where the rim falls off fastest, and that fall per pixel."""
    sides = np.roll(polygon, -1) - np.roll(polygon, 1)
    outwards = -1j * sides / (np.abs(sides) + 1e-9)
    places = (polygon[:, None] + outwards[:, None] * _ACROSS).astype(np.complex64)
    grey = cv2.remap(
        part, places.real.copy(), places.imag.copy(), cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
    )
    falls = np.asarray(grey[:, :-2] - grey[:, 2:], float)
    steepest = falls.max(axis=1)
    weights = np.maximum(falls - 0.6 * steepest[:, None], 0) + 1e-9
    return polygon + outwards * (weights @ _ACROSS[1:-1]) / weights.sum(axis=1), steepest
