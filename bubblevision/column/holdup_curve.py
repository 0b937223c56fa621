"""Holdup from heights and pressures, and the regime transition in a curve of such holdups."""

from dataclasses import dataclass, replace

import numpy as np

from bubblevision.column.correlations.holdup import BUBBLE_EXPONENT, slip_velocity
from bubblevision.column.groups import Array, G
from bubblevision.column.kink import (
    FOUND,
    PASSED,
    POINTS_AFTER,
    POINTS_BEFORE,
    UNCLEAR,
    Break,
    find_kink,
)
from bubblevision.common.errors import InputError

LEAST_DRIFT = 0.08  # off the curve with n = 2, for another exponent to be fitted
# The usual change before the kink: of the swarm velocity, and of what the Wallis curve leaves.
SWARM_DRIFT, WALLIS_DRIFT = 0.25, 0.2
# From bubbles that speed each other up, to the hindrance of creeping spheres.
EXPONENTS = (0.0, 4.65)
MOST_FITTED = 300
LEAST_FALL = 0.05  # of the holdup after a peak
_NOTES = {
    PASSED: "The swarm velocity climbs from the lowest gas flow on, with no kink. Measure lower "
    "flows. A coarse sparger may give no homogeneous flow at all.",
    UNCLEAR: "The swarm velocity climbs, but no kink stands out from the scatter. Measure more "
    "gas velocities around the bend.",
}


def holdup_from_heights(H0: Array, Hd: Array) -> Array:
    """Bed expansion, from the liquid's height without gas and with it.

        eps = (Hd - H0)/Hd

    >>> round(holdup_from_heights(1.0, 1.2), 4)
    0.1667
    """
    if np.any(H0 <= 0) or np.any(Hd < H0):
        raise InputError(
            "The aerated height is below the liquid height; check both and their units."
        )
    return (Hd - H0) / Hd


def holdup_from_pressure(dp: Array, dz: Array, rho_l: Array, rho_g: Array = 0.0) -> Array:
    """From the static pressure ``dp`` [Pa] by which a tap exceeds one ``dz`` [m] above it.

        eps = (rho_l - dp/(g dz))/(rho_l - rho_g)

    >>> round(holdup_from_pressure(8826, 1.0, 1000), 3)
    0.1
    """
    if np.any(dz <= 0) or np.any(dp <= rho_g * G * dz) or np.any(dp > rho_l * G * dz):
        raise InputError(
            "The pressure difference is not between the weight of gas and that of liquid between "
            "the taps; check it, their distance and the units."
        )
    return (rho_l - dp / (G * dz)) / (rho_l - rho_g)


def holdup_from_manometer(dp: Array, dz: Array, rho_l: Array, rho_g: Array = 0.0) -> Array:
    """From the reading ``dp`` [Pa] of a gauge whose lines are full of the column's liquid.

        eps = dp/((rho_l - rho_g) g dz)

    >>> round(holdup_from_manometer(981, 1.0, 1000), 3)
    0.1
    """
    return holdup_from_pressure(rho_l * G * dz - dp, dz, rho_l, rho_g)


def swarm_velocity(Ug: Array, eps: Array) -> Array:
    return Ug / eps


def drift_flux(Ug: Array, eps: Array) -> Array:
    return Ug * (1 - eps)


def homogeneous_drift_flux(u_inf: Array, eps: Array, n: Array = BUBBLE_EXPONENT) -> Array:
    return slip_velocity(u_inf, eps, n) * eps * (1 - eps)


@dataclass(frozen=True)
class Point:
    """A transition in SI; the values are None unless the ``outcome`` is "found".

    The holdup is read off the measured curve. The intervals are at 95%.
    """

    outcome: str
    velocity: float | None = None
    holdup: float | None = None
    velocity_interval: tuple[float, float] | None = None
    holdup_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Transition:
    """The transition by each method and their ``mean``, with the Wallis curve that was fitted."""

    swarm: Point
    wallis: Point
    mean: Point
    u_inf: float | None
    exponent: float
    swarm_lines: Break
    notes: list[str]
    peak: Point | None = None  # of the holdup, if it falls again


def find_transition(Ug: Array, eps: Array, *, exponent: float | None = None) -> Transition:
    """Where homogeneous flow ends on a curve of holdup against gas velocity [m/s].

    Swarm velocity: Ug/eps is level or drifts, and then climbs. Wallis: the drift flux leaves
    u_inf eps (1 - eps)^n. Without an ``exponent``, n is 2 unless the low flows contradict that.
    """
    Ug, eps = _checked(Ug, eps, exponent)
    peak = _peak(*_averaged(Ug, eps))
    latest = peak.velocity if peak and peak.velocity else np.inf
    swarm = find_kink(Ug, swarm_velocity(Ug, eps), eps, drift=SWARM_DRIFT, latest=latest)
    if peak and swarm.outcome != FOUND:
        # A peak shows that there is a transition. The lowest flows, which scatter most, hide it.
        upper = Ug >= latest / 3
        if len(np.unique(Ug[upper & (Ug <= latest)])) >= POINTS_BEFORE and not upper.all():
            found = find_transition(Ug[upper], eps[upper], exponent=exponent)
            left_out = f"The points below {latest / 3 * 100:.2g} cm/s are left out of the fit."
            return replace(found, notes=[*found.notes, left_out])
        swarm = replace(swarm, outcome=UNCLEAR)
    if note := _NOTES.get(swarm.outcome):
        none = Point(swarm.outcome)
        return Transition(none, none, none, None, exponent or BUBBLE_EXPONENT, swarm, [note], peak)

    notes = []
    calm = Ug <= (max(swarm.velocity, Ug[POINTS_BEFORE - 1]) if swarm.outcome == FOUND else np.inf)
    n = exponent or _exponent(Ug[calm], eps[calm])
    # The drift flux is on the curve exactly while this ratio stays at u_inf.
    apparent = drift_flux(Ug, eps) / homogeneous_drift_flux(1.0, eps, n)
    by_swarm = by_wallis = mean = Point(swarm.outcome)
    if swarm.outcome == FOUND:
        wallis = find_kink(Ug, apparent, eps, drift=WALLIS_DRIFT, latest=latest)
        by_swarm, by_wallis = _on_curve(Ug, eps, swarm), Point(UNCLEAR)
        if wallis.outcome == FOUND:
            by_wallis, mean = _on_curve(Ug, eps, wallis), _on_curve(Ug, eps, swarm, wallis)
            apart = 2 * abs(swarm.velocity - wallis.velocity) / (swarm.velocity + wallis.velocity)
            if mean.velocity_interval and mean.velocity_interval[1] > 2 * mean.velocity_interval[0]:
                notes.append("The interval is wide. Measure more gas velocities around the bend.")
            if apart > 0.25:
                notes.append(f"The methods are {apart:.0%} apart, so the transition is gradual.")
        else:
            mean = Point(UNCLEAR)
            notes.append("Only the swarm velocity shows a transition, so there is no mean.")
    u_inf = float(np.median(apparent[calm]))
    return Transition(by_swarm, by_wallis, mean, u_inf, n, swarm, notes, peak)


def _checked(Ug: Array, eps: Array, exponent: float | None) -> tuple[Array, Array]:
    Ug, eps = np.asarray(Ug, dtype=float), np.asarray(eps, dtype=float)
    if Ug.ndim != 1 or Ug.shape != eps.shape:
        raise InputError("Give one holdup for each gas velocity.")
    if not np.all((Ug > 0) & np.isfinite(Ug) & (eps > 0) & (eps < 1)):
        raise InputError("Gas velocities must be above zero, and holdups between 0 and 1.")
    if exponent is not None and not 1 <= exponent <= 10:
        raise InputError("The exponent must lie between 1 and 10; it is 2 for water.")
    if len(np.unique(Ug)) < POINTS_BEFORE + POINTS_AFTER:
        raise InputError(
            f"A transition needs at least {POINTS_BEFORE + POINTS_AFTER} different gas velocities; "
            "measure more."
        )
    order = np.lexsort((eps, Ug))
    if len(Ug) <= MOST_FITTED:
        return Ug[order], eps[order]
    # A logger's readings are averaged over narrow ranges of the gas velocity.
    _, which = np.unique(
        np.digitize(Ug, np.geomspace(Ug.min(), Ug.max(), MOST_FITTED)), return_inverse=True
    )
    counts = np.bincount(which)
    return np.bincount(which, Ug) / counts, np.bincount(which, eps) / counts


def _averaged(Ug: Array, eps: Array) -> tuple[Array, Array]:
    flows, which, repeats = np.unique(Ug, return_inverse=True, return_counts=True)
    return flows, np.bincount(which, eps) / repeats


def _peak(flows: Array, holdups: Array) -> Point | None:
    """The first high holdup that two or more later ones fall short of, one of them clearly."""
    for at in range(POINTS_BEFORE - 1, len(flows) - POINTS_AFTER):
        top, later = holdups[at], holdups[at + 1 :]
        dip = later[: np.argmax(later > top)] if later.max() > top else later
        is_high = top == holdups[: at + 1].max() and top > holdups.max() / 2
        if is_high and len(dip) >= POINTS_AFTER and dip.min() < (1 - LEAST_FALL) * top:
            return Point(FOUND, float(flows[at]), float(top))
    return None


def _on_curve(Ug: Array, eps: Array, *kinks: Break) -> Point:
    """The mean of the kinks, with an interval that spans theirs, and the holdups measured there."""
    velocity = sum(kink.velocity for kink in kinks) / len(kinks)
    low, high = min(kink.interval[0] for kink in kinks), max(kink.interval[1] for kink in kinks)
    flows, holdups = _averaged(Ug, eps)
    within = np.interp(
        [velocity, low, high, *flows[(low < flows) & (flows < high)]], flows, holdups
    )
    span = float(within.min()), float(within.max())
    return Point(FOUND, velocity, float(within[0]), (low, high), span)


def _exponent(Ug: Array, eps: Array) -> float:
    """2, unless points of homogeneous flow clearly drift off that curve."""
    from scipy.stats import siegelslopes

    x, y = np.log(1 - eps), np.log(swarm_velocity(Ug, eps))
    if np.ptp(x) == 0:
        return BUBBLE_EXPONENT
    n = 1 + siegelslopes(y, x)[0]  # repeated medians, which a stray point does not move
    if abs(n - BUBBLE_EXPONENT) * np.ptp(x) > LEAST_DRIFT:
        return float(np.clip(n, *EXPONENTS))
    return BUBBLE_EXPONENT
