"""Besagni and Inzoli's generalisation of Wilkinson's correlation to the column's design.

As in the paper, the gas density is that at mid-height. Wilkinson's exponential makes it matter.
"""

import numpy as np

from bubblevision.column.correlation import Limit, Model
from bubblevision.column.correlations.transition import (
    two_class_holdup,
    wilkinson_small_velocity,
    wilkinson_transition,
)
from bubblevision.column.groups import Array, column_number, hole_length

BESAGNI = Model(
    "besagni_inzoli",
    "Besagni and Inzoli",
    "generalisation of Wilkinson's correlation, eqs 10-12 and 25-26 (about 2017, year not checked)",
    "paper only",
    (Limit("D", 0.09, 0.63), Limit("do", 0.4e-3, 10e-3)),
    "Tested for air and water near 1 atm only, where the paper's claim of 20% was not reproduced.",
)


@BESAGNI.gives("DH_star", limits=(), caveat="Above 52 a column is large, and holds no slugs.")
def column_size(D: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """The column's diameter in capillary lengths.

        DH_star = D/sqrt(sigma/(g (rho_l - rho_g)))

    >>> round(column_size(D=0.2, rho_l=998.2, rho_g=1.204, sigma=0.0728), 1)
    73.3
    """
    return column_number(D, rho_l, rho_g, sigma)


@BESAGNI.gives("do_star", limits=(), caveat="")
def opening_size(do: Array, rho_l: Array, sigma: Array) -> Array:
    """The bubble diameter by Tate's law, divided by the hole diameter.

        do_star = (6 do sigma/(rho_l g))^(1/3)/do

    >>> round(opening_size(do=1.4e-3, rho_l=998.2, sigma=0.0728), 2)
    2.83
    """
    return np.cbrt(6) * hole_length(do, rho_l, sigma) / do


@BESAGNI.gives("U_trans", accuracy=0.2)
def transition_velocity(
    D: Array,
    H0: Array,
    do: Array,
    rho_l: Array,
    rho_g_mid: Array,
    mu_l: Array,
    sigma: Array,
    *,
    c: float = 2.1,
) -> Array:
    """Eq 25.

        U_trans = 2.1 (U_trans of Wilkinson) DH_star^0.5 AR^-0.31 do_star^0.01

    >>> round(transition_velocity(0.2, 0.8, 1.4e-3, 998.2, 1.204, 1.002e-3, 0.0728), 4)
    0.0254
    """
    column = column_number(D, rho_l, rho_g_mid, sigma) ** 0.5 * (H0 / D) ** -0.31
    sparger = opening_size.formula(do, rho_l, sigma) ** 0.01
    return c * wilkinson_transition.formula(rho_l, rho_g_mid, mu_l, sigma) * column * sparger


@BESAGNI.gives("u_small", accuracy=0.1)
def small_velocity(
    D: Array, H0: Array, do: Array, rho_l: Array, rho_g_mid: Array, mu_l: Array, sigma: Array
) -> Array:
    """Eq 26.

        u_small = 0.5 (u_small of Wilkinson) DH_star^0.4 AR^-0.3 do_star^-0.39

    >>> round(small_velocity(0.2, 0.8, 1.4e-3, 998.2, 1.204, 1.002e-3, 0.0728), 3)
    0.315
    """
    column = column_number(D, rho_l, rho_g_mid, sigma) ** 0.4 * (H0 / D) ** -0.3
    sparger = opening_size.formula(do, rho_l, sigma) ** -0.39
    return 0.5 * wilkinson_small_velocity.formula(rho_l, rho_g_mid, mu_l, sigma) * column * sparger


@BESAGNI.gives("eps_trans", accuracy=0.2)
def transition_holdup(
    D: Array, H0: Array, do: Array, rho_l: Array, rho_g_mid: Array, mu_l: Array, sigma: Array
) -> Array:
    """Where the line of homogeneous flow ends.

        eps_trans = U_trans/u_small

    >>> round(transition_holdup(0.2, 0.8, 1.4e-3, 998.2, 1.204, 1.002e-3, 0.0728), 3)
    0.081
    """
    inputs = D, H0, do, rho_l, rho_g_mid, mu_l, sigma
    return transition_velocity.formula(*inputs) / small_velocity.formula(*inputs)


@BESAGNI.gives("eps")
def besagni_inzoli(
    Ug: Array,
    D: Array,
    H0: Array,
    do: Array,
    rho_l: Array,
    rho_g_mid: Array,
    mu_l: Array,
    sigma: Array,
) -> Array:
    """The whole curve. u_large keeps Wilkinson's form, read as taking the new U_trans and u_small.

        eps = Ug/u_small up to U_trans, then eps_trans + (Ug - U_trans)/u_large

    >>> round(besagni_inzoli(0.02, 0.2, 0.8, 1.4e-3, 998.2, 1.204, 1.002e-3, 0.0728), 4)
    0.0636
    """
    fluids = rho_l, rho_g_mid, mu_l, sigma
    U_trans = transition_velocity.formula(D, H0, do, *fluids)
    return two_class_holdup(Ug, U_trans, small_velocity.formula(D, H0, do, *fluids), *fluids)
