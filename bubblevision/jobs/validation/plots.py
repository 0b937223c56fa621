"""The figures of a validation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bubblevision.column import groups, symbols
from bubblevision.column.comparison import at_camera
from bubblevision.column.correlations import size
from bubblevision.column.prediction import Known, predict_each
from bubblevision.column.records import TOLERANCE
from bubblevision.common.vocabulary import Estimate
from bubblevision.jobs.validation.campaign import MEASURES, Experiment
from bubblevision.jobs.validation.refit import Fit
from bubblevision.jobs.validation.scores import Score
from bubblevision.jobs.validation.series import (
    GAS_VELOCITY,
    Variable,
    curves_of,
    series_of,
    varying,
)
from bubblevision.output.report import style
from bubblevision.output.report.page import Plot

LEADERS = 4  # more correlations than this make a plot unreadable
MOST_SERIES = 12
_CURVE_POINTS = 30
_CROWDED = 100  # points; with more, a plot shows the leader alone, with small marks
_MOST_NAMED = 3  # conditions in a title
_CROSSES = ("x", "+", "1", "2")  # predictions are lines or crosses, measurements solid marks
_SUBSCRIPTS = {"d30": "d₃₀", "d32": "d₃₂"}


@dataclass(frozen=True)
class Sweep:
    """The experiments of one plot, and the condition along its x axis."""

    experiments: list[Experiment]
    along: Variable
    name: str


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
    points = len(scores[0].comparisons)
    leaders = _leaders(scores, points)
    for score, colour, marker in zip(leaders, style.SERIES, style.MARKERS, strict=False):
        look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "none"}
        axes.plot([], [], label=_label(score), **look)
        look |= _marks(points)
        for outside in (False, True):
            part = [c for c in score.comparisons if (c.prediction.in_range is False) == outside]
            if part:
                x, bars = _with_bars([each.measured for each in part], per_si)
                y = np.array([each.prediction.value for each in part]) * per_si
                face = "white" if outside else colour
                axes.errorbar(x, y, xerr=bars, markerfacecolor=face, elinewidth=0.7, **look)
    _diagonal(axes)
    caption = (
        f"Open marks are outside the correlation's range. The grey band is ±{TOLERANCE:.0%}. "
        "Bars are 95% intervals, where the measurement has one."
    )
    return figures.save(axes, f"parity_{measure}", "Predicted against measured", caption)


def fit_plot(figures: Figures, fit: Fit, number: int) -> Plot:
    axes, per_si = _parity_axes(fit.measure), MEASURES[fit.measure].per_si
    x, bars = _with_bars([each.measured[fit.measure] for each in fit.experiments], per_si)
    y = np.array(fit.fitted) * per_si
    axes.errorbar(x, y, xerr=bars, fmt="o", elinewidth=0.7, **_marks(len(x)))
    _diagonal(axes)
    return figures.save(axes, f"fit_{number}", f"Fit of {fit.name}", fit.equation)


def sweeps(experiments: Sequence[Experiment], measure: str) -> list[Sweep]:
    """A plot for each series along which a number varies, the longest first."""
    series = series_of([each for each in experiments if measure in each.measured])
    # Unnamed rows that are alone on their curve may together vary something other than the flow.
    alone = [rows[0] for rows in series if len(rows) == 1 and not rows[0].series]
    if len(alone) > 1 and len(varying(alone)) == 1:
        series = [*(rows for rows in series if len(rows) > 1 or rows[0].series), alone]
    between = varying([rows[0] for rows in series])
    found = []
    for rows in series:
        within = varying(rows)
        candidates = within if within or len(series) > 1 else [GAS_VELOCITY]
        numeric = (v for v in candidates if all(isinstance(v.of(each), float) for each in rows))
        if along := next(numeric, None):
            own = [v.text(rows[0]) for v in between if v not in within][:_MOST_NAMED]
            found.append(Sweep(rows, along, ", ".join(filter(None, [rows[0].series, *own]))))
    return sorted(found, key=lambda sweep: len(sweep.experiments), reverse=True)


def sweep_plot(figures: Figures, sweep: Sweep, scores: Sequence[Score], number: int) -> Plot:
    measure, rows, along = scores[0].measure, sweep.experiments, sweep.along
    axes = style.new_axes(along.heading, _axis_label(measure))
    x = np.array([along.of(each) for each in rows])
    y, bars = _with_bars([each.measured[measure] for each in rows], MEASURES[measure].per_si)
    look = {"color": style.INK, "elinewidth": 0.7, "zorder": 3, **_marks(len(rows))}
    axes.errorbar(x, y, bars, fmt="o", label="measured", **look)
    if along is GAS_VELOCITY and len(curves_of(rows)) == 1:
        caption = _draw_curves(axes, rows, _leaders(scores, 0))
    else:
        caption = _draw_crosses(axes, sweep, _leaders(scores, len(rows)))
    if others := [v.title for v in varying(rows) if v is not along]:
        caption += f" These rows also differ in {', '.join(others)}."
    axes.set_xlim(left=min(0, x.min()))
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    title = f"Against {along.title}{f': {sweep.name}' if sweep.name else ''}"
    return figures.save(axes, f"{measure}_against_{along.name}_{number}", title, caption)


def _draw_curves(axes: Axes, rows: Sequence[Experiment], leaders: Sequence[Score]) -> str:
    per_si, conditions = MEASURES[leaders[0].measure].per_si, rows[0].conditions
    flows = np.array([each.conditions.superficial_velocity for each in rows])
    grid = np.linspace(0.7 * flows.min(), 1.15 * flows.max(), _CURVE_POINTS)
    # Size and holdup change along a series; a curve that needs one of them follows the rows.
    knowns = [each.known(without=leaders[0].measure) for each in rows]
    order = np.argsort(flows)
    inputs = {
        name: np.interp(grid, flows[order], [knowns[i][name] for i in order])
        for name in ("d", "eps")
        if all(name in known for known in knowns)
    }
    points = [
        Known(
            replace(conditions, gas_velocity=Ug, gas_flow=None, normal_gas_flow=None),
            **{name: values[i] for name, values in inputs.items()},
        )
        for i, Ug in enumerate(grid)
    ]
    curves = predict_each(points, [score.correlation for score in leaders])
    x = grid * GAS_VELOCITY.per_si
    for score, colour in zip(leaders, style.SERIES, strict=False):
        predictions = [at_camera(each, conditions) for each in curves[score.correlation]]
        y = np.array([each.value for each in predictions], dtype=float) * per_si
        if np.isfinite(y).any():
            inside = np.array([each.in_range is not False for each in predictions])
            axes.plot(x, y, color=colour, linestyle=(0, (2, 2)), linewidth=1)
            axes.plot(x, np.where(inside, y, np.nan), color=colour, label=_label(score))
        if score is leaders[0]:
            band = np.array([each.band or (np.nan, np.nan) for each in predictions]).T * per_si
            axes.fill_between(x, *band, color=colour, alpha=0.12, linewidth=0)
    return (
        "Lines are predicted, and dashed where out of range. The shade is the usual scatter of "
        f"{leaders[0].correlation.label}."
    )


def _draw_crosses(axes: Axes, sweep: Sweep, leaders: Sequence[Score]) -> str:
    """Where the rows are not one curve, each is predicted from its own conditions."""
    per_si = MEASURES[leaders[0].measure].per_si
    places = {each.row: sweep.along.of(each) for each in sweep.experiments}
    crowded = len(places) > _CROWDED
    for score, colour, cross in zip(leaders, style.SERIES, _CROSSES, strict=False):
        found = [each for each in score.comparisons if each.experiment.row in places]
        x = np.array([places[each.experiment.row] for each in found])
        y = np.array([each.prediction.value for each in found], dtype=float) * per_si
        look: dict[str, Any] = {
            "color": colour,
            "markersize": 5,
            "markeredgewidth": 0.9,
            "zorder": 4,
        }
        if crowded:
            look |= _marks(len(places)) | {"markersize": 3.5, "markeredgewidth": 0.6}
        axes.plot(x, y, cross, label=_label(score), **look)
        if score is leaders[0] and found and not crowded:
            band = np.array([each.prediction.band for each in found]).T * per_si
            axes.vlines(x, *band, color=colour, alpha=0.12, linewidth=4, zorder=1)
    shade = f" The shade is the usual scatter of {leaders[0].correlation.label}."
    return f"Crosses are predicted, each for its row's conditions.{'' if crowded else shade}"


def miyahara_plot(figures: Figures, experiments: Sequence[Experiment]) -> Plot | None:
    """Dimensionless d30 against Nw, as in Miyahara and Takahashi's figures 7 and 8."""
    plates: dict[str, list[tuple[float, float, Estimate]]] = {}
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
        axes.errorbar(
            x, y, bars, fmt=marker, color=style.INK, elinewidth=0.7, label=label, **_marks(len(x))
        )
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    style.log_axis(axes, "x")
    caption = "Lines are predicted. A pitch of 8 hole diameters or more counts as wide."
    return figures.save(axes, "miyahara", "Miyahara's plot", caption)


def _parity_axes(measure: str) -> Axes:
    label = _axis_label(measure, capital=False)
    return style.new_axes(f"Measured {label}", f"Predicted {label}", shape="square")


def _diagonal(axes: Axes) -> None:
    ends = np.array([0, 1.05 * max(axes.get_xlim()[1], axes.get_ylim()[1])])
    band = ends * (1 - TOLERANCE), ends * (1 + TOLERANCE)
    axes.fill_between(ends, *band, color=style.GREY, alpha=0.13, linewidth=0)
    axes.plot(ends, ends, color=style.GREY, linewidth=0.8, zorder=3)
    axes.set(xlim=ends, ylim=ends)


def _axis_label(measure: str, *, capital: bool = True) -> str:
    title, unit = MEASURES[measure].title, MEASURES[measure].unit
    name = _SUBSCRIPTS.get(measure) or (title.capitalize() if capital else title)
    return f"{name} ({unit})" if unit else name


def _label(score: Score) -> str:
    return score.correlation.label[:52]


def _leaders(scores: Sequence[Score], points: int) -> list[Score]:
    distinct = [score for score in scores if not score.same_as]
    return distinct[: 1 if points > _CROWDED else LEADERS]


def _marks(points: int) -> dict[str, Any]:
    """Many marks are drawn small, and as pixels, which keeps the figure's file small."""
    if points <= _CROWDED:
        return {}
    return {"markersize": 2, "markeredgewidth": 0.4, "rasterized": points > 10 * _CROWDED}


def _with_bars(measured: Sequence[Estimate], per_si: Any) -> tuple[Any, Any]:
    values = np.array([each.value for each in measured])
    if not any(each.bounds for each in measured):
        return values * per_si, None
    ends = np.array([each.bounds or (each.value, each.value) for each in measured])
    return values * per_si, np.abs(ends.T - values) * per_si
