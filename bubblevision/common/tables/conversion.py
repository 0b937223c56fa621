"""The unit in a header or a cell, as an offset and a factor to SI."""

import re
import unicodedata
from functools import lru_cache

from bubblevision.common import units
from bubblevision.common.errors import InputError

# Not "x 10^2 m/s", in which the factor may be meant for the values or for the unit.
_POWER_OF_TEN = re.compile(r"(?:[x*\u00d7] ?(?=10\^?-))?(?:10\^?|1e)\(?([-+]?\d\d?)\)?[ *·]+(.+)")


@lru_cache(maxsize=1024)
def to_si(unit: str, kind: units.Kind) -> tuple[float, float]:
    """The offset and the factor: pint is too slow to be asked for every cell.

    >>> to_si("10^-3 Pa s", units.VISCOSITY)
    (0.0, 0.001)
    """
    scale = 1.0
    plain = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", unit))
    match = _POWER_OF_TEN.fullmatch(plain.replace("\N{MINUS SIGN}", "-"))
    if match and not re.match(r"10\d", plain):
        scale, unit = 10.0 ** int(match[1]), match[2]
    unit = recased(unit, kind)
    offset, span = units.convert(0.0, unit, kind), 1e6
    return offset, scale * (units.convert(span, unit, kind) - offset) / span


def fits(unit: str, kind: units.Kind | None) -> bool:
    try:
        return kind is not None and bool(to_si(unit, kind))
    except InputError:
        return False


def recased(unit: str, kind: units.Kind) -> str:
    """A unit without the capitals of a heading, in which MM and Mm are no megametres.

    >>> recased("CM/S", units.VELOCITY), recased("MPA S", units.VISCOSITY)
    ('cm/s', 'mPa s')
    """
    if not (unit.isupper() or unit.istitle()) or kind is units.CONCENTRATION:
        return unit
    mega = "MPa" if kind.si == "Pa" else "mPa"
    capitals = {"mpa": mega, "mpag": "MPag", "mn": "mN", "n": "N"}
    lower = re.sub("[a-z]+", lambda word: capitals.get(word[0], word[0]), unit.lower())
    try:
        units.convert(1.0, lower, kind)
    except InputError:
        return unit
    return lower


def missing_unit(name: str, kind: units.Kind) -> str:
    unit = re.sub(r"^[-\d.e]+ ?", "", kind.example)
    return f"it has no unit; head the column like '{name} [{unit}]'."
