"""Finds the bubbles in one picture and measures each as an ellipse."""

from bubblevision.detection.background import temporal_background
from bubblevision.detection.ellipses import COLUMNS, Detections
from bubblevision.detection.find import find_bubbles, finest_scale, fingerprint, snap_to_edge
from bubblevision.detection.gas import CELL_PX
from bubblevision.detection.limits import MAX_BLUR, MAX_UNEXPLAINED, MIN_SCORE, SMALL_PX
from bubblevision.detection.unexplained import UnexplainedGas

__all__ = [
    "CELL_PX",
    "COLUMNS",
    "MAX_BLUR",
    "MAX_UNEXPLAINED",
    "MIN_SCORE",
    "SMALL_PX",
    "Detections",
    "UnexplainedGas",
    "find_bubbles",
    "finest_scale",
    "fingerprint",
    "snap_to_edge",
    "temporal_background",
]
