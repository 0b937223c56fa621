"""Spares the finder the parts of a large photo that hold nothing small.

Half resolution costs three quarters of the search. It adds nothing on even ground, nor on a large
bubble that the coarser levels are sure of.
"""

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.ellipses import SCORE, Plane, diameter
from bubblevision.detection.gas import paint
from bubblevision.detection.network import CHANNELS, CLEAR, GAS, HEAT, STRIDE, cells_of
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network

_LARGE_PHOTO = 6e6  # pixels
_BLOCK_PX = 16  # of half resolution
_CONTEXT = 2  # blocks that the finder is shown around those that it is asked about
_LARGE_PX = 150  # half resolution has no say on a larger bubble
_SURE, _POSSIBLE = 0.6, 0.25
# Within an even block the levels differ by less than twice the noise's range, kept to these shares
# of the picture's range.
_EVEN = 0.02, 0.08
_WORTHWHILE = 0.7  # the share of the picture up to which parts are quicker than the whole
_NO_BUBBLE = -20  # the log of its odds


def is_large(pyramid: Pyramid) -> bool:
    picture = pyramid.levels[0]
    return picture.size >= _LARGE_PHOTO and len(pyramid.levels) > 2


def half_cells(finder: Network, pyramid: Pyramid, coarse: Floats, quarter: Plane) -> Plane:
    """The finder's cells at half resolution, given the coarser levels' ellipses and next cells."""
    picture = pyramid.levels[1]
    detailed = _detailed(picture, pyramid.span, coarse)
    shown = cv2.dilate(detailed.view(np.uint8), np.ones((2 * _CONTEXT + 1,) * 2))
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(shown, connectivity=4)
    if (boxes[1:, 2] * boxes[1:, 3]).sum() > _WORTHWHILE * shown.size:
        return cells_of(finder, pyramid.scaled(picture))

    each = _BLOCK_PX // STRIDE
    cells = np.zeros((CHANNELS, *np.multiply(shown.shape, each)), np.float32)
    cells[HEAT] = _NO_BUBBLE
    for channel in GAS, CLEAR:
        doubled = cv2.resize(quarter[channel], None, fx=2, fy=2)
        cells[channel] = doubled[: cells.shape[1], : cells.shape[2]]
    asked = labels * cv2.dilate(detailed.view(np.uint8), np.ones((3, 3)))
    for label, (x, y, width, height, _) in enumerate(boxes[1:].tolist(), 1):
        blocks, in_cells, pixels = (
            np.s_[y * k : (y + height) * k, x * k : (x + width) * k] for k in (1, each, _BLOCK_PX)
        )
        own = (asked[blocks] == label).repeat(each, axis=0).repeat(each, axis=1)
        said = cells_of(finder, pyramid.scaled(picture[pixels]))
        np.copyto(cells[:, in_cells[0], in_cells[1]], said, where=own)
    return cells


def _detailed(picture: Plane, span: float, coarse: Floats) -> Flags:
    """The blocks with a mark that no large bubble explains, or with a hint of a small bubble."""
    rows, columns = (np.arange(0, side, _BLOCK_PX) for side in picture.shape)
    square = np.ones((_BLOCK_PX, _BLOCK_PX), np.uint8)
    sliding = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, square, anchor=(0, 0))
    ranges = sliding[np.ix_(rows, columns)] / span
    marked = ranges > np.clip(2 * np.quantile(ranges, 0.25), *_EVEN)
    large, pixel = diameter(coarse) > _LARGE_PX, 2 * _BLOCK_PX
    explained = paint(coarse[large & (coarse[:, SCORE] > _SURE)], marked.shape, pixel, pixel)
    hinted = paint(coarse[~large & (coarse[:, SCORE] > _POSSIBLE)], marked.shape, pixel, 0)
    return np.asarray(marked & ~explained | hinted)
