"""A run from top to bottom.

What only measuring needs, pandas above all, is imported late: the workers are detecting by then.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.pipeline import Progress
from bubblevision.pipeline.detect import detecting
from bubblevision.pipeline.survey import Survey
from bubblevision.run import layout, publishing, stale
from bubblevision.run.inputs import Pictures, input_paths
from bubblevision.run.scale import search_diameter_px
from bubblevision.settings import Settings, path_from
from bubblevision.settings.pipeline_file import describes, write_pipeline

if TYPE_CHECKING:
    from bubblevision.run.detections import Store


def detect_and_measure(
    surveyed: Survey, folder: Path, progress: Progress, meanwhile: Callable[[], object]
) -> None:
    """Both passes, into a folder that the caller has locked."""
    settings, earlier = surveyed.settings, layout.earlier_run(folder)
    if not settings.overwrite:
        layout.refuse_to_overwrite(folder, earlier, surveyed.manifest)
    keep_edits = earlier is None or layout.same_inputs(earlier, surveyed.manifest)
    with detecting(surveyed, folder, earlier, progress) as detection:
        from bubblevision.run.detections import Store

        meanwhile()
        store = Store(folder, surveyed.manifest, surveyed.mask, detection.wait_for)
        _measure(store, settings, detection.later_progress, keep_edits=keep_edits)


def measure_again(store: Store, settings: Settings, progress: Progress) -> None:
    """The second pass alone. It reads no picture, unless the inputs are in a new place."""
    if settings.inputs != tuple(path_from(name, store.folder) for name in store.manifest.inputs):
        with closing(Pictures(settings, store.manifest)) as pictures:
            pictures.confirm_all()
        store.manifest = store.manifest.model_copy(update=input_paths(settings))
    _measure(store, settings, progress)


def _measure(
    store: Store, settings: Settings, progress: Progress, *, keep_edits: bool = True
) -> None:
    from bubblevision.pipeline.results import write_results
    from bubblevision.run.edits import read_edits

    folder, searched = store.folder, store.manifest.search_diameter_px
    if not stale.covers(search_diameter_px(settings, store.manifest), searched):
        # The detections are those of a finer search, which a repeat of this run must make too.
        settings = settings.changed(search_diameter=f"{searched!r}px")
    with publishing.staging(folder) as staged:
        write_results(store, settings, read_edits(folder) if keep_edits else [], staged, progress)
        if not describes(folder / layout.PIPELINE, settings):
            write_pipeline(staged / layout.PIPELINE, settings.changed(out=staged))
        layout.remove_report(folder)
        if not keep_edits:
            layout.set_edits_aside(folder)
        publishing.publish(staged, folder)
    store.prune()
