"""One picture in, its ellipses out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.detection.ellipses import Detections, Floats


def find_bubbles(
    image: NDArray[Any],
    *,
    background: NDArray[Any] | None = None,
    min_diameter_px: float | None = None,
    method: str = "network",
) -> Detections:
    from bubblevision.detection.watershed import find_by_watershed

    return find_by_watershed(image.astype(np.float32))


def finest_scale(min_diameter_px: float | None) -> float:
    return 1.0


def fingerprint() -> str:
    return "watershed"


def snap_to_edge(image: NDArray[Any], ellipse: Sequence[float]) -> Floats:
    return np.array([*ellipse, 1.0, np.nan, np.nan])
