"""What an unseen depth behind a round wall does to the sizes of many bubbles.

A bubble's true width is its likeliest one times 1 + k t, where k is its `width_scatter` and t runs
from -1 at the far end of the ray to 1 at the near end. Rays lie further apart in that same
proportion, so evenly spread bubbles are met along them with a density 1 + k t.
"""

import numpy as np

from bubblevision.common.diameters import mean_from_sums
from bubblevision.common.vocabulary import Floats

_PLACES, _SHARES = np.polynomial.legendre.leggauss(12)
_STEP = 0.02  # of ln d
_ITERATIONS = 12
_NEARLY_EQUAL = 1e-4  # two orders this close give the limit for equal ones
# Rounding a spread down to nothing would put all bubbles into one class.
_LEAST_SPREAD = 0.05


def log_errors(scatter: Floats) -> tuple[Floats, Floats]:
    """ln(likeliest d / true d) at places along each ray, and the chance of each place."""
    width = 1 + scatter[:, None] * _PLACES
    return -2 / 3 * np.log(width), width * _SHARES / 2


def excess(scatter: Floats, power: float) -> Floats:
    """The mean of (likeliest d / true d) ** power.

    >>> excess(np.array([0.0, 0.5]), 3).round(4).tolist()  # atanh(k) / k
    [1.0, 1.0986]
    """
    if not scatter.any():
        return np.ones(len(scatter))
    errors, chances = log_errors(scatter)
    return np.asarray((chances * np.exp(power * errors)).sum(axis=1))


def true_mean_diameter(d: Floats, weight: Floats, scatter: Floats, p: float, q: float) -> float:
    """The mean d_pq of the true sizes, from the likeliest ones."""
    if p == q:
        p, q = p + _NEARLY_EQUAL, q - _NEARLY_EQUAL
    top, bottom = (float(weight @ (d**power / excess(scatter, power))) for power in (p, q))
    return mean_from_sums(top, bottom, p, q)


def factor_for(power: int, cube_factor: Floats) -> Floats:
    """About 1 / `excess`, from that of the power 3. It is 1 at the powers 0 and 1.5.

    >>> k = np.array([0.5])
    >>> round(float((factor_for(2, 1 / excess(k, 3)) * excess(k, 2))[0]), 3)
    1.0
    """
    return np.asarray(cube_factor ** (power * (power - 1.5) / 4.5))


def log_moments(scatter: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of ln(likeliest d / true d)."""
    if not scatter.any():
        return np.zeros(len(scatter)), np.zeros(len(scatter))
    errors, chances = log_errors(scatter)
    mean = (chances * errors).sum(axis=1)
    return mean, (chances * errors**2).sum(axis=1) - mean**2


def deconvolved(d: Floats, number: Floats, scatter: Floats, shares: Floats) -> Floats:
    """Rising sizes `d`, moved so that they are distributed as the true sizes are.

    `shares` of the bubbles have each `scatter`. Richardson-Lucy steps restore the distribution's
    shape. They stop before they amplify the noise, and its width is then set exactly.
    """
    places = np.linspace(-1, 1, 201)
    widths = 1 + scatter[:, None] * places
    errors, chances = -2 / 3 * np.log(widths).ravel(), (widths * shares[:, None]).ravel()
    reach = int(np.abs(errors).max() / _STEP) + 2
    kernel = np.histogram(errors, (np.arange(-reach, reach + 2) - 0.5) * _STEP, weights=chances)[0]
    kernel /= kernel.sum()

    logs = np.log(d)
    edges = logs[0] + _STEP * np.arange(-reach - 0.5, np.ptp(logs) / _STEP + reach + 2)
    seen = np.histogram(logs, edges, weights=number)[0]
    true = np.ones(len(seen))
    for _ in range(_ITERATIONS):
        expected = np.maximum(np.convolve(true, kernel, "same"), 1e-300)
        true *= np.correlate(np.where(seen > 0, seen / expected, 0), kernel, "same")
    below = (np.cumsum(number) - number / 2) / number.sum()
    moved = np.interp(below, np.append(0, np.cumsum(true)) / true.sum(), edges)

    (mean, variance), (bias, blur) = _moments(logs, number), _moments(errors, chances)
    wanted = max(variance - blur, _LEAST_SPREAD**2 * variance)
    middle, spread = _moments(moved, number)
    narrowing = np.sqrt(wanted / spread) if spread else 0.0
    return np.asarray(np.exp(mean - bias + (moved - middle) * narrowing))


def _moments(values: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.average((values - mean) ** 2, weights=weights))
