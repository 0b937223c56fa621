"""Finds a plain surround, such as the dark outside of a round window. One picture is enough."""

import cv2
import numpy as np

from bubblevision.view.sample import disc
from bubblevision.view.shapes import largest_parts, parts, rim
from bubblevision.vocabulary import Flags, Picture

_LEAST_WINDOW = 0.08  # of the picture
_LEAST_STEP = 0.1  # of the range of grey
_DARK, _UNLIT = 0.25, 0.05  # of the window's level
_SHARP_PX = 2
# Lengths as shares of the picture's longer side.
_CORNER, _GAP, _EDGE = 0.02, 0.015, 0.025


def plain_surround(ground: Picture, changed: Flags, span: float) -> Flags:
    """The outside of a window that leaves the corners of `ground` at another level."""
    side = max(round(_CORNER * max(ground.shape)), 1)
    ends = np.s_[:side], np.s_[-side:]
    corners = sorted(float(np.median(ground[rows, columns])) for rows in ends for columns in ends)
    tried = -np.inf
    for level in corners:
        if level - tried > _LEAST_STEP * span:
            tried = level
            if (outside := _at_level(ground, changed, span, level)).any():
                return outside
    return np.zeros(ground.shape, bool)


def _at_level(ground: Picture, changed: Flags, span: float, level: float) -> Flags:
    nothing = np.zeros(ground.shape, bool)
    other = np.abs(ground - level) > _LEAST_STEP * span
    if other.mean() < _LEAST_WINDOW:
        return nothing
    inner = float(np.median(ground[other]))
    # Something dark on a bright ground is far more often one large bubble than a window.
    if inner < level / 2 or abs(inner - level) < _LEAST_STEP * span:
        return nothing
    height = (ground - level) / (inner - level)  # 0 in the surround and 1 in the window
    # Light that only fades towards the corners still shows bubbles there, until it is black.
    edge_px = _EDGE * max(ground.shape) if level < _DARK * inner else _SHARP_PX
    step = cv2.morphologyEx(height, cv2.MORPH_GRADIENT, disc(edge_px))
    outside = _beyond(height > 0.5, changed, step > 0.45)
    if not outside.any() and level < _UNLIT * inner:
        outside = _beyond(ground > _UNLIT * inner, changed, ~nothing)
    return outside if outside.any() and _is_window(height, ~outside, changed) else nothing


def _beyond(lit: Flags, changed: Flags, steep: Flags) -> Flags:
    """The empty parts beyond the hull of what is lit, where the hull follows a real edge.

    A large bubble that the frame cuts bulges into the lit part, so the hull does not follow it.
    """
    size = max(lit.shape)
    joined = cv2.morphologyEx(lit.astype(np.uint8), cv2.MORPH_CLOSE, disc(_GAP * size)) > 0
    windows = largest_parts(joined)
    hull = np.zeros(lit.shape, np.uint8)
    for window in windows:
        cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(window.astype(np.uint8))), (1,))
    touched = cv2.dilate(lit.astype(np.uint8), disc(2)) > 0
    outside = np.zeros(lit.shape, bool)
    for part in parts(hull == 0):
        edge = rim(part, 1)
        empty = lit[part].mean() < 0.1 and changed[part].sum() <= 0.05 * changed.sum()
        if edge.any() and empty and (touched & steep)[edge].mean() > 0.5:
            outside |= part
    return outside | _recesses((hull > 0) & ~joined, outside, changed)


def _recesses(dark: Flags, outside: Flags, changed: Flags) -> Flags:
    """Dark parts within the hull that open far more widely to the outside than a bubble would."""
    found = np.zeros(dark.shape, bool)
    if outside.any():
        wide = 0.3 * np.sqrt(np.count_nonzero(~outside))
        for part in parts(dark, least=wide**2 / 20):
            if (rim(part, 1) & outside).sum() > wide and changed[part].mean() < 0.02:
                found |= part
    return found


def _is_window(height: Picture, inside: Flags, changed: Flags) -> bool:
    """Unlike a bright bubble on a dark ground, a window is evenly lit and has things in it."""
    core = inside & ~rim(~inside, _EDGE * max(inside.shape))
    if inside.mean() < _LEAST_WINDOW or not core.any():
        return False
    even = np.abs(height - 1) < 0.4
    holds_things = changed[core].any() or len(list(parts(core & ~even, least=2))) >= 3
    return bool(even[core].mean() > 0.5 and holds_things)
