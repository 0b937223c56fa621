"""Given outlines in the role of a detector. Every worker imports this, so it stays light."""

import hashlib
from dataclasses import dataclass

import numpy as np

from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.detection import Detections
from bubblevision.detection.detectors import GIVEN, Hints
from bubblevision.detection.gas import paint
from bubblevision.detection.imported.outlined import Outlined

_COVER_CELLS = 1024  # along the longer side of a picture


def key_of(outlines: list[Outlined]) -> str:
    """For a chunk. The same file can give a picture other outlines, once the run has other ones."""
    content = b"|".join(
        each.rows.tobytes()
        + repr(each.shape).encode()
        + b"".join(() if each.outlines is None else each.outlines)
        for each in outlines
    )
    return hashlib.blake2b(content, digest_size=10).hexdigest()


@dataclass(frozen=True)
class GivenOutlines:
    """The detector of one picture whose outlines are given. Blur and other gas are unknown."""

    outlined: Outlined
    source: str
    method = GIVEN

    def fingerprint(self) -> str:
        return key_of([self.outlined])

    def find(self, picture: Picture, hints: Hints) -> Detections:
        rows = self.outlined.within(picture.shape, self.source)
        unknown = np.full((len(rows), 2), np.nan)
        cover = _cover(rows, picture.shape)
        return Detections(
            np.hstack([rows, unknown]), cover, np.nan, outlines=self.outlined.outlines
        )


def _cover(rows: Floats, shape: tuple[int, ...]) -> float:
    cell = max(shape) / _COVER_CELLS
    ellipses = np.clip(rows[:, :5], -(2**14) * cell, 2**14 * cell)
    # OpenCV paints the cells on the outline too, which adds one to each axis.
    ellipses[:, 2:4] = np.maximum(ellipses[:, 2:4] - cell, 0)
    cells = tuple(max(round(side / cell), 1) for side in shape)
    return float(paint(ellipses, cells, cell, 0).mean())
