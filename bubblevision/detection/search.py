"""Looks for bubbles at every level of the pyramid, and weighs what the levels say."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bubblevision.detection.ellipses import Picture
from bubblevision.detection.network import (
    GAS,
    HEAT,
    LOG_BLUR,
    LOG_RADIUS,
    OFFSET_X,
    OFFSET_Y,
    STRETCH_COS,
    STRETCH_SIN,
    cells_of,
    read_votes,
)
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network
from bubblevision.detection.votes import as_rows, average, group
from bubblevision.vocabulary import Floats

# Half resolution is enough for bubbles from this diameter up.
FINE_BELOW_PX = 15.0

_CENTRE = [OFFSET_X, OFFSET_Y]
_LEAST_VOTE = 0.12
_PATCH_PX = 48
_PATCH_CORE_PX = 12
_PATCHES_AT_ONCE = 256
# How far a level is believed, by the bubble's diameter in that level's pixels.
_TRUST = (3, 6, 10, 14, 30, 45, 66), (0.02, 0.1, 0.6, 1, 1, 0.3, 0.001)
# Full resolution speaks only for what half resolution can hardly see.
_FINE_TRUST = (3, 6, 10, 14, 18), (0.3, 1, 1.5, 1, 0.001)


def search(finder: Network, pyramid: Pyramid, *, fine: bool) -> tuple[Floats, Picture]:
    """Rows of COLUMNS for all candidates, and the logit of gas in the first level's cells.

    A bubble's score is the mean over the levels that should see it. So a phantom at one coarse
    level, which would ruin d32, is voted down by the finer one.
    """
    found, gas = {}, []
    for level in range(1, len(pyramid.levels)):
        cells = cells_of(finder, pyramid.scaled(pyramid.levels[level]))
        found[level] = _bubbles(read_votes(cells[None], np.zeros((1, 2)), _LEAST_VOTE)[0], level)
        gas.append(cells[GAS])
    if fine:
        found[0] = _bubbles(_fine_votes(finder, pyramid, found[1]), 0)

    votes = np.vstack(list(found.values()))
    levels = np.repeat(list(found), [len(part) for part in found.values()])
    trust = np.concatenate([_trust(part, level) for level, part in found.items()])
    leader = group(votes, votes[:, HEAT] * trust)
    bubbles, leaders = average(votes, leader, votes[:, HEAT] ** 2 * trust)
    support, expected = np.zeros(len(bubbles)), np.zeros(len(bubbles))
    for level in found:
        best = np.zeros(len(votes))
        members = (levels == level) & (leader >= 0)
        np.maximum.at(best, leader[members], votes[members, HEAT])
        belief = _trust(bubbles, level)
        support += belief * best[leaders]
        expected += belief
    bubbles[:, HEAT] = support / expected
    return as_rows(bubbles), gas[0]


def _trust(votes: Floats, level: int) -> Floats:
    # A long bubble outgrows what a cell can see sooner than a round one of its area.
    stretch = np.hypot(votes[:, STRETCH_COS], votes[:, STRETCH_SIN])
    size = 2 * np.exp(votes[:, LOG_RADIUS] + stretch / 4) / 2**level
    return np.asarray(np.interp(size, *(_TRUST if level else _FINE_TRUST)), float)


def _bubbles(votes: Floats, level: int) -> Floats:
    """One vote per bubble, in the pixels of the picture."""
    bubbles, leaders = average(votes, group(votes, votes[:, HEAT]), votes[:, HEAT] ** 2)
    bubbles[:, HEAT] = votes[leaders, HEAT]
    bubbles[:, _CENTRE] = (bubbles[:, _CENTRE] + 0.5) * 2**level - 0.5
    bubbles[:, [LOG_RADIUS, LOG_BLUR]] += level * np.log(2)
    return bubbles


def _fine_votes(finder: Network, pyramid: Pyramid, coarse: Floats) -> Floats:
    """Full resolution costs three times all the rest, so it looks only where specks were seen."""
    picture = pyramid.levels[0]
    specks = coarse[2 * np.exp(coarse[:, LOG_RADIUS]) < _FINE_TRUST[0][-1]][:, _CENTRE]
    if len(specks) * _PATCH_PX**2 > picture.size / 2 or min(picture.shape) < 4 * _PATCH_PX:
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
