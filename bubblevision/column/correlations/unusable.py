"""Formulas that give nothing credible as printed. They are evaluated only when named."""

import numpy as np

from bubblevision.column.correlation import NOT_CHECKED, Limit, Model
from bubblevision.column.fluids import GAS_CONSTANT
from bubblevision.column.groups import Array, G, bond, froude, galilei, morton

PAPER_2011 = (
    "A Hydrodynamic Study in a Sieve Plate Sectionalized Bubble Column, Eng. & Tech. J. 29(6)"
)

SCALE_EFFECTS = Model(
    "scale_effects_2009",
    "Scale Effects 2009",
    "Scale Effects on the Hydrodynamics of Bubble Column, Eng. & Tech. J. 27(10)",
    "unusable",
    (Limit("Ug", 0.01, 0.1), Limit("D", 0.075, 0.3), Limit("mu_l", 1e-3, 22e-3)),
    "Not credible as printed; this is the likeliest reading, with the Froude number squared.",
)
TRAY = Model(
    "tray_column_2011",
    "Tray column 2011",
    PAPER_2011,
    "unusable",
    (Limit("Ug", 0.01, 0.12), Limit("tray_do", 0.0075, 0.018), Limit("open_area", 0.15, 0.3)),
    "Fitted with a water viscosity a hundred times too low; no reading is credible, so this is "
    "the printed form.",
)
POWER_LAW = Model(
    "power_law_2011",
    "Power law 2011",
    PAPER_2011,
    "unusable",
    (Limit("Ug", 0.01, 0.12),),
    "Three property exponents from two liquids, one with a wrong viscosity; this is the likeliest "
    "reading, in cgs units.",
)
MARRUCCI = Model(
    "marrucci_1969",
    "Marrucci 1969",
    "Chem. Eng. Sci. 24, 975 (year not checked)",
    "unusable",
    caveat="A number only, since its link to bubble size is a graph. The factor 12 is "
    f"{NOT_CHECKED}; Miyahara and Takahashi's text has 2, which makes the group 3.3 times smaller.",
)


@SCALE_EFFECTS.gives("eps")
def scale_effects_2009(
    Ug: Array, D: Array, rho_l: Array, mu_l: Array, sigma: Array, *, c: float = 0.15325
) -> Array:
    """The paper defines its Froude number as Ug/sqrt(g D).

        eps = 0.15325 (Ug^2/(g D))^0.29617 Ga^0.09223 Bo^-0.0424

    For water in a 0.15 m column at 0.01, 0.05 and 0.10 m/s, the printed definition gives 0.25,
    0.40 and 0.49: the gas would rise at 0.04 m/s, and a wider column would hold more of it,
    against the paper's own finding. The squared number gives 0.059, 0.154 and 0.232, and less gas
    in a wider column. No data survive to prove that reading.

    >>> round(scale_effects_2009(Ug=0.05, D=0.15, rho_l=998, mu_l=1e-3, sigma=0.072), 3)
    0.154
    """
    column = galilei(D, rho_l, mu_l) ** 0.09223 * bond(D, rho_l, sigma) ** -0.0424
    return c * (froude(Ug, D) ** 2) ** 0.29617 * column


@TRAY.gives("eps")
def tray_column_2011(
    Ug: Array,
    tray_do: Array,
    open_area: Array,
    rho_l: Array,
    mu_l: Array,
    sigma: Array,
    *,
    c: float = 0.471,
) -> Array:
    """A column divided by sieve trays.

        eps = 0.471 (Ug/sqrt(g tray_do))^0.839 Mo^0.067 open_area^0.123

    The paper's limits of Mo come out only with water at 1e-5 Pa s, so that error went into the
    fit. At the highest flow the formula gives 0.012 for water (0.040 with the true viscosity),
    where the paper reports holdups of up to 0.8. A negative exponent of Mo gives values above 1.

    >>> round(tray_column_2011(0.12, 0.0075, open_area=0.3, rho_l=997, mu_l=1e-3, sigma=0.072), 3)
    0.04
    """
    flow = (Ug / np.sqrt(G * tray_do)) ** 0.839
    return c * flow * morton(rho_l, mu_l, sigma) ** 0.067 * open_area**0.123


@POWER_LAW.gives("eps")
def power_law_2011(
    Ug: Array, rho_l: Array, mu_l: Array, sigma: Array, *, c: float = 0.277
) -> Array:
    """The same column without trays. The function takes SI and converts.

        eps = 0.277 Ug^0.819 rho_l^0.086 mu_l^0.246 sigma^-0.098    (cm/s, g/cm3, poise, dyn/cm)

    At 12 cm/s it gives 0.145 for water at the paper's wrong viscosity, 0.449 at the true one and
    0.404 for the methanol mixture; in SI units it gives about 0.02 at most. The scan does not fix
    which exponent is the negative one, and two liquids cannot determine three of them.

    >>> round(power_law_2011(Ug=0.12, rho_l=997, mu_l=1e-3, sigma=0.072), 3)
    0.449
    """
    properties = (rho_l / 1000) ** 0.086 * (mu_l * 10) ** 0.246 * (sigma * 1000) ** -0.098
    return c * (Ug * 100) ** 0.819 * properties


@MARRUCCI.gives("coalescence_group")
def marrucci_1969(
    d: Array,
    sigma: Array,
    T: Array,
    salt: Array,
    tension_slope: Array,
    ions: Array,
    hamaker: Array,
    activity_slope: Array = 0.0,
    volume_ratio: Array = 0.0,
) -> Array:
    """How strongly a salt hinders coalescence. Its own inputs can be given from Python only.

        group = C r k^2/sigma,   r = d/2,   k = (12 pi sigma/(hamaker r))^(1/3)
        C = 2 salt tension_slope^2/(ions R T (1 + activity_slope) (1 + volume_ratio))

    `salt` is its concentration c in mol/m3, `tension_slope` is dsigma/dc, `ions` the ions per
    formula unit, `hamaker` the Hamaker constant in J, `activity_slope` is dln f/dln c, and
    `volume_ratio` the volume of the salt over that of the water.

    >>> round(marrucci_1969(0.004, 0.0728, 293.15, 100, 1.6e-6, ions=2, hamaker=1e-20), 2)
    7.68
    """
    C = 2 * salt * tension_slope**2 / (ions * GAS_CONSTANT * T)
    C = C / ((1 + activity_slope) * (1 + volume_ratio))
    radius = d / 2
    return C * radius * np.cbrt(12 * np.pi * sigma / (hamaker * radius)) ** 2 / sigma
