"""Batches of tiles, each time turned, exposed and made noisy afresh."""

import numpy as np
import torch
from torch import Tensor

from bubblevision.detection import network as net
from bubblevision.simulation.rigs import log_uniform
from training.tiles import PADDING, TILE_PX


class Batches:
    def __init__(self, pictures: np.ndarray, targets: np.ndarray, seed: int) -> None:
        self.pictures, self.targets, self.seed = pictures, targets, seed
        self.noise = np.random.default_rng(seed).standard_normal((1024, 1024), np.float32)

    def at(self, step: int, size: int) -> tuple[Tensor, Tensor]:
        """The batch depends on the step alone, so a resumed run goes on as it would have."""
        rng = np.random.default_rng([self.seed, step])
        pictures, targets = [], []
        for index in rng.integers(len(self.pictures), size=size):
            picture, target = _turned(self.pictures[index], self.targets[index], rng)
            pictures.append(self._exposed(picture, rng)[None])
            targets.append(target)
        return torch.from_numpy(np.stack(pictures)), torch.from_numpy(np.stack(targets))

    def _exposed(self, picture: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        curve = np.linspace(0, 1, 256, dtype=np.float32) ** float(np.exp(rng.normal(0, 0.22)))
        values = curve[picture]
        # The detector stretches a whole frame, whose extremes may lie outside this tile.
        low, high = np.quantile(values[::2, ::2][picture[::2, ::2] != PADDING], [0.002, 0.998])
        span = max(high - low, 0.15) if rng.random() < 0.7 else 1.0
        contrast = rng.uniform(0.8, 1.1) if rng.random() < 0.65 else log_uniform(rng, 0.2, 0.9)
        floor = (1 - contrast * (high - low) / span) * rng.choice([low, rng.random()])
        values = (values - float(low)) * float(contrast / span) + float(floor)
        top, left = rng.integers(len(self.noise) - TILE_PX, size=2)
        level = log_uniform(rng, 0.002, 0.03) if rng.random() < 0.9 else rng.uniform(0.03, 0.1)
        if high - low < 0.05 and rng.random() < 0.5:
            level = rng.uniform(0.1, 0.5)  # an empty frame, stretched until noise fills the range
        values += self.noise[top : top + TILE_PX, left : left + TILE_PX] * float(level * contrast)
        return np.where(picture == PADDING, 0, np.clip(2 * values - 1, -1.5, 1.5))


def _turned(
    picture: np.ndarray, target: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    target = target.astype(np.float32)
    if rng.random() < 0.5:
        picture, target = picture[:, ::-1], target[:, :, ::-1]
        target[[net.OFFSET_X, net.STRETCH_SIN]] *= -1
    if rng.random() < 0.5:
        picture, target = picture[::-1], target[:, ::-1]
        target[[net.OFFSET_Y, net.STRETCH_SIN]] *= -1
    if rng.random() < 0.3:
        picture, target = picture.T, target.transpose(0, 2, 1)
        target[[net.OFFSET_X, net.OFFSET_Y]] = target[[net.OFFSET_Y, net.OFFSET_X]]
        target[net.STRETCH_COS] *= -1
    return np.ascontiguousarray(picture), target
