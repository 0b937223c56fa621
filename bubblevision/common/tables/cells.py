"""From a file to rows of cells, whatever program saved it."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import unguard
from bubblevision.common.text import decode

MAX_BYTES = 40_000_000
MAX_UNPACKED_BYTES = 200_000_000  # of a workbook, which is a zip file
MAX_ROWS = 200_000
MAX_COLUMNS = 200
MAX_CELLS = 4_000_000
MAX_LINE = 100_000  # characters

_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")

# A workbook's numbers stay numbers, so that no decimal mark has to be guessed for them.
Cell = str | float
NumberedCells = tuple[int, list[Cell]]


@dataclass(frozen=True)
class TableReading:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    lines: Iterator[NumberedCells]
    sheet: str | None = None
    delimiter: str | None = None
    guessed_encoding: str | None = None


def readings(path: Path) -> list[TableReading]:
    """The ways to read a file. Lines are numbered as an editor shows them; none is empty."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from error
    if len(content) > MAX_BYTES:
        raise _too_large(path, f"{MAX_BYTES // 10**6} MB")
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or protected Excel file; save it as .xlsx or CSV.")
    if content.startswith(_ZIP):
        return _sheets(path, content)
    try:
        text, guessed = decode(content)
    except InputError:
        text, guessed = "\0", None
    if "\0" in text:
        raise InputError(f"{path} is not text in a known encoding; save it as CSV UTF-8 or .xlsx.")
    text = re.sub(r"\r+\n?", "\n", text.translate(_INVISIBLE))
    if re.search(rf"^.{{{MAX_LINE}}}.", text, re.MULTILINE):
        raise _too_large(path, f"{MAX_LINE:,} characters in a line")
    return [
        TableReading(_bounded(path, _split(path, text, mark)), None, mark, guessed)
        for mark in _DELIMITERS
    ]


def _split(path: Path, text: str, delimiter: str) -> Iterator[NumberedCells]:
    # Remarks are not CSV: a lone quote in one would swallow the lines after it.
    lines = (
        line.replace('"', "'") if line.startswith("#") and line.count('"') % 2 else line
        for line in map(re.Match.group, re.finditer(r".*\n|.+", text))
    )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(
                _swallowed(c, delimiter, len(cells)) for c in cells
            ):
                raise csv.Error
            yield number, [unguard(cell.strip()) for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{path}, row {number}: a cell does not end; close the quote (") that opens it.'
        ) from error


def _swallowed(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like further rows."""
    later = cell.split("\n")[1:]
    return any(line.count(delimiter) >= max(width - 1, 1) for line in later)


def _sheets(path: Path, content: bytes) -> list[TableReading]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise _too_large(path, f"{MAX_UNPACKED_BYTES // 10**6} MB when unpacked")
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            found = []
            with closing(values), closing(formulas):
                for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
                    if sheet.sheet_state != "visible":
                        continue
                    # openpyxl tells of merged cells only when it holds every cell in memory.
                    xml = archive.read(sheet._worksheet_path)
                    lines = _sheet(sheet, written if _FORMULA.search(xml) else None)
                    lines = _bounded(path, _unmerged(lines, _MERGED.findall(xml)))
                    found.append(TableReading(iter(list(lines)), sheet.title))
            return found
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own parsers through
        raise InputError(f"{path} is no readable workbook; save it as .xlsx or CSV.") from error


def _sheet(values: Any, formulas: Any | None) -> Iterator[NumberedCells]:
    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a size that would cut the table short
        return sheet.iter_rows()

    both = (rows(values), rows(formulas)) if formulas else itertools.tee(rows(values))
    for number, (row, written) in enumerate(zip(*both, strict=True), start=1):
        cells = list(itertools.starmap(_cell, zip(row, written, strict=True)))
        while cells and cells[-1] == "":
            cells.pop()
        yield number, cells


def _unmerged(lines: Iterable[NumberedCells], ranges: Iterable[bytes]) -> Iterator[NumberedCells]:
    """Repeat a merged cell in each row that it spans, unless that row is empty."""
    from openpyxl.utils import range_boundaries

    starting: dict[int, list[tuple[int, int]]] = {}
    for each in ranges:
        left, top, _, bottom = range_boundaries(each.decode())
        starting.setdefault(top, []).append((left - 1, bottom))
    spanning: dict[int, tuple[int, Cell]] = {}
    for number, cells in lines:
        spanning = {position: span for position, span in spanning.items() if span[0] >= number}
        for position, (_, cell) in spanning.items() if cells else ():
            cells += [""] * (position + 1 - len(cells))
            cells[position] = cell
        for position, bottom in starting.get(number, ()):
            if position < len(cells):
                spanning[position] = bottom, cells[position]
        yield number, cells


def _cell(cell: Any, written: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has calculated must not pass for an empty cell.
        uncalculated = written.data_type == "f" and cell.data_type == "n"
        return str(written.value) if uncalculated else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    # What shows as 12% is stored as 0.12, also under a header that says [%].
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{value * 100:.14e}%"
    return float(value)


def _bounded(path: Path, lines: Iterable[NumberedCells]) -> Iterator[NumberedCells]:
    rows = cells_in_all = 0
    for number, cells in lines:
        cells_in_all += max(len(cells), 1)
        if cells_in_all > MAX_CELLS:
            raise _too_large(path, f"{MAX_CELLS:,} cells")
        if all(cell == "" for cell in cells):
            continue
        rows += 1
        if rows > MAX_ROWS:
            raise _too_large(path, f"{MAX_ROWS:,} rows")
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise _too_large(path, f"{MAX_COLUMNS} columns")
        yield number, cells


def _too_large(path: Path, limit: str) -> InputError:
    return InputError(f"{path} is larger than a table may be ({limit}); split it or thin it out.")
