"""Tracks a recording of any length, one chunk of detections at a time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bubblevision.common.vocabulary import GROWING, Points, Scale
from bubblevision.measuring.tracking import detachment, heights, sites
from bubblevision.measuring.tracking.groups import Groups
from bubblevision.measuring.tracking.labels import TrackLookup, marks
from bubblevision.measuring.tracking.linker import Linker
from bubblevision.measuring.tracking.measuring import measure
from bubblevision.measuring.tracking.open_tracks import OpenTracks
from bubblevision.measuring.tracking.overview import Overview
from bubblevision.measuring.tracking.sightings import Sightings, sightings, squared
from bubblevision.measuring.tracking.tracks import Tracks

# Finished tracks are measured and let go whenever this many rows have gathered.
BATCH_ROWS = 50_000
MAX_PATHS = 150
PATH_POINTS = 100
MAX_GROWTH_ROWS = 20_000


class Tracker:
    """Give `add` the chunks in order, then call `finish`. The result is the same for any chunks.

    Args:
        shape: Rows and columns of a frame.
        fps: The recording's frame rate. Without it, velocities are in pixels per frame only.
        scale: Without it, lengths are in pixels only.
        level: The y, in pixels, at which passing bubbles are counted; by default mid-frame.
        first_track: The number of the first track.
        find_stuck: Whether a bubble that stays at one place is marked as stuck or growing.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        *,
        fps: float | None = None,
        scale: Scale | None = None,
        level: float | None = None,
        first_track: int = 0,
        find_stuck: bool = True,
    ) -> None:
        self._recording = Overview(
            shape, fps, scale, (shape[0] - 1) / 2 if level is None else level, find_stuck
        )
        self._first_track = first_track
        self._band_sums = np.zeros((heights.SUMS, heights.BANDS))
        self._linker = Linker(shape)
        self._open = OpenTracks()
        self._start = math.nan
        self._accepted = 0
        self._untimed = 0
        self._measured: list[pd.DataFrame] = []
        self._paths: dict[int, Points] = {}
        self._frames: list[NDArray[np.float64]] = [np.zeros(0)]
        self._numbers = [np.zeros(0, np.int64)]
        self._starts: list[pd.DataFrame] = []
        self._growth: list[pd.DataFrame] = []

    def add(
        self, rows: pd.DataFrame, frames: Sequence[int] | ArrayLike, times: ArrayLike | None = None
    ) -> NDArray[np.int64]:
        """Link a chunk. Returns a mark for each row, which `Tracks.label` turns into its track.

        Args:
            rows: Selected bubbles, rejected ones too, sorted by frame. Those that are true
                in an optional column `stuck` are known never to move.
            frames: The numbers of the frames that were read, empty ones too.
            times: Their times in seconds, if they are not simply frame / fps.
        """
        numbers = np.asarray(frames, np.int64)
        if times is None or self._recording.fps is None:
            times = numbers / (self._recording.fps or 1)
        times = np.asarray(times, np.float64)
        position = np.searchsorted(numbers, rows["frame"].to_numpy(np.int64))
        seen = sightings(rows, times[position], self._linker.shape)
        self._accepted += int((seen["accepted"] & ~seen["stuck"]).sum())
        bounds = np.searchsorted(position, np.arange(len(numbers) + 1)).tolist()

        position += sum(map(len, self._frames))
        self._frames.append(times)
        self._numbers.append(numbers)

        def enter(rows: slice) -> None:
            seen["mark"][rows] = marks(seen["fragment"][rows], position[rows])
            self._open.add(seen[rows])

        entered = 0
        for time, first, stop in zip(times.tolist(), bounds[:-1], bounds[1:], strict=True):
            if time <= self._linker.time:
                self._untimed += 1
                continue
            if math.isnan(self._start):
                self._start = time
            self._linker.link(seen[first:stop], time)
            if self._open.waiting + stop - entered >= BATCH_ROWS:
                enter(slice(entered, stop))
                self._measure_finished(final=False)
                entered = stop
        enter(slice(entered, None))
        return seen["mark"].copy()

    def finish(self) -> Tracks:
        self._measure_finished(final=True)
        table = pd.concat(self._measured).sort_values(
            ["first_frame", "fragment"], ignore_index=True
        )
        table = _without_necks(table)
        paused = sum(end - start for start, end in self._linker.pauses)
        times = np.concatenate(self._frames)
        # Where each track lies among the frames that were read, whatever pauses lie between.
        rising_times = np.maximum.accumulate(times)
        for name in ("start", "end", "crossed"):
            table[f"{name}_index"] = np.searchsorted(rising_times, table[name])
        free = table[table["listed"] & (table["reason"] == "")]
        starts, growth = pd.concat(self._starts), pd.concat(self._growth)
        recording = replace(
            self._recording,
            frames=len(times),
            duration=self._linker.time - self._start - paused if len(times) else 0.0,
            free=self._accepted - int(table["attached_frames"].sum()),
            linked=int(table["accepted_frames"].sum()),
            agreement=_agreement(free),
            passage=_passage(free),
            band_sums=self._band_sums,
            pauses=len(self._linker.pauses),
            jolts=self._linker.jolts,
            untimed=self._untimed,
            moves=self._open.swarm_speed > 0,
            grows_at_a_site=bool(sites.swelling(starts).sum() > sites.MIN_SHARE * len(starts)),
        )
        if not recording.reliable:
            # Links that may be chance are no tracks; a bubble that never moves is beyond doubt.
            table = table[table["reason"] != ""]
        table = table.assign(track=self._first_track - 1 + table["listed"].cumsum())
        listed = table[table["listed"]]
        shown = listed[listed["fragment"].isin(self._paths) & (listed["reason"] == "")]
        paths = {row.track: self._paths[row.fragment] for row in shown.itertuples()}
        labels = TrackLookup(listed, self._open.segments(), times)
        found = sites.joined([])
        if recording.reliable:
            found = sites.find_sites(starts, growth, self._start, self._linker.pauses)
        frames = np.array([rising_times, np.concatenate(self._numbers)])
        found = detachment.in_units(found, recording, listed.set_index("fragment")["track"], frames)
        return Tracks.of(recording, table, paths, labels, self._first_track + len(listed), found)

    def _measure_finished(self, *, final: bool) -> None:
        seen = self._open.pop_finished(self._linker, self._start, final=final)
        measured = partial(
            measure,
            seen,
            level=self._recording.level,
            swarm_speed=self._open.swarm_speed,
            span=(self._start, self._linker.time),
            pixel=self._recording.scale.x if self._recording.scale else 1.0,
        )
        table = measured(find_stuck=True)
        starts, growth = sites.departures(seen, table)
        self._starts.append(starts)
        self._growth.append(growth[: MAX_GROWTH_ROWS - sum(map(len, self._growth))])
        if not self._recording.rejects_attached:
            table = measured(find_stuck=False)
        self._measured.append(table)
        self._band_sums += heights.band_sums(seen, table, self._recording.shape[0])
        self._keep_paths(seen, table)

    def _keep_paths(self, seen: Sightings, table: pd.DataFrame) -> None:
        """The first bubbles to finish stand for all: their paths belong in one picture."""
        tracks = Groups(seen["fragment"])
        wanted = np.isin(tracks.keys, table["fragment"][table["listed"] & (table["reason"] == "")])
        for index in np.flatnonzero(wanted)[: MAX_PATHS - len(self._paths)]:
            count = min(tracks.size[index], PATH_POINTS)
            rows = np.linspace(tracks.first[index], tracks.last[index], count).round().astype(int)
            self._paths[int(tracks.keys[index])] = seen["place"][rows]


def _without_necks(table: pd.DataFrame) -> pd.DataFrame:
    """What stays beneath a growing bubble counts as a part of it."""
    part = sites.beneath_growing(table) & table["listed"] & (table["reason"] == "")
    table.loc[part, "attached_frames"] += table.loc[part, "accepted_frames"]
    table.loc[part, ["accepted_frames", "presence", "crossings"]] = 0
    table.loc[part, ["reason", "start_reason"]] = GROWING
    table.loc[part, "free_from"] = np.inf
    return table


def _passage(tracks: pd.DataFrame) -> float:
    """The frames needed to cross the part of the view that bubbles use, along their way.

    It is found from the speeds, as tracks break in a dense swarm and would understate it.
    """
    ends = tracks[["start_place", "end_place"]].to_numpy(complex)
    ways = ends[:, 1] - ends[:, 0]
    if not ways.any():
        return 1.0
    length = np.ptp((ends * np.exp(-1j * np.angle(ways.sum()))).real)
    return float(length * (tracks["end_index"] - tracks["start_index"]).sum() / np.abs(ways).sum())


def _agreement(tracks: pd.DataFrame) -> float:
    velocities = tracks["sideways"].to_numpy() + 1j * tracks["rise"].to_numpy()
    if not velocities.any():
        return 0.0
    return float(abs(velocities.mean()) / np.sqrt(squared(velocities).mean()))
