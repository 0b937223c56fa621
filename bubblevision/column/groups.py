"""Dimensionless groups, and the little arithmetic that the correlations share."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any  # a float or a NumPy array: every formula takes both

G = 9.80665


def bond(D: Array, rho_l: Array, sigma: Array) -> Array:
    return G * D**2 * rho_l / sigma


def galilei(D: Array, rho_l: Array, mu_l: Array) -> Array:
    return G * D**3 * (rho_l / mu_l) ** 2


def froude(Ug: Array, D: Array) -> Array:
    return Ug / np.sqrt(G * D)


def morton(rho_l: Array, mu_l: Array, sigma: Array) -> Array:
    return G * mu_l**4 / (rho_l * sigma**3)


def eotvos(d: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    return G * (rho_l - rho_g) * d**2 / sigma


def reynolds(u: Array, d: Array, rho_l: Array, mu_l: Array) -> Array:
    return rho_l * u * d / mu_l


def hole_reynolds(Uh: Array, do: Array, rho_g: Array, mu_g: Array) -> Array:
    return do * Uh * rho_g / mu_g


def hole_number(Uh: Array, do: Array, rho_l: Array, sigma: Array) -> Array:
    """Nw = We / sqrt(Fr) of the gas in a hole."""
    return rho_l * Uh * do**1.5 * np.sqrt(G) / sigma


def hole_length(do: Array, rho_l: Array, sigma: Array) -> Array:
    """The length that makes the size of a bubble from a hole dimensionless."""
    return np.cbrt(sigma * do / (G * rho_l))


def column_number(D: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """DH*: the column's diameter in capillary lengths."""
    return np.sqrt(eotvos(D, rho_l, rho_g, sigma))


def reduced_velocity(Ug: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """U*: the gas velocity over the velocity scale of a deformed bubble."""
    return Ug * (rho_l**2 / (sigma * (rho_l - rho_g) * G)) ** 0.25


def invert(rising: Callable[[Array], Array], target: Array, top: Array) -> Array:
    """The x in [0, top] at which a rising function reaches ``target``; NaN if it never does.

    Bisection takes arrays and spares every prediction the import of SciPy.
    """
    reached = rising(top) >= target
    low, high = np.zeros_like(reached, dtype=float), top
    for _ in range(64):  # down to the last bit
        middle = (low + high) / 2
        short = rising(middle) < target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.where(reached, low, np.nan)
