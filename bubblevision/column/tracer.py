"""Dispersion coefficients from the response of a batch column to a pulse of tracer."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from bubblevision.column.groups import Array
from bubblevision.common.errors import InputError

MAX_TERMS = 400
_TERMS_AT_ONCE = 16
NEGLIGIBLE = 36.0  # exp(-36) is below the last bit of 1
# The reduced time before which MAX_TERMS do not suffice; the tracer has then spread 1% of the way.
EARLIEST = NEGLIGIBLE / (np.pi * MAX_TERMS) ** 2
MIN_READINGS = 8
LEAST_EXPLAINED = 0.5  # share of the readings' variance; a search finds some response in any noise
WIDEST_INTERVAL = 4.0  # high over low; beyond this a coefficient is called undetermined
# The search spans these multiples of (length^2 / duration of the record).
SEARCH = (1e-3, 1e3)


def tracer_axial(t: Array, z: Array, L: float, Dax: float, layer: float = 0.0) -> Array:
    """C/C_final at time ``t`` [s] and distance ``z`` [m] from the end where the pulse enters.

        C/C_final = 1 + 2 sum_k cos(k pi z/L) sinc(k layer/L) exp(-k^2 pi^2 Dax t/L^2)

    ``L`` is the aerated height and ``layer`` the depth that the tracer first fills.

    >>> round(float(tracer_axial(t=10, z=0.7, L=1.0, Dax=0.02)), 4)
    0.8365
    """
    tau, depth = np.broadcast_arrays(Dax * np.asarray(t, dtype=float) / L**2, np.divide(z, L))

    def weight(root: Array, live: Array) -> Array:
        return 2 * np.cos(root * depth[live]) * np.sinc(root / np.pi * layer / L)

    series = _series(np.pi * np.arange(1, MAX_TERMS + 1), weight, tau)
    return np.where(tau > 0, series, 0.0)


def tracer_axial_radial(
    t: Array, z: Array, r: Array, L: float, R: float, Dax: float, Dr: float, layer: float = 0.0
) -> Array:
    """The same at radius ``r`` in a column of radius ``R``, for a pulse on the axis.

        (axial) (1 + sum_k J0(a_k r/R)/J0(a_k)^2 exp(-a_k^2 Dr t/R^2)),   J1(a_k) = 0

    >>> round(float(tracer_axial_radial(2, z=0.4, r=0, L=1, R=0.15, Dax=0.02, Dr=0.001)), 3)
    2.919
    """
    from scipy.special import j0

    tau, radius = np.broadcast_arrays(Dr * np.asarray(t, dtype=float) / R**2, np.divide(r, R))

    def weight(root: Array, live: Array) -> Array:
        return j0(root * radius[live]) / j0(root) ** 2

    return tracer_axial(t, z, L, Dax, layer) * _series(_bessel_roots(), weight, tau)


@dataclass(frozen=True)
class Dispersion:
    """Coefficients in m2/s with 95% intervals; readings and fit are scaled to go from 0 to 1."""

    axial: float
    axial_interval: tuple[float, float]
    radial: float | None
    radial_interval: tuple[float, float] | None
    scaled: Array
    fitted: Array
    notes: list[str]


def fit_dispersion(
    t: Array,
    signal: Array,
    *,
    z: Array,
    L: float,
    r: Array = None,
    R: float | None = None,
    layer: float = 0.0,
) -> Dispersion:
    """Fit the series solution to readings at times ``t`` after the pulse, all in SI.

    ``signal`` is anything linear in concentration: each probe's baseline and final level are
    fitted too. ``z`` and ``r`` are the probe's place, one for all readings or one for each. With
    ``r`` and ``R`` the radial coefficient is fitted as well.
    """
    from scipy.optimize import least_squares

    t, signal, z, radii = _checked(t, signal, z, r, L, R, layer)
    places = np.unique(np.column_stack([z, radii]), axis=0, return_inverse=True)[1].ravel()
    probes = [np.flatnonzero(places == place) for place in range(places.max() + 1)]
    probes = [rows[np.argsort(t[rows], kind="stable")] for rows in probes]
    if any(len(rows) < MIN_READINGS or np.ptp(signal[rows]) == 0 for rows in probes):
        raise InputError(
            f"Each probe needs at least {MIN_READINGS} readings that are not all alike."
        )
    scales = np.array([L] if r is None else [L, R]) ** 2 / t.max()

    def response(logs: Array, rows: Array) -> Array:
        Dax, *Dr = np.exp(logs) * scales
        if R is None or not Dr:
            return tracer_axial(t[rows], z[rows], L, Dax, layer)
        return tracer_axial_radial(t[rows], z[rows], radii[rows], L, R, Dax, Dr[0], layer)

    def misfit(logs: Array, chosen: list[Array] = probes) -> Array:
        parts = []
        for rows in chosen:
            model = response(logs, rows)
            baseline, rise = _levels(model, signal[rows])
            parts.append((signal[rows] - baseline - rise * model) / np.ptp(signal[rows]))
        return np.concatenate(parts)

    bounds = np.log(SEARCH)
    thinned = [rows[:: max(len(rows) // 200, 1)] for rows in probes]
    starts = itertools.product(np.linspace(bounds[0], bounds[1], 15)[1:-1], repeat=len(scales))
    start = min(starts, key=lambda logs: np.sum(misfit(np.array(logs), thinned) ** 2))
    fit = least_squares(misfit, start, bounds=bounds, jac="3-point")
    variation = sum(len(rows) * np.var(signal[rows] / np.ptp(signal[rows])) for rows in probes)
    if fit.fun @ fit.fun > (1 - LEAST_EXPLAINED) * variation:
        raise InputError(
            "The readings do not look like the response to a pulse; check the columns, the time of "
            "the pulse and the probe's place."
        )
    half_widths, correlated = _half_widths(fit.fun, fit.jac, 2 * len(probes))
    for name, width, at_bound in zip(
        ("axial", "radial"), half_widths, fit.active_mask, strict=False
    ):
        if at_bound or not width < np.log(WIDEST_INTERVAL) / 2:
            remedy = "record from the pulse until the signal is level"
            if name == "radial":
                remedy = "use probes nearer the pulse and at two radii, or leave the radius out"
            raise InputError(f"The readings do not determine the {name} dispersion; {remedy}.")

    scaled, fitted = np.empty_like(t), np.empty_like(t)
    for rows in probes:
        fitted[rows] = response(fit.x, rows)
        baseline, rise = _levels(fitted[rows], signal[rows])
        scaled[rows] = (signal[rows] - baseline) / rise
    values = np.exp(fit.x) * scales
    found = [
        (float(value), (float(value * np.exp(-width)), float(value * np.exp(width))))
        for value, width in zip(values, half_widths, strict=True)
    ]
    radial, radial_interval = found[1] if r is not None else (None, None)
    notes = _notes(fitted, probes, correlated)
    return Dispersion(*found[0], radial, radial_interval, scaled, fitted, notes)


def _checked(
    t: Array, signal: Array, z: Array, r: Array, L: float, R: float | None, layer: float
) -> list[Array]:
    if np.ndim(t) != 1 or np.shape(t) != np.shape(signal) or not np.size(t):
        raise InputError("Give one reading for each time.")
    given = (t, signal, z, 0.0 if r is None else r)
    arrays = list(np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in given)))
    if not np.isfinite(arrays).all() or arrays[0].max() <= 0:
        raise InputError("Times and readings must be numbers, with the pulse at time zero.")
    if not (0 <= layer < L and np.all((arrays[2] > layer) & (arrays[2] <= L))):
        raise InputError(
            "The probe must lie below the tracer's first layer and within the aerated height; "
            "check these three lengths."
        )
    if r is not None and (R is None or np.any((arrays[3] < 0) | (arrays[3] > R))):
        raise InputError("A probe's radius needs the column's diameter, and must lie within it.")
    return arrays


def _series(roots: Array, weight: Callable[[Array, Array], Array], tau: Array) -> Array:
    """1 + sum of weight exp(-root^2 tau), each term only where it still counts."""
    tau = np.maximum(tau, EARLIEST)
    total = np.ones(np.shape(tau))
    for block in np.array_split(roots, len(roots) // _TERMS_AT_ONCE):
        live = block[0] ** 2 * tau < NEGLIGIBLE
        if not live.any():
            break
        root = block[:, None]
        total[live] += np.sum(weight(root, live) * np.exp(-(root**2) * tau[live]), axis=0)
    return total


@cache
def _bessel_roots() -> Array:
    from scipy.special import jn_zeros

    return jn_zeros(1, MAX_TERMS)


def _levels(model: Array, signal: Array) -> Array:
    """The baseline and the rise that fit best."""
    return np.linalg.lstsq(np.column_stack([np.ones_like(model), model]), signal, rcond=1e-8)[0]


def _half_widths(misfit: Array, jacobian: Array, other_unknowns: int) -> tuple[Array, bool]:
    """95% half-widths of the logarithms, and whether neighbouring residuals go together."""
    from scipy.special import stdtrit

    squares, count = float(misfit @ misfit), len(misfit)
    # Eddies make neighbouring readings alike, so they count as fewer. The fit hides part of that.
    likeness = misfit[1:] @ misfit[:-1] / squares if squares else 0.0
    likeness = float(np.clip(likeness + (1 + 3 * likeness) / count, 0, 0.99))
    inflation = (1 + likeness) / (1 - likeness)
    unknowns = jacobian.shape[1] + other_unknowns
    singular, directions = np.linalg.svd(jacobian, full_matrices=False)[1:]
    if singular.min() < 1e-6:  # the response does not change with a coefficient
        loose = np.abs(directions[-1]) == np.abs(directions[-1]).max()
        return np.where(loose, np.inf, 0.0), False
    variances = squares / (count - unknowns) * inflation * (directions.T**2 @ singular**-2)
    freedom = max(count / inflation - unknowns, 2)
    return stdtrit(freedom, 0.975) * np.sqrt(variances), likeness > 0.6 and squares > 1e-6 * count


def _notes(fitted: Array, probes: list[Array], correlated: bool) -> list[str]:
    notes = []
    if any(abs(fitted[rows[-1]] - 1) > 0.05 for rows in probes):
        notes.append("The record ends before the column is mixed, so the final level is fitted.")
    if correlated:
        notes.append(
            "Successive readings lie on one side of the fit. The interval is widened for that. If "
            "the plot shows a trend, check the time of the pulse and the probe's place."
        )
    return notes
