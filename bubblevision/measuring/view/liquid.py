"""Where in the pictures the liquid is."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags
from bubblevision.measuring.view.evidence import Beyond, beyond_edge, is_drawn
from bubblevision.measuring.view.masks import parts, rim
from bubblevision.measuring.view.sample import ViewSample, disc
from bubblevision.measuring.view.strips import within_strips
from bubblevision.measuring.view.surround import plain_surround
from bubblevision.measuring.view.walls import beyond_walls
from bubblevision.pictures import Box

Contour = tuple[tuple[int, int], ...]

_SMALLEST_SIDE_PX = 32
# Leaving out less than this changes no result by as much as its error.
_LEAST_LEFT_OUT = 0.02
_RIM_PX = 2
_NARROW = 0.75  # the greatest width of a channel, over its length in the picture


@dataclass(frozen=True)
class LiquidArea:
    """The pixels of `box`, or of the `outlines` within it, in pictures of `shape`."""

    shape: tuple[int, int]
    box: Box
    outlines: tuple[Contour, ...] = ()
    # If it fills a narrow pipe or channel. Detections do not depend on it, nor does their key.
    walls: Literal["upright", "level"] | None = field(default=None, repr=False)

    def mask(self) -> Flags:
        mask = np.zeros(self.shape, np.uint8)
        if self.outlines:
            cv2.fillPoly(mask, [np.array(outline, np.int32) for outline in self.outlines], (1,))
        else:
            x, y, width, height = self.box
            mask[y : y + height, x : x + width] = 1
        return mask.view(bool)

    def clear_mask(self) -> Flags:
        """Without the blurred rim of a window, in which a cut bubble can pass for a whole one."""
        if not self.outlines or self.walls:
            return self.mask()
        return cv2.erode(self.mask().view(np.uint8), disc(_RIM_PX)).view(bool)

    @property
    def share(self) -> float:
        """Of the picture's area."""
        return int(np.count_nonzero(self.mask())) / math.prod(self.shape)


def find_liquid(
    sample: ViewSample, factor: int, shape: tuple[int, int], lit: Box
) -> tuple[LiquidArea | None, float]:
    """None if it fills the view; and the share of it that may be no liquid after all.

    The sample shows the part `lit`, shrunk by `factor`.
    """
    if min(sample.pictures.shape[1:]) < _SMALLEST_SIDE_PX:
        return None, 0.0
    rows, columns, barred, unknown = _within_bands(sample)
    left, right = _in_full(columns, sample.pictures.shape[2], factor, lit[0], lit[2])
    top, bottom = _in_full(rows, sample.pictures.shape[1], factor, lit[1], lit[3])
    liquid = LiquidArea(shape, (left, top, right - left, bottom - top))
    outside, unknown_within = _outside(sample, rows, columns)
    if outside.any():
        liquid = _traced(~outside, liquid)
    unknown = round(max(unknown, unknown_within), 3)
    if liquid.share >= (1 - _LEAST_LEFT_OUT) * lit[2] * lit[3] / math.prod(shape):
        return None, unknown
    return _with_walls(liquid, barred), unknown


def _within_bands(sample: ViewSample) -> tuple[slice, slice, list[bool], float]:
    """The rows and columns between the bands that hold no liquid.

    Also whether drawn bars bound the rows, and the columns; and the share in unknown bands.
    """
    picture = sample.pictures[0]
    found = within_strips(sample.pictures, sample.span)
    ends, barred, unknown = [[part.start, part.stop] for part in found], [False, False], 0.0
    inside = np.zeros(picture.shape, bool)
    inside[found] = True
    for axis, end in (0, 0), (0, 1), (1, 0), (1, 1):
        beyond = slice(found[axis].stop, None) if end else slice(found[axis].start)
        band = (found[0], beyond) if axis else (beyond, found[1])
        if not picture[band].size:
            continue
        if is_drawn(picture[band], picture[found]):
            barred[axis] = True
            continue
        part = np.zeros_like(inside)
        part[band] = True
        ground, changed = sample.coarse()[1:]
        sides = _coarse_mask(part, ground.shape), _coarse_mask(inside, ground.shape)
        shown = beyond_edge(*sides, ground, changed)
        if shown is not Beyond.RIG:
            ends[axis][end] = end * picture.shape[axis]
            unknown += float(part.mean()) * (shown is Beyond.UNKNOWN)
    return slice(*ends[0]), slice(*ends[1]), barred, unknown


def _coarse_mask(mask: Flags, shape: tuple[int, ...]) -> Flags:
    return cv2.resize(mask.astype(np.float32), shape[::-1], interpolation=cv2.INTER_AREA) > 0.5


def _with_walls(liquid: LiquidArea, barred: list[bool]) -> LiquidArea:
    """A narrow band of even width is a channel, unless it lies between drawn bars."""
    x, y, width, height = liquid.box
    mask = liquid.mask()
    for walls, lines, drawn in (
        ("upright", mask[y : y + height], barred[1]),
        ("level", mask[:, x : x + width].T, barred[0]),
    ):
        thinnest, widest = np.percentile(lines.sum(axis=1), [2, 98])
        closed = not lines[:, [0, -1]].any()
        if closed and not drawn and 0.8 * widest < thinnest and widest < _NARROW * len(lines):
            return replace(liquid, walls=walls)  # type: ignore[arg-type]
    return liquid


def _in_full(part: slice, count: int, factor: int, first: int, length: int) -> tuple[int, int]:
    """From shrunk pixels to those of the picture."""
    stop = length if part.stop == count else part.stop * factor
    return first + part.start * factor, first + stop


def _outside(sample: ViewSample, rows: slice, columns: slice) -> tuple[Flags, float]:
    """A coarse mask of what surrounds the liquid in these rows and columns; the unknown share."""
    coarse, ground, changed = sample.coarse(rows, columns)
    outside, unknown = np.zeros((2, *ground.shape), bool)
    if min(ground.shape) < _SMALLEST_SIDE_PX:
        return outside, 0.0
    for found in (
        plain_surround(ground, changed, sample.span),
        beyond_walls(coarse, changed, sample.span),
    ):
        borne_out = np.zeros_like(outside)
        for part in parts(found, least=1):
            shown = beyond_edge(part, ~found, ground, changed)
            borne_out |= part & (shown is Beyond.RIG)
            unknown |= part & (shown is Beyond.UNKNOWN)
        # Where both find the same edge, the surround's is the more exact.
        further = borne_out & ~outside & ~rim(outside, 5)
        if not outside.any() or further.mean() > _LEAST_LEFT_OUT / 2:
            outside |= borne_out
    return outside, float(unknown[~outside].mean()) if unknown.any() else 0.0


def _traced(inside: Flags, within: LiquidArea) -> LiquidArea:
    """The outlines of a coarse mask of `within.box`, or a box if that is what it shows."""
    left, top, width, height = within.box
    soft = cv2.GaussianBlur(inside.astype(np.uint8) * 255, (0, 0), 1)
    full = (cv2.resize(soft, (width, height)) > 127).astype(np.uint8)
    x, y, wide, high = cv2.boundingRect(full)
    box = (left + x, top + y, wide, high)
    if np.count_nonzero(full) > 0.995 * wide * high:
        return LiquidArea(within.shape, box)
    contours, _ = cv2.findContours(full, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=(left, top))
    slack = 0.5 * width / inside.shape[1]
    corners = [cv2.approxPolyDP(one, slack, closed=True)[:, 0] for one in contours]
    outlines = tuple(tuple(map(tuple, one.tolist())) for one in corners if len(one) > 2)
    return LiquidArea(within.shape, box, outlines)
