"""What the swarm does from each frame to the next."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Points
from bubblevision.measuring.timing.matching import Bubbles, Moves, largest, match
from bubblevision.measuring.timing.noise import noise_change

Steps = NDArray[Any]
"""A record with the fields of `_Step` for each frame but the first."""

# A move is told from the scatter of a bubble's centre above this, in pixels and in diameters.
_LEAST_PX, _LEAST_SHARE = 0.2, 0.005
# A bubble stands still if its move is under this share of its last, and under this many pixels.
_STILL, _STILL_PX = 0.2, 0.5
_MOST = 0.7
_SAME_PACE = 0.2
_NEAR = 0.1  # diameters
_ENOUGH_TO_LOSE = 6
FOLLOWED = 0.4  # with a smaller share of the bubbles, a step is lost
_MOST_FIXED = 80


class _Step(NamedTuple):
    shift: complex = 0j  # of the bubbles that move together; zero if there are none
    together: int = 0  # their number
    followed: float = np.nan  # their share of those that are not where they were, if many are
    pace: float = np.nan  # this move over the last move of the same bubbles
    witnesses: int = 0  # the bubbles that agree on the pace, if most do
    stopped: int = 0  # the bubbles that moved last and now stand still, if most do
    started: bool = False  # whether the bubbles that move stood still in the step before
    resting: bool = False  # whether most bubbles are where they were
    stirred: bool = False  # whether hardly any of many is, though they cannot be followed
    noise: float = np.nan  # how much the sensor's noise has changed, if that is known


_TYPES = ("c8", "i1", "f4", "f4", "i1", "i1", "?", "?", "?", "f4")
_RECORD = np.dtype(list(zip(_Step._fields, _TYPES, strict=True)))
_NONE = largest(np.empty((0, 4)))


class Follower:
    """Is given the frames in turn, each as its ellipses, and keeps only the last."""

    def __init__(self) -> None:
        self._parts = [np.empty(0, _RECORD)]
        self._before = _NONE
        self._fixed = _NONE  # dirt and captions, known by staying behind while the swarm moves
        # For each bubble: its move in the last step, and in the last in which the swarm moved.
        self._last = self._going = _NONE.place
        self._shift = 0j
        self._noise = b""

    def add(self, frames: Iterable[Floats], noise: Iterable[bytes] = ()) -> Self:
        """`noise` has each frame's `noise_sample`."""
        steps = []
        for ellipses, sample in zip_longest(frames, noise):
            change, self._noise = noise_change(self._noise, sample), sample
            steps.append(self._step_to(ellipses)._replace(noise=change))
        self._parts.append(np.array(steps, _RECORD))
        return self

    @property
    def steps(self) -> Steps:
        return np.concatenate(self._parts)[1:]

    def _step_to(self, ellipses: Floats) -> _Step:
        before, after = self._before, largest(ellipses, self._fixed)
        moves, followed = _best_match(before, after, self._shift)
        last, going = _carried(self._last, moves), _carried(self._going, moves)
        self._before, self._last, self._going = after, moves.move, going
        length, together = np.abs(moves.move), int(moves.together.sum())
        counts, still = (len(before.d), len(after.d)), int((length < _STILL_PX).sum())
        resting = still >= max(_MOST * max(counts), 1)
        stopped = _stopped(length, np.abs(going))
        if stopped > 2 * together and still >= _MOST * min(counts):
            return _Step(stopped=stopped, resting=True)
        if not together or followed < FOLLOWED:
            self._going = np.full(len(after.d), np.nan + 0j)
            stirred = min(counts) >= _ENOUGH_TO_LOSE and still < _STILL * min(counts)
            return _Step(followed=followed, resting=resting, stirred=stirred)

        self._going, self._shift = np.where(moves.together, moves.move, np.nan), moves.shift
        self._leave_behind(length < min(_STILL * abs(self._shift), _STILL_PX))
        started = _stopped(np.abs(last), np.where(moves.together, length, np.nan)) > 0
        pace = _pace(moves.move, going)
        return _Step(self._shift, together, followed, *pace, started=started, resting=resting)

    def _leave_behind(self, fixed: Flags) -> None:
        if fixed.any():
            known = zip(self._before.take(fixed), self._fixed, strict=True)
            self._fixed = Bubbles(*(np.append(new, old)[:_MOST_FIXED] for new, old in known))
            self._before = self._before.take(~fixed)
            self._last, self._going = self._last[~fixed], self._going[~fixed]


def _best_match(before: Bubbles, after: Bubbles, guess: complex) -> tuple[Moves, float]:
    """The nearest bubbles or, where the swarm moves too far for that, those along its last move."""
    least = np.maximum(_LEAST_PX, _LEAST_SHARE * after.d)
    moves = match(before, after, least)
    near = np.abs(moves.move) < _NEAR * after.d
    far = min(len(before.d), len(after.d)) - int(near.sum())
    if far < _ENOUGH_TO_LOSE:
        return moves, np.nan
    if guess and moves.together.sum() < _MOST * far:
        moves = max(moves, match(before, after, least, guess), key=lambda m: int(m.together.sum()))
    return moves, min(int(moves.together.sum()) / far, 1.0)


def _carried(values: Points, moves: Moves) -> Points:
    if not len(values):
        return moves.move
    return np.where(np.isnan(moves.move), np.nan, values[moves.earlier])


def _stopped(length: Floats, usual: Floats) -> int:
    """How many bubbles stand still that usually move; zero unless most of them do."""
    still = int((length < np.minimum(_STILL * usual, _STILL_PX)).sum())
    return still if still >= _MOST * np.isfinite(usual).sum() else 0


def _pace(move: Points, last: Points) -> tuple[float, int]:
    known = np.isfinite(last)
    if not known.any():
        return np.nan, 0
    ratios = np.sort((move[known] * last[known].conj()).real / np.abs(last[known]) ** 2)
    middle = ratios[len(ratios) // 2]
    agreeing = ratios[np.abs(ratios - middle) <= _SAME_PACE * abs(middle)]
    return float(agreeing.mean()), len(agreeing) if len(agreeing) >= _MOST * len(ratios) else 0
