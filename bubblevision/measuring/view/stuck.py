"""Finds what never moves: ellipses that recur at one place more often than chance allows.

It needs only the detections of some pictures, so it works alike for photos and for footage.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection.ellipses import ANGLE, MAJOR, MINOR, X, Y, diameter
from bubblevision.measuring.view.motion import (
    are_the_subject,
    distinct_pictures,
    nothing_moves,
    travels,
)
from bubblevision.measuring.view.twins import CLOSE, EXACT, ROUGH, SHAKEN, Likeness, misfit, pairs
from bubblevision.pictures import Box

_MOST_ELLIPSES = 40_000
_FALSE_ALARMS = 1e-3  # per run, were the bubbles placed at random
_FEWEST_EXACT = 4
_WIDEST_SHAKE = 0.012  # of the picture's longer side
_FEWEST_MOMENTS_OF_FOOTAGE = 4
# The spread of ln d at one place, between its quartiles: what dirt may show, and what it cannot.
_SAME_SIZE, _SAME_SIZE_PX, _ANY_SIZE = 0.015, 0.15, 0.18
# A cut outline: its least length over width, how far it may stray (in lengths, and in the logarithm
# of its axes), and the share of the pictures that must show it.
_LONG, _CUT_REACH, _CUT_SLACK, _CUT_SHARE = 1.5, 0.1, 0.25, 0.8


class StuckSite(NamedTuple):
    """An ellipse that stays, and how far its sightings stray."""

    x: float
    y: float
    major: float
    minor: float
    reach: float  # in pixels
    slack: float  # as for `Likeness.size`


@dataclass(frozen=True)
class FixedObjects:
    """What stays in place through one recording or set of photos."""

    sites: tuple[StuckSite, ...] = ()
    captions: tuple[Box, ...] = ()
    subject: bool = False  # nearly everything stays, so that is what the pictures are of
    moved_on: bool = False  # some pictures show other bubbles than the first
    window: bool = True  # false if what looks like a window is elsewhere in each picture


def at_sites(rows: Floats, frame: Indices, sites: Sequence[StuckSite]) -> Flags:
    """Whether each row is the one that stays at a site in its frame."""
    table = np.array(sites).reshape(-1, len(StuckSite._fields))
    site, row = pairs(table, rows, table[:, 4])
    unlike = misfit(table[site], rows[row])
    order = np.argsort(unlike, kind="stable")
    order = order[(unlike <= table[site, 5])[order]]
    _, best = np.unique((frame[row] * len(table) + site)[order], return_index=True)
    held = np.zeros(len(rows), bool)
    held[row[order][best]] = True
    return held


def find_fixed_objects(
    pictures: Sequence[Floats], shape: tuple[int, int], *, footage: bool
) -> FixedObjects:
    """From the detector's rows for pictures that are spread over a run."""
    pictures = pictures[:: math.ceil(sum(map(len, pictures)) / _MOST_ELLIPSES) or 1]
    moments = distinct_pictures([rows for rows in pictures if len(rows)], math.prod(shape))
    if len(moments) < 2:
        return FixedObjects(subject=nothing_moves(pictures))
    if footage and len(moments) < _FEWEST_MOMENTS_OF_FOOTAGE:
        return FixedObjects(moved_on=True)
    rows = np.concatenate(moments)
    moment = np.repeat(np.arange(len(moments)), [len(part) for part in moments])
    count = len(moments) + sum(not len(rows) for rows in pictures)
    shaken = SHAKEN._replace(px=max(SHAKEN.px, _WIDEST_SHAKE * max(shape)))
    sites: list[StuckSite] = []
    taken = np.zeros(len(rows), bool)
    for likeness in EXACT, CLOSE, ROUGH, shaken._replace(px=shaken.px / 2), shaken:
        sites += _recurring(rows, moment, count, likeness, shape, taken)
        taken = at_sites(rows, moment, sites)
    if are_the_subject(moments, taken, math.prod(shape)):
        return FixedObjects(subject=not travels(pictures), moved_on=True)
    if len(moments) >= _FEWEST_EXACT:
        sites += _at_the_border([rows for rows in pictures if len(rows)], shape, sites)
    return FixedObjects(tuple(sites), moved_on=True)


def _at_the_border(
    pictures: Sequence[Floats], shape: tuple[int, int], known: Sequence[StuckSite]
) -> list[StuckSite]:
    """Long, cut outlines that keep their place, such as a tube or the gas in it.

    The hidden end is a guess, so their size says little. They must be in nearly every picture.
    """
    rows = np.concatenate(pictures)
    picture = np.repeat(np.arange(len(pictures)), [len(part) for part in pictures])
    angle = np.radians(rows[:, ANGLE])
    along = np.abs([np.cos(angle), np.sin(angle)]).T
    half = np.hypot(rows[:, [MAJOR]] * along, rows[:, [MINOR]] * along[:, ::-1]) / 2
    place = rows[:, [X, Y]]
    # What spans the whole view has no end whose place could tell, and may be a new slug each time.
    cut = ((place < half) != (place + half > shape[::-1])).any(axis=1)
    cut &= (2 * half < shape[::-1]).all(axis=1) & (rows[:, MAJOR] > _LONG * rows[:, MINOR])
    free = cut & ~at_sites(rows, picture, known)
    sites = []
    for row in np.flatnonzero(free):
        if not free[row]:
            continue
        reach = _CUT_REACH * rows[row, MAJOR]
        like = cut & (np.hypot(*(place - place[row]).T) < reach)
        like &= misfit(rows[[row]], rows) < _CUT_SLACK
        if len(np.unique(picture[like])) >= _CUT_SHARE * len(pictures):
            site = *np.median(rows[like, :4], axis=0), 2 * reach, 2 * _CUT_SLACK
            sites.append(StuckSite(*(round(float(value), 3) for value in site)))
            free &= ~at_sites(rows, picture, sites[-1:]) & ~like
    return sites


def _recurring(
    rows: Floats,
    moment: Indices,
    moments: int,
    likeness: Likeness,
    shape: tuple[int, int],
    taken: Flags,
) -> list[StuckSite]:
    """The sites, beside those of the rows `taken`, at which ellipses of this likeness recur."""
    from scipy.special import bdtrc

    reach, slack = likeness.reach(rows), likeness.slack(rows)
    one, other = pairs(rows, rows, reach)
    alike = misfit(rows[one], rows[other]) <= slack[one]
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
        if likeness is ROUGH and astray > 0.4 * reach[row]:
            continue
        chance = _chance(rows[row], passing, reach[row], slack[row], shape) / moments
        if likeness.shaken:
            # So loose a place says little: bubbles from a row of holes keep passing the same ones.
            visits = np.count_nonzero(np.hypot(*(rows[:, :2] - rows[row, :2]).T) <= reach[row])
            of_its_size = np.count_nonzero(misfit(rows[[row]], passing) <= slack[row])
            chance = max(chance, float(visits / moments * of_its_size / max(len(passing), 1)))
        if bdtrc(seen[row] - 2, moments - 1, min(chance, 1)) < _FALSE_ALARMS / len(rows):
            if _changes_size(middle, rows, moment):
                continue
            # The pictures that were not looked at stray a little further.
            site = *middle, 1.3 * reach[row], 1.3 * slack[row]
            sites.append(StuckSite(*(round(float(value), 3) for value in site)))
    return sites


def _changes_size(site: Floats, rows: Floats, moment: Indices) -> bool:
    """Whether what sits at a site grows or shrinks, as a bubble does and dirt does not."""
    d = diameter(site[None])[0]
    there = np.flatnonzero(np.hypot(*(rows[:, :2] - site[:2]).T) <= CLOSE.reach(site[None]) + 1)
    size = np.log(diameter(rows[there]) / d)
    likest = np.argsort(np.abs(size), kind="stable")
    times, first = np.unique(moment[there][likest], return_index=True)
    size, count = size[likest][first], len(times)
    if count < _FEWEST_EXACT:
        return False
    spread = np.ptp(np.percentile(size, [25, 75]))
    if spread < _SAME_SIZE + _SAME_SIZE_PX / d:
        return False
    # A fitting's ellipse varies too, but at random: by chance, half of its changes are rises.
    rises = np.count_nonzero(np.diff(size) > 0) - (count - 1) / 2
    trend = np.corrcoef(times, size)[0, 1] ** 2
    steady = rises**2 > 7 * (count + 1) / 12 or trend * (count - 2) > 25 * (1 - trend)
    return bool(steady or spread > _ANY_SIZE)


def _chance(
    site: Floats, rows: Floats, reach: float, slack: float, shape: tuple[int, int]
) -> float:
    """How many like ellipses would be within reach by chance, in all pictures together.

    Bubbles crowd into plumes and chains, so the densest of several surroundings counts.
    """
    like = rows[misfit(site[None], rows) <= slack]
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
