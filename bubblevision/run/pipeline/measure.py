"""The second pass: from detections to accepted, tracked and weighed bubbles, batch by batch."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.vocabulary import STUCK
from bubblevision.measuring import sizing
from bubblevision.measuring.view.stuck import Still
from bubblevision.run.folder.detections import Batch, Store
from bubblevision.run.folder.editor import Editor, overrule
from bubblevision.run.folder.manifest import Series
from bubblevision.run.folder.scale import in_pixels
from bubblevision.run.pipeline import Progress, viewing
from bubblevision.run.pipeline.clock import ClockCheck, upright_turn
from bubblevision.run.pipeline.counting import binning_of, sampling_of
from bubblevision.run.settings import SettingError, Settings
from bubblevision.run.warnings.clock import clock_faults, not_rising

if TYPE_CHECKING:
    from bubblevision.measuring.tracking import Tracks


TrackLabels = Callable[[pd.DataFrame], tuple[Any, NDArray[Any], pd.DataFrame]]
"""Gives each row of a batch its track, the reason if that track does not count, and the table of
`Tracks.for_rows`."""


def judge(
    batch: Batch, sampling: sizing.Sampling, editor: Editor, tracks: TrackLabels | None = None
) -> pd.DataFrame:
    """A batch's rows with the edits applied, their sizes, `accepted`, `reason` and `track`."""
    rows = _selected(batch, sampling, editor)
    if tracks is None:
        rows = rows.assign(track=pd.array(np.full(len(rows), np.nan), dtype="Int64"))
    else:
        track, reason, table = tracks(rows)
        own = table.reindex(track.to_numpy(np.int64, na_value=-1))
        rows = rows.assign(**{name: column.to_numpy(float) for name, column in own.items()})
        rows = viewing.reject(rows.assign(track=track), (reason != "") & rows["accepted"], reason)
    return viewing.reject(rows, rows["stuck"] & rows["accepted"], STUCK)


def _selected(batch: Batch, sampling: sizing.Sampling, editor: Editor) -> pd.DataFrame:
    """What never moves is marked `stuck` but still accepted, so that it gets a track."""
    rows = sampling.measured(editor.apply(batch.rows, batch.pictures if editor else {}))
    rows = viewing.without_impostors(overrule(sizing.select(rows, batch.read, sampling)), batch)
    return rows.assign(stuck=viewing.never_moves(rows, batch.still))


def measure(
    batch: Batch, sampling: sizing.Sampling, editor: Editor, tracks: TrackLabels | None = None
) -> pd.DataFrame:
    """The judged rows with their weights. Runs, the review and `detect` all come through here."""
    return sizing.weigh(judge(batch, sampling, editor, tracks), batch.read, sampling)


class Measurement:
    """One walk through a run's detections. Its statistics are complete when `batches` ends."""

    def __init__(
        self, store: Store, settings: Settings, editor: Editor, progress: Progress
    ) -> None:
        self.store, self.settings, self.editor = store, settings, editor
        self.sampling = sampling_of(settings, store.manifest, store.mask)
        footage = any(series.footage for series in store.manifest.series)
        self.statistics = sizing.SizeStatistics(
            self.sampling, footage=footage, binning=binning_of(settings, self.sampling)
        )
        self.tracks: list[Tracks] = []
        self.clock_warnings: list[str] = []
        self._progress = progress
        self._done = 0
        # Footage is walked twice: what is stuck or growing shows only once the tracks are whole.
        self._total = sum(len(s.numbers) * (2 if s.footage else 1) for s in store.manifest.series)

    def batches(self) -> Iterator[tuple[Batch, pd.DataFrame]]:
        """Each batch with its finished rows."""
        manifest = self.store.manifest
        manifest.stills = []
        searched_beyond = self.settings.roi or (manifest.view and manifest.view.plain_margin)
        region = self.sampling.region if searched_beyond else None
        for series in manifest.series:
            series.repeats, series.mended_times = [], None
            manifest.stills.append(self._still_in(series))
            recording = series.sources[0] if series.footage and len(series.sources) == 1 else None
            tracks = self._link(series) if series.footage else None
            for stored in self._batches(series):
                batch = viewing.with_cover_of(region, stored)
                rows = measure(batch, self.sampling, self.editor, tracks)
                self.statistics.add(rows, batch.read, recording)
                if self.editor:
                    batch = self.editor.with_gas_explained(batch, self.sampling.region)
                yield batch, rows

    def _still_in(self, series: Series) -> Still:
        return viewing.still_in(self.store, series) if self.settings.reject_stuck else Still()

    def _batches(self, series: Series) -> Iterator[Batch]:
        for batch in self.store.batches(series):
            yield batch
            self._done += len(batch.frames)
            count = self.store.manifest.frame_count
            self._progress("Measuring", self._done * count // self._total, count)

    def _link(self, series: Series) -> TrackLabels:
        """Track a recording. The result labels its batches, one after another.

        The clock is checked on the way. Only if it was wrong is the recording tracked again.
        """
        manifest = self.store.manifest
        check = ClockCheck(series) if self.settings.clock_check else None
        tracks, marks = self._track(series, self._batches(series), check)
        if check:
            found = clock_faults(check.finish(), series)
            if series.repeats or series.mended_times:
                manifest.stills[-1] = self._still_in(series)  # frozen bubbles seemed to stay put
                tracks, marks = self._track(series, self.store.batches(series))
            found += not_rising(upright_turn(tracks), manifest.rotation)
            name = f"{series.sources[0]}: " if len(manifest.series) > 1 else ""
            self.clock_warnings += [name + sentence for sentence in found]
        self.tracks.append(tracks)
        in_turn = iter(marks)
        table = tracks.for_rows()
        return lambda rows: (*tracks.label(next(in_turn)), table)

    def _track(
        self, series: Series, batches: Iterable[Batch], check: ClockCheck | None = None
    ) -> tuple[Tracks, list[NDArray[np.int64]]]:
        from bubblevision.measuring.tracking import Tracker

        tracker = Tracker(
            series.shape,
            fps=series.fps,
            scale=self.sampling.scale,
            level=self._level(series.shape),
            find_stuck=self.settings.reject_stuck and not self.store.manifest.stills[-1].subject,
            first_track=self.tracks[-1].next_track if self.tracks else 0,
        )
        marks = []
        for batch in batches:
            read, rows = batch.read, _selected(batch, self.sampling, self.editor)
            times = read["time_s"].to_numpy() if series.times else None
            rows["countable"] = sizing.countable(rows, read, self.sampling)
            marks.append(tracker.add(rows, read["frame"].to_numpy(), times))
            if check:
                check.add(rows, read)
        return tracker.finish(), marks

    def _level(self, shape: tuple[int, int]) -> float | None:
        """The height at which passing bubbles are counted; by default the region's middle."""
        scale, region = self.sampling.scale, self.sampling.region
        top, bottom = 0.0, shape[0] - 1.0
        if outline := region.outline(shape) if region else []:
            heights = np.concatenate(outline)[:, 1]
            top, bottom = max(top, heights.min()), min(bottom, heights.max())
        level = in_pixels(self.settings, "level", scale.y if scale else None)
        if level is not None and not top < level < bottom:
            raise SettingError(
                "level", f"it must lie within the picture or region, {top:.0f} to {bottom:.0f} px."
            )
        return (top + bottom) / 2 if level is None else level
