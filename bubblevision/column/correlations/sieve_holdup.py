"""The holdup correlations of Miyahara and Takahashi 1986, and those that the paper quotes."""

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, Limit, Model
from bubblevision.column.correlations.ranges import AIR_WATER, MIYAHARA_COLUMNS
from bubblevision.column.groups import Array, G, invert, morton, reduced_velocity

PAPER = "Size of Bubbles and Gas Holdup in Bubble Columns"
DEEP = 3e-3  # do/H0 under which the depth no longer affects the holdup
KUMAR_PEAK = 1.1478  # the U* at which the slope of Kumar's cubic is zero


def _share_of_maximum(Ug: Array, n_holes: Array, pitch: Array, do: Array, D: Array) -> Array:
    return miyahara_1986_holdup.formula(Ug, do) / yamashita_inoue_1975.formula(
        n_holes, pitch, do, D
    )


def _past_uniform_bubbling(
    Ug: Array, H0: Array, n_holes: Array, pitch: Array, do: Array, D: Array
) -> Array:
    """From 1 up, the pool is shallow or the flow circulates, and eq 14 no longer holds."""
    return np.maximum(do / H0 / DEEP, _share_of_maximum(Ug, n_holes, pitch, do, D))


_DEPTH_FROUDE = Limit("Ug^2/(g H0)", high=1, formula=lambda Ug, H0: Ug**2 / (G * H0))

RULE = Model(
    "miyahara_takahashi_1986",
    "Miyahara and Takahashi 1986, eqs 12-14 by their rule",
    f"{PAPER}, eqs 9 and 12-14",
    "paper only",
    (*MIYAHARA_COLUMNS, _DEPTH_FROUDE),
)
MIYAHARA = Model(
    "miyahara_1986_holdup",
    "Miyahara and Takahashi 1986, eq 14",
    f"{PAPER}, eq 14",
    "paper only",
    (
        Limit(
            "do/H0", high=DEEP, formula=lambda do, H0: do / H0, why="deep pools only", exact=True
        ),
        Limit(
            "eps/eps_max",
            high=1,
            formula=_share_of_maximum,
            why="uniform bubbling only",
            exact=True,
        ),
        *MIYAHARA_COLUMNS,
    ),
)
TAKAHASHI = Model(
    "takahashi_1974",
    "Takahashi et al. 1974",
    "J. Chem. Eng. Japan 7, 75",
    "paper only",
    (
        Limit(
            "max(do/H0/0.003, eps of eq 14/eps_max)",
            1,
            formula=_past_uniform_bubbling,
            why="shallow pools or circulating flow only",
            exact=True,
        ),
        _DEPTH_FROUDE,
    ),
)
YAMASHITA = Model(
    "yamashita_inoue_1975",
    "Yamashita and Inoue 1975",
    "J. Chem. Eng. Japan 8, 334",
    "paper only",
    AIR_WATER,
)
HUGHMARK = Model(
    "hughmark_1967",
    "Hughmark 1967",
    "Ind. Eng. Chem. Process Des. Dev. 6, 218",
    "paper only",
    (Limit("Ug", 0.004, 0.45, recalled=True), Limit("D", 0.1, recalled=True)),
)
GESTRICH = Model(
    "gestrich_rahse_1975",
    "Gestrich and Rahse 1975",
    "Chem. Ing. Tech. 47, 8",
    "doubtful",
    (Limit("Ug", 0.01, 0.08, recalled=True),),
    "Two exponents are restored from a garbled print, and the values run high.",
)
KUMAR = Model(
    "kumar_1976_holdup",
    "Kumar et al. 1976",
    "Can. J. Chem. Eng. 54, 503",
    "paper only",
    (Limit("Ug", high=0.14, recalled=True),),
)
MERSMANN = Model("mersmann_1978", "Mersmann 1978", "Ger. Chem. Eng. 1, 1", "paper only")
KATO = Model(
    "kato_nishiwaki_1972",
    "Kato and Nishiwaki 1972",
    "Int. Chem. Eng. 12, 182",
    "paper only",
    (Limit("D", 0.07, 0.21, recalled=True), Limit("Ug", high=0.3, recalled=True), *AIR_WATER),
    f"The factor beta is missing in Miyahara and Takahashi's print. It is restored, but "
    f"{NOT_CHECKED}.",
)


def hindered_holdup(group: Array) -> Array:
    """The root of eps/(1 - eps)^4 = group."""
    return invert(lambda eps: eps - group * (1 - eps) ** 4, 0.0, 1.0)


@RULE.gives("eps")
def miyahara_takahashi_1986(
    Ug: Array, H0: Array, n_holes: Array, pitch: Array, do: Array, D: Array
) -> Array:
    """The paper's choice between its equations. The value steps where the choice changes.

        eq 14 while do/H0 < 0.003 and its holdup is below eps_max of eq 9;  otherwise eqs 12-13

    >>> round(miyahara_takahashi_1986(0.02, H0=1, n_holes=19, pitch=0.01, do=5e-4, D=0.05), 4)
    0.1025
    """
    uniform = _past_uniform_bubbling(Ug, H0, n_holes, pitch, do, D) < 1
    return np.where(uniform, miyahara_1986_holdup.formula(Ug, do), takahashi_1974.formula(Ug, H0))


@MIYAHARA.gives("eps")
def miyahara_1986_holdup(Ug: Array, do: Array, *, c: float = 0.4) -> Array:
    """Uniform bubbling in a deep pool.

        eps/(1 - eps) = 0.4 Ug/sqrt(g do)

    >>> round(miyahara_1986_holdup(Ug=0.04, do=1e-3), 4)
    0.1391
    """
    ratio = c * Ug / np.sqrt(G * do)
    return ratio / (1 + ratio)


@TAKAHASHI.gives("eps")
def takahashi_1974(Ug: Array, H0: Array) -> Array:
    """Shallow pools and circulating flow: eqs 12-13 of Miyahara and Takahashi.

        eps/(1 - eps) = 6.5 F^(1/2) below F = 8.5e-4, then 2 F^(1/3);   F = Ug^2/(g H0)

    >>> round(takahashi_1974(Ug=0.1, H0=0.3), 4)
    0.2312
    """
    F = Ug**2 / (G * H0)
    ratio = np.where(F < 8.5e-4, 6.5 * np.sqrt(F), 2 * np.cbrt(F))
    return ratio / (1 + ratio)


miyahara_takahashi_1986.chooses = (miyahara_1986_holdup, takahashi_1974)


@YAMASHITA.gives("eps_max")
def yamashita_inoue_1975(n_holes: Array, pitch: Array, do: Array, D: Array) -> Array:
    """The holdup at which uniform bubbling ends. The bracket has a dimension: use metres.

        eps_max = 0.0083 (n_holes pitch/(do D^2))^0.29

    >>> round(yamashita_inoue_1975(n_holes=19, pitch=0.01, do=0.5e-3, D=0.05), 3)
    0.264
    """
    return 0.0083 * (n_holes * pitch / (do * D**2)) ** 0.29


@HUGHMARK.gives("eps")
def hughmark_1967(Ug: Array, rho_l: Array, sigma: Array, *, c: float = 0.35) -> Array:
    """An equation for Hughmark's curve.

        eps = 1/(2 + (0.35/Ug) ((rho_l/1000) (sigma/0.072))^(1/3))

    >>> round(hughmark_1967(Ug=0.1, rho_l=998.2, sigma=0.0728), 4)
    0.1815
    """
    return 1 / (2 + c / Ug * np.cbrt(rho_l / 1000 * sigma / 0.072))


@GESTRICH.gives("eps", on_request=True)
def gestrich_rahse_1975(
    Ug: Array, D: Array, H0: Array, rho_l: Array, mu_l: Array, sigma: Array, *, c: float = 0.89
) -> Array:
    """The print turns the two brackets with log K into factors, which makes eps negative.

        eps = 0.89 (H0/D)^a (db/D)^0.3 (Ug^2/(g db))^b K^0.047 - 0.05
        a = 0.036 (log10 K - 15.7),   b = 0.025 (2.6 + log10 K),   K = 1/Mo,   db = 0.003 m

    >>> round(gestrich_rahse_1975(0.02, D=0.15, H0=1, rho_l=998.2, mu_l=1.002e-3, sigma=0.0728), 3)
    0.098
    """
    K, db = 1 / morton(rho_l, mu_l, sigma), 0.003
    height = (H0 / D) ** (0.036 * (np.log10(K) - 15.7))
    flow = (Ug**2 / (G * db)) ** (0.025 * (2.6 + np.log10(K)))
    return c * height * (db / D) ** 0.3 * flow * K**0.047 - 0.05


@KUMAR.gives("eps", undefined="the cubic peaks at U_star = 1.15 and means nothing beyond")
def kumar_1976_holdup(Ug: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """Miyahara and Takahashi misprint the first term as a square.

        eps = 0.728 U_star - 0.485 U_star^2 + 0.0975 U_star^3

    >>> round(kumar_1976_holdup(Ug=0.02, rho_l=998.2, rho_g=1.204, sigma=0.0728), 3)
    0.082
    """
    U = reduced_velocity(Ug, rho_l, rho_g, sigma)
    return np.where(U <= KUMAR_PEAK, 0.728 * U - 0.485 * U**2 + 0.0975 * U**3, np.nan)


@MERSMANN.gives("eps")
def mersmann_1978(
    Ug: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array, *, c: float = 0.14
) -> Array:
    """Dimensionless throughout.

        eps/(1 - eps)^4 = 0.14 U_star (Mo r)^(-1/24) (rho_l/rho_g)^(5/72) r^(-1/3)
        r = (rho_l - rho_g)/rho_l

    >>> round(mersmann_1978(Ug=0.1, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 4)
    0.1749
    """
    r = (rho_l - rho_g) / rho_l
    properties = (morton(rho_l, mu_l, sigma) * r) ** (-1 / 24) * (rho_l / rho_g) ** (5 / 72)
    return hindered_holdup(c * reduced_velocity(Ug, rho_l, rho_g, sigma) * properties / np.cbrt(r))


@KATO.gives("eps")
def kato_nishiwaki_1972(Ug: Array, D: Array) -> Array:
    """Air and water, in metres and seconds.

        eps = Ug/(0.31 + 0.4 beta Ug^0.8 (1 - exp(-716 Ug^1.8/beta)))
        beta = 4.5 - 3.5 exp(-25.5 D^1.3)

    >>> round(kato_nishiwaki_1972(Ug=0.1, D=0.15), 4)
    0.1807
    """
    beta = 4.5 - 3.5 * np.exp(-25.5 * D**1.3)
    return Ug / (0.31 + 0.4 * beta * Ug**0.8 * (1 - np.exp(-716 * Ug**1.8 / beta)))
