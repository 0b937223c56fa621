"""Tells how a picture was badly taken: no light, too much light, motion blur or interlacing."""

import math

import cv2
import numpy as np

from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.detection import MIN_SCORE
from bubblevision.detection.ellipses import MAJOR, SCORE, X, Y, diameter
from bubblevision.measuring.view.profiles import DIRECTIONS, SPOKES, levels_at, rim_points
from bubblevision.measuring.view.sample import shrunk

LAMP_OFF, OVEREXPOSED, MOTION_BLUR, INTERLACED = (
    "lamp off",
    "overexposed",
    "motion blur",
    "interlaced",
)

_BUBBLES = 8  # on which edges are judged
_SMALLEST_PX, _SMALLEST_SIDE_PX = 10, 32
_FEWEST_TEETH = 10
_ACROSS_EDGE = np.linspace(-0.5, 0.5, 41)  # in diameters


def fault_of(picture: Picture, rows: Floats) -> str:
    """The worst fault of a lit picture in which the bubbles `rows` were found, or ""."""
    if min(picture.shape) < _SMALLEST_SIDE_PX:
        return ""
    if _is_combed(picture) or _is_combed(picture.T):
        return INTERLACED
    rows = _clearest(rows, picture.shape)
    if not len(rows):
        return ""
    steps = diameter(rows)[:, None, None] * _ACROSS_EDGE
    offsets = rim_points(rows)[:, :, None] + steps[..., None] * DIRECTIONS[:, None]
    edges = levels_at(picture, rows, offsets)
    if _is_smeared(edges):
        return MOTION_BLUR
    return OVEREXPOSED if _is_clipped(picture, rows, edges) else ""


def _clearest(rows: Floats, shape: tuple[int, ...]) -> Floats:
    reach = rows[:, [MAJOR]] / 2
    whole = ((rows[:, [X, Y]] > reach) & (rows[:, [X, Y]] + reach < shape[::-1])).all(axis=1)
    rows = rows[whole & (rows[:, SCORE] >= MIN_SCORE) & (diameter(rows) >= _SMALLEST_PX)]
    return rows[np.argsort(-rows[:, SCORE], kind="stable")[:_BUBBLES]]


def is_noise(picture: Picture) -> bool:
    """Whether the picture is dim, and nothing in it stands out from the sensor's noise."""
    if min(picture.shape) < _SMALLEST_SIDE_PX:
        return False
    thin = picture[:: len(picture) // 32].astype(np.float32)
    count = float(picture.dtype.kind == "u")
    noise = max(float((thin[:, 3:] - thin[:, :-3]).std()) / math.sqrt(2), 0.3 * count)
    # Deeper files do not tell their range, and their black level may be far above zero.
    dim = np.clip(15 * noise, 25, 64) if picture.dtype == np.uint8 else 40 * noise
    if abs(thin.mean()) > dim or thin.std() > 3 * noise:
        return False
    # Hot pixels and banding are the sensor's too.
    level = shrunk(cv2.medianBlur(picture.astype(np.float32), 3), 2)
    level = level - level.mean(axis=1, keepdims=True)
    level -= level.mean(axis=0)
    spreads = []
    while min(level.shape) >= 16:
        details = np.abs(level - cv2.blur(level, (5, 5)))
        spreads.append(1.48 * float(np.median(details[::2])))
        if details.max() > max(7 * spreads[-1], 1.5 * count):
            return False
        level = shrunk(level, 2)
    # Averaging soon smooths noise away, but not a swarm that fills the picture.
    if spreads[0] > max(0.5 * noise, count):
        return False
    return len(spreads) < 3 or spreads[2] <= max(0.7 * spreads[0], 0.15 * count)


def _is_combed(picture: Picture) -> bool:
    """Where things moved between two fields, a row is more like the next but one than the next."""
    down, across = max(len(picture) // 96 * 2, 2), max(picture.shape[1] // 128, 1)
    a, b, c, d = (picture[k : k - 4 : down, ::across].astype(np.float32) for k in range(4))
    least = 0.15 * float(np.ptp(a))
    if np.count_nonzero((a - b) * (c - b) > least**2) <= _FEWEST_TEETH:
        return False
    zigzag = np.minimum(np.minimum(np.abs(a - b), np.abs(b - c)), np.abs(c - d))
    zigzag *= ((a - b) * (b - c) < 0) & ((b - c) * (c - d) < 0)
    noise = float(np.median(np.abs(a - c)))
    least = max(least, 6 * noise)
    edges = np.count_nonzero(np.maximum(np.abs(a - c), np.abs(b - d)) > least)
    teeth = np.count_nonzero(zigzag > least)
    # A sensor whose rows differ in gain has teeth everywhere.
    return bool(max(0.15 * edges, _FEWEST_TEETH) < teeth < 0.4 * zigzag.size)


def _is_clipped(picture: Picture, rows: Floats, edges: Floats) -> bool:
    """Whether the ground is at the sensor's limit, and the edges run into it at full slope.

    A blurred edge that just reaches the limit flattens out below it, and loses nothing.
    """
    top = edges.max()
    at_top = edges[..., -8:] >= top - 0.004 * np.ptp(edges)
    if at_top.mean() < 0.6 or top < picture[::4, ::4].max():
        return False
    heights = []
    for x, y, reach in np.column_stack([rows[:, [X, Y]], 0.75 * rows[:, MAJOR]]).astype(int):
        near = picture[max(y - reach, 0) : y + reach, max(x - reach, 0) : x + reach]
        # Only the outer edge counts: the pixels within a few steps of the clipped ground.
        ground = (near >= top - 0.004 * np.ptp(edges)).astype(np.uint8)
        width = 2 * max(reach // 10, 2) + 1
        outer = cv2.dilate(ground, np.ones((width, width), np.uint8)) > ground
        heights.append((near[outer] - near.min()) / max(top - near.min(), 1e-30))
    # An edge that flattens out has more pixels on its shoulder than on the slope below.
    slope, shoulder = np.histogram(np.concatenate(heights), [0.5, 0.74, 0.98])[0]
    return bool(slope >= 20 and shoulder < 1.25 * slope)


def _is_smeared(edges: Floats) -> bool:
    """Whether edges are far wider along one direction than across it, in most bubbles."""
    smooth = (edges[..., :-2] + edges[..., 1:-1] + edges[..., 2:]) / 3
    steepest = np.abs(np.diff(smooth)).max(axis=2)
    # In diameters. The sharper of two opposite edges counts, since a neighbour may spoil one.
    width = np.ptp(smooth, axis=2) / np.maximum(steepest, 1e-30) / (len(_ACROSS_EDGE) - 1)
    along = np.median(width.reshape(len(width), 2, SPOKES // 2).min(axis=1), axis=0)
    across = np.roll(along, SPOKES // 4)
    most = int(np.argmax(along - across))
    smear = math.sqrt(max(along[most] ** 2 - across[most] ** 2, 0))
    return bool(along[most] > 1.8 * across[most] and smear > 0.18)
