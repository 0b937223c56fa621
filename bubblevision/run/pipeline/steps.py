"""A run from top to bottom."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.common.errors import InputError
from bubblevision.run.folder import layout, publishing, stale
from bubblevision.run.folder.detector import stage_copy, with_copy_in
from bubblevision.run.folder.edits import read_edits
from bubblevision.run.folder.inputs import InputPictures, input_paths
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.detect import detecting, plan_detection
from bubblevision.run.pipeline.earlier import Earlier, TakenOver
from bubblevision.run.pipeline.executors import Pool
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.settings import Settings, path_from
from bubblevision.run.settings.pipeline_file import (
    describes,
    is_users_own,
    read_pipeline,
    write_pipeline,
)

if TYPE_CHECKING:
    from bubblevision.run.folder.detections import Store


def detect_and_measure(
    surveyed: Survey,
    folder: Path,
    progress: Progress,
    meanwhile: Callable[[], object],
    origin: Path | None = None,
    pool: Pool | None = None,
) -> None:
    """Both passes, into a folder that the caller has locked. The edits of `origin` follow.

    The workers detect while this process imports pandas, calls `meanwhile` and measures.
    """
    earlier = Earlier(folder, surveyed, origin)
    plan = plan_detection(earlier.surveyed, folder, earlier.manifest, earlier.kept)
    with detecting(plan, surveyed.settings, folder, progress, pool) as detection:
        from bubblevision.run.folder.detections import Store

        meanwhile()
        store = Store(folder, plan.manifest, surveyed.mask, detection.wait_for)
        _measure(store, surveyed.settings, detection.later_progress, earlier)


def _measure(
    store: Store, settings: Settings, progress: Progress, earlier: Earlier | None = None
) -> None:
    """The second pass. Nothing in the folder changes before its last step."""
    from bubblevision.run.pipeline import measure, results

    folder, settings = store.folder, _as_searched(settings, store)
    with publishing.staging(folder) as staged:
        taken = earlier.stage(store, staged) if earlier else TakenOver(store, read_edits(folder))
        edits, d32_without_edits = results.without_edits(taken, settings, staged, progress)
        run = measure.start(taken.store, settings, edits, progress)
        run = measure.find_fixed(run)
        run = measure.track(run)
        run = measure.find_cut_sides(run)
        totals = results.write_tables(run, measure.select_and_weigh(run), staged)
        check = results.check(run, staged)
        results.write_summary(run, totals, check, d32_without_edits, taken.replaced, staged)
        _record_settings(_as_detected(settings, store), folder, staged)
        if not earlier and read_edits(folder) != taken.edits:
            (staged / layout.EDITS).unlink(missing_ok=True)  # an open review has saved newer ones
        publishing.publish(staged, folder, taken.obsolete)
    store.prune()


def measure_again(store: Store, settings: Settings, progress: Progress) -> None:
    """The second pass alone. It reads no picture, unless the inputs are in a new place."""
    if settings.inputs != tuple(path_from(name, store.folder) for name in store.manifest.inputs):
        with closing(InputPictures(settings, store.manifest)) as pictures:
            pictures.confirm_all()
        store = store.changed(**input_paths(settings))
    _measure(store, settings, progress)


def _as_searched(settings: Settings, store: Store) -> Settings:
    """If the detections are those of a finer search, a repeat of this run must make that too."""
    searched = store.manifest.search_diameter_px
    if stale.covers(search_diameter_px(settings, store.manifest), searched):
        return settings
    return settings.changed(search_diameter=f"{searched!r}px")


def _as_detected(settings: Settings, store: Store) -> Settings:
    """Reviewed detections outlast a change of detector, so the run still names the earlier one."""
    if "detector" in store.manifest.ignored and not settings.outlines:
        with suppress(InputError):
            earlier = read_pipeline(store.folder / layout.PIPELINE)
            return settings.changed(detector=earlier.get("detector"))
    return settings


def _record_settings(settings: Settings, folder: Path, staged: Path) -> None:
    """A pipeline file that the user wrote or commented is kept, under another name if need be."""
    stage_copy(settings, folder, staged)
    path = folder / layout.PIPELINE
    if describes(path, settings) or describes(path, with_copy_in(folder, settings)):
        return
    write_pipeline(staged / layout.PIPELINE, with_copy_in(staged, settings).changed(out=staged))
    if path.exists() and is_users_own(path):
        shutil.copyfile(path, staged / layout.earlier_name(folder, layout.PIPELINE))
