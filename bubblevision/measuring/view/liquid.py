"""Where in the pictures the liquid is."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags
from bubblevision.measuring.view.sample import Sample, shrunk
from bubblevision.measuring.view.shapes import rim
from bubblevision.measuring.view.strips import within_strips
from bubblevision.measuring.view.surround import plain_surround
from bubblevision.measuring.view.walls import beyond_walls
from bubblevision.pictures import Box

Outline = tuple[tuple[int, int], ...]

_COARSE_SIDE_PX = 400
_SMALLEST_SIDE_PX = 32
# Leaving out less than this changes no result by as much as its error.
_LEAST_LEFT_OUT = 0.02


@dataclass(frozen=True)
class Liquid:
    """The pixels of `box`, or of the `outlines` within it, in pictures of `shape`."""

    shape: tuple[int, int]
    box: Box
    outlines: tuple[Outline, ...] = ()

    def mask(self) -> Flags:
        mask = np.zeros(self.shape, np.uint8)
        if self.outlines:
            cv2.fillPoly(mask, [np.array(outline, np.int32) for outline in self.outlines], (1,))
        else:
            x, y, width, height = self.box
            mask[y : y + height, x : x + width] = 1
        return mask.view(bool)

    @property
    def share(self) -> float:
        """Of the picture's area."""
        return int(np.count_nonzero(self.mask())) / math.prod(self.shape)


def find_liquid(sample: Sample, factor: int, shape: tuple[int, int], lit: Box) -> Liquid | None:
    """None if it fills the view. The sample shows the part `lit`, shrunk by `factor`."""
    if min(sample.pictures.shape[1:]) < _SMALLEST_SIDE_PX:
        return None
    rows, columns = within_strips(sample.pictures, sample.span)
    left, right = _in_full(columns, sample.pictures.shape[2], factor, lit[0], lit[2])
    top, bottom = _in_full(rows, sample.pictures.shape[1], factor, lit[1], lit[3])
    liquid = Liquid(shape, (left, top, right - left, bottom - top))
    outside = _outside(sample, rows, columns)
    if outside.any():
        liquid = _traced(~outside, liquid)
    whole = lit[2] * lit[3] / math.prod(shape)
    return liquid if liquid.share < (1 - _LEAST_LEFT_OUT) * whole else None


def _in_full(part: slice, count: int, factor: int, first: int, length: int) -> tuple[int, int]:
    """From shrunk pixels to those of the picture."""
    stop = length if part.stop == count else part.stop * factor
    return first + part.start * factor, first + stop


def _outside(sample: Sample, rows: slice, columns: slice) -> Flags:
    pictures = sample.pictures[:, rows, columns]
    factor = math.ceil(max(pictures.shape[1:]) / _COARSE_SIDE_PX)
    if min(pictures.shape[1:]) < factor * _SMALLEST_SIDE_PX:
        return np.zeros((1, 1), bool)
    coarse = np.array([shrunk(picture, factor) for picture in pictures])
    changed = shrunk(sample.changed[rows, columns].astype(np.float32), factor) > 0
    # Bubbles mostly darken a lit window, so its ground is among the brighter views.
    ground = np.sort(coarse, axis=0)[len(coarse) * 2 // 3]
    surround = plain_surround(ground, changed, sample.span)
    walls = beyond_walls(coarse, changed, sample.span)
    # Where both find the same edge, the surround's is the more exact.
    further = walls & ~surround & ~rim(surround, 5)
    outside: Flags = surround | walls if further.mean() > _LEAST_LEFT_OUT / 2 else surround
    return outside


def _traced(inside: Flags, within: Liquid) -> Liquid:
    """The outlines of a coarse mask of `within.box`, or a box if that is what it shows."""
    left, top, width, height = within.box
    soft = cv2.GaussianBlur(inside.astype(np.uint8) * 255, (0, 0), 1)
    full = (cv2.resize(soft, (width, height)) > 127).astype(np.uint8)
    x, y, wide, high = cv2.boundingRect(full)
    box = (left + x, top + y, wide, high)
    if np.count_nonzero(full) > 0.995 * wide * high:
        return Liquid(within.shape, box)
    contours, _ = cv2.findContours(full, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=(left, top))
    slack = 0.5 * width / inside.shape[1]
    corners = [cv2.approxPolyDP(one, slack, closed=True)[:, 0] for one in contours]
    outlines = tuple(tuple(map(tuple, one.tolist())) for one in corners if len(one) > 2)
    return Liquid(within.shape, box, outlines)
