"""The `size` block of summary.json and the image holdup: their keys, and how each is filled.

Lengths are in the block's `unit`. What cannot be known is None.
"""

import math
from dataclasses import dataclass
from typing import Final, NotRequired, TypedDict

from bubblevision.common.uncertainty import Z95, why_missing
from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.sizing import fits
from bubblevision.measuring.sizing.curves import SizeCurves
from bubblevision.measuring.sizing.diagnostics import Diagnostics, diagnose
from bubblevision.measuring.sizing.parts import PartSize, PartSums
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.sampling import Sampling

_WITH_INTERVAL: Final = ("d10", "d30", "d32", "dg", "s")
_PERCENTILES = (10, 50, 90)
_TARGET_ERROR = 0.02
# A larger error is itself too rough to say how many bubbles would bring it down.
_MAX_TELLING_ERROR = 0.5
_FROM_ELSEWHERE = (
    "Off, since the outlines are not from this detector, and how many bubbles their maker misses "
    "in a crowd is not known."
)


class MeanDiameters(TypedDict):
    d10: float | None
    d20: float | None
    d30: float | None
    d32: float | None
    d43: float | None


class SizeIntervals(TypedDict):
    d10: Interval | None
    d30: Interval | None
    d32: Interval | None
    dg: Interval | None
    s: Interval | None


class Uncertainty(TypedDict):
    """What was resampled, and the two shares of d32's relative error at 95%."""

    resampled: str | None
    units: int | None
    sampling: float | None
    scale: float | None
    repeats: NotRequired[float | None]  # the rows of an average row's bubble
    repeats_from: NotRequired[str | None]  # "tracks", "pictures" or "assumed"
    note: NotRequired[str | None]  # why a bound is missing


class Spread(TypedDict):
    """The percentiles under the names of ISO 9276, since our d10 is the mean diameter."""

    x10: float | None
    x50: float | None
    x90: float | None
    span: float | None


class Lognormal(fits.Judgement):
    dg: float | None
    s: float | None
    d30_over_d32: float | None


class Normal(fits.Judgement):
    mean: float | None
    sd: float | None


class Correction(TypedDict):
    applied: bool
    d32_without: float | None
    note: NotRequired[str | None]  # why it cannot be applied


class Convergence(TypedDict):
    more_bubbles_for_2_percent: int | None
    largest_bubbles: int | None
    d32_without_largest: float | None


class SizeBlock(MeanDiameters):
    unit: str
    n: int
    n_independent: int
    d32_surface: float | None
    d30_over_d32: float | None
    aspect_ratio: float | None
    cover: float | None
    d32_interval: Interval | None
    intervals: SizeIntervals
    uncertainty: Uncertainty
    percentiles: dict[str, dict[str, float | None]]  # by "number" or "volume", then by percent
    by_number: NotRequired[Spread]
    by_volume: NotRequired[Spread]
    lognormal: Lognormal
    normal: Normal
    two_lognormals: fits.TwoLognormals | None
    uncorrected: MeanDiameters
    corrections: dict[str, Correction]  # "border", "hidden" and "focus"
    convergence: Convergence
    rejected: dict[str, int]  # rows by reason
    distribution_from: NotRequired[str | None]  # "tracks", "tracks and rows" or "rows"
    parts: NotRequired[list[PartSize] | None]  # sub-folders or recordings, if there are several
    parts_differ: NotRequired[bool]


class ImageHoldup(TypedDict):
    """The keys of the `holdup` block that are measured in the pictures."""

    from_images: float | None
    from_images_interval: Interval | None
    from_images_uncorrected: float | None
    interfacial_area_m2_m3: float | None
    from_images_note: NotRequired[str | None]  # why a bound is missing


@dataclass(frozen=True)
class SizeResults:
    size: SizeBlock
    holdup: ImageHoldup | None  # None without a depth
    curves: SizeCurves
    diagnostics: Diagnostics | None  # None without bubbles


def results(
    population: Population | None,
    sampling: Sampling,
    curves: SizeCurves,
    parts: PartSums,
    rejected: dict[str, int],
) -> SizeResults:
    """A run without bubbles has no `population`, and gets the same keys as any other."""
    intervals = _intervals(population)
    size: SizeBlock = {
        "unit": sampling.unit,
        "n": population.sums.rows if population else 0,
        "n_independent": round(population.independent) if population else 0,
        **_means(population, "all"),
        "d32_surface": population.surface_diameter if population else None,
        "d30_over_d32": population.mean(3, 0) / population.mean(3, 2) if population else None,
        "aspect_ratio": population.aspect_ratio if population else None,
        "cover": population.cover if population else None,
        "d32_interval": intervals["d32"],
        "intervals": intervals,
        "uncertainty": _uncertainty(population, intervals),
        "percentiles": (percentiles := _percentiles(population)),
        "by_number": spread_of(percentiles["number"]),
        "by_volume": spread_of(percentiles["volume"]),
        "lognormal": _lognormal(population),
        "normal": _normal(population),
        "two_lognormals": _two_lognormals(population),
        "uncorrected": _means(population, "none"),
        "corrections": _corrections(population, sampling),
        "convergence": _convergence(population),
        "rejected": rejected,
        "distribution_from": population.sums.distribution_from if population else None,
        "parts": parts.parts(sampling.to_unit) if len(parts.numbers) > 1 else None,
        "parts_differ": parts.differ(population.resampler.passage) if population else False,
    }
    holdup = _holdup(population) if sampling.depth else None
    diagnostics = diagnose(population) if population else None
    return SizeResults(size, holdup, curves, diagnostics)


def _means(population: Population | None, weighting: str) -> MeanDiameters:
    d10, d20, d30, d32, d43 = (
        population.mean(p, q, weighting) if population else None
        for p, q in ((1, 0), (2, 0), (3, 0), (3, 2), (4, 3))
    )
    return {"d10": d10, "d20": d20, "d30": d30, "d32": d32, "d43": d43}


def _intervals(population: Population | None) -> SizeIntervals:
    if population is None:
        return {"d10": None, "d30": None, "d32": None, "dg": None, "s": None}
    return {
        "d10": population.mean_interval(1, 0),
        "d30": population.mean_interval(3, 0),
        "d32": population.d32_interval(),
        "dg": population.dg_interval(),
        "s": population.s_interval(),
    }


def _uncertainty(population: Population | None, intervals: SizeIntervals) -> Uncertainty:
    if population is None:
        return {
            "resampled": None,
            "units": None,
            "sampling": None,
            "scale": None,
            "repeats": None,
            "repeats_from": None,
            "note": None,
        }
    if population.sauter.by_blocks:
        resampled = "blocks of footage" if population.footage else "photos"
    else:
        resampled = "tracks" if population.footage else "bubbles"
    scale = population.scale_uncertainty
    return {
        "resampled": resampled,
        "units": population.sauter.units,
        "sampling": population.sampling_error,
        "scale": None if scale is None else Z95 * scale,
        "repeats": population.resampler.repeats,
        "repeats_from": population.repeats_from,
        "note": why_missing(population.sauter, *(intervals[name] for name in _WITH_INTERVAL)),
    }


def _convergence(population: Population | None) -> Convergence:
    more = None
    error = population.sampling_error if population else None
    if population and error is not None and error < _MAX_TELLING_ERROR:
        more = max(math.ceil(population.independent * ((error / _TARGET_ERROR) ** 2 - 1)), 0)
    largest, without = population.without_largest() if population else (None, None)
    return {
        "more_bubbles_for_2_percent": more,
        "largest_bubbles": largest,
        "d32_without_largest": without,
    }


def _percentiles(population: Population | None) -> dict[str, dict[str, float | None]]:
    if population is None:
        return {basis: dict.fromkeys(map(str, _PERCENTILES)) for basis in ("number", "volume")}
    classes, unit = population.classes, population.to_unit
    return {
        basis: {str(p): classes.percentile(p, amount) * unit for p in _PERCENTILES}
        for basis, amount in (("number", classes.number), ("volume", classes.volume))
    }


def spread_of(percentiles: dict[str, float | None]) -> Spread:
    x10, x50, x90 = (percentiles[str(percent)] for percent in _PERCENTILES)
    span = (x90 - x10) / x50 if x10 and x50 and x90 else None
    return {"x10": x10, "x50": x50, "x90": x90, "span": span}


def _lognormal(population: Population | None) -> Lognormal:
    if population is None:
        return {"dg": None, "s": None, "d30_over_d32": None, "distance": None, "verdict": None}
    mean, variance = population.log_moments
    return {
        "dg": math.exp(mean) * population.to_unit,
        "s": math.exp(math.sqrt(variance)),
        "d30_over_d32": math.exp(-variance),
        **population.lognormal_fit,
    }


def _normal(population: Population | None) -> Normal:
    if population is None:
        return {"mean": None, "sd": None, "distance": None, "verdict": None}
    mean, variance = population.moments
    sd, unit = math.sqrt(variance), population.to_unit
    fit = fits.judge_normal(population.classes, mean, sd, population.independent)
    return {"mean": mean * unit, "sd": sd * unit, **fit}


def _two_lognormals(population: Population | None) -> fits.TwoLognormals | None:
    if population is None or population.lognormal_fit["verdict"] != fits.POOR:
        return None
    return fits.fit_two_lognormals(population.classes, population.independent, population.to_unit)


def _corrections(population: Population | None, sampling: Sampling) -> dict[str, Correction]:
    switches = {
        "border": sampling.correct_border,
        "hidden": sampling.weighs_hidden,
        "focus": sampling.depth_of_field is not None,
    }
    return {
        name: {
            "applied": applied,
            "d32_without": population.mean(3, 2, name) if population and applied else None,
            "note": _FROM_ELSEWHERE if name == "hidden" and sampling.sight is None else None,
        }
        for name, applied in switches.items()
    }


def _holdup(population: Population | None) -> ImageHoldup:
    holdup, note = (population and population.holdup()) or (None, None)
    return {
        "from_images": holdup.value if holdup else None,
        "from_images_interval": holdup.interval if holdup else None,
        "from_images_uncorrected": population.uncorrected_holdup() if population else None,
        "interfacial_area_m2_m3": population.interfacial_area() if population else None,
        "from_images_note": note,
    }
