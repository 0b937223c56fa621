"""Targets drawn from their equations, so that the true pitch is exact."""

import cv2
import numpy as np
import pytest

SUBPIXELS = 3


def ruler(u, v, *, lengths=((1, 2.5), (5, 3.5), (10, 5)), width=0.2):
    """Ticks at whole u, rising from v = 0; `lengths` pairs every-how-many with a length."""
    nearest = np.rint(u)
    length = np.zeros_like(u)
    for every, value in lengths:
        length[nearest % every == 0] = value
    numerals = np.abs(np.hypot((u + 5) % 10 - 5, v - lengths[-1][1] - 2) - 0.8) < 0.15
    edge = np.abs(v + 0.3) < 0.08
    return (np.abs(u - nearest) < width / 2) & (v > 0) & (v < length) | numerals | edge


def lines(u, v, *, width=0.1, bold=None, faint=1.0):
    ink = np.zeros_like(u)
    for w in (u, v):
        ink = np.maximum(ink, faint * (np.abs(w - np.rint(w)) < width / 2))
        if bold:
            ink = np.maximum(ink, np.abs(w - bold * np.rint(w / bold)) < width)
    return ink


def dots(u, v, *, diameter=0.4):
    return np.hypot(u - np.rint(u), v - np.rint(v)) < diameter / 2


def chessboard(u, v, *, squares=(9, 7)):
    board = (np.abs(u - 0.5) < squares[0] / 2) & (np.abs(v - 0.5) < squares[1] / 2)
    return board & ((np.floor(u) + np.floor(v)) % 2 == 0)


@pytest.fixture(scope="session")
def photograph():
    """Photograph a pattern (a name above, or a function of u and v in pitches) in uneven light."""
    patterns = {each.__name__: each for each in (ruler, lines, dots, chessboard)}

    def take(
        pattern,
        pitch,
        *,
        tilt=0.0,
        stretch=1.0,
        perspective=0.0,
        blur=0.7,
        noise=3.0,
        bright=False,
        shape=(300, 420),
        seed=0,
        **options,
    ):
        y, x = np.indices((shape[0] * SUBPIXELS, shape[1] * SUBPIXELS), np.float32) / SUBPIXELS
        x, y = (x - shape[1] / 2 - 0.3) / stretch, y - shape[0] / 2 - 0.6
        depth = pitch * (1 + perspective * x / shape[1])
        cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        u, v = (x * cos + y * sin) / depth, (y * cos - x * sin) / depth
        ink = patterns.get(pattern, pattern)(u, v, **options).astype(np.float32)
        ink = cv2.resize(ink, shape[::-1], interpolation=cv2.INTER_AREA)
        ink = cv2.GaussianBlur(ink, (0, 0), blur)
        light = np.linspace(170, 230, shape[1])
        image = light * (0.15 + 0.8 * (ink if bright else 1 - ink))
        image += np.random.default_rng(seed).normal(0, noise, shape)
        return np.clip(image, 0, 255).astype(np.uint8)

    take.patterns = patterns
    return take
