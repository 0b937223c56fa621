"""Samples the picture along rays that cross each ellipse's outline at right angles."""

from dataclasses import dataclass

import cv2
import numpy as np

from bubblevision.detection.ellipses import BLUR, Floats, Picture, X, Y, axes, diameter

RAYS = 32
SAMPLES = 24
FEATURES = SAMPLES + 2

TURNS = np.arange(RAYS) * (2 * np.pi / RAYS)
CIRCLE = np.column_stack([np.cos(TURNS), np.sin(TURNS)])
STEPS = np.arange(SAMPLES, dtype=np.float32) - (SAMPLES - 1) / 2

_FINEST_STEP_PX = 0.5
_STEPS_PER_RADIUS = 32
_STEPS_PER_SIGMA = 4
_REMAP_LIMIT = 1000  # bubbles per call: OpenCV takes maps of under 32,767 rows


@dataclass(frozen=True)
class Rays:
    feet: Floats  # (n, RAYS, 2), on the ellipse
    normals: Floats  # (n, RAYS, 2), outwards
    depth: Floats  # (n, RAYS), distance from the centre to the tangent at the foot
    step: Floats  # (n,), pixels between samples
    radius: Floats  # (n,)

    def points(self) -> tuple[Picture, Picture]:
        """The x and y of every sample, (n, RAYS, SAMPLES), from inside to outside."""
        strides = (self.normals * self.step[:, None, None]).astype(np.float32)
        feet = self.feet.astype(np.float32)
        x, y = (feet[..., k, None] + strides[..., k, None] * STEPS for k in range(2))
        return x, y


def cast(rows: Floats) -> Rays:
    matrices, size = axes(rows), diameter(rows)
    feet = CIRCLE @ matrices.transpose(0, 2, 1) + rows[:, None, [X, Y]]
    gradients = CIRCLE @ np.linalg.inv(matrices)
    depth = 1 / np.hypot(gradients[..., 0], gradients[..., 1])
    step = np.maximum(size / 2 / _STEPS_PER_RADIUS, _FINEST_STEP_PX)
    step = np.fmax(step, rows[:, BLUR] * size / _STEPS_PER_SIGMA)
    return Rays(feet, gradients * depth[..., None], depth, step, size / 2)


def profiles(rays: Rays, levels: list[Picture], span: float) -> Picture:
    """The edge network's input (n, RAYS, FEATURES), from a pyramid whose values cover `span`.

    Each bubble is read at the level where samples are a half to one pixel apart, so that no
    pixel is skipped and bubbles of any size look alike.
    """
    level = np.clip(np.log2(rays.step / _FINEST_STEP_PX).astype(int), 0, len(levels) - 1)
    x, y = rays.points()
    values = np.empty_like(x)
    for k in np.unique(level).tolist():
        chosen = np.flatnonzero(level == k)
        for part in np.split(chosen, range(_REMAP_LIMIT, len(chosen), _REMAP_LIMIT)):
            columns, rows = (((c[part] + 0.5) / 2**k - 0.5).reshape(-1, SAMPLES) for c in (x, y))
            read = cv2.remap(
                levels[k], columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
            )
            values[part] = read.reshape(-1, RAYS, SAMPLES)
    values -= values.mean(axis=(1, 2), keepdims=True)
    values /= values.std(axis=(1, 2), keepdims=True) + 0.002 * span
    features = np.empty((len(values), RAYS, FEATURES), np.float32)
    features[..., :SAMPLES] = values
    features[..., SAMPLES] = np.log2(rays.step / 2.0**level)[:, None]
    features[..., SAMPLES + 1] = 8 * rays.step[:, None] * rays.depth**3 / rays.radius[:, None] ** 4
    return features
