"""What the finding network should say about each cell of a picture whose bubbles are known."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection import network as net
from bubblevision.detection.ellipses import ANGLE, MAJOR, MINOR, Plane, X, Y, diameter
from bubblevision.detection.gas import paint

# Beside the network's own channels, a target says how much each cell counts in each loss.
HEAT_WEIGHT, SHAPE_WEIGHT, BLUR_WEIGHT, GAS_WEIGHT, CLEAR_WEIGHT = range(
    net.CHANNELS, net.CHANNELS + 5
)

# Bubbles between these diameters may be found or not; larger ones are a coarser level's.
_LARGEST_PX, _TOO_LARGE_PX = 66, 90
_SMALLEST_PX = 2.4
# The plateau of heat always reaches the nearest cell, at most 2.83 px away.
_LEAST_PLATEAU_PX = 2.85
_SHAPE_REACH = 1.8  # in plateaus


def targets(
    ellipses: Floats,
    shape: tuple[int, ...],
    *,
    counted: Flags | None = None,
    doubtful: Flags | None = None,
    blur_px: Floats | None = None,
    gas: Plane | None = None,
    owner: Plane | None = None,
) -> Plane:
    """The target (channels, rows, columns) for a picture of `shape`, a multiple of STRIDE.

    Args:
        ellipses: x, y, major, minor and angle of the bubbles, in this picture's pixels. One whose
            centre is beyond the picture is reported from its edge.
        counted: The pixels in which all bubbles are known; by default all.
        doubtful: The bubbles that may be found or not.
        blur_px: Each bubble's edge sigma. Without it, blur is not learnt.
        gas: Each pixel's share of gas; by default the ellipses.
        owner: The number of the bubble over each pixel, 0 for none and -1 for several. Without
            it, what is clear of other bubbles is not learnt.
    """
    cells = (shape[0] // net.STRIDE, shape[1] // net.STRIDE)
    target = np.zeros((CLEAR_WEIGHT + 1, cells[0] * cells[1]), np.float32)
    target[HEAT_WEIGHT] = target[GAS_WEIGHT] = 1
    target[net.GAS] = _per_cell(paint(ellipses, shape, 1, 0) if gas is None else gas)
    if owner is not None:
        square = np.ones((2 * net.CLEARANCE_PX + 1,) * 2, np.uint8)
        least = cv2.erode(np.where(owner == 0, owner.max(), owner), square)
        clear = (owner > 0) & (least == cv2.dilate(owner, square))
        target[net.CLEAR], target[CLEAR_WEIGHT] = _per_cell(clear), 1

    size = diameter(ellipses)
    unsure = (
        (size <= _SMALLEST_PX) | (size >= _LARGEST_PX) | (False if doubtful is None else doubtful)
    )
    bubble, cell, reach = _cells_near(ellipses, np.flatnonzero(size < _TOO_LARGE_PX), cells)
    heat = np.clip((1.6 - reach) / 0.6, 0, 1)
    target[HEAT_WEIGHT, cell[unsure[bubble] & (heat > 0)]] = 0
    # Each cell describes the bubble that is nearest, in plateaus.
    order = np.flatnonzero(~unsure[bubble])
    order = order[np.argsort(reach[order], kind="stable")]
    own = order[np.unique(cell[order], return_index=True)[1]]
    bubble, cell, heat = bubble[own], cell[own], heat[own]

    rows, radius = ellipses[bubble], size[bubble] / 2
    turn, stretch = np.radians(2 * rows[:, ANGLE]), np.log(rows[:, MAJOR] / rows[:, MINOR])
    y, x = (_centres(index) for index in np.divmod(cell, cells[1]))
    target[net.HEAT, cell] = heat
    target[net.OFFSET_X, cell] = (rows[:, X] - x) / radius
    target[net.OFFSET_Y, cell] = (rows[:, Y] - y) / radius
    target[net.LOG_RADIUS, cell] = np.log(radius / net.TYPICAL_RADIUS_PX)
    target[net.STRETCH_COS, cell] = stretch * np.cos(turn)
    target[net.STRETCH_SIN, cell] = stretch * np.sin(turn)
    # Large bubbles decide d32, and specks decide nothing.
    target[HEAT_WEIGHT, cell] = importance = np.clip(radius / 4, 0.35, 1)
    share = (heat + 0.2) / np.maximum(np.bincount(bubble, heat + 0.2)[bubble], 1)
    target[SHAPE_WEIGHT, cell] = importance * share * np.sqrt(radius / 8)
    if blur_px is not None:
        target[net.LOG_BLUR, cell] = np.log(np.hypot(blur_px[bubble], 0.3))
        target[BLUR_WEIGHT] = target[SHAPE_WEIGHT]
    if counted is not None:
        target[net.CHANNELS :] *= _per_cell(counted) >= 0.5
    return target.reshape(-1, *cells)


def _per_cell(values: NDArray[np.generic]) -> Plane:
    scale = 1 / net.STRIDE
    means = cv2.resize(
        values.astype(np.float32), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
    )
    return np.asarray(means, np.float32).ravel()


def _centres(index: Indices) -> Floats:
    return np.asarray(index * net.STRIDE + (net.STRIDE - 1) / 2)


def _cells_near(
    ellipses: Floats, chosen: Indices, cells: tuple[int, int]
) -> tuple[Indices, Indices, Floats]:
    """Pairs of a chosen bubble and a cell near its centre, and their distance in plateaus."""
    spots = np.clip(ellipses[:, [X, Y]], 0, np.array(cells[::-1]) * net.STRIDE - 1)
    plateau = np.maximum(ellipses[:, [MAJOR, MINOR]] / 9, _LEAST_PLATEAU_PX)
    half = np.ceil(_SHAPE_REACH * plateau[:, 0] / net.STRIDE).astype(np.intp)
    counts = (2 * half[chosen] + 1) ** 2
    bubble = np.repeat(chosen, counts)
    steps = np.divmod(
        np.arange(len(bubble)) - np.repeat(counts.cumsum() - counts, counts), 2 * half[bubble] + 1
    )
    column, row = ((spots // net.STRIDE).astype(np.intp) - half[:, None])[bubble].T + steps
    dx, dy = _centres(column) - spots[bubble, 0], _centres(row) - spots[bubble, 1]
    turn = np.radians(ellipses[bubble, ANGLE])
    along, across = dx * np.cos(turn) + dy * np.sin(turn), dy * np.cos(turn) - dx * np.sin(turn)
    reach = np.hypot(along / plateau[bubble, 0], across / plateau[bubble, 1])
    near = (
        (reach < _SHAPE_REACH) & (row >= 0) & (row < cells[0]) & (column >= 0) & (column < cells[1])
    )
    return bubble[near], (row * cells[1] + column)[near], reach[near]
