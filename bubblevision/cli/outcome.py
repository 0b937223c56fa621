"""What the terminal shows at the end of an analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bubblevision.cli.console import say, warn

if TYPE_CHECKING:
    from bubblevision.run.result import Result


def print_outcome(result: Result) -> None:
    for sentence in result.summary["warnings"]:
        warn(sentence)
    say(f"Report: {result.folder / 'report.html'}")
