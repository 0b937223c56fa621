"""Samples the picture along rays that cross each ellipse's outline at right angles.

Points are complex numbers, x + iy.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.detection.ellipses import ANGLE, BLUR, MAJOR, MINOR, Plane, X, Y, diameter

RAYS = 24
TURNS = np.arange(RAYS) * (2 * np.pi / RAYS)
# Where a ray is read, in steps outwards from the ellipse. Most samples lie close to the outline.
# The others reach to the centre and into the surroundings.
STEPS = np.array([-30, -24, -19, -15, *np.arange(-11.5, 12), 14, 18], np.float32)
CLOSE = slice(4, -2)
FEATURES = len(STEPS) + 2

_FINEST_STEP_PX = 0.5
_STEPS_PER_RADIUS = 32
_STEPS_PER_SIGMA = 4
# Takes a ray's foot (x, y) and step (x, y) to the x and y of each of its samples.
_ALONG = np.kron(np.stack([np.ones_like(STEPS), STEPS]), np.eye(2, dtype=np.float32))


@dataclass(frozen=True)
class Rays:
    centre: Points  # (n, 1)
    feet: Points  # (n, RAYS), on the ellipse, from its centre
    normals: Points  # (n, RAYS), outwards
    depth: Floats  # (n, RAYS), distance from the centre to the tangent at the foot
    step: Floats  # (n,), pixels between samples
    radius: Floats  # (n,)

    def points(self, pixel: Floats) -> Plane:
        """The x and y of each sample (n, RAYS, samples, 2), in pixels of these widths (n,)."""
        scale = 1 / pixel[:, None]
        lines = np.empty((len(pixel), RAYS, 2), np.complex64)
        lines[..., 0] = (self.feet + (self.centre + (0.5 + 0.5j))) * scale - (0.5 + 0.5j)
        lines[..., 1] = self.normals * (self.step[:, None] * scale)
        return (lines.view(np.float32).reshape(-1, 4) @ _ALONG).reshape(-1, RAYS, len(STEPS), 2)


def cast(rows: Floats) -> Rays:
    size, turn = diameter(rows), np.exp(1j * np.radians(rows[:, ANGLE, None]))
    a, b = rows[:, MAJOR, None] / 2, rows[:, MINOR, None] / 2
    cos, sin = np.cos(TURNS), 1j * np.sin(TURNS)
    gradients = cos * (turn / a) + sin * (turn / b)
    depth = 1 / np.abs(gradients)
    step = np.maximum(size / 2 / _STEPS_PER_RADIUS, _FINEST_STEP_PX)
    step = np.fmax(step, rows[:, BLUR] * size / _STEPS_PER_SIGMA)
    centre, feet = rows[:, X, None] + 1j * rows[:, Y, None], cos * (turn * a) + sin * (turn * b)
    return Rays(centre, feet, gradients * depth, depth, step, size / 2)


def read(rays: Rays, levels: list[Plane]) -> Plane:
    """Grey levels (n, RAYS, samples) along the rays, from the levels of a pyramid.

    Each bubble is read at the level where samples are a half to one pixel apart, so that no
    pixel is skipped and bubbles of any size look alike. OpenCV takes under 32,767 at once.
    """
    level = np.minimum(np.log2(rays.step / _FINEST_STEP_PX).astype(int), len(levels) - 1)
    points = rays.points(2.0**level).reshape(len(level), -1, 2)
    values = np.empty(points.shape[:2], np.float32)
    for k in set(level.tolist()):
        chosen = np.flatnonzero(level == k)
        values[chosen] = cv2.remap(
            levels[k], points[chosen], None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
    return values.reshape(len(level), RAYS, -1)


def features(rays: Rays, values: Plane, span: float) -> tuple[Plane, Floats]:
    """The edge network's input (n, RAYS, FEATURES), for a picture whose grey levels cover `span`.

    Beside the levels, free of brightness and contrast, go the pixel's size and the curvature.
    The contrast that was taken out is returned too, over `span`.
    """
    flat = values.reshape(len(values), -1)
    flat = flat - flat.mean(axis=1, keepdims=True)
    deviation = np.sqrt(np.einsum("ij,ij->i", flat, flat) / flat.shape[1])
    flat *= 1 / (deviation[:, None] + np.float32(0.002 * span))
    inputs = np.empty((len(values), RAYS, FEATURES), np.float32)
    inputs[..., :-2] = flat.reshape(values.shape)
    inputs[..., -2] = np.log2(rays.step / _FINEST_STEP_PX)[:, None] % 1 - 1
    cubed = rays.depth * rays.depth * rays.depth
    inputs[..., -1] = np.minimum(cubed * (8 * rays.step / rays.radius**4)[:, None], 4)
    return inputs, deviation.astype(float) / span
