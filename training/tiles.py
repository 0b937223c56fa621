"""Simulated tiles, each with what the network should say about every cell."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.detection import network as net
from bubblevision.simulation.scenes import Sample, random_scene

TILE_PX = 160
CELLS = TILE_PX // net.STRIDE
# Beside the network's own channels, a target says how much each cell counts.
HEAT_WEIGHT, SHAPE_WEIGHT = net.CHANNELS, net.CHANNELS + 1
PADDING = 0  # the grey level kept for what lies beyond the frame

# Bubbles between these diameters may be found or not; larger ones are a coarser level's.
_LARGEST_PX, _TOO_LARGE_PX = 66, 90
_SMALLEST_PX = 2.4
_FAINTEST = 0.025
_MOST_BLUR = 0.28


def tile(rng: np.random.Generator) -> tuple[NDArray[np.uint8], NDArray[np.float16]]:
    """A batch of one picture, and of its target."""
    # Frames are padded to a multiple of 16 px, so some tiles are too.
    rows, columns = (TILE_PX - int(rng.integers(16)) * (rng.random() < 0.2) for _ in range(2))
    # Not `flatter`: a deeper finder trained on those scenes did worse on real swarms.
    scene = random_scene(rng, (rows, columns))
    picture = (scene.picture * (254 / max(scene.picture.max(), 0.3)) + 0.5).astype(np.uint8)
    if rng.random() < 0.15:
        encoded = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, rng.integers(45, 95)])
        picture = np.asarray(cv2.imdecode(encoded[1], cv2.IMREAD_GRAYSCALE), np.uint8)
    padding = ((0, TILE_PX - rows), (0, TILE_PX - columns))
    target = _target(scene)
    gas = np.pad(scene.gas, padding)
    target[net.GAS] = cv2.resize(gas, (CELLS, CELLS), interpolation=cv2.INTER_AREA)
    return np.pad(np.minimum(picture, 254) + 1, padding)[None], target.astype(np.float16)[None]


def _target(scene: Sample) -> NDArray[np.float32]:
    target = np.zeros((net.CHANNELS + 2, CELLS, CELLS), np.float32)
    target[HEAT_WEIGHT] = 1
    y, x = np.indices((CELLS, CELLS), np.float32) * net.STRIDE + (net.STRIDE - 1) / 2
    nearest = np.full((CELLS, CELLS), np.inf, np.float32)
    rows, columns = scene.picture.shape
    for bubble, visible in zip(scene.bubbles, scene.visible, strict=True):
        radius = np.sqrt(bubble.major * bubble.minor) / 2
        if 2 * radius > _TOO_LARGE_PX or visible < _FAINTEST / 2:
            continue
        # A bubble whose centre is beyond the frame is reported from the frame's edge.
        spot_x, spot_y = np.clip(bubble.x, 0, columns - 1), np.clip(bubble.y, 0, rows - 1)
        turn, stretch = np.radians(bubble.angle_deg), np.log(bubble.major / bubble.minor)
        along = (x - spot_x) * np.cos(turn) + (y - spot_y) * np.sin(turn)
        across = (y - spot_y) * np.cos(turn) - (x - spot_x) * np.sin(turn)
        # The plateau always reaches the nearest cell, at most 2.83 px away.
        reach = np.hypot(along / max(2.85, bubble.major / 9), across / max(2.85, bubble.minor / 9))
        heat = np.clip((1.6 - reach) / 0.6, 0, 1)
        doubtful = not _SMALLEST_PX < 2 * radius < _LARGEST_PX or visible < _FAINTEST
        if doubtful or bubble.blur_px > _MOST_BLUR * 2 * radius:
            target[HEAT_WEIGHT][(heat > 0) & np.isinf(nearest)] = 0
            continue
        own = (reach < 1.8) & (reach < nearest)
        nearest[own] = reach[own]
        target[net.HEAT][own] = heat[own]
        # Large bubbles decide d32, and specks decide nothing.
        importance = np.clip(radius / 4, 0.35, 1)
        target[HEAT_WEIGHT][own] = importance
        share = heat[own] + 0.2
        target[SHAPE_WEIGHT][own] = importance * share / max(share.sum(), 1) * (radius / 8) ** 0.5
        target[net.OFFSET_X][own] = (bubble.x - x[own]) / radius
        target[net.OFFSET_Y][own] = (bubble.y - y[own]) / radius
        target[net.LOG_RADIUS][own] = np.log(radius / net.TYPICAL_RADIUS_PX)
        target[net.STRETCH_COS][own] = stretch * np.cos(2 * turn)
        target[net.STRETCH_SIN][own] = stretch * np.sin(2 * turn)
        target[net.LOG_BLUR][own] = np.log(np.hypot(bubble.blur_px, 0.3))
    return target
