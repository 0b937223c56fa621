"""Rays across the ellipses that the finder sees in a scene, with where the outline really is."""

from pathlib import Path

import numpy as np

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.detection.ellipses import (
    ANGLE,
    BLUR,
    COLUMNS,
    SCORE,
    axes,
    diameter,
    from_moments,
)
from bubblevision.detection.learning.tiles import truth_of
from bubblevision.detection.network import finder_in
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.rays import CLOSE, FEATURES, RAYS, STEPS, cast, features, read
from bubblevision.detection.search import search
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.scenes import TrainingScene, random_scene
from training.examples import unlikeness_table

_SCENE_PX = 208
_MOST_FOUND, _MOST_MISPLACED = 28, 14
_NEAR_MISS = 2  # in `unlikeness`; a start that is farther from any bubble has no outline to find


def crossings(finder: Path, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The edge network's inputs for one scene, and their targets."""
    scene = random_scene(rng, (_SCENE_PX, _SCENE_PX), zoom=log_uniform(rng, 1, 2.2))
    # Most measuring cameras are linear; a tone curve moves a blurred edge unknowably.
    picture = scene.picture ** float(np.exp(rng.normal(0, 0.25)) if rng.random() < 0.25 else 1)
    noise = log_uniform(rng, 0.002, 0.035) * np.sqrt(
        picture.max() * (picture + 0.1 * picture.max())
    )
    pyramid = Pyramid(
        np.float32(picture + noise * rng.standard_normal(picture.shape)), brighten=True
    )
    truth, sigma = truth_of(scene)
    size, visible = diameter(truth), np.array(scene.visible)

    found = search(finder_in(finder), pyramid, fine=rng.random() < 0.6).rows
    found = found[_some(rng, diameter(found) * (found[:, SCORE] > 0.15), _MOST_FOUND)]
    # Starts near the truth stand for a second measuring, and for an ellipse drawn by hand.
    near = _some(
        rng,
        size * (visible > 1.2) * (size < 150) * (1 + 2 * (sigma > 0.05 * size)),
        _MOST_MISPLACED,
    )
    near = np.tile(near, 2)[:_MOST_MISPLACED]
    rows = np.vstack([found, _misplaced(rng, truth[near], sigma[near])])
    # The finder's blur sets the rays' step, and must not pass for the answer.
    rows[: len(found), BLUR] *= np.exp(rng.normal(0, 0.25, len(found)))
    if not len(rows):
        return np.empty((0, RAYS, FEATURES), np.float16), np.empty((0, RAYS, 4), np.float16)
    bubble, distance = _nearest(found, truth, visible > 0.5)
    bubble, distance = np.append(bubble, near), np.append(distance, np.zeros(len(near)))

    rays = cast(rows)
    points = rays.points(np.ones(len(rows)))[:, :, CLOSE]
    targets = np.zeros((len(rows), RAYS, 4))
    targets[..., 0] = np.nan
    for k in np.flatnonzero(distance < _NEAR_MISS):
        targets[k, :, 0] = _offsets(scene, bubble[k], points[k, ..., 0], points[k, ..., 1])
        # The samples themselves blur a little, and hide any blur that is finer.
        targets[k, :, 1] = np.log(np.hypot(sigma[bubble[k]] / rays.step[k], 0.4))
    score = rows[:, SCORE].clip(1e-3, 1 - 1e-3)
    targets[..., 2] = np.clip(2.5 - 2 * distance, 0, 1)[:, None]
    targets[..., 3] = np.log(score / (1 - score))[:, None]
    inputs, _ = features(rays, read(rays, pyramid.levels), pyramid.span)
    return inputs.astype(np.float16), targets.astype(np.float16)


def _some(rng: np.random.Generator, size: Floats, most: int) -> Indices:
    """A draw that favours large bubbles, and leaves out specks."""
    chance = np.where(size > 4, size, 0)
    if not chance.any():
        return np.empty(0, np.intp)
    return rng.choice(len(size), min(most, np.count_nonzero(chance)), False, chance / chance.sum())


def _nearest(found: Floats, truth: Floats, shown: np.ndarray) -> tuple[Indices, Floats]:
    """For each ellipse found, the bubble that is most like it, and their unlikeness."""
    if not shown.any():
        return np.zeros(len(found), np.intp), np.full(len(found), np.inf)
    table = unlikeness_table(found, truth)
    table[:, ~shown] = np.inf
    return table.argmin(axis=1), table.min(axis=1)


def _misplaced(rng: np.random.Generator, truth: Floats, sigma: Floats) -> Floats:
    count, size = len(truth), diameter(truth)
    error = (np.exp(rng.uniform(np.log(0.008), np.log(0.09), count)) + 0.25 / size)[:, None]
    matrices = axes(truth)
    centre = truth[:, :2] + (matrices @ (error * rng.normal(size=(count, 2)))[..., None])[..., 0]
    warp = np.eye(2) + 0.7 * error[..., None] * rng.normal(size=(count, 2, 2))
    warp *= np.exp(error * rng.normal(size=(count, 1)))[..., None]
    semi_axes = np.array([1, 1j]) @ (matrices @ warp)
    moments = (np.abs(semi_axes) ** 2).sum(axis=1) / 4, (semi_axes**2).sum(axis=1) / 4
    rows = np.full((count, len(COLUMNS)), np.nan)
    rows[:, : ANGLE + 1] = from_moments(centre @ [1, 1j], *moments)
    rows[:, BLUR] = sigma / size * np.exp(rng.normal(-0.25, 0.5, count))
    return rows


def _offsets(scene: TrainingScene, index: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where each ray last leaves the bubble; the ray's end if it never does."""
    bubble, steps = scene.bubbles[index], STEPS[CLOSE]
    cos, sin = np.cos(np.radians(bubble.angle_deg)), np.sin(np.radians(bubble.angle_deg))
    dx, dy = x - bubble.x, y - bubble.y
    along, across = (dx * cos + dy * sin) / bubble.major, (dy * cos - dx * sin) / bubble.minor
    beyond = np.hypot(*scene.outlines[index].to_disc(2 * along, 2 * across)) - 1
    last = np.clip(np.where(beyond < 0, np.arange(len(steps)), 0).max(axis=1), 0, len(steps) - 2)
    before, after = beyond[np.arange(RAYS), last], beyond[np.arange(RAYS), last + 1]
    return np.asarray(steps[last] + np.clip(before / np.minimum(before - after, -1e-6), 0, 1))
