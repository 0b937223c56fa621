"""Compares finished runs, and writes the comparison's folder."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike as OsPath
from pathlib import Path
from typing import Any

import pandas as pd

from bubblevision import __version__
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import write_csv
from bubblevision.jobs import analysis
from bubblevision.jobs.comparison import SETTINGS, conditions, plots
from bubblevision.jobs.comparison.differences import made_differently, unfit_to_compare
from bubblevision.jobs.comparison.distributions import on_common_classes
from bubblevision.jobs.comparison.page import comparison_page
from bubblevision.jobs.comparison.table import mixed_holdups, runs_table
from bubblevision.output.export.workbook import write_tables
from bubblevision.output.report.page import write_page
from bubblevision.run.folder import layout, publishing
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.settings import FIGURE_FORMATS, SettingError, Settings, path_from

RUNS, WORKBOOK, CAMPAIGN = "runs.csv", "runs.xlsx", "campaign.csv"
_RECORD = Path(files.HIDDEN, "comparison.json")


@dataclass(frozen=True)
class Comparison:
    """`runs` is runs.csv as a DataFrame, and `results` has each finished run by its name."""

    folder: Path
    runs: pd.DataFrame
    results: dict[str, StoredRun]
    warnings: list[str]


def compare(
    runs: analysis.PathLike | StoredRun | Iterable[analysis.PathLike | StoredRun],
    out: analysis.PathLike,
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
    if overwrite or (folder / _RECORD).exists():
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
) -> Comparison:
    """`outcomes` has each run by its name, or the message of one that failed."""
    runs = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, StoredRun)}
    table, distributions = runs_table(outcomes), on_common_classes(runs, settings)
    said = [f"{name} failed: {why}" for name, why in outcomes.items() if isinstance(why, str)]
    said += [*warnings, *unfit_to_compare(runs), *made_differently(runs), *mixed_holdups(table)]
    with publishing.staging(folder) as staged:
        filled = _campaign(runs, folder, staged, said)
        variable = conditions.what_varies(runs, filled)
        write_csv(staged / RUNS, table)
        sheets = {"Runs": table, **({"Classes": distributions.table()} if distributions else {})}
        said_by_runs = [(name, w) for name, run in runs.items() for w in run.summary["warnings"]]
        rows = [*(("", warning) for warning in said), *said_by_runs]
        sheets["Warnings"] = pd.DataFrame(rows, columns=["name", "note"])
        write_tables(staged / WORKBOOK, sheets)
        page = comparison_page(
            folder, runs, table, variable, distributions, said, settings.figure_formats, staged
        )
        write_page(page, staged / layout.REPORT)
        figures = [Path(layout.FIGURES, f"{n}.{s}") for n in plots.NAMES for s in FIGURE_FORMATS]
        publishing.publish(staged, folder, figures)
    return Comparison(folder, table, runs, said)


def _campaign(
    runs: Mapping[str, StoredRun], folder: Path, staged: Path, warnings: list[str]
) -> dict[Path, conditions.Conditions]:
    """Stage the campaign table, unless the user has changed it: then read its conditions."""
    path, written, filled = folder / CAMPAIGN, None, {}
    with suppress(InputError, OSError, LookupError, TypeError):
        written = files.read_json(folder / _RECORD)["campaign"]
    table = conditions.campaign_table(runs, folder)
    if not path.exists() or _digest(path) == written:
        write_csv(staged / CAMPAIGN, table)
        written = _digest(staged / CAMPAIGN)
    else:
        try:
            filled = conditions.filled_in(path)
        except InputError as error:
            warnings.append(f"The conditions in {CAMPAIGN} are not used: {error}")
        else:
            if missing := [name for name, run in runs.items() if run.folder not in filled]:
                write_csv(staged / "campaign.new.csv", table[table["name"].isin(missing)])
                warnings.append(
                    f"You have changed {CAMPAIGN}, so it is kept as it is. It lacks "
                    f"{', '.join(missing)}; copy those rows from campaign.new.csv."
                )
    files.write_json(staged / _RECORD, {"version": __version__, "campaign": written})
    return filled


def _digest(path: Path) -> str:
    return hashlib.blake2b(path.read_bytes(), digest_size=8).hexdigest()
