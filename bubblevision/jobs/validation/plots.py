"""The figures of a validation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from bubblevision.column import groups, symbols
from bubblevision.column.comparison import at_camera
from bubblevision.column.correlations import size
from bubblevision.column.prediction import Known, predict_each
from bubblevision.column.records import TOLERANCE
from bubblevision.common.vocabulary import Estimate, Floats
from bubblevision.jobs.validation.campaign import MEASURES, SIZE, Experiment, measures_in
from bubblevision.jobs.validation.conclusions import CLASSICS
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
from bubblevision.output.report.plotted import UNLISTED

LEADERS = 4  # more make a plot unreadable; that of the sizes is larger and has all
MOST_SERIES = 12
_CURVE_POINTS = 30
_CROWDED = 100  # points; with more, a plot shows the leader alone, with small marks
_MOST_NAMED = 3  # conditions in a title
# Predictions are coloured lines or crosses, and measurements black dots.
_CROSSES = ("x", "+", "1", "2", "3", "4")
_COLOURS = [colour for colour in style.SERIES if colour != style.INK]
_EACH_ITS_OWN = " Compare each with the measured diameter that its name gives in brackets."
SYMBOLS = {"d30": "d₃₀", "d32": "d₃₂"}


class _Shown(NamedTuple):
    score: Score
    colour: str
    marker: str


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
    axes, per_si = _parity_axes(measure), MEASURES[scores[0].against].per_si
    points = len(scores[0].comparisons)
    for score, colour, marker in _leaders(scores, points):
        look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "none"}
        axes.plot([], [], label=label_of(score), **look)
        look |= _marks(points)
        for outside in (False, True):
            part = [c for c in score.comparisons if (c.prediction.in_range is False) == outside]
            if part:
                x, bars = _with_bars([each.measured for each in part], per_si)
                y = np.array([each.prediction.value for each in part]) * per_si
                face = "white" if outside else colour
                name = UNLISTED + label_of(score) + ", out of range" * outside
                axes.errorbar(x, y, xerr=bars, mfc=face, elinewidth=0.7, label=name, **look)
    _diagonal(axes)
    caption = (
        "Open marks are outside the correlation's range. In the grey band, the prediction is "
        f"within {TOLERANCE:.0%} of the measurement. Bars are 95% intervals, where the measurement "
        "has one."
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
    series = series_of(
        [each for each in experiments if each.measured.keys() & measures_in(measure)]
    )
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
    shape: style.FigureShape = "large" if measure == SIZE else "column"
    axes = style.new_axes(along.heading, _axis_label(measure), shape=shape)
    look = {"color": style.INK, "elinewidth": 0.7, "zorder": 3, **_marks(len(rows))}
    for name in measures_in(measure):
        if own := [each for each in rows if name in each.measured]:
            y, bars = _with_bars([each.measured[name] for each in own], MEASURES[name].per_si)
            label = f"measured {SYMBOLS.get(name, '')}".strip()
            x, face = [along.of(each) for each in own], "white" if name == "d30" else style.INK
            axes.errorbar(x, y, bars, fmt="o", label=label, mfc=face, **look)  # type: ignore[arg-type]
    if along is GAS_VELOCITY and len(curves_of(rows)) == 1:
        caption = _draw_curves(axes, rows, _leaders(scores, 0))
    else:
        caption = _draw_crosses(axes, sweep, _leaders(scores, len(rows)))
    if others := [v.title for v in varying(rows) if v is not along]:
        caption += f" These rows also differ in {', '.join(others)}."
    axes.set_xlim(min(0, axes.get_xlim()[0]), axes.get_xlim()[1] + 0.01 * axes.dataLim.x1)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    title = f"Against {along.title}{f': {sweep.name}' if sweep.name else ''}"
    return figures.save(axes, f"{measure}_against_{along.name}_{number}", title, caption)


def _draw_curves(axes: Axes, rows: Sequence[Experiment], leaders: Sequence[_Shown]) -> str:
    first, conditions = leaders[0].score, rows[0].conditions
    per_si = MEASURES[first.against].per_si
    flows = np.array([each.conditions.superficial_velocity for each in rows])
    grid = np.linspace(0.7 * flows.min(), 1.15 * flows.max(), _CURVE_POINTS)
    # Size and holdup change along a series; a curve that needs one of them follows the rows.
    knowns = [each.known(without=first.against) for each in rows]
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
    curves = predict_each(points, [each.score.correlation for each in leaders])
    x = grid * GAS_VELOCITY.per_si
    caption = "Lines are predicted, and dashed outside the correlation's range."
    numbered: dict[int, tuple[Floats, str]] = {}
    for place, (score, colour, _) in enumerate(leaders):
        predictions = [at_camera(each, conditions) for each in curves[score.correlation]]
        y = np.array([each.value for each in predictions], dtype=float) * per_si
        if not np.isfinite(y).any():
            continue
        inside = np.array([each.in_range is not False for each in predictions])
        width = 1.3 if score.measure != SIZE else 1.9 if _is_classic(score) else 0.8
        name = f"{UNLISTED}{label_of(score)}, in and out of range"
        axes.plot(x, y, color=colour, linestyle=(0, (2, 2)), linewidth=0.7 * width, label=name)
        (line,) = axes.plot(x, np.where(inside, y, np.nan), color=colour, linewidth=width)
        line.set_label(label_of(score))
        if score.measure == SIZE:
            numbered[place + 1] = y, colour
            line.set_label(f"{place + 1}  {label_of(score)}")
        elif score is first:
            band = np.array([each.band or (np.nan, np.nan) for each in predictions]).T * per_si
            axes.fill_between(x, *band, color=colour, alpha=0.12, linewidth=0)
            caption += f" The shade is the usual scatter of {score.correlation.label}."
    _number(axes, x, numbered)
    return caption + _EACH_ITS_OWN * (first.measure == SIZE)


def _number(axes: Axes, x: Floats, curves: dict[int, tuple[Floats, str]]) -> None:
    """Mark each curve where it is farthest from the others, so that grey print tells them apart."""
    for number, (y, colour) in curves.items():
        gaps = [np.abs(y - other) for other, _ in curves.values() if other is not y]
        nearest = np.nan_to_num([y, *gaps], nan=np.inf).min(axis=0)
        at = np.where(np.isfinite(y), nearest, -1).argmax()
        box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": colour, "lw": 0.7}
        axes.text(
            x[at], y[at], str(number), size=6.5, ha="center", va="center", bbox=box, zorder=2.5
        )


def _draw_crosses(axes: Axes, sweep: Sweep, leaders: Sequence[_Shown]) -> str:
    """Where the rows are not one curve, each is predicted from its own conditions."""
    first = leaders[0].score
    per_si = MEASURES[first.against].per_si
    places = {each.row: sweep.along.of(each) for each in sweep.experiments}
    crowded = len(places) > _CROWDED
    caption = "Crosses are predicted, each for its row's conditions."
    for (score, colour, _), cross in zip(leaders, cycle(_CROSSES), strict=False):
        found = [each for each in score.comparisons if each.experiment.row in places]
        x = np.array([places[each.experiment.row] for each in found])
        y = np.array([each.prediction.value for each in found], dtype=float) * per_si
        look: dict[str, Any] = {"color": colour, "markersize": 5, "markeredgewidth": 0.9}
        if crowded:
            look |= _marks(len(places)) | {"markersize": 3.5, "markeredgewidth": 0.6}
        axes.plot(x, y, cross, label=label_of(score), zorder=4, **look)
        if score is first and found and not crowded and score.measure != SIZE:
            band = np.array([each.prediction.band for each in found]).T * per_si
            axes.vlines(x, *band, color=colour, alpha=0.12, linewidth=4, zorder=1)
            caption += f" The shade is the usual scatter of {score.correlation.label}."
    return caption + _EACH_ITS_OWN * (first.measure == SIZE)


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
    axes = style.new_axes("Weber-Froude group of a hole, Nw", "d₃₀ ∛(g ρ / σ dₒ)")  # noqa: RUF001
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
    shown = MEASURES[measures_in(measure)[0]]
    title = "mean diameter" if measure == SIZE else shown.title
    name = SYMBOLS.get(measure) or (title.capitalize() if capital and title != "kLa" else title)
    return f"{name} ({shown.unit})" if shown.unit else name


def label_of(score: Score) -> str:
    """Among the sizes, with the mean diameter that it is held against."""
    against = f" ({SYMBOLS[score.against]})" if score.measure == SIZE else ""
    return score.correlation.label + against


def _is_classic(score: Score) -> bool:
    return any(score.correlation.model in models for _, models in CLASSICS.values())


def _leaders(scores: Sequence[Score], points: int) -> list[_Shown]:
    """The best, and among sizes always Miyahara, Koide and Akita."""
    distinct = [score for score in scores if not score.same_as]
    sizes = scores[0].measure == SIZE
    most = 1 if points > _CROWDED else len(_COLOURS) if sizes else LEADERS
    needed = [s for s in distinct if s is distinct[0] or (sizes and _is_classic(s))]
    others = [s for s in distinct if not any(s is each for each in needed)]
    chosen = {id(score) for score in needed + others[: max(most - len(needed), 0)]}
    shown = [score for score in distinct if id(score) in chosen]
    return [_Shown(*each) for each in zip(shown, _COLOURS, style.MARKERS, strict=False)]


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
