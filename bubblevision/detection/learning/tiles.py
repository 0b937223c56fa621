"""Simulated tiles, each with what the network should say about every cell."""

from collections.abc import Callable

import cv2
import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.detection import network as net
from bubblevision.detection.ellipses import Plane, diameter
from bubblevision.detection.learning.targets import GAS_WEIGHT, SHAPE_WEIGHT, targets
from bubblevision.simulation.scenes import TrainingScene, random_scene

TILE_PX = 160

_MOST_BLUR = 0.28
# A tile's bubbles weigh about this much together at most, so that crowds drown no other look.
_MOST_WEIGHT_PER_CELL = 0.025


def simulated_tile(
    rng: np.random.Generator,
    size_px: int = TILE_PX,
    scene_of: Callable[[np.random.Generator, tuple[int, int]], TrainingScene] = random_scene,
) -> tuple[Plane, Plane]:
    """A square picture as `Batches` takes it, and its target. `size_px` is a multiple of 16."""
    # Frames are padded to a multiple of 16 px, so some tiles are too.
    rows, columns = (size_px - int(rng.integers(16)) * (rng.random() < 0.2) for _ in range(2))
    scene = scene_of(rng, (rows, columns))
    padding = ((0, size_px - rows), (0, size_px - columns))
    ellipses, blur = truth_of(scene)
    visible = np.array(scene.visible)
    doubtful = (visible < 1) | (blur > _MOST_BLUR * diameter(ellipses))
    shown = visible > 0.5
    target = targets(
        ellipses[shown],
        (size_px, size_px),
        doubtful=doubtful[shown],
        blur_px=blur[shown],
        gas=np.pad(scene.gas, padding).astype(np.float32),
        owner=np.pad(scene.owner, padding).astype(np.float32),
    )
    crowding = target[SHAPE_WEIGHT].mean() / _MOST_WEIGHT_PER_CELL
    target[net.CHANNELS : GAS_WEIGHT] /= max(crowding, 1) ** 0.7
    return np.pad(_stretched(rng, scene), padding, constant_values=np.nan), target


def truth_of(scene: TrainingScene) -> tuple[Floats, Floats]:
    """The scene's ellipses (x, y, major, minor, angle), and the sigma of each one's edge."""
    table = np.array([bubble[:6] for bubble in scene.bubbles]).reshape(-1, 6)
    return table[:, :5], table[:, 5]


def _stretched(rng: np.random.Generator, scene: TrainingScene) -> Plane:
    picture = np.asarray(scene.picture, np.float32)
    if rng.random() < 0.15:
        scale = 255 / max(picture.max(), 0.3)
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(50, 95))]
        encoded = cv2.imencode(".jpg", (picture * scale + 0.5).astype(np.uint8), quality)[1]
        picture = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE), np.float32) / scale
    # The detector stretches a whole frame, whose extremes may lie outside this tile.
    low, high, _, _ = cv2.minMaxLoc(cv2.medianBlur(picture, 3))
    if scene.grainy or rng.random() < 0.3:
        low, high = low * rng.uniform(0, 0.2 if scene.grainy else 1), max(high, rng.uniform(0.5, 1))
    span = max(high - low, 0.15 * high, 0.01)
    return np.asarray(np.clip((picture - high) * (2 / span) + 1, -1.5, 1.5), np.float32)
