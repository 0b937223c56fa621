"""Whole jobs: detect, measure and report.

What only measuring needs, pandas above all, is imported late: the workers are detecting by then.
"""

from __future__ import annotations

import importlib
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.run import folder as layout
from bubblevision.run.detect import Progress, covers, detecting
from bubblevision.run.fields import SettingError, path_from
from bubblevision.run.manifest import Manifest
from bubblevision.run.pictures import Pictures
from bubblevision.run.pipeline import read_pipeline, write_pipeline
from bubblevision.run.scale import search_diameter_px
from bubblevision.run.settings import HOW_TO_RUN, Settings
from bubblevision.run.survey import input_paths, picture_settings, survey

if TYPE_CHECKING:
    from bubblevision.run.result import Result
    from bubblevision.run.store import Store

PathLike = str | os.PathLike[str]


def analyze(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Analyse photos or footage, as `bubblevision analyze` does.

    Args:
        inputs: A photo, folder, glob or recording, or several.
        out: The run folder. Without one, a temporary folder lasts as long as the result.
        progress: Called with the name of a stage, the frames done and the frames in all.
        settings: The command's flags, with underscores: `scale="0.05mm/px"`, `fps=1000`.

    Raises:
        InputError: Nothing could be done. Frames that failed are counted in the summary instead.
    """
    if out is not None:
        return execute(Settings.build(inputs=inputs, out=out, **settings), progress)
    folder = tempfile.mkdtemp(prefix="bubblevision-")
    try:
        result = analyze(inputs, folder, progress=progress, **settings)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def load(folder: PathLike) -> Result:
    """Open the run folder of an earlier analysis."""
    from bubblevision.run.result import Result

    return Result(path_from(folder))


def execute(settings: Settings, progress: Progress | None = None, *, report: bool = True) -> Result:
    """Carry out an analysis, reusing whatever detections its folder already holds."""
    if settings.out is None:
        raise SettingError("out", "name the folder to write the results to.")
    folder, progress = settings.out, progress or _silent
    surveyed = survey(settings)
    with files.locked(folder):
        earlier = layout.earlier_run(folder)
        if not settings.overwrite:
            layout.refuse_to_overwrite(folder, earlier, surveyed.manifest)
        keep_edits = earlier is None or layout.same_inputs(earlier, surveyed.manifest)
        with detecting(surveyed, folder, earlier, progress) as detection:
            from bubblevision.run.store import Store

            if report:  # matplotlib takes most of a second, which the workers can use
                importlib.import_module("bubblevision.report.contents")
            store = Store(folder, surveyed.manifest, surveyed.mask, detection.wait_for)
            _measure(store, settings, detection.later_progress, keep_edits=keep_edits)
        return _reported(folder, progress, report)


def remeasure(
    folder: PathLike, *, report: bool = True, progress: Progress | None = None, **changed: Any
) -> Result:
    """Bring a finished run up to date with its edits, or with other settings.

    The inputs are needed only if a change calls for new detections. Giving `inputs` points the
    run at the same files in another place.
    """
    run = load(folder).folder
    with files.locked(run):
        before = load(run)
        settings, store = before.settings.changed(**changed), before.store
        if _needs_the_pictures(settings, store.manifest):
            return execute(settings, progress, report=report)
        if settings.inputs != tuple(path_from(name, run) for name in store.manifest.inputs):
            with closing(Pictures(settings, store.manifest)) as pictures:
                pictures.confirm_all()
            store.manifest = store.manifest.model_copy(update=input_paths(settings))
        _measure(store, settings, progress or _silent)
        return _reported(run, progress, report)


def write_report(result: Result, progress: Progress | None = None) -> None:
    """Write the report, its figures and, if the settings ask for it, the overlay video."""
    from bubblevision import report

    progress, settings = progress or _silent, result.settings
    with files.locked(result.folder), closing(result):
        progress("Writing the report", 0, 1)
        report.write_report(result, formats=settings.parsed("figure_format") or ("svg",))
        if settings.overlay_video:
            report.write_overlay_video(result, result.folder / layout.OVERLAY, progress)


def _measure(
    store: Store, settings: Settings, progress: Progress, *, keep_edits: bool = True
) -> None:
    from bubblevision.report import remove_report
    from bubblevision.run.edits import read_edits
    from bubblevision.run.writing import write_results

    folder, searched = store.folder, store.manifest.search_diameter_px
    if not covers(search_diameter_px(settings, store.manifest), searched):
        # The detections are those of a finer search, which a repeat of this run must make too.
        settings = settings.changed(search_diameter=f"{searched!r}px")
    with layout.staging(folder) as staged:
        write_results(store, settings, read_edits(folder) if keep_edits else [], staged, progress)
        if not _describes(folder / layout.PIPELINE, settings):
            write_pipeline(staged / layout.PIPELINE, settings.changed(out=staged))
        remove_report(folder)
        if not keep_edits:
            layout.set_edits_aside(folder)
        layout.publish(staged, folder)
    store.prune()


def _reported(folder: Path, progress: Progress | None, report: bool) -> Result:
    result = load(folder)
    if report:
        write_report(result, progress)
    return result


def _describes(pipeline: Path, settings: Settings) -> bool:
    """Whether a file has these settings already; it may be the user's own, with comments."""
    ignored = dict.fromkeys(["out", *HOW_TO_RUN])
    with suppress(InputError):
        return Settings.build(**{**read_pipeline(pipeline), **ignored}) == settings.changed(
            **ignored
        )
    return False


def _needs_the_pictures(settings: Settings, manifest: Manifest) -> bool:
    return picture_settings(settings) != manifest.settings or not covers(
        manifest.search_diameter_px, search_diameter_px(settings, manifest)
    )


def _silent(stage: str, done: int, total: int) -> None:
    pass
