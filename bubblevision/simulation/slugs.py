"""Large bubbles of any shape: lobed, bent, capped, or drawn into fingers by a ribbed wall."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation.chance import log_uniform, smooth_noise
from bubblevision.simulation.look import Canvas, ramp
from bubblevision.simulation.render import Bubble

_CELLS = 96  # across the map of one slug
_SPAN = 1.9  # of the map, in major axes


@dataclass(frozen=True)
class Ribs:
    """Parallel ribs on a channel's wall."""

    pitch_px: float
    turn: float

    def phase(self, x: Canvas, y: Canvas) -> Canvas:
        wave = 2 * np.pi / self.pitch_px
        return x * float(wave * np.cos(self.turn)) + y * float(wave * np.sin(self.turn))

    def bands(self, rng: Generator, shape: tuple[int, int]) -> Canvas:
        """The share of the light that passes gas on the ribs, whose flanks turn it aside."""
        y, x = np.indices(shape, np.float32)
        phase = self.phase(x, y) + 0.4 * smooth_noise(rng, shape, 1.5 * self.pitch_px)
        phase += rng.uniform(0, 7)
        lopsided = np.cos(phase + rng.uniform(-0.9, 0.9) * np.cos(phase))
        lopsided += rng.uniform(0, 0.4) * smooth_noise(rng, shape, self.pitch_px)
        dark = ramp(lopsided - rng.uniform(0.3, 0.95), rng.uniform(0.5, 2))
        if rng.random() < 0.6:  # a line as thin as a rim, which fades to one side
            turns = phase * float(rng.choice([-1, 1]) / (2 * np.pi)) % 1 - 0.3
            width = np.exp(0.5 * smooth_noise(rng, shape, self.pitch_px)) * rng.uniform(0.04, 0.11)
            line = np.exp(-np.minimum((turns / width) ** 2, 30))
            tail = ramp(turns, 0.1) * ramp(0.3 - turns, 0.8) * rng.uniform(0, 0.8)
            dark = np.maximum(line, tail)
        return 1 - min(rng.uniform(0.6, 1.4), 1) * dark


class Slug:
    """The outline of a mask, in the axes of the ellipse that has its moments."""

    def __init__(self, mask: Canvas, flat: float) -> None:
        """`flat` is the share of the slug's depth from the outline that lies against a wall."""
        inside = (mask > 0.5).astype(np.uint8)
        depth = cv2.distanceTransform(inside, cv2.DIST_L2, 5)
        depth -= cv2.distanceTransform(1 - inside, cv2.DIST_L2, 5) + inside - 0.5
        depth = cv2.GaussianBlur(depth, (0, 0), 1)
        moments = cv2.moments(np.clip(depth + 0.5, 0, 1))
        self.centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
        spread = [[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]]
        variances, directions = np.linalg.eigh(np.array(spread) / moments["m00"])
        self.minor, self.major = (4 * np.sqrt(variances)).tolist()
        self.angle = float(np.arctan2(directions[1, 1], directions[0, 1]) % np.pi)
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        self._axes = np.array([[cos, -sin], [sin, cos]]) * [self.major / 2, self.minor / 2]
        points = np.argwhere(inside)[:, ::-1] - self.centre
        self.reach = float(np.hypot(*np.linalg.solve(self._axes, points.T)).max()) + 0.05
        # Each point is sent to where a round bubble slopes as this one does.
        down, right = np.gradient(cv2.GaussianBlur(depth, (0, 0), 2))
        outward = np.dstack([-right * cos - down * sin, right * sin - down * cos])
        self._outward = outward.astype(np.float32)
        self._rho = np.asarray(1 - depth / (depth.max() * (1 - flat)), np.float32)

    def to_disc(self, u: Canvas, v: Canvas) -> tuple[Canvas, Canvas]:
        x, y = (
            (centre + row[0] * u + row[1] * v).astype(np.float32)
            for centre, row in zip(self.centre, self._axes, strict=True)
        )
        rho, outward = (
            cv2.remap(values, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            for values in (self._rho, self._outward)
        )
        slope = np.hypot(outward[..., 0], outward[..., 1]) + 1e-6
        # The crest of a narrow lobe is level too.
        rho = np.maximum(rho, 0) * np.maximum(np.minimum(1.3 * slope, 1), ramp(rho - 0.8, 0.3))
        return (outward[..., 0] + 1e-6) * rho / slope, outward[..., 1] * rho / slope


def deformed(rng: Generator, bubble: Bubble, ribs: Ribs | None, *, flat: bool) -> Bubble:
    """A slug of about the bubble's place and size, with the ellipse of its own moments."""
    cell = _SPAN * bubble.major / _CELLS
    y, x = (np.indices((_CELLS, _CELLS), np.float32) - _CELLS / 2) * np.float32(cell)
    turn = np.radians(bubble.angle_deg)
    cos, sin = float(np.cos(turn)), float(np.sin(turn))
    u, v = (x * cos + y * sin) * 2 / bubble.major, (y * cos - x * sin) * 2 / bubble.minor
    v += rng.normal(0, 0.3 * (bubble.major / bubble.minor) ** 0.5) * (np.minimum(u * u, 2) - 0.3)
    v *= np.exp(rng.normal(0, 0.25) * u)
    field = 1 - np.hypot(u, v)
    if not flat and rng.random() < 0.3:  # a cap
        field = np.minimum(field + 0.1, rng.uniform(0.1, 0.6) + v * rng.choice([-1, 1]))
    lobe = bubble.minor / cell * log_uniform(rng, 0.35, 0.9)
    field += smooth_noise(rng, field.shape, max(lobe, 3)) * rng.uniform(
        0.03, 0.22 if flat else 0.12
    )
    if ribs:
        fingers = np.tanh(2 * np.cos(ribs.phase(x + bubble.x, y + bubble.y)) + rng.uniform(0, 1.3))
        field += rng.uniform(0.1, 0.65) * (fingers - 0.3)
    # Surface tension rounds every corner.
    smooth = cv2.GaussianBlur((field > 0).astype(np.float32), (0, 0), rng.uniform(1, 2))
    smooth[[0, -1]] = smooth[:, [0, -1]] = 0
    outlines, _ = cv2.findContours(
        (smooth > 0.5).astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE
    )
    largest = max(outlines, key=cv2.contourArea, default=None)
    if largest is None or cv2.contourArea(largest) < 80:
        return bubble
    mask = np.zeros_like(smooth, np.float32)
    cv2.fillPoly(mask, [largest], 1)
    slug = Slug(mask, rng.uniform(0, 0.7) * (rng.random() < 0.3))
    return _placed(slug, bubble, cell)


def in_a_tube(rng: Generator, shape: tuple[int, int], zoom: float) -> tuple[list[Bubble], Canvas]:
    """Taylor bubbles along a level tube that they fill, and the light that its walls let pass."""
    width, y = log_uniform(rng, 6, 40) * zoom, rng.uniform(0.1, 0.9) * shape[0]
    bubbles, x, blur = [], -rng.uniform(0, 3) * width, rng.uniform(0.4, 0.9)
    v, u = np.indices((_CELLS, _CELLS), np.float32) - _CELLS / 2
    while x < shape[1]:
        length = width * rng.uniform(1.2, 4.5)
        cell = 1.2 * length / _CELLS
        beyond = np.maximum(np.abs(u) * cell - (length - width) / 2, 0)
        slug = Slug((np.hypot(beyond, v * cell) < width / 2).astype(np.float32), 0)
        bubbles.append(_placed(slug, Bubble(x + length / 2, y, 0, 0, 0, blur, 0, 0.03), cell))
        x += length + width * log_uniform(rng, 0.2, 4)
    outward = np.abs(np.arange(shape[0], dtype=np.float32)[:, None] - y) - width / 2
    thickness = max(width * rng.uniform(0.03, 0.15), 0.8)
    wall = ramp(thickness / 2 - np.abs(outward - thickness * rng.uniform(0, 0.8)), 1.5)
    return bubbles, 1 - wall * rng.uniform(0.3, 0.9)


def _placed(slug: Slug, bubble: Bubble, cell: float) -> Bubble:
    """The slug whose map, of cells `cell` px wide, is centred on the bubble."""
    dx, dy = ((slug.centre - _CELLS / 2) * cell).tolist()
    ellipse = slug.major * cell, slug.minor * cell, float(np.degrees(slug.angle))
    return Bubble(bubble.x + dx, bubble.y + dy, *ellipse, *bubble[5:8], slug)
