"""The brightness across a bubble's face, relative to the light behind it."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from bubblevision.simulation.look import SOURCE_PX, Canvas, Look, ramp

WATER_INDEX = 1.333
_RIPPLE_PX = 256


@dataclass(frozen=True)
class Face:
    """Sample points on a bubble: its outline is u^2 + v^2 = 1, with u along the major axis."""

    u: Canvas
    v: Canvas
    rho: Canvas
    radius_px: float
    aspect: float
    angle: float
    samples_per_px: int

    def upright(self, u: Canvas, v: Canvas) -> tuple[Canvas, Canvas]:
        """Turn a vector from the bubble's axes to the picture's."""
        cos, sin = np.float32(np.cos(self.angle)), np.float32(np.sin(self.angle))
        return cos * u - sin * v, sin * u + cos * v


def shade(face: Face, look: Look, wrinkle: float, rng: np.random.Generator) -> Canvas:
    """Brightness at the points of `face`; 1 is the light behind the bubble."""
    brightness = _SHADERS[look.shading](face, look, float(wrinkle), rng)
    if any(look.side):
        x, y = face.upright(face.u, face.v)
        washed = np.clip(x * look.side[0] + y * look.side[1], 0, 1)
        brightness = brightness + (look.side_level - brightness) * washed
    return brightness + (1 - brightness) * (look.haze * rng.random())


def shown_through(face: Face, through: Canvas) -> Canvas:
    """The share of the ground's light that passes the points of a front-lit `face`."""
    return _look_up(through, *face.upright(face.u, face.v))


def _traced(face: Face, look: Look, wrinkle: float, rng: np.random.Generator) -> Canvas:
    """Snell's law at the near and far surface of an oblate spheroid, each with its ripples.

    A ray is taken to leave opposite to where it entered, which is exact for a sphere.
    """
    height = np.sqrt(np.maximum(1 - face.rho**2, 1e-4))
    turn_u, turn_v = np.zeros_like(height), np.zeros_like(height)
    mirrored = np.zeros(height.shape, bool)
    # A spheroid that leans towards the camera is less steep than its outline suggests.
    steep = face.aspect ** -float(rng.uniform(0.3, 1))
    for _ in range(2):
        slope_u, slope_v = face.u / height, face.v * steep / height
        if wrinkle:
            ripple = _ripple(face, rng) * wrinkle
            ripple += _ripple(face, rng, fineness=3) * (wrinkle * rng.uniform(0, 0.5))
            slope_u, slope_v = slope_u + ripple[..., 0], slope_v + ripple[..., 1]
        slope = np.sqrt(slope_u**2 + slope_v**2) + 1e-6
        incidence = np.arctan(slope)
        sine = WATER_INDEX * np.sin(incidence)
        mirrored |= sine >= 1
        turn = (np.arcsin(np.minimum(sine, 1)) - incidence) / slope
        turn_u, turn_v = turn_u + turn * slope_u, turn_v + turn * slope_v
    seen = _look_up(look.source, *face.upright(turn_u / (np.pi / 2), turn_v / (np.pi / 2)))
    dark = look.source.min()
    brightness = np.where(mirrored, dark + look.grazing * (seen - dark), seen).astype(np.float32)
    if look.sheen:
        # The surface mirrors uneven surroundings, which draws streaks along its folds.
        x, y, fineness = rng.uniform((0, 0, 5), (_RIPPLE_PX, _RIPPLE_PX, 14)).tolist()
        folds = _ripple(face, rng, min(1 + face.radius_px / 6, 5)) * (wrinkle * rng.uniform(3, 10))
        around = _ripples_at(
            x + fineness * np.arctan(slope_u) + folds[..., 0],
            y + fineness * np.arctan(slope_v) + folds[..., 1],
        )
        gleam = np.exp(rng.uniform(0.4, 0.9) * around[..., 0] + rng.normal(-0.1, 0.25))
        gleam *= 0.1 + np.minimum(2 * height, 1)
        brightness += look.sheen * gleam * np.maximum(1 - brightness, 0)
    return brightness


def _rim(face: Face, look: Look, wrinkle: float, rng: np.random.Generator) -> Canvas:
    width = min(look.rim_share * rng.uniform(0.8, 1.2), look.rim_limit_px / face.radius_px, 0.95)
    shift = np.clip(rng.normal(0, wrinkle, 2), -0.6, 0.6).astype(np.float32) * width
    ripple = _ripple(face, rng)
    inward = 1 - width - np.hypot(face.u - shift[0], face.v - shift[1])
    if look.rim_limit_px < width * face.radius_px * 1.01 and face.radius_px > 8:
        # The meniscus of a flattened bubble is equally wide all round, whatever the outline.
        depth = cv2.distanceTransform((face.rho < 0.999).astype(np.uint8), cv2.DIST_L2, 5) - 0.5
        inward = np.minimum(depth / (face.samples_per_px * face.radius_px), 1) - width
    inward += ripple[..., 0] * (0.4 * wrinkle * width)
    core = ramp(inward, look.rim_softness * width + 0.02) * ramp(0.97 - face.rho, 0.06)
    level = look.rim_level + (look.core_level - look.rim_level) * core
    return np.asarray(level + 0.1 * wrinkle * np.abs(ripple[..., 1]) * (1 - level), np.float32)


def _glints(face: Face, look: Look, wrinkle: float, rng: np.random.Generator) -> Canvas:
    x, y = face.upright(face.u, face.v)
    ripple = _ripple(face, rng, fineness=2.5)
    sway = 0.25 * wrinkle * (1.2 - face.rho)
    lit = _look_up(look.source, x + ripple[..., 0] * sway, y + ripple[..., 1] * sway)
    if look.glitter:
        start, around, across = rng.uniform((0, 4, 15), (_RIPPLE_PX, 25, 90)).tolist()
        grain = _ripples_at(start + np.arctan2(y, x) * around, start + face.rho * across)
        lit = lit * np.exp(look.glitter * (grain[..., 0] - look.glitter / 2))
    mottle = min(0.7 * wrinkle, 0.5) * ripple[..., 0]
    return np.asarray(lit * np.exp(mottle + rng.normal(0, 0.4 * wrinkle)), np.float32)


def _look_up(source: Canvas, x: Canvas, y: Canvas) -> Canvas:
    half = (SOURCE_PX - 1) / 2
    columns, rows = (np.asarray((c + 1) * half, np.float32) for c in (x, y))
    values = cv2.remap(source, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(values, np.float32)


def _ripple(face: Face, rng: np.random.Generator, fineness: float = 1.0) -> Canvas:
    """Two smooth random fields of unit variance over the face, drawn out along the major axis."""
    span = fineness * rng.uniform(2, 9)
    x, y = rng.uniform(0, _RIPPLE_PX, 2).tolist()
    return _ripples_at(x + face.u * (span * 0.7), y + face.v * span)


def _ripples_at(columns: Canvas, rows: Canvas) -> Canvas:
    values = cv2.remap(_ripples(), columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    return np.asarray(values, np.float32)


@cache
def _ripples() -> Canvas:
    noise = np.random.default_rng(0).standard_normal((_RIPPLE_PX, _RIPPLE_PX, 2), np.float32)
    smooth = cv2.GaussianBlur(noise, (0, 0), 3)
    return np.asarray(smooth / smooth.std(), np.float32)


_SHADERS = {"traced": _traced, "rim": _rim, "glints": _glints}
