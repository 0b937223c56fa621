"""How much of a picture is gas, and how much of that the ellipses account for."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.detection.ellipses import Floats, Picture
from bubblevision.detection.network import STRIDE

CELL_PX = 2 * STRIDE  # of the first level's gas map
_LEAST_COVER = 0.001


def paint(rows: Floats, shape: tuple[int, ...], pixel: float, margin: float) -> NDArray[np.uint8]:
    """A mask of the ellipses widened by `margin`, on a grid of cells `pixel` px wide."""
    mask = np.zeros(shape, np.uint8)
    for x, y, major, minor, angle in rows[:, :5].tolist():
        centre = ((x + 0.5) / pixel - 0.5, (y + 0.5) / pixel - 0.5)
        size = ((major + 2 * margin) / pixel, (minor + 2 * margin) / pixel)
        cv2.ellipse(mask, (centre, size, angle), 1, -1)
    return mask


def gas_shares(rows: Floats, logits: Picture, shape: tuple[int, ...]) -> tuple[float, float]:
    """The picture's cover, and the share of it that lies in none of the ellipses."""
    seen = logits[: -(-shape[0] // CELL_PX), : -(-shape[1] // CELL_PX)]
    gas = 1 / (1 + np.exp(-np.clip(seen, -20, 20)))
    gas[gas < 0.15] = 0  # the network's doubt about clear liquid would add up over a frame
    # The margin forgives the wobble of real outlines and the coarseness of the map.
    explained = paint(rows, gas.shape, CELL_PX, CELL_PX / 2) > 0
    cover = float(gas.mean())
    stray = float(gas[~explained & (gas > 0.5)].sum() / gas.size)
    return cover, stray / cover if cover > _LEAST_COVER else np.nan
