"""The curves that the report draws, as short lists."""

import math
from typing import TypedDict, cast

import numpy as np

from bubblevision.common.diameters import mean_from_sums
from bubblevision.common.uncertainty import MAX_FACTOR, merge, repeats
from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.classes import Classes, shares
from bubblevision.measuring.sizing.histogram import Binning, Histogram, histogram
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.profiles import Profile, ProfileSums
from bubblevision.measuring.sizing.sums import Sum

# Widths in fine classes of 0.1%.
_CUMULATIVE_WIDTH, _PHYSICS_WIDTH, _ASPECT_WIDTH = 10, 20, 100
_MAX_POINTS = 128
_MIN_POINTS = 10


class NumberShares(TypedDict):
    diameter: list[float]
    number: list[float]


class CumulativeCurve(NumberShares):
    volume: list[float]


class AspectRatios(TypedDict):
    diameter: list[float]
    mean: list[float]
    sd: list[float]


class Running(TypedDict):
    bubbles: list[float]
    d32: list[float]
    low: list[float | None]
    high: list[float | None]


class OverTime(TypedDict):
    frame: list[int]
    d32: list[float | None]


class SizeCurves(TypedDict):
    """Each is None in a run without bubbles."""

    histogram: Histogram | None
    classes: NumberShares | None
    cumulative: CumulativeCurve | None
    aspect_ratio: AspectRatios | None
    running: Running | None
    over_time: OverTime | None
    profiles: dict[str, Profile] | None  # "horizontal" and "vertical"


def curves(population: Population | None, binning: Binning, bands: ProfileSums) -> SizeCurves:
    if population is None:
        return cast(SizeCurves, dict.fromkeys(SizeCurves.__annotations__))
    classes, unit = population.classes, population.to_unit
    coarse = classes.merged(_PHYSICS_WIDTH)
    return {
        "histogram": histogram(classes, unit, binning),
        "classes": {"diameter": (coarse.diameter * unit).tolist(), "number": shares(coarse.number)},
        "cumulative": _cumulative(classes, unit),
        "aspect_ratio": _aspect_ratio(classes.merged(_ASPECT_WIDTH), unit),
        "running": _running(population),
        "over_time": _over_time(population),
        "profiles": bands.profiles(population),
    }


def _cumulative(classes: Classes, unit: float) -> CumulativeCurve:
    """The shares up to and including each diameter."""
    last = np.append(np.flatnonzero(np.diff(classes.index // _CUMULATIVE_WIDTH)), -1)
    number, volume = np.cumsum(classes.number), np.cumsum(classes.volume)
    return {
        "diameter": (classes.diameter[last] * unit).tolist(),
        "number": (number[last] / number[-1]).tolist(),
        "volume": (volume[last] / volume[-1]).tolist(),
    }


def _aspect_ratio(classes: Classes, unit: float) -> AspectRatios:
    mean = classes.aspect / classes.number
    variance = np.maximum(classes.aspect_squared / classes.number - mean**2, 0)
    return {
        "diameter": (classes.diameter * unit).tolist(),
        "mean": mean.tolist(),
        "sd": np.sqrt(variance).tolist(),
    }


def _running(population: Population) -> Running:
    """d32 against the independent bubbles so far, with the final sampling error scaled back."""
    resampler, sauter = population.resampler, population.sauter
    in_time = len(resampler.periods) >= _MIN_POINTS
    units = resampler.periods if in_time else resampler.groups
    units = merge(units, min(len(units), _MAX_POINTS))
    so_far = np.cumsum(units, axis=0)[units[:, Sum.ROWS] > 0]
    bubbles = so_far[:, Sum.ROWS]
    if in_time:
        bubbles = bubbles / [repeats(resampler.passage, n) for n in so_far[:, Sum.FRAMES]]
    progress = np.minimum(np.maximum.accumulate(bubbles) / bubbles[-1], 1)
    d32 = mean_from_sums(so_far[:, Sum.D3], so_far[:, Sum.D2], 3, 2) * population.to_unit
    low, high = (
        _band(d32, progress, bound and bound / sauter.value) for bound in population.sauter_bounds
    )
    return {
        "bubbles": (progress * population.independent).tolist(),
        "d32": d32.tolist(),
        "low": low,
        "high": high,
    }


def _band(d32: Floats, progress: Floats, final_factor: float | None) -> list[float | None]:
    if final_factor is None:
        return [None] * len(d32)
    logs = math.log(final_factor) / np.sqrt(progress)
    return [
        value * math.exp(log) if abs(log) <= math.log(MAX_FACTOR) else None
        for value, log in zip(d32.tolist(), logs.tolist(), strict=True)
    ]


def _over_time(population: Population) -> OverTime:
    periods = population.resampler.periods
    return {
        "frame": population.sums.period_starts(),
        "d32": _ratios(periods[:, Sum.D3] * population.to_unit, periods[:, Sum.D2]),
    }


def _ratios(top: Floats, bottom: Floats) -> list[float | None]:
    return [a / b if b > 0 else None for a, b in zip(top.tolist(), bottom.tolist(), strict=True)]
