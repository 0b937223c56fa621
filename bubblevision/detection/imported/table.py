"""Ellipses from a table: a CSV file, a workbook or a DataFrame."""

from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, plain_name, read_table
from bubblevision.common.tables.cells import MAX_BYTES, MAX_CELLS, MAX_ROWS
from bubblevision.common.tables.writing import unguard
from bubblevision.common.vocabulary import (
    ATTACHED,
    BUBBLE_COLUMNS,
    ELLIPSE_COLUMNS,
    SAMPLING_RULES,
)
from bubblevision.detection.imported.outlined import CUT, WHOLE, Outlined, OutlineSet

_NUMBERS = (*ELLIPSE_COLUMNS, "frame", "score")
_COLUMNS = {
    "source": Column(text=True, aliases=("image", "file", "file_name", "picture")),
    **dict.fromkeys(_NUMBERS, Column()),
    **dict.fromkeys(("accepted", "reason", "touches_border"), Column(text=True)),
}
_NAMES = {
    plain_name(spelling): name
    for name, column in _COLUMNS.items()
    for spelling in (name, *column.aliases)
}
# The other columns of bubbles.csv follow from these, and are passed over without a word.
_KNOWN = _COLUMNS | {name: Column(text=True) for name in BUBBLE_COLUMNS if name not in _COLUMNS}
# A row that was rejected for one of these is a real bubble, and the new run judges it again.
_STILL_A_BUBBLE = (*SAMPLING_RULES, *ATTACHED)
_YES = {"true", "1", "1.0", "yes", "y", "wahr", "vrai", "verdadero"}
_NO = {"false", "0", "0.0", "no", "n", "falsch", "faux", "falso"}


def read_file(path: Path) -> OutlineSet:
    if path.suffix.lower() != ".xlsx" and _is_long(path):
        return _read_long(path)
    table = read_table(path, _KNOWN)
    for name, (_, meaning) in table.header.items():
        unit = meaning.unit
        if name in ELLIPSE_COLUMNS and unit.lower() not in (
            "",
            "px",
            "pixel",
            "pixels",
            "deg",
            "°",
        ):
            raise InputError(f"{path}: {name} is in {unit}; give pixels and degrees.")
    columns = {
        name: [row.value(name) if name in _NUMBERS else row.text(name) for row in table.rows]
        for name in _COLUMNS
        if table.gives(name)
    }
    reading = from_frame(pd.DataFrame(columns, index=[row.number for row in table.rows]), str(path))
    # Programs write many more columns than an ellipse needs, and none of them can change it.
    warnings = [each for each in table.warnings if not each.endswith("' is not used.")]
    return OutlineSet(path.name, reading.pictures, [*warnings, *reading.notes])


def _is_long(path: Path) -> bool:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    lines, cells = content.count(b"\n"), content.count(b",") + content.count(b"\n")
    return len(content) > MAX_BYTES or lines >= MAX_ROWS or cells >= MAX_CELLS


def _read_long(path: Path) -> OutlineSet:
    """Only a program writes so many rows, so the forms in which people type are not looked for."""
    try:
        table = pd.read_csv(
            path,
            usecols=lambda name: plain_name(name) in _NAMES,
            dtype=dict.fromkeys(("source", *_COLUMNS["source"].aliases), str),
            keep_default_na=False,
            na_values=[""],
            encoding="utf-8-sig",
            low_memory=False,
        )
    except ValueError as error:
        table, cause = pd.DataFrame(), f" ({error})"
    else:
        cause = ""
    if table.empty:
        raise InputError(
            f"{path} cannot be read{cause}; save a table this long as UTF-8, with commas between "
            "the cells, decimal points, and the header in its first line."
        )
    reading = from_frame(table.set_axis(table.index + 2), str(path))
    return OutlineSet(path.name, reading.pictures, reading.notes)


def from_frame(table: pd.DataFrame, name: str) -> OutlineSet:
    """Messages name a row by its label in the index."""
    table = _with_our_names(table, name)
    numbers = {key: _numbers(table, key, name) for key in _NUMBERS if key in table}
    ellipses = np.column_stack([numbers[key] for key in ELLIPSE_COLUMNS])
    # A row with a name alone says that its picture holds no bubble.
    given = ~np.isnan(ellipses).all(axis=1)
    _refuse(table, given & ~np.isfinite(ellipses).all(axis=1), name, "the ellipse is incomplete")
    _refuse(table, np.minimum(*ellipses[:, 2:4].T) <= 0, name, "an axis is not above zero")
    swapped = ellipses[:, 3] > ellipses[:, 2]
    ellipses[swapped, 2:] = ellipses[swapped][:, [3, 2, 4]] + [0, 0, 90]
    ellipses[:, 4] = ellipses[:, 4] % 180 % 180

    reading = OutlineSet(name)
    scores = np.nan_to_num(numbers.get("score", np.ones(len(table))), nan=1.0)
    if ((scores < 0) | (scores > 1)).any():
        reading.notes.append(f"{name}: the scores are not from 0 to 1, and are not used.")
        scores[:] = 1
    rejected = ~_flags(table, "accepted", name, default=True)
    if "reason" in table:
        rejected &= ~table["reason"].isin(_STILL_A_BUBBLE).to_numpy(bool)
    elif rejected.any():
        reading.notes.append(f"{name}: {rejected.sum()} rows are not accepted, and are left out.")
    extents = np.where(_flags(table, "touches_border", name, default=False)[:, None], CUT, WHOLE)
    rows = np.column_stack([ellipses, scores, extents])

    frames = numbers.get("frame", np.full(len(table), np.nan))
    _refuse(table, (frames < 0) | (frames % 1 > 0), name, "the frame is no whole number from 0")
    sources = np.full(len(table), "", object)
    if "source" in table:
        sources = table["source"].astype(object).fillna("").map(str).to_numpy(object)
        _refuse(table, (sources == "") & (sources != "").any(), name, "no picture is named")
    pictures = pd.DataFrame({"source": sources, "frame": np.nan_to_num(frames, nan=-1)})
    for (source, frame), its in pictures.groupby(["source", "frame"], sort=False).indices.items():
        kept = rows[its[(given & ~rejected)[its]]]
        number = int(frame) if frame >= 0 else None
        reading.pictures.append(Outlined(kept, unguard(source) or None, number))
    return reading


def _with_our_names(table: pd.DataFrame, name: str) -> pd.DataFrame:
    table = table.rename(columns=lambda key: _NAMES.get(plain_name(str(key)), key))
    if twice := [key for key in _COLUMNS if list(table.columns).count(key) > 1]:
        raise InputError(f"{name}: two columns give {twice[0]}; keep one.")
    if missing := [key for key in ELLIPSE_COLUMNS if key not in table]:
        raise InputError(
            f"{name} has no column {missing[0]}; a table of outlines needs source, "
            f"{', '.join(ELLIPSE_COLUMNS)} and, for a recording, frame."
        )
    return table


def _numbers(table: pd.DataFrame, key: str, name: str) -> np.ndarray:
    values = pd.to_numeric(table[key], errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    wrong = (np.isnan(values) & table[key].notna().to_numpy()) | np.isinf(values)
    _refuse(table, wrong, name, f"{key} is no number")
    return np.asarray(values)


def _flags(table: pd.DataFrame, key: str, name: str, *, default: bool) -> np.ndarray:
    if key not in table:
        return np.full(len(table), default)
    words = table[key].astype(object).fillna(default).map(str).str.lower()
    _refuse(table, ~words.isin(_YES | _NO).to_numpy(), name, f"{key} is neither true nor false")
    return np.array(words.isin(_YES), bool)


def _refuse(table: pd.DataFrame, wrong: np.ndarray, name: str, fault: str) -> None:
    if wrong.any():
        raise InputError(
            f"{name}, row {table.index[wrong][0]}: {fault}; correct or remove the row."
        )
