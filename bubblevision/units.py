"""Values with units, as users type them, turned into SI numbers.

The number and the unit's factors are split here and pint only sees single unit names, so that no
text of the user's is ever evaluated as an expression.
"""

from __future__ import annotations

import difflib
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from bubblevision.errors import InputError

MAX_CHARACTERS = 100

Values = TypeVar("Values")


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: its name in messages, its SI unit and a value to show as an example."""

    name: str
    si: str
    example: str


LENGTH = Kind("length", "m", "5mm")
AREA = Kind("area", "m2", "20cm2")
VOLUME = Kind("volume", "m3", "2L")
TIME = Kind("time", "s", "30s")
FREQUENCY = Kind("frame rate", "1/s", "1000")
VELOCITY = Kind("velocity", "m/s", "2cm/s")
FLOW = Kind("volume flow", "m3/s", "5L/min")
TEMPERATURE = Kind("temperature", "K", "20C")
PRESSURE = Kind("pressure", "Pa", "1.013bar")
DENSITY = Kind("density", "kg/m3", "998kg/m3")
VISCOSITY = Kind("dynamic viscosity", "Pa.s", "1mPa.s")
SURFACE_TENSION = Kind("surface tension", "N/m", "72mN/m")
DIFFUSIVITY = Kind("diffusivity", "m2/s", "2e-9m2/s")
CONCENTRATION = Kind("concentration", "mol/m3", "0.1mol/L")
ANGLE = Kind("angle", "rad", "30deg")
FRACTION = Kind("fraction", "1", "5% or 0.05")
_PIXELS = Kind("size", "px", "15px or 1mm")
_LENGTH_PER_PIXEL = Kind("scale", "m/px", "0.05mm/px or 20px/mm")
_PIXELS_PER_LENGTH = Kind("scale", "px/m", _LENGTH_PER_PIXEL.example)

# Laboratory spellings, in lower case, that pint lacks or reads as something else (C as coulomb).
_SPELLINGS = {
    **dict.fromkeys(["c", "°c", "oc", "degc", "celsius"], "degC"),
    **dict.fromkeys(["f", "°f", "of", "degf", "fahrenheit"], "degF"),
    **dict.fromkeys(["k", "°k", "kelvin"], "K"),
    **dict.fromkeys(["px", "pix", "pixel", "pixels"], "picture_element"),
    **dict.fromkeys(["cp", "cps"], "centipoise"),
    **dict.fromkeys(["fps", "hz"], "Hz"),
    "lpm": "lpm",
    **{name.lower(): name for name in ["Pa", "kPa", "hPa", "bar", "atm", "psi", "kg", "cm", "min"]},
}
_WHOLE_UNITS = {
    **dict.fromkeys(["", "1", "-", "\N{EN DASH}"], "dimensionless"),
    **dict.fromkeys(["%", "vol%", "vol %", "% v/v"], "percent"),
    "°": "degree",
}
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_FACTOR = re.compile(r"((?:°|[^\W\d])(?:[^\W\d]|2O)*)(?:\^?([-+]?[1-4]))?")


class Size(NamedTuple):
    """A size in a picture: `value` is in pixels if `in_pixels`, and otherwise in metres."""

    value: float
    in_pixels: bool


def parse(text: object, kind: Kind) -> float:
    """The SI value of a number with its unit.

    >>> parse("2cm/s", VELOCITY), parse("20 °C", TEMPERATURE), parse("1 mPa·s", VISCOSITY)
    (0.02, 293.15, 0.001)
    """
    number, unit = _split(text, kind)
    return convert(number, unit, kind)


def convert(values: Values, unit: str, kind: Kind) -> Values:
    """A number or an array in `unit`, in SI.

    >>> convert(72.0, "dyn/cm", SURFACE_TENSION)
    0.072
    """
    if not _is_a(unit, kind):
        raise InputError(f"'{unit}' is no unit of {kind.name}; write it like {kind.example}.")
    quantity = _registry().Quantity(values, _unit(unit, kind))
    converted: Values = quantity.to(_unit(kind.si, kind)).magnitude
    if isinstance(converted, float):
        # Rounding noise would make 500um differ from 0.5mm, and cross the edge of a stated range.
        return float(f"{converted:.14g}")  # type: ignore[return-value]
    return converted


def parse_scale(text: object) -> float:
    """Metres per pixel, from a length per pixel or from pixels per length.

    >>> parse_scale("50um/px"), parse_scale("20 px/mm")
    (5e-05, 5e-05)
    """
    number, unit = _split(text, _LENGTH_PER_PIXEL)
    if number <= 0:
        raise InputError(f"'{text}' must be above zero.")
    if _is_a(unit, _PIXELS_PER_LENGTH):
        return float(f"{1 / convert(number, unit, _PIXELS_PER_LENGTH):.14g}")
    return convert(number, unit, _LENGTH_PER_PIXEL)


def parse_size(text: object) -> Size:
    """A size given in pixels or as a length.

    >>> parse_size("15px"), parse_size("2mm").value
    (Size(value=15.0, in_pixels=True), 0.002)
    """
    number, unit = _split(text, _PIXELS)
    if _is_a(unit, _PIXELS):
        return Size(convert(number, unit, _PIXELS), in_pixels=True)
    return Size(convert(number, unit, Kind("size", "m", _PIXELS.example)), in_pixels=False)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence about a misspelt word; empty where no choice is close.

    >>> did_you_mean("scael", ["scale", "depth"])
    "; did you mean 'scale'?"
    """
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word[:MAX_CHARACTERS].lower(), by_lower_case, n=1)
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""


def _split(value: object, kind: Kind) -> tuple[float, str]:
    text = _short(str(value)).strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.match(text)
    if match is None:
        raise InputError(f"'{text}' does not start with a number; write it like {kind.example}.")
    digits, unit = match.group(), text[match.end() :].strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"The comma in '{text}' could mark decimals or thousands; write "
            f"{digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{digits}' is not a plain number; write it like {kind.example}.")
    if not unit and kind is not FRACTION:
        raise InputError(f"'{text}' has no unit; write it like {kind.example}.")
    return number, unit


def _short(text: str) -> str:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"'{text[:20]}...' is longer than the {MAX_CHARACTERS} characters that a value with "
            "its unit may have; shorten it."
        )
    return text


def _is_a(unit: str, kind: Kind) -> bool:
    import pint

    given, wanted = _unit(unit, kind), _unit(kind.si, kind)
    try:
        _registry().convert(1.0, given, wanted)
    except pint.PintError:
        return False
    # Root units, unlike dimensions, tell an angle from a fraction.
    return bool(_registry().get_root_units(given)[1] == _registry().get_root_units(wanted)[1])


@functools.lru_cache(maxsize=256)
def _unit(text: str, kind: Kind) -> Any:
    """The pint unit for factors joined by space, dot or star; all after a slash divide."""
    import pint

    if text.strip() in _WHOLE_UNITS:
        return _registry().Unit(_WHOLE_UNITS[text.strip()])
    unknown = InputError(f"The unit '{text}' is not known; write it like {kind.example}.")
    plain = unicodedata.normalize("NFKC", _short(text).replace("\N{RING ABOVE}", "°"))
    plain = plain.replace("\N{MINUS SIGN}", "-").replace("**", "^")
    plain = re.sub(r"(°|\bdeg(?:rees?)?)\s+", lambda m: m.group(1)[:3], plain)
    plain = re.sub(r"\b[mM][pP][aA]s\b", "mPa s", plain)
    plain = re.sub(r"\b[pP]as\b", "Pa s", plain)
    if re.match(r"\s*n(l|m\^?3)\b", plain, re.I):  # normal litres, never nanolitres
        raise unknown
    unit = None
    for position, part in enumerate(re.split(r"/|\bper\b", plain)):
        factors = re.findall(r"[^\s.*·⋅•()\[\]]+", part)
        if not factors and position:
            raise unknown
        if factors == ["1"] and not position:
            continue
        for factor in factors:
            match = _FACTOR.fullmatch(factor)
            if match is None:
                raise unknown
            name, power = match.group(1), int(match.group(2) or 1) * (-1 if position else 1)
            try:
                named = _registry().Unit(_registry().get_name(_SPELLINGS.get(name.lower(), name)))
            except (pint.PintError, ValueError):
                raise unknown from None
            named = named if power == 1 else named**power
            unit = named if unit is None else unit * named
    if unit is None:
        raise unknown
    return unit


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    # pint's own `px` is the CSS length of 1/96 inch.
    registry.define("picture_element = [picture_element]")
    registry.define("lpm = liter / minute")
    return registry
