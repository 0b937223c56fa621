"""Compares finished runs, and writes the comparison's folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass
from os import PathLike as OsPath
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.files import PathLike
from bubblevision.common.tables.writing import write_csv
from bubblevision.jobs import analysis
from bubblevision.jobs.comparison import SETTINGS
from bubblevision.jobs.comparison.campaign import RECORD, stage_campaign
from bubblevision.jobs.comparison.conditions import what_varies
from bubblevision.jobs.comparison.differences import made_differently, unfit_to_compare
from bubblevision.jobs.comparison.distributions import on_common_classes
from bubblevision.jobs.comparison.page import comparison_page, notebook_html
from bubblevision.jobs.comparison.plots import NAMES, Plots
from bubblevision.jobs.comparison.table import mixed_holdups, mixed_walls, runs_table
from bubblevision.jobs.listing import stored, write_listing
from bubblevision.output.export.workbook import write_tables
from bubblevision.output.report.page import write_page
from bubblevision.run.folder import layout, publishing
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.settings import FIGURE_FORMATS, SettingError, Settings, path_from

RUNS, WORKBOOK = "runs.csv", "runs.xlsx"


@dataclass(frozen=True)
class Comparison:
    """`runs` is runs.csv as a DataFrame, and `results` has each finished run by its name."""

    folder: Path
    runs: pd.DataFrame
    results: dict[str, StoredRun]
    warnings: list[str]
    plots: InitVar[Plots]

    def __post_init__(self, plots: Plots) -> None:
        self._plots: Plots
        object.__setattr__(self, "_plots", plots)

    def __repr__(self) -> str:
        return f"<Comparison: {counted(len(self.runs), 'run')}, in {self.folder}>"

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return self._plots.names

    def plot(self, name: str = "number", ax: Axes | None = None) -> Axes:
        """Draw one of the page's `figures` on `ax`, or on a new pyplot figure."""
        return self._plots.on_own_axes(name, ax)

    def _repr_html_(self) -> str:
        return notebook_html(self.folder, self._plots, self.warnings)


def compare(
    runs: PathLike | StoredRun | Iterable[PathLike | StoredRun],
    out: PathLike,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison:
    """Put finished runs side by side, as `bubblevision compare` does.

    Args:
        runs: Run folders or results, or a folder of runs.
        out: The folder for runs.csv, the workbook, the page and the campaign table.
        progress: As for `analyze`; a run with newer edits is measured again first.
        settings: `figure_format` and `overwrite`, and the size classes, as for `analyze`.

    Raises:
        InputError: No run could be opened. Others that cannot have the `status` "failed".
    """
    for key in settings.keys() - set(SETTINGS):
        raise SettingError(key, f"a comparison takes only {', '.join(SETTINGS)}.")
    chosen, folder = Settings.build(**settings), path_from(out)
    given = [runs] if isinstance(runs, str | OsPath | StoredRun) else list(runs)
    places = [item.folder if isinstance(item, StoredRun) else path_from(item) for item in given]
    found = [
        run
        for place in places
        for run in ([] if layout.is_run(place) else layout.runs_in(place)) or [place]
    ]
    outcomes: dict[str, StoredRun | str] = {}
    for run, name in _names(list(dict.fromkeys(found))).items():
        try:
            outcomes[name] = analysis.with_its_edits(run, progress)
        except InputError as error:
            outcomes[name] = str(error)
    if not any(isinstance(outcome, StoredRun) for outcome in outcomes.values()):
        raise InputError(next(iter(outcomes.values()), "Name the run folders to compare."))
    refuse_to_overwrite(folder, overwrite=chosen.overwrite)
    with files.locked(folder):
        return write_comparison(outcomes, folder, chosen)


def _names(folders: list[Path]) -> dict[Path, str]:
    """Each folder's name, with as many of its parents as it takes to tell all apart."""
    depth = 1
    while len({folder.parts[-depth:] for folder in folders}) < len(folders):
        depth += 1
    return {folder: Path(*folder.parts[-depth:]).as_posix() for folder in folders}


def refuse_to_overwrite(folder: Path, *, overwrite: bool) -> None:
    if (folder / layout.SUMMARY).exists():
        raise InputError(f"{folder} holds a single run; choose another --out.")
    if overwrite or (folder / RECORD).exists():
        return
    for name in (name for name in (RUNS, WORKBOOK, layout.REPORT) if (folder / name).exists()):
        raise InputError(
            f"{folder} already holds a {name}; choose another --out, or give --overwrite to "
            "replace it."
        )


def write_comparison(
    outcomes: Mapping[str, StoredRun | str],
    folder: Path,
    settings: Settings,
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Comparison:
    """`outcomes` has each run by its name, or the message of one that failed.

    `notes` are warnings about this call alone, which a later update of the page leaves out.
    """
    runs = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, StoredRun)}
    failed = {name: why for name, why in outcomes.items() if isinstance(why, str)}
    distributions = on_common_classes(runs, settings)
    with publishing.staging(folder) as staged:
        typed, about_the_table = stage_campaign(runs, folder, staged)
        table = runs_table(outcomes, typed)
        found = [f"{name} failed: {why}" for name, why in failed.items()]
        found += [*warnings, *notes, *unfit_to_compare(runs), *made_differently(runs)]
        found += [*mixed_holdups(table), *mixed_walls(table), *about_the_table]
        plots = Plots(table, runs, what_varies(runs, typed), distributions)
        write_csv(staged / RUNS, table)
        sheets = {"Runs": table, **({"Classes": distributions.table()} if distributions else {})}
        of_runs = [(name, w) for name, run in runs.items() for w in run.summary["warnings"]]
        rows = [*(("", warning) for warning in found), *of_runs]
        sheets["Warnings"] = pd.DataFrame(rows, columns=["name", "note"])
        write_tables(staged / WORKBOOK, sheets)
        page = comparison_page(folder, plots, found, settings.figure_formats, staged)
        write_page(page, staged / layout.REPORT)
        figures = [Path(layout.FIGURES, f"{n}.{s}") for n in NAMES for s in FIGURE_FORMATS]
        figures += [Path(layout.FIGURE_DATA, f"{name}.csv") for name in NAMES]
        publishing.publish(staged, folder, figures)
    how = {"outcomes": dict.fromkeys(outcomes, "") | failed, "warnings": list(warnings)}
    write_listing(folder, runs, how | {"settings": stored(settings, *SETTINGS)})
    return Comparison(folder, table, runs, found, plots)
