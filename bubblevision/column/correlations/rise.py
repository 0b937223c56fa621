"""Terminal velocity and shape of one bubble in still liquid."""

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, Limit, Model
from bubblevision.column.groups import Array, G, eotvos, invert, morton

WAVE_DIAMETER = 2e-3  # Mendelson's wave analogy holds above about this size, at low viscosity
WAVE_REYNOLDS = 100
CAP_EOTVOS = 40  # ellipsoids below, spherical caps above
SLUG_RATIO = 0.6  # d/D at which a bubble becomes a slug


def _grace_group(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    Mo = morton(rho_l, mu_l, sigma) * (rho_l - rho_g) / rho_l
    return 4 / 3 * eotvos(d, rho_l, rho_g, sigma) * Mo**-0.149 * (mu_l / 0.0009) ** -0.14


_WAVES = (
    Limit("d", WAVE_DIAMETER),
    Limit("Re", WAVE_REYNOLDS, why="liquids of low viscosity only; this limit is ours", exact=True),
)
_CREEPING = (Limit("Re", high=1),)

MENDELSON = Model("mendelson_1967", "Mendelson 1967", "AIChE J. 13, 250", "confirmed", _WAVES)
MENDELSON_WALL = Model(
    "mendelson_wall",
    "Mendelson with wall factor",
    "Eng. & Tech. J. 27(10), 2009, eqs 2-3",
    "paper only",
    (
        *_WAVES,
        Limit("d", high=0.017),
        Limit("d/D", high=SLUG_RATIO, formula=lambda d, D: d / D, recalled=True),
    ),
)
GRACE = Model(
    "grace_1976",
    "Grace et al. 1976",
    "Trans. IChemE 54, 167 (citation not checked)",
    "confirmed",
    (
        Limit("Mo", high=1e-3),
        Limit("Eo", high=CAP_EOTVOS),
        Limit("H", 2, 1000, formula=_grace_group),
    ),
)
DAVIES = Model(
    "davies_taylor",
    "Davies and Taylor 1950",
    "in the form of Clift, Grace and Weber 1978",
    "confirmed",
    (Limit("Eo", CAP_EOTVOS), Limit("Re", 150, recalled=True)),
)
STOKES = Model("stokes", "Stokes' law", "creeping flow", "confirmed", _CREEPING)
HADAMARD = Model(
    "hadamard_rybczynski", "Hadamard and Rybczynski 1911", "creeping flow", "confirmed", _CREEPING
)
WELLEK = Model(
    "wellek_1966",
    "Wellek et al. 1966",
    "AIChE J. 12, 854 (citation not checked)",
    "confirmed",
    (Limit("Eo", high=CAP_EOTVOS, recalled=True),),
    f"For contaminated systems ({NOT_CHECKED}).",
)


def _tomiyama(purity: str) -> Model:
    limits = (Limit("Eo", 1e-2, 1e3, recalled=True), Limit("Mo", 1e-14, 1e7, recalled=True))
    name, label = f"tomiyama_1998_{purity.replace(' ', '_')}", f"Tomiyama et al. 1998, {purity}"
    source = "JSME Int. J. B 41, 472; the drag law as in OpenFOAM's TomiyamaDragForce.H (OpenCFD)"
    return Model(name, label, source, "confirmed", limits)


def _drag_balance(
    creeping: float, cap: float, d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array
) -> Array:
    """Solve Cd Re^2 = 4 Ar/3 for each of Tomiyama's drag laws, and choose as his min and max do."""
    load = 4 / 3 * G * d**3 * rho_l * (rho_l - rho_g) / mu_l**2
    sphere = invert(lambda Re: creeping * Re * (1 + 0.15 * Re**0.687), load, load)
    Eo = eotvos(d, rho_l, rho_g, sigma)
    deformed = np.sqrt(load / (8 / 3 * Eo / (Eo + 4)))
    return np.minimum(np.maximum(sphere, load / cap), deformed) * mu_l / (rho_l * d)


def wall_factor(d: Array, D: Array) -> Array:
    """How much the wall of a column slows a bubble; NaN for one wider than the column."""
    return np.power(1 - (d / D) ** 2, 1.5)


@MENDELSON.gives("u")
def mendelson_1967(d: Array, rho_l: Array, sigma: Array) -> Array:
    """A deformed bubble in a clean liquid of low viscosity rises like a surface wave.

        u = sqrt(2 sigma/(rho_l d) + g d/2)

    >>> round(mendelson_1967(d=0.005, rho_l=998.2, sigma=0.0728), 4)
    0.2317
    """
    return np.sqrt(2 * sigma / (rho_l * d) + G * d / 2)


@MENDELSON_WALL.gives("u", undefined="the bubble is wider than the column")
def mendelson_wall(d: Array, D: Array, rho_l: Array, sigma: Array) -> Array:
    """The same in a column.

        u = (1 - (d/D)^2)^1.5 sqrt(2 sigma/(rho_l d) + g d/2)

    >>> round(mendelson_wall(d=0.015, D=0.05, rho_l=998.2, sigma=0.0728), 4)
    0.2505
    """
    return wall_factor(d, D) * mendelson_1967.formula(d, rho_l, sigma)


@_tomiyama("pure").gives("u")
def tomiyama_pure(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """From spheres to caps, in a clean liquid.

        u^2 = 4 g d (rho_l - rho_g)/(3 rho_l Cd);   Cd = max(min(16 S/Re, 48/Re), T)
        S = 1 + 0.15 Re^0.687,   T = (8/3) Eo/(Eo + 4)

    >>> round(tomiyama_pure(1e-3, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 3)
    0.271
    """
    return _drag_balance(16, 48, d, rho_l, rho_g, mu_l, sigma)


@_tomiyama("slightly contaminated").gives("u")
def tomiyama_slightly(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """As for the pure liquid, with more drag on small bubbles.

        Cd = max(min(24 S/Re, 72/Re), T)

    >>> round(tomiyama_slightly(1e-3, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 3)
    0.181
    """
    return _drag_balance(24, 72, d, rho_l, rho_g, mu_l, sigma)


@_tomiyama("contaminated").gives("u")
def tomiyama_contaminated(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """As for the pure liquid, with the drag of a rigid sphere on small bubbles.

        Cd = max(24 S/Re, T)

    >>> round(tomiyama_contaminated(1e-3, 998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 3)
    0.112
    """
    return _drag_balance(24, np.inf, d, rho_l, rho_g, mu_l, sigma)


@GRACE.gives("u")
def grace_1976(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """Ellipsoids in contaminated liquids. Past its range, Davies and Taylor take over.

        u = mu_l/(rho_l d) M^-0.149 (J - 0.857);   J = 0.94 H^0.757 to H = 59.3, then 3.42 H^0.441
        H = (4/3) Eo M^-0.149 (mu_l/0.0009)^-0.14,   M = Mo (rho_l - rho_g)/rho_l

    >>> round(grace_1976(0.005, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 4)
    0.2418
    """
    H = _grace_group(d, rho_l, rho_g, mu_l, sigma)
    J = np.where(H <= 59.3, 0.94 * H**0.757, 3.42 * H**0.441)
    Mo = morton(rho_l, mu_l, sigma) * (rho_l - rho_g) / rho_l
    return mu_l / (rho_l * d) * Mo**-0.149 * (J - 0.857)


@DAVIES.gives("u")
def davies_taylor(d: Array, rho_l: Array, rho_g: Array) -> Array:
    """Spherical caps, by their volume-equivalent diameter.

        u = 0.711 sqrt(g d (rho_l - rho_g)/rho_l)

    >>> round(davies_taylor(d=0.02, rho_l=998.2, rho_g=1.204), 4)
    0.3147
    """
    return 0.711 * np.sqrt(G * d * (rho_l - rho_g) / rho_l)


@STOKES.gives("u")
def stokes(d: Array, rho_l: Array, rho_g: Array, mu_l: Array) -> Array:
    """A small sphere whose surface does not move.

        u = g (rho_l - rho_g) d^2/(18 mu_l)

    >>> round(stokes(d=50e-6, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3), 5)
    0.00136
    """
    return G * (rho_l - rho_g) * d**2 / (18 * mu_l)


@HADAMARD.gives("u")
def hadamard_rybczynski(d: Array, rho_l: Array, rho_g: Array, mu_l: Array, mu_g: Array) -> Array:
    """A small sphere with a clean surface.

        u = (u of Stokes) 3 (mu_l + mu_g)/(2 mu_l + 3 mu_g)

    >>> round(hadamard_rybczynski(50e-6, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, mu_g=1.82e-5), 5)
    0.00201
    """
    return stokes.formula(d, rho_l, rho_g, mu_l) * 3 * (mu_l + mu_g) / (2 * mu_l + 3 * mu_g)


@WELLEK.gives("aspect_ratio")
def wellek_1966(Eo: Array) -> Array:
    """The mean shape of a rising bubble.

        minor/major = 1/(1 + 0.163 Eo^0.757)

    >>> round(wellek_1966(Eo=3), 3)
    0.728
    """
    return 1 / (1 + 0.163 * Eo**0.757)
