"""Random small scenes from random rigs, which the detector's network learns from."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation import clutter
from bubblevision.simulation.look import Look, Picture
from bubblevision.simulation.outline import Outline
from bubblevision.simulation.render import Bubble, Sprite, draw, paste
from bubblevision.simulation.rigs import log_uniform, random_look, smooth_noise

_MAX_BUBBLES = 130


@dataclass(frozen=True)
class Sample:
    picture: Picture  # 1 is full scale
    gas: Picture
    bubbles: list[Bubble]
    outlines: list[Outline]
    visible: list[float]  # how strongly each bubble shows: its mean mark on the picture


def random_scene(rng: Generator, shape: tuple[int, int], *, flatter: bool = False) -> Sample:
    """`flatter` adds smooth bubbles that are no spheres, and makes more of the large ones long."""
    look = random_look(rng)
    front_lit = look.shading == "glints"
    light = clutter.uneven_light(rng, shape)
    ground, gas = _ground(rng, shape, look)
    canvas = light * ground
    if front_lit:
        canvas = light * (rng.uniform(0.01, 0.15) + np.abs(1 - ground) * rng.uniform(0.05, 0.5))
        if rng.random() < 0.6:
            canvas += _stray_glints(rng, shape)

    bubbles: list[Bubble] = []
    marks: list[tuple[Sprite, Picture]] = []
    for bubble in [] if rng.random() < 0.04 else _swarm(rng, shape, look, flatter):
        if sprite := draw(bubble, shape, look, rng):
            before = canvas[sprite.window].copy()
            paste(sprite, canvas, light, look.transmission)
            np.maximum(gas[sprite.window], sprite.silhouette, out=gas[sprite.window])
            bubbles.append(bubble)
            marks.append((sprite, np.abs(canvas[sprite.window] - before)))

    clear = np.ones(shape, np.float32)
    if rng.random() < 0.06:
        clear = clutter.fittings(rng, shape)
        canvas, gas = canvas * clear, gas * (clear > 0.15)
    visible = []
    for sprite, mark in reversed(marks):
        visible.append(float((mark * clear[sprite.window]).sum() / (sprite.opacity.sum() + 1e-3)))
        clear[sprite.window] *= 1 - sprite.opacity + look.transmission * sprite.glow
    outlines = [sprite.outline for sprite, _ in marks]
    return Sample(_photograph(rng, canvas, front_lit), gas, bubbles, outlines, visible[::-1])


def _ground(rng: Generator, shape: tuple[int, int], look: Look) -> tuple[Picture, Picture]:
    ground, gas = np.ones(shape, np.float32), np.zeros(shape, np.float32)
    # Grain can be told from bubbles only where the bubbles are the darker.
    dark_rims = (look.rim_level if look.shading == "rim" else look.source.min()) < 0.15
    layers = [
        (clutter.fittings, 0.25),
        (clutter.markings, 0.07),
        (clutter.dirt, 0.35),
        (clutter.grain, 0.2 * dark_rims),
    ]
    for layer, chance in layers:
        if rng.random() < chance:
            ground *= layer(rng, shape)
    if look.shading != "glints" and rng.random() < 0.06:
        passed, gas = clutter.shapeless_gas(rng, shape)
        ground *= passed
    return ground, gas


def _stray_glints(rng: Generator, shape: tuple[int, int]) -> Picture:
    """Light from bubbles far outside the focus."""
    spots = np.maximum(smooth_noise(rng, shape, log_uniform(rng, 1.5, 7)) - 1, 0)
    patches = np.maximum(smooth_noise(rng, shape, 50), 0)
    return np.asarray(spots * patches * log_uniform(rng, 0.05, 0.6), np.float32)


def _diameters(rng: Generator, shape: tuple[int, int]) -> tuple[list[float], float]:
    median = log_uniform(rng, 4, 14) if rng.random() < 0.25 else log_uniform(rng, 11, 36)
    spread = rng.uniform(0.08, 0.6)
    cover = rng.uniform(0.02, 0.2) if rng.random() < 0.3 else rng.triangular(0.1, 0.3, 0.85)
    sizes = np.clip(median * np.exp(rng.normal(0, spread, _MAX_BUBBLES)), 2, 110)
    count = np.searchsorted(np.cumsum(np.pi / 4 * sizes**2), cover * shape[0] * shape[1]) + 1
    diameters = sizes[:count].tolist()
    if rng.random() < 0.5:
        diameters += [log_uniform(rng, 2, 12) for _ in range(rng.integers(1, 25))]
    if rng.random() < 0.2:
        diameters += [log_uniform(rng, 28, 60) for _ in range(rng.integers(1, 3))]
    if rng.random() < 0.1:
        diameters += [log_uniform(rng, 70, 320) for _ in range(rng.integers(1, 3))]
    return sorted(diameters, reverse=True), median


def _swarm(rng: Generator, shape: tuple[int, int], look: Look, flatter: bool) -> list[Bubble]:
    """Bubbles from back to front. The larger are the flatter and the more deformed."""
    diameters, median = _diameters(rng, shape)
    slugs = np.isfinite(look.rim_limit_px) and rng.random() < 0.6
    if slugs:
        diameters = sorted([*diameters, *rng.uniform(16, 50, rng.integers(1, 6))], reverse=True)
    spheres = look.wobble < 0.015 and (not flatter or rng.random() < 0.55)
    flatness = rng.uniform(0, 0.15) if spheres else rng.uniform(0.1, 0.7)
    flatness = 0.4 * flatness if look.shading == "glints" else max(flatness, 7 * look.wobble)
    tilt, lie = rng.choice([12, 25, 90]), rng.choice([0, 0, 0, 90])
    sharp = log_uniform(rng, 0.15, 1.1)
    defocus = log_uniform(rng, 0.03, 0.25) * median if rng.random() < 0.4 else 0.0
    # In a thin channel or on a window, bubbles touch but do not pass each other.
    one_layer = slugs or rng.random() < (0.5 if np.isfinite(look.rim_limit_px) else 0.15)
    one_layer |= look.shading == "glints" and rng.random() < 0.6
    clustering = rng.uniform(0, 0.6)
    bubbles: list[Bubble] = []
    for d in diameters:
        deformed = float(np.clip(d / max(median, 10), 0.15, 1.5))
        aspect = max(float(np.exp(-flatness * deformed * rng.gamma(5, 0.2))), 0.22)
        wobble = look.wobble * deformed * rng.uniform(0.3, 1.3)
        if slugs and d > max(1.5 * median, 14):
            wobble, aspect = rng.uniform(0.05, 0.22), rng.uniform(0.3, 1)
        elif flatness > 0.1 and rng.random() < (0.04 * deformed**2 if flatter else 0.03):
            aspect = rng.uniform(0.22, 0.5)
        blur = min(float(np.hypot(sharp, defocus * rng.random() ** 2)), max(0.4 * d, sharp))
        size = (d / np.sqrt(aspect), d * np.sqrt(aspect), rng.normal(lie, tilt) % 180)
        bubble = Bubble(0, 0, *size, blur, wobble, look.wrinkle * deformed * rng.uniform(0.5, 1.3))
        if placed := _place(rng, bubble, bubbles, shape, clustering, one_layer):
            bubbles.append(placed)
    return [bubbles[i] for i in rng.permutation(len(bubbles))]


def _place(
    rng: Generator,
    bubble: Bubble,
    others: list[Bubble],
    shape: tuple[int, int],
    clustering: float,
    one_layer: bool,
) -> Bubble | None:
    table = np.array([other[:5] for other in others]).reshape(-1, 5)
    own = np.array([bubble[:5]])
    for _ in range(6):
        if others and rng.random() < clustering:
            other, turn = table[rng.integers(len(others))][None], rng.uniform(0, 2 * np.pi, 1)
            gap = (_radius(other, turn) + _radius(own, turn)) * (
                rng.uniform(0.93, 1.05) if one_layer else rng.uniform(0.45, 1.05)
            )
            x, y = other[0, :2] + gap * np.concatenate([np.cos(turn), np.sin(turn)])
        else:
            x, y = rng.uniform(-bubble.minor / 3, np.array(shape[::-1]) + bubble.minor / 3)
        if one_layer:
            dx, dy = table[:, 0] - x, table[:, 1] - y
            turn = np.arctan2(dy, dx)
            if (np.hypot(dx, dy) < 0.92 * (_radius(table, turn) + _radius(own, turn))).any():
                continue
        return bubble._replace(x=float(x), y=float(y))
    return None


def _radius(table: np.ndarray, direction: np.ndarray) -> np.ndarray:
    turn = direction - np.radians(table[:, 4])
    return np.asarray(0.5 / np.hypot(np.cos(turn) / table[:, 2], np.sin(turn) / table[:, 3]))


def _photograph(rng: Generator, canvas: Picture, front_lit: bool) -> Picture:
    """Exposure, in-camera sharpening, and the negative that a subtracted background leaves."""
    exposure = log_uniform(rng, 0.7, 2) if front_lit else 1.0
    if not front_lit and rng.random() < 0.15:
        exposure = rng.uniform(1, 1.5)
    picture = np.clip(canvas * exposure, 0, 1 if exposure > 1 else 1.4)
    if rng.random() < 0.06:  # the bubbles moved during the exposure
        picture = np.asarray(cv2.blur(picture, (1, 3)), np.float32)
    if rng.random() < 0.15:
        halo = picture - cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.7, 2))
        picture = picture + halo * rng.uniform(0.3, 1)
    picture = np.clip(picture / max(picture.max(), 1), 0, 1)
    if not front_lit and rng.random() < 0.17:
        picture = np.maximum(np.quantile(picture, rng.uniform(0.6, 1)) - picture, 0)
    return np.asarray(picture, np.float32)
