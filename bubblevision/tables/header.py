"""Which column is which, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from bubblevision import units
from bubblevision.tables.cells import Cell

# This like a known name, an unknown one is taken for a slip; ignoring it would lose a condition.
_SLIP = 0.82
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "date", "operator")
_UNIT_AFTER_NAME = (
    re.compile(r"(.+?)[\s,_]*\[(.*)\]"),
    re.compile(r"(.+?)[\s,_]*\((.*)\)"),
    re.compile(r"(.+?)(?:\s*/\s*|,\s*|\s+in\s+)(.+)"),
)


@dataclass(frozen=True)
class Column:
    """A column that a table may have: a quantity of some ``kind``, a plain number or ``text``.

    An alias of one letter keeps its case, since D and d are different things.
    """

    kind: units.Kind | None = None
    aliases: tuple[str, ...] = ()
    text: bool = False


def plain_name(text: str) -> str:
    """A name without the differences of case, spacing and subscripts.

    >>> plain_name(" Gas-Velocity "), plain_name("d₃₂")
    ('gasvelocity', 'd32')
    """
    squeezed = re.sub(r"[\s_.\-'\"]+", "", unicodedata.normalize("NFKC", text))
    return squeezed if len(squeezed) == 1 else squeezed.casefold()


class Names:
    """Recognises the columns of one sort of table."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = columns
        self._names = {
            plain_name(spelling): name
            for name, column in columns.items()
            for spelling in (name, *column.aliases)
        }

    def read(self, cell: Cell) -> tuple[str, str] | None:
        """The column and unit in `d32 [mm]`, `d32 (mm)`, `d32 / mm` or `d32_mm`."""
        if not isinstance(cell, str) or len(cell) > 2 * units.MAX_CHARACTERS:
            return None
        written, unit = _name_and_unit(cell)
        if name := self._names.get(plain_name(written)):
            return name, unit
        text = " ".join(cell.split())
        for gap in reversed(list(re.finditer(r"[_ ]", text))):
            name = self._names.get(plain_name(text[: gap.start()]))
            if name and (suffix := self._suffix_unit(name, text[gap.end() :])):
                return name, suffix
        return None

    def slip_for(self, cell: Cell) -> str | None:
        """The column that an unknown name is very probably meant to be."""
        written = plain_name(_name_and_unit(str(cell)[: units.MAX_CHARACTERS])[0])
        close = difflib.get_close_matches(written, self._names, n=1, cutoff=_SLIP)
        return self._names[close[0]] if close else None

    def hint_for(self, cell: Cell) -> str:
        written = _name_and_unit(str(cell)[: units.MAX_CHARACTERS])[0]
        return units.did_you_mean(written, self._columns)

    def _suffix_unit(self, name: str, suffix: str) -> str | None:
        """The unit that the end of a name like `gas_velocity_m_s` stands for."""
        kind = self._columns[name].kind
        suffix = re.sub("^(pct|percent)$", "%", suffix).replace("_per_", "/")
        spellings = (suffix.replace("_", "/"), suffix.replace("_", " "))
        return next((unit for unit in spellings if kind and fits(unit, kind)), None)


def is_remark(cell: Cell) -> bool:
    """Whether a column is the user's own, to be passed over without a word."""
    return str(cell).startswith("#") or plain_name(str(cell)) in _REMARKS


def recased(unit: str, kind: units.Kind) -> str:
    """A unit without the capitals of a heading, in which MM and Mm are no megametres.

    >>> recased("CM/S", units.VELOCITY), recased("MPA S", units.VISCOSITY)
    ('cm/s', 'mPa s')
    """
    if not (unit.isupper() or unit.istitle()) or kind is units.CONCENTRATION:
        return unit
    capitals = {"mpa": "MPa" if kind is units.PRESSURE else "mPa", "mn": "mN", "n": "N"}
    lower = re.sub("[a-z]+", lambda word: capitals.get(word[0], word[0]), unit.lower())
    return lower if _converts(lower, kind) else unit


def fits(unit: str, kind: units.Kind) -> bool:
    return _converts(recased(unit, kind), kind)


def _converts(unit: str, kind: units.Kind) -> bool:
    try:
        units.convert(1.0, unit, kind)
    except ValueError:
        return False
    return True


def _name_and_unit(text: str) -> tuple[str, str]:
    text = " ".join(text.split())
    for pattern in _UNIT_AFTER_NAME:
        if match := pattern.fullmatch(text):
            return match[1], match[2].strip()
    return text, ""
