"""The physics of bubble columns: plain functions of SI numbers that know nothing of images."""

from bubblevision.column.conditions import Conditions
from bubblevision.column.correlation import CATALOGUE, Correlation, Limit, RangeWarning
from bubblevision.column.prediction import Prediction, predict

__all__ = [
    "CATALOGUE",
    "Conditions",
    "Correlation",
    "Limit",
    "Prediction",
    "RangeWarning",
    "predict",
]
