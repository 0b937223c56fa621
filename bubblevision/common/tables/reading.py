"""From a file to a table, with an account of how each column was understood."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import header, numbers
from bubblevision.common.tables.account import account, warn_of_encoding
from bubblevision.common.tables.body import Body
from bubblevision.common.tables.cells import Cell, NumberedCells, TableReading, readings
from bubblevision.common.tables.conversion import missing_unit, to_si
from bubblevision.common.tables.header import Heading
from bubblevision.common.tables.names import ERROR, Column, Meaning, Names
from bubblevision.common.tables.preamble import is_all_conditions
from bubblevision.common.tables.table import Row, Table

HEADER_WITHIN = 100  # rows; instruments write long preambles
_SAME_VALUE = 0.01  # between two columns of one quantity, of which one may be rounded
_DAY = 86400


def read_table(path: Path, columns: Mapping[str, Column]) -> Table:
    """Read a CSV or xlsx file whose header names some of ``columns``."""
    table, names = Table(path, columns), Names(columns)
    reading, lines, best = _find_header(table, names)
    try:
        _fill(table, names, reading, lines, best)
    except InputError as error:
        if reading.guessed_encoding and not str(error).isascii():
            raise InputError(
                f"{error} The file is not UTF-8, and was read as {reading.guessed_encoding}. If "
                "that is wrong, save it as CSV UTF-8 or .xlsx."
            ) from error
        raise
    if reading.guessed_encoding:
        warn_of_encoding(table, reading.guessed_encoding, lines)
    return table


def _fill(
    table: Table, names: Names, reading: TableReading, lines: list[NumberedCells], best: int
) -> None:
    path, columns = table.path, table.columns
    span = header.extent(names, lines, best)
    header_rows = [cells for _, cells in lines[span.start : span.stop]]
    headings = header.headings(names, header_rows)
    at_header = Row(table, lines[span.stop - 1][0], ())
    _refuse_turned(path, names, lines[best][1])
    headings = _without_margin(names, headings)
    twins = _choose_columns(table, names, headings, f"{path}, row {lines[best][0]}")

    body = Body(table, names, len(headings), reading.delimiter)
    body.read_above(lines[: span.start])
    for number, cells in lines[span.start : span.stop]:
        body.warn_of_margin(number, cells[len(headings) :])
    body.read_below(lines[span.stop :], header_rows)
    if not table.rows:
        raise InputError(f"{path} has no rows under its header; add the data.")
    # Names and paths may look like numbers, but say nothing of the decimal mark.
    telling = [table.cells(name) for name in table.header if not columns[name].text]
    stated = (each.cell for each in table.rows[-1].stated.values())
    table.marks = numbers.decimal_marks({*stated, *itertools.chain(*telling)})
    for name in table.header:
        with at_header.naming(name):
            _check_unit(table, name)
    with at_header.naming():
        for twin in twins:
            _require_agreement(table, twin)
    table.understood += [
        (heading.written, account(table, heading)) for heading in headings if heading.written
    ]
    body.note_margins(heading.position for heading in headings if not heading.written)


def _find_header(table: Table, names: Names) -> tuple[TableReading, list[NumberedCells], int]:
    """The reading whose header names most columns, its lines, and the header's place in them."""
    found: list[tuple[float, TableReading, list[NumberedCells], int]] = []
    failure = None
    for reading in readings(table.path):
        try:
            top = list(itertools.islice(reading.lines, HEADER_WITHIN))
        except InputError as error:  # perhaps only because this is the wrong delimiter
            failure = failure or error
            continue
        scores = [header.likeness(names, cells) for _, cells in top]
        if any(scores):
            found.append((max(scores), reading, top, scores.index(max(scores))))
    if failure and max((score for score, *_ in found), default=0) <= 1:
        raise failure
    if not found:
        examples = ", ".join(list(table.columns)[:4])
        raise InputError(
            f"{table.path} has no header; name its columns ({examples}, ...) in a row."
        )
    _, reading, top, best = max(found, key=lambda each: each[0])
    if reading.sheet and len(found) > 1:
        table.passed_over += [f"sheet '{each.sheet}'" for _, each, *_ in found if each != reading]
        table.warnings.append(f"{table.path}: of its sheets, only '{reading.sheet}' is read.")
    return reading, [*top, *reading.lines], best


def _refuse_turned(path: Path, names: Names, cells: Sequence[Cell]) -> None:
    if names.read(cells[0]) and sum(map(numbers.is_number, cells)) > 1:
        raise InputError(
            f"{path} has a row for each quantity; transpose it, so that each quantity has a column."
        )


def _without_margin(names: Names, headings: Sequence[Heading]) -> list[Heading]:
    """Beyond an empty column, a name with its value beside it starts a note, not a column."""
    for gap, name, value in zip(headings[1:], headings[2:], headings[3:], strict=False):
        if (
            not gap.written
            and name.meaning
            and is_all_conditions(names, [name.written, value.written])
        ):
            return list(headings[: gap.position])
    return list(headings)


def _choose_columns(
    table: Table, names: Names, headings: Sequence[Heading], place: str
) -> list[Heading]:
    """Fill the table's header, and return the columns that must agree with one in it."""

    def firmness(heading: Heading) -> tuple[bool, bool]:
        assert heading.meaning
        has_unit = names.takes(heading.meaning.name, heading.meaning.unit)
        return not heading.meaning.guessed, has_unit

    twins, chosen = [], dict[str, Heading]()
    for heading in sorted((h for h in headings if h.meaning), key=firmness, reverse=True):
        assert heading.meaning
        name, kind = heading.meaning.name, table.columns[heading.meaning.name].kind
        if name not in chosen:
            if not kind or any(firmness(heading)):
                chosen[name] = heading
        elif firmness(heading) == firmness(chosen[name]) and not name.endswith(ERROR):
            twins += [] if heading.meaning.guessed and not kind else [heading]
    for heading in headings:
        shown = heading.written[:60]
        if heading.meaning and heading.meaning.name in chosen:
            if chosen[heading.meaning.name] is heading:
                table.header[heading.meaning.name] = heading.position, heading.meaning
        elif heading.written and not heading.remark:
            meant = names.slip_for(heading.written)
            if meant and meant not in chosen:
                raise InputError(
                    f"{place}: the column '{shown}' is unknown (start its name with # to have it "
                    f"passed over); did you mean '{meant}'?"
                )
            hint = names.hint_for(heading.written)
            hint = "" if any(f"'{name}'" in hint for name in chosen) else hint
            table.passed_over.append(f"'{shown}'")
            table.warnings.append(f"{place}: the column '{shown}' is not used{hint or '.'}")
    if not table.header:
        raise InputError(f"{place}: no column is understood; name them like 'd32 [mm]'.")
    return twins


def _require_agreement(table: Table, twin: Heading) -> None:
    """One quantity may stand in two columns, as in two units, if they say the same."""
    assert twin.meaning
    name = twin.meaning.name
    other = replace(table, header={name: (twin.position, twin.meaning)})
    for row in table.rows:
        beside = replace(row, table=other, stated={})
        if row.overflows or not beside.has(name):
            continue
        if table.columns[name].text:
            agree = row.text(name) == beside.text(name)
        else:
            first, second = row.value(name), beside.value(name)
            agree = first is not None and math.isclose(first, second or 0, rel_tol=_SAME_VALUE)
            agree &= units.is_normal(row.unit(name)) == units.is_normal(beside.unit(name))
        if not agree:
            raise InputError(
                f"two columns give {name}, and they differ in row {row.number}; keep one, or "
                "start the other's name with #."
            )


def _check_unit(table: Table, name: str) -> None:
    """Refuse a header's fault once, rather than in every row."""
    kind, (position, meaning) = table.columns[name].kind, table.header[name]
    if kind is None:
        return
    if kind is units.TIME and _count_from_first(table, name):
        return
    if name.endswith(ERROR) and meaning.unit in ("", "%"):
        if not meaning.unit and kind is units.FRACTION and _is_in_fractions(table, name):
            table.header[name] = position, replace(meaning, unit="-")
        return
    given = [cell for cell in table.cells(name) if numbers.is_number(cell)]
    if meaning.unit or kind is units.FRACTION:
        factor = to_si(meaning.unit, kind)[1]
        if kind is units.FRACTION and factor == 1:
            # The smallest percentages would pass for fractions.
            bare = [_roughly(cell) for cell in given if _is_bare(cell)]
            if sum(value > 1 for value in bare) > max(1, len(bare) / 4):
                raise InputError(
                    f"its values are not between 0 and 1; for percent, head it '{name} [%]'."
                )
    elif given and all(map(_is_bare, given)):
        raise InputError(missing_unit(name, kind))


def _is_in_fractions(table: Table, name: str) -> bool:
    """Whether the bare errors of a percentage are too small to be in percent, as 0.003 of 7.1%."""
    of = name.removesuffix(ERROR)
    if of not in table.header:
        return True
    pairs = zip(table.cells(of), table.cells(name), strict=False)
    return all(_roughly(error) <= _roughly(value) / 400 for value, error in pairs if value != "")


def _roughly(cell: Cell) -> float:
    match = re.match(r"\d*\.?\d+(e[-+]?\d+)?", str(cell).replace(",", ".").lower())
    return float(match[0]) if match else 0.0


def _is_bare(cell: Cell) -> bool:
    return not str(cell).strip("-+0123456789.,eE ")


def _count_from_first(table: Table, name: str) -> bool:
    """Turn a column of clock times into seconds after the first."""
    position, meaning = table.header[name]
    rows = [row for row in table.rows if position < len(row.cells)]
    times = [numbers.clock_seconds(row.cells[position], meaning.unit) for row in rows]
    if sum(time is not None for time in times) <= len(times) / 2:
        return False
    first = last = next(time for time in times if time is not None)
    for row, time in zip(rows, times, strict=True):
        cells = row.cells
        assert isinstance(cells, list)
        if time is None:
            cells[position] = cells[position] and f"({cells[position]})"  # no longer a number
            continue
        last = time + _DAY * round((last - time) / _DAY)  # past midnight
        cells[position] = round(last - first, 6)
    table.header[name] = position, Meaning(name, "s")
    return True
