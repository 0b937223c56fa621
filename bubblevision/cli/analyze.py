"""`bubblevision analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bubblevision.cli.compare import print_comparison, update_overviews
from bubblevision.cli.console import note, progress_bar, warn
from bubblevision.cli.flags import with_flags
from bubblevision.cli.outcome import print_outcome
from bubblevision.run.settings import Settings
from bubblevision.run.settings.model import OUTPUT

DONE_IN_PART, INTERRUPTED = 1, 130
Verbose = Annotated[
    bool,
    typer.Option(
        "--verbose", help="Print the predictions and each correlation too.", rich_help_panel=OUTPUT
    ),
]


@with_flags(Settings)
def analyze(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Photos, folders, globs or recordings."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder to write.")],
    verbose: Verbose = False,
    **flags: Any,
) -> None:
    """Measure the bubbles in photos or footage, and write a report.

    Every value carries its unit, as in the examples below. After an interruption, the same
    command goes on where it stopped.
    """
    carry_out(Settings.build(inputs=inputs, out=out, **flags), verbose=verbose)


def carry_out(settings: Settings, origin: Path | None = None, *, verbose: bool = False) -> None:
    from bubblevision.jobs.analysis import execute

    try:
        with progress_bar() as progress:
            if settings.each:
                from bubblevision.jobs.comparison.each import analyze_each

                comparison = analyze_each(settings, progress, advise=note)
            else:
                result = execute(settings, progress, origin=origin, advise=note)
    except KeyboardInterrupt:
        warn("The run was interrupted. Repeat the command to go on where it stopped.")
        raise typer.Exit(INTERRUPTED) from None
    if settings.each:
        print_comparison(comparison)
        return
    print_outcome(result, everything=verbose)
    update_overviews(result.folder)
    if result.summary["frames"]["failed"]:
        raise typer.Exit(DONE_IN_PART)
