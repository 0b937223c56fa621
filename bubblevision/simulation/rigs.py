"""Random lighting set-ups, wide enough that a real rig is likely to be among them."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bubblevision.simulation import reflections
from bubblevision.simulation.chance import log_uniform, smooth_noise
from bubblevision.simulation.look import SOURCE_PX, Canvas, Look, ramp, source_axes

# How often each kind of rig is drawn.
RIGS = {
    "swarm": 0.26,  # back light on dark, wobbling bubbles of several millimetres
    "back light": 0.13,
    "etched glass": 0.02,  # dark spheres under a microscope, before a diffuser with a coarse grain
    "rim": 0.08,
    "murky": 0.08,  # a weak lamp to one side of a deep tank, with the contrast stretched
    "channel": 0.13,  # bubbles squeezed flat between two walls
    "glints": 0.08,  # strong lamps in front, and a black ground
    "rings": 0.13,  # weak light in front, and a ground that shows through
    "side light": 0.055,
    "milky": 0.035,
}


def random_look(rng: Generator, rig: str) -> Look:
    """The look of one rig of a kind in RIGS."""
    wobble = 0.0 if rng.random() < 0.25 else rng.uniform(0.005, 0.07)
    disc_blur = rng.random() < 0.5
    if rig in reflections.FACES:
        look = reflections.FACES[rig](rng)
        return replace(look, wobble=wobble * rng.choice([0.15, 0.5]), disc_blur=disc_blur)
    if rig == "etched glass":
        return Look(
            "traced", _back_light(rng, log_uniform(rng, 0.1, 0.3), log_uniform(rng, 0.01, 0.08))
        )
    if rig == "murky":
        return _murky(rng, wobble)
    look = (
        _rim(rng, wobble, rig == "channel") if rig in ("rim", "channel") else _traced(rng, wobble)
    )
    if rig == "swarm":
        look = _dark_and_wrinkled(rng)
    elif rng.random() < 0.15:
        turn, strength = rng.uniform(0, 2 * np.pi), rng.uniform(0.5, 1.6)
        side = (float(strength * np.cos(turn)), float(strength * np.sin(turn)))
        look = replace(look, side=side, side_level=rng.uniform(0.7, 1.5))
    haze = rng.uniform(0, 0.1 if rig == "swarm" else 0.2) * (rng.random() < 0.5)
    return replace(look, haze=haze, disc_blur=disc_blur)


def _murky(rng: Generator, wobble: float) -> Look:
    look = _rim(rng, wobble, flat=False) if rng.random() < 0.65 else _traced(rng, wobble)
    turn, strength = rng.uniform(0, 2 * np.pi), rng.uniform(0.2, 1.2)
    return replace(
        look,
        wrinkle=rng.uniform(0.1, 0.7),
        rim_share=rng.uniform(0.25, 0.6),
        rim_softness=rng.uniform(0.8, 2),
        core_level=rng.uniform(0.65, 1.1),
        side=(float(strength * np.cos(turn)), float(strength * np.sin(turn))),
        side_level=rng.uniform(0.7, 1.2),
        haze=rng.uniform(0.3, 0.85),
    )


def _dark_and_wrinkled(rng: Generator) -> Look:
    return Look(
        "traced",
        _back_light(rng, log_uniform(rng, 0.08, 0.32), log_uniform(rng, 0.01, 0.1)),
        wobble=rng.uniform(0.025, 0.07),
        wrinkle=rng.uniform(0.2, 0.65),
        transmission=rng.uniform(0, 0.85),
        sheen=log_uniform(rng, 0.025, 0.16) * (rng.random() < 0.9),
    )


def _traced(rng: Generator, wobble: float) -> Look:
    return Look(
        "traced",
        _back_light(rng, log_uniform(rng, 0.06, 0.6), log_uniform(rng, 0.02, 0.6)),
        wobble,
        wrinkle=wobble * rng.uniform(2, 12),
        grazing=rng.uniform(0, 0.75) * (rng.random() < 0.4),
        transmission=float(rng.choice([0.0, 1.0, rng.random()])),
        sheen=log_uniform(rng, 0.01, 0.08) * (rng.random() < 0.3),
    )


def _rim(rng: Generator, wobble: float, flat: bool) -> Look:
    rim_level = rng.uniform(0, 0.5) * (rng.random() < 0.6)
    return Look(
        "rim",
        wobble=wobble,
        wrinkle=rng.uniform(0, 0.6),
        transmission=float(rng.choice([0.0, 1.0, 1.0, rng.random()])),
        rim_share=rng.uniform(0.2, 0.6) if flat else rng.uniform(0.1, 0.85),
        rim_limit_px=log_uniform(rng, 0.8, 5) if flat else np.inf,
        rim_softness=rng.uniform(0.1, 1.8 if flat else 1.3),
        rim_level=rim_level,
        core_level=rng.uniform(0.75, 1.1)
        if flat or rng.random() < 0.8
        else rng.uniform(rim_level, 0.8),
    )


def _back_light(rng: Generator, width: float, ambient: float) -> Canvas:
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
