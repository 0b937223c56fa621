"""Fine-tunes the shipped finder on a rig's tiles. Simulated ones keep it from forgetting."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.optim.adam import adam

from bubblevision.detection import network as net
from bubblevision.detection.learning.batches import Batches
from bubblevision.detection.learning.export import finder_as_onnx
from bubblevision.detection.learning.finder import Finder, load_finder, losses
from bubblevision.detection.learning.targets import (
    BLUR_WEIGHT,
    CLEAR_WEIGHT,
    GAS_WEIGHT,
    HEAT_WEIGHT,
    SHAPE_WEIGHT,
)
from bubblevision.detection.learning.tiles import simulated_tile
from bubblevision.run.teaching.tiles import TILE_PX, Tile

_RATE, _RATE_WITHOUT_MARKS, _WARM_UP = 1e-3, 5e-4, 20
_OWN_TILES, _SIMULATED_TILES = 9, 3  # in a step
_STEPS_PER_SIMULATED = 2
_MOST_THREADS = 4  # more gain nothing on tiles this small
_IN_FOCUS = 0.05  # the most blur, over its diameter, that a marked bubble is taught to have
_BATCHES_FOR_RANGES = 24
_SIMULATED_WEIGHT = 0.5  # where the rig contradicts the simulator, the rig must win


def tuned(tiles: Sequence[Tile], steps: int, seed: int, report: Callable[[int], None]) -> bytes:
    """The new finder as an ONNX model. `report` is told the steps done, and may raise to stop."""
    with _threads():
        model = load_finder().eval()  # so few tiles would spoil the statistics of batch norm
        own = _RigBatches([tile.picture for tile in tiles], _targets(model, tiles), seed + 1)
        simulated, optimiser = _simulated(steps, seed, report), _Adam(model)
        rate = _RATE if any(tile.complete for tile in tiles) else _RATE_WITHOUT_MARKS
        for step in range(1, steps + 1):
            pictures, target = own.at(step, _OWN_TILES)
            others, other_target = simulated.at(step, _SIMULATED_TILES)
            other_target[:, net.CHANNELS :] *= _SIMULATED_WEIGHT
            with _fast():
                cells = model(torch.cat([pictures, others]))
            # Where small bubbles went unmarked, to see one is no mistake.
            large = cells[:_OWN_TILES, net.LOG_RADIUS] >= target[:, -1]
            target[:, HEAT_WEIGHT] *= (target[:, net.HEAT] > 0) | large
            loss = losses(cells, torch.cat([target[:, :-1], other_target])).sum()
            optimiser.step(loss, rate * min(step / _WARM_UP, 1, 2 * (1 - step / (steps + 1))))
            report(step)
        samples = (
            torch.cat([own.at(step, _OWN_TILES)[0], simulated.at(step, _SIMULATED_TILES)[0]])
            for step in range(min(steps, _BATCHES_FOR_RANGES))
        )
        with _without_logging():
            return finder_as_onnx(model, samples)


def _simulated(steps: int, seed: int, report: Callable[[int], None]) -> Batches:
    rng, drawn = np.random.default_rng(seed), []
    for _ in range(1 + steps // _STEPS_PER_SIMULATED):
        report(0)
        drawn.append(simulated_tile(rng, TILE_PX))
    return Batches([picture for picture, _ in drawn], [target for _, target in drawn], seed)


class _RigBatches(Batches):
    def _exposed(self, rng: np.random.Generator, picture: Tensor) -> Tensor:
        """The rig's pictures have their own noise, and more would drown their faint bubbles."""
        gain, offset = np.exp(rng.normal(0, 0.12)), rng.normal(0, 0.04)
        return (picture * float(gain) + offset).clamp_(-1.5, 1.5).nan_to_num_(0)


class _Adam:
    """torch's own class first imports its compiler, which takes as long as 100 steps."""

    def __init__(self, model: Finder) -> None:
        self._weights: list[Tensor] = list(model.parameters())
        self._means = [torch.zeros_like(weight) for weight in self._weights]
        self._squares = [torch.zeros_like(weight) for weight in self._weights]
        self._steps = [torch.zeros(()) for _ in self._weights]

    def step(self, loss: Tensor, rate: float) -> None:
        slopes = list(torch.autograd.grad(loss, self._weights))
        with torch.no_grad():
            adam(
                self._weights,
                slopes,
                self._means,
                self._squares,
                [],
                self._steps,
                foreach=True,
                amsgrad=False,
                beta1=0.9,
                beta2=0.99,
                lr=rate,
                weight_decay=0,
                eps=1e-8,
                maximize=False,
            )


@torch.no_grad()
def _targets(shipped: Finder, tiles: Sequence[Tile]) -> list[np.ndarray]:
    """What nobody has marked stays as the shipped finder says.

    A last channel is added: the LOG_RADIUS below which bubbles may be unmarked.
    """
    found = []
    for start in range(0, len(tiles), 32):
        part = tiles[start : start + 32]
        pictures = torch.from_numpy(np.nan_to_num([tile.picture for tile in part])).float()
        with _fast():
            said = shipped(pictures[:, None]).float()
        for tile, cells, shares in zip(part, said.numpy(), said.sigmoid().numpy(), strict=True):
            target = tile.target.astype(np.float32)
            sharp = target[net.LOG_RADIUS] + np.log(2 * net.TYPICAL_RADIUS_PX * _IN_FOCUS)
            target[net.LOG_BLUR] = np.minimum(cells[net.LOG_BLUR], np.maximum(sharp, 0))
            target[BLUR_WEIGHT] = target[SHAPE_WEIGHT]
            target[net.CLEAR], target[CLEAR_WEIGHT] = shares[net.CLEAR], 1
            if tile.complete:
                # An ellipse is too rough a shape for a slug, but far from all there is none.
                liquid = cv2.dilate(target[net.GAS], np.ones((5, 5))) == 0
                target[net.CLEAR, liquid & (target[GAS_WEIGHT] > 0)] = 0
            else:
                # Or it would learn that the gas which it cannot explain is no gas.
                target[net.GAS], target[GAS_WEIGHT] = shares[net.GAS], 1
            least = np.log(max(tile.smallest_px, 0.01) / 2 / net.TYPICAL_RADIUS_PX)
            found.append(np.vstack([target, np.full_like(target[:1], least)]).astype(np.float16))
    return found


def _fast() -> torch.autocast:
    """Sixteen bits are faster where the processor has them, and far slower elsewhere."""
    has_bf16 = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.autocast("cpu", enabled=has_bf16)


@contextmanager
def _threads() -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(min(before, _MOST_THREADS))
    try:
        with torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def _without_logging() -> Iterator[None]:
    """The quantiser logs advice to programmers, which would reach the user's terminal."""
    root, handler = logging.getLogger(), logging.NullHandler()
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
