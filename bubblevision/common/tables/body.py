"""The lines of a table other than its header: rows of data, conditions, notes and sums."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import header, numbers, preamble
from bubblevision.common.tables.cells import Cell, NumberedCells
from bubblevision.common.tables.names import Names
from bubblevision.common.tables.preamble import Stated
from bubblevision.common.tables.table import EMPTY, Row, Table

_SUMS = {"total", "totals", "sum", "mean", "average", "avg", "sd", "std", "stdev"}
_DITTO = {'"', "''", "\N{DITTO MARK}", "\N{RIGHT DOUBLE QUOTATION MARK}", '-"-', "ditto", "same"}


class Body:
    """Sorts the lines around a header of ``width`` cells, which ``table`` already knows."""

    def __init__(self, table: Table, names: Names, width: int, delimiter: str | None) -> None:
        self._table, self._names, self._width, self._delimiter = table, names, width, delimiter
        self._stated: dict[str, Stated] = {}
        self._known = sorted(position for position, _ in table.header.values())
        self._numeric = [
            position for name, (position, _) in table.header.items() if not names.columns[name].text
        ]

    def read_above(self, lines: Sequence[NumberedCells]) -> None:
        """Take the conditions from the lines above the header."""
        above: Sequence[Cell] = ()
        for number, cells in lines:
            found = preamble.conditions_under(self._names, above, cells)
            self._state(number, found or preamble.conditions_in(self._names, cells))
            passed_over = self._table.passed_over
            if found and passed_over[-1:] == [f"row {number - 1}"]:
                passed_over.pop()  # it held the names of these
            is_text = not (_is_comment(cells) or str(cells[0]).startswith("sep="))
            if is_text and not (found or preamble.is_all_conditions(self._names, cells)):
                passed_over.append(f"row {number}")
            above = cells

    def read_below(
        self, lines: Sequence[NumberedCells], header_rows: Sequence[Sequence[Cell]]
    ) -> None:
        """Make the table's rows. A condition between them holds for those that follow."""
        table = self._table
        usual_width = Counter(len(cells) for _, cells in lines).most_common(1)[0][0] if lines else 0
        for number, cells in lines:
            if cells in header_rows or not self._is_data(number, cells):
                continue
            if table.rows and not _DITTO.isdisjoint(cells):
                last = [*table.rows[-1].cells, *[""] * len(cells)]
                cells = [last[at] if cell in _DITTO else cell for at, cell in enumerate(cells)]
            overflows = len(cells) > self._width and self._overflows(cells, usual_width)
            table.rows.append(Row(table, number, cells, self._stated, overflows))
        if table.rows and (last_stated := table.rows[-1].stated) is not self._stated:
            # No row follows these, so they stand under the table and mean all of it.
            under = {name: each for name, each in self._stated.items() if name not in last_stated}
            table.rows = [
                Row(table, row.number, row.cells, under | dict(row.stated), row.overflows)
                for row in table.rows
            ]

    def note_margins(self, positions: Iterable[int]) -> None:
        """Say what stands in the columns without a heading, where it may matter."""
        table, blank = self._table, set(positions)
        noted = False
        for row in table.rows:
            if row.overflows or not (blank or len(row.cells) > self._width):
                continue
            margin = [c for at, c in enumerate(row.cells) if at in blank or at >= self._width]
            if any(cell != "" for cell in margin):
                noted = True
                self.warn_of_margin(row.number, margin)
        if noted:
            table.understood.append(("(no heading)", "notes in the margin; not used"))

    def warn_of_margin(self, number: int, cells: Sequence[Cell]) -> None:
        """Name the conditions among cells beside the table: they may mean one row, or all."""
        for stated in preamble.conditions_in(self._names, cells):
            self._table.passed_over.append(f"'{stated.written}'")
            self._table.warnings.append(
                f"{self._table.path}, row {number}: '{stated.written}' stands beside the table "
                "and is not used; move it above the header, or give it a column."
            )

    def _is_data(self, number: int, cells: Sequence[Cell]) -> bool:
        table, names = self._table, self._names
        first = next(cell for cell in cells if cell != "")
        if isinstance(first, float) and cells.index(first) < self._width:
            return True
        place = f"{table.path}, row {number}"
        if str(first).casefold().rstrip(":") in _SUMS:
            table.warnings.append(f"{place}: it sums up the others; left out.")
            return False
        if _is_comment(cells):
            if preamble.is_all_conditions(names, cells):
                self._state(number, preamble.conditions_in(names, cells))
            return False
        if cells.index(first) > self._known[-1] and len(cells) > self._width:
            self.warn_of_margin(number, cells)
            return False
        given = [cells[at] for at in self._numeric if at < len(cells) and cells[at] != ""]
        if given and all(map(numbers.is_number, given)) and (len(given) > 1 or given[0] == first):
            return True
        if self._could_state(first, cells) and preamble.is_all_conditions(names, cells):
            self._state(number, preamble.conditions_in(names, cells))
            return False
        words = [cell for cell in given if not numbers.is_number(cell)]
        if words and words == given and header.likeness(names, words) >= min(2, len(self._known)):
            raise InputError(
                f"{place}: a second table starts here, with another header; give both the same "
                "header, or each its own file."
            )
        lone = sum(cell != "" for cell in cells) == 1 and str(first).casefold() not in EMPTY
        if words and lone and (title := self._title()):
            self._state(number, [Stated(title.meaning, first, str(first))])
            return False
        if words and lone and len(self._known) > 1:
            table.passed_over.append(f"row {number}")
            table.warnings.append(
                f"{place}: the text '{str(first)[:60]}' is passed over; if it is a condition of "
                "the rows below, give it a column."
            )
            return False
        return True

    def _title(self) -> Stated | None:
        """The bare text, such as Water, that heads the rows so far. The next one is of its kind."""
        titles = (each for each in self._stated.values() if each.written == each.cell)
        return next(titles, None) if self._table.rows else None

    def _could_state(self, first: Cell, cells: Sequence[Cell]) -> bool:
        """An experiment may be called T or water, and a folder T=35C."""
        at = cells.index(first)
        if at in self._numeric or at not in self._known:
            return True
        if "path" in self._table.header and at == self._table.header["path"][0]:
            return False
        return sum(cell != "" for cell in cells) == 1 or len(str(first)) > 2

    def _state(self, number: int, found: Sequence[Stated]) -> None:
        table = self._table
        for stated in found:
            name = stated.meaning.name
            # The decimal mark is not settled yet, and does not matter to whether a unit fits.
            cell = (
                re.sub(r"^[-+]?[\d.,]+", "1", stated.cell) if isinstance(stated.cell, str) else 1.0
            )
            trial = Row(table, number, (), {name: Stated(stated.meaning, cell, "")})
            try:
                unit = "" if table.columns[name].text else (trial.value(name), trial.unit(name))[1]
            except InputError:
                table.passed_over.append(f"'{stated.written}'")
                example = (table.columns[name].kind or units.FRACTION).example
                table.warnings.append(
                    f"{trial.place}: '{stated.written}' is not used as {name}; write its value "
                    f"with a unit, like {example}."
                )
                continue
            self._stated = self._stated | {name: stated}
            reading = f"{name}, stated in row {number}. {units.reference_note(unit) or ''}"
            table.understood.append((stated.written, reading.rstrip(". ")))

    def _overflows(self, cells: Sequence[Cell], usual_width: int) -> bool:
        """Whether a row is too long because a comma split a cell, and not for a note."""
        if self._delimiter is None:
            return False
        beyond = [cell for cell in cells[self._width :] if cell != ""]
        if not beyond:
            return len(cells) > usual_width
        if cells[self._width] == "":
            return False
        ends_in_numbers = self._width - 1 in self._numeric
        return numbers.is_number(beyond[0]) or (self._delimiter == "," and not ends_in_numbers)


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with # is a comment, unless it is the likes of experiment #3."""
    first = str(cells[0])
    if first == "```":  # the end of a table copied from Markdown
        return True
    return first.startswith("#") and (first.startswith("# ") or not any(c != "" for c in cells[1:]))
