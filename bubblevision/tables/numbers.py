"""Numbers as people type them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from bubblevision.errors import InputError
from bubblevision.tables.cells import Cell

_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ '\u2019\u00a0\u202f]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+))"
    r"(?P<power>[eE][-+]?\d+)?\s*(?P<unit>\D.*)?",
    re.ASCII | re.DOTALL,
)
# The typographic minus, and the full-width forms that East Asian keyboards type.
_AS_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


def decimal_marks(cells: Iterable[Cell]) -> frozenset[str]:
    """The marks that some number of a table uses for decimals beyond doubt."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _match(cell)):
            found = re.sub("[^.,]", "", match["digits"])
            if found and found.count(found[-1]) == 1 and not _EITHER_WAY.fullmatch(match["digits"]):
                marks.add(found[-1])
    return frozenset(marks)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _match(cell) is not None


def split(cell: Cell, marks: frozenset[str]) -> tuple[float, str]:
    """A cell's number, and the unit that follows it, if any.

    >>> split("1,250 mm", frozenset(",")), split("1,126.5", frozenset("."))
    ((1.25, 'mm'), (1126.5, ''))
    """
    if isinstance(cell, float):
        return cell, ""
    if not (match := _match(cell)):
        remedy = "type its value" if cell.startswith("=") else "correct it, or leave the cell empty"
        raise InputError(f"'{cell[:40]}' is not a number; {remedy}.")
    digits = re.sub(r"[^-+\d.,]", "", match["digits"])
    if (either := _EITHER_WAY.fullmatch(digits)) and not match["power"]:
        mark = either[1]
        if (marks or {"."}) != {mark}:
            raise InputError(
                f"the '{mark}' in '{digits}' could mark decimals or thousands; write {digits}0 "
                f"or {digits.replace(mark, '')}."
            )
    elif not either and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    try:
        number = float(digits.replace(",", ".") + (match["power"] or ""))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{cell[:40]}' is not a plain number; write it like 1234.5.")
    return number, (match["unit"] or "").strip()


def _match(text: str) -> re.Match[str] | None:
    # A spreadsheet marks a number that is kept as text with an apostrophe.
    return _NUMBER.fullmatch(text.lstrip("'").translate(_AS_ASCII))
