"""The physics of bubble columns: plain functions of SI numbers that know nothing of images."""

from bubblevision.column.conditions import Conditions
from bubblevision.column.correlation import CATALOGUE, Correlation, Limit, RangeWarning
from bubblevision.column.holdup_curve import (
    find_transition,
    holdup_from_heights,
    holdup_from_pressure,
)
from bubblevision.column.prediction import Prediction, predict
from bubblevision.column.tracer import fit_dispersion

__all__ = [
    "CATALOGUE",
    "Conditions",
    "Correlation",
    "Limit",
    "Prediction",
    "RangeWarning",
    "find_transition",
    "fit_dispersion",
    "holdup_from_heights",
    "holdup_from_pressure",
    "predict",
]
