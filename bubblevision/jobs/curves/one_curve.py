"""Whether the rows of a table are one holdup curve. Two would pass for one that scatters."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bubblevision.column import Conditions
from bubblevision.column.liquid_names import usual_name
from bubblevision.common.errors import InputError

_FIXED = ("column_diameter", "hole_diameter", "holes", "hole_pitch")
# What may wander along a curve, and by which share between neighbouring gas velocities.
_WANDERING: dict[str, tuple[Callable[[Conditions], float | None], float]] = {
    "pressure": (lambda each: each.fluids.pressure_pa, 0.1),
    "temperature": (lambda each: each.fluids.temperature_k, 0.03),
    "liquid_height": (lambda each: each.liquid_height, 0.1),
    "liquid_density": (lambda each: each.fluids.liquid_density, 0.03),
    "liquid_viscosity": (lambda each: each.fluids.liquid_viscosity, 0.25),
    "surface_tension": (lambda each: each.fluids.surface_tension, 0.05),
    "gas_density": (lambda each: each.fluids.gas_density, 0.15),
}
_REPEATS_APART = 0.25


def require_one_curve(source: Path, points: Sequence[tuple[Conditions, float]]) -> list[str]:
    """Refuse conditions that jump between the points, and warn of those that drift."""
    if not points:
        return []
    points = sorted(points, key=lambda point: point[0].superficial_velocity or 0)
    rows, eps = [row for row, _ in points], np.array([holdup for _, holdup in points])
    kinds = {name: {getattr(row, name) for row in rows} for name in _FIXED}
    kinds["liquid"] = {usual_name(name or "") for name in {row.fluids.liquid for row in rows}}
    mixed = [name for name, values in kinds.items() if len(values) > 1]
    warnings = []
    for name, (of, tolerance) in _WANDERING.items():
        values = np.array([of(row) for row in rows], dtype=float)
        if name == "liquid_height" and np.ptp(np.log(values / (1 - eps))) < tolerance:
            continue  # the aerated height is held constant, as by an overflow
        logs = np.log(values[~np.isnan(values)])
        if np.any(np.abs(np.diff(logs)) > tolerance):
            mixed.append(name)
        elif len(logs) and np.ptp(logs) > 2 * tolerance:
            warnings.append(
                f"{source}: {name} changes by {np.expm1(np.ptp(logs)):.0%} along the curve, which "
                "may move the transition. Keep it constant if you can."
            )
    if mixed:
        raise InputError(f"{source} has more than one {mixed[0]}; give each curve its own table.")
    repeated = np.diff([row.superficial_velocity or 0 for row in rows]) == 0
    if (
        repeated.sum() >= 3
        and np.mean(np.abs(np.diff(np.log(eps)))[repeated] > _REPEATS_APART) > 0.3
    ):
        warnings.append(
            f"{source}: holdups at one gas velocity often differ by over {_REPEATS_APART:.0%}. If "
            "these are several curves, give each its own table."
        )
    return warnings
