"""Each ellipse's final score, from what the finder alone cannot see.

A small network weighs the finder's score with the edges at full resolution, the overlapping
ellipses, the map of gas, and the look of the picture's other bubbles. Every input is a mean or a
ratio, so no score jumps when the picture changes a little.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection.edges import Measured
from bubblevision.detection.ellipses import (
    BLUR,
    MAJOR,
    MINOR,
    SCORE,
    SEEN,
    Plane,
    X,
    Y,
    axes,
    close_pairs,
    diameter,
    radial_position,
)
from bubblevision.detection.gas import CELL_PX
from bubblevision.detection.network import CLEAR, GAS
from bubblevision.detection.runtime import Network

# Points spread evenly over a disc, like a sunflower's seeds.
_SEEDS = np.arange(12) + 0.5
_DISC = np.sqrt(_SEEDS / 12)[:, None] * np.c_[np.cos(2.4 * _SEEDS), np.sin(2.4 * _SEEDS)]
# Two features that training needs: twice the share of an ellipse that lies in likelier ones, and
# how much it looks like the grain of a diffuser among larger, dark bubbles.
COVERED, GRAIN = 0, -1
PRIOR = 0, 2, 1  # weights of the first features, whose sum the scorer only corrects
_LARGE_PX = 100  # a larger bubble says no more about the picture's lighting
_OCTAVES = np.arange(2, 10)  # the diameters, as powers of two, at which like bubbles are pooled


class _Overlaps(NamedTuple):
    """The best score (n, points) among the other ellipses over each point of an ellipse."""

    better: Floats
    larger: Floats
    smaller: Floats


def logit(share: Floats) -> Floats:
    share = np.clip(share, 1e-3, 1 - 1e-3)
    return np.asarray(np.log(share / (1 - share)))


def sigmoid(logits: ArrayLike) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(np.asarray(logits, float) / 2))


def scored(scorer: Network, features: Floats) -> Floats:
    """The chance that each row of features is a bubble."""
    return sigmoid(scorer(features.astype(np.float32))[:, 0]) if len(features) else np.empty(0)


def features_of(found: Measured, cells: Plane, noise: float, region: Flags | None) -> Floats:
    """The scorer's inputs, each of about unit size. `cells` are those of half resolution."""
    rows = found.rows
    if not len(rows):
        return np.empty((0, 0))
    size, finder = diameter(rows), logit(rows[:, SCORE])
    likely = sigmoid(finder + found.logit / 2)
    x, y = (_DISC @ axes(rows).transpose(0, 2, 1) + rows[:, None, [X, Y]]).transpose(2, 0, 1)
    overlaps = _overlaps(rows, likely, x, y)
    gas, clear = sigmoid(_at(cells[[GAS, CLEAR]], (x + 0.5) / CELL_PX, (y + 0.5) / CELL_PX))
    resolved = 2 * np.clip(size / CELL_PX - 1.5, 0, 1)  # the map says little about specks

    # One picture has one lighting, which its large and sure bubbles show best.
    inside = 1 if region is None else _at(region, rows[:, X] + 0.5, rows[:, Y] + 0.5)
    weight = likely**4 * np.minimum(size, _LARGE_PX) ** 2 * inside + 1e-9
    weight /= weight.sum()
    polarity = np.clip(found.contrast / (weight @ np.abs(found.contrast) + 1e-3), -2, 2)
    strength = np.log(found.variation + 1e-3)
    relative = np.clip(strength - weight @ strength, -3, 1)
    agrees = polarity * (weight @ polarity)
    # Grain is a crowd of marks of one size that are faint, doubtful and of either polarity.
    alike = np.maximum(1 - np.abs(np.log2(size).clip(2, 9)[:, None] - _OCTAVES), 0)
    members = alike.T * inside
    pooled = members @ np.column_stack([likely, relative, agrees, sigmoid(-8 * agrees)])
    crowd = alike @ (pooled / (members.sum(axis=1, keepdims=True) + 1e-9))
    many = alike @ np.log(members.sum(axis=1) + 1) / 4
    return np.column_stack(
        [
            2 * overlaps.better.mean(axis=1),
            finder / 2,
            found.logit.clip(-6, 6) / 2,
            2 * rows[:, SEEN],
            np.log(size.clip(None, _LARGE_PX) / 20),
            2 * np.log(rows[:, MAJOR] / rows[:, MINOR]),
            10 * rows[:, BLUR].clip(None, 0.25),
            np.log(found.variation / (noise + 0.003) + 0.1).clip(None, 2.5),
            np.clip(np.log(size) - weight @ np.log(size), -2, 1),
            polarity,
            agrees,
            relative,
            2 * crowd,
            2 * overlaps.larger.mean(axis=1),
            2 * overlaps.smaller.mean(axis=1),
            2 * overlaps.larger.mean(axis=1) * np.tanh(3 * polarity),  # a glint or a core is bright
            resolved * (gas.mean(axis=1) - 0.9),
            resolved * (clear.mean(axis=1) - 0.5),
            resolved * ((gas * (1 - overlaps.better)).mean(axis=1) - 0.5),
            many,
            np.full(len(rows), weight @ polarity),
            -4 * many * crowd[:, -1] * (weight @ polarity) * (1 - size / (weight @ size)).clip(0),
        ]
    )


def _at(values: Plane | Flags, x: Floats, y: Floats) -> Floats:
    """The values in the squares that hold these points, or in the nearest ones."""
    lines, columns = values.shape[-2:]
    down, across = y.clip(0, lines - 1).astype(int), x.clip(0, columns - 1).astype(int)
    return np.asarray(values[..., down, across], float)


def _overlaps(rows: Floats, likely: Floats, x: Floats, y: Floats) -> _Overlaps:
    i, j = close_pairs(rows[:, X], rows[:, Y], rows[:, MAJOR] / 2)
    own, other = np.append(i, j), np.append(j, i)
    pair, point = np.nonzero(radial_position(rows[other], x[own], y[own]) < 1)
    own, other, size = own[pair], other[pair], diameter(rows)
    larger = sigmoid(5 * np.log(size[other] / size[own]))
    covers = np.zeros((3, x.size))
    shares = sigmoid(2 * (logit(likely)[other] - logit(likely)[own])), larger, 1 - larger
    for cover, share in zip(covers, shares, strict=True):
        np.maximum.at(cover, own * len(_DISC) + point, likely[other] * share)
    return _Overlaps(*covers.reshape(3, *x.shape))
