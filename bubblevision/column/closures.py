"""Shape and drag of single bubbles with a clean or a contaminated surface.

The laws come from public transcriptions, and were not checked against the original papers.
Examples are for water: Mo = 2.564e-11.
"""

from typing import Literal, NamedTuple

import numpy as np

from bubblevision.column import groups
from bubblevision.column.assessment import terminal_velocities
from bubblevision.column.conditions import Conditions
from bubblevision.column.correlations.rise import CAP_EOTVOS
from bubblevision.column.groups import Array, G

Resemblance = Literal["clean", "contaminated", "between", "neither", "laws agree", "too few"]

# Two laws tell surfaces apart where they differ by this factor, beyond their own scatter.
_DISTINCT = 1.3
_MIN_BUBBLES = 5
_MIN_DISTINCT_SHARE = 0.25
# Bubbles that lie beyond both laws by this factor follow neither.
_BEYOND = 1.25


class Laws(NamedTuple):
    """What is expected of each size; NaN outside a law's range."""

    clean: Array
    contaminated: Array


def vakhrushev_efremov_1970(Re: Array, Mo: Array) -> Array:
    """Minor over major axis in a contaminated liquid, with Ta = Re Mo^0.23.

        E = 1 to Ta = 1;  (0.81 + 0.206 tanh(1.6 - 2 log10 Ta))^3 to 39.8;  then 0.24

    >>> float(vakhrushev_efremov_1970(Re=956.4, Mo=2.564e-11).round(3))
    0.746
    """
    Ta = Re * Mo**0.23
    flattened = (0.81 + 0.206 * np.tanh(1.6 - 2 * np.log10(Ta))) ** 3
    return np.select([Ta < 1, Ta > 39.8], [1.0, 0.24], flattened)


def aoyama_2016(Eo: Array, Re: Array) -> Array:
    """Minor over major axis of a clean bubble that rises straight.

    E = (1 + 0.016 Eo^1.12 Re)^-0.388
    """
    return (1 + 0.016 * Eo**1.12 * Re) ** -0.388


def hayashi_2021(We: Array) -> Array:
    """Minor over major axis of a bubble that oscillates as it rises.

    E = 1/(1 + 0.62 We^0.376)
    """
    return 1 / (1 + 0.62 * We**0.376)


def schiller_naumann(Re: Array) -> Array:
    """The drag coefficient of a rigid sphere.

    Cd = (24/Re)(1 + 0.15 Re^0.687) to Re = 1000;  then 0.44
    """
    return np.where(Re < 1000, 24 / Re * (1 + 0.15 * Re**0.687), 0.44)


def mei_1994(Re: Array) -> Array:
    """The drag coefficient of a sphere with a clean surface.

    Cd = (16/Re)(16 + 3.315 Re^0.5 + 3 Re)/(16 + 3.315 Re^0.5 + Re)
    """
    shared = 16 + 3.315 * np.sqrt(Re)
    return 16 / Re * (shared + 3 * Re) / (shared + Re)


def drag_coefficient(d: Array, u: Array, rho_l: Array, rho_g: Array) -> Array:
    """The drag coefficient at which drag balances buoyancy, for the slip velocity u."""
    return 4 * G * (rho_l - rho_g) * d / (3 * rho_l * u**2)


def slip_velocities(d: Array, conditions: Conditions) -> Laws:
    """By Tomiyama's drag laws, with the column's wall factor."""
    velocities = terminal_velocities(d, conditions)
    return Laws(velocities["clean"], velocities["contaminated"])


def shapes(d: Array, conditions: Conditions) -> Laws:
    """Aspect ratios at the terminal velocity, so that photos can be compared too."""
    fluids, u = conditions.fluids, slip_velocities(d, conditions)
    rho_l, mu_l, sigma = fluids.liquid_density, fluids.liquid_viscosity, fluids.surface_tension
    Eo = groups.eotvos(d, rho_l, fluids.gas_density, sigma)
    # A clean bubble flattens as it grows until it starts to oscillate, where the two laws meet.
    clean = np.maximum(
        aoyama_2016(Eo, groups.reynolds(u.clean, d, rho_l, mu_l)),
        hayashi_2021(rho_l * u.clean**2 * d / sigma),
    )
    contaminated = vakhrushev_efremov_1970(
        groups.reynolds(u.contaminated, d, rho_l, mu_l), groups.morton(rho_l, mu_l, sigma)
    )
    return Laws(*(np.where(Eo <= CAP_EOTVOS, law, np.nan) for law in (clean, contaminated)))


def resemblance(measured: Array, laws: Laws, bubbles: Array) -> Resemblance:
    """Which law the `measured` values follow. Each stands for so many independent `bubbles`.

    Only the sizes at which the laws differ have a say. A value that is not positive is far below
    both laws.
    """
    gap = np.log(laws.clean / laws.contaminated)
    distinct = (np.abs(gap) > np.log(_DISTINCT)) & np.isfinite(measured)
    weights = bubbles[distinct]
    if weights.sum() < _MIN_DISTINCT_SHARE * bubbles.sum():
        return "laws agree"
    if weights.sum() < _MIN_BUBBLES:
        return "too few"
    offset = np.log(np.maximum(measured / laws.contaminated, 1e-3))
    # From 0 on the contaminated law to 1 on the clean one.
    place, width = (
        np.quantile(values, 0.5, weights=weights, method="inverted_cdf")
        for values in (offset[distinct] / gap[distinct], np.abs(gap[distinct]))
    )
    if (abs(place - 0.5) - 0.5) * width > np.log(_BEYOND):
        return "neither"
    return "clean" if place > 2 / 3 else "contaminated" if place < 1 / 3 else "between"
