"""An Excel workbook of the results, the tables and the summary. Text is always stored as text."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from bubblevision.common import files
from bubblevision.common.vocabulary import BUBBLE_COLUMNS
from bubblevision.measuring import sizing
from bubblevision.measuring.checking import wording
from bubblevision.run.folder import readings
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.folder.summary import Summary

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
_RESULT_WIDTHS = (52, 14, 10, 18, 12, 24)
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#E3F5EF"}
_STYLES: dict[str, Mapping[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": _HEADING,
    "measured": {},
    "predicted": {"italic": True, "font_color": "#8F3A6B"},
    "text": {"text_wrap": True, "valign": "top"},
}

SheetRow = Sequence[object]


def write_workbook(result: StoredRun, path: Path) -> list[str]:
    # Rows go to disk as they are written, so the length of a recording costs no memory.
    book = xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True})
    sheets = _Sheets(book)
    results = book.add_worksheet("Results")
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
    _write_results(book, results, result.summary, sheets.notes)
    # Programs read this sheet by its name. It comes last, so that the tables keep their places.
    summary = sheets.begin("Summary", ["quantity", "value"])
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
        header = [str(_storable(title)) for title in table.columns]
        sheets.add(name, header, _rows(table.map(_storable)))
    _close(book)


def _close(book: Any) -> None:
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from error


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format(_HEADING)
        self.notes: list[str] = []

    def begin(self, name: str, header: list[str]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.set_column(column, column, _WIDTHS.get(title, max(len(title) + 2, 11)))
        _write_row(sheet, 0, header, self._heading)
        return sheet

    def add(self, name: str, header: list[str], rows: Iterable[SheetRow]) -> None:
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


def _write_row(sheet: Any, number: int, row: SheetRow, style: Any = None) -> None:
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


def _rows(table: pd.DataFrame) -> Iterator[SheetRow]:
    return zip(*(column.tolist() for _, column in table.items()), strict=True)


def _write_results(book: Any, sheet: Any, summary: Summary, notes: list[str]) -> None:
    """The sheet for people: named figures with their units, and what to know about them."""
    for column, width in enumerate(_RESULT_WIDTHS):
        sheet.set_column(column, column, width)
    for place, (kind, row) in enumerate(_result_rows(summary, notes)):
        if kind == "text":
            # Excel does not fit the height of merged cells.
            sheet.set_row(place, 15 * math.ceil(len(str(row[0])) / sum(_RESULT_WIDTHS)))
        for column, cell in enumerate(row):
            # The library keeps one copy of equal formats.
            style = book.add_format({**_STYLES[kind], "num_format": _four_digits(cell)})
            if kind == "text":
                sheet.merge_range(place, 0, place, len(_RESULT_WIDTHS) - 1, "", style)
            _write_row(sheet, place, [*[None] * column, _storable(cell)], style)


def _four_digits(value: object) -> str:
    """The number format that shows about four digits. The cell keeps them all."""
    if not isinstance(value, float) or value == float(f"{value:.4g}"):
        return "General"
    return f"{0:.{max(3 - math.floor(math.log10(abs(value))), 0)}f}"


def _result_rows(summary: Summary, notes: list[str]) -> Iterator[tuple[str, SheetRow]]:
    """Each row with the name of its style."""
    simulated = " (simulated)" * summary["simulated"]
    yield "title", [f"{readings.extent(summary)}{simulated}"]
    yield "text", [f"{', '.join(summary['inputs'][:5])}{' ...' * (len(summary['inputs']) > 5)}"]
    bounds = ["95% interval: from", "to"]
    for style, header, found in (
        ("measured", ["Measured", "Value", "Unit", *bounds], readings.measured(summary)),
        ("measured", ["Checked", "Value", "Unit", *bounds], readings.checked(summary)),
        (
            "predicted",
            ["Predicted, not measured", "Value", "Unit", "Likely range: from", "to"],
            readings.predicted(summary),
        ),
        ("measured", ["Run", "Value", "Unit", " ", " "], readings.of_the_run(summary)),
    ):
        if found:
            yield from [("measured", []), ("heading", [*header, "Remark"])]
        for each in found:
            low, high = ["unknown" if end is None else end for end in each.interval or ("", "")]
            yield style, [each.meaning, each.value, each.unit, low, high, each.remark]
    remarks = [*readings.missing_bounds(summary), *wording.sentences(summary.get("check")), *notes]
    remarks.append(
        f"Made by bubblevision {summary['version']}. The sheet Summary has every entry of "
        "summary.json."
    )
    for title, sentences in (("Warnings", summary["warnings"]), ("Notes", remarks)):
        if sentences:
            yield from [("measured", []), ("heading", [title, *" " * 5])]
            yield from (("text", [sentence]) for sentence in sentences)


def _storable(value: object) -> object:
    """A file name that the system could not decode holds characters that a workbook cannot."""
    return files.encode(value).decode() if isinstance(value, str) else value


def _summary_rows(summary: Summary) -> Iterator[SheetRow]:
    """Every entry of summary.json under its dotted name, the results first."""
    if summary["simulated"]:
        yield "note", "These results come from simulated pictures."
    yield "note", "Diameters are in size.unit. Other values are in SI unless their name says."
    for key in dict.fromkeys([*_FIRST, *summary]):
        if key != "comparisons":
            yield from _flattened(key, summary.get(key))


def _flattened(name: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list):
        is_interval = "interval" in name and len(value) == 2
        labels = ("low", "high") if is_interval else range(1, len(value) + 1)
        parts = dict(zip(labels, value, strict=True)).items()
    else:
        yield name, _storable(value)
        return
    for key, item in parts:
        yield from _flattened(f"{name}.{key}", item)


def _classes(result: StoredRun) -> pd.DataFrame:
    unit = result.summary["size"]["unit"]
    classes = result.details["sizes"]["histogram"] or sizing.Histogram(
        edges=[], count=[], number=[], volume=[], number_uncorrected=[]
    )
    return pd.DataFrame(
        {
            f"from_{unit}": classes["edges"][:-1],
            f"to_{unit}": classes["edges"][1:],
            "count": classes["count"],
            "number_share": classes["number"],
            "volume_share": classes["volume"],
            "number_share_uncorrected": classes["number_uncorrected"],
        }
    )


def _comparisons(result: StoredRun) -> pd.DataFrame:
    rows = []
    for comparison in result.summary["comparisons"]:
        row: dict[str, object] = {}
        for key, value in comparison.items():
            if key.endswith("_interval") or key == "band":
                name = key.removesuffix("_interval")
                ends = value if isinstance(value, list) else (None, None)
                row[f"{name}_low"], row[f"{name}_high"] = ends
            else:
                row[key] = value
        rows.append(row)
    return pd.DataFrame(rows, dtype=object)
