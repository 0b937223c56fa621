"""Random numbers and random fields for the scenes that the detector learns from."""

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation.look import Canvas


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def smooth_noise(rng: Generator, shape: tuple[int, int], grain_px: float) -> Canvas:
    """Noise of about unit variance whose features are `grain_px` wide."""
    cells = [int(side / grain_px) + 3 for side in shape]
    coarse = rng.standard_normal(cells, np.float32)
    field = cv2.resize(coarse, None, fx=grain_px, fy=grain_px, interpolation=cv2.INTER_CUBIC)
    top, left = rng.integers(0, int(grain_px) + 1, 2)
    return np.asarray(field[top : top + shape[0], left : left + shape[1]], np.float32)
