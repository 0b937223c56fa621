"""One outline from what the rays read: as read where a ray is believed, elsewhere an ellipse.

All lengths are offsets from the starting ellipse, over its radius.
"""

import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.detection.rays import RAYS, TURNS

# To first order, changing an ellipse moves its outline by these five waves.
_WAVES = np.column_stack(
    [np.ones(RAYS), np.cos(TURNS), np.sin(TURNS), np.cos(2 * TURNS), np.sin(2 * TURNS)]
)
_PRODUCTS = (_WAVES[:, :, None] * _WAVES[:, None, :]).reshape(RAYS, -1)
# The error of the starting ellipse in each wave.
_START_ERROR = np.array([0.05, 0.08, 0.08, 0.06, 0.06])
# How far an outline departs from its ellipse: that of a wobbling bubble, and of the smoothest.
_WOBBLE, _LEAST_WOBBLE = 0.015, 0.003
# Neighbouring rays err together: about this many make one independent look.
_RAYS_PER_LOOK = 3
# A bubble's own wobble is judged from at least this many sure rays.
_LEAST_SURE = 9
# A ray that is off by more than this many of its bubble's wobbles has met a neighbour's edge.
_STRAY = 2
_REFITS = 3


def fit_outline(offset: Floats, error: Floats, roughness: float) -> Floats:
    """Offsets (n, RAYS) of the outlines. `roughness` multiplies the starting ellipses' error."""
    start = np.diag((roughness * _START_ERROR) ** -2)
    sure = error < 3 * _WOBBLE
    count = sure.sum(axis=1, keepdims=True)
    wobble, variance = np.full(count.shape, _WOBBLE), error**2
    distrust = variance
    ellipse = _best_ellipse(offset, distrust, wobble, start)
    for _ in range(_REFITS):
        miss = np.abs(offset - ellipse)
        median = np.sort(np.where(sure, miss, np.inf))[np.arange(len(miss))[:, None], count // 2]
        scatter = np.where(count < _LEAST_SURE, np.inf, np.maximum(1.5 * median, _LEAST_WOBBLE))
        wobble = np.minimum(scatter, _WOBBLE)
        distrust = variance + (miss * (miss / (_STRAY * scatter) - 1).clip(0, 3)) ** 2
        ellipse = _best_ellipse(offset, distrust, wobble, start)
    belief = 1 / (1 + distrust / (3 * wobble) ** 2)
    return np.asarray(np.maximum(ellipse + belief * (offset - ellipse), -0.5))


def _best_ellipse(offset: Floats, variance: Floats, wobble: Floats, start: Floats) -> Floats:
    weight = 1 / (_RAYS_PER_LOOK * (variance + wobble**2))
    normal = (weight @ _PRODUCTS).reshape(-1, *start.shape) + start
    waves = np.linalg.solve(normal, ((weight * offset) @ _WAVES)[..., None])[..., 0]
    return np.asarray(waves @ _WAVES.T)
