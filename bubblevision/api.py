"""`bubblevision.analyze`: one run, or one for each sub-folder."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from bubblevision.common.files import PathLike
from bubblevision.jobs.analysis import execute
from bubblevision.pictures import Frames
from bubblevision.pictures.arrays import Stack, as_stack, open_stack, paths_from
from bubblevision.run.folder import stacks
from bubblevision.run.pipeline import Progress, outlines
from bubblevision.run.settings import SettingError, Settings, path_from
from bubblevision.run.settings.keywords import Keywords, spell_out

if TYPE_CHECKING:
    from bubblevision.jobs.comparison.compare import Comparison
    from bubblevision.output.result import Result

Inputs = PathLike | Iterable[PathLike] | Stack


@overload
def analyze(
    inputs: Inputs,
    out: PathLike | None = None,
    *,
    each: Literal[False] = False,
    progress: Progress | None = None,
    **settings: Unpack[Keywords],
) -> Result: ...
@overload
def analyze(
    inputs: Inputs,
    out: PathLike,
    *,
    each: Literal[True],
    progress: Progress | None = None,
    **settings: Unpack[Keywords],
) -> Comparison: ...
def analyze(
    inputs: Inputs,
    out: PathLike | None = None,
    *,
    each: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Keywords],
) -> Result | Comparison:
    """Analyse photos or footage, as `bubblevision analyze` does.

    Args:
        inputs: A photo, folder, glob or recording, or several. Or pictures: an array, a stack, a
            list, or a lazy sequence (`open_frames`, pims, dask). `fps` makes them footage.
        out: The run folder. Without one, a temporary folder lasts as long as the result.
        each: Make a run of each sub-folder or recording, and return their comparison.
        progress: Called with the name of a stage, the frames done and the frames in all.
        settings: The command's flags, with underscores: `scale="0.05mm/px"`, `fps=1000`.
            `outlines` also takes a DataFrame of ellipses, or label arrays.

    Raises:
        InputError: Nothing could be done. Frames that failed are counted in the summary instead.
    """
    if isinstance(inputs, Iterator):
        inputs = paths_from(inputs)
    stack = as_stack(inputs, footage=bool(settings.get("fps")))
    given: dict[str, Any] = {**settings, "inputs": inputs if stack is None else ()}
    if each:
        from bubblevision.jobs.comparison.each import analyze_each

        if stack is not None:
            raise SettingError("each", "it needs folders or recordings; analyse each stack apart.")
        return analyze_each(Settings.build(out=out, each=each, **given), progress)
    if out is not None:
        with _settings(path_from(out), given) as built:
            if stack is None or not stacks.is_in_memory(stack):
                return _run(built, stack, progress)
            with stacks.kept_in(path_from(out), stack) as copy:
                return execute(built.changed(inputs=copy), progress)
    folder = tempfile.mkdtemp(prefix="bubblevision-")
    try:
        with _settings(Path(folder), given) as built:
            result = _run(built, stack, progress)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


spell_out(analyze)


@contextmanager
def _settings(out: Path, given: dict[str, Any]) -> Iterator[Settings]:
    """Outlines that are no file yet become one in the run folder, so the run can be repeated."""
    if isinstance(given.get("outlines"), str | os.PathLike | None):
        yield Settings.build(out=out, **given)
        return
    settings = Settings.build(out=out, **given | {"outlines": None})
    with outlines.kept_in(out, given["outlines"]) as path:
        yield settings.changed(outlines=path)


def _run(settings: Settings, stack: Stack | None, progress: Progress | None) -> Result:
    if stack is None:
        return execute(settings, progress)
    if not isinstance(stack, Frames):
        return execute(settings, progress, stack=open_stack(stack, settings.fps))
    if of_files := stacks.as_files(stack, settings):
        return execute(of_files, progress)
    return execute(settings, progress, stack=open_stack(stack, settings.fps or stack.fps))
