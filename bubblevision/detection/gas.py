"""How much of a picture is gas, and which of it the ellipses account for."""

import cv2
import numpy as np

from bubblevision.common.outlines import Outlines, unpack
from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.ellipses import SCORE, Detections, Plane, diameter
from bubblevision.detection.limits import MIN_SCORE
from bubblevision.detection.network import STRIDE

CELL_PX = 2 * STRIDE  # of the first level's gas map

_LEAST_COVER = 0.001
_LARGE_PX = 5 * CELL_PX


def paint(rows: Floats, shape: tuple[int, ...], pixel: float, margin: float) -> Flags:
    """A mask of the ellipses widened by `margin`, on a grid of cells `pixel` px wide."""
    mask = np.zeros(shape, np.uint8)
    for x, y, major, minor, angle in rows[:, :5].tolist():
        centre = ((x + 0.5) / pixel - 0.5, (y + 0.5) / pixel - 0.5)
        size = ((major + 2 * margin) / pixel, (minor + 2 * margin) / pixel)
        cv2.ellipse(mask, (centre, size, angle), 1, -1)
    return mask > 0


def _patches(stray: Flags) -> Flags:
    """Strips one cell wide are the wobble of real outlines and the coarseness of the map."""
    square = np.ones((2, 2), np.uint8)
    cores = cv2.erode(stray.astype(np.uint8), square, anchor=(0, 0), borderValue=0)
    return np.asarray(cv2.dilate(cores, square, anchor=(1, 1)) > 0)


def in_cells(mask: Flags) -> Flags:
    """The mask at the centres of the cells."""
    centres = (
        np.minimum(np.arange(0, side, CELL_PX) + CELL_PX // 2, side - 1) for side in mask.shape
    )
    return mask[np.ix_(*centres)]


def with_gas(
    rows: Floats, outlines: Outlines, logits: Plane, shape: tuple[int, ...], region: Flags | None
) -> Detections:
    """The bubbles, with the finder's map of gas within the region and what they leave of it."""
    gas = logits[: -(-shape[0] // CELL_PX), : -(-shape[1] // CELL_PX)] > 0
    inside = np.ones_like(gas) if region is None else in_cells(region)
    gas &= inside
    sure = rows[:, SCORE] >= MIN_SCORE
    explained = paint(rows[sure], gas.shape, CELL_PX, 0).view(np.uint8)
    # The corners and lobes of a large bubble reach beyond its ellipse.
    large = sure & (diameter(rows) > _LARGE_PX)
    for _, polygons in unpack(rows[large], outlines[large]):
        corners = np.dstack([polygons.real, polygons.imag]) / CELL_PX
        for polygon in corners.astype(np.int32):
            cv2.fillPoly(explained, [polygon], 1)
    stray = _patches(gas & (explained == 0))
    cover = float(gas.sum() / max(inside.sum(), 1))
    unexplained = float(stray.sum() / gas.sum()) if cover > _LEAST_COVER else np.nan
    return Detections(rows, cover, unexplained, gas, stray, outlines)
