"""How much of a picture is gas, and which of it the ellipses account for."""

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.ellipses import SCORE, Plane, X, Y, axes, diameter
from bubblevision.detection.limits import MIN_SCORE
from bubblevision.detection.network import STRIDE

CELL_PX = 2 * STRIDE  # of the first level's gas map
RESOLVED_PX = 2.5 * CELL_PX  # the map says little about smaller bubbles

_LEAST_COVER = 0.001
# An ellipse gains this much in the log of its odds per share of its area, beyond the usual share,
# that is gas and in no sure ellipse.
_PER_STRAY_SHARE, _USUAL_STRAY_SHARE = 4.5, 0.35
# Points spread evenly over a disc, like a sunflower's seeds.
_SEEDS = np.arange(32) + 0.5
_DISC = 0.9 * np.sqrt(_SEEDS / 32)[:, None] * np.c_[np.cos(2.4 * _SEEDS), np.sin(2.4 * _SEEDS)]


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


class Gas:
    """The network's map of gas within the region, beside the ellipses that it is sure of."""

    def __init__(
        self, logits: Plane, shape: tuple[int, ...], rows: Floats, region: Flags | None
    ) -> None:
        gas = logits[: -(-shape[0] // CELL_PX), : -(-shape[1] // CELL_PX)] > 0
        inside = np.ones_like(gas) if region is None else in_cells(region)
        self._bare = gas & ~paint(rows[rows[:, SCORE] >= MIN_SCORE], gas.shape, CELL_PX, 0)
        self.cells, self.stray = gas & inside, _patches(self._bare & inside)
        self.cover = float(self.cells.sum() / max(inside.sum(), 1))
        some = self.cover > _LEAST_COVER
        self.unexplained = float(self.stray.sum() / self.cells.sum()) if some else np.nan

    def promote(self, rows: Floats) -> Floats:
        """Raise the scores of doubtful ellipses that lie on gas which nothing else explains.

        The network is least sure of large, wrinkled bubbles, and to drop those would lower d32.
        Their gas still counts as unexplained.
        """
        rows, stray, size = rows.copy(), self._bare.copy(), diameter(rows)
        doubtful = np.flatnonzero((rows[:, SCORE] < MIN_SCORE) & (size > RESOLVED_PX))
        doubtful = doubtful[np.argsort(-(rows[:, SCORE] * size)[doubtful], kind="stable")]
        points = _DISC @ axes(rows[doubtful]).transpose(0, 2, 1) + rows[doubtful][:, None, [X, Y]]
        cells = np.clip((points + 0.5) // CELL_PX, 0, np.array(stray.shape[::-1]) - 1).astype(int)
        for index, (columns, lines) in zip(doubtful, cells.transpose(0, 2, 1), strict=True):
            surplus = np.count_nonzero(stray[lines, columns]) / len(lines) - _USUAL_STRAY_SHARE
            if surplus > 0:
                odds = rows[index, SCORE] / (1 - rows[index, SCORE])
                rows[index, SCORE] = 1 / (1 + np.exp(-_PER_STRAY_SHARE * surplus) / odds)
                if rows[index, SCORE] >= MIN_SCORE:
                    stray &= ~paint(rows[[index]], stray.shape, CELL_PX, 0)
        return rows
