"""When each frame was taken: a rate and frame times from imperfect time stamps."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Origin = Literal["given", "timestamps", "header", "tag", "playback"]
Seconds = NDArray[np.float64]

# Stamps this close to an even grid, in frame periods, are jitter or rounding of a steady camera.
_JITTER = 0.3
# A measured rate this close to the header's, or to a whole fraction of it, confirms that rate.
_SAME_RATE = 1e-3
# A first or last stamp this many periods from its neighbour is a faulty stamp, not a pause.
_STRAY = 1000
_RATES = (1e-6, 1e10)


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

    if is_rate(nominal_fps) and abs(typical - 1 / nominal_fps) < 0.99 * tick:
        slots = np.round(elapsed * nominal_fps)
        if (np.diff(slots) > 0).all() and np.abs(elapsed - slots / nominal_fps).max() <= tick:
            return _on_slots(slots, nominal_fps)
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


def numbered_clock(names: Sequence[str], fps: float) -> Clock:
    """Times of a sequence of image files, in which a missing number is a missing frame."""
    in_order = np.arange(len(names), dtype=np.float64)
    parts = [re.fullmatch(r"(.*?)([0-9]{1,15})([^0-9]*)\.\w+", name) for name in names]
    series = {(part[1], part[3]) if part else None for part in parts}
    if len(series) > 1:
        note = (
            "the file names are not one numbered series, so they are taken as consecutive frames "
            "in natural order; check that they all belong to this recording"
        )
        return Clock(fps, "given", in_order / fps, (note,))
    slots = in_order
    steps = np.diff([int(part[2]) for part in parts if part])
    if len(steps) and (step := steps.min()) > 0:
        # Irregular numbers are times of day or the like, and count nothing.
        counted = (steps % step == 0).all() and (steps == step).mean() >= 0.5
        if counted:
            slots = np.append(0.0, np.cumsum(steps // step))
        if counted and step > 1:
            note = f"the files are numbered in steps of {step}; --fps is taken as the files' rate"
            clock = _on_slots(slots, fps)
            return replace(clock, origin="given", notes=(*clock.notes, note))
    return replace(_on_slots(slots, fps), origin="given")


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
