"""Draws bubbles whose outlines are known exactly."""

from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.simulation.look import Canvas, Look
from bubblevision.simulation.optics import Face, shade, shown_through
from bubblevision.simulation.outline import Outline, Shape

if TYPE_CHECKING:
    import pandas as pd

_ELLIPSE = ["x_px", "y_px", "major_px", "minor_px", "angle_deg"]
_LIGHT_LEVEL = 0.85
# Small bubbles are drawn finer than the pixels, so that their cores keep their shape.
_SAMPLES_PER_RADIUS = 14


class Bubble(NamedTuple):
    x: float
    y: float
    major: float
    minor: float
    angle_deg: float
    blur_px: float
    wobble: float
    wrinkle: float
    outline: Shape | None = None  # in place of one that is drawn for the wobble


class Sprite(NamedTuple):
    """A bubble on its part of the picture: it blocks `opacity` of the light, and adds `glow`."""

    window: tuple[slice, slice]
    outline: Shape
    silhouette: Canvas
    opacity: Canvas
    glow: Canvas


def render(
    bubbles: "pd.DataFrame", shape: tuple[int, int], *, look: Look | None = None, seed: int = 0
) -> NDArray[np.uint8]:
    """An 8-bit picture of `shape` (rows, columns), showing the table's ellipses as bubbles.

    Later rows lie in front. A `blur_px` column adds defocus, as a Gaussian's sigma.
    """
    look = look or Look()
    rng = np.random.default_rng(seed)
    light = np.full(shape, _LIGHT_LEVEL, np.float32)
    canvas = light.copy()
    defocus = bubbles["blur_px"].to_numpy() if "blur_px" in bubbles else np.zeros(len(bubbles))
    blurs = np.hypot(defocus, look.blur_px).tolist()
    for (x, y, major, minor, angle), blur in zip(
        bubbles[_ELLIPSE].to_numpy(float).tolist(), blurs, strict=True
    ):
        bubble = Bubble(x, y, major, minor, angle, blur, look.wobble, look.wrinkle)
        if sprite := draw(bubble, shape, look, rng):
            paste(sprite, canvas, light, look.transmission)
    canvas += look.noise * rng.standard_normal(shape, np.float32)
    return np.asarray(np.clip(canvas * 255 + 0.5, 0, 255), np.uint8)


def paste(sprite: Sprite, canvas: Canvas, light: Canvas, transmission: float) -> None:
    """Lay a bubble over `canvas`, lit by `light` and partly by what is already behind it."""
    behind = canvas[sprite.window]
    lit = transmission * behind + (1 - transmission) * light[sprite.window]
    canvas[sprite.window] = behind * (1 - sprite.opacity) + sprite.glow * lit


def draw(
    bubble: Bubble, shape: tuple[int, int], look: Look, rng: np.random.Generator
) -> Sprite | None:
    """One bubble, or None if it lies outside a picture of `shape`."""
    outline = bubble.outline or Outline(bubble.wobble, rng)
    a, b = float(bubble.major / 2), float(bubble.minor / 2)
    angle = float(np.radians(bubble.angle_deg))
    cos, sin = float(np.cos(angle)), float(np.sin(angle))
    margin = 3 * bubble.blur_px + 2
    rows = _span(bubble.y, outline.reach * np.hypot(a * sin, b * cos) + margin, shape[0])
    columns = _span(bubble.x, outline.reach * np.hypot(a * cos, b * sin) + margin, shape[1])
    size = (columns.stop - columns.start, rows.stop - rows.start)
    if min(size) <= 0:
        return None

    radius = float(np.sqrt(a * b))
    fine = 1 if bubble.blur_px > 1.5 else int(np.clip(round(_SAMPLES_PER_RADIUS / radius), 1, 3))
    x, y = _samples(columns, bubble.x, fine)[None, :], _samples(rows, bubble.y, fine)[:, None]
    along, across = (x * cos + y * sin) / a, (y * cos - x * sin) / b
    u, v = outline.to_disc(along, across)
    rho = np.sqrt(u * u + v * v) + 1e-6
    # Distance to the outline in samples gives each edge sample its share of the bubble.
    steepness = np.sqrt((along / a) ** 2 + (across / b) ** 2) / (np.hypot(along, across) + 1e-6)
    opacity = np.clip((1 - rho) * fine / (steepness + 1e-6) + 0.5, 0, 1)
    inside = 1 / np.maximum(rho, 1)
    face = Face(u * inside, v * inside, rho * inside, radius, b / a, angle, fine)
    parts = [opacity, opacity * shade(face, look, bubble.wrinkle, rng)]
    if look.through is not None:
        parts.append(opacity * (1 - shown_through(face, look.through)))
    layers = cv2.merge(parts)
    if fine > 1:
        layers = cv2.resize(layers, size, interpolation=cv2.INTER_AREA)
    sharp = np.asarray(layers, np.float32)
    soft = _blurred(sharp, bubble.blur_px, look.disc_blur)
    blocked = soft[..., 0 if look.through is None else 2]
    return Sprite((rows, columns), outline, sharp[..., 0], blocked, soft[..., 1])


def _blurred(layers: Canvas, sigma: float, disc: bool) -> Canvas:
    if not disc or sigma < 1:
        return np.asarray(cv2.GaussianBlur(layers, (0, 0), max(sigma, 0.01)), np.float32)
    radius = 2 * sigma  # a disc of the Gaussian's variance
    axis = np.arange(-int(radius) - 1, int(radius) + 2)
    kernel = np.clip(radius + 0.5 - np.hypot(axis[:, None], axis), 0, 1)
    return np.asarray(cv2.filter2D(layers, -1, kernel / kernel.sum()), np.float32)


def _span(centre: float, reach: float, length: int) -> slice:
    return slice(max(int(centre - reach), 0), min(int(centre + reach) + 2, length))


def _samples(span: slice, centre: float, fine: int) -> Canvas:
    steps = (np.arange(span.start * fine, span.stop * fine) + 0.5) / fine - 0.5
    return np.asarray(steps - centre, np.float32)
