"""Joins the votes of neighbouring cells, and of the pyramid's levels, into one per bubble."""

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection.ellipses import (
    ANGLE,
    COLUMNS,
    MAJOR,
    MINOR,
    SCORE,
    SEEN,
    X,
    Y,
    close_pairs,
    diameter,
)
from bubblevision.detection.network import (
    HEAT,
    LOG_BLUR,
    LOG_RADIUS,
    OFFSET_X,
    OFFSET_Y,
    STRETCH_COS,
    STRETCH_SIN,
)

# Each alone brings the overlap (IoU) of two ellipses down to about a half.
_SHIFT, _LOG_SIZE, _STRETCH = 0.55, 0.35, 1.1


def group(votes: Floats, priority: Floats) -> Indices:
    """For each vote, the leading vote for the same bubble; -1 if it only resembles a follower."""
    rank = np.argsort(np.argsort(-priority, kind="stable"))
    radius = np.exp(votes[:, LOG_RADIUS])
    i, j = close_pairs(votes[:, OFFSET_X], votes[:, OFFSET_Y], 0.4 * radius + 0.3)
    same = unlikeness(votes[i], votes[j]) < 1
    i, j = i[same], j[same]
    better, worse = np.where(rank[i] < rank[j], i, j), np.where(rank[i] < rank[j], j, i)
    leader = np.arange(len(votes))
    leader[worse] = -1
    order = np.argsort(-rank[better], kind="stable")
    order = order[leader[better[order]] >= 0]
    leader[worse[order]] = better[order]  # the last one written is the best
    return leader


def average(votes: Floats, leader: Indices, weights: Floats) -> tuple[Floats, Indices]:
    """The weighted mean vote of each group, and the groups' leaders."""
    leaders = np.flatnonzero(leader == np.arange(len(votes)))
    weights, slot = weights * (leader >= 0), np.maximum(leader, 0)
    sums = [np.bincount(slot, weights * column, len(votes))[leaders] for column in votes.T]
    return np.column_stack(sums) / np.bincount(slot, weights, len(votes))[leaders, None], leaders


def as_rows(votes: Floats) -> Floats:
    """Votes as rows of COLUMNS; the outline seen is not known yet."""
    size = 2 * np.exp(votes[:, LOG_RADIUS])
    elongation = np.exp(np.hypot(votes[:, STRETCH_COS], votes[:, STRETCH_SIN]) / 2)
    angle = np.degrees(np.arctan2(votes[:, STRETCH_SIN], votes[:, STRETCH_COS]) / 2) % 180
    rows = np.full((len(votes), len(COLUMNS)), np.nan)
    shape = votes[:, OFFSET_X], votes[:, OFFSET_Y], size * elongation, size / elongation, angle
    rows[:, :SEEN] = np.column_stack([*shape, votes[:, HEAT], np.exp(votes[:, LOG_BLUR]) / size])
    return rows


def as_votes(rows: Floats) -> Floats:
    """Rows as votes, without the blur."""
    stretch, turn = np.log(rows[:, MAJOR] / rows[:, MINOR]), np.radians(2 * rows[:, ANGLE])
    shape = np.log(diameter(rows) / 2), stretch * np.cos(turn), stretch * np.sin(turn)
    return np.column_stack([rows[:, [SCORE, X, Y]], *shape])


def suppress_non_maxima(rows: Floats) -> tuple[Floats, Flags]:
    """The best score of each row's bubble, and which rows stay.

    Votes that began apart may end on the same edges; the one that sees most of them stays.
    """
    leader = group(as_votes(rows), rows[:, SCORE] + rows[:, SEEN])
    scores, follows = rows[:, SCORE].copy(), leader >= 0
    np.maximum.at(scores, leader[follows], scores[follows])
    return scores, ~follows | (leader == np.arange(len(rows)))


def unlikeness(a: Floats, b: Floats) -> Floats:
    """How far each pair of votes differs; 1 is an overlap (IoU) of about a half."""
    step, mean = a - b, (a + b) / 2
    dx, dy = step[:, OFFSET_X], step[:, OFFSET_Y]
    stretch = np.hypot(mean[:, STRETCH_COS], mean[:, STRETCH_SIN]) + 1e-9
    lengthwise = mean[:, STRETCH_COS] * (dx**2 - dy**2) + mean[:, STRETCH_SIN] * 2 * dx * dy
    # The squared shift, in units of the mean ellipse's radius in that direction.
    shift = np.cosh(stretch) * (dx**2 + dy**2) - np.sinh(stretch) / stretch * lengthwise
    shift /= np.exp(2 * mean[:, LOG_RADIUS])
    reshaped = step[:, STRETCH_COS] ** 2 + step[:, STRETCH_SIN] ** 2
    return np.asarray(
        shift / _SHIFT**2 + (step[:, LOG_RADIUS] / _LOG_SIZE) ** 2 + reshaped / _STRETCH**2
    )
