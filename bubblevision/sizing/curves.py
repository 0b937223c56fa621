"""The curves that the report draws, as short lists."""

from typing import Any

import numpy as np

from bubblevision.sizing.classes import Classes, shares
from bubblevision.sizing.geometry import Floats
from bubblevision.sizing.intervals import merge, repeats
from bubblevision.sizing.population import Population
from bubblevision.sizing.records import BANDS
from bubblevision.sizing.sums import Sum

NAMES = ("histogram", "classes", "cumulative", "aspect_ratio", "running", "over_time", "profiles")

# Widths in fine classes of 0.1%.
_CUMULATIVE_WIDTH, _PHYSICS_WIDTH, _ASPECT_WIDTH = 10, 20, 100
_MAX_POINTS = 128
_MIN_POINTS = 10


def curves(population: Population) -> dict[str, Any]:
    classes, unit = population.classes, population.unit_per_px
    coarse = classes.merged(_PHYSICS_WIDTH)
    return {
        "histogram": classes.histogram(unit),
        "classes": {"diameter": (coarse.diameter * unit).tolist(), "number": shares(coarse.number)},
        "cumulative": _cumulative(classes, unit),
        "aspect_ratio": _aspect_ratio(classes.merged(_ASPECT_WIDTH), unit),
        "running": _running(population),
        "over_time": _over_time(population),
        "profiles": {"horizontal": _profile(population, 0), "vertical": _profile(population, 1)},
    }


def _cumulative(classes: Classes, unit: float) -> dict[str, Any]:
    """The shares up to and including each diameter."""
    last = np.append(np.flatnonzero(np.diff(classes.index // _CUMULATIVE_WIDTH)), -1)
    number, volume = np.cumsum(classes.number), np.cumsum(classes.volume)
    return {
        "diameter": (classes.diameter[last] * unit).tolist(),
        "number": (number[last] / number[-1]).tolist(),
        "volume": (volume[last] / volume[-1]).tolist(),
    }


def _aspect_ratio(classes: Classes, unit: float) -> dict[str, Any]:
    mean = classes.aspect / classes.number
    variance = np.maximum(classes.aspect_squared / classes.number - mean**2, 0)
    return {
        "diameter": (classes.diameter * unit).tolist(),
        "mean": mean.tolist(),
        "sd": np.sqrt(variance).tolist(),
    }


def _running(population: Population) -> dict[str, Any]:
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
    d32 = so_far[:, Sum.D3] / so_far[:, Sum.D2] * population.unit_per_px
    low, high = [None] * len(d32), [None] * len(d32)
    if sauter.bounds:
        low, high = (
            (d32 * (bound / sauter.value) ** (progress**-0.5)).tolist() for bound in sauter.bounds
        )
    return {
        "bubbles": (progress * population.independent).tolist(),
        "d32": d32.tolist(),
        "low": low,
        "high": high,
    }


def _over_time(population: Population) -> dict[str, Any]:
    periods = population.resampler.periods
    return {
        "frame": population.sums.period_starts(),
        "d32": _ratios(periods[:, Sum.D3] * population.unit_per_px, periods[:, Sum.D2]),
    }


def _profile(population: Population, axis: int) -> dict[str, Any]:
    sums, unit = population.sums, population.unit_per_px
    rows, area, volume = sums.band_sums[axis].T
    middles = (
        sums.origin[axis] + sums.extent[axis] * (np.arange(BANDS) + 0.5) / BANDS
    ) / sums.frames
    factor = population.holdup_factor()
    return {
        "position": (middles * unit * population.sampling.stretch[axis]).tolist(),
        "d32": _ratios(volume * unit, np.where(rows > 0, area, 0)),
        "holdup": _ratios(volume * factor, sums.band_areas[axis]) if factor else None,
    }


def _ratios(top: Floats, bottom: Floats) -> list[float | None]:
    return [a / b if b > 0 else None for a, b in zip(top.tolist(), bottom.tolist(), strict=True)]
