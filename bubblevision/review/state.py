"""The run as it stands on the page: what is saved, with the latest limits and edits over it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring import sizing
from bubblevision.review.saved import Saved
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.editor import EditedPicture, Editor, edit_picture
from bubblevision.run.folder.edits import Edit
from bubblevision.run.folder.manifest import PictureName
from bubblevision.run.folder.stale import tables_include
from bubblevision.run.pipeline.counting import sampling_of
from bubblevision.run.pipeline.measure import TrackLabels, judge, measure
from bubblevision.run.settings import Settings

_FRAMES_AT_ONCE = 200

Changes = dict[str, object]
"""Settings that differ from the saved ones, as a user would write them."""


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
