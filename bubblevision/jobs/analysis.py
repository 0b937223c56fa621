"""Whole jobs: detect, measure and report."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.files import PathLike
from bubblevision.pictures import Frames
from bubblevision.run.folder import layout, stacks, stale
from bubblevision.run.pipeline import Progress, steps
from bubblevision.run.pipeline.clock import stride_advice
from bubblevision.run.pipeline.executors import Pool
from bubblevision.run.pipeline.survey import survey
from bubblevision.run.settings import SettingError, Settings, path_from

if TYPE_CHECKING:
    from bubblevision.output.result import Result
    from bubblevision.run.folder import result as stored


def load(folder: PathLike) -> Result:
    """Open the run folder of an earlier analysis. Nothing in it is changed."""
    result = _open(folder)
    try:
        if not stale.unapplied_edits(result):
            return result
        warning = (
            f"The edits in {layout.EDITS} or the patches in {layout.CHECK} are newer than these "
            "tables and figures. To include them, use `bubblevision run` on "
            f"{result.folder / layout.PIPELINE}."
        )
    except InputError as error:
        warning = str(error)
    result.summary["warnings"].insert(0, warning)
    warnings.warn(warning, stacklevel=2)
    return result


def with_its_edits(folder: PathLike, progress: Progress | None = None) -> Result:
    """Open a run, and measure it again first if its edits are newer than its tables."""
    result = _open(folder)
    return remeasure(folder, progress=progress) if stale.unapplied_edits(result) else result


def check(folder: PathLike, labels: object = None, *, progress: Progress | None = None) -> Result:
    """Check a finished run against labelled pictures, as `bubblevision check` does.

    Args:
        folder: The run folder. It keeps the labels, and every later run in it is checked too.
        labels: All bubbles of some pictures, in any form that `outlines` takes. Without them, the
            run's present check is brought up to date.
        progress: Called with the name of a stage, the frames done and the frames in all.

    Returns:
        The run, with the checked figures in `summary["check"]`.
    """
    from bubblevision.measuring.checking import read_checks, write_checks
    from bubblevision.run.pipeline.check import labels_of

    result = _open(folder)
    with files.locked(result.folder):
        checks = read_checks(result.folder)
        if labels is not None:
            given = {"labels": labels_of(labels, result), "basis": "labels"}
            write_checks(result.folder, checks.model_copy(update=given))
        elif not checks.marked:
            raise InputError(
                f"{result.folder} has not been checked; give --labels, or complete some patches "
                "with Check in `bubblevision review`."
            )
        return with_its_edits(folder, progress)


def execute(
    settings: Settings,
    progress: Progress | None = None,
    *,
    report: bool = True,
    origin: Path | None = None,
    unless_current: bool = False,
    pool: Pool | None = None,
    stack: Frames | None = None,
    advise: Callable[[str], object] | None = None,
) -> Result:
    """Carry out an analysis, reusing whatever detections its folder already holds.

    The edits of the run folder `origin` follow into this one. With `unless_current`, a finished
    run is only opened if nothing that went into it has changed. Several runs can share a `pool`.
    A `stack` stands in for input files. `advise` is told how a long first run could be shorter.
    """
    if settings.out is None:
        raise SettingError("out", "name the folder to write the results to.")
    folder, progress = settings.out, progress or _silent
    if origin and (origin / files.HIDDEN).is_dir():
        settings = stacks.with_own_copies(settings, origin)
    surveyed = survey(settings, stack)
    if unless_current and origin is None:
        with suppress(InputError):
            if stale.is_current(finished := _open(folder), settings, surveyed.manifest):
                return finished
    if advise and not layout.is_run(folder):
        for sentence in stride_advice([item.frames for item in surveyed.opened], settings):
            advise(sentence)
    with files.locked(folder):
        # matplotlib takes most of a second to load, which the workers can use.
        late = partial(importlib.import_module, "bubblevision" + ".output.report.contents" * report)
        steps.detect_and_measure(surveyed, folder, progress, late, origin, pool)
        return _reported(folder, progress, report, stack)


def remeasure(
    folder: PathLike, *, report: bool = True, progress: Progress | None = None, **changed: Any
) -> Result:
    """Bring a finished run up to date with its edits, or with other settings.

    The inputs are needed only if a change calls for new detections. Giving `inputs` points the
    run at the same files in another place.
    """
    run = _open(folder).folder
    with files.locked(run):
        before = _open(run)
        settings, store = before.settings.changed(**changed), before.store
        if stale.needs_the_pictures(run, settings, store.manifest):
            return execute(settings, progress, report=report)
        steps.measure_again(store, settings, progress or _silent)
        return _reported(run, progress, report)


def write_report(result: stored.StoredRun, progress: Progress | None = None) -> None:
    """Write the report, its figures and, if the settings ask for it, the overlay video."""
    from bubblevision.output import report

    progress, settings = progress or _silent, result.settings
    with files.locked(result.folder), closing(result):
        progress("Writing the report", 0, 1)
        report.write_report(result, formats=settings.figure_formats)
        if settings.overlay_video:
            report.write_overlay_video(result, result.folder / layout.OVERLAY, progress)


def _open(folder: PathLike) -> Result:
    from bubblevision.output.result import Result

    return Result(path_from(folder))


def _reported(
    folder: Path, progress: Progress | None, report: bool, stack: Frames | None = None
) -> Result:
    result = _open(folder)
    result.stack = stack
    if report:
        write_report(result, progress)
    return result


def _silent(stage: str, done: int, total: int) -> None:
    pass
