"""Rays across simulated bubbles from slightly wrong ellipses, with where the outline really is."""

import numpy as np

from bubblevision.detection.ellipses import ANGLE, BLUR, COLUMNS, MAJOR, axes, from_axes
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.rays import FEATURES, RAYS, SAMPLES, STEPS, cast, features, read
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.scenes import Sample, random_scene
from bubblevision.vocabulary import Floats

_SCENE_PX = 160
_PER_SCENE = 24
_PHANTOM_SHARE = 0.05


def crossings(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The edge network's inputs for one scene, and each ray's offset and log blur, in steps."""
    scene = random_scene(rng, (_SCENE_PX, _SCENE_PX))
    truth = np.array([bubble[:8] for bubble in scene.bubbles]).reshape(-1, 8)
    size = np.sqrt(truth[:, 2] * truth[:, 3])
    chance = np.where((size > 4) & (size < 130) & (np.array(scene.visible) > 1.2), size, 0)
    if not chance.any():
        return np.empty((0, RAYS, FEATURES), np.float16), np.empty((0, RAYS, 2), np.float16)
    count = min(_PER_SCENE, 3 * np.count_nonzero(chance))
    chosen = rng.choice(len(truth), count, p=chance / chance.sum())
    rows = _misplaced(truth[chosen], size[chosen], rng)
    x, y = cast(rows).points(np.ones(count))
    offsets = np.array([_offsets(scene, k, x[i], y[i]) for i, k in enumerate(chosen)])
    # Where there is no bubble at all, the network must learn to doubt.
    phantom = rng.random(count) < _PHANTOM_SHARE
    rows[phantom, :2] = rng.uniform(0, _SCENE_PX, (phantom.sum(), 2))
    offsets[phantom] = rng.normal(0, SAMPLES / 4, (phantom.sum(), RAYS))

    # Most measuring cameras are linear; a tone curve moves a blurred edge unknowably.
    picture = scene.picture ** float(np.exp(rng.normal(0, 0.25)) if rng.random() < 0.25 else 1)
    noise = log_uniform(rng, 0.002, 0.04) * float(picture.max())
    pyramid = Pyramid(picture + noise * rng.standard_normal(picture.shape, np.float32))
    rays = cast(rows)
    inputs = features(rays, read(rays, pyramid.levels), pyramid.span)
    # The samples themselves blur a little, and hide any blur that is finer.
    blur = np.log(np.hypot(truth[chosen, 5] / rays.step, 0.4))
    targets = np.stack(np.broadcast_arrays(offsets, blur[:, None]), axis=-1)
    return inputs.astype(np.float16), targets.astype(np.float16)


def _misplaced(truth: Floats, size: Floats, rng: np.random.Generator) -> Floats:
    rows = np.zeros((len(truth), len(COLUMNS)))
    rows[:, : ANGLE + 1] = truth[:, : ANGLE + 1]
    error = (np.exp(rng.uniform(np.log(0.008), np.log(0.09), len(rows))) + 0.25 / size)[:, None]
    matrices = axes(rows)
    rows[:, :2] += (matrices @ (error * rng.normal(size=(len(rows), 2)))[..., None])[..., 0]
    warp = np.eye(2) + 0.7 * error[..., None] * rng.normal(size=(len(rows), 2, 2))
    warp *= np.exp(error * rng.normal(size=(len(rows), 1)))[..., None]
    rows[:, MAJOR : ANGLE + 1] = from_axes(matrices @ warp)
    rows[:, BLUR] = truth[:, 5] / size * np.exp(rng.normal(-0.1, 0.4, len(rows)))
    return rows


def _offsets(scene: Sample, index: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where each ray last leaves the bubble; the ray's end if it never does."""
    bubble = scene.bubbles[index]
    cos, sin = np.cos(np.radians(bubble.angle_deg)), np.sin(np.radians(bubble.angle_deg))
    dx, dy = x - bubble.x, y - bubble.y
    along, across = (dx * cos + dy * sin) / bubble.major, (dy * cos - dx * sin) / bubble.minor
    beyond = np.hypot(*scene.outlines[index].to_disc(2 * along, 2 * across)) - 1
    last = np.clip(np.where(beyond < 0, np.arange(SAMPLES), 0).max(axis=1), 0, SAMPLES - 2)
    before, after = beyond[np.arange(RAYS), last], beyond[np.arange(RAYS), last + 1]
    return np.asarray(STEPS[last] + np.clip(before / np.minimum(before - after, -1e-6), 0, 1))
