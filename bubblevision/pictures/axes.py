"""Tells from its content which axis of an array is which, where its shape cannot."""

from itertools import permutations
from typing import Any

import numpy as np

from bubblevision.common.errors import InputError

_SAMPLE_PX = 512
_LAG = 3  # pixels or frames; neighbours would differ mostly by their noise
# Shares of one plane's edges that another lacks: of a picture's colours, and of other pictures.
_SAME_VIEW, _OTHER_VIEW = 0.02, 0.5


def channels_are_first(array: Any) -> bool:
    """Whether three or four planes are the colours of one picture, and not so many pictures."""
    if len(array.shape) != 3 or len(array) not in (3, 4) or min(array.shape[1:]) <= 4:
        return False
    lacking = _edges_lacking(np.asarray(array)[:3])
    if min(lacking, default=1) < _SAME_VIEW < max(lacking):
        raise InputError(
            f"The array of shape {tuple(array.shape)} could be one picture with its colour "
            "channels first, or several pictures; give np.moveaxis(array, 0, -1) for one, or a "
            "list for several."
        )
    return max(lacking, default=1) <= _SAME_VIEW


def frames_are_last(array: Any) -> bool:
    """Whether an array is (rows, columns, frames), as MATLAB keeps footage."""
    rows, columns, *between, last = array.shape
    if between:
        return bool(between[0] <= 4 < min(rows, columns))
    if last == 1 or last >= min(rows, columns):
        return False
    if last <= 4:
        planes = np.moveaxis(np.asarray(array), -1, 0)[:3]
        return min(_edges_lacking(planes), default=0) > _OTHER_VIEW
    middle = np.s_[max(rows // 2 - 128, 0) : rows // 2 + 128, max(columns // 2 - 128, 0) :]
    sample = np.asarray(array[middle][:, :256, :64], np.float32)
    if not np.isfinite(sample).all():
        return False
    down, across, along = (
        np.log(np.square(each[_LAG:] - each[:-_LAG]).mean() + 1e-12)
        for each in (np.moveaxis(sample, axis, 0) for axis in range(3))
    )
    # A picture changes about as fast along its rows as along its columns. Time is the odd one.
    return bool(abs(down - across) < abs(across - along) / 2 and last <= min(rows, columns) / 2)


def _edges_lacking(planes: Any) -> list[float]:
    """For each ordered pair of planes, the share of one's clear edges that the other lacks."""
    import cv2

    step = -(-max(planes.shape[1:]) // _SAMPLE_PX)
    edges = []
    for plane in planes[:, ::step, ::step].astype(np.float32, order="C"):
        if min(plane.shape) > 4 and np.isfinite(plane).all() and np.ptp(plane):
            slope = np.hypot(*np.gradient(cv2.GaussianBlur(plane, (0, 0), 1)))
            edges.append(slope / slope.max())
    clear = [each > min(max(6 * np.median(each), 0.08), 0.5) for each in edges]
    return [
        float((edges[other] < edges[one] / 4)[clear[one]].mean())
        for one, other in permutations(range(len(edges)), 2)
    ]
