"""The figures of a validation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bubblevision.column import groups, symbols
from bubblevision.column.assessment import TOLERANCE, Measured
from bubblevision.column.correlations import size
from bubblevision.column.prediction import Known
from bubblevision.report import style
from bubblevision.report.page import Plot
from bubblevision.validation.campaign import MEASURES, Experiment
from bubblevision.validation.refit import Fit
from bubblevision.validation.scores import Score

LEADERS = 4  # more correlations than this make a plot unreadable
MOST_SERIES = 12
_CURVE_POINTS = 30
_SAME_SERIES = 0.1  # the drift of a property over a series, as with the room's temperature
_SUBSCRIPTS = {"d30": "d₃₀", "d32": "d₃₂"}


class Figures:
    """Saves figures, and marks those of simulated data on the figure itself."""

    def __init__(self, folder: Path, formats: Sequence[str], *, simulated: bool) -> None:
        self._folder, self._formats, self._simulated = folder, formats, simulated

    def save(self, axes: Axes, name: str, title: str, caption: str = "") -> Plot:
        if self._simulated:
            place = {"transform": axes.transAxes, "ha": "right", "va": "bottom"}
            axes.text(0.99, 0.015, "simulated data", color=style.RED, size=7, **place)  # type: ignore[arg-type]
        style.legend(axes)
        return style.save_plot(
            axes, self._folder, name, title=title, caption=caption, formats=self._formats
        )


def parity_plot(figures: Figures, scores: Sequence[Score]) -> Plot:
    measure = scores[0].measure
    axes, per_si = _parity_axes(measure), MEASURES[measure].per_si
    for score, colour, marker in zip(scores[:LEADERS], style.SERIES, style.MARKERS, strict=False):
        look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "none"}
        axes.plot([], [], label=_label(score), **look)
        for outside in (False, True):
            part = [c for c in score.comparisons if (c.prediction.in_range is False) == outside]
            if part:
                x, bars = _with_bars([each.measured for each in part], per_si)
                y = np.array([each.prediction.value for each in part]) * per_si
                face = "white" if outside else colour
                axes.errorbar(x, y, xerr=bars, markerfacecolor=face, elinewidth=0.7, **look)
    _diagonal(axes)
    caption = (
        f"The leading correlations. Open marks are out of range; the band is ±{TOLERANCE:.0%}; "
        "bars are 95% intervals, where the measurement has one."
    )
    return figures.save(axes, f"parity_{measure}", "Predicted against measured", caption)


def fit_plot(figures: Figures, fit: Fit, number: int) -> Plot:
    axes, per_si = _parity_axes(fit.measure), MEASURES[fit.measure].per_si
    x, bars = _with_bars([each.measured[fit.measure] for each in fit.experiments], per_si)
    axes.errorbar(x, np.array(fit.fitted) * per_si, xerr=bars, fmt="o", elinewidth=0.7)
    _diagonal(axes)
    return figures.save(axes, f"fit_{number}", f"Fit of {fit.name}", fit.equation)


def series_of(experiments: Sequence[Experiment], measure: str) -> list[list[Experiment]]:
    """Sets of experiments that differ only in the gas velocity, the longest first."""
    series: list[list[Experiment]] = []
    for experiment in experiments:
        if measure in experiment.measured and experiment.conditions.superficial_velocity:
            home = next((each for each in series if _alike(each[0], experiment)), None)
            if home is None:
                series.append(home := [])
            home.append(experiment)
    return sorted(series, key=len, reverse=True)


def curve_plot(
    figures: Figures, series: Sequence[Experiment], scores: Sequence[Score], number: int
) -> Plot:
    measure, first = scores[0].measure, series[0]
    per_si = MEASURES[measure].per_si
    axes = style.new_axes("Gas velocity (cm/s)", _axis_label(measure))
    flows = np.array([each.conditions.superficial_velocity for each in series])
    grid = np.linspace(0.7 * flows.min(), 1.15 * flows.max(), _CURVE_POINTS)
    # The bubbles' size changes along a series; a curve that needs one gets their mean.
    sizes = [known["d"] for each in series if "d" in (known := each.known())]
    points = [
        Known(replace(first.conditions, gas_velocity=Ug, gas_flow=None), d=_mean(sizes))
        for Ug in grid
    ]
    for score, colour in zip(scores[:LEADERS], style.SERIES, strict=False):
        predictions = [point.predict(score.correlation) for point in points]
        y = np.array([each.value for each in predictions], dtype=float) * per_si
        if np.isfinite(y).any():
            inside = np.array([each.in_range is not False for each in predictions])
            axes.plot(grid * 100, y, color=colour, linestyle=(0, (2, 2)), linewidth=1)
            axes.plot(grid * 100, np.where(inside, y, np.nan), color=colour, label=_label(score))
    y, bars = _with_bars([each.measured[measure] for each in series], per_si)
    axes.errorbar(flows * 100, y, bars, fmt="o", color=style.INK, elinewidth=0.7, zorder=3)
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    title = f"Against gas velocity{f': {first.series}' if first.series else ''}"
    caption = f"{_describe(first)}. Points are measured; dashed curves are out of range."
    return figures.save(axes, f"{measure}_against_gas_velocity_{number}", title, caption)


def miyahara_plot(figures: Figures, experiments: Sequence[Experiment]) -> Plot | None:
    """Dimensionless d30 against Nw, as in Miyahara and Takahashi's figures 7 and 8."""
    plates: dict[str, list[tuple[float, float, Measured]]] = {}
    for experiment in experiments:
        known = experiment.known()
        if "d30" in experiment.measured and not symbols.fields_for("Nw", known):
            length = groups.hole_length(known["do"], known["rho_l"], known["sigma"])
            kind = "pitch not given"
            if "pitch" in known:
                wide = size.is_wide(known["pitch"] / known["do"])
                kind = "wide pitch" if wide else "narrow pitch"
            point = symbols.value_of("Nw", known), length, experiment.measured["d30"]
            plates.setdefault(kind, []).append(point)
    if not plates:
        return None
    axes = style.new_axes("Nw", "d₃₀ ∛(g ρ / σ dₒ)")  # noqa: RUF001
    numbers = [point[0] for points in plates.values() for point in points]
    Nw = np.geomspace(min(0.3, min(numbers) / 1.5), max(20, max(numbers) * 1.5), 300)
    axes.plot(Nw, size.miyahara_factor(Nw, math.inf), label="Miyahara, wide")
    axes.plot(Nw, size.miyahara_factor(Nw, 1.0), linestyle="--", label="Miyahara, narrow")
    axes.plot(Nw, size.koide_factor(Nw), linestyle=":", label="Koide")
    for (kind, points), marker in zip(sorted(plates.items()), style.MARKERS, strict=False):
        x, lengths, measured = zip(*points, strict=True)
        label = f"measured, {kind}"
        y, bars = _with_bars(measured, 1 / np.array(lengths))
        axes.errorbar(x, y, bars, fmt=marker, color=style.INK, elinewidth=0.7, label=label)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    style.log_axis(axes, "x")
    caption = "A pitch is wide from 8 hole diameters. Both correlations are paper only."
    return figures.save(axes, "miyahara", "Miyahara's plot", caption)


def _parity_axes(measure: str) -> Axes:
    label = _axis_label(measure, capital=False)
    return style.new_axes(f"Measured {label}", f"Predicted {label}", shape="square")


def _diagonal(axes: Axes) -> None:
    ends = np.array([0, 1.05 * max(axes.get_xlim()[1], axes.get_ylim()[1])])
    band = ends * (1 - TOLERANCE), ends * (1 + TOLERANCE)
    axes.fill_between(ends, *band, color=style.GREY, alpha=0.13, linewidth=0)
    axes.plot(ends, ends, color=style.GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=ends, ylim=ends)


def _axis_label(measure: str, *, capital: bool = True) -> str:
    title, unit = MEASURES[measure].title, MEASURES[measure].unit
    name = _SUBSCRIPTS.get(measure) or (title.capitalize() if capital else title)
    return f"{name} ({unit})" if unit else name


def _label(score: Score) -> str:
    """A figure may be used without its page, so it carries a doubt itself."""
    status = score.correlation.status
    doubt = f" ({status})" if status in ("recalled", "doubtful", "unusable") else ""
    return f"{score.correlation.label[:48]}{doubt}"


def _with_bars(measured: Sequence[Measured], per_si: Any) -> tuple[Any, Any]:
    values = np.array([each.value for each in measured])
    ends = np.array([each.interval or (each.value, each.value) for each in measured])
    return values * per_si, np.abs(ends.T - values) * per_si


def _alike(one: Experiment, other: Experiment) -> bool:
    a, b = one.conditions, other.conditions
    fixed = ("column_diameter", "hole_diameter", "holes", "hole_pitch", "contact_angle")
    fixed_too = ("ionic_strength", "tray_hole_diameter", "tray_open_area")
    drifting = ("liquid_density", "liquid_viscosity", "surface_tension", "gas_density")
    return (
        one.series == other.series
        and all(getattr(a, name) == getattr(b, name) for name in (*fixed, *fixed_too))
        and math.isclose(a.liquid_height or 0, b.liquid_height or 0, rel_tol=_SAME_SERIES)
        and all(
            math.isclose(getattr(a.fluids, name), getattr(b.fluids, name), rel_tol=_SAME_SERIES)
            for name in drifting
        )
    )


def _describe(experiment: Experiment) -> str:
    conditions, fluids = experiment.conditions, experiment.conditions.fluids
    parts = [f"Liquid of {fluids.liquid_viscosity * 1e3:.3g} mPa s"]
    parts.append(f"gas of {fluids.gas_density:.3g} kg/m³")
    if conditions.column_diameter:
        parts.append(f"column of {conditions.column_diameter * 100:.3g} cm")
    if conditions.hole_diameter:
        count = f"{conditions.holes:g} " if conditions.holes else ""
        parts.append(f"{count}holes of {conditions.hole_diameter * 1e3:.3g} mm")
    return ", ".join(parts)


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
