"""Random lighting set-ups, wide enough that a real rig is likely to be among them."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation.look import SOURCE_PX, Look, Picture, ramp, source_axes


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def smooth_noise(rng: Generator, shape: tuple[int, int], grain_px: float) -> Picture:
    """Noise of about unit variance whose features are `grain_px` wide."""
    cells = [int(side / grain_px) + 3 for side in shape]
    coarse = rng.standard_normal(cells, np.float32)
    field = cv2.resize(coarse, None, fx=grain_px, fy=grain_px, interpolation=cv2.INTER_CUBIC)
    top, left = rng.integers(0, int(grain_px) + 1, 2)
    return np.asarray(field[top : top + shape[0], left : left + shape[1]], np.float32)


def random_look(rng: Generator) -> Look:
    haze = rng.uniform(0, 0.2) * (rng.random() < 0.5)
    return replace(_lighting(rng), haze=haze, disc_blur=rng.random() < 0.5)


def _lighting(rng: Generator) -> Look:
    kind = rng.random()
    wobble = 0.0 if rng.random() < 0.25 else rng.uniform(0.005, 0.07)
    transmission = float(rng.choice([0.0, 1.0, rng.random()]))
    if kind < 0.13:
        return Look("glints", _reflections(rng), wobble * 0.4, rng.uniform(0.1, 1), transmission=0)
    if kind < 0.35:  # the commonest case: dark, wobbling bubbles of several millimetres
        source = _back_light(rng, log_uniform(rng, 0.1, 0.35), log_uniform(rng, 0.02, 0.2))
        wobble, wrinkle = rng.uniform(0.03, 0.075), rng.uniform(0.15, 0.7)
        return Look("traced", source, wobble, wrinkle, transmission=rng.uniform(0.2, 1))
    if kind < 0.68:
        return Look(
            "traced",
            _back_light(rng, log_uniform(rng, 0.06, 0.6), log_uniform(rng, 0.02, 0.6)),
            wobble,
            wrinkle=wobble * rng.uniform(2, 12),
            grazing=rng.uniform(0, 0.75) * (rng.random() < 0.4),
            transmission=transmission,
        )
    flat = rng.random() < 0.45
    rim_level = rng.uniform(0, 0.5) * (rng.random() < 0.7)
    return Look(
        "rim",
        wobble=wobble,
        wrinkle=rng.uniform(0, 0.6),
        transmission=transmission,
        rim_share=rng.uniform(0.25, 0.6) if flat else rng.uniform(0.1, 0.85),
        rim_limit_px=log_uniform(rng, 0.6, 5) if flat else np.inf,
        rim_softness=rng.uniform(0.1, 1.3),
        rim_level=rim_level,
        core_level=rng.uniform(0.75, 1.1) if rng.random() < 0.8 else rng.uniform(rim_level, 0.8),
        streaks=rng.uniform(0.3, 1) * (rng.random() < (0.65 if flat else 0.1)),
        streak_px=log_uniform(rng, 5, 40),
    )


def _back_light(rng: Generator, width: float, ambient: float) -> Picture:
    """From a collimated beam to a wide panel, with other bubbles and the rig in its way."""
    x, y = source_axes()
    x = (x - rng.normal(0, 0.2 * width)) * rng.uniform(0.6, 1.5)
    y = y - rng.normal(0, 0.25 * width)
    distance = np.hypot(x, y) if rng.random() < 0.6 else np.maximum(np.abs(x), np.abs(y))
    lamp = ramp(width - distance, width * rng.uniform(0.3, 2))
    shape = (SOURCE_PX, SOURCE_PX)
    mottle = smooth_noise(rng, shape, log_uniform(rng, 2, 14))
    lamp *= np.clip(1 + mottle * rng.uniform(0, 0.4) * (0.3 + distance / width), 0, 1.3)
    lamp *= rng.uniform(0.7, 1.25) if rng.random() < 0.7 else rng.uniform(0.15, 0.7)
    stray = np.maximum(smooth_noise(rng, shape, rng.uniform(6, 30)), 0) * rng.uniform(0, 0.2)
    return np.asarray(ambient + (1 - ambient) * (lamp + stray * (1 - lamp)), np.float32)


def _reflections(rng: Generator) -> Picture:
    """Lamps and lit surroundings as a bubble mirrors them: a broken ring, arcs and spots."""
    x, y = source_axes()
    rho = np.hypot(x, y)
    around = ((np.arctan2(y, x) / np.pi + 1) * 31.5).astype(np.intp)
    face = np.full_like(x, rng.uniform(0.03, 0.25))
    rings = [(rng.uniform(0.8, 0.95), rng.uniform(0.05, 0.16), log_uniform(rng, 0.2, 1.2))]
    rings += [
        (rng.uniform(0.25, 0.8), rng.uniform(0.02, 0.08), log_uniform(rng, 0.05, 0.7))
        for _ in range(rng.integers(0, 4))
    ]
    for radius, width, level in rings:
        gaps = np.exp(smooth_noise(rng, (1, 64), rng.uniform(1.5, 10))[0] * rng.uniform(0.3, 1.1))
        face += level * gaps[around] * np.exp(-(((rho - radius) / width) ** 2))
    side = rng.uniform(0, 2 * np.pi)
    for _ in range(rng.integers(1, 10)):
        turn, radius = rng.normal(side, rng.choice([0.5, 2.5])), rng.uniform(0.25, 0.92)
        distance = np.hypot(x - radius * np.cos(turn), y - radius * np.sin(turn))
        face += log_uniform(rng, 0.5, 4) * np.exp(-((distance / rng.uniform(0.05, 0.2)) ** 2))
    return face
