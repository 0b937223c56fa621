"""How many frames can be skipped, judged from a few short samples of the recording."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.measuring.timing.check import check_clock
from bubblevision.measuring.timing.matching import Bubbles, Moves, largest, match
from bubblevision.measuring.timing.steps import Follower
from bubblevision.pictures import Frames

Find = Callable[[int], Floats]
"""The ellipses of the sure bubbles in a frame, by its place; none if it cannot be read."""

# From one frame that is read to the next, the typical bubble moves by at most this share of its
# diameter, and the fastest by the second share. A zigzag is some ten diameters long.
_TYPICAL_MOVE, _FASTEST_MOVE = 0.5, 0.8
# A regular chain seems to run backwards once it moves by half of its spacing.
_SPACING_MOVE = 0.35
# The zigzag is fitted to tracks of 12 frames or more, so a passage through the view needs more.
_FEWEST_FRAMES = 16
_MEASURABLE, _MEASURABLE_PX = 0.08, 0.7  # the least move, in diameters and in pixels
_MOST_BUBBLES = 500  # not only the largest: small ones move most for their size
_FRAMES_PER_SAMPLE = 100
_FEWEST_SAMPLES, _MOST_SAMPLES = 2, 5
_BURST = 13  # frames in a row; 25 to 30 fps repeats every sixth
_THUMBNAIL = 256


def choose_stride(frames: Frames, find: Find) -> int:
    """The largest stride that tracking and the zigzag allow in every sample; 1 if in doubt."""
    most = len(frames) // _FEWEST_FRAMES
    if most < 2 or not frames.is_footage:
        return 1
    count = min(max(len(frames) // _FRAMES_PER_SAMPLE, _FEWEST_SAMPLES), _MOST_SAMPLES)
    longest = min(most, 256)
    limits = []
    for start in np.linspace(0, len(frames) - 1 - longest, count).astype(int).tolist():
        if (limit := _limit_at(find, start, longest, frames.shape)) is not None:
            limits.append(limit)
        if limits and limits[-1] < 2:
            return 1
    if not limits or has_repeats(frames, find):
        return 1
    return int(min(*limits, most))


def has_repeats(frames: Frames, find: Find) -> bool:
    """Whether frames repeat in a short burst. A stride would hide that from the clock's check."""
    start = max((len(frames) - _BURST) // 2, 0)
    burst = range(start, min(start + _BURST, len(frames)))
    small = [_thumbnail(f.image) for f in frames.read(start, burst.stop) if f.image is not None]
    changes = [np.abs(b - a).max() for a, b in pairwise(small) if a.shape == b.shape]
    # Only a burst in which some picture hardly changes is worth detecting.
    if len(changes) < 3 or min(changes) >= 0.3 * max(changes):
        return False
    numbers = np.array(burst)
    timing = check_clock(
        Follower().add(map(find, burst)).steps, numbers, numbers.astype(float), fps=None
    )
    return len(timing.repeats) > 0


def _thumbnail(picture: Picture) -> Picture:
    import cv2

    factor = min(_THUMBNAIL / max(picture.shape), 0.5)
    size = [max(round(side * factor), 1) for side in picture.shape[::-1]]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA).astype(np.float32)


def _limit_at(find: Find, start: int, longest: int, shape: tuple[int, int]) -> float | None:
    """The stride that one sample allows; None if nothing moves in it.

    The lag doubles from one frame until the move can be measured. So no bubble has gone far
    enough to be taken for its neighbour, as it might at a long lag tried at once.
    """
    first = largest(find(start), most=_MOST_BUBBLES)
    lag = 1
    while len(first.d) and lag <= longest:
        later = largest(find(start + lag), most=_MOST_BUBBLES)
        least = np.maximum(_MEASURABLE * later.d, _MEASURABLE_PX)
        moves = match(first, later, least)
        length = np.abs(moves.move)
        moved = min(len(first.d), len(later.d)) - (length <= least).sum()
        followed = int(moves.together.sum())
        if moved >= 4 and followed < 0.4 * moved and np.isnan(length).sum() > len(length) / 3:
            return lag / 2  # lost at this lag, though not at the one before
        if followed and (followed >= min(3, len(later.d) / 2) or 2 * lag > longest):
            return lag * _room(later, moves, least, shape)
        lag *= 2
    return None


def _room(bubbles: Bubbles, moves: Moves, least: Floats, shape: tuple[int, int]) -> float:
    """By what factor these moves may grow."""
    length, step = np.abs(moves.move), abs(moves.shift)
    heading = moves.shift / step
    along = ((moves.move / heading).real > 0.7 * length) & (length > least)
    travel = (length / bubbles.d)[along]
    side = shape[abs(heading.real) > abs(heading.imag)]
    return min(
        _TYPICAL_MOVE / float(np.median(travel)),
        _FASTEST_MOVE / float(np.quantile(travel, 0.9)),
        _SPACING_MOVE * _spacing(bubbles.take(along), heading) / step,
        side / _FEWEST_FRAMES / step,
    )


def _spacing(bubbles: Bubbles, heading: complex) -> float:
    """The usual distance from a bubble to the next in its path."""
    offsets = (bubbles.place[:, None] - bubbles.place) / heading
    in_line = np.abs(offsets.imag) < 0.5 * bubbles.d
    np.fill_diagonal(in_line, False)
    nearest = np.where(in_line, np.abs(offsets), np.inf).min(axis=1)
    return float(np.quantile(nearest, 0.5, method="lower"))
