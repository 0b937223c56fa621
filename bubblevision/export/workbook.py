"""An Excel workbook of the summary and the tables. Text is always stored as text."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from bubblevision import files
from bubblevision.run.result import Result
from bubblevision.run.summary import Summary
from bubblevision.vocabulary import BUBBLE_COLUMNS

SHEET_ROWS = 1_048_576  # Excel's limit, the header included
_FIRST = ("size", "velocity", "flux", "holdup", "edits", "warnings")
_WIDTHS = {
    "name": 24,
    "quantity": 44,
    "value": 60,
    "source": 28,
    "reason": 18,
    "label": 30,
    "note": 80,
}

Row = Sequence[Any]


def write_workbook(result: Result, path: Path) -> list[str]:
    # Rows go to disk as they are written, so the length of a recording costs no memory.
    book = xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True})
    sheets = _Sheets(book)
    summary = sheets.begin("Summary", ["quantity", "value"])
    bubbles = (row for rows in result.iter_bubbles() for row in _rows(rows[list(BUBBLE_COLUMNS)]))
    sheets.add("Bubbles", list(BUBBLE_COLUMNS), bubbles)
    tables = {
        "Classes": _classes(result),
        "Comparisons": _comparisons(result),
        "Frames": result.frames,
        "Tracks": result.tracks,
    }
    for name, table in tables.items():
        if table is not None:
            sheets.add(name, list(table.columns), _rows(table))
    notes = [("note", note) for note in sheets.notes]
    left = book.add_format({"align": "left"})
    for number, row in enumerate([*notes, *_summary_rows(result.summary)], start=1):
        _write_row(summary, number, row, left)
    _close(book)
    return sheets.notes


def write_tables(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """A workbook with a sheet for each table."""
    book = xlsxwriter.Workbook(path)
    sheets = _Sheets(book)
    for name, table in tables.items():
        header = [files.encode(title).decode() for title in table.columns]
        texts = table.map(lambda c: files.encode(c).decode() if isinstance(c, str) else c)
        sheets.add(name, header, _rows(texts))
    _close(book)


def _close(book: Any) -> None:
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from error


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E3F5EF"})
        self.notes: list[str] = []

    def begin(self, name: str, header: list[str]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.set_column(column, column, _WIDTHS.get(title, max(len(title) + 2, 11)))
        _write_row(sheet, 0, header, self._heading)
        return sheet

    def add(self, name: str, header: list[str], rows: Iterable[Row]) -> None:
        """A table that is too long for a sheet goes on in further ones."""
        sheet, part, count = self.begin(name, header), 0, 0
        for count, row in enumerate(rows, start=1):
            part, place = divmod(count - 1, SHEET_ROWS - 1)
            if part and not place:
                sheet = self.begin(f"{name} {part + 1}", header)
            _write_row(sheet, place + 1, row)
        if part:
            self.notes.append(
                f"The {count:,} rows of {name} exceed the {SHEET_ROWS - 1:,} that a sheet holds, "
                f"so they are spread over the sheets '{name}' to '{name} {part + 1}'."
            )


def _write_row(sheet: Any, number: int, row: Row, style: Any = None) -> None:
    """Never the library's `write`, which would turn text that starts with = into a formula."""
    for column, value in enumerate(row):
        if isinstance(value, str):
            if value:
                # The library would take text between these tags for its own markup.
                text = f"{value} " if value.startswith("<r>") else value
                sheet.write_string(number, column, text, style)
        elif isinstance(value, bool):
            sheet.write_boolean(number, column, value, style)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(number, column, value, style)


def _rows(table: pd.DataFrame) -> Iterator[Row]:
    return zip(*(column.tolist() for _, column in table.items()), strict=True)


def _summary_rows(summary: Summary) -> Iterator[Row]:
    """Every entry of summary.json under its dotted name, the results first."""
    if summary["simulated"]:
        yield "note", "These results come from simulated pictures."
    yield "note", "Diameters are in size.unit. Other values are in SI unless their name says."
    for key in dict.fromkeys([*_FIRST, *summary]):
        if key != "comparisons":
            yield from _flattened(key, summary.get(key))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list):
        is_interval = "interval" in name and len(value) == 2
        labels = ("low", "high") if is_interval else range(1, len(value) + 1)
        parts = dict(zip(labels, value, strict=True)).items()
    else:
        yield name, files.encode(value).decode() if isinstance(value, str) else value
        return
    for key, item in parts:
        yield from _flattened(f"{name}.{key}", item)


def _classes(result: Result) -> pd.DataFrame:
    unit = result.summary["size"]["unit"]
    classes = result.details["sizes"]["histogram"] or {}
    edges = classes.get("edges", [])
    return pd.DataFrame(
        {
            f"from_{unit}": edges[:-1],
            f"to_{unit}": edges[1:],
            "count": classes.get("count", []),
            "number_share": classes.get("number", []),
            "volume_share": classes.get("volume", []),
            "number_share_uncorrected": classes.get("number_uncorrected", []),
        }
    )


def _comparisons(result: Result) -> pd.DataFrame:
    rows = []
    for comparison in result.summary["comparisons"]:
        row = {}
        value: Any
        for key, value in comparison.items():
            if key.endswith("_interval"):
                name = key.removesuffix("_interval")
                row[f"{name}_low"], row[f"{name}_high"] = value or (None, None)
            else:
                row[key] = value
        rows.append(row)
    return pd.DataFrame(rows, dtype=object)
