"""The second pass: from detections to accepted, tracked and weighed bubbles, batch by batch."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision import sizing
from bubblevision.run.detect import Progress
from bubblevision.run.edits import VOUCHED, Editor, overrule
from bubblevision.run.fields import SettingError
from bubblevision.run.manifest import Series
from bubblevision.run.sampling import sampling_of
from bubblevision.run.scale import in_pixels
from bubblevision.run.settings import Settings
from bubblevision.run.store import Batch, Store

if TYPE_CHECKING:
    from bubblevision.tracking import Tracks


def selected(batch: Batch, sampling: sizing.Sampling, editor: Editor) -> pd.DataFrame:
    """A batch's rows with the edits applied, their sizes, and `accepted` and `reason`."""
    rows = editor.apply(batch.rows, batch.pictures if editor else {})
    return overrule(sizing.select(rows, batch.read, sampling))


class Measurement:
    """One walk through a run's detections. Its statistics are complete when `batches` ends."""

    def __init__(
        self, store: Store, settings: Settings, editor: Editor, progress: Progress
    ) -> None:
        self.store, self.settings, self.editor = store, settings, editor
        self.sampling = sampling_of(settings, store.manifest, store.mask)
        footage = any(series.footage for series in store.manifest.series)
        self.statistics = sizing.SizeStatistics(self.sampling, footage=footage)
        self.tracks: list[Tracks] = []
        self._progress = progress
        self._done = 0
        # Footage is walked twice: what is stuck or growing shows only once the tracks are whole.
        self._total = sum(len(s.numbers) * (2 if s.footage else 1) for s in store.manifest.series)

    def batches(self) -> Iterator[tuple[Batch, pd.DataFrame]]:
        """Each batch with its finished rows."""
        for series in self.store.manifest.series:
            marks = iter(self._link(series)) if series.footage else None
            for batch, rows in self._selected(series):
                if marks is None:
                    rows["track"] = pd.array(np.full(len(rows), np.nan), dtype="Int64")
                else:
                    rows = tracked(rows, *self.tracks[-1].label(next(marks)))
                rows = sizing.weigh(rows, batch.read, self.sampling)
                self.statistics.add(rows, batch.read)
                yield batch, rows

    def _selected(self, series: Series) -> Iterator[tuple[Batch, pd.DataFrame]]:
        for batch in self.store.batches(series):
            yield batch, selected(batch, self.sampling, self.editor)
            self._done += len(batch.frames)
            count = self.store.manifest.frame_count
            self._progress("Measuring", self._done * count // self._total, count)

    def _link(self, series: Series) -> list[NDArray[Any]]:
        """Track a recording, and return for each batch the marks that tie its rows to tracks."""
        from bubblevision.tracking import Tracker

        tracker = Tracker(
            series.shape,
            fps=series.fps,
            scale=self.sampling.scale,
            level=self._level(series.shape),
            first_track=self.tracks[-1].next_track if self.tracks else 0,
        )
        marks = []
        for batch, rows in self._selected(series):
            read = batch.read
            times = read["time_s"].to_numpy() if series.times else None
            rows["countable"] = sizing.countable(rows, read, self.sampling)
            marks.append(tracker.add(rows, read["frame"].to_numpy(), times))
        self.tracks.append(tracker.finish())
        return marks

    def _level(self, shape: tuple[int, int]) -> float | None:
        """The height at which passing bubbles are counted; by default the region's middle."""
        scale, region = self.sampling.scale, self.sampling.region
        top, bottom = 0.0, shape[0] - 1.0
        if region is not None:
            heights = np.concatenate(region.outline(shape))[:, 1]
            top, bottom = max(top, heights.min()), min(bottom, heights.max())
        level = in_pixels(self.settings, "level", scale.y if scale else None)
        if level is not None and not top < level < bottom:
            raise SettingError(
                "level", f"it must lie within the picture or region, {top:.0f} to {bottom:.0f} px."
            )
        return (top + bottom) / 2 if level is None else level


def tracked(rows: pd.DataFrame, track: Any, reason: NDArray[Any]) -> pd.DataFrame:
    """Add the tracks, and reject the stuck and growing bubbles that no person vouched for."""
    flagged = (reason != "") & rows["accepted"] & ~rows["edit"].isin(VOUCHED)
    rows = rows.assign(track=track)
    if not flagged.any():
        return rows
    return rows.assign(
        accepted=rows["accepted"] & ~flagged,
        reason=rows["reason"].astype(str).mask(flagged, reason),
    )
