"""Matches ellipses that have nearly the same place and size."""

from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection.ellipses import MAJOR, MINOR, X, Y, diameter


class Likeness(NamedTuple):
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


EXACT = Likeness(0.5, 0.02, 0.03, 0.0)  # also what is there for only a part of the run
CLOSE = Likeness(0.8, 0.04, 0.1, 0.6)  # few photos need a close match to rule out chance
ROUGH = Likeness(1.5, 0.12, 0.22, 0.4)  # a fitting's ellipse varies with what passes it
SHAKEN = Likeness(12.0, 0.0, 0.04, 0.65, shaken=True)


def has_twin(rows: Floats, others: Floats, reach: Floats, slack: float) -> Flags:
    return np.bincount(twins(rows, others, reach, slack), minlength=len(rows)) > 0


def twins(rows: Floats, others: Floats, reach: Floats, slack: float) -> Indices:
    """The index of a row, once for each of the others that is near it and like it."""
    row, other = pairs(rows, others, reach)
    return row[misfit(rows[row], others[other]) <= slack + 0.4 / diameter(rows)[row]]


def are_new(rows: Floats, others: Floats) -> Flags:
    """Whether each row is clear of the others, and so is no other reading of the same outline."""
    row, _ = pairs(rows, others, rows[:, MAJOR])
    _, within = pairs(others, rows, others[:, MAJOR] / 2)
    return ~np.isin(np.arange(len(rows)), np.r_[row, within])


def pairs(rows: Floats, others: Floats, reach: Floats) -> tuple[Indices, Indices]:
    """Each row, in order, with each of the others that is within its reach."""
    if not (len(rows) and len(others)):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    from scipy.spatial import KDTree  # late, since workers need only the types here

    near = KDTree(others[:, [X, Y]]).query_ball_point(rows[:, [X, Y]], reach)
    counts = np.fromiter(map(len, near), np.intp, len(near))
    return np.repeat(np.arange(len(rows)), counts), np.concatenate(near).astype(np.intp)


def misfit(rows: Floats, others: Floats) -> Floats:
    """The logarithm of the ratio of the axes that differ more."""
    ratio: Floats = np.abs(np.log(rows[:, [MAJOR, MINOR]] / others[:, [MAJOR, MINOR]])).max(axis=1)
    return ratio
