"""Measures of how well the pictures sample the column. `warnings` decides which to speak of."""

import math
from typing import NamedTuple

from bubblevision.common.uncertainty import column_ratio, neighbour_correlation
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.sums import Sum

_SIGNIFICANT = 3.0  # standard errors


class Diagnostics(NamedTuple):
    footage: bool
    pictures: int
    local_cover: float  # the cover at which randomly placed bubbles would overlap as these do
    border_weight: float  # averaged by volume
    beyond_focus_calibration: float  # share of the bubbles
    likeness: float  # of d32 in successive pictures; 0 if chance explains it


def diagnose(population: Population) -> Diagnostics:
    sums, periods = population.sums, population.resampler.periods
    area, volume = sums.powers["all"][2:4].tolist()
    likeness = neighbour_correlation(*column_ratio(Sum.D3, Sum.D2)(periods))
    return Diagnostics(
        footage=population.footage,
        pictures=sums.frames,
        local_cover=-math.expm1(-sums.totals["layers"] / area),
        border_weight=sums.totals["volume_by_border"] / volume,
        beyond_focus_calibration=_beyond_focus_calibration(population),
        likeness=likeness if likeness > _SIGNIFICANT / math.sqrt(len(periods)) else 0.0,
    )


def _beyond_focus_calibration(population: Population) -> float:
    calibration = population.sampling.depth_of_field
    # One point states a proportion, which has no range.
    if calibration is None or len(calibration.points) < 2:
        return 0.0
    classes = population.classes
    d = classes.diameter
    beyond = (d < calibration.points[0][0]) | (d > calibration.points[-1][0])
    return float(classes.number[beyond].sum() / classes.number.sum())
