"""What measured bubbles say about the column: comparisons, rise velocity, holdup and regime."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypedDict, cast

import numpy as np

from bubblevision.column import groups, symbols
from bubblevision.column.comparison import ComparisonBlock, at_camera, comparison
from bubblevision.column.conditions import Conditions
from bubblevision.column.correlation import Correlation
from bubblevision.column.correlations import rise
from bubblevision.column.correlations.holdup import richardson_zaki
from bubblevision.column.groups import Array
from bubblevision.column.prediction import Known, Prediction, flags, select
from bubblevision.column.regime import RegimeBlock, regime
from bubblevision.common.vocabulary import Estimate

# One analysis shows the holdup correlations of most use; `validate` ranks them all.
HOLDUP_MODELS = (
    "akita_yoshida_1973",
    "miyahara_1986_holdup",
    "miyahara_takahashi_1986",
    "hughmark_1967",
    "hikita_1980",
)
# The band of rise velocities is Tomiyama's clean and contaminated curves, widened by this share.
BAND_MARGIN = 0.15
# Surfactants slow wobbling bubbles more than Tomiyama has it. These shares of his contaminated
# velocity, by Eotvos number, reach the lower boundary of Clift, Grace and Weber's figure 7.3.
SLOWEST = ((0.15, 1.0, 15.0, 40.0), (1 - BAND_MARGIN, 0.65, 0.82, 1 - BAND_MARGIN))
_FAR_APART = 2.0
LOCAL_HOLDUP = (
    "A holdup from pictures is valid only where the camera looks. The correlations predict the "
    "mean of the whole column. Holdup is usually higher on the axis than near the wall."
)


class TerminalVelocityBlock(TypedDict):
    """How fast the measured sizes would rise alone in still liquid."""

    mean_m_s: float | None
    clean_m_s: float | None
    contaminated_m_s: float | None
    mendelson_m_s: float | None
    note: str


class HoldupBlock(TypedDict):
    """The holdups that follow from the gas flow. The one from the pictures is sizing's."""

    from_sizes: float | None
    from_sizes_interval: list[float] | None
    from_sizes_band: list[float] | None
    from_velocity: float | None
    from_velocity_interval: list[float] | None
    interfacial_area_m2_m3: float | None
    interfacial_area_from: str | None
    note: str


class FluidsBlock(TypedDict):
    """The fields of ``conditions.Fluids``."""

    liquid: str | None
    temperature_k: float
    pressure_pa: float
    liquid_density: float
    liquid_viscosity: float
    surface_tension: float
    gas_density: float
    gas_viscosity: float
    note: str


class Assessment(TypedDict):
    """The column's part of summary.json."""

    comparisons: list[ComparisonBlock]
    terminal_velocity: TerminalVelocityBlock | None
    holdup: HoldupBlock
    regime: RegimeBlock | None
    fluids: FluidsBlock


def assess(
    conditions: Conditions,
    *,
    diameters: Array = None,
    counts: Array = None,
    d30: Estimate | None = None,
    d32: Estimate | None = None,
    holdup: Estimate | None = None,
    rise_velocity: Estimate | None = None,
    checked: Mapping[str, Estimate] | None = None,
    nozzles_in_view: int = 0,
) -> Assessment:
    """Set what was measured beside what the conditions predict.

    ``diameters`` and ``counts`` are the size classes of the bubbles in a volume of the column.
    ``rise_velocity`` is the volume-weighted mean, in the frame of the column.
    ``checked`` figures take the place of the plain ones in the comparisons.
    """
    known = Known(conditions, eps=holdup.value if holdup else None)
    sizes = _volume_shares(diameters, counts)
    terminal = _mean_velocities(*sizes, conditions) if sizes else None
    flow = regime(conditions)

    in_view = Known(conditions)
    if "Ug" in in_view:
        in_view["Ug"] /= conditions.compression_at_camera
    from_sizes, band, notes = _holdup_from_sizes(in_view, conditions, sizes, d32)
    from_velocity, velocity_notes = _holdup_from_velocity(in_view, rise_velocity)
    if from_sizes and flow and flow["name"] != "homogeneous":
        notes.append("It assumes homogeneous flow, which may have ended at this gas velocity.")
    notes += velocity_notes
    if from_sizes or from_velocity:
        notes.append(conditions.gas_flow_note())
    if holdup:
        notes.append(LOCAL_HOLDUP)
    routes = {"images": holdup, "velocity": from_velocity, "sizes": from_sizes}
    area, area_from = _interfacial_area(routes, d32)

    measured = {"d30": d30, "d32": d32, "holdup": holdup, **(checked or {})}
    correlations = [c for c in select() if c.quantity in ("d30", "d32", "d")]
    # The holdup correlations are for gas that fills the column, which one chain does not.
    if (conditions.holes or nozzles_in_view) != 1:
        correlations += [c for c in select(HOLDUP_MODELS) if c.quantity == "eps"]
    return {
        "comparisons": [
            comparison(at_camera(prediction, conditions), measured)
            for c in correlations
            if _worth_comparing(c, prediction := known.predict(c))
        ],
        "terminal_velocity": terminal,
        "holdup": {
            "from_sizes": from_sizes.value if from_sizes else None,
            "from_sizes_interval": _ends(from_sizes),
            "from_sizes_band": list(band) if band else None,
            "from_velocity": from_velocity.value if from_velocity else None,
            "from_velocity_interval": _ends(from_velocity),
            "interfacial_area_m2_m3": area,
            "interfacial_area_from": area_from,
            "note": " ".join(notes),
        },
        "regime": flow,
        "fluids": cast(FluidsBlock, asdict(conditions.fluids)),
    }


def terminal_velocities(diameters: Array, conditions: Conditions) -> dict[str, Array]:
    """Each bubble's velocity alone in the column; NaN for slugs and outside Mendelson's range.

    "likely" is Tomiyama's middle curve. It meets Mendelson's where that holds, and also covers
    small bubbles and viscous liquids. "slowest" is the lower boundary for contaminated water.
    """
    d = np.asarray(diameters, dtype=float)
    known = Known(conditions) | {"d": d}
    wall = np.ones_like(d)
    if conditions.column_diameter:
        free = np.where(d <= rise.SLUG_RATIO * conditions.column_diameter, d, np.nan)
        wall = rise.wall_factor(free, conditions.column_diameter)
    waves = rise.mendelson_1967.value(known)
    fast = groups.reynolds(waves, d, known["rho_l"], known["mu_l"]) >= rise.WAVE_REYNOLDS
    contaminated = rise.tomiyama_contaminated.value(known) * wall
    with np.errstate(divide="ignore"):
        slowed = np.interp(np.log(symbols.value_of("Eo", known)), np.log(SLOWEST[0]), SLOWEST[1])
    return {
        "mendelson": np.where(fast & (d >= rise.WAVE_DIAMETER), waves, np.nan) * wall,
        "clean": rise.tomiyama_pure.value(known) * wall,
        "contaminated": contaminated,
        "slowest": contaminated * slowed,
        "likely": rise.tomiyama_slightly.value(known) * wall,
    }


def why_holdups_differ(block: Mapping[str, Any]) -> str | None:
    """A reason, if the holdups in a summary's `holdup` block lie far apart."""
    routes = "images", "velocity", "sizes"
    known = {route: value for route in routes if (value := block[f"from_{route}"])}
    if len(known) < 2 or (ratio := max(known.values()) / min(known.values())) < _FAR_APART:
        return None
    text = f"The holdups differ by a factor of {ratio:.1f}. "
    if known.get("images") in (max(known.values()), min(known.values())):
        return text + (
            "The pictures show only one place, but the gas flow is divided over the whole column. "
            "If the gas is spread evenly in your column, check --depth and the gas flow."
        )
    return text + (
        "The bubbles do not rise as their sizes predict for still liquid. The liquid may "
        "circulate, or the frame rate or the scale may be wrong."
    )


def _worth_comparing(correlation: Correlation, prediction: Prediction) -> bool:
    if correlation.special:
        return prediction.value is not None and prediction.in_range is not False
    return correlation.status != "doubtful"


def _volume_shares(diameters: Array, counts: Array) -> tuple[Array, Array] | None:
    if diameters is None:
        return None
    d = np.asarray(diameters, dtype=float)
    volumes = d**3 * (1.0 if counts is None else np.asarray(counts, dtype=float))
    held = volumes > 0
    return (d[held], volumes[held] / volumes[held].sum()) if held.any() else None


def _mean_velocities(d: Array, shares: Array, conditions: Conditions) -> TerminalVelocityBlock:
    curves = terminal_velocities(d, conditions)
    notes = ["Volume-weighted, for single bubbles in still liquid, by Tomiyama's drag laws."]
    if conditions.column_diameter is None:
        notes.append("No wall factor without --column-diameter.")
    if np.isnan(curves["likely"]).any():
        notes.append("No value: some bubbles are slugs, wider than 0.6 of the column.")
    waves = np.isfinite(curves["mendelson"])
    covered = shares[waves].sum()
    if covered < 0.995:
        notes.append(f"Mendelson's law applies to {covered:.0%} of the gas.")
    # A mean over less than nine tenths of the gas would not be comparable with the others.
    mendelson = shares[waves] @ curves["mendelson"][waves] / covered if covered > 0.9 else math.nan
    return {
        "mean_m_s": _number(shares @ curves["likely"]),
        "clean_m_s": _number(shares @ curves["clean"]),
        "contaminated_m_s": _number(shares @ curves["contaminated"]),
        "mendelson_m_s": _number(mendelson),
        "note": " ".join(notes),
    }


def _holdup_from_sizes(
    known: Known, conditions: Conditions, sizes: tuple[Array, Array] | None, d32: Estimate | None
) -> tuple[Estimate | None, tuple[float, float] | None, list[str]]:
    """The holdup, its band from clean to contaminated liquid, and what to say of them."""
    if sizes is None:
        return None, None, []
    if lacking := symbols.fields_for("Ug", known):
        return None, None, [f"The holdup from the sizes needs {flags(lacking)}."]
    d, shares = sizes

    def swarm(velocities: Array) -> Array:
        return richardson_zaki.value({"Ug": known["Ug"], "u": velocities})

    means = {name: shares @ u for name, u in terminal_velocities(d, conditions).items()}
    holdup = _number(swarm(means["likely"]))
    if holdup is None:
        slugs = math.isnan(means["likely"])
        reason = "some bubbles are slugs" if slugs else richardson_zaki.why_undefined
        return None, None, [f"The sizes give no holdup, since {reason}."]
    extremes = [means["clean"] * (1 + BAND_MARGIN), means["slowest"]]
    band, span = _span(swarm(np.array(extremes))), None
    if d32 and d32.bounds and d32.bounds[0] > 0:
        # The velocity has a minimum in d, so the ends of the interval alone could miss its extreme.
        stretches = np.append(np.linspace(*d32.bounds, 8) / d32.value, 1.0)
        stretched = terminal_velocities(np.outer(stretches, d), conditions)["likely"]
        span = _span(swarm(stretched @ shares))
    notes = [
        "The holdup from the sizes is predicted with Richardson and Zaki's model (n = 2). Its "
        "likely range runs from a clean liquid to a heavily contaminated one."
    ]
    if band is None:
        notes.append(
            "That range has no upper end here, since the slowest bubbles could not carry the gas."
        )
    return Estimate(holdup, [*span] if span else None), band, notes


def _holdup_from_velocity(known: Known, rise: Estimate | None) -> tuple[Estimate | None, list[str]]:
    if rise is None or "Ug" not in known:
        return None, []
    Ug = float(known["Ug"])
    if rise.value <= Ug:
        return None, ["The tracked bubbles give no holdup: they rise too slowly to carry the gas."]
    ends = rise.bounds[::-1] if rise.bounds and rise.bounds[0] > Ug else ()
    note = "The holdup from the velocity assumes that the view is typical of the cross-section."
    return Estimate(Ug / rise.value, [Ug / end for end in ends] or None), [note]


def _interfacial_area(
    holdups: dict[str, Estimate | None], d32: Estimate | None
) -> tuple[float | None, str | None]:
    """6 eps/d32 from the first holdup there is, and which one that was."""
    for origin, eps in holdups.items():
        if eps and eps.value and d32:
            return 6 * eps.value / d32.value, origin
    return None, None


def _number(value: Array) -> float | None:
    return float(value) if np.isfinite(value) else None


def _span(values: Array) -> tuple[float, float] | None:
    return (float(values.min()), float(values.max())) if np.isfinite(values).all() else None


def _ends(estimate: Estimate | None) -> list[float] | None:
    return list(estimate.bounds) if estimate and estimate.bounds else None
