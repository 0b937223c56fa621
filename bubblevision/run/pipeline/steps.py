"""A run from top to bottom.

What only measuring needs, pandas above all, is imported late: the workers are detecting by then.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.run.folder import layout, publishing, stale
from bubblevision.run.folder.detector import stage_copy, with_copy_in
from bubblevision.run.folder.inputs import Pictures, input_paths
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.detect import detecting
from bubblevision.run.pipeline.earlier import Earlier
from bubblevision.run.pipeline.executors import Pool
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.settings import Settings, path_from
from bubblevision.run.settings.pipeline_file import describes, is_users_own, write_pipeline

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
    """Both passes, into a folder that the caller has locked.

    `meanwhile` is called once the workers have started. The edits of `origin` follow.
    """
    settings, earlier = surveyed.settings, Earlier(folder, surveyed, origin)
    if not settings.overwrite:
        layout.refuse_to_overwrite(folder, earlier.manifest, surveyed.manifest, settings)
    with detecting(surveyed, folder, earlier.manifest, earlier.kept, progress, pool) as detection:
        from bubblevision.run.folder.detections import Store

        meanwhile()
        store = Store(folder, surveyed.manifest, surveyed.mask, detection.wait_for)
        _measure(store, settings, detection.later_progress, earlier)


def measure_again(store: Store, settings: Settings, progress: Progress) -> None:
    """The second pass alone. It reads no picture, unless the inputs are in a new place."""
    if settings.inputs != tuple(path_from(name, store.folder) for name in store.manifest.inputs):
        with closing(Pictures(settings, store.manifest)) as pictures:
            pictures.confirm_all()
        store.manifest = store.manifest.model_copy(update=input_paths(settings))
    _measure(store, settings, progress)


def _measure(
    store: Store, settings: Settings, progress: Progress, earlier: Earlier | None = None
) -> None:
    from bubblevision.run.folder.edits import read_edits
    from bubblevision.run.pipeline.results import write_results

    folder, searched = store.folder, store.manifest.search_diameter_px
    if not stale.covers(search_diameter_px(settings, store.manifest), searched):
        # The detections are those of a finer search, which a repeat of this run must make too.
        settings = settings.changed(search_diameter=f"{searched!r}px")
    with publishing.staging(folder) as staged:
        edits, replaced, obsolete = (
            earlier.stage(store, staged) if earlier else (read_edits(folder), None, [])
        )
        write_results(store, settings, edits, staged, progress, replaced)
        stage_copy(settings, folder, staged)
        _record_settings(settings, folder, staged)
        if not earlier and (staged / layout.EDITS).exists() and read_edits(folder) != edits:
            (staged / layout.EDITS).unlink()  # an open review has saved newer ones meanwhile
        publishing.publish(staged, folder, obsolete)
    store.prune()


def _record_settings(settings: Settings, folder: Path, staged: Path) -> None:
    """A pipeline file that the user wrote or commented is kept, under another name if need be."""
    path = folder / layout.PIPELINE
    if describes(path, settings) or describes(path, with_copy_in(folder, settings)):
        return
    write_pipeline(staged / layout.PIPELINE, with_copy_in(staged, settings).changed(out=staged))
    if path.exists() and is_users_own(path):
        shutil.copyfile(path, staged / layout.earlier_name(folder, layout.PIPELINE))
