"""A user's table as rows of SI values, with errors that name file, row and field."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import numbers
from bubblevision.common.tables.cells import Cell
from bubblevision.common.tables.conversion import missing_unit, recased, to_si
from bubblevision.common.tables.names import ERROR, Column, Meaning
from bubblevision.common.tables.preamble import Stated

DEVIATIONS_IN_95 = 1.96
EMPTY = frozenset(
    ["", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "n.a.", "n.d.", "#n/a", "nan"]
) | {"null", "none"}


@dataclass
class Table:
    """The rows under the header. ``header`` gives each known column's position and meaning.

    ``understood`` pairs each heading, as written, with how it was read. ``passed_over`` has the
    headings and lines that were not understood, and so may hold a condition.
    """

    path: Path
    columns: Mapping[str, Column]
    header: dict[str, tuple[int, Meaning]] = field(default_factory=dict)
    rows: list["Row"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    understood: list[tuple[str, str]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    marks: frozenset[str] = frozenset()
    # Conditions repeat from row to row, so each is worked out once.
    values: dict[tuple[Cell, Meaning], float] = field(default_factory=dict, repr=False)

    def cells(self, name: str) -> list[Cell]:
        """What stands in a column, row by row."""
        position = self.header[name][0]
        return [row.cells[position] if position < len(row.cells) else "" for row in self.rows]

    def gives(self, name: str) -> bool:
        """Whether the table has this column, or states it outside the columns."""
        return name in self.header or any(name in row.stated for row in self.rows)

    def require(self, name: str, example: str) -> None:
        if not self.gives(name):
            unknown = f" Not understood: {', '.join(self.passed_over)}." if self.passed_over else ""
            raise InputError(
                f"{self.path} has no column {name}; add one headed '{example}'.{unknown}"
            )


@dataclass(frozen=True)
class Row:
    """A row's cells are checked as they are asked for, so that one bad row spoils no other.

    ``stated`` holds the conditions written above it, which count where its own cell is empty.
    """

    table: Table
    number: int
    cells: Sequence[Cell]
    stated: Mapping[str, Stated] = field(default_factory=dict)
    overflows: bool = False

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
        return self._entry(name) is not None

    def text(self, name: str) -> str | None:
        if not (entry := self._entry(name)):
            return None
        return f"{entry[0]:.15g}" if isinstance(entry[0], float) else entry[0]

    def value(self, name: str) -> float | None:
        """The number in a cell, in SI if its column has a kind; None if the cell is empty."""
        if not (entry := self._entry(name)):
            return None
        if (value := self.table.values.get(entry)) is None:
            with self.naming(name):
                value = self.table.values[entry] = self._in_si(*entry)
        return value

    def unit(self, name: str) -> str:
        """The unit in which the row gives a value."""
        with self.naming(name):
            return self._split(*entry)[1] if (entry := self._entry(name)) else ""

    def error(self, name: str) -> float | None:
        """Half the width of a value's 95% interval, from its own column or from after a ±."""
        kind, factor = self.table.columns[name].kind, 1.0
        if entry := self._entry(name + ERROR):
            cell, unit = entry[0], entry[1].unit
            cell = cell.lstrip("± ").removeprefix("+/-").strip() if isinstance(cell, str) else cell
            factor = DEVIATIONS_IN_95 if entry[1].deviation else 1.0
        elif (entry := self._entry(name)) and (after := numbers.without_error(entry[0])[1]):
            cell, unit = after, ""
        else:
            return None
        with self.naming(name + ERROR):
            number, own_unit = numbers.split(cell, self.table.marks)
            unit = own_unit or unit or self.unit(name)
            if number < 0:
                raise InputError(f"{number:g} is below zero; correct it, or leave the cell empty.")
            if unit == "%" and not (kind is units.FRACTION and self._in_points(name, entry[1])):
                return factor * number / 100 * (self.value(name) or 0)
            return factor * number * (to_si(unit, kind)[1] if kind else 1)

    def spelled(self, name: str) -> str | None:
        """A cell as a flag would spell it: a bare number gets a decimal point and its unit."""
        entry, column = self._entry(name), self.table.columns[name]
        if not entry or column.text or not numbers.is_number(entry[0]):
            return self.text(name)
        with self.naming(name):
            number, unit = self._split(*entry)
        if column.kind and unit[:1].isdigit() and not unit.startswith("1/"):  # 10^-3 Pa s
            return f"{self.value(name):.15g} {column.kind.si}"
        return (
            f"{number:.15g} {recased(unit, column.kind) if column.kind else unit.lower()}".strip()
        )

    def _in_points(self, name: str, meaning: Meaning) -> bool:
        """Whether a fraction's error in % is in percentage points, unlike that of 0.07 ± 5%."""
        return meaning.name != name or self.unit(name) != ""

    def _split(self, cell: Cell, meaning: Meaning) -> tuple[float, str]:
        value, error = numbers.without_error(cell)
        number, unit = numbers.split(value, self.table.marks)
        unit = unit or meaning.unit
        is_fraction = self.table.columns[meaning.name].kind is units.FRACTION
        if is_fraction and not unit and number >= 1 and error and error.endswith("%"):
            unit = "%"
        if meaning.gauge and unit and not units.reference_note(unit):
            unit += "(g)"
        return number, unit

    def _in_si(self, cell: Cell, meaning: Meaning) -> float:
        name, (number, unit) = meaning.name, self._split(cell, meaning)
        kind = self.table.columns[name].kind
        if kind is None:
            if unit != meaning.unit:
                raise InputError(f"'{cell}' is not a plain number; leave out what follows it.")
            return number
        if not unit and kind is not units.FRACTION:
            raise InputError(missing_unit(name, kind))
        offset, factor = to_si(unit, kind)
        return float(f"{offset + factor * number:.14g}")

    def _entry(self, name: str) -> tuple[Cell, Meaning] | None:
        if self.overflows:
            raise InputError(
                f"{self.place}: it has more cells than the header; use decimal points, put quotes "
                "around text with commas, and give every column a name."
            )
        if (column := self.table.header.get(name)) and column[0] < len(self.cells):
            cell = self.cells[column[0]]
            if isinstance(cell, float) or cell.casefold() not in EMPTY:
                return cell, column[1]
        stated = self.stated.get(name)
        return (stated.cell, stated.meaning) if stated else None
