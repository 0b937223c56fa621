"""`bubblevision check`: how wrong the detector is on a run, from pictures labelled elsewhere."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bubblevision.cli.compare import update_overviews
from bubblevision.cli.console import paragraph, print_table, progress_bar

if TYPE_CHECKING:
    from bubblevision.run.folder.summary import Summary


def check(
    folder: Annotated[Path, Argument(metavar="RUN", help="The folder of a finished run.")],
    labels: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="All bubbles of some pictures: a CSV of ellipses, COCO, LabelMe, YOLO, ImageJ "
            "ROIs or label masks. Without it, the run's present check is shown.",
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the `check` block of summary.json.")
    ] = False,
) -> None:
    """Give d32, d10, d30 and holdup with intervals that include the detector's error."""
    from bubblevision.jobs import analysis

    with progress_bar() as progress:
        result = analysis.check(folder, labels, progress=progress)
    block = result.summary.get("check")
    if as_json:
        print(json.dumps(block, indent=2))
        for note in block["notes"] if block else ():
            print(note, file=sys.stderr)
    else:
        print_check(result.summary)
        print(f"Report: {result.folder / 'report.html'}")
        update_overviews(result.folder)


def print_check(summary: Summary) -> None:
    """The checked figures beside the plain ones, or the line that says there are none."""
    from bubblevision.measuring.checking import wording

    block = summary.get("check")
    rows = wording.table(block, summary["size"], summary["holdup"]["from_images"]) if block else []
    if block and rows:
        print_table(wording.HEADERS, rows, f"\n{wording.basis(block)}")
    for sentence in wording.sentences(block):
        paragraph(sentence)
