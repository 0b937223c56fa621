"""The `size` and `holdup` blocks of the summary."""

import math
from dataclasses import dataclass
from typing import Any

from bubblevision.sizing import curves, fits
from bubblevision.sizing.cautions import cautions
from bubblevision.sizing.intervals import Z95, column_ratio, with_scale
from bubblevision.sizing.population import Population
from bubblevision.sizing.sampling import Sampling
from bubblevision.sizing.sums import Sum

_MEANS = {"d10": (1, 0), "d20": (2, 0), "d30": (3, 0), "d32": (3, 2), "d43": (4, 3)}
_PERCENTILES = (10, 50, 90)
_TARGET_ERROR = 0.02
_HOLDUP = (
    "from_images",
    "from_images_interval",
    "from_images_uncorrected",
    "interfacial_area_m2_m3",
)


@dataclass(frozen=True)
class SizeSummary:
    """Plain JSON values, with None for what cannot be known. Lengths are in `size["unit"]`."""

    size: dict[str, Any]
    holdup: dict[str, Any] | None  # None without a depth
    curves: dict[str, Any]
    warnings: list[str]


def summarise(population: Population, rejected: dict[str, int]) -> SizeSummary:
    size = _blank_size(population.sampling, rejected)
    if not population.sums.rows:
        holdup = dict.fromkeys(_HOLDUP) if population.sampling.depth else None
        return SizeSummary(size, holdup, dict.fromkeys(curves.NAMES), [])
    size |= _means(population) | _uncertainty(population) | _fits(population)
    for name, correction in size["corrections"].items():
        if correction["applied"]:
            correction["d32_without"] = population.mean(3, 2, name)
    holdup = _holdup(population)
    warnings = cautions(population, size, holdup)
    return SizeSummary(size, holdup, curves.curves(population), warnings)


def _blank_size(sampling: Sampling, rejected: dict[str, int]) -> dict[str, Any]:
    """Every key of the block, so that a run without bubbles has the same ones."""
    applied = {
        "border": sampling.correct_border,
        "hidden": sampling.weighs_hidden,
        "focus": sampling.depth_of_field is not None,
    }
    blank = dict.fromkeys
    return {
        "unit": sampling.unit,
        "n": 0,
        "n_independent": 0,
        **blank([*_MEANS, "d32_surface", "d30_over_d32", "aspect_ratio", "cover", "d32_interval"]),
        "intervals": blank(["d10", "d30", "d32", "dg", "s"]),
        "uncertainty": blank(["resampled", "units", "sampling", "scale"]),
        "percentiles": {basis: blank(map(str, _PERCENTILES)) for basis in ("number", "volume")},
        "lognormal": blank(["dg", "s", "d30_over_d32", "distance", "verdict"]),
        "normal": blank(["mean", "sd", "distance", "verdict"]),
        "two_lognormals": None,
        "uncorrected": blank(_MEANS),
        "corrections": {name: {"applied": on, "d32_without": None} for name, on in applied.items()},
        "convergence": blank(
            ["more_bubbles_for_2_percent", "largest_bubbles", "d32_without_largest"]
        ),
        "rejected": rejected,
    }


def _means(population: Population) -> dict[str, Any]:
    sums, classes, unit = population.sums, population.classes, population.unit_per_px
    return {
        "n": sums.rows,
        **{name: population.mean(*orders) for name, orders in _MEANS.items()},
        "d32_surface": float(sums.powers["all"][3]) / sums.totals["surface"] * unit,
        "d30_over_d32": population.mean(3, 0) / population.mean(3, 2),
        "aspect_ratio": float(classes.aspect.sum() / classes.number.sum()),
        "cover": population.cover,
        "percentiles": {
            basis: {str(p): classes.percentile(p, amount) * unit for p in _PERCENTILES}
            for basis, amount in (("number", classes.number), ("volume", classes.volume))
        },
        "uncorrected": {name: population.mean(*orders, "none") for name, orders in _MEANS.items()},
    }


def _uncertainty(population: Population) -> dict[str, Any]:
    sauter, scale = population.sauter, population.scale_uncertainty
    if sauter.by_blocks:
        resampled = "blocks of footage" if population.footage else "photos"
    else:
        resampled = "tracks" if population.footage else "bubbles"
    error = more = None
    if sauter.bounds:
        error = (sauter.bounds[1] - sauter.bounds[0]) / (2 * sauter.value)
        more = max(math.ceil(population.independent * ((error / _TARGET_ERROR) ** 2 - 1)), 0)
    handful, without = population.without_largest()
    intervals = population.intervals()
    return {
        "n_independent": round(population.independent),
        "d32_interval": intervals["d32"],
        "intervals": intervals,
        "uncertainty": {
            "resampled": resampled,
            "units": sauter.units,
            "sampling": error,
            "scale": None if scale is None else Z95 * scale,
        },
        "convergence": {
            "more_bubbles_for_2_percent": more,
            "largest_bubbles": handful,
            "d32_without_largest": without,
        },
    }


def _fits(population: Population) -> dict[str, Any]:
    classes, unit, bubbles = population.classes, population.unit_per_px, population.independent
    log_mean, log_variance = population.log_moments
    dg, s = math.exp(log_mean), math.exp(math.sqrt(log_variance))
    mean = population.mean(1, 0)
    sd = math.sqrt(max(population.mean(2, 0) ** 2 - mean**2, 0))
    fit = population.lognormal_fit
    is_poor = fit["verdict"] == fits.POOR
    return {
        "lognormal": {"dg": dg * unit, "s": s, "d30_over_d32": math.exp(-log_variance), **fit},
        "normal": {"mean": mean, "sd": sd}
        | fits.judge_normal(classes, mean / unit, sd / unit, bubbles),
        "two_lognormals": fits.fit_two_lognormals(classes, bubbles, unit) if is_poor else None,
    }


def _holdup(population: Population) -> dict[str, Any] | None:
    factor, depth = population.holdup_factor(), population.sampling.depth
    if factor is None or depth is None:
        return None
    sums = population.sums
    area = float(population.resampler.periods[:, Sum.AREA].sum())
    estimate = population.resampler.estimate(column_ratio(Sum.D3, Sum.AREA))
    interval = None
    if estimate.bounds and population.sauter.bounds:
        # Volume over area leaves one power of the scale.
        bounds = with_scale(estimate.value, estimate.bounds, population.scale_uncertainty or 0.0)
        # Two or three unlike photos can give bounds that no holdup could have.
        interval = [bound * factor for bound in bounds] if bounds[1] * factor < 1 else None
    return {
        "from_images": estimate.value * factor,
        "from_images_interval": interval,
        "from_images_uncorrected": float(sums.powers["none"][3]) / area * factor,
        "interfacial_area_m2_m3": math.pi * sums.totals["surface"] / (area * depth),
    }
