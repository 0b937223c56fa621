"""Finds what never moves: ellipses that recur at one place more often than chance allows.

It needs only the detections of some pictures, so it works alike for photos and for footage.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bubblevision.detection import MIN_SCORE
from bubblevision.detection.ellipses import MAJOR, MINOR, SCORE, X, Y, diameter
from bubblevision.frames import Box
from bubblevision.vocabulary import Flags, Floats, Indices

_MOST_ELLIPSES = 40_000
_FALSE_ALARMS = 1e-3  # per run, were the bubbles placed at random
_NEARLY_ALL = 0.8
_RAFT_COVER = 0.05
_LINGERING = 0.35
_FEWEST_MOMENTS_OF_FOOTAGE = 4
_COPY_PX = 3.0
_WIDEST_SHAKE_PX, _WIDEST_SHAKE = 12.0, 0.012  # the second of the picture's longer side


class _Likeness(NamedTuple):
    """How closely an ellipse must recur, and in what share of the pictures."""

    px: float
    diameters: float
    size: float  # the logarithm of the ratio of either axis
    share: float
    shaken: bool = False

    def reach(self, rows: Floats) -> Floats:
        return self.px + self.diameters * diameter(rows)

    def slack(self, rows: Floats) -> Floats:
        return self.size + 0.4 / diameter(rows)


_EXACT = _Likeness(0.5, 0.02, 0.03, 0.0)  # also what is there for only a part of the run
_ROUGH = _Likeness(1.5, 0.12, 0.22, 0.4)  # a fitting's ellipse varies with what passes it
_FEWEST_EXACT = 4


class Site(NamedTuple):
    """An ellipse that stays, and how far its sightings stray."""

    x: float
    y: float
    major: float
    minor: float
    reach: float  # in pixels
    slack: float  # as for `_Likeness.size`


@dataclass(frozen=True)
class Still:
    """What stays in place through one recording or set of photos."""

    sites: tuple[Site, ...] = ()
    captions: tuple[Box, ...] = ()
    subject: bool = False  # nearly everything stays, so that is what the pictures are of
    moved_on: bool = False  # some pictures show other bubbles than the first


def at_sites(rows: Floats, frame: Indices, sites: Sequence[Site]) -> Flags:
    """Whether each row is the one that stays at a site in its frame."""
    table = np.array(sites).reshape(-1, len(Site._fields))
    site, row = _pairs(table, rows, table[:, 4])
    misfit = _misfit(table[site], rows[row])
    order = np.argsort(misfit, kind="stable")
    order = order[(misfit <= table[site, 5])[order]]
    _, best = np.unique((frame[row] * len(table) + site)[order], return_index=True)
    held = np.zeros(len(rows), bool)
    held[row[order][best]] = True
    return held


def find_still(pictures: Sequence[Floats], shape: tuple[int, int], *, footage: bool) -> Still:
    """From the detector's rows for pictures that are spread over a run."""
    pictures = pictures[:: math.ceil(sum(map(len, pictures)) / _MOST_ELLIPSES) or 1]
    moments = _moments([rows for rows in pictures if len(rows)], math.prod(shape))
    if len(moments) < 2:
        return Still(subject=_is_raft(pictures))
    if footage and len(moments) < _FEWEST_MOMENTS_OF_FOOTAGE:
        return Still(moved_on=True)
    rows = np.concatenate(moments)
    moment = np.repeat(np.arange(len(moments)), [len(part) for part in moments])
    count = len(moments) + sum(not len(rows) for rows in pictures)
    shaken = _Likeness(max(_WIDEST_SHAKE_PX, _WIDEST_SHAKE * max(shape)), 0, 0.04, 0.65, True)
    sites: list[Site] = []
    taken = np.zeros(len(rows), bool)
    for likeness in _EXACT, _ROUGH, shaken._replace(px=shaken.px / 2), shaken:
        sites += _recurring(rows, moment, count, likeness, shape, taken)
        taken = at_sites(rows, moment, sites)
    if _are_the_subject(rows, taken, len(moments), math.prod(shape)):
        return Still(subject=True, moved_on=True)
    return Still(tuple(sites), moved_on=True)


def _is_raft(pictures: Sequence[Floats]) -> bool:
    """Unlike in a slow swarm, even the first and the last picture agree."""
    if len(pictures) < 2:
        return False
    first, last = pictures[0], pictures[-1]
    reach = np.maximum(_ROUGH.reach(first), _WIDEST_SHAKE_PX)
    return _nearly_all(first, _has_twin(first, last, reach, 0.1))


def _moments(pictures: Sequence[Floats], area: float) -> list[Floats]:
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
        stays = _has_twin(sure, other, _ROUGH.reach(sure), _ROUGH.size)
        movers = sure[~stays]
        if not len(movers):
            continue
        # A twin close by is the same bubble, unless there are as many twins further off.
        reach = np.maximum(diameter(movers), 8)
        near, wide = (_twins(movers, other, times * reach, 0.1) for times in (1, 3))
        by_chance = -math.expm1(-(len(wide) - len(near)) / 8 / len(movers))
        if len(np.unique(near)) / len(movers) - by_chance > _LINGERING * (1 - by_chance):
            return False
        # The doubtful members of a raft come and go.
        if stays.mean() < 0.9 or _weights(movers).sum() > 0.1 * _weights(sure).sum():
            return True
        if _weights(sure).sum() < _RAFT_COVER * area and _are_new(movers, other).any():
            return True
    return False


def _are_new(rows: Floats, others: Floats) -> Flags:
    """Whether each row is clear of the others, and so is no other reading of the same outline."""
    row, _ = _pairs(rows, others, rows[:, MAJOR])
    _, within = _pairs(others, rows, others[:, MAJOR] / 2)
    return ~np.isin(np.arange(len(rows)), np.r_[row, within])


def _recurring(
    rows: Floats,
    moment: Indices,
    moments: int,
    likeness: _Likeness,
    shape: tuple[int, int],
    taken: Flags,
) -> list[Site]:
    """The sites, beside those of the rows `taken`, at which ellipses of this likeness recur."""
    from scipy.special import bdtrc

    reach, slack = likeness.reach(rows), likeness.slack(rows)
    one, other = _pairs(rows, rows, reach)
    alike = _misfit(rows[one], rows[other]) <= slack[one]
    one, other = one[alike], other[alike]
    seen = np.bincount(np.unique(one * moments + moment[other]) // moments, minlength=len(rows))
    fewest = likeness.share * moments or min(_FEWEST_EXACT, 0.6 * moments)
    often = seen >= max(fewest, 2)
    # Looser likenesses would otherwise claim what passes near the sites that are known.
    known = np.bincount(one, taken[other], len(rows)) >= 0.9 * seen
    passing = rows[(seen < max(moments / 2, 2)) & ~taken]
    starts = np.searchsorted(one, np.arange(len(rows) + 1))
    done, sites = np.zeros(len(rows), bool), []
    for row in np.flatnonzero(often & ~known)[np.argsort(-seen[often & ~known], kind="stable")]:
        if done[row]:
            continue
        members = other[starts[row] : starts[row + 1]]
        done[members] = True
        middle = np.median(rows[members, :4], axis=0)
        # What stays is mostly seen close to its place; chance fills the whole reach evenly.
        astray = np.median(np.hypot(*(rows[members, :2] - middle[:2]).T))
        if likeness is _ROUGH and astray > 0.4 * reach[row]:
            continue
        chance = _chance(rows[row], passing, reach[row], slack[row], shape) / moments
        if likeness.shaken:
            # So loose a place says little: bubbles from a row of holes keep passing the same ones.
            visits = np.count_nonzero(np.hypot(*(rows[:, :2] - rows[row, :2]).T) <= reach[row])
            alike = np.count_nonzero(_misfit(rows[[row]], passing) <= slack[row])
            chance = max(chance, visits / moments * alike / max(len(passing), 1))
        if bdtrc(seen[row] - 2, moments - 1, min(chance, 1)) < _FALSE_ALARMS / len(rows):
            # The pictures that were not looked at stray a little further.
            site = *middle, 1.3 * reach[row], 1.3 * slack[row]
            sites.append(Site(*(round(float(value), 3) for value in site)))
    return sites


def _chance(
    site: Floats, rows: Floats, reach: float, slack: float, shape: tuple[int, int]
) -> float:
    """How many like ellipses would be within reach by chance, in all pictures together.

    Bubbles crowd into plumes and chains, so the densest of several surroundings counts.
    """
    like = rows[_misfit(site[None], rows) <= slack]
    across, down = np.abs(like[:, [X, Y]] - site[[X, Y]]).T
    away = np.hypot(across, down)
    far = max(4 * reach, 3 * math.sqrt(site[MAJOR] * site[MINOR]))
    around = (away > 1.5 * reach) & (away < far)
    in_line = max(np.count_nonzero(around & (off < 1.2 * reach)) for off in (across, down))
    return max(
        (np.count_nonzero(away > reach) + 1) * math.pi * reach**2 / math.prod(shape),
        np.count_nonzero(around) * reach**2 / (far**2 - (1.5 * reach) ** 2),
        in_line * reach / (far - 1.5 * reach),
    )


def _are_the_subject(rows: Floats, stays: Flags, moments: int, area: float) -> bool:
    """Dirt and letters may outnumber the bubbles, but they cover little, and bubbles pass them."""
    if not _nearly_all(rows, stays):
        return False
    sure = rows[:, SCORE] >= MIN_SCORE
    staying, passing = rows[sure & stays], rows[sure & ~stays]
    passing = passing[_are_new(passing, staying)]
    if not len(passing) or _weights(staying).sum() >= _RAFT_COVER * moments * area:
        return True
    larger = np.median(diameter(passing)) > 1.5 * np.median(diameter(staying))
    return not (larger or len(passing) >= max(moments / 2, 3))


def _nearly_all(rows: Floats, stays: Flags) -> bool:
    """By number and by area."""
    sure = rows[:, SCORE] >= MIN_SCORE
    if not sure.any():
        return False
    shares = (np.average(stays[sure], weights=w) for w in (None, _weights(rows[sure])))
    return bool(min(shares) >= _NEARLY_ALL)


def _weights(rows: Floats) -> Floats:
    return rows[:, MAJOR] * rows[:, MINOR]


def _has_twin(rows: Floats, others: Floats, reach: Floats, slack: float) -> Flags:
    return np.bincount(_twins(rows, others, reach, slack), minlength=len(rows)) > 0


def _twins(rows: Floats, others: Floats, reach: Floats, slack: float) -> Indices:
    """The index of a row, once for each of the others that is near it and like it."""
    row, other = _pairs(rows, others, reach)
    return row[_misfit(rows[row], others[other]) <= slack + 0.4 / diameter(rows)[row]]


def _pairs(rows: Floats, others: Floats, reach: Floats) -> tuple[Indices, Indices]:
    """Each row, in order, with each of the others that is within its reach."""
    if not (len(rows) and len(others)):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    from scipy.spatial import KDTree  # late, since workers need only the types here

    near = KDTree(others[:, [X, Y]]).query_ball_point(rows[:, [X, Y]], reach)
    counts = np.fromiter(map(len, near), np.intp, len(near))
    return np.repeat(np.arange(len(rows)), counts), np.concatenate(near).astype(np.intp)


def _misfit(rows: Floats, others: Floats) -> Floats:
    misfit: Floats = np.abs(np.log(rows[:, [MAJOR, MINOR]] / others[:, [MAJOR, MINOR]])).max(axis=1)
    return misfit
