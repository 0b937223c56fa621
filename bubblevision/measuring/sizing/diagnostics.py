"""Measures of how well the pictures sample the column. `warnings` decides which to speak of."""

import math
from typing import NamedTuple

import numpy as np

from bubblevision.common.uncertainty import column_ratio, neighbour_correlation
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.sums import Sum

_SIGNIFICANT = 3.0  # standard errors


class Diagnostics(NamedTuple):
    footage: bool
    pictures: int
    local_cover: float  # the cover at which randomly placed bubbles would overlap as these do
    border_weight: float  # averaged by volume
    # The shares of the smaller and the larger half of the bubbles that are rejected as blurred,
    # if they differ beyond chance and no depth of field makes up for it.
    blurred: tuple[float, float] | None
    beyond_focus_calibration: float  # share of the bubbles
    gas_left_out: float  # share of the gas seen that the focus and size limits reject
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
        blurred=None if population.sampling.depth_of_field else _blurred(population),
        beyond_focus_calibration=_beyond_focus_calibration(population),
        gas_left_out=_gas_left_out(population),
        likeness=likeness if likeness > _SIGNIFICANT / math.sqrt(len(periods)) else 0.0,
    )


def _blurred(population: Population) -> tuple[float, float] | None:
    blurred = np.cumsum(population.sums.blurred)
    seen = blurred + np.cumsum(population.sums.sharp)
    middle = np.searchsorted(seen, seen[-1] / 2)
    if not 0 < seen[middle] < seen[-1]:
        return None
    small = blurred[middle] / seen[middle]
    large = (blurred[-1] - blurred[middle]) / (seen[-1] - seen[middle])
    share = blurred[-1] / seen[-1]
    error = 2 * math.sqrt(share * (1 - share) * population.resampler.repeats / seen[-1])
    return (float(small), float(large)) if abs(small - large) > _SIGNIFICANT * error else None


def _beyond_focus_calibration(population: Population) -> float:
    calibration = population.sampling.depth_of_field
    # One point states a proportion, which has no range.
    if calibration is None or len(calibration.points) < 2:
        return 0.0
    classes = population.classes
    d = classes.diameter
    beyond = (d < calibration.points[0][0]) | (d > calibration.points[-1][0])
    return float(classes.number[beyond].sum() / classes.number.sum())


def _gas_left_out(population: Population) -> float:
    totals = population.sums.totals
    left_out = totals["volume_out_of_range"]
    if not population.sampling.depth_of_field:
        left_out += totals["volume_blurred"]
    return left_out / (left_out + totals["volume_countable"]) if left_out > 0 else 0.0
