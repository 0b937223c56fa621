"""Conditions that are written once, above the header or between the rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bubblevision.common.tables import numbers
from bubblevision.common.tables.cells import Cell
from bubblevision.common.tables.names import Meaning, Names, words_of

_ASSIGNMENT = re.compile(r"(.+?)\s*[=:]\s*(\S.*)", re.DOTALL)
# A comma between two digits is a decimal mark.
_BETWEEN = re.compile(r"\s*(?:[;\n]|,(?!\d)|(?<!\d),)\s*|\s{2,}(?![\s=:\d])")


@dataclass(frozen=True)
class Stated:
    """A condition with its value. It takes up ``pieces`` of its line."""

    meaning: Meaning
    cell: Cell
    written: str
    pieces: int = 1


def conditions_in(names: Names, cells: Sequence[Cell]) -> list[Stated]:
    """The conditions in a line: `T = 35 C`, or a name with its value and unit in the next cells."""
    pieces = _pieces(cells)
    found, index = [], 0
    while index < len(pieces):
        stated = _stated(names, pieces[index : index + 3])
        found += [stated] if stated else []
        index += stated.pieces if stated else 1
    return found


def is_all_conditions(names: Names, cells: Sequence[Cell]) -> bool:
    return sum(each.pieces for each in conditions_in(names, cells)) == len(_pieces(cells)) > 0


def conditions_under(names: Names, above: Sequence[Cell], cells: Sequence[Cell]) -> list[Stated]:
    """The conditions in a line of values, if the line above it is one of names."""
    meanings = [names.read(cell) for cell in above]
    if sum(map(bool, meanings)) < 2 or any(map(numbers.is_number, above)):
        return []
    return [
        Stated(meaning, cell, f"{name} {_shown(cell)}")
        for name, meaning, cell in zip(above, meanings, cells, strict=False)
        if meaning and names.columns[meaning.name].condition and cell != "" and not names.read(cell)
    ]


def _pieces(cells: Sequence[Cell]) -> list[Cell]:
    pieces: list[Cell] = []
    for cell in cells:
        if isinstance(cell, str) and re.search("[=:].", cell):
            pieces += _BETWEEN.split(cell.lstrip("# "))
        else:
            pieces.append(cell.lstrip("# ") if isinstance(cell, str) else cell)
    return [piece for piece in pieces if piece not in ("", "=", ":")]


def _stated(names: Names, pieces: Sequence[Cell]) -> Stated | None:
    first, *rest = pieces
    if not isinstance(first, str):
        return None
    used = 2
    if match := _ASSIGNMENT.fullmatch(first):
        # In "Run 3: T = 35 C" the name is the last thing before the sign.
        inner = _ASSIGNMENT.fullmatch(match[2])
        match = inner if inner and not names.read(match[1]) else match
        meaning, rest, used = names.read(match[1]), [match[2], *rest], 1
    else:
        meaning = names.read(first)
    if not meaning:
        for name, column in names.columns.items():
            if column.knows and column.knows(first):
                return Stated(Meaning(name), first, first)
        return None
    column = names.columns[meaning.name]
    if not (column.condition and rest):
        return None
    value, unit = rest[0], str(rest[1]).strip("[]() ") if len(rest) > 1 else ""
    if column.text:
        is_heading = names.read(value) or set(words_of(str(value))) <= names.vocabulary
        is_known = column.knows and column.knows(str(value))
        if (is_heading and not is_known) or numbers.is_number(value):
            return None
    elif numbers.is_number(unit) and names.takes(meaning.name, str(value).strip("[]() ")):
        value, unit, used = f"{_shown(rest[1])} {str(value).strip('[]() ')}", "", used + 1
    elif not numbers.is_number(value):
        return None
    elif unit and names.takes(meaning.name, unit):
        value, used = f"{_shown(value)} {unit}", used + 1
    return Stated(meaning, value, " ".join(map(_shown, pieces[:used])), used)


def _shown(cell: Cell) -> str:
    # With three decimals exactly, a workbook's number would look like thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.15g}") if isinstance(cell, float) else cell
