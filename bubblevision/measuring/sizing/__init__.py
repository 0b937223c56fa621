"""From measured bubbles to size statistics: `select`, then `weigh`, then `SizeStatistics`.

Each step takes `bubbles`, the detections of whole frames with their `frame`, and `frames`, a row
for every frame that was read, with `frame`, `width`, `height` and `cover`.
"""

from bubblevision.common.diameters import mean_diameter
from bubblevision.common.vocabulary import (
    BY_HAND,
    CUT_BY_FRAME,
    LOW_SCORE,
    OUT_OF_FOCUS,
    OUTSIDE_REGION,
    TOO_LARGE,
    TOO_SMALL,
    Scale,
)
from bubblevision.measuring.sizing.border import cut_at_sides, sides_from
from bubblevision.measuring.sizing.curves import SizeCurves
from bubblevision.measuring.sizing.diagnostics import Diagnostics
from bubblevision.measuring.sizing.fits import POOR
from bubblevision.measuring.sizing.hidden import DETECTOR, VALIDATED_COVER, Sight
from bubblevision.measuring.sizing.histogram import Binning, Histogram
from bubblevision.measuring.sizing.profiles import Bands, profile_table
from bubblevision.measuring.sizing.regions import Mask, Polygon, Rectangle, Region
from bubblevision.measuring.sizing.results import ImageHoldup, SizeBlock, SizeResults
from bubblevision.measuring.sizing.sampling import DepthOfField, Limits, Sampling
from bubblevision.measuring.sizing.selection import REASONS, countable, select
from bubblevision.measuring.sizing.statistics import SizeStatistics
from bubblevision.measuring.sizing.weights import weigh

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
    "Bands",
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
    "cut_at_sides",
    "mean_diameter",
    "profile_table",
    "select",
    "sides_from",
    "weigh",
]
