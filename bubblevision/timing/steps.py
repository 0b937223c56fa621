"""What the swarm does from each frame to the next."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bubblevision.timing.matching import Bubbles, Moves, Points, largest, match
from bubblevision.vocabulary import Floats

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
_FOLLOWED = 0.4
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


_TYPES = ("c8", "i1", "f4", "f4", "i1", "i1", "?", "?", "?")


def follow(frames: Iterable[Floats]) -> Steps:
    """The steps between frames, each given as its ellipses. Only the last frame is kept."""
    return np.fromiter(_steps(iter(frames)), list(zip(_Step._fields, _TYPES, strict=True)))


def _steps(frames: Iterator[Floats]) -> Iterator[_Step]:
    before = largest(next(frames, np.empty((0, 4))))
    # Dirt and captions, known by staying behind while the swarm moves.
    fixed = before.take(np.arange(0))
    # For each bubble: its move in the last step, and in the last step in which the swarm moved.
    last = going = np.full(len(before.d), np.nan + 0j)
    guess = 0j
    for ellipses in frames:
        after = largest(ellipses, fixed)
        moves, followed = _best_match(before, after, guess)
        last, going = _carried(last, moves), _carried(going, moves)
        length, together = np.abs(moves.move), int(moves.together.sum())
        counts, still = (len(before.d), len(after.d)), int((length < _STILL_PX).sum())
        resting = still >= max(_MOST * max(counts), 1)
        if resting and (stopped := _stopped(length, np.abs(going))) > 2 * together:
            yield _Step(stopped=stopped, resting=True)
        elif not together or followed < _FOLLOWED:
            stirred = min(counts) >= _ENOUGH_TO_LOSE and still < _STILL * min(counts)
            yield _Step(followed=followed, resting=resting, stirred=stirred)
            going = np.full(len(after.d), np.nan + 0j)
        else:
            started = _stopped(np.abs(last), np.where(moves.together, length, np.nan)) > 0
            pace = _pace(moves.move, going)
            yield _Step(moves.shift, together, followed, *pace, started=started, resting=resting)
            going, guess = np.where(moves.together, moves.move, np.nan), moves.shift
            if (stays := length < min(_STILL * abs(guess), _STILL_PX)).any():
                known = zip(after.take(stays), fixed, strict=True)
                fixed = Bubbles(*(np.append(new, old)[:_MOST_FIXED] for new, old in known))
                after, going, moves = after.take(~stays), going[~stays], moves.take(~stays)
        before, last = after, moves.move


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
