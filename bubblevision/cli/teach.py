"""`bubblevision teach`."""

from pathlib import Path
from typing import Annotated

import typer

from bubblevision.cli.console import note, paragraph, print_table, progress_bar, warn

_INTERRUPTED = 130


def teach(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Run folders, or a folder of runs.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.onnx", help="The detector to write.")],
    labels: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Pictures labelled elsewhere: CSV, COCO, ROIs or masks."),
    ] = None,
) -> None:
    """Fine-tune the detector on your rig, and test it on bubbles that it did not learn from.

    It learns from the patches that you completed in the review, and from labels.
    """
    from bubblevision.run.folder import layout, stale
    from bubblevision.run.folder.result import StoredRun
    from bubblevision.run.pipeline.teach import teach as carry_out
    from bubblevision.run.settings import path_from
    from bubblevision.run.teaching.advice import HEADERS, advice, score_rows

    folders = [
        folder
        for run in map(path_from, runs)
        for folder in ([run] if layout.is_run(run) else layout.runs_in(run) or [run])
    ]
    results = [StoredRun(folder) for folder in dict.fromkeys(folders)]
    try:
        with progress_bar() as progress:
            lesson, notes = carry_out(results, path_from(out), progress, labels=labels)
    except KeyboardInterrupt:
        warn("Interrupted; no detector was written.")
        raise typer.Exit(_INTERRUPTED) from None
    for sentence in notes:
        note(sentence)
    paragraph(f"{out} was {lesson.origin}.")
    if lesson.before and (rows := score_rows(lesson)):
        print_table(
            HEADERS, rows, f"\nOn {lesson.before.true:,} bubbles that were kept for the test"
        )
    if lesson.verdict == "no better":
        warn(advice(lesson))
        return
    paragraph(advice(lesson))
    print(f"To use it, analyse with --detector {out}")
    if any(map(stale.is_reviewed, folders)):
        print("A folder with corrections keeps its detections unless you also give --redetect.")
