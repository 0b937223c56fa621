"""Samples the picture along rays that cross each ellipse's outline at right angles."""

from dataclasses import dataclass

import cv2
import numpy as np

from bubblevision.detection.ellipses import BLUR, Picture, X, Y, axes, diameter
from bubblevision.vocabulary import Floats

RAYS = 32
SAMPLES = 24
FEATURES = SAMPLES + 2

TURNS = np.arange(RAYS) * (2 * np.pi / RAYS)
CIRCLE = np.column_stack([np.cos(TURNS), np.sin(TURNS)])
STEPS = np.arange(SAMPLES, dtype=np.float32) - (SAMPLES - 1) / 2

_ALONG = np.stack([np.ones_like(STEPS), STEPS])
_FINEST_STEP_PX = 0.5
_STEPS_PER_RADIUS = 32
_STEPS_PER_SIGMA = 4
_REMAP_LIMIT = 30000  # bubbles per call: OpenCV takes maps of under 32,767 rows


@dataclass(frozen=True)
class Rays:
    feet: Floats  # (n, RAYS, 2), on the ellipse
    normals: Floats  # (n, RAYS, 2), outwards
    depth: Floats  # (n, RAYS), distance from the centre to the tangent at the foot
    step: Floats  # (n,), pixels between samples
    radius: Floats  # (n,)

    def points(self, pixel: Floats) -> tuple[Picture, Picture]:
        """Each sample's x and y (n, RAYS, SAMPLES), outwards, in pixels of these widths (n,)."""
        pixel = pixel[:, None, None]
        feet, strides = (self.feet + 0.5) / pixel - 0.5, self.normals * self.step[:, None, None]
        lines = np.stack([feet, strides / pixel], axis=-1).astype(np.float32)
        x, y = ((lines[:, :, k].reshape(-1, 2) @ _ALONG).reshape(-1, RAYS, SAMPLES) for k in (0, 1))
        return x, y


def cast(rows: Floats) -> Rays:
    matrices, size = axes(rows), diameter(rows)
    feet = CIRCLE @ matrices.transpose(0, 2, 1) + rows[:, None, [X, Y]]
    gradients = CIRCLE @ np.linalg.inv(matrices)
    depth = 1 / np.hypot(gradients[..., 0], gradients[..., 1])
    step = np.maximum(size / 2 / _STEPS_PER_RADIUS, _FINEST_STEP_PX)
    step = np.fmax(step, rows[:, BLUR] * size / _STEPS_PER_SIGMA)
    return Rays(feet, gradients * depth[..., None], depth, step, size / 2)


def read(rays: Rays, levels: list[Picture]) -> Picture:
    """Grey levels (n, RAYS, SAMPLES) along the rays, from the levels of a pyramid.

    Each bubble is read at the level where samples are a half to one pixel apart, so that no
    pixel is skipped and bubbles of any size look alike.
    """
    level = np.minimum(np.log2(rays.step / _FINEST_STEP_PX).astype(int), len(levels) - 1)
    x, y = rays.points(2.0**level)
    values = np.empty_like(x)
    for k in np.unique(level).tolist():
        chosen = np.flatnonzero(level == k)
        for part in np.split(chosen, range(_REMAP_LIMIT, len(chosen), _REMAP_LIMIT)):
            columns, rows = x[part].reshape(len(part), -1), y[part].reshape(len(part), -1)
            values[part] = cv2.remap(
                levels[k], columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
            ).reshape(-1, RAYS, SAMPLES)
    return values


def features(rays: Rays, values: Picture, span: float) -> Picture:
    """The edge network's input (n, RAYS, FEATURES), for a picture whose grey levels cover `span`.

    Beside the levels, free of brightness and contrast, go the pixel's size and the curvature.
    """
    flat = values.reshape(len(values), -1)
    flat = flat - flat.mean(axis=1, keepdims=True)
    deviation = np.sqrt(np.einsum("ij,ij->i", flat, flat) / flat.shape[1])
    flat /= deviation[:, None] + 0.002 * span
    inputs = np.empty((len(values), RAYS, FEATURES), np.float32)
    inputs[..., :SAMPLES] = flat.reshape(values.shape)
    inputs[..., SAMPLES] = np.log2(rays.step / _FINEST_STEP_PX)[:, None] % 1 - 1
    inputs[..., SAMPLES + 1] = 8 * rays.step[:, None] * rays.depth**3 / rays.radius[:, None] ** 4
    return inputs
