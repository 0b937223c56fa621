"""Runs the finding network on a picture and reads ellipses from its cells."""

import math
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.detection import runtime
from bubblevision.detection.ellipses import Plane
from bubblevision.detection.runtime import Network

# The network says these things about each square of STRIDE pixels. Offsets are in radii; stretch is
# ln(major / minor) times the cosine and sine of twice the angle. Clear gas is that of one bubble,
# with no other within CLEARANCE_PX.
STRIDE = 4
CHANNELS = 9
HEAT, OFFSET_X, OFFSET_Y, LOG_RADIUS, STRETCH_COS, STRETCH_SIN, LOG_BLUR, GAS, CLEAR = range(
    CHANNELS
)
TYPICAL_RADIUS_PX = 8.0
CLEARANCE_PX = 3
# A key in the metadata of a finder that learnt from brightened pictures. Stored ones may lack it.
BRIGHTENED = "bubblevision.brightened"

_COARSEST_STRIDE = 16
_TILE_PX = 1536
_MARGIN_PX = 96  # more than a cell can see, so tiles give what the whole picture would


def finder_in(path: Path | Network | None) -> Network:
    """The finder in that ONNX file, or the shipped one."""
    return runtime.shipped("finder") if path is None else _tried(runtime.network_in(path))


@lru_cache(maxsize=4)
def _tried(finder: Network) -> Network:
    refusal = f"{finder.path} is damaged or is no detector of bubblevision; teach it again."
    try:
        cells = finder(np.zeros((2, 1, 32, 48), np.float32))
    except Exception as error:  # ONNX Runtime's errors have no narrower class in common
        raise InputError(refusal) from error
    if cells.shape != (2, CHANNELS, 32 // STRIDE, 48 // STRIDE) or not np.isfinite(cells).all():
        raise InputError(refusal)
    return finder


def takes_brightened(finder: Network) -> bool:
    return BRIGHTENED in finder.session.get_modelmeta().custom_metadata_map


def cells_of(finder: Network, picture: Plane, tile_px: int = _TILE_PX) -> Plane:
    """The network's channels (CHANNELS, rows, columns) for a picture scaled to about -1..1."""
    rows, columns = picture.shape
    more = -rows % _COARSEST_STRIDE, -columns % _COARSEST_STRIDE
    padded = np.pad(picture, ((0, more[0]), (0, more[1]))) if any(more) else picture
    if max(padded.shape) <= tile_px:
        return np.asarray(finder(padded[None, None])[0])
    cells = np.empty((CHANNELS, len(padded) // STRIDE, padded.shape[1] // STRIDE), np.float32)
    for read_y, keep_y, write_y in _tiles(len(padded), tile_px):
        for read_x, keep_x, write_x in _tiles(padded.shape[1], tile_px):
            tile = np.ascontiguousarray(padded[None, None, read_y, read_x])
            cells[:, write_y, write_x] = finder(tile)[0, :, keep_y, keep_x]
    return cells


def cells_of_two_views(finder: Network, picture: Plane) -> Plane:
    """The mean of the cells of the picture and of the picture upside down, which errs less."""
    padded = np.pad(picture, [(0, -side % _COARSEST_STRIDE) for side in picture.shape])
    turned = cells_of(finder, np.ascontiguousarray(padded[::-1, ::-1]))[:, ::-1, ::-1]
    turned[[OFFSET_X, OFFSET_Y]] *= -1
    return np.asarray((cells_of(finder, padded) + turned) / 2)


def _tiles(length: int, tile_px: int) -> list[tuple[slice, slice, slice]]:
    """For each tile: the pixels to read, the cells to keep, and where those belong."""
    tiles = []
    for start in range(0, length, tile_px):
        stop, first = min(start + tile_px, length), max(start - _MARGIN_PX, 0)
        keep = slice((start - first) // STRIDE, (stop - first) // STRIDE)
        tiles.append(
            (slice(first, stop + _MARGIN_PX), keep, slice(start // STRIDE, stop // STRIDE))
        )
    return tiles


def read_votes(cells: Plane, origins: Floats, min_score: float) -> tuple[Floats, Indices]:
    """What each confident cell of (n, CHANNELS, rows, columns) sees, and which picture it is in.

    A vote keeps the channels' order, with the score for heat, the centre in pixels for the
    offsets, and the log of the radius in pixels.
    """
    heat = np.ascontiguousarray(cells[:, HEAT])
    peak = cv2.dilate(heat.reshape(-1, heat.shape[2]), np.ones((3, 3))).reshape(heat.shape)
    # A cell well below its neighbour only repeats it, unless bubbles are as small as cells.
    small = cells[:, LOG_RADIUS] < math.log(1.5 * STRIDE / TYPICAL_RADIUS_PX)
    confident = (heat > math.log(min_score / (1 - min_score))) & (small | (heat > peak - 0.7))
    index, row, column = np.unravel_index(np.flatnonzero(confident), confident.shape)
    votes = cells[index, :GAS, row, column].astype(float)
    votes[:, HEAT] = 1 / (1 + np.exp(-votes[:, HEAT]))
    votes[:, LOG_RADIUS] += np.log(TYPICAL_RADIUS_PX)
    centres = np.column_stack([column, row]) * STRIDE + (STRIDE - 1) / 2 + origins[index]
    votes[:, [OFFSET_X, OFFSET_Y]] *= np.exp(votes[:, LOG_RADIUS, None])
    votes[:, [OFFSET_X, OFFSET_Y]] += centres
    return votes, index
