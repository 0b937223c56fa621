"""What varies between the runs of a comparison."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bubblevision.jobs.validation.columns import overlay
from bubblevision.run.folder.result import StoredRun

Given = dict[str, Any]
"""Conditions by name, in SI."""

# The unit in which each condition is shown, and how many of that make one SI unit.
UNITS = {
    "gas_velocity": ("cm/s", 1e2),
    "gas_flow": ("L/min", 6e4),
    "normal_gas_flow": ("NL/min", 6e4),
    "hole_diameter": ("mm", 1e3),
    "holes": ("", 1),
    "hole_pitch": ("mm", 1e3),
    "column_diameter": ("cm", 1e2),
    "liquid_height": ("m", 1),
    "camera_height": ("m", 1),
    "temperature": ("K", 1),
    "pressure": ("bar", 1e-5),
    "liquid_viscosity": ("mPa·s", 1e3),
    "surface_tension": ("mN/m", 1e3),
    "liquid_density": ("kg/m³", 1),
    "gas_density": ("kg/m³", 1),
    "gas_viscosity": ("µPa·s", 1e6),
    "ionic_strength": ("mol/L", 1e-3),
    "contact_angle": ("rad", 1),
    "chamber_volume": ("L", 1e3),
    "tray_hole_diameter": ("mm", 1e3),
    "tray_open_area": ("%", 1e2),
}
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)")


@dataclass(frozen=True)
class VariedCondition:
    """What the runs are plotted against. Runs of one series differ in nothing else."""

    label: str
    values: dict[str, float] | None  # None where the runs have only their names
    series: dict[str, str]
    from_names: bool = False


def what_varies(runs: Mapping[str, StoredRun], filled: Mapping[Path, Given]) -> VariedCondition:
    """A condition with several values, else a number in the runs' names, else the names alone."""
    known = {
        name: overlay(
            {key: value for key, value in run.summary["conditions"].items() if value is not None},
            filled.get(run.folder, {}),
        )
        for name, run in runs.items()
    }
    varying = [key for key in (*UNITS, "liquid") if len({c.get(key) for c in known.values()}) > 1]
    complete = [k for k in varying if k in UNITS and all(k in c for c in known.values())]
    if not complete:
        return _from_names(list(runs))
    key = max(complete, key=lambda key: len({each[key] for each in known.values()}))
    (unit, factor), others = UNITS[key], [other for other in varying if other != key]
    return VariedCondition(
        key.replace("_", " ").capitalize() + (f" ({unit})" if unit else ""),
        {name: each[key] * factor for name, each in known.items()},
        {
            name: ", ".join(_described(other, each[other]) for other in others if other in each)
            for name, each in known.items()
        },
    )


def _described(key: str, value: Any) -> str:
    if key not in UNITS:
        return str(value)
    unit, factor = UNITS[key]
    return f"{key.replace('_', ' ')} {value * factor:.4g} {unit}".strip()


def _from_names(names: list[str]) -> VariedCondition:
    """Names like A_2lpm and B_5lpm give the numbers 2 and 5, in the series A_…lpm and B_…lpm."""
    parts = {name: _NUMBER.split(name) for name in names}
    lengths = {len(each) for each in parts.values()}
    places = range(1, lengths.pop(), 2) if len(lengths) == 1 else range(0)
    counts = {place: len({each[place] for each in parts.values()}) for place in reversed(places)}
    if max(counts.values(), default=0) < 2:
        return VariedCondition("Run", None, dict.fromkeys(names, ""))
    place = max(counts, key=counts.__getitem__)
    series = {n: "".join([*each[:place], "…", *each[place + 1 :]]) for n, each in parts.items()}
    if len(set(series.values())) == len(names):
        return VariedCondition("Run", None, dict.fromkeys(names, ""))
    values = {name: float(each[place].replace(",", ".")) for name, each in parts.items()}
    return VariedCondition("Number in the run's name", values, series, from_names=True)
