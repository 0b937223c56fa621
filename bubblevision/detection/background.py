"""The picture without bubbles: estimated from footage, and taken out of each frame."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.detection.ellipses import Picture

_MIN_FRAMES = 8


def temporal_background(frames: Sequence[NDArray[Any]]) -> Picture | None:
    """What stands still in frames spread over a recording; None if they are too few to tell."""
    if len(frames) < _MIN_FRAMES:
        return None
    return None
