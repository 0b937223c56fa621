"""What lies behind the bubbles of a random scene."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation import clutter
from bubblevision.simulation.chance import log_uniform, smooth_noise
from bubblevision.simulation.clutter import ClutterSize
from bubblevision.simulation.look import Canvas, Look, ramp


class Ground(NamedTuple):
    picture: Canvas
    light: Canvas  # that falls on the bubbles
    gas: Canvas  # that is in no bubble
    faintest: float  # the weakest mark that can be told from this ground
    grainy: bool = False  # grain passes for bubbles unless the bubbles are far darker
    stretch: Canvas | None = None  # of the bubbles in each column of pixels, by a round wall


def back_lit(rng: Generator, shape: ClutterSize, rig: str, look: Look) -> Ground:
    """A lamp behind walls, dirt and fittings."""
    light = clutter.uneven_light(rng, shape)
    passed, gas = np.ones(shape, np.float32), np.zeros(shape, np.float32)
    layers = [
        (clutter.fittings, 0.25),
        (clutter.parts, 0.1),
        (clutter.markings, 0.06),
        (clutter.dirt, 0.3),
        (clutter.smudges, 0.25),
        (clutter.fibres, 0.14),
        (clutter.stains, 0.08),
    ]
    mess = rng.choice([0.3, 1.3], p=[0.6, 0.4])
    for layer, chance in layers:
        if rng.random() < chance * mess:
            passed *= layer(rng, shape)
    dark_rims = (look.rim_level if look.shading == "rim" else look.source.min()) < 0.15
    dark_rims &= look.rim_limit_px == np.inf and look.haze < 0.2
    if grainy := bool(
        dark_rims and rng.random() < {"swarm": 0.08, "etched glass": 1}.get(rig, 0.4)
    ):
        passed *= clutter.grain(rng, shape)
    elif rng.random() < 0.04:
        passed *= 1 + (clutter.speckle(rng, shape) - 1) * rng.uniform(0.05, 0.3)
    if rng.random() < 0.035:
        churning, gas = clutter.shapeless_gas(rng, shape)
        passed *= churning
    if rng.random() < (0.4 if rig == "swarm" else 0.06):
        shade, stretch = _round_wall(rng, shape[1])
        # Bubbles turn light towards the camera that the wall turns away.
        lamp = light * shade ** rng.uniform(0.5, 1)
        return Ground(light * passed * shade, lamp, gas, 0.012, grainy, stretch)
    return Ground(light * passed, light, gas, 0.025, grainy)


def _round_wall(rng: Generator, columns: int) -> tuple[Canvas, Canvas]:
    """The light that is left in each column of pixels behind a bare tube, and its stretch."""
    radius = columns * log_uniform(rng, 0.4, 1.6)
    wall = columns * rng.uniform(0.85, 1.15)
    across = np.abs((np.arange(columns, dtype=np.float32) - wall) / radius + 1).clip(0, 1)
    across = across[:: rng.choice([-1, 1])]
    dimming = ramp(across - rng.uniform(0.6, 0.85), rng.uniform(0.4, 0.9))
    stretch = 1 + rng.uniform(0, 0.35) + rng.uniform(0, 0.7) * across**3
    return 1 - dimming * (1 - log_uniform(rng, 0.04, 0.3)), stretch


def front_lit(rng: Generator, shape: ClutterSize, rig: str) -> Ground:
    """A plate, a rod or the dark, under the lamps that the bubbles mirror."""
    light = clutter.uneven_light(rng, shape)
    level = {"glints": (0.01, 0.15), "rings": (0.05, 0.3), "side light": (0.15, 0.7)}
    ground = np.full(shape, log_uniform(rng, *level.get(rig, (0.05, 0.4))), np.float32)
    mean = float(ground[0, 0])
    rough = log_uniform(rng, 0.03, 0.45 if rig == "rings" else 0.2)
    ground *= np.exp(rough * _roughness(rng, shape))
    for layer, chance in (clutter.fittings, 0.2), (clutter.parts, 0.08), (clutter.dirt, 0.25):
        if rng.random() < chance:
            ground += (1 - layer(rng, shape)) * (mean * log_uniform(rng, 0.2, 5) - ground)
    if rng.random() < 0.2:
        ground *= clutter.stains(rng, shape)
    if rng.random() < 0.15:
        ground = _with_rod(rng, ground)
    if rng.random() < (0.55 if rig == "rings" else 0.15):
        ground += _facets(rng, shape) * log_uniform(rng, 0.08, 0.8)
    if rng.random() < 0.5:
        ground += _sparks(rng, shape) * log_uniform(rng, 0.04, 0.6)
    if rng.random() < (0.7 if rig == "glints" else 0.35):
        ground += _stray_glints(rng, shape) * log_uniform(rng, 0.04, 0.5)
    faintest = 0.025
    lamp = light
    if rig == "rings":
        # The rim mirrors the ground, so it is seldom much brighter.
        lamp = light * mean * log_uniform(rng, 0.4, 3.5)
        lamp *= np.exp(smooth_noise(rng, shape, 40) * rng.uniform(0, 0.5))
        faintest = 0.005 + 0.2 * rough * mean
    return Ground(ground * light, lamp, np.zeros(shape, np.float32), faintest)


def _roughness(rng: Generator, shape: ClutterSize) -> Canvas:
    """Noise of unit variance with features of many sizes."""
    sizes = log_uniform(rng, 1, 4) * 2.3 ** np.arange(4)
    weights = (sizes / sizes[0]) ** rng.uniform(-0.3, 0.8)
    weights /= np.linalg.norm(weights)
    fields = (float(w) * smooth_noise(rng, shape, s) for s, w in zip(sizes, weights, strict=True))
    return np.asarray(sum(fields), np.float32)


def _with_rod(rng: Generator, ground: Canvas) -> Canvas:
    """A heater or an electrode, with the lamp's streak along it."""
    across = clutter.turned_axes(rng, ground.shape)[0] / log_uniform(rng, 5, 60)
    streak = np.exp(
        -np.minimum(((across - rng.uniform(-0.6, 0.6)) / rng.uniform(0.1, 0.5)) ** 2, 30)
    )
    rod = np.sqrt(np.maximum(1 - across**2, 0.05)) * log_uniform(rng, 0.03, 0.5)
    rod = (rod + streak * rng.uniform(0, 0.5)) * np.exp(
        _roughness(rng, ground.shape) * rng.uniform(0, 0.3)
    )
    return np.asarray(ground + (rod - ground) * ramp(1 - np.abs(across), 0.08), np.float32)


def _facets(rng: Generator, shape: ClutterSize) -> Canvas:
    """Bright patches of any shape, where a rough or porous plate faces the lamp."""
    size = log_uniform(rng, 5, 30)
    field = smooth_noise(rng, shape, size) + rng.uniform(0.15, 0.5) * smooth_noise(
        rng, shape, size / 2.5
    )
    patches = ramp(field - rng.uniform(0.9, 1.8), log_uniform(rng, 0.15, 1.2))
    shading = np.exp(0.5 * smooth_noise(rng, shape, size) - 0.2)
    return np.asarray(cv2.GaussianBlur(patches * shading, (0, 0), log_uniform(rng, 0.4, 2)))


def _sparks(rng: Generator, shape: ClutterSize) -> Canvas:
    """Pinpoints of light from a rough plate, or from bubbles too small to resolve."""
    patches = np.exp(smooth_noise(rng, shape, 30) * rng.uniform(0, 1.2))
    lit = rng.random(shape, np.float32) < log_uniform(rng, 0.001, 0.04) * patches
    sigma = log_uniform(rng, 0.5, 1.5)
    points = lit * rng.standard_exponential(shape, np.float32) * (4 * sigma**2)
    return np.asarray(cv2.GaussianBlur(points, (0, 0), sigma * rng.uniform(1, 1.5), sigmaY=sigma))


def _stray_glints(rng: Generator, shape: ClutterSize) -> Canvas:
    """Light from bubbles far outside the focus: blots, or the lens's own discs and streaks."""
    patches = np.maximum(smooth_noise(rng, shape, 50) + rng.uniform(0, 1), 0)
    if rng.random() < 0.4:
        blots = np.maximum(smooth_noise(rng, shape, log_uniform(rng, 1.5, 7)) - 1, 0)
        return np.asarray(blots * patches)
    glints, size = np.zeros(shape, np.float32), log_uniform(rng, 3, 14)
    stretch = rng.choice([0.03, 0.4])
    for _ in range(4):
        layer = np.zeros(shape, np.float32)
        for _ in range(int(log_uniform(rng, 30, 250) / size)):
            sides = (size * np.exp(rng.normal(0, 0.3) + rng.normal(0, stretch, 2))).tolist()
            centre = rng.uniform(0, shape[::-1]).tolist()
            cv2.ellipse(layer, (centre, sides, rng.uniform(0, 180)), rng.uniform(0.1, 0.6), -1)
        glints += cv2.GaussianBlur(layer, (0, 0), max(0.6, size * rng.uniform(0.05, 0.25)))
    return np.asarray(glints * patches)
