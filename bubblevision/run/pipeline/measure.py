"""The steps of the second pass: from detections to tracked, selected and weighed bubbles.

Each holds one batch of rows at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.vocabulary import CUT_BY_FRAME, STUCK
from bubblevision.measuring import sizing
from bubblevision.measuring.timing import Timing
from bubblevision.measuring.tracking import Tracker, Tracks
from bubblevision.run.folder.detections import Batch, Store
from bubblevision.run.folder.editor import Editor, overrule
from bubblevision.run.folder.edits import Edit
from bubblevision.run.pipeline import Progress, view
from bubblevision.run.pipeline.clock import ClockCheck, upright_turn
from bubblevision.run.pipeline.counting import binning_of, level_of, sampling_of
from bubblevision.run.settings import Settings
from bubblevision.run.warnings.clock import clock_faults, not_rising

TrackLabels = Callable[[pd.DataFrame], tuple[Any, NDArray[Any], pd.DataFrame]]
"""Gives each row of a batch its track, the reason if that track does not count, and the table of
`Tracks.for_rows`."""


class Tracked(NamedTuple):
    """The tracks of one recording."""

    tracks: Tracks
    marks: list[NDArray[np.int64]]  # of the rows of each batch, for `Tracks.label`

    def labels(self) -> TrackLabels:
        """Labels the recording's batches, one after another."""
        in_turn, table = iter(self.marks), self.tracks.for_rows()
        return lambda rows: (*self.tracks.label(next(in_turn), rows), table)


@dataclass(frozen=True)
class Measurement:
    """What each step hands to the next."""

    store: Store
    settings: Settings
    sampling: sizing.Sampling
    edits: Sequence[Edit]
    editor: Editor
    progress: Progress
    tracked: tuple[Tracked | None, ...] = ()  # of each series; None for photos
    clock_warnings: tuple[str, ...] = ()
    timings: tuple[Timing, ...] = ()  # of the recordings whose frames or times were changed

    @property
    def tracks(self) -> Tracks | None:
        """Of all recordings together."""
        parts = [each.tracks for each in self.tracked if each]
        return Tracks.join(parts) if parts else None

    def statistics(self) -> sizing.SizeStatistics:
        """Empty ones, to which each batch is added."""
        footage = any(series.footage for series in self.store.manifest.series)
        binning = binning_of(self.settings, self.sampling)
        bands = sizing.Bands(self.settings.profile_bands, self.settings.column_diameter)
        return sizing.SizeStatistics(self.sampling, footage=footage, binning=binning, bands=bands)

    def batches(self, number: int, stage: str) -> Iterator[Batch]:
        """Those of one series, with progress."""
        manifest = self.store.manifest
        done = sum(len(series.numbers) for series in manifest.series[:number])
        for batch in self.store.batches(manifest.series[number]):
            yield batch
            done += len(batch.frames)
            self.progress(stage, done, manifest.frame_count)


def start(
    store: Store, settings: Settings, edits: Sequence[Edit], progress: Progress
) -> Measurement:
    """What an earlier measurement found out about the clock is found anew."""
    series = [each.changed(repeats=[], mended_times=None) for each in store.manifest.series]
    sampling = sampling_of(settings, store.manifest, store.mask)
    store = store.changed(series=series)
    return Measurement(store, settings, sampling, edits, Editor(edits), progress)


def find_fixed(run: Measurement) -> Measurement:
    """Find what never moves, such as dirt and captions."""
    found = [view.fixed_in(run.store, series, run.settings) for series in run.store.manifest.series]
    return replace(run, store=run.store.changed(fixed=found))


def track(run: Measurement) -> Measurement:
    """Track each recording, and check its clock on the way."""
    for number, series in enumerate(run.store.manifest.series):
        if not series.footage:
            run = replace(run, tracked=(*run.tracked, None))
            continue
        check = ClockCheck(series) if run.settings.clock_check else None
        tracked, said = _link(run, number, run.batches(number, "Tracking"), check), []
        if check:
            timing, mended = check.finish()
            said = clock_faults(timing, mended)
            if mended.repeats or mended.mended_times:
                # Frozen bubbles seemed to stay put, so that is judged again too.
                store = run.store.with_series(number, mended)
                run = find_fixed(replace(run, store=store, timings=(*run.timings, timing)))
                tracked = _link(run, number, run.store.batches(mended))
            said += not_rising(upright_turn(tracked.tracks), run.store.manifest.rotation)
        name = f"{series.sources[0]}: " if len(run.store.manifest.series) > 1 else ""
        sentences = (*run.clock_warnings, *(name + sentence for sentence in said))
        run = replace(run, tracked=(*run.tracked, tracked), clock_warnings=sentences)
    return run


def find_cut_sides(run: Measurement) -> Measurement:
    """See how much each side of the view cuts. Edits have no say, so they change no weight."""
    sampling, sides = run.sampling, None
    # Behind a round wall, the weights also allow for the part of the column that is not seen.
    if sampling.correct_border and run.settings.wall != "round":
        batches = (batch for each in run.store.manifest.series for batch in run.store.batches(each))
        sums = [
            sizing.cut_at_sides(_selected(batch, sampling, Editor([])), batch.read, sampling)
            for batch in batches
        ]
        passages = (each.tracks.recordings[0].passage for each in run.tracked if each)
        sides = sizing.sides_from(np.sum(sums, axis=0), max(passages, default=1.0))
    store = run.store.changed(sides=sides)
    return replace(run, store=store, sampling=replace(sampling, sides=sides))


def select_and_weigh(run: Measurement) -> Iterator[tuple[Batch, pd.DataFrame]]:
    """Each batch with its finished rows."""
    seen = run.store.manifest.view
    searched_beyond = run.settings.roi or (seen and seen.plain_margin)
    region = run.sampling.region if searched_beyond else None
    for number, tracked in enumerate(run.tracked):
        labels = tracked.labels() if tracked else None
        for stored in run.batches(number, "Measuring"):
            batch = view.with_cover_of(region, stored)
            rows = measure(batch, run.sampling, run.editor, labels)
            if run.editor:
                batch = run.editor.with_gas_explained(batch, run.sampling.region)
            yield batch, rows


def unedited(store: Store, settings: Settings, progress: Progress) -> Measurement:
    """The run as it was detected, ready for `select_and_weigh`."""
    return find_cut_sides(track(find_fixed(start(store, settings, [], progress))))


def measure(
    batch: Batch, sampling: sizing.Sampling, editor: Editor, tracks: TrackLabels | None = None
) -> pd.DataFrame:
    """The judged rows with their weights. Runs, the review and `detect` all come through here."""
    return sizing.weigh(judge(batch, sampling, editor, tracks), batch.read, sampling)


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
        rows = view.reject(rows.assign(track=track), (reason != "") & rows["accepted"], reason)
    # A fitting that reaches into the view is no bubble that the frame cuts.
    counts_or_cut = rows["accepted"] | (rows["reason"] == CUT_BY_FRAME)
    return view.reject(rows, rows["stuck"] & counts_or_cut, STUCK)


def _selected(batch: Batch, sampling: sizing.Sampling, editor: Editor) -> pd.DataFrame:
    """What never moves is marked `stuck` but still accepted, so that it gets a track."""
    rows = editor.apply(batch.rows, batch.pictures if editor else {})
    rows = sampling.measured(rows)
    rows = overrule(sizing.select(rows, batch.read, sampling))
    rows = view.without_false_positives(rows, batch)
    return rows.assign(stuck=view.never_moves(rows, batch.fixed))


def _link(
    run: Measurement, number: int, batches: Iterable[Batch], check: ClockCheck | None = None
) -> Tracked:
    manifest, sampling = run.store.manifest, run.sampling
    series = manifest.series[number]
    tracker = Tracker(
        series.shape,
        fps=series.fps,
        scale=sampling.scale,
        level=level_of(run.settings, sampling, series.shape),
        find_stuck=run.settings.reject_stuck and not manifest.fixed[number].subject,
        first_track=max((each.tracks.next_track for each in run.tracked if each), default=0),
    )
    marks = []
    for batch in batches:
        read, rows = batch.read, _selected(batch, sampling, run.editor)
        times = read["time_s"].to_numpy() if series.times else None
        rows["countable"] = sizing.countable(rows, read, sampling)
        marks.append(tracker.add(rows, read["frame"].to_numpy(), times))
        if check:
            check.add(rows, read)
    return Tracked(tracker.finish(), marks)
