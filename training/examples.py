"""Simulates training examples on the cores given, and keeps them so that a run can resume."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.detection.learning.tiles import simulated_tile
from bubblevision.detection.votes import as_votes, unlikeness
from bubblevision.simulation.scenes import TrainingScene, random_scene

Maker = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]

_SCENES_PER_FILE = 500
_HARD = {"glints": 0.25, "murky": 0.2, "etched glass": 0.25, "channel": 0.3}


def tiles(
    scene_of: Callable[..., TrainingScene], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The finder's picture and target for one scene."""
    picture, target = simulated_tile(rng, scene_of=scene_of)
    return picture.astype(np.float16)[None], target.astype(np.float16)[None]


def examples(
    make: Maker, scenes: int, folder: Path, seed: int, cores: int
) -> tuple[np.ndarray, np.ndarray]:
    """The inputs and targets that `make` gives for at least that many seeded scenes."""
    count = -(-scenes // _SCENES_PER_FILE)
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{k:03}.npz" for k in range(count)]
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        missing = [(index, path) for index, path in enumerate(paths) if not path.exists()]
        for job in [pool.submit(_write, make, path, seed, index) for index, path in missing]:
            job.result()
    inputs, targets = (
        np.concatenate([np.load(path)[name] for path in paths]) for name in ("pictures", "targets")
    )
    return inputs, targets


def _write(make: Maker, path: Path, seed: int, index: int) -> None:
    cv2.setNumThreads(1)
    pairs = [make(np.random.default_rng([seed, index, k])) for k in range(_SCENES_PER_FILE)]
    inputs, targets = map(np.concatenate, zip(*pairs, strict=True))
    partial = path.with_suffix(".partial.npz")
    np.savez(partial, pictures=inputs, targets=targets)
    partial.replace(path)


def unlikeness_table(found: Floats, truth: Floats) -> Floats:
    """The `unlikeness` of each ellipse found to each true one; infinite if they are far apart."""
    ours, true = (as_votes(np.pad(rows[:, :5], ((0, 0), (0, 1)))) for rows in (found, truth))
    gaps = np.hypot(found[:, None, 0] - truth[:, 0], found[:, None, 1] - truth[:, 1])
    i, j = np.nonzero(gaps < found[:, None, 2])
    table = np.full(gaps.shape, np.inf)
    table[i, j] = unlikeness(ours[i], true[j])
    return table


def hard_scene(rng: np.random.Generator, shape: tuple[int, int], zoom: float = 1) -> TrainingScene:
    """A scene of a kind of rig that needs more examples than its share among real ones."""
    return random_scene(rng, shape, str(rng.choice(list(_HARD), p=list(_HARD.values()))), zoom=zoom)
