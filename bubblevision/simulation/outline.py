"""Bubble outlines: wobbly shapes whose second moments are exactly those of a given ellipse."""

from typing import Protocol

import cv2
import numpy as np

from bubblevision.simulation.look import Canvas

_ANGLES = np.linspace(-np.pi, np.pi, 257)
_ORDERS = np.arange(3, 13)
_WAVES = np.vstack([np.cos(np.outer(_ORDERS, _ANGLES)), np.sin(np.outer(_ORDERS, _ANGLES))])
_DECAY = np.tile(3 / _ORDERS, 2)
# Surface tension smooths a free bubble. Beyond this wobble it is a slug, with narrow lobes too.
_LOBED = 0.11


class Shape(Protocol):
    """An outline in the axes of its ellipse, which is the unit circle there."""

    reach: float  # the distance of its farthest point

    def to_disc(self, u: Canvas, v: Canvas) -> tuple[Canvas, Canvas]:
        """Warp points so that the outline becomes the unit circle."""


class Outline:
    """A unit disc, or with `wobble` a lobed shape that has the disc's centroid and moments."""

    def __init__(self, wobble: float, rng: np.random.Generator) -> None:
        self.radius: Canvas | None = None
        self.reach = 1.0
        if wobble <= 0:
            return
        smoothness = rng.uniform(1, 2.2) if wobble > _LOBED else 2.4
        swell = rng.normal(0, wobble * _DECAY**smoothness) @ _WAVES
        # Lobes end bluntly, though the clefts between them may be sharp.
        radius = np.exp(np.where(swell > 0, 1.5 * wobble * np.tanh(swell / (1.5 * wobble)), swell))
        points = np.column_stack([radius * np.cos(_ANGLES), radius * np.sin(_ANGLES)])
        m = cv2.moments(points.astype(np.float32))
        self.centroid = np.array([m["m10"], m["m01"]], np.float32) / m["m00"]
        spread = np.array([[m["mu20"], m["mu11"]], [m["mu11"], m["mu02"]]]) / m["m00"]
        self.stretch = np.linalg.cholesky(4 * spread).astype(np.float32)
        self.radius = radius.astype(np.float32)
        whitened = np.linalg.solve(self.stretch, (points - self.centroid).T)
        self.reach = float(np.hypot(*whitened).max())

    def to_disc(self, u: Canvas, v: Canvas) -> tuple[Canvas, Canvas]:
        if self.radius is None:
            return u, v
        x = self.centroid[0] + self.stretch[0, 0] * u
        y = self.centroid[1] + self.stretch[1, 0] * u + self.stretch[1, 1] * v
        steps = (np.arctan2(y, x) + np.pi) * ((len(_ANGLES) - 1) / (2 * np.pi)) + 0.5
        radius = self.radius[steps.astype(np.intp)]
        return x / radius, y / radius
