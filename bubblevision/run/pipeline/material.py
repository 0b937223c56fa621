"""What one run has to teach with: its marked areas, its sure detections, and its pictures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import BY_HAND, ELLIPSE_COLUMNS, Picture
from bubblevision.detection import MIN_SCORE
from bubblevision.detection.ellipses import SCORE
from bubblevision.detection.find import finest_scale
from bubblevision.detection.flatten import flatten
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network
from bubblevision.measuring.checking import Area, Marked
from bubblevision.measuring.checking.detected import Pictures, as_detected
from bubblevision.measuring.checking.findings import Finding, as_stored, compare, marks
from bubblevision.measuring.sizing.regions import window
from bubblevision.pictures import Box
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.editor import Editor
from bubblevision.run.folder.edits import VOUCHED, read_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.pipeline import worker
from bubblevision.run.pipeline.check import contents
from bubblevision.run.pipeline.counting import sampling_of
from bubblevision.run.pipeline.measure import judge, measure
from bubblevision.run.pipeline.survey import survey
from bubblevision.run.teaching.examples import SURE_SCORE
from bubblevision.run.teaching.tiles import Shown

_DOUBTFUL_SCORE = 0.3  # below it lies the grain of a diffuser, which must teach as no bubble
_AROUND = 1.5  # the side of the box round a large bubble, over its major axis


class Material:
    def __init__(self, result: StoredRun) -> None:
        self.result, settings = result, result.settings
        self._manifest = result.store.manifest
        if not settings.inputs:
            raise InputError(
                f"The run {result.folder} was made of arrays, which it does not keep; to teach "
                "with it, analyse the pictures as files."
            )
        # The pictures are shown as a run with these settings and a taught detector will show them.
        self._survey = survey(settings.changed(detector=None, outlines=None))
        self._sampling = sampling_of(settings, self._survey.manifest, self._survey.mask)
        self._positions = _positions(self._survey.manifest)
        self._editor = Editor(read_edits(result.folder))

    @property
    def smallest_px(self) -> float:
        return self._sampling.limits.diameters[0]

    def has(self, area: Area) -> bool:
        return (area.content, area.index) in self._positions

    def shown(self, area: Area) -> Shown:
        """The area's picture with its channel, turn, background and liquid."""
        search, image, background = self._picture(area)
        (x, y, width, height), liquid = worker.searched_part(search, image.shape)
        part = np.s_[y : y + height, x : x + width]
        picture = np.ascontiguousarray(image[part], np.float32)
        if background is not None:
            picture = flatten(picture, np.ascontiguousarray(background[part], np.float32))
        rows = worker.detect_picture(search, image, background, shot=False).rows
        region, sure = window(self._sampling.region, image.shape), rows[rows[:, SCORE] >= MIN_SCORE]
        return Shown(Pyramid(picture, liquid, brighten=True), (x, y), region, sure[:, :SCORE])

    def findings(self, areas: Sequence[Marked], finder: Network | None) -> list[Finding]:
        """How a finder, or the shipped one, does on some areas of one picture."""
        search, image, background = self._picture(areas[0])
        shot = self.result.settings.background is not None
        seen = worker.detect_picture(replace(search, finder=finder), image, background, shot)
        batch = Batch.of_picture(seen, image.shape)
        rows = as_detected(measure(batch, self._sampling, Editor([])), self._sampling)
        picture = Pictures(batch.frames, rows)
        return [compare(area, picture, self._sampling, [area])[0] for area in areas]

    def sure_pictures(self, most: int) -> list[Marked]:
        """Pictures from all over the run, with the sure detections as their bubbles."""
        count = self._manifest.frame_count
        positions = np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()
        batches = (self.result.store.batch(position, position + 1) for position in positions)
        found = [
            self._as_marked(batch, rows, frame)
            for batch, rows in self._judged(batches)
            for frame in batch.read["frame"]
        ]
        return [marked for marked in found if marked.bubbles and self.has(marked)]

    def largest(self, most: int, above_px: float) -> list[Marked]:
        """Boxes round the run's largest sure bubbles."""
        found: list[tuple[float, Marked]] = []
        for batch, rows in self._judged(iter(self.result.store.batches())):
            least = found[-1][0] if len(found) == most else above_px
            large = rows[rows["accepted"] & _is_sure(rows) & (rows["d_px"] > least)]
            for row in large.nlargest(most, "d_px").itertuples():
                side = round(_AROUND * row.major_px)
                box = round(row.x_px - side / 2), round(row.y_px - side / 2), side, side
                found.append((row.d_px, self._as_marked(batch, rows, row.frame, box)))
            found = sorted(found, key=lambda pair: -pair[0])[:most]
        return [marked for _, marked in found if self.has(marked)]

    def close(self) -> None:
        worker.release()

    def _judged(self, batches: Iterator[Batch]) -> Iterator[tuple[Batch, pd.DataFrame]]:
        sampling = sampling_of(self.result.settings, self._manifest, self.result.store.mask)
        return ((batch, judge(batch, sampling, self._editor)) for batch in batches)

    def _as_marked(
        self, batch: Batch, rows: pd.DataFrame, frame: int, box: Box | None = None
    ) -> Marked:
        """Doubtful detections are `uncounted`: they teach neither way."""
        rows, (source, index) = rows[rows["frame"] == frame], batch.pictures[frame]
        width, height = batch.frames.set_index("frame").loc[frame, ["width", "height"]]
        box = box or (0, 0, int(width), int(height))
        area = Area(content=self._contents[source], index=index, box=box)
        sure = _is_sure(rows)
        found = marks(area, rows[sure])
        possible = (rows["score"] >= _DOUBTFUL_SCORE) & (rows["reason"] != BY_HAND)
        doubtful = rows.loc[~sure & possible, list(ELLIPSE_COLUMNS)]
        limit_px = self._manifest.search_diameter_px
        return Marked(
            **dict(area),
            source=source,
            bubbles=found["bubbles"],
            uncounted=found["uncounted"] + as_stored(doubtful.to_numpy(float)),
            smallest_px=limit_px if finest_scale(limit_px) > 1 else 0.0,
        )

    @cached_property
    def _contents(self) -> dict[str, str]:
        return contents(self._manifest)

    @cached_property
    def _searches(self) -> list[worker.Search]:
        search_px = search_diameter_px(self._survey.settings, self._survey.manifest)
        return [tasks[0].search for tasks in self._survey.tasks(search_px)]

    def _picture(self, area: Area) -> tuple[worker.Search, Picture, Picture | None]:
        manifest = self._survey.manifest
        number, place = manifest.locate(self._positions[area.content, area.index])
        search = self._searches[number]
        with self._survey.opened[number].frames.in_channel(manifest.channel) as frames:
            frame = next(frames.read(place, place + 1))
        if frame.image is None:
            raise InputError(frame.error)
        background = worker.background_of(search)
        shape = frame.image.shape
        return (
            search,
            frame.image,
            worker.fitted_background(search, background, shape, frame.source),
        )


def _is_sure(rows: pd.DataFrame) -> pd.Series:
    return (rows["score"] >= SURE_SCORE) | rows["edit"].isin(VOUCHED)


def _positions(manifest: Manifest) -> dict[tuple[str, int], int]:
    content = contents(manifest)
    return {(content[source], index): at for (source, index), at in manifest.positions().items()}
