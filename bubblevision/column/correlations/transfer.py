"""Circulation, mixing and mass transfer."""

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, Limit, Model
from bubblevision.column.correlations import holdup, size
from bubblevision.column.groups import Array, G, bond, galilei, reynolds

RIQUARTS = Model(
    "riquarts_1981",
    "Riquarts 1981",
    "Ger. Chem. Eng. 4, 18",
    "confirmed, weak",
    caveat="For churn flow. Krishna et al. advise water's viscosity for any liquid "
    f"({NOT_CHECKED}).",
)
HIKITA = Model(
    "hikita_kikukawa_1974",
    "Hikita and Kikukawa 1974",
    "Chem. Eng. J. 8, 191",
    "paper only",
    (Limit("D", 0.1, 0.19, recalled=True), Limit("Ug", 0.04, 0.34, recalled=True)),
)
HIGBIE = Model(
    "higbie_1935",
    "Higbie 1935",
    "penetration theory",
    "confirmed",
    caveat="For a mobile surface: too high for small or contaminated bubbles.",
)
FROSSLING = Model(
    "frossling_1938",
    "Frossling 1938",
    "as coded in OpenFOAM (citation not checked)",
    "confirmed, weak",
    (
        Limit(
            "Re",
            2,
            800,
            formula=lambda u, d, rho_l, mu_l: reynolds(u, d, rho_l, mu_l),
            recalled=True,
        ),
    ),
    "For a rigid surface: too low for clean bubbles.",
)


@RIQUARTS.gives("centreline_velocity")
def riquarts_1981(Ug: Array, D: Array, rho_l: Array, mu_l: Array, *, c: float = 0.21) -> Array:
    """The upward velocity of the liquid on the axis.

        velocity = 0.21 sqrt(g D) (Ug^3 rho_l/(g mu_l))^(1/8)

    >>> round(riquarts_1981(Ug=0.1, D=0.3, rho_l=998.2, mu_l=1.002e-3), 3)
    0.642
    """
    return c * np.sqrt(G * D) * (Ug**3 * rho_l / (G * mu_l)) ** (1 / 8)


@HIKITA.gives("axial_dispersion")
def hikita_kikukawa_1974(Ug: Array, D: Array, mu_l: Array) -> Array:
    """Back-mixing of the liquid, as Eng. & Tech. J. 27(10) quotes it, in SI units only.

        Dax = (0.15 + 0.69 Ug^0.77) D^1.25 (0.001/mu_l)^0.12

    >>> round(hikita_kikukawa_1974(Ug=0.05, D=0.1, mu_l=1.002e-3), 4)
    0.0123
    """
    return (0.15 + 0.69 * Ug**0.77) * D**1.25 * (0.001 / mu_l) ** 0.12


@size.AKITA.gives("interfacial_area")
def akita_yoshida_area(eps: Array, D: Array, rho_l: Array, mu_l: Array, sigma: Array) -> Array:
    """Per aerated volume. From measured sizes it is 6 eps/d32.

        a = Bo^0.5 Ga^0.1 eps^1.13/(3 D)

    >>> round(akita_yoshida_area(eps=0.05, D=0.15, rho_l=998.2, mu_l=1.002e-3, sigma=0.0728), 1)
    46.6
    """
    return bond(D, rho_l, sigma) ** 0.5 * galilei(D, rho_l, mu_l) ** 0.1 * eps**1.13 / (3 * D)


@size.AKITA.gives("kL")
def akita_yoshida_kl(d: Array, rho_l: Array, sigma: Array, diff: Array) -> Array:
    """With d32 as the bubble diameter.

        kL = 0.5 g^(5/8) diff^(1/2) (rho_l/sigma)^(3/8) d^(1/2)

    >>> round(akita_yoshida_kl(d=0.004, rho_l=998.2, sigma=0.0728, diff=2.1e-9), 6)
    0.000215
    """
    return 0.5 * G ** (5 / 8) * np.sqrt(diff * d) * (rho_l / sigma) ** (3 / 8)


@holdup.AKITA.gives("kLa")
def akita_yoshida_kla(
    eps: Array, D: Array, rho_l: Array, mu_l: Array, sigma: Array, diff: Array, *, c: float = 0.6
) -> Array:
    """Wider columns count as 0.6 m wide.

        kLa = 0.6 (diff/D^2) Sc^0.5 Bo^0.62 Ga^0.31 eps^1.1;   Sc = mu_l/(rho_l diff)

    >>> round(akita_yoshida_kla(0.12, D=0.3, rho_l=1126, mu_l=0.006, sigma=0.068, diff=5.5e-10), 4)
    0.0165
    """
    D = np.minimum(D, 0.6)
    column = bond(D, rho_l, sigma) ** 0.62 * galilei(D, rho_l, mu_l) ** 0.31
    return c * diff / D**2 * np.sqrt(mu_l / (rho_l * diff)) * column * eps**1.1


@HIGBIE.gives("kL")
def higbie_1935(d: Array, u: Array, diff: Array) -> Array:
    """The surface is renewed each time the bubble rises by its diameter.

        kL = 2 sqrt(diff u/(pi d))

    >>> round(higbie_1935(d=0.004, u=0.23, diff=2.1e-9), 6)
    0.000392
    """
    return 2 * np.sqrt(diff * u / (np.pi * d))


@FROSSLING.gives("kL")
def frossling_1938(d: Array, u: Array, rho_l: Array, mu_l: Array, diff: Array) -> Array:
    """Diffusion through the boundary layer of a rigid sphere.

        kL = (diff/d) (2 + 0.552 Re^0.5 Sc^(1/3));   Sc = mu_l/(rho_l diff)

    >>> round(frossling_1938(d=0.001, u=0.12, rho_l=998.2, mu_l=1.002e-3, diff=2e-9), 8)
    9.993e-05
    """
    schmidt = mu_l / (rho_l * diff)
    return diff / d * (2 + 0.552 * np.sqrt(reynolds(u, d, rho_l, mu_l)) * np.cbrt(schmidt))
