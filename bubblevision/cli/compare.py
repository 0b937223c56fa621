"""`bubblevision compare`, and what the terminal shows of any comparison."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.console import print_table, progress_bar, warn
from bubblevision.cli.flags import with_flags
from bubblevision.common.errors import InputError
from bubblevision.jobs.comparison import SETTINGS
from bubblevision.run.settings import Settings

if TYPE_CHECKING:
    from bubblevision.jobs.comparison.compare import Comparison

_DONE_IN_PART = 1
_MOST_FIGURES = 2  # with their intervals, more do not fit a line


@with_flags(Settings, without=set(Settings.model_fields) - set(SETTINGS))
def compare(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Run folders, or a folder of runs.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the table and the page.")],
    **flags: Any,
) -> None:
    """Put finished runs side by side in one table and one page, and test which of them differ."""
    from bubblevision.jobs.comparison.compare import compare as carry_out

    with progress_bar() as progress:
        comparison = carry_out(runs, out, progress=progress, **flags)
    print_comparison(comparison)


def update_overviews(run: Path) -> None:
    """Bring the comparisons and validations that show a run up to date with it."""
    from bubblevision.jobs.listing import shown_in

    if not shown_in(run):
        return
    from bubblevision.jobs.overviews import bring_up_to_date, overviews_with

    for folder in overviews_with(run):
        try:
            if bring_up_to_date(folder):
                print(f"Also brought up to date: {folder / 'report.html'}")
        except InputError as error:
            warn(f"The page in {folder} is now out of date. {error}")


def print_comparison(comparison: Comparison) -> None:
    """Ends the command with the status 1 if a run failed, or could not read all its pictures."""
    from bubblevision.jobs.comparison.campaign import CAMPAIGN
    from bubblevision.jobs.comparison.compare import RUNS
    from bubblevision.jobs.comparison.page import warnings_of
    from bubblevision.run.folder.readings import counted

    table, folder, results = comparison.runs, comparison.folder, comparison.results
    figures = {"d32": "d32", "d32_checked": "checked d32", "velocity_m_s": "rise velocity, m/s"}
    figures |= {"holdup": "holdup, %", "s": "s"}
    known = [key for key in figures if table[key].notna().any()]
    figures = {key: figures[key] for key in known[:_MOST_FIGURES]}
    rows = [
        [row["name"], f"{row['n_independent'] or 0:,}", *(_figure(row, key) for key in figures)]
        if row["name"] in results
        else [row["name"], "failed"]
        for row in table.to_dict("records")
    ]
    simulated = " (simulated)" * any(run.summary["simulated"] for run in results.values())
    title = f"{counted(len(table), 'run')}{simulated}, with 95% intervals"
    print_table(["run", "independent bubbles", *figures.values()], rows, title)
    if table["d32_checked"].isna().any():
        print(
            "The intervals do not include wrong or missed outlines until you use `bubblevision "
            "review`."
        )
    print(f"Table: {folder / RUNS}\nReport: {folder / 'report.html'}")
    print(f"To rank the correlations, fill in {CAMPAIGN} in that folder and give it to `validate`.")
    sys.stdout.flush()
    for sentence in (*comparison.warnings, *warnings_of(results)):
        warn(sentence)
    if len(results) < len(table) or any(r.summary["frames"]["failed"] for r in results.values()):
        raise typer.Exit(_DONE_IN_PART)


def _figure(row: dict[str, Any], key: str) -> str:
    from bubblevision.jobs.comparison.page import with_interval

    unit = f" {row['unit']}" if key.startswith("d32") else ""
    return with_interval(row, key, 100 if key == "holdup" else 1, unit)
