"""Numbers as people type them, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable

from bubblevision.common.errors import InputError
from bubblevision.common.tables.cells import Cell

_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ '\u2019\u00a0\u202f]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+))"
    r"(?P<power>[eE][-+]?\d+)?\s*(?P<unit>\D.*)?",
    re.ASCII | re.DOTALL,
)
# The typographic minus, and the full-width forms that East Asian keyboards type.
AS_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_POWER_OF_TEN = re.compile(r" ?[x*·\u00d7] ?10(?:\^\(?([-+]?\d+)\)?|([-+]\d+)|([⁻⁺]?[⁰¹²³⁴-⁹]+))")
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?[-\u2212])\s*")
_CLOCK = re.compile(
    r"(?:[\d./-]{6,10}[ T,]+)?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?) ?([ap]m)?(?:Z|[-+]\d\d:?\d\d)?",
    re.I,
)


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


def without_error(cell: Cell) -> tuple[Cell, str | None]:
    """The value and the error in a cell. A unit at the end belongs to both.

    >>> without_error("(4.5 ± 0.2) mm"), without_error("4.5 mm +/- 5%")
    (('4.5 mm', '0.2 mm'), ('4.5 mm', '5%'))
    """
    if isinstance(cell, float) or len(parts := _PLUS_MINUS.split(cell)) != 2:
        return cell, None
    value, error = parts[0].removeprefix("("), parts[1]
    error = error.replace(")", "", 1) if value != parts[0] else error.removesuffix(")")
    first, second = _match(value := value.rstrip("( ")), _match(error)
    if not (first and second):
        return cell, None
    if not first["unit"] and second["unit"] and second["unit"] != "%":
        value += f" {second['unit']}"
    return value, error


def clock_seconds(cell: Cell, unit: str) -> float | None:
    """A time of day in seconds, if the cell holds one. ``unit`` may say hh:mm or mm:ss.

    >>> clock_seconds("2024-05-01 01:00:30,5", ""), clock_seconds("01:30", "mm:ss")
    (3630.5, 90.0)
    """
    if isinstance(cell, float) or not (match := _CLOCK.fullmatch(cell)):
        return None
    hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.groups()[:3]
    )
    if match[1] is None and match[3].isdigit() and not unit.lower().endswith("s"):
        if not (match[4] or unit.lower().startswith("h")):
            raise InputError(
                f"'{cell}' could be hours and minutes, or minutes and seconds; put [hh:mm] or "
                "[mm:ss] in the header."
            )
        hours, minutes, seconds = minutes, seconds, 0.0
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "pm")
    return 3600 * hours + 60 * minutes + seconds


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
    return _NUMBER.fullmatch(_POWER_OF_TEN.sub(_exponent, text.lstrip("'").translate(AS_ASCII)))


def _exponent(power: re.Match[str]) -> str:
    digits = power[1] or power[2] or power[3]
    return "e" + unicodedata.normalize("NFKC", digits).translate(AS_ASCII)
