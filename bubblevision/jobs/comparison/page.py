"""The page of a comparison."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from bubblevision import __version__
from bubblevision.common import files
from bubblevision.jobs.batch_warnings import listed, shared_warnings
from bubblevision.jobs.comparison.differences import differences
from bubblevision.jobs.comparison.plots import DISTRIBUTIONS, TRENDS, Plots
from bubblevision.jobs.listing import relative
from bubblevision.output.report import notebook, style
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    HtmlCell,
    HtmlTable,
    Link,
    Note,
    Page,
    Remark,
    Section,
    interval,
    number,
)
from bubblevision.run.folder import layout
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.result import StoredRun


def comparison_page(
    folder: Path, plots: Plots, warnings: Sequence[str], formats: Sequence[str], staged: Path
) -> Page:
    """Links lead from `folder`, and the figures are written into `staged`."""
    runs, variable = plots.runs, plots.variable
    with style.house_style():
        sizes = plots.saved(DISTRIBUTIONS, staged / layout.FIGURES, formats)
        trends = plots.saved(TRENDS, staged / layout.FIGURES, formats)
    unknown = Note(
        "No condition is known to differ between the runs. Write the conditions into campaign.csv, "
        "and repeat the command. These plots then show the gas velocity, or whatever else varies."
    )
    by_name = bool(trends) and (variable.values is None or variable.from_names)
    sections = [
        Section("Runs", [_runs(folder, plots)]),
        Section("Size distributions", sizes),
        Section("Trends", [*trends, *([unknown] if by_name else [])]),
        Section("Which runs differ", _differences(runs)),
        Section("Warnings of the runs", warnings_of(runs)),
    ]
    footer = f"bubblevision {__version__}"
    return Page(folder.name, _subtitle(plots), (), warnings, sections, footer)


def notebook_html(folder: Path, plots: Plots, warnings: Sequence[str]) -> str:
    with style.house_style():
        shown = [name for name in ("number", "d32") if name in plots.names]
        figures = [style.svg_of(plots.in_house_style(name)[0]) for name in shown]
    table = _runs(folder, plots)
    rows = [[cell if isinstance(cell, str) else cell.text for cell in row] for row in table.rows]
    return notebook.render(
        title=_subtitle(plots),
        tables=[(table.header[1:], [row[1:] for row in rows], False)],
        figures=figures,
        warnings=[*warnings, *warnings_of(plots.runs)],
        notes=["In brackets: the 95% interval.", f"Folder: {folder}"],
    )


def warnings_of(runs: Mapping[str, StoredRun]) -> list[str]:
    """Each kind of warning once, with the runs that have it."""
    shared = shared_warnings({name: run.summary["warnings"] for name, run in runs.items()})
    return [warning.sentence(len(runs)) for warning in shared]


def _subtitle(plots: Plots) -> str:
    simulated = " · simulated pictures" * plots.simulated
    return f"{counted(len(plots.table), 'run')} side by side{simulated}"


def _runs(folder: Path, plots: Plots) -> HtmlTable:
    runs, table, variable = plots.runs, plots.table, plots.variable
    units = set(table["unit"].dropna())
    unit = f" ({units.pop()})" if len(units) == 1 else ""
    figures = {
        "d32": (f"d₃₂{unit}", 1),
        "d32_checked": (f"Checked d₃₂{unit}", 1),
        "s": ("s", 1),
        "velocity_m_s": ("Rise velocity (m/s)", 1),
        "holdup": ("Holdup (%)", 100),
        "surface_flux_per_s": ("Sb (1/s)", 1),
    }
    figures = {key: shown for key, shown in figures.items() if table[key].notna().any()}
    values = None if variable.from_names else variable.values
    header = ["", "Run", *([variable.label] if values else []), "Independent bubbles"]
    header += [f"d₁₀{unit}", *(title for title, _ in figures.values()), "Warnings"]
    rows = []
    for place, row in enumerate(table.to_dict("records"), start=1):
        cells: list[HtmlCell] = [Remark(str(place))]
        if (run := runs.get(row["name"])) is None:
            rows.append([*cells, row["name"], *[""] * (len(header) - 3), Badge("failed", "bad")])
            continue
        report = quote(files.encode(f"{relative(run.folder, folder)}/{layout.REPORT}"), safe="/:")
        name = row["name"] if unit else f"{row['name']} ({row['unit']})"
        cells += [Link(name, report), *([f"{values[row['name']]:.4g}"] if values else [])]
        cells += [f"{row['n_independent'] or 0:,}", number(row["d10"])]
        cells += [with_interval(row, key, factor) for key, (_, factor) in figures.items()]
        rows.append([*cells, Badge(str(row["warnings"]), "caution") if row["warnings"] else ""])
    caption = "In brackets: the 95% interval. A name leads to the run's report."
    if table["d32_checked"].isna().any():
        caption += " Unless a run is checked, its intervals leave out errors of detection."
    return HtmlTable(header, rows, caption=caption, numeric=range(2, len(header)))


def with_interval(row: Mapping[str, Any], key: str, factor: float, unit: str = "") -> str:
    if pd.isna(row[key]):
        return UNKNOWN
    ends = (row.get(f"{key}_{side}") for side in ("low", "high"))
    span = interval([None if end is None or pd.isna(end) else factor * end for end in ends])
    return number(factor * row[key]) + unit + ("" if span == UNKNOWN else f" ({span})")


def _differences(runs: Mapping[str, StoredRun]) -> list[Block]:
    found = differences(runs)
    if len(runs) < 2:
        return []
    rows: list[list[HtmlCell]] = [
        [name, *map(listed, (others.smaller, others.alike, others.larger))]
        if (others := found.get(name))
        else [name, "", Remark("not tested: the interval of its d₃₂ lacks a bound"), ""]
        for name in runs
    ]
    caption = (
        "Two runs differ if sampling alone would rarely put their d₃₂ so far apart. This is a z "
        "test at 5%, with Holm's correction for the number of pairs. It cannot tell how much a "
        "repeat of the same experiment would differ."
    )
    header = ["Run", "has a larger d₃₂ than", "cannot be told from", "has a smaller d₃₂ than"]
    return [HtmlTable(header, rows, caption=caption)]
