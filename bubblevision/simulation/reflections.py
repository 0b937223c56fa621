"""The faces of bubbles lit from the front or the side: what they mirror and let through."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bubblevision.simulation.chance import log_uniform, smooth_noise
from bubblevision.simulation.look import SOURCE_PX, Canvas, Look, ramp, source_axes

_X, _Y = source_axes()
_RHO, _TURN = np.hypot(_X, _Y), np.arctan2(_Y, _X)


def _glints(rng: Generator) -> Look:
    """Strong lamps and lit surroundings: a broken ring, arcs and spots."""
    face = np.full_like(_RHO, rng.uniform(0.03, 0.25))
    outer = _ring(rng.uniform(0.8, 0.95), rng.uniform(0.05, 0.16))
    face += log_uniform(rng, 0.2, 1.2) * outer * _gaps(rng, rng.uniform(0.3, 1.1))
    face += _inner_rings(rng, 0.7)
    side = rng.uniform(0, 2 * np.pi)
    for _ in range(rng.integers(1, 10)):
        turn, radius = rng.normal(side, rng.choice([0.5, 2.5])), rng.uniform(0.25, 0.92)
        face += log_uniform(rng, 0.5, 4) * _spot(turn, radius, rng.uniform(0.05, 0.2))
    if rng.random() < 0.5:  # a lamp beside the camera's line of sight shows at the very rim
        face += log_uniform(rng, 2, 8) * _spot(side, rng.uniform(0.7, 0.95), rng.uniform(0.12, 0.3))
    glitter = rng.uniform(0, 0.8) * (rng.random() < 0.5)
    return Look("glints", face, wrinkle=rng.uniform(0.3, 1), transmission=0, glitter=glitter)


def _rings(rng: Generator) -> Look:
    """A clear bubble whose rim mirrors the ground, with pinpoint images of the lamps."""
    width = log_uniform(rng, 0.08, 0.3)
    band = ramp(_RHO - 1 + width, width * rng.uniform(0.3, 1.5))
    band *= 1 - rng.uniform(0, 0.8) * ramp(_RHO - 0.97, 0.15)
    side = rng.uniform(0, 2 * np.pi)
    lean = np.exp(rng.uniform(0, 1.5) * (np.cos(rng.choice([1, 1, 2]) * (_TURN - side)) - 0.5))
    face = band * lean * _gaps(rng, rng.uniform(0, 0.6)) + rng.uniform(0, 0.35) * rng.random()
    face += _inner_rings(rng, 0.4) * (rng.random() < 0.5)
    for _ in range(rng.integers(0, 4)):
        turn, radius = rng.normal(side, 1), rng.uniform(0, 0.45)
        size, level = rng.uniform(0.04, 0.12), log_uniform(rng, 1, 12)
        face += level * _spot(turn, radius, size)
        if rng.random() < 0.5:  # the far surface mirrors the lamp too
            face += level * rng.uniform(0.2, 1) * _spot(turn + np.pi, radius, size)
    for _ in range(rng.integers(0, 3)):
        spot = _spot(rng.normal(side, 0.6), rng.uniform(0.75, 0.92), rng.uniform(0.05, 0.15))
        face += log_uniform(rng, 1, 6) * spot
    core, rim = rng.uniform(0.4, 1), rng.uniform(0.2, 1)
    return Look(
        "glints",
        face,
        wrinkle=rng.uniform(0.1, 0.9),
        transmission=0,
        through=core + (rim - core) * ramp(_RHO - 0.72, 0.15),
        glitter=rng.uniform(0, 0.9),
    )


def _side_light(rng: Generator) -> Look:
    """Bright towards the lamp and dark away from it, so that it shows on a grey ground."""
    side = rng.uniform(0, 2 * np.pi)
    towards = np.cos(_TURN - side)
    band = ramp(_RHO - rng.uniform(0.45, 0.8), rng.uniform(0.1, 0.4))
    face = (
        band * ramp(towards - rng.uniform(-0.6, 0.5), rng.uniform(0.5, 2)) * rng.uniform(0.3, 1.2)
    )
    face *= _gaps(rng, rng.uniform(0, 0.6))
    face += _ring(0.97, 0.06) * rng.uniform(0, 0.6) * _gaps(rng, 0.5) + _inner_rings(rng, 0.3)
    for _ in range(rng.integers(0, 5)):
        turn = rng.normal(side + np.pi * (rng.random() < 0.3), 0.7)
        face += rng.uniform(0.4, 2) * _spot(turn, rng.uniform(0.2, 0.85), rng.uniform(0.07, 0.25))
    shadow = ramp(-towards - rng.uniform(-1.2, 0.3), 1.2) * ramp(_RHO - rng.uniform(0.3, 0.8), 0.3)
    through = rng.uniform(0.5, 1) * (1 - rng.uniform(0.4, 1) * shadow)
    return Look(
        "glints",
        face,
        wrinkle=rng.uniform(0.05, 0.6),
        transmission=0,
        through=through,
        glitter=rng.uniform(0, 0.5),
    )


def _milky(rng: Generator) -> Look:
    """Light from all round, which makes the whole face bright."""
    mottle = smooth_noise(rng, (SOURCE_PX, SOURCE_PX), rng.uniform(10, 40))
    face = 1 + rng.uniform(0.02, 0.12) * mottle + _inner_rings(rng, 0.2)
    face -= rng.uniform(0, 0.3) * _ring(rng.uniform(0.5, 0.8), 0.15) * _gaps(rng, 0.4)
    face *= 1 - rng.uniform(0.05, 0.45) * _RHO ** rng.uniform(3, 12)
    return Look(
        "glints",
        0.75 * face,
        wrinkle=rng.uniform(0.03, 0.2),
        transmission=0,
        glitter=rng.uniform(0, 0.12),
    )


def _ring(radius: float, width: float) -> Canvas:
    return np.exp(-(((_RHO - float(radius)) / float(width)) ** 2))


def _inner_rings(rng: Generator, brightest: float) -> Canvas:
    face = np.zeros_like(_RHO)
    for _ in range(rng.integers(0, 4)):
        ring = _ring(rng.uniform(0.25, 0.8), rng.uniform(0.02, 0.08))
        face += log_uniform(rng, 0.05, brightest) * ring * _gaps(rng, rng.uniform(0.3, 1.1))
    return face


def _gaps(rng: Generator, depth: float) -> Canvas:
    """A factor that varies round the face."""
    around = smooth_noise(rng, (1, 64), rng.uniform(1.5, 10))[0]
    return np.asarray(np.exp(around * depth)[((_TURN / np.pi + 1) * 31.5).astype(np.intp)])


def _spot(turn: float, radius: float, size: float) -> Canvas:
    x, y = float(radius * np.cos(turn)), float(radius * np.sin(turn))
    return np.asarray(np.exp(-np.minimum(((_X - x) ** 2 + (_Y - y) ** 2) / size**2, 30)))


FACES: dict[str, Callable[[Generator], Look]] = {
    "glints": _glints,
    "rings": _rings,
    "side light": _side_light,
    "milky": _milky,
}
