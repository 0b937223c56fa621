"""A campaign table as experiments: conditions, and values measured here or elsewhere."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bubblevision.column import Conditions
from bubblevision.column.prediction import Known
from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, Row, read_table
from bubblevision.common.vocabulary import Estimate
from bubblevision.jobs.batch_warnings import shared_warnings
from bubblevision.jobs.validation import columns
from bubblevision.jobs.validation.columns import spellings
from bubblevision.jobs.validation.defaults import Defaults, rows_text
from bubblevision.jobs.validation.runs import ANALYSIS, Runs
from bubblevision.run.settings import Settings

MAX_EXPERIMENTS = 100_000


@dataclass(frozen=True)
class Measure:
    """A value that can be measured: the quantities that predict it, and how it is shown."""

    title: str
    column: Column
    quantities: tuple[str, ...]
    unit: str = ""
    per_si: float = 1.0
    plausible: tuple[float, float] = (0, math.inf)


def _size(title: str, aliases: tuple[str, ...], *quantities: str) -> Measure:
    return Measure(title, Column(units.LENGTH, aliases), quantities, "mm", 1e3, (1e-5, 0.1))


def _velocity(title: str, aliases: str, quantity: str) -> Measure:
    return Measure(
        title, Column(units.VELOCITY, spellings(aliases)), (quantity,), "cm/s", 1e2, (1e-5, 1.5)
    )


_RATE = units.Kind("rate", "1/s", "0.02 1/s")
MEASURES = {
    "d30": _size("d30", spellings("volume mean diameter, volume mean bubble diameter"), "d30", "d"),
    "d32": _size(
        "d32", spellings("Sauter diameter, Sauter bubble diameter, Sauter, SMD, dvs"), "d32"
    ),
    "holdup": Measure("holdup", columns.HOLDUP["holdup"], ("eps",), plausible=(0, 0.75)),
    "transition_velocity": _velocity(
        "transition velocity", "U_trans, Ug_trans, transition gas velocity", "U_trans"
    ),
    "transition_holdup": Measure(
        "transition holdup",
        Column(units.FRACTION, ("eps_trans", "transition gas holdup")),
        ("eps_trans",),
        "",
        1,
        (0, 0.5),
    ),
    "terminal_velocity": _velocity("terminal velocity", "u_t, terminal rise velocity", "u"),
    "axial_dispersion": Measure(
        "axial dispersion",
        Column(units.DIFFUSIVITY, ("Dax", "axial dispersion coefficient")),
        ("axial_dispersion",),
        "cm²/s",
        1e4,
    ),
    "kLa": Measure(
        "kLa", Column(_RATE, ("volumetric mass transfer coefficient",)), ("kLa",), "1/s"
    ),
}
SIZE = "size"
"""d30 and d32 in one ranking, with each correlation against the mean that it predicts."""


def measures_in(name: str) -> tuple[str, ...]:
    return ("d30", "d32") if name == SIZE else (name,)


COLUMNS = {
    "name": Column(
        None,
        ("experiment", "id", "label"),
        spellings("run, test, sample, case, run number"),
        text=True,
    ),
    "path": Column(None, ("input", "inputs", "photos", "footage", "images", "folder"), text=True),
    **columns.CONDITIONS,
    **columns.HOLDUP,
    **{name: measure.column for name, measure in MEASURES.items()},
    **{f"{name}_error": Column(measure.column.kind) for name, measure in MEASURES.items()},
    "bubble_diameter": Column(units.LENGTH, guesses=("db",)),
    "series": Column(guesses=spellings("study, author, authors"), text=True),
    "simulated": Column(text=True),
    **ANALYSIS,
}
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


@dataclass(frozen=True)
class Experiment:
    """One row. ``origins`` says where each measured value comes from."""

    row: int
    name: str
    series: str | None
    conditions: Conditions
    measured: dict[str, Estimate]
    origins: dict[str, str]
    bubble_diameter: float | None
    simulated: bool
    run: Path | None
    plain: dict[str, Estimate] = field(default_factory=dict)  # of the values that are checked
    run_warnings: Sequence[str] = ()

    def known(self, without: str = "") -> Known:
        """Its symbols; a measurement that is to be predicted must not help to predict itself."""
        values = {name: found.value for name, found in self.measured.items() if name != without}
        size = None if without in ("d30", "d32") else values.get("d32")
        return Known(self.conditions, d=self.bubble_diameter or size, eps=values.get("holdup"))


@dataclass
class Campaign:
    """``failures`` holds the sentence for each row that gave nothing, or only part.

    ``understood`` pairs each heading of the table with how it was read.
    """

    path: Path
    experiments: list[Experiment] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # by name, the rows that gave nothing
    warnings: list[str] = field(default_factory=list)
    understood: list[tuple[str, str]] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(experiment.simulated for experiment in self.experiments)

    @property
    def all_warnings(self) -> list[str]:
        """Those about the table, and then each kind of warning about the pictures once."""
        runs = [each for each in self.experiments if each.run]
        names = Counter(each.name for each in runs)
        found = {
            each.name + f" (row {each.row})" * (names[each.name] > 1): each.run_warnings
            for each in runs
        }
        return [*self.warnings, *(each.sentence(len(runs)) for each in shared_warnings(found))]


def read_campaign(path: Path, shared: Settings, runs: Runs) -> Campaign:
    """Read every row, analysing the pictures that it names. A bad row stops no other."""
    table = read_table(path, COLUMNS)
    if len(table.rows) > MAX_EXPERIMENTS:
        raise InputError(f"{path} has more than {MAX_EXPERIMENTS:,} experiments; split it.")
    if not table.header.keys() & {"path", *MEASURES, *columns.HOLDUP}:
        unknown = f" Not understood: {', '.join(table.passed_over)}." if table.passed_over else ""
        raise InputError(
            f"{path} has nothing measured; add a column 'path' for pictures, or one such as "
            f"'d32 [mm]' or 'holdup'.{unknown}"
        )
    campaign = Campaign(path)
    defaults = Defaults(table)
    remarks: dict[str, list[str]] = {}
    conditions = shared.given_conditions()
    for row in table.rows:
        try:
            with row.naming():
                experiment, notes, partial = _experiment(row, conditions, shared.simulated, runs)
        except InputError as error:
            campaign.failures[row.number] = str(error)
            name = (row.text("name") or "A row")[:40]
            campaign.left_out.append(f"{name} is left out: {str(error).removeprefix(f'{path}, ')}")
            continue
        campaign.experiments.append(experiment)
        defaults.note(row, experiment.conditions, conditions)
        if partial:
            campaign.failures[row.number] = f"{row.place}, path: {partial}"
        for note in notes:
            remarks.setdefault(note, []).append(_named(row))
    if not campaign.experiments:
        raise InputError(next(iter(campaign.failures.values())))
    by_pressure = [
        (each.conditions, each.measured["holdup"].value)
        for each in campaign.experiments
        if each.origins.get("holdup") == columns.STATIC_PRESSURE
    ]
    columns.refuse_manometer(path, by_pressure)
    campaign.understood = [*defaults.account(), *table.understood]
    campaign.warnings = [*defaults.warnings(), *table.warnings]
    campaign.warnings += _partly_checked(campaign.experiments)
    campaign.warnings += [f"{path}, {rows_text(rows)}: {note}" for note, rows in remarks.items()]
    return campaign


def _partly_checked(experiments: list[Experiment]) -> list[str]:
    runs = [each for each in experiments if "pictures" in each.origins.values()]
    unchecked = [str(each.row) for each in runs if not each.plain]
    if len(unchecked) in (0, len(runs)):
        return []
    return [
        f"Some runs are checked, but not those of {rows_text(unchecked)}. Only the checked ones "
        "are corrected for errors of detection, which can distort a trend. Check the others too."
    ]


def _named(row: Row) -> str:
    name = row.text("name")
    return f"{row.number} ({name[:40]})" if name else str(row.number)


def _experiment(
    row: Row, shared: Mapping[str, Any], simulated: bool, runs: Runs
) -> tuple[Experiment, list[str], str | None]:
    given = columns.overlay(shared, columns.own_conditions(row))
    simulated = _is_yes(row, "simulated") or simulated
    finished = runs.finished(row)
    notes = _conflicts(given, finished.conditions) if finished else []
    if finished and (unused := ", ".join(name for name in ANALYSIS if row.has(name))):
        notes.append(f"A finished run keeps its own {unused}; name its pictures instead.")
    conditions = Conditions(**columns.overlay(finished.conditions if finished else {}, given))
    # The cheap checks come first: a slip in the row should not cost an analysis.
    measured, origins = _measured(row, conditions, notes)
    diameter = _positive(row, "bubble_diameter")
    run = finished or runs.analyse(row, simulated=simulated)
    if run:
        from_run = {name: found for name, found in run.measured.items() if name not in measured}
        measured |= from_run
        origins |= dict.fromkeys(from_run, "pictures")
    if not measured:
        raise InputError("it has no measured value; give one or a path, or remove the row.")
    experiment = Experiment(
        row=row.number,
        name=row.text("name") or f"row {row.number}",
        series=row.text("series"),
        conditions=conditions,
        measured=measured,
        origins=origins,
        bubble_diameter=diameter,
        simulated=simulated or bool(run and run.simulated),
        run=run.folder if run else None,
        plain={n: v for n, v in run.plain.items() if origins[n] == "pictures"} if run else {},
        run_warnings=run.warnings if run else (),
    )
    notes += [*conditions.warnings(), *(run.notes if run else [])]
    return experiment, list(dict.fromkeys(notes)), run.partial if run else None


def _measured(
    row: Row, conditions: Conditions, notes: list[str]
) -> tuple[dict[str, Estimate], dict[str, str]]:
    values = {name: _positive(row, name) for name in MEASURES if name != "holdup"}
    origins = dict.fromkeys(MEASURES, "table")
    if holdup := columns.holdup_of(row, conditions):
        values["holdup"], origins["holdup"] = holdup
        if holdup[0] == 0:
            raise InputError("a holdup of zero has no relative error; remove the row.")
    if (values["transition_holdup"] or 0) >= 1:
        raise InputError("transition_holdup is not below 1; for percent, put [%] in its header.")
    if values["d30"] and values["d32"] and values["d30"] > 1.01 * values["d32"]:
        notes.append("d30 is above d32, which no set of bubbles gives; are the two swapped?")
    measured = {}
    for name, measure in MEASURES.items():
        if value := values.get(name):
            error = row.error(name)
            if error and error >= value:
                notes.append(f"The error of {name} is as large as its value. Check its unit.")
            measured[name] = Estimate(value, [value - error, value + error] if error else None)
            if not measure.plausible[0] <= value <= measure.plausible[1]:
                amount = f"{value * measure.per_si:.4g} {measure.unit}".strip()
                notes.append(
                    f"{name} of {amount} is implausible. It is used as given, so check its unit."
                )
    return measured, {name: origins[name] for name in measured}


def _positive(row: Row, name: str) -> float | None:
    value = row.value(name)
    if value is not None and value <= 0:
        raise InputError(
            f"{row.place}, {name}: {row.text(name)} must be above zero; correct it, or leave the "
            "cell empty."
        )
    return value


def _is_yes(row: Row, name: str) -> bool:
    word = (row.text(name) or "no").casefold()
    if word not in _YES + _NO:
        raise InputError(f"{row.place}, {name}: '{word[:40]}' is unclear; write yes or no.")
    return word in _YES


def _conflicts(given: Mapping[str, Any], of_run: Mapping[str, Any]) -> list[str]:
    def same(ours: Any, theirs: Any) -> bool:
        return ours == theirs if isinstance(ours, str) else math.isclose(ours, theirs, rel_tol=0.01)

    return [
        f"{name} differs from that saved with the run. The campaign's value is used."
        for name in given
        if name in of_run and not same(given[name], of_run[name])
    ]
