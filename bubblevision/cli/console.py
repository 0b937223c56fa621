"""The terminal: results go to standard output, progress and warnings to standard error."""

from __future__ import annotations

import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bubblevision.run.pipeline import WAITING

# Where standard error is a log file, a line of progress is written this often.
_LOG_SECONDS = 10
WIDTH = 100


def paragraph(text: str, indent: str = "") -> None:
    print(_wrapped(text, indent))


def note(text: str) -> None:
    print(_wrapped(f"Note: {text}", "  "), file=sys.stderr)


def warn(text: str) -> None:
    print(_wrapped(f"Warning: {text}", "  "), file=sys.stderr)


def _wrapped(text: str, indent: str = "") -> str:
    """Commands, flags and paths are never broken, so that they can be copied."""
    text = re.sub("`[^`]+`", lambda command: command[0].replace(" ", "\0"), text)
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    ).replace("\0", " ")


def print_table(
    headers: Sequence[str], rows: Sequence[Sequence[object]], title: str | None = None
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headers))
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    # Into a file or a pipe, each row stays on one line.
    width = None if sys.stdout.isatty() else 10_000
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as capture:
        if title:
            console.print(title, style="bold")
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()) + "\n")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A function of (stage, done, total) that shows the progress and the time left."""
    if not sys.stderr.isatty():
        yield _ProgressLog()
        return
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    shown: dict[str, Any] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in shown:
            for task in shown.values():
                bar.remove_task(task)
            shown.clear()
            shown[stage] = bar.add_task(stage, total=total, completed=done)
        bar.update(shown[stage], completed=done, total=total)

    with bar:
        yield show


class _ProgressLog:
    """Progress as plain lines, for the log of a batch job."""

    def __init__(self) -> None:
        self._stage = ""
        self._began = self._logged = 0.0
        self._done_at_start = 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._done_at_start = stage, done
            self._began = self._logged = now
            if stage.startswith(WAITING):
                print(f"{stage}.", file=sys.stderr, flush=True)
        if now - self._logged >= _LOG_SECONDS and done > self._done_at_start:
            left = (now - self._began) * (total - done) / (done - self._done_at_start)
            print(f"{stage}: {done} of {total}, {left:.0f} s left", file=sys.stderr, flush=True)
            self._logged = now
