"""Simulates training examples on the cores given, and keeps them so that a run can resume."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np

from bubblevision.detection.learning.tiles import simulated_tile

Maker = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]

_SCENES_PER_FILE = 500


def tiles(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The finder's picture and target for one scene."""
    picture, target = simulated_tile(rng)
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
