"""Mean bubble size in the column, and size at detachment from a hole."""

import math

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, ROUNDING, Limit, Model
from bubblevision.column.correlations.ranges import MIYAHARA_COLUMNS, WATER, WETTED
from bubblevision.column.groups import (
    Array,
    G,
    bond,
    froude,
    galilei,
    hole_length,
    hole_number,
    hole_reynolds,
)

WIDE_PITCH = 8  # hole diameters; closer holes coalesce their bubbles as they form
KOIDE_CONSTANT = 2.94

MIYAHARA = Model(
    "miyahara_1986",
    "Miyahara and Takahashi 1986",
    "Size of Bubbles and Gas Holdup in Bubble Columns, eqs 6-7",
    "paper only",
    (
        Limit("n_holes", 15, why="with fewer holes, the gas chamber affects the size"),
        *MIYAHARA_COLUMNS,
        WETTED,
    ),
)
NONWETTING = Model(
    "miyahara_1986_nonwetting",
    "Miyahara and Takahashi 1986, non-wettable plate",
    "Size of Bubbles and Gas Holdup in Bubble Columns, eq 8",
    "paper only",
    (
        Limit("contact_angle", math.pi / 2, why="non-wettable plates only"),
        Limit("do", 0.5e-3, 1.5e-3),
        *WATER,
    ),
)
KOIDE = Model("koide_1966", "Koide et al. 1966", "Kagaku Kogaku 30, 712", "paper only")
KUMAR = Model(
    "kumar_1976_size",
    "Kumar et al. 1976",
    "Can. J. Chem. Eng. 54, 503",
    "doubtful",
    (Limit("Re_g", 1, 70000, recalled=True),),
    f"The limits of the branches are {NOT_CHECKED}, nor is the use of the gas's properties in "
    "Re_g. The value halves at Re_g = 10.",
)
AKITA = Model(
    "akita_yoshida_1974",
    "Akita and Yoshida 1974",
    "Ind. Eng. Chem. Process Des. Dev. 13, 84",
    "confirmed",
    (
        Limit("eps", high=0.14),
        Limit("D", high=0.3, recalled=True),
        Limit("Ug", high=0.07, recalled=True),
    ),
)
WILKINSON = Model(
    "wilkinson_1994",
    "Wilkinson et al. 1994",
    "Chem. Eng. Sci. 49, 1417 (citation not checked)",
    "recalled",
    (Limit("p", high=1.5e6, recalled=True),),
)
TATE = Model(
    "tate",
    "Tate's law",
    "Tate 1864 (citation not checked)",
    "derived",
    (
        WETTED,
        Limit("Nw", high=1, why="slow bubbling only; this limit is ours"),
        Limit("do/d", high=0.5, formula=lambda do, d: do / d, why="a hole well below the bubble"),
    ),
)
GADDIS = Model(
    "gaddis_vogelpohl_1986",
    "Gaddis and Vogelpohl 1986",
    "Chem. Eng. Sci. 41, 97 (citation not checked)",
    "recalled",
    caveat="For constant flow into still liquid, below jetting.",
)


def is_wide(pitch_ratio: Array) -> Array:
    return pitch_ratio >= WIDE_PITCH * (1 - ROUNDING)


def koide_factor(Nw: Array, c: float = KOIDE_CONSTANT) -> Array:
    """Koide's dimensionless d30."""
    return c * Nw**0.071


def miyahara_factor(Nw: Array, pitch_ratio: Array) -> Array:
    """Miyahara's dimensionless d30."""
    wide = np.select([Nw <= 1, Nw <= 2, Nw <= 4], [2.9, 2.9 * Nw**-0.188, 1.8 * Nw**0.5], 3.6)
    return np.where(is_wide(pitch_ratio), wide, 3.6)


@MIYAHARA.gives("d30")
def miyahara_1986(Uh: Array, do: Array, pitch: Array, rho_l: Array, sigma: Array) -> Array:
    """Bubbles from a wetted sieve plate. A pitch of exactly 8 do counts as wide.

        d30 = f (sigma do/(g rho_l))^(1/3)
        pitch/do >= 8:  f = 2.9 to Nw = 1;  2.9 Nw^-0.188 to 2;  1.8 Nw^0.5 to 4;  then 3.6
        pitch/do < 8:   f = 3.6

    >>> round(miyahara_1986(Uh=2.2, do=1e-3, pitch=0.01, rho_l=998.2, sigma=0.0728), 5)
    0.00607
    """
    factor = miyahara_factor(hole_number(Uh, do, rho_l, sigma), pitch / do)
    return factor * hole_length(do, rho_l, sigma)


@MIYAHARA.gives("Nw", limits=(), caveat="All holes bubble from Nw = 2 up.")
def miyahara_hole_number(Uh: Array, do: Array, rho_l: Array, sigma: Array) -> Array:
    """The hole's Weber number over the root of its Froude number. The paper's We lacks do.

        Nw = rho_l Uh do^1.5 sqrt(g)/sigma

    >>> round(miyahara_hole_number(Uh=2.2, do=1e-3, rho_l=998.2, sigma=0.0728), 2)
    2.99
    """
    return hole_number(Uh, do, rho_l, sigma)


@MIYAHARA.gives(
    "Nc",
    limits=(),
    caveat="Below 15 holes the size differs between Nc < 1, 1 to 9, and > 9; from 15 it does not.",
)
def miyahara_chamber_number(
    Vc: Array, do: Array, p_plate: Array, rho_l: Array, rho_g: Array
) -> Array:
    """The gas chamber's dimensionless volume. Its pressure is taken as that on the plate.

        Nc = 4 Vc (rho_l - rho_g) g/(pi do^2 p_plate)

    >>> round(miyahara_chamber_number(Vc=1e-4, do=1e-3, p_plate=1e5, rho_l=1001, rho_g=1), 1)
    12.5
    """
    return 4 * Vc * (rho_l - rho_g) * G / (np.pi * do**2 * p_plate)


@NONWETTING.gives("d30", special=True)
def miyahara_1986_nonwetting(do: Array, *, c: float = 0.007) -> Array:
    """Bubbles from a PTFE plate have about one size, whatever the flow and the pitch.

        d30 = 7 mm

    >>> miyahara_1986_nonwetting(do=1e-3)
    0.007
    """
    return np.full(np.shape(do), c)


@NONWETTING.gives(
    "standard_deviation",
    limits=(*NONWETTING.limits, Limit("Nw", 2)),
    caveat="The constant has a dimension; metres follow from the paper's nomenclature only.",
)
def miyahara_1986_nonwetting_spread(do: Array) -> Array:
    """The spread of their normal size distribution.

        standard deviation = 0.08 sqrt(do)

    >>> round(miyahara_1986_nonwetting_spread(do=0.5e-3), 5)
    0.00179
    """
    return 0.08 * np.sqrt(do)


@KOIDE.gives("d30")
def koide_1966(
    Uh: Array, do: Array, rho_l: Array, sigma: Array, *, c: float = KOIDE_CONSTANT
) -> Array:
    """Bubbles from a sieve plate, as Miyahara and Takahashi quote it.

        d30 = 2.94 Nw^0.071 (sigma do/(g rho_l))^(1/3)

    >>> round(koide_1966(Uh=10, do=1e-3, rho_l=998.2, sigma=0.0728), 5)
    0.00691
    """
    return koide_factor(hole_number(Uh, do, rho_l, sigma), c) * hole_length(do, rho_l, sigma)


@KUMAR.gives("d32", undefined="no branch covers Re_g from 2100 to 4000")
def kumar_1976_size(
    Uh: Array,
    do: Array,
    rho_l: Array,
    rho_g: Array,
    mu_g: Array,
    sigma: Array,
    compression: Array = 1.0,
) -> Array:
    """Bubbles from an orifice, as Miyahara and Takahashi quote it.

        d32 = f (sigma do^2/((rho_l - rho_g) g))^(1/4)
        f = 1.56 Re_g^0.058 to Re_g = 10;  0.32 Re_g^0.425 to 2100;  100 Re_g^-0.4 from 4000

    >>> round(kumar_1976_size(3, 1e-3, rho_l=998.2, rho_g=1.204, mu_g=1.82e-5, sigma=0.0728), 5)
    0.00501
    """
    Re = hole_reynolds(Uh, do, rho_g * compression, mu_g)
    branches = [1.56 * Re**0.058, 0.32 * Re**0.425, 100 * Re**-0.4]
    factor = np.select([Re <= 10, Re <= 2100, Re >= 4000], branches, np.nan)
    return factor * (sigma * do**2 / ((rho_l - rho_g) * G)) ** 0.25


@AKITA.gives("d32")
def akita_yoshida_1974(
    Ug: Array, D: Array, rho_l: Array, mu_l: Array, sigma: Array, *, c: float = 26.0
) -> Array:
    """Bubbles far above an orifice sparger. Its D^-0.3 must not be carried to wide columns.

        d32 = 26 D Bo^-0.5 Ga^-0.12 Fr^-0.12

    >>> round(akita_yoshida_1974(Ug=0.02, D=0.15, rho_l=998.2, mu_l=1.002e-3, sigma=0.0728), 5)
    0.00635
    """
    return (
        c * D * bond(D, rho_l, sigma) ** -0.5 * (galilei(D, rho_l, mu_l) * froude(Ug, D)) ** -0.12
    )


@WILKINSON.gives("d32")
def wilkinson_1994(
    Ug: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array, *, c: float = 3.0
) -> Array:
    """Bubbles in pure liquids under pressure.

        d32 = 3 g^-0.44 sigma^0.34 mu_l^0.22 rho_l^-0.45 rho_g^-0.11 Ug^-0.02

    >>> round(wilkinson_1994(Ug=0.05, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 5)
    0.00459
    """
    return c * G**-0.44 * sigma**0.34 * mu_l**0.22 * rho_l**-0.45 * rho_g**-0.11 * Ug**-0.02


@TATE.gives("d")
def tate(do: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """Buoyancy against the tension at the rim of the hole.

        d = (6 sigma do/((rho_l - rho_g) g))^(1/3)

    >>> round(tate(do=0.5e-3, rho_l=998.2, rho_g=1.204, sigma=0.0728), 5)
    0.00282
    """
    return np.cbrt(6 * sigma * do / ((rho_l - rho_g) * G))


@GADDIS.gives("d")
def gaddis_vogelpohl_1986(do: Array, Q: Array, rho_l: Array, mu_l: Array, sigma: Array) -> Array:
    """Buoyancy against tension, viscous drag and inertia.

        d^4 = (6 do sigma/(rho_l g))^(4/3) + 81 mu_l Q/(pi rho_l g) + (135 Q^2/(4 pi^2 g))^(4/5)

    >>> round(gaddis_vogelpohl_1986(1e-3, Q=5e-6, rho_l=998.2, mu_l=1.002e-3, sigma=0.0728), 5)
    0.00632
    """
    tension = (6 * do * sigma / (rho_l * G)) ** (4 / 3)
    drag = 81 * mu_l * Q / (np.pi * rho_l * G)
    inertia = (135 * Q**2 / (4 * np.pi**2 * G)) ** 0.8
    return (tension + drag + inertia) ** 0.25
