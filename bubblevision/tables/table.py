"""A user's table as rows of SI values, with errors that name file, row and field."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from bubblevision import units
from bubblevision.errors import InputError
from bubblevision.tables import numbers
from bubblevision.tables.cells import Cell, Line, Reading, readings
from bubblevision.tables.header import Column, Names, fits, is_remark, recased

HEADER_WITHIN = 100  # rows; instruments write long preambles
_EMPTY = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "#n/a", "nan", "null", "none"}
_SUMS = {"total", "totals", "sum", "mean", "average", "sd", "std", "stdev"}


@dataclass
class Table:
    """The rows under the header. ``header`` gives each known column's position and unit."""

    path: Path
    columns: Mapping[str, Column]
    header: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list["Row"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    width: int = 0  # of the header
    usual_width: int = 0  # of the rows, which may end in a delimiter
    marks: frozenset[str] = frozenset()

    def require(self, name: str, example: str) -> None:
        if name not in self.header:
            raise InputError(f"{self.path} has no column {name}; add one headed '{example}'.")


@dataclass(frozen=True)
class Row:
    """A row's cells are checked as they are asked for, so that one bad row spoils no other."""

    table: Table
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> str:
        return f"{self.table.path}, row {self.number}"

    @contextmanager
    def naming(self, name: str = "") -> Iterator[None]:
        """Put the file, the row and the field before the message of an error."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.place):
                raise
            raise InputError(f"{self.place}{f', {name}' if name else ''}: {error}") from error

    def has(self, name: str) -> bool:
        return self._cell(name) is not None

    def text(self, name: str) -> str | None:
        cell = self._cell(name)
        return f"{cell:.15g}" if isinstance(cell, float) else cell

    def value(self, name: str) -> float | None:
        """The number in a cell, in SI if its column has a kind; None if the cell is empty."""
        if (cell := self._cell(name)) is None:
            return None
        kind = self.table.columns[name].kind
        with self.naming(name):
            number, own_unit = numbers.split(cell, self.table.marks)
            if kind is None and own_unit:
                raise InputError(f"'{cell}' is not a plain number; leave out what follows it.")
            if kind is None:
                return number
            unit = own_unit or self.table.header[name][1]
            if not unit and kind is not units.FRACTION:
                raise InputError(_no_unit(name, kind))
            offset, factor = _conversion(unit, kind)
            return float(f"{offset + factor * number:.14g}")

    def spelled(self, name: str) -> str | None:
        """A cell as a flag would spell it: a bare number gets a decimal point and its unit."""
        cell = self._cell(name)
        if cell is None or self.table.columns[name].text or not numbers.is_number(cell):
            return self.text(name)
        with self.naming(name):
            number, unit = numbers.split(cell, self.table.marks)
        unit, kind = unit or self.table.header[name][1], self.table.columns[name].kind
        return f"{number:.15g} {recased(unit, kind) if kind else unit.lower()}".strip()

    def _cell(self, name: str) -> Cell | None:
        table = self.table
        if len(self.cells) > table.width and (
            len(self.cells) > table.usual_width or any(c != "" for c in self.cells[table.width :])
        ):
            raise InputError(
                f"{self.place}: it has more cells than the header; use decimal points, put quotes "
                "around text with commas, and give every column a name."
            )
        position = table.header[name][0] if name in table.header else len(self.cells)
        cell = self.cells[position] if position < len(self.cells) else ""
        return None if isinstance(cell, str) and cell.casefold() in _EMPTY else cell


def read_table(path: Path, columns: Mapping[str, Column]) -> Table:
    """Read a CSV or xlsx file whose header names some of ``columns``."""
    table, names = Table(path, columns), Names(columns)
    (number, cells), *lines = _from_header(table, names)
    _read_header(table, names, number, cells)
    lines = [line for line in lines if line[1] != cells and not _is_comment(line[1])]
    if lines and _take_units(table, lines[0][1]):
        number = lines.pop(0)[0]
    while lines and str(lines[-1][1][0]).casefold().rstrip(":") in _SUMS:
        table.warnings.append(f"{path}, row {lines.pop()[0]}: it sums up the others; left out.")
    if not lines:
        raise InputError(f"{path} has no rows under its header; add the data.")
    table.usual_width = Counter(len(cells) for _, cells in lines).most_common(1)[0][0]
    table.rows = [Row(table, *line) for line in lines]

    def cells_of(name: str) -> Iterator[Cell]:
        position = table.header[name][0]
        return (cells[position] for _, cells in lines if position < len(cells))

    quantities = [name for name in table.header if columns[name].kind]
    # Names and paths may look like numbers, but say nothing of the decimal mark.
    telling = [name for name in table.header if not columns[name].text]
    table.marks = numbers.decimal_marks(itertools.chain(*map(cells_of, telling)))
    for name in quantities:
        with Row(table, number, cells).naming(name):
            _check_unit(table, name, list(cells_of(name)))
    return table


def _from_header(table: Table, names: Names) -> list[Line]:
    """The lines from the header on, in the reading and from the line that name most columns."""
    found: list[tuple[float, Reading, list[Line]]] = []
    failure = None
    for reading in readings(table.path):
        try:
            top = list(itertools.islice(reading.lines, HEADER_WITHIN))
        except InputError as error:  # perhaps only because this is the wrong delimiter
            failure = failure or error
            continue
        scores = [_likeness(names, cells) for _, cells in top]
        if any(scores):
            found.append((max(scores), reading, top[scores.index(max(scores)) :]))
    if failure and max((score for score, *_ in found), default=0) <= 1:
        raise failure
    if not found:
        examples = ", ".join(list(table.columns)[:4])
        raise InputError(
            f"{table.path} has no header; name its columns ({examples}, ...) in a row."
        )
    _, reading, top = max(found, key=lambda each: each[0])
    if reading.sheet and len(found) > 1:
        table.warnings.append(f"{table.path}: of its sheets, only '{reading.sheet}' is read.")
    return [*top, *reading.lines]


def _likeness(names: Names, cells: Sequence[Cell]) -> float:
    """How much a line looks like the header; a misspelt name counts for half."""
    words = [cell for cell in _uncommented(cells) if cell != "" and not numbers.is_number(cell)]
    return sum(1 if names.read(word) else 0.5 if names.slip_for(word) else 0 for word in words)


def _uncommented(cells: Sequence[Cell]) -> list[Cell]:
    """NumPy and many loggers start the header with a hash."""
    first = cells[0].removeprefix("# ") if isinstance(cells[0], str) else cells[0]
    return [first, *cells[1:]]


def _read_header(table: Table, names: Names, number: int, cells: Sequence[Cell]) -> None:
    place = f"{table.path}, row {number}"
    table.width = len(cells)
    for position, cell in enumerate(_uncommented(cells)):
        shown = str(cell)[:60]
        if cell == "" or is_remark(cell):
            continue
        if known := names.read(cell):
            name, unit = known
            if name in table.header:
                raise InputError(f"{place}: two columns give {name}; keep one.")
            table.header[name] = position, unit
        elif (meant := names.slip_for(cell)) and not any(
            (names.read(other) or [""])[0] == meant for other in cells
        ):
            raise InputError(
                f"{place}: the column '{shown}' is unknown (start its name with # to have it "
                f"passed over); did you mean '{meant}'?"
            )
        else:
            table.warnings.append(
                f"{place}: the column '{shown}' is not used{names.hint_for(cell) or '.'}"
            )


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with # is a comment, unless it is the likes of experiment #3."""
    first = str(cells[0])
    if first == "```":  # the end of a table copied from Markdown
        return True
    return first.startswith("#") and (first.startswith("# ") or not any(c != "" for c in cells[1:]))


def _take_units(table: Table, cells: Sequence[Cell]) -> bool:
    """Use a row of units under the header, as plotting programs write it."""
    if any(numbers.is_number(cell) and cell not in ("1", "1/s") for cell in cells):
        return False
    found = {}
    for name, (position, in_header) in table.header.items():
        unit = str(cells[position]).strip("[]() ") if position < len(cells) else ""
        if unit.casefold() not in _EMPTY | {"1"} and not table.columns[name].text:
            if in_header and in_header != unit:
                return False
            found[name] = position, unit
    kinds = {name: table.columns[name].kind for name in found}
    if not any(kind and fits(found[name][1], kind) for name, kind in kinds.items()):
        return False
    table.header |= found
    return True


def _check_unit(table: Table, name: str, cells: Sequence[Cell]) -> None:
    """Refuse a header's fault once, rather than in every row."""
    kind, unit = table.columns[name].kind, table.header[name][1]
    assert kind is not None
    if unit or kind is units.FRACTION:
        _conversion(unit, kind)
    elif (given := [c for c in cells if numbers.is_number(c)]) and all(map(_is_bare, given)):
        raise InputError(_no_unit(name, kind))


def _is_bare(cell: Cell) -> bool:
    return not str(cell).strip("-+0123456789.,eE ")


def _no_unit(name: str, kind: units.Kind) -> str:
    unit = numbers.split(kind.example, frozenset("."))[1]
    return f"it has no unit; head the column like '{name} [{unit}]'."


@lru_cache(maxsize=256)
def _conversion(unit: str, kind: units.Kind) -> tuple[float, float]:
    """The offset and factor to SI: pint is too slow to be asked for every cell."""
    unit = recased(unit, kind)
    offset, span = units.convert(0.0, unit, kind), 1e6
    return offset, (units.convert(span, unit, kind) - offset) / span
