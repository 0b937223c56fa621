"""Properties of the usual liquids and of air, from the temperature in K and the pressure in Pa."""

from dataclasses import dataclass

import numpy as np

from bubblevision.column.groups import Array
from bubblevision.column.liquid_names import percentage, usual_name
from bubblevision.common.errors import InputError
from bubblevision.common.units import ZERO_CELSIUS, did_you_mean

AIR_MOLAR_MASS = 28.9586  # g/mol
GAS_CONSTANT = 8.314462618
LIQUIDS = ("water", "ethanol", "glycerol 50%", "methanol 80%")

# Akita and Yoshida's values at 20 C, by mass fraction of glycerol, after that of water.
_GLYCEROL_TENSIONS = ((0.0, 0.25, 0.45, 0.65), (0.072736, 0.0708, 0.0691, 0.0675))


@dataclass(frozen=True)
class Liquid:
    """A liquid's properties in SI; ``surface_tension`` is None where no source gives it."""

    density: float
    viscosity: float
    surface_tension: float | None
    note: str = ""
    doubt: str = ""  # a warning to whoever uses these values


_METHANOL_MIXTURE = Liquid(
    810.0,
    0.535e-3,
    0.0369,
    note="The methanol mixture (80% by volume) has the room-temperature values printed in "
    "Eng. & Tech. J. 29(6), 2011.",
    doubt="The published viscosity of methanol 80%, 0.535 mPa s, is probably too low. It is below "
    "that of pure methanol (0.59 mPa s at 20 C), although adding water makes methanol more "
    "viscous. Give a measured liquid_viscosity, and check the density and surface tension too.",
)


def water_density(T: Array) -> Array:
    """Kell's equation, 0 to 100 C at 1 atm.

    >>> round(float(water_density(293.15)), 1)
    998.2
    """
    t = T - ZERO_CELSIUS
    terms = (-280.54253e-12, 105.56302e-9, -46.170461e-6, -7.9870401e-3, 16.945176, 999.83952)
    return np.polyval(terms, t) / (1 + 16.87985e-3 * t)


def water_viscosity(T: Array) -> Array:
    """The IAPWS short form for liquid water at 0.1 MPa.

    >>> round(water_viscosity(293.15) * 1e3, 3)
    1.002
    """
    terms = ((280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40.0))
    return 1e-6 * sum(factor * (T / 300) ** power for factor, power in terms)


def water_surface_tension(T: Array) -> Array:
    """IAPWS 2014.

    >>> round(water_surface_tension(293.15), 5)
    0.07274
    """
    tau = 1 - T / 647.096
    return 0.2358 * tau**1.256 * (1 - 0.625 * tau)


def glycerol_viscosity(T: Array, w_glycerol: Array) -> Array:
    """Cheng 2008, for a mass fraction of glycerol in water, 0 to 100 C.

    >>> round(float(glycerol_viscosity(293.15, 0.5)), 4)
    0.006
    """
    t, w = T - ZERO_CELSIUS, w_glycerol
    water = 1.790e-3 * np.exp(-(1230 + t) * t / (36100 + 360 * t))
    glycerol = 12.1 * np.exp((t - 1233) * t / (9900 + 70 * t))
    a = 0.705 - 0.0017 * t
    b = (4.9 + 0.036 * t) * a**2.5
    k = 1 - w + a * b * w * (1 - w) / (a * w + b * (1 - w))
    return water**k * glycerol ** (1 - k)


def glycerol_density(T: Array, w_glycerol: Array) -> Array:
    """Volk and Kaehler 2018, for a mass fraction of glycerol in water, 0 to 100 C.

    >>> round(float(glycerol_density(293.15, 0.5)))
    1126
    """
    t, w = T - ZERO_CELSIUS, w_glycerol
    water = 1000 * (1 - np.abs((t - 3.98) / 615) ** 1.71)
    glycerol = 1273 - 0.612 * t
    contraction = (1.78e-6 * t**2 - 1.82e-4 * t + 0.0141) * np.sin(np.pi * w**1.31) ** 0.81
    return (1 + contraction) / (w / glycerol + (1 - w) / water)


def air_density(T: Array, p: Array) -> Array:
    """Dry air as an ideal gas.

    >>> round(air_density(293.15, 101325), 3)
    1.204
    """
    return p * AIR_MOLAR_MASS * 1e-3 / (GAS_CONSTANT * T)


def air_viscosity(T: Array) -> Array:
    """The dilute-gas term of Lemmon and Jacobsen.

    >>> round(float(air_viscosity(293.15)) * 1e6, 1)
    18.2
    """
    terms = (-0.00331, 0.005341, 0.08406, -0.4623, 0.431)
    collision_integral = np.exp(np.polyval(terms, np.log(T / 103.3)))
    return 0.0266958e-6 * np.sqrt(AIR_MOLAR_MASS * T) / (0.360**2 * collision_integral)


def liquid_properties(name: str, T: float) -> Liquid:
    """Look up one of ``LIQUIDS``; glycerol takes any percentage by weight."""
    key = usual_name(name)
    if key == "water":
        _require_temperature(name, T, 0, 100)
        return Liquid(float(water_density(T)), water_viscosity(T), water_surface_tension(T))
    if key == "ethanol":
        _require_temperature(name, T, 0, 70)
        return _ethanol(T - ZERO_CELSIUS)
    if (percent := percentage(key, "glycerol", "wt")) is not None and percent <= 100:
        _require_temperature(name, T, 0, 100)
        return _glycerol(T, percent / 100)
    if percentage(key, "methanol", "vol") == 80:
        _require_temperature(name, T, 15, 30)
        return _METHANOL_MIXTURE
    raise InputError(
        f"The liquid {name!r} is unknown: name water, ethanol, 'glycerol 50%' (any share by "
        "weight) or 'methanol 80%', or give liquid_density, liquid_viscosity and surface_tension"
        f"{did_you_mean(key, LIQUIDS) or '.'}"
    )


def _ethanol(t: float) -> Liquid:
    """Parabolas fitted to CoolProp 8.1 from 0 to 70 C, which they follow within 0.2%."""
    return Liquid(
        density=806.308 - 0.825113 * t - 7.7659e-4 * t**2,
        viscosity=float(np.exp(-6.311526 - 2.188744e-2 * t + 4.97591e-5 * t**2)),
        surface_tension=2.429182e-2 - 9.60073e-5 * t - 1.1347e-8 * t**2,
    )


def _glycerol(T: float, w: float) -> Liquid:
    fractions, tensions = _GLYCEROL_TENSIONS
    density, viscosity = float(glycerol_density(T, w)), float(glycerol_viscosity(T, w))
    if w > fractions[-1]:
        return Liquid(density, viscosity, None)
    warming = water_surface_tension(T) / water_surface_tension(ZERO_CELSIUS + 20)
    note = (
        "The surface tension of glycerol-water is interpolated between three values at 20 C "
        "and scaled with that of water. Give a measured value if you have it."
    )
    return Liquid(density, viscosity, float(np.interp(w, fractions, tensions)) * warming, note)


def _require_temperature(name: str, T: float, low: float, high: float) -> None:
    celsius = round(T - ZERO_CELSIUS, 6)
    if not low <= celsius <= high:
        raise InputError(
            f"The properties of {name} are known from {low} to {high} C, not at a temperature of "
            f"{celsius:.4g} C; check its unit, or give liquid_density, liquid_viscosity and "
            "surface_tension."
        )
