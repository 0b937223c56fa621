"""Tells whether the bubbles move on from picture to picture, or stay put as on an electrode."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection import MIN_SCORE
from bubblevision.detection.ellipses import MAJOR, MINOR, SCORE, X, Y, diameter
from bubblevision.measuring.view.twins import ROUGH, SHAKEN, are_new, has_twin, misfit, pairs, twins

_NEARLY_ALL = 0.8
_DIRT_COVER = 0.05  # the most that dirt covers
_LINGERING = 0.35  # the share of the bubbles that have not gone further than their diameter
_COPY_PX = 3.0
_ON_THE_WAY = 0.5  # diameters


def distinct_pictures(pictures: Sequence[Floats], area: float) -> list[Floats]:
    """The pictures between which the bubbles have moved on: one of each burst, and no copies."""
    kept: list[int] = []
    # A copy has its ellipses' middle at the same place, which spares comparing all with all.
    middles = np.array([np.average(rows[:, [X, Y]], 0, _weights(rows)) for rows in pictures])
    for index, rows in enumerate(pictures):
        earlier = [k for k in kept[:-1] if math.dist(middles[k], middles[index]) < _COPY_PX]
        if all(_has_moved_on(pictures[k], rows, area) for k in kept[-1:] + earlier[-3:]):
            kept.append(index)
    return [pictures[index] for index in kept]


def _has_moved_on(before: Floats, after: Floats, area: float) -> bool:
    for one, other in (before, after), (after, before):
        sure = one[one[:, SCORE] >= MIN_SCORE]
        stays = has_twin(sure, other, ROUGH.reach(sure), ROUGH.size)
        movers = sure[~stays]
        if not len(movers):
            continue
        # A twin close by is the same bubble, unless there are as many twins further off.
        reach = np.maximum(diameter(movers), 8)
        near, wide = (twins(movers, other, times * reach, 0.1) for times in (1, 3))
        by_chance = -math.expm1(-(len(wide) - len(near)) / 8 / len(movers))
        if len(np.unique(near)) / len(movers) - by_chance > _LINGERING * (1 - by_chance):
            return False
        # Among bubbles that stay put, the faint ones come and go.
        if stays.mean() < 0.9 or _weights(movers).sum() > 0.1 * _weights(sure).sum():
            return True
        if _weights(sure).sum() < _DIRT_COVER * area and are_new(movers, other).any():
            return True
    return False


def nothing_moves(pictures: Sequence[Floats]) -> bool:
    """Unlike in a slow swarm, even the first and the last picture agree."""
    if len(pictures) < 2:
        return False
    first, last = pictures[0], pictures[-1]
    reach = np.maximum(ROUGH.reach(first), SHAKEN.px)
    return _nearly_all(first, has_twin(first, last, reach, 0.1))


def are_the_subject(moments: Sequence[Floats], at_sites: Flags, area: float) -> bool:
    """Dirt and letters may outnumber the bubbles, but they cover little, and bubbles pass them."""
    # Attached bubbles may grow or creep, and so stay put only from one moment to the next.
    beside = [moments[1], *moments[:-1]]
    kept = [has_twin(a, b, diameter(a) / 4, 0.5) for a, b in zip(moments, beside, strict=True)]
    rows, stays = np.concatenate(moments), at_sites | np.concatenate(kept)
    if not _nearly_all(rows, stays):
        return False
    sure = rows[:, SCORE] >= MIN_SCORE
    staying, passing = rows[sure & stays], rows[sure & ~stays]
    passing = passing[are_new(passing, staying)]
    if not len(passing) or _weights(staying).sum() >= _DIRT_COVER * len(moments) * area:
        return True
    larger = np.median(diameter(passing)) > 1.5 * np.median(diameter(staying))
    return not (larger or len(passing) >= max(len(moments) / 2, 3))


def travels(pictures: Sequence[Floats]) -> bool:
    """Whether most of the gas, followed through the pictures, gets somewhere, however slowly."""
    way = np.zeros(2)
    for before, after in pairwise(rows[rows[:, SCORE] >= MIN_SCORE] for rows in pictures):
        one, other = pairs(before, after, diameter(before) / 2)
        alike = misfit(before[one], after[other]) < 0.3
        if alike.any():
            start, end = before[one[alike]], after[other[alike]]
            moves = (end - start)[:, [X, Y]] / diameter(start)[:, None]
            way += np.quantile(moves, 0.5, 0, weights=_weights(start), method="inverted_cdf")
    return math.hypot(*way) > _ON_THE_WAY


def _nearly_all(rows: Floats, stays: Flags) -> bool:
    """By number and by area."""
    sure = rows[:, SCORE] >= MIN_SCORE
    if not sure.any():
        return False
    shares = (np.average(stays[sure], weights=w) for w in (None, _weights(rows[sure])))
    return bool(min(shares) >= _NEARLY_ALL)


def _weights(rows: Floats) -> Floats:
    return rows[:, MAJOR] * rows[:, MINOR]
