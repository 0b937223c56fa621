"""The diameter of one bubble, and the mean diameters of many."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats

_Sum = TypeVar("_Sum", float, Floats)


def spheroid_diameter(major: Floats, minor: Floats) -> Floats:
    """Diameter of the sphere with the volume of the oblate spheroid."""
    return np.cbrt(major**2 * minor)


def mean_from_sums(sum_p: _Sum, sum_q: _Sum, p: float, q: float) -> _Sum:
    """d_pq from the weighted sums of d^p and of d^q."""
    mean: _Sum = (sum_p / sum_q) ** (1 / (p - q))
    return mean


def mean_diameter(d: ArrayLike, p: float, q: float, weights: ArrayLike | None = None) -> float:
    """The mean diameter d_pq = (sum w d^p / sum w d^q)^(1 / (p - q)), in the unit of `d`.

    For p = q it is the limit of that, a geometric mean weighted by d^p.

    >>> mean_diameter([1, 2], 3, 2)
    1.8
    >>> mean_diameter([1, 4], 0, 0)
    2.0
    """
    sizes = np.asarray(d, float)
    shares = np.ones_like(sizes) if weights is None else np.asarray(weights, float)
    if not shares.sum() > 0 or not (sizes > 0).all():
        raise InputError("A mean diameter needs at least one bubble, and sizes above zero.")
    if p == q:
        return math.exp(np.average(np.log(sizes), weights=shares * sizes**q))
    return float(mean_from_sums((shares * sizes**p).sum(), (shares * sizes**q).sum(), p, q))
