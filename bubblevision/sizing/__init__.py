"""From ellipses to size statistics: `select`, then `weigh`, then `SizeStatistics`.

Each step takes `bubbles`, the detections of whole frames with their `frame`, and `frames`, a row
for every frame that was read, with `frame`, `width`, `height` and `cover`.
"""

from bubblevision.diameters import mean_diameter
from bubblevision.sizing.curves import SizeCurves
from bubblevision.sizing.diagnostics import Diagnostics
from bubblevision.sizing.fits import POOR
from bubblevision.sizing.hidden import DETECTOR, VALIDATED_COVER, Sight
from bubblevision.sizing.histogram import Binning, Histogram
from bubblevision.sizing.regions import Mask, Polygon, Rectangle, Region
from bubblevision.sizing.results import ImageHoldup, SizeBlock, SizeResults
from bubblevision.sizing.sampling import DepthOfField, Limits, Sampling
from bubblevision.sizing.selection import REASONS, countable, select
from bubblevision.sizing.statistics import SizeStatistics
from bubblevision.sizing.weights import weigh
from bubblevision.vocabulary import (
    BY_HAND,
    CUT_BY_FRAME,
    LOW_SCORE,
    OUT_OF_FOCUS,
    OUTSIDE_REGION,
    TOO_LARGE,
    TOO_SMALL,
    Scale,
)

__all__ = [
    "BY_HAND",
    "CUT_BY_FRAME",
    "DETECTOR",
    "LOW_SCORE",
    "OUTSIDE_REGION",
    "OUT_OF_FOCUS",
    "POOR",
    "REASONS",
    "TOO_LARGE",
    "TOO_SMALL",
    "VALIDATED_COVER",
    "Binning",
    "DepthOfField",
    "Diagnostics",
    "Histogram",
    "ImageHoldup",
    "Limits",
    "Mask",
    "Polygon",
    "Rectangle",
    "Region",
    "Sampling",
    "Scale",
    "Sight",
    "SizeBlock",
    "SizeCurves",
    "SizeResults",
    "SizeStatistics",
    "countable",
    "mean_diameter",
    "select",
    "weigh",
]
