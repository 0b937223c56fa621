"""A table of holdups against gas velocity, to its regime transition and both plots."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bubblevision.column import Conditions, Prediction, holdup_curve, predict
from bubblevision.column.groups import Array
from bubblevision.column.holdup_curve import Point, Transition
from bubblevision.column.kink import FOUND
from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, read_table
from bubblevision.jobs.curves.one_curve import require_one_curve
from bubblevision.jobs.validation import columns, output
from bubblevision.jobs.validation.defaults import Defaults, rows_text
from bubblevision.jobs.validation.page import status_badge, understood_section
from bubblevision.jobs.validation.plots import Figures
from bubblevision.output.report import style
from bubblevision.output.report.page import (
    Badge,
    Headline,
    HtmlTable,
    Page,
    Plot,
    Section,
    interval,
    number,
)
from bubblevision.run.settings import ConditionSettings

RECORD = "transition.json"
MAX_POINTS = 100_000
_MOST_DRAWN = 2000
COLUMNS = {
    **columns.CONDITIONS,
    **columns.HOLDUP,
    "name": Column(aliases=("experiment", "id", "label"), guesses=("run",), text=True),
    "series": Column(text=True),
}
METHODS = {"swarm": "Swarm velocity", "wallis": "Wallis plot", "mean": "Mean"}


@dataclass(frozen=True)
class Curve:
    """A holdup curve in SI with its transition. ``problems`` names the rows that were left out."""

    source: Path
    Ug: Array
    eps: Array
    transition: Transition
    predictions: Sequence[Prediction]
    problems: Sequence[str]
    warnings: Sequence[str]
    simulated: bool
    understood: Sequence[tuple[str, str]]

    @property
    def points(self) -> dict[str, Point]:
        return {name: getattr(self.transition, name) for name in METHODS}

    @property
    def peak_note(self) -> str:
        peak = self.transition.peak
        if not (peak and peak.velocity):
            return ""
        return (
            f"The holdup reaches {peak.holdup:.3g} at {peak.velocity * 100:.3g} cm/s and then "
            "falls. Homogeneous flow ends there or before."
        )

    def summary(self) -> dict[str, Any]:
        peak = self.transition.peak
        return {
            "simulated": self.simulated,
            **{
                name: {
                    "outcome": p.outcome,
                    "gas_velocity_m_s": p.velocity,
                    "holdup": p.holdup,
                    "gas_velocity_interval_m_s": p.velocity_interval,
                    "holdup_interval": p.holdup_interval,
                }
                for name, p in self.points.items()
            },
            "wallis_curve": {"u_inf_m_s": self.transition.u_inf, "n": self.transition.exponent},
            "curve": {"gas_velocity_m_s": self.Ug.tolist(), "holdup": self.eps.tolist()},
            "predictions": [asdict(each) for each in self.predictions],
            "problems": list(self.problems),
            "warnings": list(self.warnings),
            "holdup_peak": peak and {"gas_velocity_m_s": peak.velocity, "holdup": peak.holdup},
            "understood": list(self.understood),
        }


def read_curve(
    source: Path, shared: ConditionSettings, *, exponent: float | None, simulated: bool
) -> Curve:
    table = read_table(source, COLUMNS)
    if "gas_flow" not in table.header:
        table.require("gas_velocity", "gas_velocity [cm/s]")
    if not table.header.keys() & {"aerated_height", "pressure_difference", "manometer_reading"}:
        table.require("holdup", "holdup")
    if len(table.rows) > MAX_POINTS:
        raise InputError(f"{source} has more than {MAX_POINTS:,} points; average the repeats.")
    general, defaults = shared.given_conditions(), Defaults(table)
    remarks: dict[str, list[int]] = {}
    series, by_pressure = set(), []
    points: list[tuple[Conditions, float]] = []
    problems = []
    for row in table.rows:
        try:
            with row.naming():
                own = columns.own_conditions(row)
                if any(own.get(name) == 0 for name in columns.GAS):
                    continue  # the origin belongs to every curve, and has no swarm velocity
                conditions = Conditions(**columns.overlay(general, own))
                holdup = columns.holdup_of(row, conditions)
                if not conditions.superficial_velocity:
                    raise InputError("it needs a gas_velocity, or a gas_flow and column_diameter.")
                if not holdup or holdup[0] == 0:
                    raise InputError("it has no holdup above zero; give one, or remove the row.")
        except InputError as error:
            problems.append(str(error))
            continue
        points.append((conditions, holdup[0]))
        series.add(row.text("series"))
        defaults.note(row, conditions, general)
        if holdup[1] == columns.STATIC_PRESSURE:
            by_pressure.append(points[-1])
        for text in conditions.warnings():
            remarks.setdefault(text, []).append(row.number)
    columns.refuse_manometer(source, by_pressure)
    if len(series - {None}) > 1:
        raise InputError(f"{source} has more than one series; give each curve its own table.")
    warnings = [*defaults.warnings(), *table.warnings, *require_one_curve(source, points)]
    warnings += [f"{source}, {rows_text(rows)}: {text}" for text, rows in remarks.items()]
    Ug = np.array([conditions.superficial_velocity for conditions, _ in points])
    eps = np.array([holdup for _, holdup in points])
    try:
        transition = holdup_curve.find_transition(Ug, eps, exponent=exponent)
    except InputError as error:
        raise InputError(problems[0] if problems else f"{source}: {error}") from error
    predictions = [p for p in predict(points[0][0]) if p.quantity in ("U_trans", "eps_trans")]
    warnings += transition.notes
    understood = [*defaults.account(), *table.understood]
    return Curve(
        source, Ug, eps, transition, predictions, problems, warnings, simulated, understood
    )


def write_curve(curve: Curve, out: Path, *, overwrite: bool) -> None:
    with output.claimed(out, curve.source, RECORD, overwrite=overwrite), style.house_style():
        figures = Figures(out / output.FIGURES, ("svg",), simulated=curve.simulated)
        found = [
            [
                METHODS[name],
                p.outcome,
                number(p.velocity and p.velocity * 100),
                interval(_in_cm(p.velocity_interval)),
                number(p.holdup),
                interval(p.holdup_interval),
            ]
            for name, p in curve.points.items()
        ]
        predicted: list[list[str | Badge]] = [
            [p.label, p.quantity, number(p.value), p.unit, status_badge(p.status), p.note]
            for p in curve.predictions
        ]
        methods = HtmlTable(
            [
                "Method",
                "Outcome",
                "Gas velocity (cm/s)",
                "95% interval",
                "Holdup",
                "Over that interval",
            ],
            found,
            caption=curve.peak_note,
            numeric=(2, 3, 4, 5),
        )
        plots = [plot(curve, figures) for plot in (_holdup_plot, _swarm_plot, _wallis_plot)]
        header = ["Correlation", "Quantity", "Value", "Unit", "Status", "Note"]
        page = Page(
            title=f"Regime transition in {curve.source.name}",
            subtitle=f"{len(curve.Ug)} points",
            headlines=_headlines(curve.transition.mean),
            warnings=[*[output.SIMULATED] * curve.simulated, *curve.problems, *curve.warnings],
            sections=[
                Section("Measured", [methods, *plots]),
                Section("Predicted", [HtmlTable(header, predicted, numeric=(2,))]),
                understood_section(curve.understood),
            ],
            footer=output.FOOTER,
        )
        output.publish(out, curve.source, RECORD, curve.summary(), page)


def _in_cm(ends: Sequence[float] | None) -> list[float] | None:
    return [end * 100 for end in ends] if ends else None


def _headlines(mean: Point) -> list[Headline]:
    if mean.velocity is None:
        return [Headline("Transition", mean.outcome)]
    return [
        Headline(
            "Transition velocity",
            number(mean.velocity * 100),
            "cm/s",
            f"95% interval {interval(_in_cm(mean.velocity_interval))}",
        ),
        Headline("Holdup there", number(mean.holdup), note="read off the measured curve"),
    ]


def _measured(axes: Axes, x: Array, y: Array) -> None:
    step = 1 + len(x) // _MOST_DRAWN
    axes.plot(x[::step], y[::step], "o", color=style.INK, label="measured", zorder=3)


def _mark(axes: Axes, point: Point) -> None:
    if point.velocity and point.velocity_interval:
        low, high = point.velocity_interval
        axes.axvspan(low * 100, high * 100, color=style.RED, alpha=0.12, linewidth=0)
        axes.axvline(point.velocity * 100, color=style.RED, linestyle="--", label="transition")


def _holdup_plot(curve: Curve, figures: Figures) -> Plot:
    axes = style.new_axes("Gas velocity (cm/s)", "Holdup")
    _measured(axes, curve.Ug * 100, curve.eps)
    _mark(axes, curve.transition.mean)
    axes.set(xlim=(0, None), ylim=(0, 1.15 * curve.eps.max()))
    caption = "The measured curve. A transition is shown with its 95% interval."
    return figures.save(axes, "holdup", "Holdup", caption)


def _swarm_plot(curve: Curve, figures: Figures) -> Plot:
    axes = style.new_axes("Gas velocity (cm/s)", "Swarm velocity (cm/s)")
    swarm = holdup_curve.swarm_velocity(curve.Ug, curve.eps)
    _measured(axes, curve.Ug * 100, swarm * 100)
    lines = curve.transition.swarm_lines
    if lines.outcome == FOUND:
        Ug = np.array([curve.Ug.min(), lines.velocity, lines.end])
        axes.plot(Ug * 100, lines.line(Ug) * 100, label="fitted lines")
    _mark(axes, curve.transition.swarm)
    axes.set(xlim=(0, None), ylim=(0, 115 * swarm.max()))
    caption = "Gas velocity over holdup. Homogeneous flow ends where it starts to climb."
    return figures.save(axes, "swarm_velocity", METHODS["swarm"], caption)


def _wallis_plot(curve: Curve, figures: Figures) -> Plot:
    axes = style.new_axes("Holdup", "Drift flux (cm/s)")
    flux, transition = holdup_curve.drift_flux(curve.Ug, curve.eps), curve.transition
    _measured(axes, curve.eps, flux * 100)
    if transition.u_inf:
        eps = np.linspace(0, 1.1 * curve.eps.max(), 100).clip(max=1)
        calm = holdup_curve.homogeneous_drift_flux(transition.u_inf, eps, transition.exponent)
        label = f"u∞ = {transition.u_inf * 100:.3g} cm/s, n = {transition.exponent:.3g}"
        axes.plot(eps, calm * 100, label=label)
    if transition.wallis.holdup:
        axes.axvline(transition.wallis.holdup, color=style.RED, linestyle="--", label="transition")
    axes.set(xlim=(0, None), ylim=(0, None))
    caption = "Homogeneous flow ends where the points leave the curve fitted to the low flows."
    return figures.save(axes, "wallis", METHODS["wallis"], caption)
