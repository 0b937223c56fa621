"""Where a table's header is, and what its rows say when they are read as one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bubblevision.common import units
from bubblevision.common.tables import numbers, preamble
from bubblevision.common.tables.cells import Cell, NumberedCells
from bubblevision.common.tables.names import ERROR, Meaning, Names, is_remark, words_of

_MOST_ROWS = 4
_MEASURED_BONUS = 100  # a block of conditions may name more columns than the header does
# Above a known name, these words make it another quantity.
_OTHER_SUBJECTS = {
    *("solid", "solids", "particle", "particles", "slurry", "large", "small"),
    *("predicted", "calculated", "correlation", "model", "simulated", "cfd"),
}
_NO_UNIT = ("", "-", "--", "1", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True)
class Heading:
    """What stands above one column, as written, and its meaning if it has one."""

    position: int
    written: str
    meaning: Meaning | None
    remark: bool = False


def likeness(names: Names, cells: Sequence[Cell]) -> float:
    """How much a line looks like the header; a misspelt name counts for half."""
    words = [cell for cell in _uncommented(cells) if cell != "" and not numbers.is_number(cell)]
    score, measured = 0.0, False
    for word in words:
        if meaning := names.read(word):
            column = names.columns[meaning.name]
            score += 1
            measured |= not (column.condition or column.text)
        elif len(words) == sum(cell != "" for cell in cells) and names.slip_for(word):
            score += 0.5
    if score and preamble.is_all_conditions(names, cells):
        return 0.25
    return score + _MEASURED_BONUS * (measured and score > 1)


def extent(names: Names, lines: Sequence[NumberedCells], best: int) -> range:
    """Which of the lines make up the header, around the one that looks most like it."""
    start, stop = best, best + 1
    while stop < len(lines) and stop - start < _MOST_ROWS:
        rows = [cells for _, cells in lines[start : stop + 2]]
        above, (below, *after) = rows[: stop - start], rows[stop - start :]
        # Symbols that are not known still belong to the header if its units follow them.
        is_between = (
            after and len(below) == len(after[0]) and not any(map(numbers.is_number, below))
        )
        if not _continues(names, above, below) and not (
            is_between and below.count("") < len(below) - 1 and _continues(names, above, after[0])
        ):
            break
        stop += 1
    while start and stop - start < _MOST_ROWS and lines[start - 1][0] == lines[start][0] - 1:
        if not _leads(names, lines[start - 1][1], [cells for _, cells in lines[start:stop]]):
            break
        start -= 1
    return range(start, stop)


def headings(names: Names, rows: Sequence[Sequence[Cell]]) -> list[Heading]:
    """The heading of each column. A cell reaches over the empty ones to its right."""
    found: list[Heading] = []
    left: list[str] = []
    for position in range(max(map(len, rows))):
        stack = [_text(_uncommented(row), position) for row in rows]
        first = next((level for level, part in enumerate(stack) if part), 0)
        own = list(dict.fromkeys(filter(None, stack)))
        stack = [*left[:first], *stack[first:]] if left else stack
        parts = list(dict.fromkeys(filter(None, stack)))
        remark = any(map(is_remark, own))
        meaning = None if remark else _meaning(names, parts)
        if (
            not (meaning or remark)
            and parts != own
            and _OTHER_SUBJECTS.isdisjoint(words_of(parts[0]))
        ):
            parts, meaning = own, _meaning(names, own)
        if not meaning and found and (neighbour := found[-1].meaning) and _is_error(own):
            meaning = names.read(" ".join([neighbour.name.removesuffix(ERROR), *own]))
        found.append(Heading(position, " ".join(parts), meaning, remark))
        left = stack
    return found


def _meaning(names: Names, parts: Sequence[str]) -> Meaning | None:
    """The meaning of the cells above one column, from the top down."""
    if len(parts) < 2:
        return names.read(parts[0]) if parts else None
    unit = _bare(parts[-1])
    above = _meaning(names, parts[:-1])
    if above and (unit in _NO_UNIT or names.takes(above.name, unit)):
        if not names.takes(above.name, above.unit):  # none, or a symbol that is not known
            return replace(above, unit="" if unit in _NO_UNIT else unit)
        if unit in _NO_UNIT or unit == above.unit:
            return above
        # Two units that differ are refused, as a unit that is not known.
        return replace(above, unit=f"{above.unit} or {unit}" if above.unit else unit)
    if whole := names.read(" ".join(parts)) or names.read(f"{' '.join(parts[:-1])}, {parts[-1]}"):
        return whole
    below = names.read(parts[-1])
    if above and below:
        return replace(above, unit=above.unit or below.unit) if above.name == below.name else None
    subjects = {"gas", "liquid", *_OTHER_SUBJECTS}
    return below if subjects.isdisjoint(words_of(" ".join(parts[:-1]))) else None


def _continues(names: Names, header: Sequence[Sequence[Cell]], cells: Sequence[Cell]) -> bool:
    """Whether a line under the header holds units, symbols or the likes of mean and SD."""
    above = headings(names, header)
    evidence = False
    for position, cell in enumerate(cells):
        meaning = above[position].meaning if position < len(above) else None
        if isinstance(cell, float) and cell != 1:
            return False
        text = _text(cells, position)
        if _bare(text) in _NO_UNIT or (meaning and names.columns[meaning.name].text):
            continue
        if meaning and names.takes(meaning.name, _bare(text)):
            evidence = True
        elif numbers.is_number(text) and not text.startswith("1/"):
            return False
        elif meaning:
            below = names.read(text)
            same = below is not None and below.name == meaning.name
            evidence |= same or not words_of(text) or _is_error([text])
    return evidence or _known(names, [*header, cells]) > _known(names, header)


def _leads(names: Names, cells: Sequence[Cell], header: Sequence[Sequence[Cell]]) -> bool:
    """Whether the line above the header belongs to it, as Gas does above density."""
    if any(map(numbers.is_number, cells)) or preamble.conditions_in(names, cells):
        return False
    if str(cells[0]).startswith("#"):
        return False
    before, after = headings(names, header), headings(names, [cells, *header])
    several = sum(cell != "" for cell in cells) > 1
    return any(
        new.meaning != old.meaning if new.meaning else several and old.meaning
        for old, new in zip(before, after, strict=False)
    ) or any(names.read(cell) for cell in cells if several)


def _known(names: Names, rows: Sequence[Sequence[Cell]]) -> int:
    meanings = [heading.meaning for heading in headings(names, rows)]
    return len({each.name for each in meanings if each and not names.columns[each.name].text})


def _is_error(parts: Sequence[str]) -> bool:
    """Whether a heading is just SD or the like, and so belongs to the column on its left."""
    words = words_of(re.split(r"[\[(,/](?!-)", parts[0])[0]) if parts else []
    return bool(words) and set(words) <= {"error", "sd"}


def _bare(unit: str) -> str:
    unit = unit.removeprefix("/").removeprefix("in ").strip() or unit
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit


def _text(cells: Sequence[Cell], position: int) -> str:
    cell = cells[position] if position < len(cells) else ""
    text = f"{cell:g}" if isinstance(cell, float) else " ".join(cell.split())
    return text[: 2 * units.MAX_CHARACTERS + 1]


def _uncommented(cells: Sequence[Cell]) -> list[Cell]:
    """NumPy and many loggers start the header with a hash."""
    first = cells[0]
    if isinstance(first, str) and not first.lower().startswith("# of "):
        first = first.removeprefix("# ")
    return [first, *cells[1:]]
