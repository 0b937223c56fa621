"""The columns of a table of experiments, and the conditions and holdup that a row gives."""

from collections.abc import Mapping
from typing import Any

from bubblevision import units
from bubblevision.column import Conditions, holdup_from_heights, holdup_from_pressure
from bubblevision.column.conditions import FIELDS, LIQUID_FIELDS
from bubblevision.errors import InputError
from bubblevision.settings import ConditionSettings
from bubblevision.tables import Column, Row, plain_name

CONDITIONS = {
    "gas_velocity": Column(
        units.VELOCITY, ("Ug", "superficial velocity", "superficial gas velocity")
    ),
    "gas_flow": Column(units.FLOW, ("Qg", "gas flow rate")),
    "column_diameter": Column(units.LENGTH, ("D", "Dc")),
    "liquid_height": Column(units.LENGTH, ("H0", "clear liquid height")),
    "hole_diameter": Column(units.LENGTH, ("do", "orifice diameter")),
    "holes": Column(None, ("n_holes", "number of holes")),
    "hole_pitch": Column(units.LENGTH, ("pitch",)),
    "contact_angle": Column(units.ANGLE),
    "chamber_volume": Column(units.VOLUME),
    "tray_hole_diameter": Column(units.LENGTH),
    "tray_open_area": Column(units.FRACTION),
    "liquid": Column(text=True),
    "temperature": Column(units.TEMPERATURE, ("T", "temp")),
    "pressure": Column(units.PRESSURE),
    "liquid_density": Column(units.DENSITY, ("rho_l", "density")),
    "liquid_viscosity": Column(units.VISCOSITY, ("mu_l", "viscosity")),
    "surface_tension": Column(units.SURFACE_TENSION, ("sigma",)),
    "gas_density": Column(units.DENSITY, ("rho_g",)),
    "gas_viscosity": Column(units.VISCOSITY, ("mu_g",)),
    "diffusivity": Column(units.DIFFUSIVITY),
    "ionic_strength": Column(units.CONCENTRATION),
}
HOLDUP = {
    "holdup": Column(units.FRACTION, ("eps", "gas holdup", "void fraction", "ε")),
    "aerated_height": Column(units.LENGTH, ("Hd", "dispersion height", "expanded height")),
    "pressure_difference": Column(units.PRESSURE, ("dp",)),
    "tap_distance": Column(units.LENGTH, ("dz", "tap spacing")),
}
GAS = ("gas_velocity", "gas_flow")


def shared_conditions(settings: ConditionSettings) -> dict[str, Any]:
    """The conditions among the settings, in SI. They need make sense only with a row's."""
    return {key: value for key in CONDITIONS if (value := getattr(settings, key)) is not None}


def own_conditions(row: Row) -> dict[str, Any]:
    """The conditions that a row itself gives, in SI."""
    values: dict[str, Any] = {name: row.value(name) for name in FIELDS}
    values["liquid"] = row.text("liquid")
    return {name: value for name, value in values.items() if value is not None}


def overlay(general: Mapping[str, Any], specific: Mapping[str, Any]) -> dict[str, Any]:
    """``specific`` over ``general``, whose other gas rate or other liquid's numbers must go too."""
    dropped = set(GAS) if specific.keys() & GAS else set()
    if len({plain_name(each["liquid"]) for each in (general, specific) if "liquid" in each}) > 1:
        dropped |= set(LIQUID_FIELDS)
    return {key: value for key, value in general.items() if key not in dropped} | dict(specific)


def holdup_of(row: Row, conditions: Conditions) -> tuple[float, str] | None:
    """A row's holdup and where it comes from. The first of the three ways that it gives counts."""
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
    if (difference := row.value("pressure_difference")) is not None:
        distance, fluids = row.value("tap_distance"), conditions.fluids
        with row.naming("pressure_difference"):
            if distance is None:
                raise InputError("a holdup from it needs the tap_distance; add that column.")
            densities = fluids.liquid_density, fluids.gas_density
            return holdup_from_pressure(difference, distance, *densities), "static pressure"
    return None
