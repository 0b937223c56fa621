"""The campaign table that a comparison leaves for `validate`. Nothing typed into it is lost."""

import csv
import io
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from bubblevision import __version__
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables import read_table
from bubblevision.common.tables.writing import guard, write_csv
from bubblevision.common.text import decode
from bubblevision.jobs.batch_warnings import listed
from bubblevision.jobs.comparison.conditions import UNITS, Given
from bubblevision.jobs.listing import digest, relative
from bubblevision.jobs.validation.campaign import COLUMNS
from bubblevision.jobs.validation.columns import own_conditions
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.settings import path_from

CAMPAIGN, LATER_ROWS = "campaign.csv", "campaign.new.csv"
RECORD = Path(files.HIDDEN, "comparison.json")
# All that Miyahara's, Koide's and Akita's correlations need, with their ranges.
_TO_FILL_IN = (
    *("gas_velocity", "column_diameter", "liquid_height"),
    *("hole_diameter", "holes", "hole_pitch"),
)


def stage_campaign(
    runs: Mapping[str, StoredRun], folder: Path, staged: Path
) -> tuple[dict[Path, Given], list[str]]:
    """Stage the table unless the user has changed it. Returns what they typed, and warnings."""
    path, written = folder / CAMPAIGN, None
    with suppress(InputError, OSError, LookupError, TypeError):
        written = files.read_json(folder / RECORD)["campaign"]
    changed = path.exists() and digest(path.read_bytes()) != written
    typed: dict[str, dict[Path, Given]] = {}
    warnings = []
    for name in [LATER_ROWS] * (folder / LATER_ROWS).exists() + [CAMPAIGN] * changed:
        try:
            typed[name] = filled_in(folder / name)
        except InputError as error:
            warnings.append(f"The conditions in {name} are not used: {error}")
    table = _table(runs, folder)
    if not changed:
        write_csv(staged / CAMPAIGN, table)
        written = digest((staged / CAMPAIGN).read_bytes())
    elif CAMPAIGN in typed and (missing := _absent(runs, typed[CAMPAIGN])):
        if not (folder / LATER_ROWS).exists():
            write_csv(staged / LATER_ROWS, table[table["name"].isin(missing)])
        elif LATER_ROWS in typed and (new := _absent(runs, typed[CAMPAIGN] | typed[LATER_ROWS])):
            rows = table[table["name"].isin(new)]
            (staged / LATER_ROWS).write_bytes(_with_rows((folder / LATER_ROWS).read_bytes(), rows))
        warnings.append(
            f"{CAMPAIGN} has no row for {listed(missing)}. You have changed it, so it is kept as "
            f"it is. Copy those rows from {LATER_ROWS}, where all that you typed is kept too."
        )
    files.write_json(staged / RECORD, {"version": __version__, "campaign": written})
    return typed.get(LATER_ROWS, {}) | typed.get(CAMPAIGN, {}), warnings


def filled_in(campaign: Path) -> dict[Path, Given]:
    """The conditions that the user has written into a campaign table, by run folder."""
    rows = read_table(campaign, COLUMNS).rows
    paths = [row.text("path") for row in rows]
    return {
        path_from(path, campaign.parent): own_conditions(row)
        for path, row in zip(paths, rows, strict=True)
        if path
    }


def _table(runs: Mapping[str, StoredRun], folder: Path) -> pd.DataFrame:
    """A row per run. `validate` takes any further condition from the run itself."""
    paths = [relative(run.folder, folder) for run in runs.values()]
    table = pd.DataFrame({"name": list(runs), "path": paths})
    for key in _TO_FILL_IN:
        unit, factor = UNITS[key]
        given = pd.Series([run.summary["conditions"][key] for run in runs.values()], dtype=float)
        table[f"{key} [{unit}]" if unit else key] = (
            given * factor if unit else given.astype("Int64")
        )
    return table


def _absent(runs: Mapping[str, StoredRun], typed: Mapping[Path, Given]) -> list[str]:
    return [name for name, run in runs.items() if run.folder not in typed]


def _with_rows(content: bytes, rows: pd.DataFrame) -> bytes:
    """A table as the user saved it, with the names and paths of further runs at its end."""
    text = decode(content).text
    header = next((line for line in text.splitlines() if re.search(r"\bpath\b", line)), "name,path")
    separator = max(",;\t", key=header.count)
    columns = [cell.strip() for cell in next(csv.reader([header], delimiter=separator))]
    added = io.StringIO()
    csv.writer(added, delimiter=separator, lineterminator="\n").writerows(
        [guard(row[column]) if column in ("name", "path") else "" for column in columns]
        for row in rows.to_dict("records")
    )
    text = text.rstrip("\r\n") + "\n" + added.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")
