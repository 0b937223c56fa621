"""Holdup correlations that take no account of the sparger."""

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, Limit, Model
from bubblevision.column.correlations.ranges import AKITA_1973
from bubblevision.column.correlations.sieve_holdup import hindered_holdup
from bubblevision.column.groups import (
    Array,
    bond,
    froude,
    galilei,
    invert,
    morton,
    reduced_velocity,
)

BUBBLE_EXPONENT = 2.0  # of Richardson and Zaki's law, as Besagni and Inzoli take it for water

AKITA = Model(
    "akita_yoshida_1973",
    "Akita and Yoshida 1973",
    "Ind. Eng. Chem. Process Des. Dev. 12, 76",
    "confirmed",
    AKITA_1973,
)
HIKITA = Model(
    "hikita_1980",
    "Hikita et al. 1980",
    "Chem. Eng. J. 20, 59",
    "confirmed",
    (
        Limit("Ug", 0.042, 0.38),
        Limit("Ca", 1.1e-3, 8.9e-2),
        Limit("Mo", 2.5e-11, 1.9e-6),
        Limit("density_ratio", 8.4e-5, 1.9e-3),
        Limit("viscosity_ratio", 1e-3, 1.8e-2),
    ),
    "From one 0.10 m column with a single nozzle; the stated range leaves out some of the authors' "
    "own runs.",
)
REILLY = Model(
    "reilly_1986",
    "Reilly et al. 1986",
    "Can. J. Chem. Eng. 64, 705",
    "confirmed, weak",
    caveat=f"For turbulent flow in a 0.3 m column ({NOT_CHECKED}); it does not fall to zero "
    "with Ug.",
)
ZUBER = Model(
    "zuber_findlay_1965",
    "Zuber and Findlay 1965",
    "J. Heat Transfer 87, 453 (citation not checked)",
    "confirmed",
    caveat="C0 and k are pipe-flow values, which overpredict in columns: refit them.",
)
RICHARDSON = Model("richardson_zaki", "Richardson and Zaki 1954", "hindered settling", "confirmed")


@AKITA.gives("eps")
def akita_yoshida_1973(
    Ug: Array,
    D: Array,
    rho_l: Array,
    mu_l: Array,
    sigma: Array,
    ionic_strength: Array = 0.0,
    *,
    c: float = 0.2,
) -> Array:
    """Single-orifice spargers. D cancels, but sets the range.

        eps/(1 - eps)^4 = c Bo^(1/8) Ga^(1/12) Fr;   c = 0.20, or 0.25 with an electrolyte

    >>> round(akita_yoshida_1973(Ug=0.1, D=0.3, rho_l=998.2, mu_l=1.002e-3, sigma=0.0728), 4)
    0.1646
    """
    electrolyte = np.where(ionic_strength > 0, 1.25, 1.0)
    properties = bond(D, rho_l, sigma) ** (1 / 8) * galilei(D, rho_l, mu_l) ** (1 / 12)
    return hindered_holdup(c * electrolyte * properties * froude(Ug, D))


@HIKITA.gives("eps")
def hikita_1980(
    Ug: Array,
    rho_l: Array,
    rho_g: Array,
    mu_l: Array,
    mu_g: Array,
    sigma: Array,
    ionic_strength: Array = 0.0,
    *,
    c: float = 0.672,
) -> Array:
    """Takes the gas's properties into account.

        eps = 0.672 f Ca^0.578 Mo^-0.131 (rho_g/rho_l)^0.062 (mu_g/mu_l)^0.107
        f = 10^(0.0414 I) below an ionic strength I of 1 mol/L, then 1.1

    >>> round(hikita_1980(0.1, rho_l=998, rho_g=1.21, mu_l=1.01e-3, mu_g=1.81e-5, sigma=0.0728), 3)
    0.156
    """
    molar = ionic_strength / 1000
    electrolyte = np.where(molar < 1, 10 ** (0.0414 * molar), 1.1)
    liquid = (Ug * mu_l / sigma) ** 0.578 * morton(rho_l, mu_l, sigma) ** -0.131
    return c * electrolyte * liquid * (rho_g / rho_l) ** 0.062 * (mu_g / mu_l) ** 0.107


@REILLY.gives("eps")
def reilly_1986(Ug: Array, rho_l: Array, rho_g: Array, sigma: Array, *, c: float = 296.0) -> Array:
    """In SI units only.

        eps = 296 Ug^0.44 rho_l^-0.98 sigma^-0.16 rho_g^0.19 + 0.009

    >>> round(reilly_1986(Ug=0.1, rho_l=998.2, rho_g=1.204, sigma=0.0728), 4)
    0.2037
    """
    return c * Ug**0.44 * rho_l**-0.98 * sigma**-0.16 * rho_g**0.19 + 0.009


@ZUBER.gives("eps")
def zuber_findlay_1965(
    Ug: Array, rho_l: Array, rho_g: Array, sigma: Array, *, C0: float = 1.2, k: float = 1.53
) -> Array:
    """The drift-flux model for a batch liquid.

        eps = Ug/(C0 Ug + k (sigma g (rho_l - rho_g)/rho_l^2)^(1/4));   C0 = 1.2, k = 1.53

    >>> round(zuber_findlay_1965(Ug=0.1, rho_l=998.2, rho_g=1.204, sigma=0.0728), 4)
    0.2702
    """
    return 1 / (C0 + k / reduced_velocity(Ug, rho_l, rho_g, sigma))


def slip_velocity(u: Array, eps: Array, n: Array = BUBBLE_EXPONENT) -> Array:
    """The velocity through the liquid, in a swarm, of bubbles that alone rise at ``u``."""
    return u * (1 - eps) ** (n - 1)


@RICHARDSON.gives(
    "eps",
    caveat="For homogeneous flow, with n = 2 as for millimetre bubbles in water.",
    undefined="no bubbly solution exists: a uniform swarm of such bubbles cannot carry this flow",
)
def richardson_zaki(Ug: Array, u: Array, *, n: float = BUBBLE_EXPONENT) -> Array:
    """A uniform swarm that hinders itself; the root below eps = 1/n.

        Ug = u eps (1 - eps)^(n - 1)

    >>> round(richardson_zaki(Ug=0.02, u=0.23), 4)
    0.0962
    """
    return invert(lambda eps: eps * slip_velocity(u, eps, n), Ug, min(1 / n, 1.0))


@RICHARDSON.gives("n", caveat="For solid spheres far from walls.")
def richardson_zaki_exponent(Re: Array) -> Array:
    """The exponent of hindered motion.

        n = 4.65 to Re = 0.2;  4.35 Re^-0.03 to 1;  4.45 Re^-0.1 to 500;  then 2.39

    >>> round(richardson_zaki_exponent(Re=100), 2)
    2.81
    """
    branches = [4.65, 4.35 * Re**-0.03, 4.45 * Re**-0.1]
    return np.select([Re <= 0.2, Re <= 1, Re <= 500], branches, 2.39)
