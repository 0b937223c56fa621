"""The conditions of an experiment, and the fluid properties that follow from them."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

from bubblevision.column import fluids
from bubblevision.column.groups import G
from bubblevision.common.errors import InputError
from bubblevision.common.units import ATMOSPHERE, ZERO_CELSIUS

ROOM_TEMPERATURE = 293.15


@dataclass(frozen=True)
class Field:
    """A numeric condition: its SI unit, and the span outside which a slip of unit is likely."""

    unit: str
    example: str
    help: str
    plausible: tuple[float, float] = (0, math.inf)


FIELDS = {
    "gas_velocity": Field("m/s", "2cm/s", "Superficial gas velocity", (1e-6, 1.5)),
    "gas_flow": Field("m^3/s", "5L/min", "Gas flow at the pressure above the liquid", (1e-11, 50)),
    "normal_gas_flow": Field("m^3/s", "5NL/min", "Gas flow at 0 C and 1 atm", (1e-11, 5000)),
    "column_diameter": Field("m", "15cm", "Inner diameter of the column", (0.005, 12)),
    "liquid_height": Field("m", "1m", "Height of the liquid without gas", (0.01, 50)),
    "hole_diameter": Field("m", "1mm", "Diameter of the sparger's holes", (1e-6, 0.1)),
    "holes": Field("", "19", "Number of holes in the sparger"),
    "hole_pitch": Field("m", "10mm", "Distance between the centres of the holes", (1e-5, 1)),
    "temperature": Field("K", "20C", "Temperature", (200, 700)),
    "pressure": Field("Pa", "1bar", "Absolute pressure above the liquid", (2e4, 3e7)),
    "liquid_density": Field("kg/m^3", "998kg/m3", "Density of the liquid", (400, 14000)),
    "liquid_viscosity": Field("Pa*s", "1mPa.s", "Viscosity of the liquid", (1e-4, 100)),
    "surface_tension": Field("N/m", "72mN/m", "Surface tension", (0.005, 0.6)),
    "gas_density": Field("kg/m^3", "1.2kg/m3", "Density of the gas", (0.02, 300)),
    "gas_viscosity": Field("Pa*s", "0.018mPa.s", "Viscosity of the gas", (5e-6, 1e-4)),
    "contact_angle": Field("rad", "30deg", "Contact angle of the liquid on the plate"),
    "chamber_volume": Field("m^3", "0.5L", "Volume of the gas chamber under the plate"),
    "diffusivity": Field("m^2/s", "2.1e-9m2/s", "Diffusivity of the dissolved gas", (1e-13, 1e-7)),
    "ionic_strength": Field("mol/m^3", "0.5mol/L", "Ionic strength of the liquid", (0, 3e4)),
    "tray_hole_diameter": Field("m", "7.5mm", "Diameter of the holes in a tray", (1e-4, 0.2)),
    "tray_open_area": Field("", "15%", "Open share of a tray's area"),
    "camera_height": Field("m", "60cm", "Height of the view above the sparger", (0, 50)),
}
_MAY_BE_ZERO = ("contact_angle", "ionic_strength", "camera_height")
LIQUID_FIELDS = ("liquid_density", "liquid_viscosity", "surface_tension")


@dataclass(frozen=True)
class Fluids:
    """The properties in force, in SI, and what was assumed to get them."""

    liquid: str | None
    temperature_k: float
    pressure_pa: float
    liquid_density: float
    liquid_viscosity: float
    surface_tension: float
    gas_density: float
    gas_viscosity: float
    note: str


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What is known of an experiment, in SI (K, Pa, rad, mol/m3); leave out what is not.

    Properties given outright are used as given. The rest are those of ``liquid`` (water unless
    named) and of air, at 20 C and 1 atm unless stated; ``fluids.note`` says what was assumed.
    ``gas_velocity`` and ``gas_flow`` count at ``temperature`` and at ``pressure``, which is that
    above the liquid. ``normal_gas_flow`` counts at 0 C and 1 atm.

    >>> round(Conditions(liquid="glycerol 50%").fluids.liquid_viscosity, 4)
    0.006
    """

    gas_velocity: float | None = None
    gas_flow: float | None = None
    column_diameter: float | None = None
    liquid_height: float | None = None
    hole_diameter: float | None = None
    holes: int | None = None
    hole_pitch: float | None = None
    liquid: str | None = None
    temperature: float | None = None
    pressure: float | None = None
    liquid_density: float | None = None
    liquid_viscosity: float | None = None
    surface_tension: float | None = None
    gas_density: float | None = None
    gas_viscosity: float | None = None
    contact_angle: float | None = None
    chamber_volume: float | None = None
    diffusivity: float | None = None
    ionic_strength: float | None = None
    tray_hole_diameter: float | None = None
    tray_open_area: float | None = None
    normal_gas_flow: float | None = None
    camera_height: float | None = None

    def __post_init__(self) -> None:
        for name, value in self._numbers().items():
            if not math.isfinite(value) or value < 0 or (value == 0 and name not in _MAY_BE_ZERO):
                raise InputError(
                    f"{name} must be above zero, as in {FIELDS[name].example}, "
                    f"but is {_amount(name, value)}."
                )
        self._check_geometry()
        if self.fluids.gas_density >= self.fluids.liquid_density:
            raise InputError("gas_density is not below liquid_density; check their units.")

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) is not None for field in fields(self))

    @property
    def actual_gas_flow(self) -> float | None:
        """The gas flow above the liquid, if a flow is given. The gas is taken as ideal and dry."""
        if self.normal_gas_flow is None:
            return self.gas_flow
        T, p = self.temperature or ROOM_TEMPERATURE, self.pressure or ATMOSPHERE
        return self.normal_gas_flow * T / ZERO_CELSIUS * ATMOSPHERE / p

    @property
    def superficial_velocity(self) -> float | None:
        """The gas velocity, given or from the flow."""
        if self.gas_velocity is None and self.actual_gas_flow and self.column_diameter:
            return self.actual_gas_flow / (math.pi / 4 * self.column_diameter**2)
        return self.gas_velocity

    @property
    def compression_at_sparger(self) -> float:
        """The pressure there over that above the liquid; 1 if the liquid's height is unknown."""
        return self._compression(0.0)

    @property
    def compression_at_camera(self) -> float:
        """The same in the view; 1 if its height or the liquid's is unknown."""
        return 1.0 if self.camera_height is None else self._compression(self.camera_height)

    @cached_property
    def fluids(self) -> Fluids:
        T, p = self.temperature or ROOM_TEMPERATURE, self.pressure or ATMOSPHERE
        own_liquid = all(getattr(self, name) for name in LIQUID_FIELDS)
        own_gas = self.gas_density and self.gas_viscosity
        name = self.liquid or (None if own_liquid else "water")
        known = fluids.Liquid(0, 0, 0)
        if name and not own_liquid:
            known = fluids.liquid_properties(name, T)
        tension = self.surface_tension or known.surface_tension
        if not tension:
            raise InputError(
                f"No checked source gives the surface tension of {name}; give surface_tension, "
                "such as 64mN/m."
            )
        assumptions = {
            "water": not (self.liquid or own_liquid),
            "air": not own_gas,
            "20 C": not (self.temperature or (own_liquid and own_gas and not self.normal_gas_flow)),
            "1 atm": not (self.pressure or (self.gas_density and not self.normal_gas_flow)),
        }
        assumed = ", ".join(what for what, applies in assumptions.items() if applies)
        note = f"Assumed where not given: {assumed}. " if assumed else ""
        return Fluids(
            liquid=name,
            temperature_k=T,
            pressure_pa=p,
            liquid_density=self.liquid_density or known.density,
            liquid_viscosity=self.liquid_viscosity or known.viscosity,
            surface_tension=tension,
            gas_density=self.gas_density or fluids.air_density(T, p),
            gas_viscosity=self.gas_viscosity or float(fluids.air_viscosity(T)),
            note=(note + ("" if self.surface_tension else known.note)).strip(),
        )

    def pressure_below(self, share_of_depth: float) -> float | None:
        """The absolute pressure under a share of the liquid, if its height is known."""
        if self.liquid_height is None:
            return None
        head = self.fluids.liquid_density * G * self.liquid_height
        return self.fluids.pressure_pa + share_of_depth * head

    def gas_flow_note(self) -> str:
        """At which pressure the gas flow counts, and where the liquid's head is allowed for."""
        if not (self.gas_velocity or self.actual_gas_flow):
            return ""
        note = (
            f"The gas flow is taken at {self.fluids.pressure_pa / 1e5:.4g} bar, above the liquid."
        )
        if self.liquid_height is None:
            return f"{note} Give --liquid-height to allow for the higher pressure at the sparger."
        note += f" Its volume is {1 - 1 / self.compression_at_sparger:.1%} smaller at the sparger"
        if self.camera_height is not None:
            note += f", and {1 - 1 / self.compression_at_camera:.1%} smaller at the camera"
        return f"{note}."

    def warnings(self) -> list[str]:
        """A sentence for each value that is possible, but more likely a mistake."""
        found = self._unlike_the_liquid()
        for name, value in self._numbers().items():
            low, high = FIELDS[name].plausible
            if not low <= value <= high:
                found.setdefault(name, f"in a bubble column ({low:g} to {high:g})")
        return [
            f"{name} of {_amount(name, getattr(self, name))} is implausible {where}. It is used as "
            "given, so check its unit."
            for name, where in found.items()
        ] + self._other_warnings()

    def _compression(self, height: float) -> float:
        # The gas below the view is ignored: at 10% holdup that is 1% of an atmosphere per metre.
        share = max(1 - height / self.liquid_height, 0) if self.liquid_height else 0.0
        pressure = self.pressure_below(share)
        return pressure / self.fluids.pressure_pa if pressure else 1.0

    def _other_warnings(self) -> list[str]:
        found = []
        if self.liquid and self.liquid_viscosity is None:
            found.append(fluids.liquid_properties(self.liquid, self.fluids.temperature_k).doubt)
        if self.camera_height is not None and self.liquid_height is None:
            found.append("camera_height has no effect without liquid_height. Give that too.")
        elif self.liquid_height and (self.camera_height or 0) > 2 * self.liquid_height:
            found.append("camera_height is over twice liquid_height. Check their units.")
        return list(filter(None, found))

    def _numbers(self) -> dict[str, float]:
        return {name: value for name in FIELDS if (value := getattr(self, name)) is not None}

    def _unlike_the_liquid(self) -> dict[str, str]:
        name, now = self.fluids.liquid, self.fluids
        if name is None and abs(now.liquid_density - 998) < 10 and now.surface_tension > 0.069:
            name = "water"  # unnamed, but nothing else has that density and tension
        try:
            known = fluids.liquid_properties(name or "", now.temperature_k)
        except InputError:
            return {}  # the user's own liquid: there is nothing to hold it against
        # Wide enough for salt, surfactant and an unstated temperature.
        tolerated = (
            ("liquid_density", known.density, 1.25),
            ("liquid_viscosity", known.viscosity, 4.0),
            ("surface_tension", known.surface_tension, 3.0),
        )
        return {
            field: f"for {name} ({_amount(field, usual)})"
            for field, usual, factor in tolerated
            if usual and not 1 / factor < getattr(now, field) / usual < factor
        }

    def _check_geometry(self) -> None:
        hole, column = self.hole_diameter, self.column_diameter
        if self.holes is not None and self.holes != int(self.holes):
            raise InputError(f"holes must be a whole number, such as 19, but is {self.holes:g}.")
        if hole and self.hole_pitch and self.hole_pitch < hole:
            raise InputError(
                "hole_pitch is less than hole_diameter, so the holes would overlap; "
                "give the distance between their centres."
            )
        if hole and column and (self.holes or 1) * hole**2 > column**2:
            raise InputError(
                "The holes have more area than the column; check the units of hole_diameter "
                "and column_diameter."
            )
        if self.contact_angle and self.contact_angle > math.pi:
            raise InputError("contact_angle is above 180 degrees; write it as in 30deg.")
        if self.tray_open_area and self.tray_open_area > 1:
            raise InputError("tray_open_area is above 1; write it as in 15% or 0.15.")
        if self.gas_flow and self.normal_gas_flow:
            raise InputError("The gas flow is given both as actual and as normal flow; give one.")
        if self.gas_velocity and self.actual_gas_flow and column:
            from_flow = self.actual_gas_flow / (math.pi / 4 * column**2)
            if not math.isclose(from_flow, self.gas_velocity, rel_tol=0.02):  # rounded by hand
                raise InputError(
                    f"gas_flow means {from_flow:.3g} m/s in this column, but gas_velocity is "
                    f"{self.gas_velocity:.3g} m/s; give only one of them."
                )


def _amount(name: str, value: float) -> str:
    unit = FIELDS[name].unit.replace("^", "").replace("*", " ")
    return f"{value:.4g} {unit}".rstrip()
