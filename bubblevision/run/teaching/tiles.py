"""Cuts small tiles from a rig's pictures, at many sizes, each with its target."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.ellipses import MAJOR, MINOR, Plane, X, Y, diameter
from bubblevision.detection.learning.targets import targets
from bubblevision.detection.pyramid import Pyramid
from bubblevision.measuring.checking import Marked
from bubblevision.measuring.checking.findings import pairs
from bubblevision.measuring.sizing.regions import Window
from bubblevision.run.teaching.examples import Example
from bubblevision.simulation.chance import log_uniform

TILE_PX = 96

# Shares of the tiles; the others lie anywhere in the box.
_ON_A_BUBBLE, _ON_A_MISTAKE = 0.5, 0.35
_SHOWN_PX = 5.0, 44.0  # the diameters at which those are shown
_ZOOMS = 0.125, 1.0  # of the others
_MOST_ZOOM = 1.3
_AT_A_LEVEL = 0.5  # share of the tiles that have the very pixels that the detector is given


class Shown(NamedTuple):
    """A picture as the detector is given it."""

    pyramid: Pyramid
    corner: tuple[int, int]  # x and y of its top left pixel in the frame
    region: Window  # where bubbles count, in the frame's pixels
    detected: Floats  # the ellipses that the shipped detector is sure of, in the same


class Tile(NamedTuple):
    picture: Plane
    target: Plane
    complete: bool
    smallest_px: float  # in its own pixels; a smaller bubble may be unmarked


def allotted(examples: Sequence[Example], tiles: int) -> list[int]:
    """How many tiles each gets. One crowded picture must not drown the others."""
    weights = np.sqrt([len(example.own) + 1 for example in examples])
    return [math.ceil(tiles * weight / weights.sum()) for weight in weights]


def cut(shown: Shown, example: Example, count: int, rng: np.random.Generator) -> list[Tile]:
    marked, own = example.marked, example.own
    bubbles = np.array([*marked.bubbles, *marked.uncounted], float).reshape(-1, 5)
    doubtful = np.arange(len(bubbles)) >= len(marked.bubbles)
    x, y = bubbles[:, X], bubbles[:, Y]
    doubtful |= ~(marked.holds(x, y) & shown.region.contains(x, y))
    bubbles[:, [X, Y]] -= shown.corner
    box = np.array(marked.box, float) - [*shown.corner, 0, 0]
    mistakes = _mistakes(marked, shown.detected) if example.complete else own[:0]
    tiles = []
    for _ in range(count):
        lot = rng.random()
        among = mistakes if lot < _ON_A_MISTAKE and len(mistakes) else own
        if len(among) and lot < _ON_A_MISTAKE + _ON_A_BUBBLE:
            sizes = diameter(among)  # large bubbles are few, and decide d32
            bubble = among[[rng.choice(len(among), p=sizes / sizes.sum())]]
            zoom = log_uniform(rng, *_SHOWN_PX) / diameter(bubble)[0]
            zoom = zoom if zoom < _MOST_ZOOM else rng.uniform(0.5, _MOST_ZOOM)
            centre = bubble[0, [X, Y]] - shown.corner + rng.uniform(-0.35, 0.35, 2) * TILE_PX / zoom
        else:
            zoom, centre = log_uniform(rng, *_ZOOMS), box[:2] + rng.random(2) * box[2:]
        if rng.random() < _AT_A_LEVEL:
            zoom = min(2.0 ** round(math.log2(zoom)), 1.0)
        picture, corner, zoom = _window(shown.pyramid, centre, zoom)
        counted = _counted(shown, box, corner, zoom) & np.isfinite(picture)
        target = _target(bubbles, doubtful, counted, corner, zoom)
        picture, target = picture.astype(np.float16), target.astype(np.float16)
        tiles.append(Tile(picture, target, example.complete, marked.smallest_px * zoom))
    return tiles


def _mistakes(marked: Marked, detected: Floats) -> Floats:
    """The bubbles of an area that were missed, and the detections there that are none."""
    bubbles = np.array([*marked.bubbles, *marked.uncounted], float).reshape(-1, 5)
    found, right = pairs(bubbles, detected)
    missed = np.setdiff1d(np.arange(len(marked.bubbles)), found)
    wrong = np.vstack([bubbles[missed], np.delete(detected, right, axis=0)])
    return wrong[marked.holds(wrong[:, X], wrong[:, Y]) & (diameter(wrong) >= marked.smallest_px)]


def _window(pyramid: Pyramid, centre: Floats, zoom: float) -> tuple[Plane, Floats, float]:
    """The tile, the outer corner of its first pixel in the picture, and its exact zoom."""
    level = int(np.clip(math.floor(-math.log2(zoom)), 0, len(pyramid.levels) - 1))
    source, pixel = pyramid.levels[level], 2**level
    side = round(TILE_PX / zoom / pixel)
    first = np.rint((centre + 0.5) / pixel - side / 2)
    # The detector pads a picture only to the right and below.
    spare = np.array(source.shape[::-1]) - side + side // 8
    left, top = np.clip(first, 0, np.maximum(spare, 0)).astype(int)
    part = pyramid.scaled(source[top : top + side, left : left + side])
    padding = (0, side - part.shape[0]), (0, side - part.shape[1])
    window = np.pad(part, padding, constant_values=np.nan)
    way = cv2.INTER_AREA if side >= TILE_PX else cv2.INTER_CUBIC
    tile = cv2.resize(window, (TILE_PX, TILE_PX), interpolation=way)
    return np.asarray(tile, np.float32), np.array([left, top]) * pixel - 0.5, TILE_PX / side / pixel


def _counted(shown: Shown, box: Floats, corner: Floats, zoom: float) -> Flags:
    x, y = corner[:, None] + (np.arange(TILE_PX) + 0.5) / zoom + 0.5
    left, top, width, height = box
    inside = ((y >= top) & (y < top + height))[:, None] & (x >= left) & (x < left + width)
    across, down = shown.corner
    return np.asarray(
        inside & shown.region.contains(x[None] - 0.5 + across, y[:, None] - 0.5 + down)
    )


def _target(bubbles: Floats, doubtful: Flags, counted: Flags, corner: Floats, zoom: float) -> Plane:
    ellipses = bubbles.copy()
    ellipses[:, [X, Y]] = (bubbles[:, [X, Y]] - corner) * zoom - 0.5
    ellipses[:, [MAJOR, MINOR]] *= zoom
    beyond = np.abs(ellipses[:, [X, Y]] - (TILE_PX - 1) / 2).max(axis=1) - TILE_PX / 2
    near = beyond < ellipses[:, MAJOR] / 2
    return targets(
        ellipses[near], counted.shape, counted=counted, doubtful=(doubtful | (beyond > 0))[near]
    )
