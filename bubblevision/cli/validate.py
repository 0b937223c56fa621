"""`bubblevision validate`."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.analyze import DONE_IN_PART
from bubblevision.cli.console import WIDTH, paragraph, print_table, progress_bar, warn
from bubblevision.cli.flags import with_flags
from bubblevision.run.settings import Settings

if TYPE_CHECKING:
    from bubblevision.jobs.validation.results import ValidationFindings
    from bubblevision.jobs.validation.scores import Score

_FIRST_PLACES, _MOST_HEADINGS = 3, 60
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
            metavar="NAME", help="Also rank this doubtful or unusable correlation. May be repeated."
        ),
    ] = None,
    refit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fit this correlation's constants. May be repeated."),
    ] = None,
    power_law: Annotated[
        list[str] | None,
        typer.Option(metavar="'holdup: Fr, Bo'", help="Fit a power law. May be repeated."),
    ] = None,
    **flags: Any,
) -> None:
    """Rank the correlations against a campaign of experiments.

    Each row has its conditions, with the units in the header, as in gas_velocity [cm/s]. It also
    has a path to photos, footage or a finished run, or else values such as d32 [mm] and holdup.
    The flags below apply to the rows that do not give their own value.
    """
    lists = {"include": include or (), "refit": refit or (), "power_law": power_law or ()}
    run_pipeline({"campaign": campaign, "out": out, **lists, **flags})


def run_pipeline(values: dict[str, Any]) -> None:
    from bubblevision.jobs.validation import output
    from bubblevision.jobs.validation.validate import validate as carry_out

    with progress_bar() as progress:
        validation = carry_out(**values, progress=progress)
    findings = validation.findings
    first, *rest = findings.answer()
    for text in ("Simulated data. " * findings.campaign.simulated + first, *rest):
        paragraph(text)
    print()
    _print(findings)
    print_understood(findings.campaign.understood)
    print(f"Report: {validation.folder / output.PAGE}")
    finish(findings.problems, findings.campaign.all_warnings)


def print_understood(understood: Sequence[tuple[str, str]]) -> None:
    """What was assumed, and how each heading was read, unless it says so itself."""

    def words(text: str) -> list[str]:
        return [word for word in re.split(r"[\s\[\]]+", text) if word not in ("", "in")]

    assumed = [meaning for _, meaning in understood if meaning.startswith("assumed")]
    items = [
        f"{name} = {meaning};"
        for name, meaning in understood
        if words(name) != words(meaning) and meaning not in assumed
    ]
    items[_MOST_HEADINGS:] = ["the report has the rest"] * (len(items) > _MOST_HEADINGS)
    opening = [f"Not given, so {text}." for text in assumed] + ["Read as:"] * bool(items)
    lines = [" ".join(opening)] if opening else []
    for item in items:
        if len(lines[-1]) + len(item) >= WIDTH:
            lines.append(" ")
        lines[-1] += f" {item}"
    for line in lines:
        paragraph(line.removesuffix(";") if line is lines[-1] else line)


def finish(problems: Sequence[str], warnings: Sequence[str]) -> None:
    """Print what went wrong or looks doubtful, and exit as done in part after a problem."""
    sys.stdout.flush()  # in a log of both streams, the answer stays first
    for texts in (problems, warnings):
        for text in texts[:_MOST_WARNINGS]:
            warn(text)
        if len(texts) > _MOST_WARNINGS:
            warn(f"{len(texts) - _MOST_WARNINGS} more are in the report.")
    if problems:
        raise typer.Exit(DONE_IN_PART)


def _print(findings: ValidationFindings) -> None:
    """The first places of each ranking, and always Miyahara, Koide and Akita."""
    for measure in findings.questions:
        ranking = findings.ranking(measure)
        always = [*ranking.classics.values(), *ranking.deciding[:1]]
        models = {score.correlation for score in (*ranking.everywhere[:_FIRST_PLACES], *always)}
        rows = [_row(score) for score in ranking.everywhere if score.correlation in models]
        ranked = len(ranking.everywhere)
        header = ["rank", f"correlation ({len(rows)} shown, {ranked} ranked)", "against"]
        if rows:
            print_table([*header, "mean error", "bias", "points", "out of range"], rows)
    for fit in findings.fits:
        paragraph(f"Fit: {fit.equation}")
        for p in fit.parameters:
            name = f"exponent of {p.name}" if f"{p.name}^" in fit.equation else p.name
            print(f"  {name} = {p.value:.4g} (95%: {p.interval[0]:.4g} to {p.interval[1]:.4g})")
        errors = (
            f"The mean error is {fit.error:.1%}, and {fit.leave_one_out_error:.1%} for a point "
            "that is left out of the fit."
        )
        paragraph(f"  {errors} {fit.note}".rstrip())


def _row(score: Score) -> list[object]:
    return [
        score.rank or "-",
        score.correlation.model,
        score.against,
        f"{score.mean_absolute_error:.1%}",
        f"{score.bias:+z.1%}",
        len(score.comparisons),
        "unknown" if score.range_unknown else score.out_of_range,
    ]
