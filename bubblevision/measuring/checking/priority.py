"""Cuts the pictures into patches and deals them at random, with known chances.

This is priority sampling (Duffield, Lund and Thorup, 2007). Each patch draws a turn, a uniform
random number over its share of the risk, and patches are dealt in the order of their turns. The
user may stop at any patch. A patch with a large share is then certain to have been dealt, so rare
large bubbles form a stratum of their own.
"""

from functools import lru_cache

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.measuring import sizing
from bubblevision.measuring.checking.detected import (
    Detected,
    Pictures,
    in_region,
    risks_of_rows,
    risks_per_pixel,
)
from bubblevision.measuring.checking.patches import Checks, Patch
from bubblevision.measuring.sizing.regions import by_shape, frame_index, window
from bubblevision.pictures import Box

MIX = np.array([0.1, 0.05, 0.05, 0.8])  # of the risks in `detected`
MAX_PATCHES = 500

# A patch should take under a minute to put right, and still be several bubbles wide.
_USUAL_SIDE_PX, _LEAST_SIDE_PX = 256, 128
_MOST_BUBBLES = 60
_LEAST_DIAMETERS = 3
_REGION_PROBES = 32  # to a side of a patch


def patch_side(detected: Detected) -> float:
    number, length = detected.sums[:2]
    if not number:
        return _USUAL_SIDE_PX
    crowded = np.sqrt(_MOST_BUBBLES * detected.area / number)
    side = np.clip(crowded, _LEAST_SIDE_PX, _USUAL_SIDE_PX)
    return float(max(side, _LEAST_DIAMETERS * length / number / detected.sampling.pixel))


class Grid:
    """The patches of one picture: nearly equal boxes that tile the region."""

    def __init__(self, region: sizing.Region | None, shape: tuple[int, int], side: float) -> None:
        view = window(region, shape)
        self._x = _edges(view.left, view.width, side)
        self._y = _edges(view.top, view.height, side)
        self.boxes: list[Box] = [
            (int(left), int(top), int(width), int(height))
            for top, height in zip(self._y, np.diff(self._y), strict=False)
            for left, width in zip(self._x, np.diff(self._x), strict=False)
        ]
        self.areas = np.array([area_in_region(box, region, shape) for box in self.boxes])

    def place(self, rows: pd.DataFrame) -> Indices:
        """The box that holds each centre."""
        column = np.searchsorted(self._x[1:-1], rows["x_px"].to_numpy(float) + 0.5, side="right")
        line = np.searchsorted(self._y[1:-1], rows["y_px"].to_numpy(float) + 0.5, side="right")
        return np.asarray(line * (len(self._x) - 1) + column, np.intp)


grid = lru_cache(maxsize=8)(Grid)


def _edges(start: float, length: float, side: float) -> Indices:
    count = max(round(length / side), 1)
    first, last = np.floor(start + 0.5), np.ceil(start + 0.5 + length)
    return np.asarray(np.rint(np.linspace(first, last, count + 1)), np.intp)


def area_in_region(box: Box, region: sizing.Region | None, shape: tuple[int, int]) -> float:
    left, top, width, height = box
    steps = (np.arange(_REGION_PROBES) + 0.5) / _REGION_PROBES
    x, y = np.meshgrid(left - 0.5 + steps * width, top - 0.5 + steps * height)
    return float(window(region, shape).contains(x.ravel(), y.ravel()).mean()) * width * height


def candidates(pictures: Pictures, detected: Detected) -> pd.DataFrame:
    """Every patch of some pictures: its `source`, `content`, `index`, `box` and `share`."""
    frames, rows = pictures.frames, in_region(pictures, detected.sampling)
    of_rows, per_pixel = risks_of_rows(rows), risks_per_pixel(frames)
    tables = []
    for shape, its_rows, its_frames in by_shape(rows, frames):
        cells = grid(detected.sampling.region, shape, patch_side(detected))
        risks = per_pixel[its_frames, None] * cells.areas[:, None]
        part, named = rows.iloc[its_rows], frames.iloc[its_frames]
        np.add.at(risks, (frame_index(part, named), cells.place(part)), of_rows[its_rows])
        shares = detected.shares(risks, MIX)
        picture, box = np.nonzero(shares > 0)
        table = named.iloc[picture][["source", "content", "index"]]
        tables.append(table.assign(box=[cells.boxes[n] for n in box], share=shares[picture, box]))
    return pd.concat(tables)


def draw(
    patches: pd.DataFrame, random: np.random.Generator, drawn: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Give each candidate a `turn`, and keep the first of these and of those `drawn` before."""
    patches = patches.assign(turn=(1 - random.random(len(patches))) / patches["share"])
    return pd.concat([drawn, patches]).sort_values("turn")[: MAX_PATCHES + 1]


def shuffled(earlier: Checks, drawn: pd.DataFrame, area: float) -> Checks:
    """The drawn patches, waiting. Complete ones of before are kept, and stand for themselves."""
    kept = [
        patch.model_copy(update={"turn": None, "chance": None})
        for patch in earlier.patches
        if patch.complete
    ]
    start = max((patch.number for patch in kept), default=0) + 1
    records = drawn.to_dict("records")
    new = (Patch(number=0, **record) for record in records[:MAX_PATCHES])
    free = (patch for patch in new if not any(patch.overlaps(old) for old in kept))
    numbered = (patch.model_copy(update={"number": n}) for n, patch in enumerate(free, start))
    return earlier.model_copy(
        update={
            "patches": (*kept, *numbered),
            "shuffled_area": area,
            "next_turn": records[MAX_PATCHES]["turn"] if len(records) > MAX_PATCHES else None,
        }
    )


def chances(shares: Floats, until: float, after: float = 0.0) -> Floats:
    """The chance of a turn before `until`, for patches whose turn did not come by `after`.

    >>> chances(np.array([0.01, 0.2]), until=10).tolist()
    [0.1, 1.0]
    """
    return np.minimum(shares * (until - after) / np.maximum(1 - shares * after, 1e-12), 1.0)


def dealt(checks: Checks, patch: Patch) -> Checks:
    """`checks` with a waiting patch opened, and the chances of all dealt ones as they now are."""
    assert patch.turn is not None
    checks = checks.with_patches(patch.model_copy(update={"state": "open"}))
    out = [p for p in checks.patches if p.state != "waiting" and p.turn is not None]
    until = checks.turn_after(max(p.turn or 0.0 for p in out))
    now = chances(np.array([p.share for p in out]), until).tolist()
    return checks.with_patches(
        *(p.model_copy(update={"chance": chance}) for p, chance in zip(out, now, strict=True))
    )
