"""Hands the timing stage its frames: a few before a run for the stride, and all of them after."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from bubblevision import detection
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import (
    AT_BORDER,
    ELLIPSE_COLUMNS,
    LOW_SCORE,
    Floats,
)
from bubblevision.detection.detectors import Hints
from bubblevision.detection.limits import MIN_SCORE
from bubblevision.measuring import timing
from bubblevision.pictures import Frames
from bubblevision.run.folder.detector import detector_of, taught_of
from bubblevision.run.folder.manifest import Series
from bubblevision.run.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from bubblevision.measuring.tracking import Tracks

# Sampling takes some 30 detections, which only a run of this many frames will not feel.
_LONG_RUN = 1500
# The tracks' mean velocity over their root mean square speed, from which they have a direction.
_ONE_WAY = 0.6


def stride_of(frames: Frames, settings: Settings) -> int:
    """The stride in force for these frames."""
    if settings.stride == "auto":
        return timing.choose_stride(frames, _finder(frames, settings))
    return settings.stride


def hidden_repeats(frames: Frames, settings: Settings) -> list[str]:
    """A warning if the user's stride would step over repeated frames."""
    strided = settings.stride not in (1, "auto") and settings.clock_check and frames.is_footage
    if not (strided and timing.has_repeats(frames, _finder(frames, settings))):
        return []
    from bubblevision.run.warnings import clock  # late, since the workers would wait for pandas

    return [clock.repeats_under_a_stride(frames.source(0))]


def stride_advice(sets: list[Frames], settings: Settings) -> list[str]:
    """A sentence if --stride auto would at least halve a long run."""
    from bubblevision.run.warnings import clock

    count = sum(map(len, sets))
    if settings.stride != 1 or not settings.clock_check or count < _LONG_RUN * len(sets):
        return []
    needed = 0
    for frames in sets:
        with frames:
            stride = timing.choose_stride(frames, _finder(frames, settings), scan=False)
            needed += math.ceil(len(frames) / stride)
    return [clock.stride_advice(count, needed)] if 2 * needed <= count else []


def _finder(frames: Frames, settings: Settings) -> timing.Find:
    """Without a background: what that would remove stands still, and so counts for nothing."""
    if settings.channel != "auto":
        frames = frames.in_channel(settings.channel)

    detector = detector_of(settings, taught_of(settings))

    @cache
    def find(place: int) -> Floats:
        with suppress(InputError):
            rows = detector.find(frames[place], Hints()).rows
            sure: Floats = rows[rows[:, detection.COLUMNS.index("score")] >= MIN_SCORE]
            return sure
        return np.empty((0, len(detection.COLUMNS)))

    return find


class ClockCheck:
    """Is given the judged batches of one recording in turn."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._follower = timing.Follower()
        self._numbers: list[int] = []
        self._times: list[float] = []

    def add(self, rows: pd.DataFrame, read: pd.DataFrame) -> None:
        placed = rows[~rows["reason"].isin((LOW_SCORE, *AT_BORDER))]
        ends = np.searchsorted(placed["frame"].to_numpy(), read["frame"].to_numpy(), side="right")
        ellipses = np.split(placed[list(ELLIPSE_COLUMNS)].to_numpy(float), ends)[:-1]
        self._follower.add(ellipses, read["noise"])
        self._numbers += read["frame"].tolist()
        self._times += read["time_s" if self._series.times else "frame"].tolist()

    def finish(self) -> tuple[timing.Timing, Series]:
        """What was found, and the series with its repeated frames and mended times."""
        series, times = self._series, np.array(self._times, float)
        found = timing.check_clock(
            self._follower.steps,
            np.array(self._numbers, np.intp),
            times,
            fps=series.fps,
            stride=series.numbers.step,
            playback=series.fps_origin == "playback",
        )
        mended = None
        if (found.times != times).any():
            mended = np.interp(series.numbers, found.numbers, found.times).tolist()
        return found, series.changed(repeats=found.repeats.tolist(), mended_times=mended)


def upright_turn(tracks: Tracks) -> int:
    """The clockwise turn, in degrees, after which the swarm of one recording would rise."""
    free = tracks.rows[tracks.rows["accepted"]]
    if not tracks.reliable or tracks.recordings[0].agreement < _ONE_WAY:
        return 0
    rise, right = (float(free[name] @ free["presence"]) for name in ("rise", "sideways"))
    return round(math.atan2(-right, rise) / (math.pi / 2)) % 4 * 90
