"""The columns of a table of experiments, and the conditions and holdup that a row gives."""

import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bubblevision.column import Conditions, holdup_from_heights, holdup_from_pressure
from bubblevision.column.conditions import LIQUID_FIELDS
from bubblevision.column.holdup_curve import holdup_from_manometer
from bubblevision.column.liquid_names import is_known, usual_name
from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, Row, plain_name


def _condition(kind: units.Kind | None, aliases: str = "", guesses: str = "") -> Column:
    return Column(kind, spellings(aliases), spellings(guesses), condition=True)


def spellings(listed: str) -> tuple[str, ...]:
    return tuple(filter(None, listed.split(", ")))


CONDITIONS = {
    "gas_velocity": _condition(
        units.VELOCITY,
        "Ug, U gas, Usg, Ugs, Jg, Vg, Vsg, Vgs, superficial velocity, superficial gas velocity",
        "U, Us, Vs, wg, ug0, SGV, velocity",
    ),
    "gas_flow": _condition(
        units.GAS_FLOW, "Qg, Q gas, gas volume flow, gas volumetric flow", "Q, Vdot, flow, gas rate"
    ),
    "column_diameter": _condition(
        units.LENGTH, "D, Dc, Dcol, reactor diameter, column ID, bubble column diameter", "DT, Dr"
    ),
    "liquid_height": _condition(
        units.LENGTH,
        "H0, clear liquid height, static liquid height, initial liquid height, unaerated height, "
        "unaerated liquid height, ungassed liquid height, water height",
        "HL, liquid level, static height, initial height",
    ),
    "hole_diameter": _condition(
        units.LENGTH,
        "do, sparger hole diameter, hole size, sparger hole size, nozzle diameter",
        "d0, dh, pore size, pore diameter",
    ),
    "holes": _condition(None, "n_holes, number of holes, number of sparger holes"),
    "hole_pitch": _condition(units.LENGTH, "pitch, hole spacing"),
    "contact_angle": _condition(units.ANGLE, guesses="theta"),
    "chamber_volume": _condition(units.VOLUME, "gas chamber volume"),
    "tray_hole_diameter": _condition(units.LENGTH),
    "tray_open_area": _condition(units.FRACTION),
    "liquid": Column(
        aliases=("liquid name", "liquid type"),
        guesses=spellings("fluid, phases, system, medium, solution, gas/liquid, working fluid"),
        text=True,
        condition=True,
        knows=is_known,
    ),
    "temperature": _condition(
        units.TEMPERATURE, "T, liquid temperature, water temperature, column temperature", "TL, t"
    ),
    "pressure": _condition(units.PRESSURE, "column pressure, system pressure", "P, p, Pabs"),
    "liquid_density": _condition(
        units.DENSITY, "rho_l, rho liquid, density, water density, fluid density", "rho"
    ),
    "liquid_viscosity": _condition(
        units.VISCOSITY,
        "mu_l, eta_l, mu liquid, eta liquid, viscosity, water viscosity, fluid viscosity",
        "mu, eta",
    ),
    "surface_tension": _condition(
        units.SURFACE_TENSION,
        "sigma, sigma_l, liquid surface tension, interfacial tension",
        "gamma, ST",
    ),
    "gas_density": _condition(units.DENSITY, "rho_g, rho gas"),
    "gas_viscosity": _condition(units.VISCOSITY, "mu_g, eta_g, mu gas, eta gas"),
    "diffusivity": _condition(units.DIFFUSIVITY, "diffusion coefficient"),
    "ionic_strength": _condition(units.CONCENTRATION),
    "camera_height": _condition(units.LENGTH),
}
HOLDUP = {
    "holdup": Column(
        units.FRACTION,
        spellings(
            "eps, eps_g, eps gas, alpha_g, phi_g, gas holdup, void fraction, gas void fraction, "
            "gas fraction, gas volume fraction, voidage"
        ),
        spellings("Eg, alpha, phi"),
    ),
    "aerated_height": Column(
        units.LENGTH,
        spellings("Hd, dispersion height, expanded height, aerated liquid height, gassed height"),
    ),
    "pressure_difference": Column(
        units.PRESSURE_DIFFERENCE,
        spellings("dp, delta p, differential pressure"),
        ("pressure drop",),
    ),
    "manometer_reading": Column(units.PRESSURE_DIFFERENCE),
    "tap_distance": _condition(units.LENGTH, "dz, delta z, tap spacing"),
}
GAS = ("gas_velocity", "gas_flow", "normal_gas_flow")
STATIC_PRESSURE = "static pressure"
# Liquid-filled lines read 1 - eps in place of eps, and few columns hold this much gas.
_MOST_LIKELY_HOLDUP = 0.6


def own_conditions(row: Row) -> dict[str, Any]:
    """The conditions that a row itself gives, in SI."""
    given = [name for name in CONDITIONS if name in row.table.header or name in row.stated]
    values: dict[str, Any] = {name: row.value(name) for name in given if name != "liquid"}
    values["liquid"] = " ".join((row.text("liquid") or "").split()) or None
    if values.get("gas_flow") is not None and units.is_normal(row.unit("gas_flow")):
        values["normal_gas_flow"] = values.pop("gas_flow")
    return {name: value for name, value in values.items() if value is not None}


def overlay(general: Mapping[str, Any], specific: Mapping[str, Any]) -> dict[str, Any]:
    """``specific`` over ``general``, whose other gas rate or other liquid's numbers must go too."""
    dropped = set(GAS) if specific.keys() & GAS else set()
    if (
        len(
            {
                plain_name(usual_name(each["liquid"]))
                for each in (general, specific)
                if "liquid" in each
            }
        )
        > 1
    ):
        dropped |= set(LIQUID_FIELDS)
    return {key: value for key, value in general.items() if key not in dropped} | dict(specific)


def holdup_of(row: Row, conditions: Conditions) -> tuple[float, str] | None:
    """A row's holdup and where it comes from. The first of the ways that it gives counts."""
    if (given := row.value("holdup")) is not None:
        with row.naming("holdup"):
            if not 0 <= given < 1:
                raise InputError(
                    f"{given:g} is not between 0 and 1; for percent, head the column 'holdup [%]'."
                )
        return given, "table"
    if (aerated := row.value("aerated_height")) is not None:
        with row.naming("aerated_height"):
            if conditions.liquid_height is None:
                raise InputError("a holdup from it needs the liquid_height without gas; give that.")
            return holdup_from_heights(conditions.liquid_height, aerated), "bed expansion"
    for name, origin, formula in (
        ("pressure_difference", STATIC_PRESSURE, holdup_from_pressure),
        ("manometer_reading", "manometer", holdup_from_manometer),
    ):
        if (difference := row.value(name)) is not None:
            distance, fluids = row.value("tap_distance"), conditions.fluids
            with row.naming(name):
                if distance is None:
                    raise InputError("a holdup from it needs the tap_distance; add that column.")
                densities = fluids.liquid_density, fluids.gas_density
                return formula(difference, distance, *densities), origin
    return None


def refuse_manometer(path: Path, points: Sequence[tuple[Conditions, float]]) -> None:
    """Refuse holdups from static pressures if they look like those of a manometer's readings."""
    holdups = [holdup for _, holdup in points]
    if not holdups or statistics.median(holdups) < _MOST_LIKELY_HOLDUP:
        return
    flows = [conditions.superficial_velocity or 0.0 for conditions, _ in points]
    if len(points) > 1 and statistics.covariance(flows, holdups) > 1e-12:
        return  # they rise with the gas flow, as in a foam
    raise InputError(
        f"{path}, pressure_difference: read as static pressures, these give holdups of "
        f"{min(holdups):.2f} to {max(holdups):.2f}. If they come from a manometer or a gauge with "
        "liquid-filled lines, head the column 'manometer_reading', with its unit. If they are "
        "right, give them in a column 'holdup'."
    )
