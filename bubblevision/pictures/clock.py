"""When each frame was taken: a rate and frame times from imperfect time stamps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import zip_longest
from pathlib import PurePosixPath
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bubblevision.pictures.names import read_names

Origin = Literal["given", "timestamps", "header", "tag", "playback"]
Seconds = NDArray[np.float64]

# Stamps this close to an even grid, in frame periods, are jitter or rounding of a steady camera.
_JITTER = 0.3
# A measured rate this close to the header's, or to a whole fraction of it, confirms that rate.
_SAME_RATE = 1e-3
# A first or last stamp this many periods from its neighbour is a faulty stamp, not a pause.
_STRAY = 1000
_RATES = (1e-6, 1e10)
_USUAL_RATES = (24, 25, 30, 50, 60, 100, 120, 200, 240, 250, 300, 400, 480, 500, 600, 800, 960)
_PATTERN = 3
_MOST_DROPPED = 0.1
_MOST_DELAY = 4  # periods by which nearly all frames of a steady camera are late, bursts aside
_MOST_PAUSES = 8


@dataclass(frozen=True)
class Clock:
    """`times` are seconds from the first frame, gaps included."""

    fps: float
    origin: Origin
    times: Seconds
    notes: tuple[str, ...] = ()

    def at_rate(self, fps: float, origin: Origin) -> "Clock":
        """The same frames and gaps at another rate."""
        return replace(self, fps=fps, origin=origin, times=self.times * (self.fps / fps))


def is_rate(fps: float) -> bool:
    return _RATES[0] <= fps <= _RATES[1]


def steady_clock(count: int, fps: float, origin: Origin) -> Clock | None:
    """Evenly spaced frames; None when the file's figure is no rate (zero, as a rule)."""
    return Clock(fps, origin, np.arange(count) / fps) if is_rate(fps) else None


def fit_clock(stamps: Seconds, nominal_fps: float, *, tick: float = 0.0) -> Clock | None:
    """The rate and times that the stamps show, or else the header's nominal rate.

    `tick` is the resolution of the stamps where it may come near a frame's period.

    >>> clock = fit_clock(np.array([5.0, 5.0101, 5.02, 5.05, 5.06]), nominal_fps=1000)
    >>> clock.fps, clock.times.round(6).tolist()
    (100.0, [0.0, 0.01, 0.02, 0.05, 0.06])
    """
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return steady_clock(len(stamps), nominal_fps, "header")
    elapsed = stamps - stamps[0]
    typical = float(np.quantile(steps[steps > 0], 0.5, method="lower"))

    if tick and (steps > 0).all() and (clock := _unrounded(elapsed, typical, nominal_fps, tick)):
        return clock
    if (steps >= 0).all() and (steps == 0).mean() > 0.1:  # stamps coarser than the frames
        fps = _confirmed(len(steps) / elapsed[-1], nominal_fps)
        return steady_clock(len(stamps), fps, "timestamps")

    faulty = _faulty_steps(steps, typical)
    if faulty.mean() >= 0.5:
        return steady_clock(len(stamps), nominal_fps, "header")
    single = ~faulty & (np.abs(steps / typical - 1) < 0.5)
    period = float(steps[single].mean()) if single.any() else typical
    clock = _snap(np.where(faulty, period, steps), period, nominal_fps)
    if not faulty.any():
        return clock
    note = (
        f"time stamps are faulty, first at frame {faulty.argmax() + 1}; "
        "those frames are taken to follow at the usual interval"
    )
    return replace(clock, notes=(*clock.notes, note))


def arrival_clock(stamps: Seconds, nominal_fps: float) -> Clock | None:
    """The same for times at which a computer received the frames: late, and often in bursts.

    >>> round(arrival_clock(np.repeat([0.0, 0.008, 0.016], 4) + np.arange(12) % 4 * 4e-4, 0).fps)
    500
    """
    tick = tick_of(stamps)
    clock = fit_clock(stamps, nominal_fps, tick=tick)
    if clock:
        slots = clock.times * clock.fps
        on_grid = np.abs(slots - np.rint(slots)).max() < 1e-6
        spread = np.ptp(stamps - clock.times) - 1.1 * tick
        dropped = slots[-1] + 1 - len(slots) > max(_MOST_DROPPED * len(slots), 1.5)
        if on_grid and not dropped and spread * clock.fps < _JITTER:
            return clock
    pauses = np.argsort(-np.diff(stamps))[: min(_MOST_PAUSES, len(stamps) // 8)] + 1
    for count in range(len(pauses) + 1):
        parts = np.split(stamps, np.sort(pauses[:count]))
        periods = [_steady_period(part) for part in parts if len(part) > 2]
        period = _steady_period(max(parts, key=len))
        if period > 0 and np.allclose(periods, period, rtol=0.2, atol=0):
            fps = _confirmed(1 / period, nominal_fps)
            numbers = np.arange(len(stamps))
            late = np.split(stamps * fps - numbers, np.sort(pauses[:count]))
            missing = np.maximum.accumulate(np.rint([its.min() - late[0].min() for its in late]))
            slots = numbers + np.repeat(missing, list(map(len, parts)))
            steady = _on_slots(slots, fps)
            note = (
                "its time stamps tell when the computer received each frame, and are uneven; the "
                "camera is taken to have run at a steady rate"
            )
            return replace(steady, notes=(*steady.notes, note))
    return clock


def _steady_period(arrivals: Seconds) -> float:
    """NaN unless the frames can have come from a steady camera."""
    steps, numbers = np.diff(arrivals), np.arange(len(arrivals))
    # The last frame of a burst has waited least.
    ends = np.flatnonzero(steps > steps.mean())
    in_bursts = (steps < steps.mean() / 2).mean() > 0.4
    chosen = ends if in_bursts else numbers
    if len(chosen) < 2:
        return math.nan
    period, start = np.polyfit(chosen, arrivals[chosen], 1)
    delays = np.quantile((arrivals - start - period * numbers)[chosen], [0.05, 0.95])
    return float(period) if np.ptp(delays) < _MOST_DELAY * period else math.nan


def numbered_clock(names: Sequence[str], fps: float) -> Clock:
    """Times of a sequence of image files, in which a missing number is a missing frame."""
    consecutive = Clock(fps, "given", np.arange(len(names)) / fps)
    stems = [PurePosixPath(name).stem for name in names]
    read = read_names(stems)
    columns = zip_longest(*(read[stem] for stem in stems))
    varying = [column for column in columns if len(set(column)) > 1]
    if not varying:
        return consecutive
    numbers = [part for part in varying[0] if isinstance(part, int | Decimal)]
    if len(varying) > 1 or len(numbers) < len(names):
        note = (
            "the file names are not one numbered series, so they are taken as consecutive frames "
            "in natural order; check that they all belong to this recording"
        )
        return replace(consecutive, notes=(note,))
    elapsed = np.array([number - numbers[0] for number in numbers], np.float64)
    if any(isinstance(number, Decimal) for number in numbers):  # times, in an unknown unit
        clock = fit_clock(elapsed, 0, tick=tick_of(elapsed))
        return clock.at_rate(fps, "given") if clock else consecutive
    steps = np.diff(elapsed)
    step = steps.min()
    # Irregular numbers are times of day or the like, and count nothing.
    if step <= 0 or (steps % step).any() or (steps == step).mean() < 0.5:
        return consecutive
    clock = replace(_on_slots(elapsed / step, fps), origin="given")
    if step == 1:
        return clock
    note = f"the files are numbered in steps of {step:.0f}; --fps is taken as the files' rate"
    return replace(clock, notes=(*clock.notes, note))


def tick_of(stamps: Seconds) -> float:
    """The last decimal place of stamps that were written as text.

    >>> tick_of(np.array([0.0, 0.002, 0.005]))
    0.001
    """
    ticks = (10.0**-places for places in range(7))
    return next((t for t in ticks if np.abs(stamps / t - np.round(stamps / t)).max() < 1e-4), 0.0)


def _unrounded(elapsed: Seconds, typical: float, nominal_fps: float, tick: float) -> Clock | None:
    """The even grid with the fewest gaps that gives these stamps when it is rounded to ticks."""
    count = len(elapsed)
    rates = [nominal_fps]
    # One or two long steps among steps of a single tick are dropped frames, not rounding.
    if np.ptp(np.diff(elapsed)) > tick / 2 and round(elapsed[-1] / tick) + 1 - count >= _PATTERN:
        rates += [*_USUAL_RATES, 1 / np.polyfit(np.arange(count), elapsed, 1)[0]]
    grids = []
    for rate in rates:
        if not is_rate(rate) or abs(typical - 1 / rate) >= 0.99 * tick:
            continue
        # Rounding spreads the stamps over a part of each period; slots part in the rest of it.
        phases = np.sort(elapsed * rate % 1)
        gaps = np.diff(phases, append=phases[0] + 1)
        slots = np.floor(elapsed * rate - phases[gaps.argmax()] - gaps.max() / 2)
        slots -= slots[0]
        whole = slots[-1] + 1 == count
        fits = np.ptp(elapsed - slots / rate) <= (1.1 if whole else 1.001) * tick
        # Nearly any stamps fit a grid that is almost as fine as the ticks, given enough gaps.
        likely = whole or rate == nominal_fps or slots[-1] + 1 - count <= _MOST_DROPPED * count
        if fits and likely and (np.diff(slots) > 0).all():
            grids.append((slots, float(rate)))
    return _on_slots(*min(grids, key=lambda grid: grid[0][-1])) if grids else None


def _faulty_steps(steps: Seconds, typical: float) -> NDArray[np.bool_]:
    """Steps that run backwards, the leaps that they undo, and leaps at either end."""
    backwards = steps <= 0
    beside = np.append(backwards[1:], False) | np.append(False, backwards[:-1])
    faulty: NDArray[np.bool_] = backwards | (beside & (steps > 1.5 * typical))
    faulty[[0, -1]] |= steps[[0, -1]] > _STRAY * typical
    return faulty


def _snap(steps: Seconds, period: float, nominal_fps: float) -> Clock:
    """Put the frames on an even grid if they fit one; otherwise believe the stamps."""
    elapsed = np.append(0.0, np.cumsum(steps))
    slots = np.append(0.0, np.cumsum(np.maximum(np.round(steps / period), 1)))
    grid_period = elapsed[-1] / slots[-1]
    if np.abs(elapsed / grid_period - slots).max() < _JITTER:
        return _on_slots(slots, _confirmed(1 / grid_period, nominal_fps))
    uneven = np.abs(steps / steps[0] - 1) > _JITTER
    note = (
        f"frames are unevenly spaced in time, first at frame {uneven.argmax() + 1}; "
        "velocities use each frame's own time"
    )
    fps = _confirmed(1 / period, nominal_fps)
    return Clock(fps, "timestamps", elapsed, (note,) if uneven.any() else ())


def _on_slots(slots: Seconds, fps: float) -> Clock:
    missing = int(slots[-1]) + 1 - len(slots)
    if not missing:
        return Clock(fps, "timestamps", slots / fps)
    first = (np.diff(slots) > 1).argmax()
    note = (
        f"{missing} {'frame is' if missing == 1 else 'frames are'} missing, "
        f"first after frame {first}; velocities allow for the gaps"
    )
    return Clock(fps, "timestamps", slots / fps, (note,))


def _confirmed(measured: float, nominal: float) -> float:
    if is_rate(nominal):
        rate = nominal / max(round(nominal / measured), 1)
        # Any rate is near some fraction of a far higher one, which would confirm nothing.
        if math.isclose(rate, measured, rel_tol=_SAME_RATE) and nominal <= 100 * rate:
            return float(rate)
    return float(measured)
