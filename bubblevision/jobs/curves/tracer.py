"""A table of tracer readings, to dispersion coefficients beside the correlation's."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.column import Conditions, Prediction, fit_dispersion, predict
from bubblevision.column.comparison import usual_scatter, verdict
from bubblevision.column.correlation import shown_status
from bubblevision.column.groups import Array
from bubblevision.column.tracer import Dispersion
from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, read_table
from bubblevision.common.vocabulary import Estimate
from bubblevision.jobs.validation import output
from bubblevision.jobs.validation.page import understood_section
from bubblevision.jobs.validation.plots import Figures
from bubblevision.output.report import style
from bubblevision.output.report.page import Headline, Page, Plot, Section, interval, number

RECORD = "tracer.json"
COLUMNS = {
    "time": Column(
        units.TIME,
        ("t", "elapsed time"),
        ("clock time", "timestamp", "time of day", "date time", "date/time"),
    ),
    "signal": Column(
        None,
        ("concentration", "conductivity", "response", "tracer", "C", "c", "tracer concentration"),
        ("absorbance", "EC", "cond", "voltage"),
    ),
    "probe_depth": Column(units.LENGTH, condition=True),
    "probe_height": Column(units.LENGTH, condition=True),
    "probe_radius": Column(units.LENGTH, condition=True),
}
_MOST_DRAWN = 400  # readings of a probe
_CM2 = 1e4
_SCATTER = {
    "within": "The fit is within the correlation's usual scatter.",
    "outside": "The fit is outside the correlation's usual scatter.",
    "unclear": "The fit is outside the correlation's usual scatter, but its interval overlaps.",
}


@dataclass(frozen=True)
class Rig:
    """In metres and seconds. A column of the table overrides the probe's place."""

    aerated_height: float
    probe_depth: float | None = None
    probe_height: float | None = None
    probe_radius: float | None = None
    tracer_layer: float = 0.0
    pulse_time: float = 0.0


@dataclass(frozen=True)
class Response:
    """Readings with their fit. ``places`` has a row of depth and radius for each reading."""

    source: Path
    times: Array
    places: Array
    fit: Dispersion
    prediction: Prediction
    problems: Sequence[str]
    warnings: Sequence[str]
    simulated: bool
    understood: Sequence[tuple[str, str]]

    @property
    def measured(self) -> Estimate:
        return Estimate(self.fit.axial, [*self.fit.axial_interval])

    @property
    def verdict(self) -> str | None:
        return verdict(self.prediction.value, self.measured)

    @property
    def comparison(self) -> str:
        p = self.prediction
        if p.value is None:
            return f"{p.label} ({shown_status(p.status)}): {p.note}"
        lead = _SCATTER.get(usual_scatter(p, self.measured) or "", "")
        band = f" ({p.band[0]:.3g} to {p.band[1]:.3g})" if p.band else ""
        sentences = (
            lead,
            f"{p.label} ({shown_status(p.status)}) predicts {p.value:.3g} m2/s{band}, "
            f"{p.value / self.fit.axial - 1:+z.0%} from the fit.",
            p.band_note,
            p.note,
        )
        return " ".join(filter(None, sentences))

    def summary(self) -> dict[str, Any]:
        return {
            "simulated": self.simulated,
            "readings": len(self.times),
            "axial_dispersion_m2_s": self.fit.axial,
            "axial_interval_m2_s": self.fit.axial_interval,
            "radial_dispersion_m2_s": self.fit.radial,
            "radial_interval_m2_s": self.fit.radial_interval,
            "prediction": asdict(self.prediction)
            | {
                "verdict": self.verdict,
                "usual_scatter": usual_scatter(self.prediction, self.measured),
            },
            "problems": list(self.problems),
            "warnings": list(self.warnings),
            "understood": list(self.understood),
        }


def read_response(source: Path, rig: Rig, conditions: Conditions, *, simulated: bool) -> Response:
    table = read_table(source, COLUMNS)
    table.require("time", "time [s]")
    table.require("signal", "signal")
    in_table = [name for name in COLUMNS if table.gives(name)]
    readings, problems = [], []
    for row in table.rows:
        try:
            if empty := [name for name in in_table if not row.has(name)]:
                raise InputError(f"{row.place}, {empty[0]}: it is empty, so the row is left out.")
            readings.append([row.value(name) for name in in_table])
        except InputError as error:
            problems.append(str(error))
    # Bad cells in numbers are a fault of the whole column, such as its decimal mark.
    if len(problems) > len(readings) / 4:
        raise InputError(problems[0])
    values: dict[str, Array] = dict(zip(in_table, np.array(readings).T, strict=True))
    depth, radius = _depth(values, rig), values.get("probe_radius", rig.probe_radius)
    times = values["time"] - rig.pulse_time
    try:
        fit = fit_dispersion(
            times,
            values["signal"],
            z=depth,
            L=rig.aerated_height,
            r=radius,
            R=conditions.column_diameter and conditions.column_diameter / 2,
            layer=rig.tracer_layer,
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    places = np.column_stack(
        np.broadcast_arrays(depth, np.nan if radius is None else radius, times)
    )
    prediction = predict(conditions, models=["hikita_kikukawa_1974"])[0]
    warnings = [*table.warnings, *conditions.warnings(), *fit.notes]
    return Response(
        source,
        times,
        places[:, :2],
        fit,
        prediction,
        problems,
        warnings,
        simulated,
        table.understood,
    )


def write_response(response: Response, out: Path, *, overwrite: bool) -> None:
    fit = response.fit
    found = [("Axial", fit.axial, fit.axial_interval), ("Radial", fit.radial, fit.radial_interval)]
    with output.claimed(out, response.source, RECORD, overwrite=overwrite), style.house_style():
        figures = Figures(out / output.FIGURES, ("svg",), simulated=response.simulated)
        page = Page(
            title=f"Dispersion from {response.source.name}",
            subtitle=f"{len(response.times):,} readings",
            headlines=[
                Headline(
                    f"{name} dispersion",
                    number(value * _CM2),
                    "cm²/s",
                    f"95% interval {interval([end * _CM2 for end in ends])}",
                )
                for name, value, ends in found
                if value and ends
            ],
            warnings=[
                *[output.SIMULATED] * response.simulated,
                *response.problems,
                *response.warnings,
            ],
            sections=[
                Section("Fit", [response.comparison, _response_plot(response, figures)]),
                understood_section(response.understood),
            ],
            footer=output.FOOTER,
        )
        output.publish(out, response.source, RECORD, response.summary(), page)


def _depth(values: dict[str, Array], rig: Rig) -> Array:
    """The probe's distance from the surface, where the tracer is poured in."""
    for given in (values, vars(rig)):
        depth, height = given.get("probe_depth"), given.get("probe_height")
        if depth is not None and height is not None:
            raise InputError("Give the probe's depth or its height, not both.")
        if depth is not None or height is not None:
            return depth if height is None else rig.aerated_height - height
    raise InputError(
        "The probe's place is missing; give --probe-depth below the surface, or --probe-height "
        "above the sparger."
    )


def _response_plot(response: Response, figures: Figures) -> Plot:
    axes = style.new_axes(
        "Time after the pulse (s)", "Concentration over its final value", shape="wide"
    )
    places = np.nan_to_num(response.places, nan=-1.0)
    for count, (depth, radius) in enumerate(np.unique(places, axis=0)):
        rows = np.flatnonzero((places == (depth, radius)).all(axis=1))
        rows = rows[np.argsort(response.times[rows])][:: 1 + len(rows) // _MOST_DRAWN]
        colour, times = style.SERIES[count % len(style.SERIES)], response.times[rows]
        label = f"depth {depth:.3g} m" + (f", radius {radius * 100:.3g} cm" if radius >= 0 else "")
        axes.plot(times, response.fit.scaled[rows], ".", color=colour, alpha=0.5)
        axes.plot(times, response.fit.fitted[rows], color=colour, label=label)
    return figures.save(axes, "tracer", "Tracer response", "Readings, and the series solution.")
