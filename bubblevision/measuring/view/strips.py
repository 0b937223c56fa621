"""Finds bars and information strips: plain bands along the picture's sides."""

import numpy as np

from bubblevision.common.vocabulary import Picture
from bubblevision.measuring.view.sample import thinned

# Levels are shares of the pictures' range of grey.
_ROUGHEST, _DRAWN, _LEAST_TOLERANCE, _INK = 0.03, 0.004, 0.006, 0.15
_EDGE_PX, _BEYOND_EDGE_PX = 3, 12
_WIDEST_WITH_TEXT = 1 / 3
_PLAIN = 0.001  # the share of ink in a band that has no text
_MOST_BANDS = 3  # on one side, such as a bar, a strip and the line that sets it off


def within_strips(pictures: Picture, span: float) -> tuple[slice, slice]:
    """The rows and columns of (picture, row, column) that the bands leave."""
    top, bottom, left, right = 0, pictures.shape[1], 0, pictures.shape[2]
    for _ in range(_MOST_BANDS):
        before = top, bottom, left, right
        bottom -= _width(pictures[:, top:bottom, left:right][:, ::-1], span)
        top += _width(pictures[:, top:bottom, left:right], span)
        right -= _width(pictures[:, top:bottom, left:right].swapaxes(1, 2)[:, ::-1], span)
        left += _width(pictures[:, top:bottom, left:right].swapaxes(1, 2), span)
        if before == (top, bottom, left, right):
            break
    return slice(top, bottom), slice(left, right)


def _width(pictures: Picture, span: float) -> int:
    """The rows at the top that have one level, and end in a straight, abrupt step."""
    lines = thinned(pictures[:: max(len(pictures) // 4, 1)], 1, pictures.shape[2] // 128)
    level = np.median(lines[:, 0], axis=1)[:, None, None]
    roughness = 1.48 * float(np.median(np.abs(lines[:, :1] - level)))
    if roughness > _ROUGHEST * span:
        return 0
    tolerance = max(3 * roughness, _LEAST_TOLERANCE * span)
    off = np.abs(lines - level)
    plain = (off <= tolerance).mean(axis=(0, 2))
    end = int(np.argmax(plain < 0.25))
    if not 0 < end < len(plain) - 2 * _BEYOND_EDGE_PX:
        return 0
    near, far = (float(np.median(off[:, end + step])) for step in (_EDGE_PX, _BEYOND_EDGE_PX))
    is_step = near > 2 * tolerance and near > 0.5 * far
    is_straight = (off[:, max(end - _EDGE_PX, 0)] < max(near / 4, tolerance)).mean() > 0.9
    # Beyond a wire or a ruled line, the same ground goes on.
    if not (is_step and is_straight and np.median(off[:, end:]) > 2 * tolerance):
        return 0
    ink = off[:, : max(end - _EDGE_PX, 1)] > max(_INK * span, 2 * tolerance)
    if ink.mean() > _PLAIN:
        drawn = roughness <= _DRAWN * span and end < _WIDEST_WITH_TEXT * len(plain)
        if not (drawn and _is_text(ink)):
            return 0
    elif np.ptp(lines[:, end + _EDGE_PX :]) < _INK * span:
        return 0  # the plain part may as well be the other
    # A blurred step ends where it is half done.
    return end + int(np.argmax(np.median(off[:, end : end + _EDGE_PX + 1], axis=(0, 2)) > near / 2))


def _is_text(ink: Picture) -> bool:
    """Unlike bubbles, text keeps clear of the band's inner edge, and much of it stays."""
    stays = ink.all(axis=0).sum() > 0.2 * ink.sum() / len(ink)
    return bool(stays and ink[:, -1].mean() < 0.01)
