"""Finds large bubbles of any shape: connected gas with no seam between two bubbles in it.

A lobed slug is too large for a fine level to see at once, and its thin rim vanishes at a coarse
one. So the finder reports only its lobes. A small network says whether such a blob of gas is one
bubble that the ellipses have missed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices, Points
from bubblevision.detection.ellipses import (
    ANGLE,
    COLUMNS,
    MAJOR,
    MINOR,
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
from bubblevision.detection.limits import MIN_SCORE
from bubblevision.detection.network import CLEAR, GAS, STRIDE
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.scores import sigmoid

_LEAST_CELLS = 50  # the finder sees a smaller bubble whole
# Blobs are cut out at each of these logits, so that no single limit decides their shape.
_LOGITS = (-1.5, -0.5)
_PLAIN_OUTLINE = 0.8  # a bubble that shows this much of its own outline is no lobe
_LEAST_OUTLINE = 0.75  # with less of a sharp edge a blob never scores, so it is not worth the time
_EDGE_STEP = 0.25  # of the picture's range
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))

_Window = tuple[slice, slice]


class Blob(NamedTuple):
    row: Floats  # of COLUMNS, without a score; its blur is unknown
    features: Floats
    parts: Indices  # the ellipses that lie mostly within it


def blobs_in(rows: Floats, cells: list[Plane], pyramid: Pyramid) -> list[Blob]:
    """The large blobs of gas in the finder's `cells` that none of the `rows` fits."""
    logits, sure = _clear_gas(cells), rows[rows[:, SCORE] >= MIN_SCORE]
    plain = sure[(sure[:, SEEN] >= _PLAIN_OUTLINE) & (diameter(sure) > 1.5 * CELL_PX)]
    logits[paint(plain, logits.shape, CELL_PX, CELL_PX / 2)] = _LOGITS[0]
    return [
        _described(own, window, steps, rows, logits[window], cells[0][GAS][window])
        for least in _LOGITS
        for own, window in _unfitted(logits > least, sure[diameter(sure) > 3 * CELL_PX])
        if np.mean((steps := _steps_along(own, window, pyramid)) > _EDGE_STEP) > _LEAST_OUTLINE
    ]


def joined(rows: Floats, blobs: list[Blob], scores: Floats) -> Floats:
    """The rows, then the best blob in each place. The likelier it is, the less so its parts."""
    rows, kept = rows.copy(), np.empty((0, len(COLUMNS)))
    for index in np.argsort(-scores, kind="stable"):
        row, _, parts = blobs[index]
        if not (radial_position(kept, row[None, [X]], row[None, [Y]]) < 1).any():
            kept = np.vstack([kept, row])
            kept[-1, SCORE] = scores[index]
            rows[parts, SCORE] = np.minimum(rows[parts, SCORE], 1 - scores[index])
    return np.vstack([rows, kept])


def _clear_gas(cells: list[Plane]) -> Plane:
    """The logit that each cell is gas of one bubble alone. The second level bridges dark bands."""
    logits = cells[0][CLEAR]
    if len(cells) > 1:
        coarse = cv2.resize(cells[1][CLEAR], None, fx=2, fy=2)[: len(logits), : logits.shape[1]]
        logits = (logits + coarse) / 2
    return np.asarray(np.minimum(logits, cells[0][GAS] + _LOGITS[-1]))


def _unfitted(clear: Flags, ellipses: Floats) -> Iterator[tuple[Flags, _Window]]:
    """Most blobs are ordinary bubbles: an ellipse of their area has about their centre."""
    _, labels, boxes, centres = cv2.connectedComponentsWithStats(
        clear.view(np.uint8), connectivity=4
    )
    large = np.flatnonzero(boxes[1:, cv2.CC_STAT_AREA] >= _LEAST_CELLS) + 1
    x, y = (centres[large].T[:, None] + 0.5) * CELL_PX - 0.5
    ample = _area_in_cells(ellipses)[:, None] > 0.85 * boxes[large, cv2.CC_STAT_AREA]
    for label in large[~(ample & (radial_position(ellipses, x, y) < 0.25)).any(axis=0)]:
        left, top, width, height = boxes[label, :4].tolist()
        window = np.s_[max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2]
        if not (own := labels[window] == label).all():
            yield own, window


def _described(
    own: Flags, window: _Window, steps: Floats, rows: Floats, logits: Plane, gas: Plane
) -> Blob:
    down, across = np.nonzero(own)
    corner = complex(window[1].start + 0.5, window[0].start + 0.5)
    points = (across + 1j * down + corner) * CELL_PX - (0.5 + 0.5j)
    row = np.full(len(COLUMNS), np.nan)
    row[: ANGLE + 1], row[SEEN] = _ellipse(points), np.mean(steps > _EDGE_STEP)

    gap = np.hypot(rows[:, X] - row[X], rows[:, Y] - row[Y]) - rows[:, MAJOR] / 2
    near = np.flatnonzero(gap < row[MAJOR] / 2)
    holds = radial_position(rows[near], points.real[None], points.imag[None]) < 1
    held, area = holds.sum(axis=1), _area_in_cells(rows[near])
    score, seen = rows[near, SCORE], rows[near, SEEN]
    overlap, part = held / (area + len(points) - held), held > area / 2
    around = cv2.dilate(own.view(np.uint8), _CROSS, iterations=2) > own
    inner = cv2.erode(own.view(np.uint8), _CROSS) > 0
    features = [
        np.log(min(len(points), 1000) / 100) / 2,
        np.log(row[MAJOR] / row[MINOR]),
        len(points) / _area_in_cells(row[None])[0],
        inner.sum() / len(points),
        sigmoid(logits[own]).mean(),
        np.mean(sigmoid(logits[inner]) if inner.any() else 0),
        sigmoid(gas[around]).mean(),
        np.minimum(steps / _EDGE_STEP, 1).mean(),
        2 * row[SEEN] ** 2,
        np.max(overlap * score, initial=0),
        np.max(overlap * score * seen, initial=0),
        (holds * (score * seen)[:, None]).max(axis=0, initial=0).mean(),
        (holds * (score * ~part)[:, None]).max(axis=0, initial=0).mean(),
    ]
    return Blob(row, 3 * np.array(features), near[part & (seen < _PLAIN_OUTLINE)])


def _area_in_cells(rows: Floats) -> Floats:
    return np.pi / 4 * (diameter(rows) / CELL_PX) ** 2


def _steps_along(own: Flags, window: _Window, pyramid: Pyramid) -> Floats:
    """The sharpest step of brightness in or beside each outermost cell, over the range."""
    pixels = pyramid.levels[1][tuple(slice(s.start * STRIDE, s.stop * STRIDE) for s in window)]
    steps = cv2.morphologyEx(pyramid.scaled(pixels), cv2.MORPH_GRADIENT, np.ones((3, 3)))
    steps = cv2.dilate(steps, np.ones((2 * STRIDE + 1,) * 2))
    down, across = np.nonzero(own > cv2.erode(own.view(np.uint8), _CROSS))
    at = (
        np.minimum(k * STRIDE + STRIDE // 2, n - 1)
        for k, n in zip((down, across), steps.shape, strict=True)
    )
    return np.asarray(steps[tuple(at)] / 2, float)


def _ellipse(points: Points) -> Floats:
    centre = points.mean(keepdims=True)
    total = np.mean(np.abs(points - centre) ** 2, keepdims=True) + CELL_PX**2 / 6
    return np.asarray(
        from_moments(centre, total, np.mean((points - centre) ** 2, keepdims=True))[0]
    )
