"""Where homogeneous flow ends, and the holdup of models with small and large bubbles."""

import numpy as np

from bubblevision.column.correlation import Limit, Model
from bubblevision.column.groups import Array, morton

_NO_LARGE_BUBBLES = "there are no large bubbles below the transition velocity"


def _reilly_holdup(rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    return 0.59 * 3.85**1.5 * np.sqrt(rho_g**0.96 * sigma**0.12 / rho_l)


_REILLY_CEILING = Limit("eps_trans", high=0.32, formula=_reilly_holdup)

REILLY = Model(
    "reilly_1994", "Reilly et al. 1994", "Can. J. Chem. Eng. 72, 3", "confirmed", (_REILLY_CEILING,)
)
KRISHNA = Model(
    "krishna_ellenberger_1996",
    "Krishna and Ellenberger 1996",
    "AIChE J. 42, 2627",
    "confirmed",
    (Limit("Ug", 0.1), Limit("D", 0.1, 0.63), _REILLY_CEILING),
)
WILKINSON = Model(
    "wilkinson_1992",
    "Wilkinson et al. 1992",
    "AIChE J. 38, 544",
    "confirmed",
    (Limit("D", 0.15), Limit("AR", 5), Limit("do", 1e-3)),
)
_TOO_EARLY = "About twenty times too low for air and water at 1 atm; do not use it there."


def _large_bubble_velocity(
    excess: Array, u_small: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array
) -> Array:
    """Wilkinson's u_large for the gas velocity in excess of the transition; NaN if it is less."""
    properties = (morton(rho_l, mu_l, sigma) * rho_l / rho_g) ** 0.077
    return u_small + 2.4 * sigma / mu_l * np.power(mu_l * excess / sigma, 0.757) * properties


def two_class_holdup(Ug: Array, U_trans: Array, u_small: Array, *fluids: Array) -> Array:
    """Wilkinson's curve through a given transition; ``fluids`` are rho_l, rho_g, mu_l, sigma."""
    excess = np.maximum(Ug - U_trans, 0)
    return (Ug - excess) / u_small + excess / _large_bubble_velocity(excess, u_small, *fluids)


@REILLY.gives("eps_trans")
def reilly_transition_holdup(rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """In SI units only.

        eps_trans = 0.59 B^1.5 sqrt(rho_g^0.96 sigma^0.12/rho_l);   B = 3.85

    >>> round(reilly_transition_holdup(rho_l=998.2, rho_g=1.204, sigma=0.0728), 3)
    0.132
    """
    return _reilly_holdup(rho_l, rho_g, sigma)


@REILLY.gives("u_small")
def reilly_small_velocity(rho_g: Array, sigma: Array) -> Array:
    """In SI units only.

        u_small = sigma^0.12/(2.84 rho_g^0.04)

    >>> round(reilly_small_velocity(rho_g=1.204, sigma=0.0728), 3)
    0.255
    """
    return sigma**0.12 / (2.84 * rho_g**0.04)


@REILLY.gives("U_trans")
def reilly_transition(rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """Takes no account of the viscosity, the column or the sparger.

        U_trans = u_small eps_trans (1 - eps_trans)

    >>> round(reilly_transition(rho_l=998.2, rho_g=1.204, sigma=0.0728), 3)
    0.029
    """
    eps = _reilly_holdup(rho_l, rho_g, sigma)
    return reilly_small_velocity.formula(rho_g, sigma) * eps * (1 - eps)


@KRISHNA.gives("eps_large", undefined=_NO_LARGE_BUBBLES)
def krishna_large_holdup(Ug: Array, D: Array, rho_l: Array, rho_g: Array, sigma: Array) -> Array:
    """With the transition of Reilly et al. 1994, in SI units only.

        eps_large = 0.268 D^-0.18 (Ug - U_trans)^0.58

    >>> round(krishna_large_holdup(Ug=0.15, D=0.19, rho_l=998.2, rho_g=1.204, sigma=0.0728), 3)
    0.106
    """
    return 0.268 * D**-0.18 * np.power(Ug - reilly_transition.formula(rho_l, rho_g, sigma), 0.58)


@KRISHNA.gives("eps", undefined="the model begins at the transition velocity, which is not reached")
def krishna_ellenberger_1996(
    Ug: Array, D: Array, rho_l: Array, rho_g: Array, sigma: Array
) -> Array:
    """Large bubbles rising through a dense phase that stays as it was at the transition.

        eps = eps_large + eps_trans (1 - eps_large)

    >>> round(krishna_ellenberger_1996(0.15, D=0.19, rho_l=998.2, rho_g=1.204, sigma=0.0728), 3)
    0.224
    """
    large = krishna_large_holdup.formula(Ug, D, rho_l, rho_g, sigma)
    return large + _reilly_holdup(rho_l, rho_g, sigma) * (1 - large)


@WILKINSON.gives("eps_trans", caveat=_TOO_EARLY)
def wilkinson_transition_holdup(rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """In SI units only.

        eps_trans = 0.5 exp(-193 rho_g^-0.61 mu_l^0.5 sigma^0.11)

    >>> round(wilkinson_transition_holdup(rho_g=12, mu_l=1.002e-3, sigma=0.0728), 3)
    0.183
    """
    return 0.5 * np.exp(-193 * rho_g**-0.61 * mu_l**0.5 * sigma**0.11)


@WILKINSON.gives("u_small")
def wilkinson_small_velocity(rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """The bubbles of homogeneous flow.

        u_small = 2.25 (sigma/mu_l) Mo^0.273 (rho_l/rho_g)^0.03

    >>> round(wilkinson_small_velocity(rho_l=998.2, rho_g=12, mu_l=1.002e-3, sigma=0.0728), 3)
    0.24
    """
    return 2.25 * sigma / mu_l * morton(rho_l, mu_l, sigma) ** 0.273 * (rho_l / rho_g) ** 0.03


@WILKINSON.gives("U_trans", caveat=_TOO_EARLY)
def wilkinson_transition(rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """Fitted to columns under pressure.

        U_trans = eps_trans u_small

    >>> round(wilkinson_transition(rho_l=998.2, rho_g=12, mu_l=1.002e-3, sigma=0.0728), 4)
    0.0438
    """
    u_small = wilkinson_small_velocity.formula(rho_l, rho_g, mu_l, sigma)
    return u_small * wilkinson_transition_holdup.formula(rho_g, mu_l, sigma)


@WILKINSON.gives("u_large", undefined=_NO_LARGE_BUBBLES)
def wilkinson_large_velocity(
    Ug: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array
) -> Array:
    """The bubbles that carry the gas beyond the transition.

        u_large = u_small
                  + 2.4 (sigma/mu_l) (mu_l (Ug - U_trans)/sigma)^0.757 (Mo rho_l/rho_g)^0.077

    >>> round(wilkinson_large_velocity(0.2, rho_l=998.2, rho_g=12, mu_l=1.002e-3, sigma=0.0728), 3)
    0.598
    """
    fluids = rho_l, rho_g, mu_l, sigma
    excess = Ug - wilkinson_transition.formula(*fluids)
    return _large_bubble_velocity(excess, wilkinson_small_velocity.formula(*fluids), *fluids)


@WILKINSON.gives("eps")
def wilkinson_1992(Ug: Array, rho_l: Array, rho_g: Array, mu_l: Array, sigma: Array) -> Array:
    """Industrial columns, where size and sparger no longer matter.

        eps = Ug/u_small up to U_trans, then eps_trans + (Ug - U_trans)/u_large

    >>> round(wilkinson_1992(Ug=0.1, rho_l=998.2, rho_g=1.204, mu_l=1.002e-3, sigma=0.0728), 3)
    0.184
    """
    fluids = rho_l, rho_g, mu_l, sigma
    U_trans = wilkinson_transition.formula(*fluids)
    return two_class_holdup(Ug, U_trans, wilkinson_small_velocity.formula(*fluids), *fluids)
