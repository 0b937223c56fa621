"""`bubblevision.analyze`: one run, or one for each sub-folder."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from bubblevision.api import PathLike, execute
from bubblevision.pipeline import Progress
from bubblevision.settings import Settings

if TYPE_CHECKING:
    from bubblevision.comparison.compare import Comparison
    from bubblevision.run.result import Result

Inputs = PathLike | Iterable[PathLike]


@overload
def analyze(
    inputs: Inputs,
    out: PathLike | None = None,
    *,
    each: Literal[False] = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Result: ...
@overload
def analyze(
    inputs: Inputs,
    out: PathLike,
    *,
    each: Literal[True],
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison: ...
def analyze(
    inputs: Inputs,
    out: PathLike | None = None,
    *,
    each: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Result | Comparison:
    """Analyse photos or footage, as `bubblevision analyze` does.

    Args:
        inputs: A photo, folder, glob or recording, or several.
        out: The run folder. Without one, a temporary folder lasts as long as the result.
        each: Make a run of each sub-folder or recording, and return their comparison.
        progress: Called with the name of a stage, the frames done and the frames in all.
        settings: The command's flags, with underscores: `scale="0.05mm/px"`, `fps=1000`.

    Raises:
        InputError: Nothing could be done. Frames that failed are counted in the summary instead.
    """
    if each:
        from bubblevision.comparison.each import analyze_each

        return analyze_each(Settings.build(inputs=inputs, out=out, each=each, **settings), progress)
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
