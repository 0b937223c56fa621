"""The error of a total over bubbles that pass more regularly than by chance, as in a chain."""

import numpy as np
from scipy.special import chdtri, stdtrit

from bubblevision.common.vocabulary import Floats

# Slow changes of the flow are measured with one wave for so many bubbles, within these limits.
_BUBBLES_PER_WAVE = 4
_WAVES = (8, 24)
# Bubbles that pass at random look regular this rarely.
_CHANCE = 0.005
_MOMENTS = 1000


def regular_error(progress: Floats, volumes: Floats) -> float | None:
    """Half of the 95% interval of the total volume, or None if the bubbles may pass at random.

    `progress` is the share of the footage that had gone by when each bubble passed. The total
    varies for two reasons: slow changes of the flow add up, and each end of the footage falls
    somewhere between two bubbles.
    """
    total = volumes.sum()
    order = np.arange(1, np.clip(len(volumes) // _BUBBLES_PER_WAVE, *_WAVES) + 1)
    # Sines that vanish at both ends see the slow changes alone. Each has the variance of the total.
    steady = total * (1 - (-1) ** order) / (np.pi * order)
    waves = [np.sin(np.pi * k * progress) @ volumes for k in order] - steady
    freedom = len(order) - 1
    slow = 2 * (waves @ waves) / freedom
    if slow / (volumes @ volumes) > chdtri(freedom, 1 - _CHANCE) / freedom:
        return None

    # Moments in the golden ratio cannot keep time with the bubbles.
    moments = np.arange(_MOMENTS) * (np.sqrt(5) - 1) / 2 % 1
    in_turn = np.argsort(progress)
    passed = np.append(0, np.cumsum(volumes[in_turn]))[np.searchsorted(progress[in_turn], moments)]
    ends = 2 * np.var(passed - total * moments)
    # Welch and Satterthwaite: every bubble shows the ends' share, but only the waves the other.
    freedom = (slow + ends) ** 2 / (slow**2 / freedom + ends**2 / len(volumes))
    return float(stdtrit(freedom, 0.975) * np.sqrt(slow + ends))
