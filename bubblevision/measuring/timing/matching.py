"""How the bubbles of one frame have moved in another. Positions are complex numbers, x + iy.

This is no tracker. It looks at a few large bubbles and asks nothing of the clock, which it is
there to check.
"""

from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices, Points

_MOST_BUBBLES = 40
_SAME_SIZE = 0.2  # in ln d
# In finding the nearest bubble, a tenth more size counts like this many tenths of a diameter.
_SIZE_WEIGHT = 5
_REACH = 3  # diameters
# Two moves agree within this share of their length, and of the bubble's diameter.
_AGREEMENT = 0.5


class Bubbles(NamedTuple):
    place: Points
    d: Floats

    def take(self, rows: Indices | Flags) -> "Bubbles":
        return Bubbles(self.place[rows], self.d[rows])


class Moves(NamedTuple):
    """For each bubble of the later frame."""

    earlier: Indices  # its row in the earlier frame; meaningless where the move is NaN
    move: Points
    together: Flags  # whether it is in the largest group that moves alike

    @property
    def shift(self) -> complex:
        """The mean move of that group."""
        return complex(self.move[self.together].mean()) if self.together.any() else 0j


def largest(ellipses: Floats, fixed: Bubbles | None = None, most: int = _MOST_BUBBLES) -> Bubbles:
    """From rows that begin with x, y, major and minor, but for those that lie on `fixed` ones."""
    place, d = ellipses[:, 0] + 1j * ellipses[:, 1], np.sqrt(ellipses[:, 2] * ellipses[:, 3])
    rows = np.argsort(-d, kind="stable")[: 3 * most]
    if fixed is not None and len(fixed.d):
        on = np.abs(place[rows, None] - fixed.place) < 0.5 * fixed.d
        rows = rows[~(on & (d[rows, None] < 1.5 * fixed.d)).any(axis=1)]
    return Bubbles(place, d).take(rows[:most])


def match(before: Bubbles, after: Bubbles, least: Floats, guess: complex = 0j) -> Moves:
    """Pair the bubbles that are each other's nearest, once the earlier are shifted by `guess`.

    A bubble that moves less than its `least` is in no group, so dirt cannot outvote the swarm.
    """
    count = len(after.d)
    if not (count and len(before.d)):
        return Moves(np.zeros(count, np.intp), np.full(count, np.nan + 0j), np.zeros(count, bool))
    moves = after.place[:, None] - before.place
    growth = np.abs(np.log(after.d)[:, None] - np.log(before.d))
    distance = np.abs(moves - guess) / after.d[:, None]
    cost = distance**2 + (_SIZE_WEIGHT * growth) ** 2
    earlier = cost.argmin(axis=1)
    pair = np.arange(count), earlier
    found = cost.argmin(axis=0)[earlier] == pair[0]
    found &= (growth[pair] < _SAME_SIZE) & (distance[pair] < _REACH)
    move = np.where(found, moves[pair], np.nan)

    length = np.abs(move)
    moving = length > least
    alike = np.abs(move[:, None] - move) < _AGREEMENT * np.minimum(length, after.d)[:, None]
    alike &= moving[:, None] & moving
    return Moves(earlier, move, alike[alike.sum(axis=1).argmax()])
