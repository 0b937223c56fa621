"""Which experiments belong to one curve, and which conditions vary among experiments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bubblevision.jobs.validation.campaign import Experiment

_SAME = 1.1  # the drift of a property over a series, as with the room's temperature
_FIXED = (
    *("column_diameter", "hole_diameter", "holes", "hole_pitch", "contact_angle"),
    *("ionic_strength", "tray_hole_diameter", "tray_open_area", "camera_height"),
)
_DRIFTING = ("liquid_density", "liquid_viscosity", "surface_tension", "gas_density")


@dataclass(frozen=True)
class Variable:
    """A condition as people read it. ``per_si`` and ``offset`` convert it to ``unit``."""

    name: str
    unit: str = ""
    per_si: float = 1.0
    offset: float = 0.0

    @property
    def title(self) -> str:
        return self.name.replace("_", " ")

    @property
    def heading(self) -> str:
        return self.title.capitalize() + (f" ({self.unit})" if self.unit else "")

    def of(self, experiment: Experiment) -> float | str | None:
        """Its value as the row gives it; the properties that follow from a name are not given."""
        conditions = experiment.conditions
        if self.name == "liquid":
            return conditions.fluids.liquid
        if self.name == "gas_velocity":
            value = conditions.superficial_velocity
        elif self.name == "gas_flow":
            value = None if conditions.superficial_velocity else conditions.actual_gas_flow
        else:
            value = getattr(experiment if self.name == "bubble_diameter" else conditions, self.name)
        return None if value is None else float(value * self.per_si + self.offset)

    def text(self, experiment: Experiment) -> str:
        value = self.of(experiment)
        if value is None:
            return f"no {self.title} given"
        return value if isinstance(value, str) else f"{self.title} {value:.4g} {self.unit}".strip()


GAS_VELOCITY = Variable("gas_velocity", "cm/s", 100)
VARIABLES = (
    GAS_VELOCITY,
    Variable("gas_flow", "L/min", 6e4),
    Variable("bubble_diameter", "mm", 1e3),
    Variable("liquid"),
    Variable("column_diameter", "cm", 100),
    Variable("hole_diameter", "mm", 1e3),
    Variable("holes"),
    Variable("hole_pitch", "mm", 1e3),
    Variable("pressure", "bar", 1e-5),
    Variable("temperature", "°C", offset=-273.15),
    Variable("liquid_height", "m"),
    Variable("camera_height", "m"),
    Variable("liquid_viscosity", "mPa s", 1e3),
    Variable("surface_tension", "mN/m", 1e3),
    Variable("liquid_density", "kg/m³"),
    Variable("ionic_strength", "mol/L", 1e-3),
    Variable("gas_density", "kg/m³"),
    Variable("gas_viscosity", "µPa s", 1e6),
    Variable("contact_angle", "°", 180 / math.pi),
    Variable("chamber_volume", "L", 1e3),
    Variable("tray_hole_diameter", "mm", 1e3),
    Variable("tray_open_area", "%", 100),
    Variable("diffusivity", "m²/s"),
)


def varying(experiments: Sequence[Experiment]) -> list[Variable]:
    """The conditions that are not the same in all of the experiments."""
    return [
        variable
        for variable in VARIABLES
        if any(variable.of(each) != variable.of(experiments[0]) for each in experiments)
    ]


def series_of(experiments: Sequence[Experiment]) -> list[list[Experiment]]:
    """Rows with one name in `series`, or unnamed rows on one curve; in the table's order."""
    named: dict[str | None, list[Experiment]] = {}
    for each in experiments:
        named.setdefault(each.series, []).append(each)
    unnamed = curves_of(named.pop(None, []))
    return sorted([*named.values(), *unnamed], key=lambda series: series[0].row)


def curves_of(experiments: Sequence[Experiment]) -> list[list[Experiment]]:
    """Sets of experiments with one column, sparger and fluids."""
    rigs: dict[tuple[float | None, ...], list[Experiment]] = {}
    for each in experiments:
        rigs.setdefault(tuple(getattr(each.conditions, name) for name in _FIXED), []).append(each)
    curves = list(rigs.values())
    for name in ("liquid_height", *_DRIFTING):
        curves = [part for curve in curves for part in _split(curve, name)]
    return [sorted(curve, key=lambda each: each.row) for curve in curves]


def named(experiments: Sequence[Experiment], most: int = 4) -> str:
    """Rows by their names, as in "plate A (row 2), row 3 and 5 more"."""
    names = [
        each.name if each.name == f"row {each.row}" else f"{each.name} (row {each.row})"
        for each in experiments[:most]
    ]
    more = f" and {len(experiments) - most:,} more" if len(experiments) > most else ""
    return ", ".join(names) + more


def _split(experiments: list[Experiment], name: str) -> list[list[Experiment]]:
    def value(each: Experiment) -> float:
        owner = each.conditions.fluids if name in _DRIFTING else each.conditions
        return getattr(owner, name) or 0.0

    parts: list[list[Experiment]] = []
    for each in sorted(experiments, key=value):
        if not parts or value(each) > _SAME * value(parts[-1][0]):
            parts.append([])
        parts[-1].append(each)
    return parts
