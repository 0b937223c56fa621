"""The report of a run, and the page and figure style that other reports share.

Importing this loads neither matplotlib nor a video encoder; writing does.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.run.folder.layout import REPORT, remove_report

if TYPE_CHECKING:
    from bubblevision.run.folder.result import StoredRun

__all__ = ["write_overlay_video", "write_report"]


def write_report(result: StoredRun, *, formats: Sequence[str] = ("svg",)) -> Path:
    """Write report.html, and each of its plots into figures/ as SVG and in any further formats."""
    from bubblevision.output.report.contents import compose
    from bubblevision.output.report.page import write_page

    remove_report(result.folder)
    write_page(compose(result, formats), result.folder / REPORT)
    return result.folder / REPORT


def write_overlay_video(
    result: StoredRun, path: Path, progress: Callable[[str, int, int], None] | None = None
) -> None:
    """Write an MP4 of every frame with its ellipses, and the tracks' numbers and trails."""
    from bubblevision.output.report.video import write_video

    write_video(result, path, progress)
