"""Where the frames' times and the swarm's motion disagree, and what follows from it.

Bubbles seldom all stop, leap or change their speed in the same instant. A recording often does.
Where they stop, the sensor's noise tells a repeated frame from a pause in the flow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.measuring.timing.steps import FOLLOWED, Steps

# A rate conversion holds a frame for no longer than this; a longer run is a frozen picture.
_LONGEST_PADDING = 8
_CROWD = 8  # bubbles that cannot stop or start together by chance
_WITNESSES = 3  # bubbles that must agree before a time is changed
_LEAST_STEP_PX = 1.0  # of a step whose length is compared
_ONE_WAY = 0.7
_RARE = 0.03
_OFTEN, _IN_TURN = 0.36, 0.75  # shares of the steps
_UNEVEN = 1.35
_OTHER_RATE = 1.8
_LONGEST_RAMP = 64  # frames
_SHORTEST_STRETCH = 5
# Noise is a frame's own if it changes by this share of what it does while the swarm moves (video
# compression keeps little of it in a pause), and by this share of the picture's level.
_OWN_NOISE, _LEAST_NOISE = 0.15, 1e-4
_MOSTLY = 0.75
_CLEAR = 0.7  # the share of the bubbles that are followed in a step beyond doubt


@dataclass(frozen=True)
class Timing:
    """What the swarm's motion shows of a recording's clock."""

    numbers: Indices
    times: Floats  # mended, where the motion leaves no doubt
    repeats: Indices  # the numbers of the frames that show the moment before once more
    leaps: list[int] = field(default_factory=list)  # frames whose next is not when the file says
    pauses: list[int] = field(default_factory=list)  # frames of a swarm at rest, yet no repeats
    converted: float | None = None  # stored frames for each of the camera's, if not one
    uneven: bool = False  # short and long steps come in turn
    steady: range | None = None  # where the rate changes, the longest part in which it does not


def check_clock(
    steps: Steps,
    numbers: Indices,
    times: Floats,
    *,
    fps: float | None,
    stride: int = 1,
    playback: bool = False,
) -> Timing:
    """Find repeated and missing frames and mend the times, or say why they cannot be.

    Args:
        steps: From a `Follower`.
        numbers: The frames' numbers.
        times: Their times in seconds or, without a rate, in frames. Those are never changed.
        fps: The rate of the stored frames.
        stride: With a stride the frames between are unseen, so no time is changed either.
        playback: Whether the rate is only that at which a video plays. A conversion to another
            such rate keeps the video's duration, whereas a camera's rate is that of its frames.
    """
    if not len(steps):
        return Timing(numbers, times, numbers[:0])
    slots = np.maximum(np.diff(times) * (fps or 1) / stride, 1e-9)
    at_rest = _at_rest(steps)
    repeated = _with_the_same_noise(steps, at_rest)
    pauses = numbers[1:][at_rest & ~repeated].tolist()
    found = Timing(numbers, times, numbers[1:][repeated], pauses=pauses)
    if _uneven_share(steps, slots) > _IN_TURN or _lost_in_turn(steps):
        return replace(found, uneven=True)
    if steady := _steady_part(steps, slots):
        return replace(found, steady=range(numbers[steady[0]], numbers[steady[1]] + 1))
    mendable = fps is not None and stride == 1
    true, leaps = _true_slots(steps, slots, repeated)
    every_other = leaps.sum() > max(_OFTEN * np.count_nonzero(steps["shift"]), 2)
    if every_other or _uneven_share(steps, true if mendable else slots) > _OFTEN:
        return replace(found, uneven=True)
    if fps is None or not mendable or (true == slots).all():
        return found
    converted = _conversion(slots, true, repeated)
    period = (converted if converted and playback else 1) / fps
    times = times[0] + np.append(0.0, true.cumsum()) * period
    return replace(found, times=times, leaps=numbers[:-1][leaps].tolist(), converted=converted)


def _with_the_same_noise(steps: Steps, at_rest: Flags) -> Flags:
    """The steps at rest that repeat the picture itself. Where noise was not stored, all do."""
    known = steps["noise"][~at_rest & ~steps["resting"] & np.isfinite(steps["noise"])]
    if not (len(known) and at_rest.any()):
        return at_rest
    same: Flags = at_rest & ~(steps["noise"] > max(_OWN_NOISE * np.median(known), _LEAST_NOISE))
    # A video's key frame gives new noise to a repeated picture.
    return at_rest if same.sum() >= _MOSTLY * at_rest.sum() else same


def _at_rest(steps: Steps) -> Flags:
    """The steps in which a swarm that was moving, or is about to, stands still."""
    repeated = np.zeros(len(steps), bool)
    sound = _goes_with_the_swarm(steps)
    for first, stop in _runs(steps["stopped"] > 0):
        resumes = stop < len(steps) and sound[stop] and stop - first <= _LONGEST_PADDING
        # A lone bubble that stops for good may have stuck to the wall, and a single move of many
        # may be a knock on the camera.
        frozen = steps["stopped"][first] > 1 and np.count_nonzero(sound[:first]) > 1
        repeated[first:stop] = sound[first - 1] and (resumes or frozen)
    if steps["stirred"].sum() > max(np.count_nonzero(steps["shift"]), 2):  # churning flow
        repeated |= steps["resting"]
    if 0 < repeated.mean() < _RARE and _shake(steps) > np.median(np.abs(steps["shift"])):
        repeated[:] = False  # now and then the camera happens to follow the swarm
    first = int((sound | ~steps["resting"]).argmax())
    if sound[first:].sum() > 2 and steps["started"][first] and steps["together"][first] > 1:
        repeated[:first] = True
    return repeated


def _goes_with_the_swarm(steps: Steps) -> Flags:
    """Not so the flicker of an outline on dirt, which has no direction."""
    shift, heading = steps["shift"], _heading(steps)
    steady = abs(heading) > _ONE_WAY and np.count_nonzero(shift) > 2
    along = (shift * heading.conjugate()).real > 0.5 * np.abs(shift * heading)
    sound: Flags = (steady & along) | (steps["together"] >= _CROWD)
    return sound


def _heading(steps: Steps) -> complex:
    """The mean of the steps' directions, whose length is 1 if they all agree."""
    shift = steps["shift"][steps["shift"] != 0]
    return complex((shift / np.abs(shift)).mean()) if len(shift) else 0j


def _shake(steps: Steps) -> float:
    """The pixels by which a shaking camera may change a step.

    A clock can only lengthen or shorten the steps, whereas a camera shakes sideways too.
    """
    shift = steps["shift"][steps["shift"] != 0]
    if len(shift) < 3:
        return 0.0
    axis = np.exp(0.5j * np.angle((shift**2).sum()))
    return 4 * float(np.median(np.abs(np.diff((shift / axis).imag))))


def _uneven_share(steps: Steps, slots: Floats) -> float:
    """The share of the steps in which the same bubbles seem much faster or slower than before."""
    moving = np.flatnonzero(steps["shift"])
    length, pace = np.abs(steps["shift"][moving]), _paces(steps, slots, moving)
    told = (steps["witnesses"][moving] > 1) & (length > _LEAST_STEP_PX * np.minimum(abs(pace), 1))
    told &= np.abs(np.diff(steps["shift"][moving], prepend=0)) > _shake(steps)
    uneven = told & ((pace > _UNEVEN) | (pace < 1 / _UNEVEN))
    return float(uneven.mean()) if uneven.sum() >= _SHORTEST_STRETCH else 0.0


def _lost_in_turn(steps: Steps) -> bool:
    """Pairs of frames, with too long a step between the pairs to follow any bubble."""
    clear, lost = (steps["followed"] > _CLEAR) | (steps["together"] >= _CROWD), _is_lost(steps)
    return len(steps) > 5 and any(
        min(clear[short::2].mean(), lost[1 - short :: 2].mean()) > _IN_TURN for short in (0, 1)
    )


def _steady_part(steps: Steps, slots: Floats) -> tuple[int, int] | None:
    """The first and last place of the longest stretch at one rate; None if that is all of them.

    The rate changes where the same bubbles all speed up or slow down, and where a whole stretch
    is too fast to follow.
    """
    moving = np.flatnonzero((steps["shift"] != 0) & (steps["together"] > 2))
    if len(moving) < 2 * _SHORTEST_STRETCH or abs(_heading(steps)) < _ONE_WAY:
        return None
    speed = np.log(_running(np.abs(steps["shift"][moving]) / slots[moving], 0.5, 5))
    pace = _paces(steps, slots, moving)
    gained = np.log(np.where((pace > 0) & (steps["witnesses"][moving] > 1), pace, 1)).cumsum()
    changes, least = False, max(_shake(steps), _LEAST_STEP_PX / 2)
    for lag in 2 ** np.arange(1, _LONGEST_RAMP.bit_length()):
        swarm, same = speed[lag:] - speed[:-lag], gained[lag:] - gained[:-lag]
        agreed = np.minimum(np.abs(swarm), np.sign(swarm) * same) > np.log(_OTHER_RATE)
        pixels = np.abs(np.exp(speed[lag:]) - np.exp(speed[:-lag]))
        changes |= bool((agreed & (pixels > least)).any())
    lost = [stop - first for first, stop in _runs(_is_lost(steps))]
    clear = np.median(np.nan_to_num(steps["followed"][moving], nan=1)) > _CLEAR
    if not changes and not (clear and max(lost, default=0) >= _SHORTEST_STRETCH):
        return None
    steady = np.ones(len(steps), bool)
    steady[moving] = np.abs(speed - np.quantile(speed, 0.5, method="lower")) < np.log(1.15)
    return max(_runs(steady & ~_is_lost(steps)), key=lambda run: run[1] - run[0])


def _true_slots(steps: Steps, slots: Floats, repeated: Flags) -> tuple[Floats, Flags]:
    """How many frame periods each step lasts by the swarm's motion, and which steps leap."""
    true, leaps = np.where(repeated, 0.0, slots), np.zeros(len(steps), bool)
    moving = np.flatnonzero(steps["shift"])
    if not len(moving):
        return true, leaps
    length = np.abs(steps["shift"][moving])
    seen = length / _running(length / slots[moving], 0.4, 9)
    whole = np.maximum(seen.round(), 1)
    # The same bubbles must show the leap and the return from it: others may simply be faster.
    shown = np.abs(steps["pace"][moving] * np.roll(length, 1) / length - 1) < 0.15
    shown &= steps["witnesses"][moving] >= _WITNESSES
    sure = np.append(shown[1], shown[1:]) & np.append(shown[1:], True) if len(shown) > 2 else False
    calm = np.median(np.abs(seen / whole - 1)) < 0.08 and np.median(length) > _LEAST_STEP_PX / 2
    likely = calm & (np.abs(seen / whole - 1) < 0.15) & (np.abs(whole - slots[moving]) > 0.7)
    # Where most leaps are beyond doubt, the others are leaps too.
    leaps[moving] = likely & (sure | ((likely & sure).sum() >= max(3, 0.3 * likely.sum())))
    after_repeats = repeated[moving - 1]
    if not calm and after_repeats.any():  # single steps are too unlike to be told apart
        whole[after_repeats] = np.quantile(whole[after_repeats], 0.5, method="lower")
    periods = dict(zip(moving.tolist(), whole.tolist(), strict=True))
    for first, stop in _runs(repeated):
        if stop < len(steps):
            # Either the camera went on while the picture stood, or the repeats were put between.
            passed = slots[first : stop + 1].sum()
            true[stop] = min(periods.get(stop, passed), passed)
            leaps[stop] = False
    true[leaps] = whole[leaps[moving]]
    return true, leaps


def _conversion(slots: Floats, true: Floats, repeated: Flags) -> float | None:
    """Stored frames for each of the camera's, if frames were added or dropped throughout."""
    kept = np.ones(len(slots), bool)
    for first, stop in _runs(repeated):
        kept[first:stop] = stop - first <= _LONGEST_PADDING
    changed = np.array([first for first, _ in _runs((true != slots) & kept)], np.intp)
    if len(changed) < 3 or np.ptp(changed) < kept.sum() / 2:
        return None
    cycles = slice(changed[0], changed[-1])
    ratio = float(slots[cycles][kept[cycles]].sum() / true[cycles].sum())
    return ratio if abs(ratio - 1) > 0.01 else None


def _paces(steps: Steps, slots: Floats, moving: Indices) -> Floats:
    """By what factor the speed changes in these steps, if the times are right."""
    paces: Floats = steps["pace"][moving] * np.roll(slots[moving], 1) / slots[moving]
    return paces


def _is_lost(steps: Steps) -> Flags:
    lost: Flags = steps["followed"] < FOLLOWED
    return lost


def _running(values: Floats, quantile: float, width: int) -> Floats:
    windows = sliding_window_view(np.pad(values, width // 2, "reflect"), width)
    result: Floats = np.quantile(windows, quantile, axis=1, method="lower")
    return result


def _runs(flags: Flags) -> Iterator[tuple[int, int]]:
    """The first place of each run of true flags, and the place after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
