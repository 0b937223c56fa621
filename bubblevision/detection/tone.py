"""Brightens the shadows for the finder, where dark clusters and faint bubbles have their detail.

Values are those of `Pyramid.scaled`: the picture's range runs from -1 to 1.
"""

import math

import cv2
import numpy as np

from bubblevision.detection.ellipses import Plane

LEAST_GAMMA, _MOST_GAMMA = 1 / 3, 0.7
_HIGHLIGHTS, _THEIR_LEVEL = 0.02, 0.6  # shares of the pixels and of the range
_TOE = 0.003  # of the range; it keeps the darkest grey levels from being torn apart


def gamma_for(sample: Plane) -> float:
    """The gamma that brings dim highlights, as beside a few glints, up to their level."""
    highlights = np.sort(sample, axis=None)[-math.ceil(_HIGHLIGHTS * sample.size) :]
    level = np.clip((highlights.mean() + 1) / 2, 0.01, 0.99)
    return float(np.clip(np.log(_THEIR_LEVEL) / np.log(level), LEAST_GAMMA, _MOST_GAMMA))


def brightened(values: Plane, gamma: float) -> Plane:
    """The values under a gamma curve that keeps -1 and 1 in place."""
    if gamma >= 1:
        return values
    black, white = _TOE ** float(gamma), (1 + _TOE) ** float(gamma)
    flat = values.reshape(-1, values.shape[-1])
    above, gain = np.maximum(flat, -1), 2 / (white - black)
    below = flat - above  # noise under the darkest level stays as it is
    above *= 0.5
    above += 0.5 + _TOE
    curved = cv2.addWeighted(cv2.pow(above, gamma, above), gain, below, 1, -1 - black * gain, below)
    return np.asarray(curved, np.float32).reshape(values.shape)
