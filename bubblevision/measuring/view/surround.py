"""Finds a plain surround, such as the dark outside of a round window. One picture is enough."""

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.measuring.view.masks import largest_parts, parts, rim
from bubblevision.measuring.view.sample import disc

_LEAST_WINDOW = 0.08  # of the picture
_LEAST_STEP = 0.1  # of the range of grey
_DARK, _UNLIT = 0.25, 0.05  # of the window's level
_SHARP_PX = 2
_THING = 0.07  # the least contrast, as a share of the step at the window's edge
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
    """Unlike a bubble or a patch of light, a window is evenly lit, and all things are in it."""
    width = _EDGE * max(inside.shape)
    core, beyond = inside & ~rim(~inside, width), ~inside & ~rim(inside, width)
    smallest = min(part.mean() for part in parts(inside, least=1))
    even = np.abs(height - 1) < 0.4
    if inside.mean() < _LEAST_WINDOW or smallest < _LEAST_WINDOW / 2 or not core.any():
        return False
    if even[core].mean() < 0.5:
        return False
    if changed[core].mean() > 0.005:
        return True
    things = cv2.morphologyEx(cv2.blur(height, (3, 3)), cv2.MORPH_GRADIENT, disc(1)) > _THING
    around = things[beyond].mean() if beyond.any() else 0.0
    several = len(list(parts(core & ~even, least=2))) >= 3
    return bool(several and around <= 0.2 * things[core].mean())
