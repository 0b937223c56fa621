"""`bubblevision.Result`: a stored run that can also show, draw and export itself."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.common.errors import InputError
from bubblevision.run.folder import layout
from bubblevision.run.folder import result as stored
from bubblevision.run.settings import path_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(stored.StoredRun):
    """The results in a run folder.

    Public are `folder`, `summary`, the tables `bubbles`, `frames` and `tracks` (read on first
    use), `iter_bubbles`, `mean_diameter`, `picture` and `rows`, and `figures`, `plot`, `overlay`
    and `export`.
    """

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes for this run."""
        from bubblevision.output.report import notebook

        return notebook.figures(self)

    def plot(self, name: layout.FigureName = "histogram", ax: Axes | None = None) -> Axes:
        """Draw one of the report's `figures` on `ax`, or on a new pyplot figure."""
        from bubblevision.output.report import notebook

        return notebook.plot(self, name, ax)

    def overlay(self, position: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the picture of a row of `frames` with its outlines. The axes are in pixels."""
        from bubblevision.output.report import notebook

        return notebook.draw_overlay(self, position, ax)

    def export(self, path: str | os.PathLike[str]) -> Path:
        """Write a workbook (.xlsx), ImageJ ROIs (.zip) or COCO (.json), and return its path."""
        from bubblevision.output.export import FORMATS, export

        target = path_from(path)
        kinds = {Path(each.file_name).suffix: kind for kind, each in FORMATS.items()}
        del kinds[""]
        if target.suffix.lower() not in kinds:
            raise InputError(f"{target.name} names no format; let it end in {', '.join(kinds)}.")
        if target.name.lower() in (layout.SUMMARY, *layout.USER_FILES) and layout.is_run(
            target.parent
        ):
            raise InputError(f"{target} is part of a run; choose another name.")
        for note in export(self, kinds[target.suffix.lower()], target):
            warnings.warn(note, stacklevel=2)
        return target

    def _repr_html_(self) -> str:
        from bubblevision.output.report import notebook

        return notebook.html(self)
