"""Estimates from footage what the view looks like without bubbles."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.detection.ellipses import BLUR, MAJOR, MINOR, Plane
from bubblevision.detection.find import find_bubbles
from bubblevision.detection.gas import paint
from bubblevision.detection.runtime import Network

_MIN_FRAMES, _MAX_FRAMES = 8, 11
_MIN_CLEAR_VIEWS = 3
_MARGIN_PX = 3.0
_BAND_ROWS = 64


def temporal_background(
    frames: Sequence[NDArray[Any]], finder: Network | None = None
) -> Plane | None:
    """The still part of frames spread over a recording; None if they are too few to tell.

    A plain median would take in slow and stuck bubbles and erase them from every frame. So this
    is the median of the views in which no bubble covers the pixel, and where there are too few of
    those it is filled in from around.
    """
    if len(frames) < _MIN_FRAMES or len({frame.shape for frame in frames}) > 1:
        return None
    chosen = np.linspace(0, len(frames) - 1, min(len(frames), _MAX_FRAMES)).round().astype(int)
    frames = [frames[index] for index in chosen]
    masks = [_covered(frame, finder) for frame in frames]
    background, known = np.empty(frames[0].shape, np.float32), np.empty(frames[0].shape, bool)
    for top in range(0, len(background), _BAND_ROWS):
        band = slice(top, top + _BAND_ROWS)
        views = np.stack([frame[band] for frame in frames], axis=-1).astype(np.float32)
        covered = np.stack([mask[band] for mask in masks], axis=-1)
        views[covered] = np.inf
        views.sort(axis=-1)
        clear = len(frames) - covered.sum(axis=-1, keepdims=True)
        background[band] = np.take_along_axis(views, np.maximum(clear - 1, 0) // 2, -1)[..., 0]
        known[band] = clear[..., 0] >= _MIN_CLEAR_VIEWS
    if known.mean() < 0.5:
        return None
    return _filled(np.where(known, background, 0), known.astype(np.float32))


def _covered(frame: NDArray[Any], finder: Network | None) -> NDArray[np.bool_]:
    rows = find_bubbles(frame, finder=finder).rows
    # Blur and wobble reach beyond the ellipse. A bubble that was joined from lobes has no blur.
    rows[:, [MAJOR, MINOR]] *= 1.15 + 4 * np.nan_to_num(rows[:, BLUR, None])
    return paint(rows, frame.shape, 1, _MARGIN_PX)


def _filled(weighted: Plane, weight: Plane) -> Plane:
    """`weighted / weight`, with gaps in the weight filled from ever coarser averages."""
    if weight.min() > 0:
        return weighted / weight
    half = [-(-side // 2) for side in weight.shape[::-1]]
    small = (cv2.resize(part, half, interpolation=cv2.INTER_AREA) for part in (weighted, weight))
    coarse = _filled(*(np.asarray(part, np.float32) for part in small))
    return np.asarray(weighted + (1 - weight) * cv2.resize(coarse, weight.shape[::-1]), np.float32)
