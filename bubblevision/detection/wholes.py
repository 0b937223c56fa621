"""Finds large bubbles of any shape: connected gas with no seam between two bubbles in it.

A lobed slug is too large for a fine level to see at once, and its thin rim vanishes at a coarse
one. So the levels report only its lobes, which the whole then replaces.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.ellipses import (
    ANGLE,
    COLUMNS,
    MAJOR,
    SCORE,
    SEEN,
    Plane,
    X,
    Y,
    diameter,
    from_moments,
    radial_position,
)
from bubblevision.detection.gas import CELL_PX, paint
from bubblevision.detection.limits import LEAST_SCORE, MIN_SCORE
from bubblevision.detection.network import CLEAR, GAS, STRIDE
from bubblevision.detection.pyramid import Pyramid

_LEAST_CELLS = 100  # the levels see a smaller bubble whole
_COARSE_SHARE = 0.5  # of the second level, which bridges the bands across a slug
_LEAN = 0.8  # towards clear gas, in the log of the odds
_PLAIN_OUTLINE = 0.8  # a bubble that shows this much of its own is no lobe
_HELD = 0.6  # one ellipse that holds this share of the gas has found it already
_LEAST_SURE = 0.7
_LEAST_FREE = 0.4  # share of the cells around that are liquid; in a cluster the shape is unknown
# A phantom would ruin d32, so this share of the outline must be a step of this much of the range.
_LEAST_OUTLINE, _LEAST_STEP = 0.9, 0.25
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def with_wholes(rows: Floats, cells: list[Plane], pyramid: Pyramid) -> Floats:
    """The rows, and the wholes in the finder's `cells`. Their lobes get a low score."""
    logits, sure = _clear_gas(cells), rows[:, SCORE] >= MIN_SCORE
    plain = sure & (rows[:, SEEN] >= _PLAIN_OUTLINE)
    apart = rows[plain & (diameter(rows) > 1.5 * CELL_PX)]
    clear = (logits > 0) & ~paint(apart, logits.shape, CELL_PX, CELL_PX / 2)
    _, labels, boxes, centres = cv2.connectedComponentsWithStats(
        clear.view(np.uint8), connectivity=4
    )
    large = np.flatnonzero(boxes[1:, cv2.CC_STAT_AREA] >= _LEAST_CELLS) + 1
    # Most patches are ordinary bubbles: an ellipse of their area has about their centre.
    others = rows[sure & (diameter(rows) > 3 * CELL_PX)]
    x, y = (centres[large].T[:, None] + 0.5) * CELL_PX - 0.5
    ample = _area_in_cells(others)[:, None] > boxes[large, cv2.CC_STAT_AREA]
    ordinary = (ample & (radial_position(others, x, y) < 0.25)).any(axis=0)
    rows, wholes = rows.copy(), []
    for label in large[~ordinary]:
        left, top, width, height = boxes[label, :4].tolist()
        window = np.s_[max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2]
        own = labels[window] == label
        sureness = (1 / (1 + np.exp(-logits[window][own]))).mean()
        if sureness < _LEAST_SURE or own.all():
            continue
        points = _centres(own, window)
        centre = points.mean()
        gap = np.hypot(rows[:, X] - centre.real, rows[:, Y] - centre.imag) - rows[:, MAJOR] / 2
        near = np.flatnonzero(gap < np.hypot(width, height) * CELL_PX / 2)
        held = (radial_position(rows[near], points.real[None], points.imag[None]) < 1.1).sum(axis=1)
        if (held[sure[near]] >= _HELD * len(points)).any():
            continue
        around = cv2.dilate(own.view(np.uint8), _CROSS, iterations=2) > own
        free = np.mean(cells[0][GAS][window][around] < 0)
        if free < _LEAST_FREE:
            continue
        if (seen := _outline_seen(own, window, pyramid)) < _LEAST_OUTLINE:
            continue
        whole = np.zeros(len(COLUMNS))
        whole[: ANGLE + 1], whole[SCORE], whole[SEEN] = _ellipse(points), sureness, seen
        wholes.append(whole)
        lobes = near[(held > _area_in_cells(rows[near]) / 2) & ~plain[near]]
        rows[lobes, SCORE] = np.minimum(rows[lobes, SCORE], LEAST_SCORE)
    return np.vstack([rows, *wholes])


def _area_in_cells(rows: Floats) -> Floats:
    return np.pi / 4 * (diameter(rows) / CELL_PX) ** 2


def _clear_gas(cells: list[Plane]) -> Plane:
    """The log of the odds that each of the first level's cells is gas of one bubble alone."""
    logits = cells[0][CLEAR]
    if len(cells) > 1:
        coarse = cv2.resize(cells[1][CLEAR], None, fx=2, fy=2)[: len(logits), : logits.shape[1]]
        logits = logits + _COARSE_SHARE * (coarse - logits)
    return np.asarray(np.minimum(logits + _LEAN, cells[0][GAS]))


def _centres(own: Flags, window: tuple[slice, slice]) -> NDArray[np.complex128]:
    down, across = np.nonzero(own)
    corner = complex(window[1].start + 0.5, window[0].start + 0.5)
    return np.asarray((across + 1j * down + corner) * CELL_PX - (0.5 + 0.5j))


def _outline_seen(own: Flags, window: tuple[slice, slice], pyramid: Pyramid) -> float:
    """The share of the outermost cells that have a sharp edge in or beside them."""
    pixels = pyramid.levels[1][tuple(slice(s.start * STRIDE, s.stop * STRIDE) for s in window)]
    steps = cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, np.ones((3, 3)))
    steps = cv2.dilate(steps, np.ones((2 * STRIDE + 1,) * 2))
    down, across = np.nonzero(own > cv2.erode(own.view(np.uint8), _CROSS))
    at = (
        np.minimum(k * STRIDE + STRIDE // 2, n - 1)
        for k, n in zip((down, across), steps.shape, strict=True)
    )
    return float(np.mean(steps[tuple(at)] > _LEAST_STEP * pyramid.span))


def _ellipse(points: NDArray[np.complex128]) -> Floats:
    centre = points.mean(keepdims=True)
    total = np.mean(np.abs(points - centre) ** 2, keepdims=True) + CELL_PX**2 / 6
    return np.asarray(
        from_moments(centre, total, np.mean((points - centre) ** 2, keepdims=True))[0]
    )
