"""The gas that the detector saw but put in no ellipse, and what is left of it after corrections."""

from __future__ import annotations

import base64
import struct
import zlib
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection.ellipses import MAJOR, MINOR, radial_position
from bubblevision.detection.gas import CELL_PX

_HEAD = struct.Struct("<5i")


@dataclass(frozen=True)
class UnexplainedGas:
    """Square cells of one picture, which lie on a grid."""

    centres: Floats  # x and y of each cell, in pixels of the picture
    cell_px: float

    @staticmethod
    def pack(mask: Flags, left: int = 0, top: int = 0) -> bytes:
        """A map of `Detections.stray` that starts at this pixel, in a few hundred bytes."""
        head = _HEAD.pack(left, top, CELL_PX, *mask.shape)
        # As text, since NumPy's arrays of bytes drop trailing zeros.
        return base64.b64encode(zlib.compress(head + np.packbits(mask).tobytes()))

    @classmethod
    def unpack(cls, packed: bytes) -> UnexplainedGas:
        """No cells for the empty bytes of a picture whose map was not kept."""
        if not packed:
            return cls(np.empty((0, 2)), CELL_PX)
        content = zlib.decompress(base64.b64decode(packed))
        left, top, cell_px, lines, columns = _HEAD.unpack_from(content)
        bits = np.unpackbits(np.frombuffer(content, np.uint8, offset=_HEAD.size))
        cells = np.argwhere(bits[: lines * columns].reshape(lines, columns))[:, ::-1]
        return cls((cells + 0.5) * cell_px - 0.5 + np.array([left, top]), cell_px)

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def area(self) -> float:
        return len(self) * self.cell_px**2

    def near(self, ellipses: Floats, cells: float) -> Flags:
        """For each ellipse, which cells are centred in it or within so many `cells` of it."""
        widened = np.array(ellipses, float)
        widened[:, [MAJOR, MINOR]] += 2 * cells * self.cell_px
        return radial_position(widened, self.centres[None, :, 0], self.centres[None, :, 1]) <= 1

    def outside(self, ellipses: Floats) -> UnexplainedGas:
        """What these ellipses leave, without the slivers along their outlines."""
        if not (len(self) and len(ellipses)):
            return self
        covered = np.asarray(self.near(ellipses, 0.5).any(axis=0))
        if not covered.any():
            return self
        grid, places = self._grid(~covered)
        # The cells that belong to some full block of two by two.
        blocks = grid[:-1, :-1] & grid[1:, :-1] & grid[:-1, 1:] & grid[1:, 1:]
        lines, columns = places
        kept = [blocks[lines - up, columns - left] for up in (0, 1) for left in (0, 1)]
        return UnexplainedGas(self.centres[np.any(kept, axis=0)], self.cell_px)

    def spots(self) -> list[UnexplainedGas]:
        """The connected parts, largest first."""
        if not len(self):
            return []
        grid, places = self._grid(np.ones(len(self), bool))
        labels = cv2.connectedComponents(grid)[1][places]
        numbers, sizes = np.unique(labels, return_counts=True)
        ordered = numbers[np.argsort(-sizes, kind="stable")]
        return [UnexplainedGas(self.centres[labels == n], self.cell_px) for n in ordered]

    def strips(self) -> Floats:
        """Left, top, width and height of each unbroken row of cells, for drawing."""
        x, y = self.centres[np.lexsort(self.centres.T)].T
        breaks = (np.diff(x) > 1.5 * self.cell_px) | (np.diff(y) != 0)
        starts = np.flatnonzero(np.r_[True, breaks])
        widths = np.diff(np.r_[starts, len(x)]) * self.cell_px
        left, top = x[starts] - self.cell_px / 2, y[starts] - self.cell_px / 2
        return np.column_stack([left, top, widths, np.full(len(starts), self.cell_px)])

    def _grid(self, chosen: Flags) -> tuple[NDArray[np.uint8], tuple[Indices, Indices]]:
        """A mask of the chosen cells with an empty rim, and the line and column of every cell."""
        steps = (self.centres - self.centres.min(axis=0)) / self.cell_px
        columns, lines = (np.rint(steps).astype(np.intp) + 1).T
        grid = np.zeros((lines.max() + 2, columns.max() + 2), np.uint8)
        grid[lines, columns] = chosen
        return grid, (lines, columns)
