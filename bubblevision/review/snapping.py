"""Fits an ellipse made by hand to the bubble's edge, with the detector's own refinement."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.detection import COLUMNS, snap_to_edge
from bubblevision.run.edits import Ellipse, ellipse_of

_SEEN = COLUMNS.index("outline_seen")
_ENOUGH_SEEN = 0.3


def snap(image: NDArray[Any], ellipse: Ellipse) -> Ellipse | None:
    """None if no edge lies near it."""
    row = snap_to_edge(image, ellipse)
    return ellipse_of(row) if row[_SEEN] >= _ENOUGH_SEEN else None


def snap_at(
    image: NDArray[Any], point: tuple[float, float], diameters: NDArray[np.float64]
) -> Ellipse | None:
    """The bubble around a point, tried at sizes like those of its neighbours."""
    typical = float(np.median(diameters)) if len(diameters) else min(image.shape) / 20
    rows = [snap_to_edge(image, (*point, d, d, 0.0)) for d in typical * np.geomspace(0.3, 3, 9)]
    best = max(rows, key=lambda row: np.nan_to_num(row[_SEEN]))
    return ellipse_of(best) if best[_SEEN] >= 2 * _ENOUGH_SEEN else None
