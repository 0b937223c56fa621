"""Checks a run: deals its patches, keeps what the user found, and gives the checked figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Estimate
from bubblevision.detection import MIN_SCORE
from bubblevision.measuring import sizing
from bubblevision.measuring.checking import (
    Area,
    CheckBlock,
    Checks,
    Labels,
    Marked,
    Patch,
    priority,
    read_checks,
    write_checks,
)
from bubblevision.measuring.checking.detected import Detected, Pictures, as_detected, as_drawn
from bubblevision.measuring.checking.findings import as_stored, marks, outlines_as_stored
from bubblevision.measuring.checking.misfit import Labelled, refuse_misfit
from bubblevision.measuring.checking.summary import GROWN, Plain, summarise
from bubblevision.run.folder.detections import Store
from bubblevision.run.folder.edits import Edit, read_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.counting import sampling_of
from bubblevision.run.pipeline.measure import Measurement, select_and_weigh, unedited
from bubblevision.run.pipeline.outlines import placed_in
from bubblevision.run.settings import Settings

_STAGE = "Checking"
# Once a run has grown by more than this, its patches are shuffled anew.
_MOST_GROWTH = 2.0
_FEW_PATCHES = 100  # are left of those shuffled, once a longer stride has dropped their frames


class Check:
    """Holds for one set of detections and settings. Edits do not outdate it.

    It measures the whole run once, on first use. Each change is saved at once.
    """

    def __init__(
        self,
        store: Store,
        settings: Settings,
        progress: Progress = lambda *_: None,
        *,
        checks: Checks | None = None,
        taught: Sequence[Area] = (),
    ) -> None:
        self._store, self._settings, self._progress = store, settings, progress
        lesson = store.manifest.detector.lesson
        self._taught = (*taught, *(lesson.areas if lesson else ()))
        self._sampling = sampling_of(settings, store.manifest, store.mask)
        self.checks = read_checks(store.folder) if checks is None else checks

    @classmethod
    def of(cls, result: StoredRun) -> Check:
        return cls(result.store, result.settings)

    @property
    def patches(self) -> list[Patch]:
        """Those that have been dealt, in order."""
        return [patch for patch in self.checks.patches if patch.state != "waiting"]

    def position(self, patch: Patch) -> int | None:
        """The row of frames.csv that shows a patch; None if its picture is not in the run."""
        picture = self.detected.picture_of(patch)
        return None if picture is None else int(picture.frames["position"].iloc[0])

    def deal(self, seed: int | None = None) -> Patch | None:
        """The first open patch, or else the next one. None when all are complete.

        There is no way to skip one, since the hard ones would be skipped.
        """
        if self._outgrown():
            self._shuffle(np.random.default_rng(seed))
        to_do = (patch for patch in self.checks.patches if not patch.complete)
        patch = next(filter(self._in_run, to_do), None)
        if patch and patch.state == "waiting":
            self._save(priority.dealt(self.checks, patch))
        return patch and self._dealt(patch.number)

    def complete(self, number: int, rows: pd.DataFrame) -> None:
        """Store what is truly in a patch. `rows` are its picture's, judged with the edits."""
        patch, smallest = self._dealt(number), self._sampling.limits.diameters[0]
        found = {
            "state": "complete",
            "smallest_px": smallest,
            "complete_with": None,
            **marks(patch, rows),
        }
        checks = self.checks.with_patches(patch.model_copy(update=found))
        self._save(checks.model_copy(update={"basis": "patches"}))

    def reopen(self, number: int, complete_with: str | None = None) -> None:
        """What was found in the patch stays stored, for `complete_as_before`."""
        changes = {"state": "open", "complete_with": complete_with}
        self._save(self.checks.with_patches(self._dealt(number).model_copy(update=changes)))

    def complete_as_before(self, number: int) -> None:
        changes = {"state": "complete", "complete_with": None}
        self._save(self.checks.with_patches(self._dealt(number).model_copy(update=changes)))

    def estimate(self) -> CheckBlock | None:
        """The `check` block of the summary; None while nothing is marked."""
        if not self.checks.marked:
            return None
        return summarise(self.checks, *self._measured, self._taught)

    @property
    def detected(self) -> Detected:
        return self._measured[0]

    def batches(self, statistics: sizing.SizeStatistics | None = None) -> Iterator[Pictures]:
        """All pictures that were read, with their detections as they are without edits."""
        manifest, first = self._store.manifest, 0
        content = contents(manifest)
        for batch, rows in select_and_weigh(self._measurement):
            if statistics:
                statistics.add(rows, batch.read, batch.recording)
            frames = batch.frames.assign(
                position=first + np.arange(len(batch.frames)),
                content=batch.frames["source"].map(content),
                index=0 if batch.series.own_files else batch.frames["frame"],
            )
            first += len(frames)
            if len(read := frames.loc[batch.read.index]):
                yield Pictures(read, as_detected(rows, self._sampling))

    @cached_property
    def _measurement(self) -> Measurement:
        def progress(_: str, done: int, total: int) -> None:
            self._progress(_STAGE, done, total)

        return unedited(self._store, self._settings, progress)

    @cached_property
    def _measured(self) -> tuple[Detected, Plain]:
        detected, statistics = Detected(self._sampling), self._measurement.statistics()
        wanted = {(m.content, m.index) for m in (*self.checks.patches, *self.checks.marked)}
        for pictures in self.batches(statistics):
            detected.add(pictures)
            detected.keep(pictures, wanted)
        return detected, _plain(statistics.summarise())

    def _outgrown(self) -> bool:
        """Whether the shuffled patches, if there are any, can no longer serve this run."""
        checks = self.checks
        here = [patch for patch in checks.patches if patch.turn and self._in_run(patch)]
        used_up = all(patch.complete for patch in here)
        if checks.next_turn and used_up and len(here) < _FEW_PATCHES:
            return True
        growth = GROWN if used_up else _MOST_GROWTH
        return not here or self.detected.area > growth * checks.shuffled_area

    def _shuffle(self, random: np.random.Generator) -> None:
        edits, drawn = [edit for edit in read_edits(self._store.folder) if edit.drawn], None
        for pictures in self.batches():
            patches = priority.candidates(self._with_drawn(pictures, edits), self.detected)
            drawn = priority.draw(patches, random, drawn)
            self.detected.keep(pictures, set(zip(drawn["content"], drawn["index"], strict=True)))
        self._save(priority.shuffled(self.checks, drawn, self.detected.area))

    def _with_drawn(self, pictures: Pictures, edits: list[Edit]) -> Pictures:
        """Where the user has had to draw, the detector is known to err, so deal there sooner."""
        frames, rows = pictures
        number = dict(
            zip(zip(frames["source"], frames["index"], strict=True), frames["frame"], strict=True)
        )
        if not (here := [edit for edit in edits if edit.picture in number]):
            return pictures
        ellipses = np.array([edit.drawn for edit in here])
        drawn = as_drawn(ellipses, [number[e.picture] for e in here], frames, self._sampling)
        return Pictures(frames, pd.concat([rows, drawn.assign(outline_seen=0.0)]))

    def _in_run(self, patch: Patch) -> bool:
        picture = self.detected.picture_of(patch)
        return picture is not None and bool(
            priority.area_in_region(patch.box, self._sampling.region, picture.shape)
        )

    def _dealt(self, number: int) -> Patch:
        for patch in self.patches:
            if patch.number == number:
                return patch
        raise InputError(f"Patch {number} has not been dealt; reload the page.")

    def _save(self, checks: Checks) -> None:
        # `bubblevision check` may have stored labels while the review was open.
        checks = checks.model_copy(update={"labels": read_checks(self._store.folder).labels})
        write_checks(self._store.folder, checks)
        self.checks = checks


def labels_of(given: object, run: StoredRun) -> Labels:
    """Labels in any form that `--outlines` takes, for the pictures of a finished run.

    Raises:
        InputError: They name none of its pictures, or do not lie on the bubbles.
    """
    store = run.store
    placed, content = placed_in(store.manifest, given, run.picture), contents(store.manifest)
    pictures, labelled, notes = [], [], placed.notes
    for position, outlined in placed.pictures.items():
        batch = store.batch(position, position + 1)
        frame = batch.frames.iloc[0]
        if batch.read.empty:
            notes.append(f"The labels of {frame['source']} are not used: the run leaves it out.")
            continue
        source, index = batch.pictures[frame["frame"]]
        height, width = int(frame["height"]), int(frame["width"])
        ellipses = outlined.within((height, width), source)[:, :5]
        # A table of ellipses has no outlines, and so says nothing about them.
        own = outlined.outlines
        pictures.append(
            Marked(
                content=content[source],
                index=index,
                box=(0, 0, width, height),
                source=source,
                bubbles=as_stored(ellipses),
                outlines=outlines_as_stored(own) if own is not None and any(own) else (),
            )
        )
        found = batch.rows.loc[batch.rows["score"] >= MIN_SCORE, list(ELLIPSE_COLUMNS)].to_numpy()
        read = partial(run.picture, position)
        labelled.append(Labelled(source, (height, width), ellipses, found, read))
    if not pictures:
        raise InputError(notes[-1])
    refuse_misfit(placed.name, labelled)
    return Labels(name=placed.name, pictures=tuple(pictures), notes=tuple(notes))


def contents(manifest: Manifest) -> dict[str, str]:
    """`Area.content` for each source of a run."""
    return {
        source: f"{digest}/{manifest.rotation}" if manifest.rotation else digest
        for series in manifest.series
        for source, digest in zip(series.sources, series.digests, strict=True)
    }


def _plain(sizes: sizing.SizeResults) -> Plain:
    size, holdup = sizes.size, sizes.holdup
    d10, d30, d32 = (
        Estimate(value, size["intervals"][name]) if (value := size[name]) else None
        for name in ("d10", "d30", "d32")
    )
    if holdup and holdup["from_images"]:
        return Plain(d10, d30, d32, Estimate(holdup["from_images"], holdup["from_images_interval"]))
    return Plain(d10, d30, d32, None)
