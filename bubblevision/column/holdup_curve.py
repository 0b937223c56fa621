"""Holdup from heights and pressures, and the regime transition in a curve of such holdups."""

from dataclasses import dataclass, replace

import numpy as np

from bubblevision.column.correlations.holdup import BUBBLE_EXPONENT, richardson_zaki, slip_velocity
from bubblevision.column.groups import Array, G
from bubblevision.errors import InputError

FOUND, NOT_REACHED, PASSED = "found", "not reached", "passed before the data"
POINTS_BEFORE, POINTS_AFTER = 3, 2  # the fewest gas velocities that show a level, and a climb
LEAST_CLIMB = 0.08  # less than this is within the usual scatter of a holdup
LEAST_DRIFT = 0.05
SIGNIFICANT = 3.0  # standard errors; more than the usual 2, since the break is chosen to fit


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
class Break:
    """Two straight lines that meet at (``velocity``, ``level``), fitted up to ``end``."""

    outcome: str
    velocity: float
    level: float
    slope_before: float
    slope_after: float
    end: float

    def line(self, Ug: Array) -> Array:
        slope = np.where(Ug < self.velocity, self.slope_before, self.slope_after)
        return self.level + slope * (Ug - self.velocity)


@dataclass(frozen=True)
class Point:
    """A transition in SI; both values are None unless the ``outcome`` is "found"."""

    outcome: str
    velocity: float | None = None
    holdup: float | None = None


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


def find_transition(Ug: Array, eps: Array, *, exponent: float | None = None) -> Transition:
    """Where homogeneous flow ends on a curve of holdup against gas velocity [m/s].

    Swarm velocity: Ug/eps is level or falls, and then climbs. Wallis: the drift flux leaves
    u_inf eps (1 - eps)^n. Without an ``exponent``, n is 2 unless the low flows contradict that.
    """
    Ug, eps = _checked(Ug, eps, exponent)
    swarm = _find_break(Ug, swarm_velocity(Ug, eps), may_fall=True)
    if swarm.outcome == PASSED:
        note = (
            f"The swarm velocity climbs before {POINTS_BEFORE} gas velocities have shown it level: "
            "measure lower flows. A coarse sparger may give no homogeneous flow at all."
        )
        passed = Point(PASSED)
        return Transition(passed, passed, passed, None, exponent or BUBBLE_EXPONENT, swarm, [note])

    notes = []
    calm = Ug <= (swarm.velocity if swarm.outcome == FOUND else np.inf)
    n = exponent or _exponent(Ug[calm], eps[calm])
    if exponent is None and n != BUBBLE_EXPONENT:
        notes.append(f"The low flows do not follow n = 2, so the Wallis curve has n = {n:.2f}.")
    # The drift flux is on the curve exactly while this ratio stays at u_inf.
    apparent = drift_flux(Ug, eps) / homogeneous_drift_flux(1.0, eps, n)
    wallis = _find_break(Ug, apparent, may_fall=False)
    u_inf = wallis.level if wallis.outcome == FOUND else float(apparent[calm].mean())

    by_swarm, by_wallis = Point(swarm.outcome), Point(wallis.outcome)
    if swarm.outcome == FOUND:
        by_swarm = Point(FOUND, swarm.velocity, swarm.velocity / swarm.level)
    if wallis.outcome == FOUND:
        holdup = float(richardson_zaki.value({"Ug": wallis.velocity, "u": u_inf}, n=n))
        if np.isnan(holdup):  # past the top of the curve
            holdup = float(np.interp(wallis.velocity, Ug, eps))
        by_wallis = Point(FOUND, wallis.velocity, holdup)
    mean, remarks = _mean(by_swarm, by_wallis)
    return Transition(by_swarm, by_wallis, mean, u_inf, n, swarm, notes + remarks)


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
    return Ug[order], eps[order]


def _mean(swarm: Point, wallis: Point) -> tuple[Point, list[str]]:
    if swarm.velocity and swarm.holdup and wallis.velocity and wallis.holdup:
        velocity = (swarm.velocity + wallis.velocity) / 2
        apart = abs(swarm.velocity - wallis.velocity) / velocity
        notes = (
            [f"The methods are {apart:.0%} apart: the change is gradual."] if apart > 0.25 else []
        )
        return Point(FOUND, velocity, (swarm.holdup + wallis.holdup) / 2), notes
    if FOUND in (swarm.outcome, wallis.outcome):
        return Point("unclear"), ["Only one method finds a transition, so there is no mean."]
    return Point(swarm.outcome), []


def _exponent(Ug: Array, eps: Array) -> float:
    """2, unless points of homogeneous flow drift off that curve by more than their scatter."""
    x, y = np.log(1 - eps), np.log(swarm_velocity(Ug, eps))
    if np.ptp(x) == 0:
        return BUBBLE_EXPONENT
    slope, intercept = np.polyfit(x, y, 1)
    error = np.sqrt(np.sum((y - intercept - slope * x) ** 2) / (len(x) - 2) / (len(x) * x.var()))
    off = abs(slope + 1 - BUBBLE_EXPONENT)
    if off > SIGNIFICANT * error and off * np.ptp(x) > LEAST_DRIFT:
        return float(np.clip(slope + 1, 1, 4.65))  # from no hindrance to that of creeping spheres
    return BUBBLE_EXPONENT


def _find_break(Ug: Array, y: Array, *, may_fall: bool) -> Break:
    """The point at which ``y`` starts to climb."""
    flows = np.unique(Ug)
    found, error = _fit_lines(Ug, y, may_fall)
    climb = found.slope_after * (flows[-1] - found.velocity) / found.level
    if climb < LEAST_CLIMB or found.slope_after < SIGNIFICANT * error:
        return replace(found, outcome=NOT_REACHED)
    # Far above the transition the climb flattens, which would pull a straight line's foot down.
    for _ in range(2):
        beyond = max(int(np.searchsorted(flows, found.velocity)), POINTS_BEFORE) + POINTS_AFTER
        near = Ug <= max(2 * found.velocity, flows[min(beyond, len(flows) - 1)])
        closer, error = _fit_lines(Ug[near], y[near], may_fall)
        if closer.slope_after >= SIGNIFICANT * error:
            found = closer
    if found.velocity < flows[POINTS_BEFORE - 1]:
        return replace(found, outcome=PASSED)
    if found.velocity >= flows[-POINTS_AFTER]:
        return replace(found, outcome=NOT_REACHED)  # a single high point may be an outlier
    return found


def _fit_lines(Ug: Array, y: Array, may_fall: bool) -> tuple[Break, float]:
    """Least squares in relative error over all places of the break, and its last slope's error."""
    flows = np.unique(Ug)
    best: tuple[float, Break, Array] | None = None
    for velocity in np.union1d(np.linspace(flows[0], flows[-2], 400), flows[:-1][:400]):
        terms = [np.ones_like(Ug), np.maximum(Ug - velocity, 0), np.minimum(Ug - velocity, 0)]
        for count in (3, 2) if may_fall and velocity >= flows[1] else (2,):
            design = np.column_stack(terms[:count]) / y[:, None]
            level, after, *before = fit = np.linalg.lstsq(design, np.ones_like(y))[0]
            if not before or before[0] <= 0:
                break
        misfit = float(np.sum((design @ fit - 1) ** 2))
        if best is None or misfit < best[0]:
            numbers = map(float, (velocity, level, sum(before), after, flows[-1]))
            best = misfit, Break(FOUND, *numbers), design
    assert best is not None
    misfit, lines, design = best
    variance = misfit / max(len(y) - design.shape[1] - 1, 1)
    return lines, float(np.sqrt(variance * np.linalg.pinv(design.T @ design)[1, 1]))
