"""The run as it stands on the page: what is saved, with the latest limits and edits over it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring import sizing
from bubblevision.review.trails import StoredTracks
from bubblevision.run.folder import layout
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.editor import EditedPicture, Editor, edit_picture
from bubblevision.run.folder.edits import Edit
from bubblevision.run.folder.manifest import PictureName, Series
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.folder.stale import tables_include
from bubblevision.run.pipeline.counting import sampling_of
from bubblevision.run.pipeline.measure import TrackLabels, judge, measure
from bubblevision.run.settings import Settings

_FRAMES_AT_ONCE = 200

Changes = dict[str, object]
"""Settings that differ from the saved ones, as a user would write them."""


def stamp(path: Path) -> tuple[int, int] | None:
    """Changes whenever the file is written."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Saved:
    """A run as it lay on disk at one moment. It stays valid while newer files replace those.

    Pictures are addressed by position: their row in frames.csv.
    """

    def __init__(self, folder: Path) -> None:
        self.stamp = stamp(folder / layout.SUMMARY)
        result = StoredRun(folder)
        self.folder, self.summary, self.settings = folder, result.summary, result.settings
        self.store, self.details = result.store, result.details
        self.manifest, self.region = self.store.manifest, self.details["region"] or []
        self.footage = any(series.footage for series in self.manifest.series)
        self.trails = StoredTracks(result) if self.footage else None
        self._starts = [0, *accumulate(len(series.numbers) for series in self.manifest.series)]
        self._by_source = {
            source: (number, place)
            for number, series in enumerate(self.manifest.series)
            for place, source in enumerate(series.sources)
        }

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def description(self) -> str:
        count, scale, fps = self.manifest.frame_count, self.summary["scale"], self.summary["fps"]
        noun = ("frame" if self.footage else "photo") + ("" if count == 1 else "s")
        parts = [
            f"{count:,} {'simulated ' if self.summary['simulated'] else ''}{noun}",
            f"{fps:g} fps" if fps else "",
            f"{scale['mm_per_px_x']:.4g} mm/px" if scale else "no scale: sizes in pixels",
        ]
        return " · ".join(filter(None, parts))

    def first_position(self, series: Series) -> int:
        return self._starts[self._by_source[series.sources[0]][0]]

    def picture(self, position: int) -> PictureName:
        number, place = self.manifest.locate(position)
        series = self.manifest.series[number]
        if series.own_files:
            return series.sources[place], 0
        return series.sources[0], series.numbers[place]

    def position(self, picture: PictureName) -> int | None:
        """None for a picture that this run does not include."""
        source, index = picture
        if source not in self._by_source:
            return None
        number, place = self._by_source[source]
        series = self.manifest.series[number]
        if series.own_files:
            return self._starts[number] + place
        return (
            self._starts[number] + series.numbers.index(index) if index in series.numbers else None
        )

    def place(self, picture: PictureName) -> str:
        """A picture's name for the user."""
        source, index = picture
        known = self._by_source.get(source)
        own_files = self.manifest.series[known[0]].own_files if known else index == 0
        return source if own_files else f"{source}, frame {index}"


@dataclass(frozen=True, eq=False)
class State:
    """Never changed, so a request can work on one while the user makes the next."""

    saved: Saved
    edits: tuple[Edit, ...]
    changes: Changes = field(default_factory=dict)

    @cached_property
    def settings(self) -> Settings:
        return self.saved.settings.changed(**self.changes)

    @cached_property
    def sampling(self) -> sizing.Sampling:
        return sampling_of(self.settings, self.saved.manifest, self.saved.store.mask)

    @cached_property
    def is_saved(self) -> bool:
        return not self.changes and tables_include(self.saved.summary, self.edits)

    @property
    def units_per_px(self) -> float:
        return self.sampling.pixel * self.sampling.to_unit

    @cached_property
    def key(self) -> str:
        """Changes with what a page reads only once, so that the page must be loaded again."""
        saved = self.saved
        return str(hash(repr([saved.folder, saved.description, self.sampling.pixel, saved.region])))

    @cached_property
    def revision(self) -> int:
        """Changes with the detections, the settings and the edits."""
        return hash((self.edits, repr([self.settings.values(), self.saved.manifest.chunks])))

    @cached_property
    def editor(self) -> Editor:
        return Editor(self.edits)

    @cached_property
    def edits_by_picture(self) -> dict[PictureName, list[Edit]]:
        grouped = defaultdict(list)
        for edit in self.edits:
            grouped[edit.picture].append(edit)
        return dict(grouped)

    def measures_like(self, other: "State") -> bool:
        """Whether both have the same detections and settings, whatever their edits."""
        same_detections = self.saved.manifest.chunks == other.saved.manifest.chunks
        return same_detections and self.settings == other.settings

    def judge(self, batch: Batch) -> pd.DataFrame:
        """The run's own steps, except that tracks are looked up rather than linked again."""
        return self._placed(batch, judge(batch, self.sampling, self.editor, self._tracks(batch)))

    def measure(self, batch: Batch) -> pd.DataFrame:
        return self._placed(batch, measure(batch, self.sampling, self.editor, self._tracks(batch)))

    def _tracks(self, batch: Batch) -> TrackLabels | None:
        trails = self.saved.trails
        if trails is None or not batch.series.footage:
            return None
        return lambda rows: trails.label(self._placed(batch, rows))

    def _placed(self, batch: Batch, rows: pd.DataFrame) -> pd.DataFrame:
        first, _, step = batch.series.span
        start = self.saved.first_position(batch.series)
        return rows.assign(position=start + (rows["frame"] - first) // step)

    def frame(self, position: int) -> tuple[Batch, pd.DataFrame]:
        batch = self.saved.store.batch(position, position + 1)
        return batch, self.judge(batch)

    def frames(self, positions: range) -> Iterator[tuple[Batch, pd.DataFrame]]:
        for start in positions[::_FRAMES_AT_ONCE]:
            batch = self.saved.store.batch(start, min(start + _FRAMES_AT_ONCE, positions.stop))
            yield batch, self.judge(batch)

    def edited(self, position: int, detections: Floats) -> EditedPicture:
        """Tells which edit each of a frame's rows has."""
        return edit_picture(detections, self.edits_in(position))

    def edits_in(self, position: int) -> list[Edit]:
        return self.edits_by_picture.get(self.saved.picture(position), [])
