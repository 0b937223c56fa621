"""Looks for bubbles at every level of the pyramid, and weighs what the levels say."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.detection.detail import half_cells, is_large
from bubblevision.detection.ellipses import Plane
from bubblevision.detection.network import (
    HEAT,
    LOG_BLUR,
    LOG_RADIUS,
    OFFSET_X,
    OFFSET_Y,
    STRETCH_COS,
    STRETCH_SIN,
    cells_of,
    cells_of_two_views,
    read_votes,
)
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network
from bubblevision.detection.votes import as_rows, average, group

# Half resolution is enough for bubbles from this diameter up.
FINE_BELOW_PX = 15.0

_CENTRE = [OFFSET_X, OFFSET_Y]
_LEAST_VOTE = 0.12
# Levels of up to so many pixels are looked at twice: they hold the largest bubbles.
_TWICE_UP_TO = 20_000
_FAR_APART = 1e6  # pixels; it keeps the votes of different levels from meeting
_PATCH_PX = 32
_PATCH_CORE_PX = 8
_CROWDED_PX = 68  # specks closer than this, on average, are searched for in the whole picture
_PATCHES_AT_ONCE = 256
# How far a level is believed, by the bubble's diameter in that level's pixels.
_TRUST = (3, 6, 10, 16, 36, 50, 70), (0.02, 0.05, 0.3, 1, 1, 0.4, 0.001)
# Full resolution speaks only for what half resolution can hardly see.
_FINE_TRUST = (3, 6, 10, 14, 18), (0.3, 1, 1.5, 1, 0.001)


class Candidates(NamedTuple):
    rows: Floats
    cells: list[Plane]  # all that the network said, from half resolution down


def search(finder: Network, pyramid: Pyramid, *, fine: bool) -> Candidates:
    """Every ellipse that may be a bubble.

    A bubble's score is the mean over the levels that should see it. So a false positive at one
    coarse level, which would ruin d32, is voted down by the finer one.
    """
    cells = [
        (cells_of_two_views if level.size <= _TWICE_UP_TO else cells_of)(
            finder, pyramid.scaled(level)
        )
        for level in pyramid.levels[2:]
    ]
    if is_large(pyramid):
        cells.insert(0, half_cells(finder, pyramid, as_rows(_votes_in(cells, 2)[0]), cells[0]))
    else:
        cells.insert(0, cells_of(finder, pyramid.scaled(pyramid.levels[1])))
    votes, levels = _votes_in(cells, 1)
    if fine:
        specks = _fine_votes(finder, pyramid, votes[levels == 1])
        specks, zeros = _bubbles(specks, np.zeros(len(specks), np.intp))
        votes, levels = np.vstack([votes, specks]), np.append(levels, zeros)

    trust = _trust(_extent(votes), levels)
    leader = group(votes, votes[:, HEAT] * trust)
    bubbles, leaders = average(votes, leader, votes[:, HEAT] ** 2 * trust)
    support, members = np.zeros((len(votes), len(pyramid.levels))), leader >= 0
    np.maximum.at(support, (leader[members], levels[members]), votes[members, HEAT])
    searched = np.arange(0 if fine else 1, len(pyramid.levels))
    belief = _trust(_extent(bubbles)[:, None], searched)
    bubbles[:, HEAT] = (belief * support[leaders][:, searched]).sum(axis=1) / belief.sum(axis=1)
    return Candidates(as_rows(bubbles), cells)


def _votes_in(cells: list[Plane], first_level: int) -> tuple[Floats, Indices]:
    said = [read_votes(part[None], np.zeros((1, 2)), _LEAST_VOTE)[0] for part in cells]
    levels = np.repeat(np.arange(len(said)) + first_level, [len(part) for part in said])
    return _bubbles(np.vstack(said), levels)


def _extent(votes: Floats) -> Floats:
    """A long bubble outgrows what a cell can see sooner than a round one of its area."""
    stretch = np.hypot(votes[:, STRETCH_COS], votes[:, STRETCH_SIN])
    return np.asarray(2 * np.exp(votes[:, LOG_RADIUS] + stretch / 4))


def _trust(extent: Floats, level: Indices) -> Floats:
    size = extent / 2.0**level
    return np.where(level > 0, np.interp(size, *_TRUST), np.interp(size, *_FINE_TRUST))


def _bubbles(votes: Floats, levels: Indices) -> tuple[Floats, Indices]:
    """One vote per bubble and level, in the pixels of the picture, and the level of each."""
    apart = votes.copy()
    apart[:, OFFSET_X] += levels * _FAR_APART
    bubbles, leaders = average(votes, group(apart, votes[:, HEAT]), votes[:, HEAT] ** 2)
    levels = levels[leaders]
    bubbles[:, HEAT] = votes[leaders, HEAT]
    bubbles[:, _CENTRE] = (bubbles[:, _CENTRE] + 0.5) * 2.0 ** levels[:, None] - 0.5
    bubbles[:, [LOG_RADIUS, LOG_BLUR]] += levels[:, None] * np.log(2)
    return bubbles, levels


def _fine_votes(finder: Network, pyramid: Pyramid, coarse: Floats) -> Floats:
    """Full resolution costs three times all the rest, so it looks only where specks were seen."""
    picture = pyramid.levels[0]
    specks = coarse[2 * np.exp(coarse[:, LOG_RADIUS]) < _FINE_TRUST[0][-1]][:, _CENTRE]
    if len(specks) * _CROWDED_PX**2 > picture.size or min(picture.shape) < 6 * _PATCH_PX:
        cells = cells_of(finder, pyramid.scaled(picture))
        return read_votes(cells[None], np.zeros((1, 2)), _LEAST_VOTE)[0]
    windows = sliding_window_view(picture, (_PATCH_PX, _PATCH_PX))
    last = np.array(windows.shape[1::-1]) - 1
    parts = [coarse[:0]]
    for start in range(0, len(specks), _PATCHES_AT_ONCE):
        centres = specks[start : start + _PATCHES_AT_ONCE]
        corners = np.clip(np.round(centres) - _PATCH_PX // 2, 0, last)
        left, top = corners.astype(int).T
        cells = finder(pyramid.scaled(windows[top, left][:, None]))
        votes, patch = read_votes(cells, corners, _LEAST_VOTE)
        parts.append(votes[np.abs(votes[:, _CENTRE] - centres[patch]).max(axis=1) < _PATCH_CORE_PX])
    return np.vstack(parts)
