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

from bubblevision.common.errors import InputError

MAX_CHARACTERS = 100
ATMOSPHERE = 101325.0
ZERO_CELSIUS = 273.15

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
# Also in normal or standard volumes, which come out as m3/s at 0 C and 1 atm: ask `is_normal`.
GAS_FLOW = Kind("gas flow", "m3/s", "5L/min")
TEMPERATURE = Kind("temperature", "K", "20C")
PRESSURE = Kind("pressure", "Pa", "1.013bar")
PRESSURE_DIFFERENCE = Kind("pressure difference", "Pa", "5kPa")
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
    **{name: name for name in ["lpm", "lph", "lps", "mlpm", "ccm", "cfm", "cfh", "sec", "hr"]},
    **dict.fromkeys(["lit", "ltr", "lt"], "liter"),
    **dict.fromkeys(["mmh2o", "mmwc", "mmwg", "mmws", "mmaq"], "mmH2O"),
    **{name.lower(): name for name in ["Pa", "kPa", "hPa", "bar", "atm", "psi", "kg", "cm", "min"]},
}
_DEFINITIONS = (
    # pint's own `px` is the CSS length of 1/96 inch.
    "picture_element = [picture_element]",
    *("mmH2O = 9.80665 * pascal", "mH2O = 1000 * mmH2O", "inH2O = 25.4 * mmH2O"),
    *("lpm = liter / minute", "lph = liter / hour", "lps = liter / second"),
    *("ccm = cm ** 3 / minute", "cfm = foot ** 3 / minute", "cfh = foot ** 3 / hour"),
)
_WHOLE_UNITS = {
    **dict.fromkeys(["", "1", "-", "--", "/", "\N{EN DASH}", "\N{EM DASH}"], "dimensionless"),
    **dict.fromkeys(["\N{MINUS SIGN}", "v/v", "vol/vol", "fraction"], "dimensionless"),
    **dict.fromkeys(["°", "º"], "degree"),
    '"': "inch",
}
_PERCENT = re.compile(r"(?:vol|v/v)?[ .-]*% ?\(?(?:(?:by )?vol\.?|v/v)?\)?", re.I)
# Factors that are typed without a gap, or with one too many, in the order of their repair.
_RESPELLINGS = (
    (r"\*\*", "^"),
    (r"(?i)(°|\bdeg)(?:rees?)?\.?\s*(?=[CFK])", r"\1"),
    (r"(?<=[A-Za-z])[-_](?=[A-Za-z])", " "),
    (r"\b(?:m[pP][aA]|[mM][pP][aA](?=s))[ .·*]?s\b", "mPa s"),
    (r"\b([uμ]?)[pP]as\b", r"\1Pa s"),
    (r"\b(m?N)s\b", r"\1 s"),
    (r"\b(mm|cm|in) (H2O|Hg|W[CGS]|w[cgs])\b", r"\1\2"),
    (r"\b([cm]?m[23]?|m?[lL])(s|h|min)(?=\^?-1)", r"\1 \2"),
    (r"\b(k?g|m?N|k?mol)(c?m|m?[lL])(?=\^?-[13])", r"\1 \2"),
    (r"\bkg/ms\b", "kg/m/s"),
)
_MARKED_PRESSURE = re.compile(
    r"(m?bar|psi|[hkm]?pa|atm|kgf?/cm\^?2)[ ,._-]*"
    r"[(\[]?(?:(g|gauge|gage|ü)|a|abs|absolute|d)?\.?[)\]]?",
    re.I,
)
# Gas volumes at a reference state of 1 atm: their spelling, and the temperature in C.
_VOLUME = r"(?:m?l|c?m\^?3|cc)"
_NORMAL_FLOWS = (
    (r"s(cf[mh])", 15.56),
    (r"s ?(m\^?3\b.+)", 15.0),
    (r"(m?l)s( ?/.+)", 20.0),
    (r"[ns](m?lp[mhs]|ccm)", 0.0),
    (rf"(?:n|s|std\.?) ?({_VOLUME}\b.+)", 0.0),
    (rf"({_VOLUME})[ _]?(?:n|\(n\)|\(?stp\)?)( ?/.+)", 0.0),
    (r"(.+?),? ?(?:at |@ ?)?\(?stp\)?", 0.0),
)
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_FACTOR = re.compile(r"((?:°|[^\W\d])(?:[^\W\d]|2O)*)(?:\^?([-+]?[1-4]))?")


class Size(NamedTuple):
    """A size in a picture: `value` is in pixels if `in_pixels`, and otherwise in metres."""

    value: float
    in_pixels: bool


class GasFlow(NamedTuple):
    """A gas flow in m3/s: at 0 C and 1 atm if `normal`, and otherwise as it is in the column."""

    value: float
    normal: bool


def parse(text: object, kind: Kind) -> float:
    """The SI value of a number with its unit.

    >>> parse("2cm/s", VELOCITY), parse("20 °C", TEMPERATURE), parse("1 mPa·s", VISCOSITY)
    (0.02, 293.15, 0.001)
    """
    number, unit = _split(text, kind)
    return convert(number, unit, kind)


def convert(values: Values, unit: str, kind: Kind) -> Values:
    """A number or an array in `unit`, in SI.

    >>> convert(72.0, "dyn/cm", SURFACE_TENSION), convert(2.0, "barg", PRESSURE)
    (0.072, 301325.0)
    """
    plain, factor, offset = _referred(unit, kind)
    if not _is_a(plain, kind):
        raise InputError(f"'{unit}' is no unit of {kind.name}; write it like {kind.example}.")
    quantity = _registry().Quantity(values, _unit(plain, kind))
    converted: Values = quantity.to(_unit(kind.si, kind)).magnitude * factor + offset
    if isinstance(converted, float):
        # Rounding noise would make 500um differ from 0.5mm, and cross the edge of a stated range.
        return float(f"{converted:.14g}")  # type: ignore[return-value]
    return converted


def parse_flow(text: object) -> GasFlow:
    """A gas flow in actual, normal or standard volumes.

    >>> parse_flow("6 NL/min")
    GasFlow(value=0.0001, normal=True)
    """
    number, unit = _split(text, GAS_FLOW)
    return GasFlow(convert(number, unit, GAS_FLOW), is_normal(unit))


def is_normal(unit: str) -> bool:
    """Whether a unit of flow counts the gas at a reference state, as NL/min and sccm do."""
    return _normal(unit) is not None


def reference_note(text: str) -> str | None:
    """The reference state that is assumed for a unit, or for a value with its unit.

    >>> reference_note("2 barg")
    'barg is taken as gauge pressure, above an atmosphere of 1.01325 bar.'
    """
    unit = _NUMBER.sub("", text, count=1).strip() if _NUMBER.match(text) else text
    if normal := _normal(unit):
        note = (
            f"{unit} is taken as gas at {normal[1]:g} C and 1.01325 bar, and converted to the "
            "column's temperature and pressure."
        )
        if normal[1] == 0 and unit.lower().startswith("s"):
            note += " Some meters refer to 25 C. If yours does, this reads 9% high."
        return note
    if _referred(unit, PRESSURE)[2]:
        return f"{unit} is taken as gauge pressure, above an atmosphere of 1.01325 bar."
    return None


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


def _referred(unit: str, kind: Kind) -> tuple[str, float, float]:
    """A unit without its reference state, and the factor and SI offset that stand for that."""
    if kind in (PRESSURE, PRESSURE_DIFFERENCE) and (
        match := _MARKED_PRESSURE.fullmatch(unicodedata.normalize("NFKC", unit).strip())
    ):
        plain = re.sub("(?i)^kgf?", "kgf", match[1]).replace("Mpa", "MPa")
        return plain, 1.0, ATMOSPHERE if match[2] and kind is PRESSURE else 0.0
    if kind is GAS_FLOW and (normal := _normal(unit)):
        return normal[0], ZERO_CELSIUS / (ZERO_CELSIUS + normal[1]), 0.0
    return unit, 1.0, 0.0


@functools.lru_cache(maxsize=256)
def _normal(unit: str) -> tuple[str, float] | None:
    """The plain unit in a normal or standard one, and its reference temperature in C."""
    text = re.sub("^([ns])lm$", r"\1lpm", unicodedata.normalize("NFKC", unit).strip().lower())
    for pattern, celsius in _NORMAL_FLOWS:
        if match := re.fullmatch(pattern, text[:MAX_CHARACTERS]):
            return "".join(match.groups()), celsius
    return None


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
    if _PERCENT.fullmatch(text.strip()):
        return _registry().Unit("percent")
    unknown = InputError(f"The unit '{text}' is not known; write it like {kind.example}.")
    if kind is FRACTION and not re.search("/|-[13]|⁻|^pp|^per", text):
        raise unknown  # pint would take the symbol of a holdup for a constant of nature
    plain = unicodedata.normalize("NFKC", _short(text).replace("\N{RING ABOVE}", "°"))
    plain = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", plain)
    for pattern, respelled in _RESPELLINGS:
        plain = re.sub(pattern, respelled, plain)
    if is_normal(plain):  # normal litres, never nanolitres
        raise unknown
    unit = None
    for position, part in enumerate(re.split(r"/|\bper\b", plain)):
        factors = re.findall(r"[^\s.*·⋅•∙\u00d7()\[\]]+", part)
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
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
