"""The symbols that formulas take as arguments, and how each follows from the conditions."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from bubblevision.column import groups
from bubblevision.column.groups import Array

Formula = Callable[..., Array]


@dataclass(frozen=True)
class Symbol:
    """Given by the setting ``field``, or computed by ``formula`` from other symbols."""

    meaning: str
    unit: str = "1"
    field: str | None = None
    formula: Formula | None = None


def _group(meaning: str, formula: Formula) -> Symbol:
    return Symbol(meaning, formula=formula)


SYMBOLS = {
    "Ug": Symbol("superficial gas velocity", "m/s", "gas_velocity"),
    "D": Symbol("column diameter", "m", "column_diameter"),
    "H0": Symbol("liquid height", "m", "liquid_height"),
    "do": Symbol("hole diameter", "m", "hole_diameter"),
    "n_holes": Symbol("number of holes", "1", "holes"),
    "pitch": Symbol("hole pitch", "m", "hole_pitch"),
    "contact_angle": Symbol("contact angle on the plate", "rad", "contact_angle"),
    "Vc": Symbol("gas chamber volume", "m3", "chamber_volume"),
    "tray_do": Symbol("tray hole diameter", "m", "tray_hole_diameter"),
    "open_area": Symbol("open share of a tray", "1", "tray_open_area"),
    "T": Symbol("temperature", "K", "temperature"),
    "p": Symbol("pressure above the liquid", "Pa", "pressure"),
    "p_plate": Symbol("pressure at the plate", "Pa", "liquid_height"),
    "compression": Symbol("p_plate/p, or 1 without a liquid height"),
    "rho_l": Symbol("liquid density", "kg/m3", "liquid_density"),
    "mu_l": Symbol("liquid viscosity", "Pa s", "liquid_viscosity"),
    "sigma": Symbol("surface tension", "N/m", "surface_tension"),
    "rho_g": Symbol("gas density", "kg/m3", "gas_density"),
    "rho_g_mid": Symbol("gas density at mid-height", "kg/m3", "liquid_height"),
    "mu_g": Symbol("gas viscosity", "Pa s", "gas_viscosity"),
    "diff": Symbol("diffusivity in the liquid", "m2/s", "diffusivity"),
    "ionic_strength": Symbol("ionic strength", "mol/m3", "ionic_strength"),
    "d": Symbol("bubble diameter", "m", "bubble_diameter"),
    "u": Symbol("rise velocity of one bubble", "m/s", "bubble_diameter"),
    "eps": Symbol("gas holdup", "1", "holdup"),
    "Qg": Symbol("gas flow", "m3/s", "gas_flow", lambda Ug, D: Ug * np.pi / 4 * D**2),
    "Q": Symbol(
        "gas flow per hole, at the plate's pressure",
        "m3/s",
        formula=lambda Qg, n_holes, compression=1.0: Qg / n_holes / compression,
    ),
    "Uh": Symbol("gas velocity in a hole", "m/s", formula=lambda Q, do: Q / (np.pi / 4 * do**2)),
    "Fr": _group("Froude number, Ug/sqrt(g D)", groups.froude),
    "Bo": _group("Bond number, g D^2 rho_l/sigma", groups.bond),
    "Ga": _group("Galilei number, g D^3 (rho_l/mu_l)^2", groups.galilei),
    "Mo": _group("Morton number, g mu_l^4/(rho_l sigma^3)", groups.morton),
    "Ca": _group("capillary number, Ug mu_l/sigma", lambda Ug, mu_l, sigma: Ug * mu_l / sigma),
    "Eo": _group("Eotvos number, g (rho_l - rho_g) d^2/sigma", groups.eotvos),
    "Re": _group("bubble Reynolds number, rho_l u d/mu_l", groups.reynolds),
    "Re_g": _group(
        "hole Reynolds number, compression rho_g Uh do/mu_g",
        lambda Uh, do, rho_g, mu_g, compression=1.0: groups.hole_reynolds(
            Uh, do, rho_g * compression, mu_g
        ),
    ),
    "Nw": _group("Weber-Froude group of a hole, rho_l Uh do^1.5 sqrt(g)/sigma", groups.hole_number),
    "U_star": _group(
        "reduced gas velocity, Ug (rho_l^2/(sigma (rho_l - rho_g) g))^(1/4)",
        groups.reduced_velocity,
    ),
    "AR": _group("column aspect ratio, H0/D", lambda H0, D: H0 / D),
    "hole_ratio": _group("hole over column diameter, do/D", lambda do, D: do / D),
    "pitch_ratio": _group("pitch over hole diameter, pitch/do", lambda pitch, do: pitch / do),
    "density_ratio": _group("density ratio, rho_g/rho_l", lambda rho_g, rho_l: rho_g / rho_l),
    "viscosity_ratio": _group("viscosity ratio, mu_g/mu_l", lambda mu_g, mu_l: mu_g / mu_l),
}


@cache
def arguments(formula: Formula) -> tuple[inspect.Parameter, ...]:
    """A formula's inputs. Keyword-only arguments with a default are its constants instead."""
    parameters = inspect.signature(formula).parameters.values()
    return tuple(p for p in parameters if p.kind != p.KEYWORD_ONLY or p.default is p.empty)


def lacking(formula: Formula, known: Mapping[str, Array]) -> list[str]:
    """The settings that would have to be given before ``formula`` can be evaluated."""
    names = [p.name for p in arguments(formula) if p.default is p.empty]
    return list(dict.fromkeys(field for name in names for field in fields_for(name, known)))


def fields_for(name: str, known: Mapping[str, Array]) -> list[str]:
    """The settings that would have to be given to know one symbol."""
    if name in known:
        return []
    if name == "Ug" and "Qg" in known:
        return fields_for("D", known)
    symbol = SYMBOLS.get(name)
    if symbol and symbol.formula:
        return lacking(symbol.formula, known)
    return [symbol.field if symbol and symbol.field else name]


def value_of(name: str, known: Mapping[str, Array]) -> Array:
    """A symbol's value; ``fields_for`` says beforehand whether it has one."""
    formula = SYMBOLS[name].formula if name in SYMBOLS else None
    return evaluate(formula, known) if formula and name not in known else known[name]


def evaluate(formula: Formula, known: Mapping[str, Array], **constants: float) -> Array:
    """Call a formula with the symbols that its arguments name. NaN marks "no meaning"."""
    names = [p.name for p in arguments(formula) if not fields_for(p.name, known)]
    with np.errstate(all="ignore"):
        return formula(**{name: value_of(name, known) for name in names}, **constants)
