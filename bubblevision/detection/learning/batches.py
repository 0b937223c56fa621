"""Batches of tiles, each time turned, exposed and made noisy afresh."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from bubblevision.detection import network as net
from bubblevision.detection.tone import LEAST_GAMMA, brightened, gamma_for
from bubblevision.simulation.chance import log_uniform

Tiles = Sequence[NDArray[Any]] | NDArray[Any]


class Batches:
    """Square pictures of one size, as `Pyramid.scaled` gives them, and their `targets`.

    NaN in a picture stands for what lies beyond the frame.
    """

    def __init__(self, pictures: Tiles, targets: Tiles, seed: int) -> None:
        self._pictures, self._targets, self._seed = pictures, targets, seed
        self._noise = np.random.default_rng(seed).standard_normal((1024, 1024), np.float32)

    def at(self, step: int, size: int) -> tuple[Tensor, Tensor]:
        """The batch depends on the step alone, so a resumed run goes on as it would have."""
        rng = np.random.default_rng([self._seed, step])
        pictures, targets = [], []
        for index in rng.integers(len(self._pictures), size=size):
            pair = (
                torch.from_numpy(part[index]).float() for part in (self._pictures, self._targets)
            )
            picture, target = _turned(rng, *pair)
            pictures.append(self._exposed(rng, picture)[None])
            targets.append(target)
        return torch.stack(pictures), torch.stack(targets)

    def _exposed(self, rng: np.random.Generator, picture: Tensor) -> Tensor:
        black = log_uniform(rng, 0.0005, 0.03)
        values = ((picture + 1) * ((1 - black) / 2) + black).clamp_(min=1e-4).log_()
        values = values.mul_(np.exp(rng.normal(0, 0.27))).exp_()
        side = len(picture)
        top, left = rng.integers(len(self._noise) - side, size=2)
        noise = torch.from_numpy(self._noise[top : top + side, left : left + side])
        level = log_uniform(rng, 0.002, 0.03) if rng.random() < 0.93 else rng.uniform(0.03, 0.1)
        # Photons are counted, so the dark has less noise.
        values += noise * (values + 0.05).sqrt_() * level
        contrast = rng.uniform(0.85, 1.1) if rng.random() < 0.7 else log_uniform(rng, 0.25, 0.9)
        floor = (1 - contrast) * float(rng.choice([0, rng.random()]))
        values = values * contrast + floor
        if rng.random() < 0.3:  # few grey levels are left in a dark picture of 8 bits
            levels = rng.uniform(100, 400)
            values = values.clamp_(min=0).mul_(levels).round_().div_(levels)
        exposed = (2 * values - 1).clamp_(-1.5, 1.5).numpy()
        # The whole frame sets the gamma, and may be darker or brighter than this tile.
        own = gamma_for(np.nan_to_num(exposed[::4, ::4]))
        gamma = (
            own * np.exp(rng.normal(0, 0.15)) if rng.random() < 0.75 else rng.uniform(own / 2, 1.2)
        )
        toned = brightened(np.nan_to_num(exposed), max(gamma, LEAST_GAMMA))
        return torch.from_numpy(np.where(np.isnan(exposed), np.float32(0), toned))


def _turned(rng: np.random.Generator, picture: Tensor, target: Tensor) -> tuple[Tensor, Tensor]:
    signs = torch.ones(len(target), 1, 1)
    for axis, offset in (-1, net.OFFSET_X), (-2, net.OFFSET_Y):
        if rng.random() < 0.5:
            picture, target = picture.flip(axis), target.flip(axis)
            signs[offset] *= -1
            signs[net.STRETCH_SIN] *= -1
    target = target * signs
    if rng.random() < 0.3:
        picture, target = picture.T.contiguous(), target.transpose(1, 2)
        target[[net.OFFSET_X, net.OFFSET_Y]] = target[[net.OFFSET_Y, net.OFFSET_X]]
        target[net.STRETCH_COS] *= -1
    return picture, target
