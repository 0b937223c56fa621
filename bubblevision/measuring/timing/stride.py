"""How many frames can be skipped.

The bubbles are followed in a few short samples, and then wherever the pixels change fastest.
"""

import math
from collections.abc import Callable

import numpy as np

from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.measuring.timing.check import check_clock
from bubblevision.measuring.timing.matching import Bubbles, Moves, largest, match
from bubblevision.measuring.timing.noise import noise_change, noise_sample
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
_FASTEST_PLACES = 3
_LEAST_CHANGE = 0.05  # of a picture's range of grey


def choose_stride(frames: Frames, find: Find, *, scan: bool = True) -> int:
    """The largest stride that tracking and the zigzag allow everywhere; 1 if in doubt.

    Without the `scan` along the whole recording, it is a quick estimate.
    """
    most = len(frames) // _FEWEST_FRAMES
    if most < 2 or not frames.is_footage:
        return 1
    count = min(max(len(frames) // _FRAMES_PER_SAMPLE, _FEWEST_SAMPLES), _MOST_SAMPLES)
    longest = min(most, 256)

    def allowed(starts: list[int]) -> float:
        least = math.inf
        for start in starts:
            limit = _limit_at(find, start, min(longest, len(frames) - 1 - start), frames.shape)
            if (least := min(least, limit or math.inf)) < 2:
                break
        return least

    limit = allowed(np.linspace(0, len(frames) - 1 - longest, count).astype(int).tolist())
    if not 2 <= limit < math.inf or has_repeats(frames, find):
        return 1
    stride = int(min(limit, most))
    return max(int(min(stride, allowed(_fastest_places(frames, stride)))), 1) if scan else stride


def has_repeats(frames: Frames, find: Find) -> bool:
    """Whether frames repeat in a short burst. A stride would hide that from the clock's check."""
    start = max((len(frames) - _BURST) // 2, 0)
    burst = range(start, min(start + _BURST, len(frames)))
    pictures = (frame.image for frame in frames.read(start, burst.stop))
    noise = [b"" if picture is None else noise_sample(picture) for picture in pictures]
    changes = np.nan_to_num(list(map(noise_change, noise, noise[1:])))
    # Only a burst in which some picture keeps its noise is worth detecting.
    if len(changes) < 3 or min(changes) > max(changes) / 2:
        return False
    numbers, steps = np.array(burst), Follower().add(map(find, burst), noise).steps
    return len(check_clock(steps, numbers, numbers.astype(float), fps=None).repeats) > 0


def _fastest_places(frames: Frames, stride: int) -> list[int]:
    """Where the bubbles move most for their size, among the frames that a stride would read.

    The change to the next frame is taken over the change since the last frame that was read,
    so a crowd of slow bubbles does not outweigh one fast one.
    """
    speeds, last = {}, None
    for place in range(0, len(frames) - 1, stride):
        pair = [_thumbnail(f.image) for f in frames.read(place, place + 2) if f.image is not None]
        if len(pair) == 2 and pair[0].shape == pair[1].shape:
            if last is not None and last.shape == pair[0].shape:
                step = _change(*pair)
                speeds[place] = step / (_change(last, pair[0]) + step or 1)
            last = pair[0]
    return sorted(speeds, key=speeds.__getitem__, reverse=True)[:_FASTEST_PLACES]


def _change(one: Picture, other: Picture) -> float:
    """Beyond what noise and a flickering lamp give."""
    change = np.abs(other - one * (np.median(other[::4]) / (np.median(one[::4]) or 1)))
    least = max(_LEAST_CHANGE * np.ptp(one), 6 * np.median(change[::4]))
    return float(np.maximum(change - least, 0).sum())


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
