"""Where an upright round column stands in the pictures, and where its bubbles rise."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from bubblevision.common.vocabulary import Floats, Picture

_WIDTH_PX, _HEIGHT_PX, _GAS_BANDS = 1024, 256, 128
_LEAST_STEP = 0.12  # of the brightest column
_EDGE_WIDTH = 0.006  # of the picture's width, each way
_LEAST_WIDTH, _LEANING = 0.05, 0.02
_DARKER = 0.7


@dataclass(frozen=True)
class ColumnOutline:
    """The outer edges that are in view, in pixels, and the gas cover in equal upright bands."""

    left: float | None
    right: float | None
    gas: tuple[float, ...]

    @property
    def width(self) -> float | None:
        return None if self.left is None or self.right is None else self.right - self.left

    def axis(self, columns: int, radius_px: float) -> float:
        """With no edge in view, the picture's middle must stand for it."""
        if self.left is not None:
            return self.left + (radius_px if self.width is None else self.width / 2)
        return (columns - 1) / 2 if self.right is None else self.right - radius_px

    def swarm_width(self, columns: int) -> float:
        """Of the part of the picture that holds nine tenths of the gas."""
        below = np.cumsum(self.gas)
        first, last = np.searchsorted(below, below[-1] * np.array([0.05, 0.95]))
        return float(last - first) * columns / len(self.gas)


def find_column(pictures: Iterable[Picture], shape: tuple[int, int]) -> ColumnOutline:
    """From a few grey pictures of `shape`."""
    size = min(shape[1], _WIDTH_PX), min(shape[0], _HEIGHT_PX)
    shrunk = (cv2.resize(one.astype("f4"), size, interpolation=cv2.INTER_AREA) for one in pictures)
    stack = np.array([one / (np.quantile(one, 0.9) or 1) for one in shrunk])
    # Bubbles darken, so the ground is among the brighter views of each column of pixels.
    ground = np.quantile(stack, 0.75, axis=(0, 1))
    # The sides of a column that leans a little are sharp only within a few rows.
    middle = np.quantile(stack[:, 7 * size[1] // 16 : 9 * size[1] // 16 + 1], 0.75, axis=(0, 1))
    whole = _edges(ground)
    no_side = whole == (None, None)
    edges = [
        sharp if no_side or (rough and sharp and abs(sharp - rough) < _LEANING * size[0]) else rough
        for rough, sharp in zip(whole, _edges(middle), strict=True)
    ]
    left, right = (x and (x + 0.5) * shape[1] / size[0] - 0.5 for x in edges)
    clear = np.minimum(stack.max(axis=0), ground)
    covered = (stack < _DARKER * clear) & (clear > 0.15 * ground.max())
    cover = covered.mean(axis=(0, 1), dtype=float)[None]
    gas = cv2.resize(cover, (_GAS_BANDS, 1), interpolation=cv2.INTER_AREA)[0]
    return ColumnOutline(left, right, tuple(gas.round(5).tolist()))


def _edges(ground: Floats) -> tuple[float | None, float | None]:
    """The left and the right edge.

    Lit from behind, a round column darkens gradually towards its sides and ends in a sharp step
    to the light. Against a dark surround the steps run the other way, and only a pair is trusted.
    """
    reach = max(round(_EDGE_WIDTH * len(ground)), 3)
    padded = np.pad(ground / (ground.max() or 1), 3 * reach, "edge")

    def at(shift: int) -> Floats:
        return padded[3 * reach + shift :][: len(ground)]

    # What the gradual darkening on either side explains is no step.
    across = at(reach) - at(-reach)
    beside = np.minimum(*(np.abs(at(3 * side) - at(side)) for side in (reach, -reach)))
    strength = np.where(np.abs(across) > 3 * beside, np.abs(across), 0)
    steps = []
    while strength.max() > _LEAST_STEP:
        peak = int(strength.argmax())
        near = slice(max(peak - 2 * reach, 0), peak + 2 * reach + 1)
        slopes = np.maximum(np.gradient(ground)[near] * np.sign(across[peak]), 0) ** 2
        steps.append(
            (float(np.average(np.arange(len(ground))[near], weights=slopes)), across[peak])
        )
        strength[near] = 0
    falling, rising = ([x for x, step in steps if sign * step > 0] for sign in (-1, 1))

    def lit(first: float, last: float) -> bool:
        part = ground[round(first) : round(last)]
        wide = len(part) > _LEAST_WIDTH * len(ground)
        return wide and np.quantile(part, 0.75) > 0.3 * ground.max()

    for lefts, rights in (falling, rising), (rising, falling):
        if lefts and rights and lit(min(lefts), max(rights)):
            return min(lefts), max(rights)
    if falling and lit(min(falling), len(ground)):
        return min(falling), None
    return None, max(rising) if rising and lit(0, max(rising)) else None
