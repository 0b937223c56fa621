"""`bubblevision validate`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.analyze import DONE_IN_PART
from bubblevision.cli.console import print_table, progress_bar, say, warn
from bubblevision.cli.flags import with_flags
from bubblevision.run.settings import Settings

if TYPE_CHECKING:
    from bubblevision.jobs.validation.results import Findings
    from bubblevision.jobs.validation.scores import Score

_MOST_HEADINGS = 60
_MOST_WARNINGS = 20  # in the terminal


@with_flags(Settings, without=["each", "outlines"])
def validate(
    campaign: Annotated[
        Path, typer.Argument(metavar="CAMPAIGN.csv", help="A row per experiment; CSV or xlsx.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the tables and the page.")],
    include: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Also rank this doubtful or unusable correlation; repeatable."
        ),
    ] = None,
    refit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fit this correlation's constants; repeatable."),
    ] = None,
    power_law: Annotated[
        list[str] | None,
        typer.Option(metavar="'holdup: Fr, Bo'", help="Fit a power law; repeatable."),
    ] = None,
    **flags: Any,
) -> None:
    """Rank the correlations against a campaign of experiments.

    Each row has its conditions, with units in the header (gas_velocity [cm/s]), and either a path
    to photos, footage or a finished run, or values such as d32 [mm] and holdup. The flags below
    hold for the rows that do not give their own value.
    """
    lists = {"include": include or (), "refit": refit or (), "power_law": power_law or ()}
    run_pipeline({"campaign": campaign, "out": out, **lists, **flags})


def run_pipeline(values: dict[str, Any]) -> None:
    from bubblevision.jobs.validation import output
    from bubblevision.jobs.validation.validate import validate as carry_out

    with progress_bar() as progress:
        validation = carry_out(**values, progress=progress)
    findings = validation.findings
    if findings.campaign.simulated:
        say("Simulated data.\n")
    print_understood(findings.campaign.understood)
    _print(findings)
    say(f"Report: {validation.folder / output.PAGE}")
    finish(findings.problems, findings.campaign.all_warnings)


def print_understood(understood: Sequence[tuple[str, str]]) -> None:
    print_table(["In the table", "Read as"], understood[:_MOST_HEADINGS])
    if len(understood) > _MOST_HEADINGS:
        say(f"{len(understood) - _MOST_HEADINGS} more are in the report.\n")


def finish(problems: Sequence[str], warnings: Sequence[str]) -> None:
    """Print what went wrong or looks doubtful, and exit as done in part after a problem."""
    for texts in (warnings, problems):
        for text in texts[:_MOST_WARNINGS]:
            warn(text)
        if len(texts) > _MOST_WARNINGS:
            warn(f"{len(texts) - _MOST_WARNINGS} more are in the report.")
    if problems:
        raise typer.Exit(DONE_IN_PART)


def _print(findings: Findings) -> None:
    from bubblevision.jobs.validation.scores import ALL, IN_RANGE

    header = ["Rank", "Model", "Within usual scatter", "Error", "Bias", "Within 20%", "Points"]
    header += ["Error in range", "Against the first"]
    for measure in findings.measures:
        say(f"{measure}: {findings.conclusion(measure)}\n")
        inside = {score.correlation: score for score in findings.scores[measure, IN_RANGE]}
        rows = [_row(each, inside.get(each.correlation)) for each in findings.scores[measure, ALL]]
        if rows:
            print_table(header, rows)
        standings: dict[str, list[str]] = {}
        for each in findings.scores[measure, ALL]:
            standings.setdefault(each.correlation.standing, []).append(each.correlation.model)
        for standing, models in standings.items():
            say(f"{standing.capitalize()}: {', '.join(models)}")
        say("")
    for fit in findings.fits:
        say(f"Fit: {fit.equation}")
        for p in fit.parameters:
            say(f"  {p.name} = {p.value:.4g} (95%: {p.interval[0]:.4g} to {p.interval[1]:.4g})")
        errors = f"Mean error {fit.error:.1%}, leave-one-out {fit.leave_one_out_error:.1%}."
        say(f"  {errors} {fit.note}".rstrip() + "\n")


def _row(score: Score, inside: Score | None) -> list[object]:
    return [
        score.rank or "-",
        score.correlation.model,
        f"{score.within_scatter / len(score.comparisons):.0%}",
        f"{score.mean_absolute_error:.1%}",
        f"{score.bias:+.1%}",
        f"{score.within_tolerance:.0%}",
        len(score.comparisons),
        f"{inside.mean_absolute_error:.1%} at {len(inside.comparisons)}" if inside else "none",
        score.remark,
    ]
