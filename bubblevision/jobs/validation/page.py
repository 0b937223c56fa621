"""The page of a validation."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from bubblevision.column.assessment import LOCAL_HOLDUP
from bubblevision.column.correlation import shown_status, status_key
from bubblevision.column.records import CREDIT, TOLERANCE
from bubblevision.jobs.validation import output, plots
from bubblevision.jobs.validation.campaign import MEASURES, Experiment
from bubblevision.jobs.validation.conclusions import deciding, rivals
from bubblevision.jobs.validation.results import Findings
from bubblevision.jobs.validation.scores import ALL, BEHIND, IN_RANGE, TOO_FEW, Score
from bubblevision.jobs.validation.series import GAS_VELOCITY, Variable, named, series_of, varying
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Cell,
    Headline,
    Link,
    Note,
    Page,
    Remark,
    Section,
    Table,
    interval,
    number,
    percent,
)
from bubblevision.output.report.sections.correlations import RANGES, SCATTERS
from bubblevision.output.report.style import house_style

# More than these would bury the findings. The CSV files hold everything.
_MOST_WARNINGS, _MOST_OPEN_ROWS, _MOST_ROWS, _MOST_CONDITIONS = 6, 40, 500, 6
_METHOD = (
    "Deviation = (predicted - measured) / measured. The bias is the mean deviation, and the error "
    "is the mean absolute deviation. A point is in range if it breaks no published limit that can "
    "be checked. A correlation is not ranked if it has fewer than half as many points as the one "
    "with the most, or if it gives the same values as another.",
    "The usual scatter of a holdup correlation is the band that holds 80% of the published "
    f"measurements collected by {CREDIT}, with equal weight for each study. Other correlations "
    "have no such record: their band is the accuracy that their authors state, or else an assumed "
    f"{TOLERANCE:.0%}. A poor correlation has a wide band, so compare the errors too.",
    "The lead of the first correlation over another is significant if it passes a paired t test "
    "at 95% on the points that both have, and is larger than the intervals of the measurements "
    "allow. Where there are several series, each counts as one observation, because the points of "
    "a curve are not independent.",
    "Gas velocities and flows count at the pressure above the liquid. Where the liquid height is "
    "given, the flow through the holes is that at the pressure of the sparger.",
)


def campaign_page(findings: Findings, folder: Path, formats: Sequence[str]) -> Page:
    """Describe the page that goes into ``folder``, and write its figures."""
    campaign, experiments = findings.campaign, findings.campaign.experiments
    figures = plots.Figures(folder / output.FIGURES, formats, simulated=campaign.simulated)
    with house_style():
        sections = [_measure_section(findings, name, figures) for name in findings.measures]
        sections.append(_fit_section(findings, figures))
    assumed = filter(None, dict.fromkeys(each.conditions.fluids.note for each in experiments))
    statuses = status_key({each.correlation.status for each in findings.comparisons})
    texts = [*_simulated(experiments), *findings.problems, *campaign.all_warnings]
    warnings = [text.replace(str(campaign.path), campaign.path.name) for text in texts]
    count, series = len(experiments), series_of(experiments)
    return Page(
        title=f"Correlations against {campaign.path.name}",
        subtitle=f"{count:,} {'simulated ' * all(each.simulated for each in experiments)}"
        f"experiment{'s' * (count > 1)} in {len(series):,} series",
        headlines=[_headline(findings, m) for m in findings.measures if findings.scores[m, ALL]],
        warnings=warnings[:_MOST_WARNINGS],
        more_warnings=warnings[_MOST_WARNINGS:],
        sections=[
            *sections,
            Section("Experiments", [_experiment_table(findings, folder), *assumed]),
            understood_section(campaign.understood),
            Section("Method", [*_METHOD, statuses]),
        ],
        footer=output.FOOTER,
    )


def understood_section(understood: Sequence[tuple[str, str]]) -> Section:
    return Section("How the table was read", [Table(["In the table", "Read as"], understood)])


def status_badge(status: str) -> Badge:
    if status in ("recalled", "doubtful"):
        return Badge(shown_status(status), "caution")
    return Badge(status, "bad" if status == "unusable" else "plain")


def _simulated(experiments: Sequence[Experiment]) -> list[str]:
    rows = [each for each in experiments if each.simulated]
    if len(rows) == len(experiments):
        return [output.SIMULATED]
    return [f"The data of {named(rows, 8)} are simulated."] if rows else []


def _title(measure: str) -> str:
    title = MEASURES[measure].title
    return title if title in ("d30", "d32", "kLa") else title.capitalize()


def _headline(findings: Findings, measure: str) -> Headline:
    scores = deciding(findings.scores[measure, ALL], findings.scores[measure, IN_RANGE])
    if not scores:
        return Headline(_title(measure), "No winner", note="No correlation is in its range here.")
    leader = scores[0]
    where = " in range" * (leader.scope == IN_RANGE)
    if leader.range_unknown:
        where = ", with no known range"
    lines = [
        f"Closest{where}: {leader.correlation.label}, "
        f"mean error {percent(leader.mean_absolute_error)}"
    ]
    if (origin := leader.comparisons[0].prediction.band_from) != "record":
        source = "its authors state" if origin == "authors" else f"{TOLERANCE:.0%}"
        lines.append(f"We have no data on its scatter, and take it as {source}")
    untested = len(rivals(scores, TOO_FEW))
    tested = sum(score.lead is not None for score in scores) - untested
    if close := tested - len(rivals(scores, BEHIND)):
        lines.append(f"It is not significantly better than {close} other{'s' * (close > 1)}")
    if untested:
        lines.append(f"Too few points to test it against {untested} other{'s' * (untested > 1)}")
    return Headline(
        f"{_title(measure)}: within the usual scatter",
        f"{leader.within_scatter:,} of {len(leader.comparisons):,}",
        "points",
        "\n".join(lines),
    )


def _measure_section(findings: Findings, measure: str, figures: plots.Figures) -> Section:
    everywhere, inside = findings.scores[measure, ALL], findings.scores[measure, IN_RANGE]
    experiments = findings.campaign.experiments
    blocks: list[Block] = [findings.conclusion(measure)]
    if measure == "holdup" and any(e.origins.get(measure) == "pictures" for e in experiments):
        blocks.append(Note(LOCAL_HOLDUP))
    drawn, sweeps = everywhere, []
    if everywhere:
        fallback = deciding(everywhere, inside) is inside
        blocks.append(_ranking_table(everywhere, "All points", folded=False))
        if inside:
            blocks.append(
                _ranking_table(
                    inside, "Without the points that are out of range", folded=not fallback
                )
            )
        if fallback and inside:  # the one that the conclusion names is drawn first
            drawn = sorted(everywhere, key=lambda s: s.correlation is not inside[0].correlation)
        blocks.append(plots.parity_plot(figures, drawn))
        sweeps = plots.sweeps(experiments, measure)
    if measure == "d30" and (plot := plots.miyahara_plot(figures, experiments)):
        blocks.append(plot)
    for count, sweep in enumerate(sweeps[: plots.MOST_SERIES], start=1):
        blocks.append(plots.sweep_plot(figures, sweep, drawn, count))
    if len(sweeps) > plots.MOST_SERIES:
        blocks.append(
            Note(f"Of {len(sweeps):,} series, the {plots.MOST_SERIES} longest are drawn.")
        )
    if everywhere:
        blocks.append(_prediction_table(drawn))
    blocks.append(_remarks_table(findings, measure, folded=bool(everywhere)))
    return Section(_title(measure), blocks)


def _ranking_table(scores: Sequence[Score], title: str, *, folded: bool) -> Table:
    rows: list[list[Cell]] = [
        [
            str(score.rank or UNKNOWN),
            score.correlation.label,
            f"{score.within_scatter / len(score.comparisons):.0%}",
            percent(score.mean_absolute_error),
            percent(score.bias, signed=True),
            f"{score.within_tolerance:.0%}",
            f"{len(score.comparisons):,}",
            _out_of_range(score),
            Remark(score.remark),
        ]
        for score in scores
    ]
    header = ["Rank", "Correlation", "Within usual scatter", "Error", "Bias", "Within 20%"]
    header += ["Points", "Out of range", "Against the first"]
    standings: dict[str, list[str]] = {}
    for score in scores:
        standings.setdefault(score.correlation.standing, []).append(score.correlation.label)
    caption = " ".join(f"{k.capitalize()}: {'; '.join(v)}." for k, v in standings.items())
    return Table(header, rows, title, f"The equations' status. {caption}", range(2, 8), folded)


def _out_of_range(score: Score) -> Cell:
    if score.never_in_range:
        return Badge("all", "caution")
    unknown = all(each.prediction.in_range is None for each in score.comparisons)
    return "unknown" if unknown else f"{score.out_of_range:,}"


def _prediction_table(scores: Sequence[Score]) -> Table:
    """Each prediction with its band, the best correlations first."""
    measure = MEASURES[scores[0].measure]
    rows: list[list[Cell]] = []
    for each in [each for score in scores for each in score.comparisons][:_MOST_ROWS]:
        prediction = each.prediction
        assert prediction.value is not None
        rows.append(
            [
                prediction.label,
                each.experiment.name,
                SCATTERS.get(each.usual_scatter, UNKNOWN),
                number(each.measured.value * measure.per_si),
                number(prediction.value * measure.per_si),
                interval([end * measure.per_si for end in prediction.band or ()] or None),
                RANGES[prediction.in_range],
            ]
        )
    unit = f" ({measure.unit})" if measure.unit else ""
    header = ["Correlation", "Experiment", "Usual scatter"]
    header += [f"Measured{unit}", f"Predicted{unit}", f"Its band{unit}", "Its range"]
    caption = _cut_short(sum(len(score.comparisons) for score in scores), "comparisons.csv")
    return Table(header, rows, "Each prediction with its band", caption, (3, 4, 5), folded=True)


def _remarks_table(findings: Findings, measure: str, *, folded: bool) -> Table:
    """Why each correlation lacks a value or leaves its range, shown by the first row that does."""
    cases: dict[tuple[str, str], tuple[list[Experiment], str]] = {}
    for each in findings.comparisons:
        prediction = each.prediction
        if each.measure != measure or not prediction.note:
            continue
        case = "no value" if prediction.value is None else "remark"
        if prediction.value is not None and prediction.in_range is False:
            case = "out of range"
        note = f"Needs {', '.join(prediction.missing)}." if prediction.missing else prediction.note
        cases.setdefault((prediction.label, case), ([], note))[0].append(each.experiment)
    rows = [[*key, named(where), note] for key, (where, note) in cases.items()]
    header = ["Correlation", "Case", "Where", "In the first of these"]
    return Table(header, rows, title="Ranges, missing inputs and caveats", folded=folded)


def _fit_section(findings: Findings, figures: plots.Figures) -> Section:
    blocks: list[Block] = [Note(refusal) for refusal in findings.refusals]
    for fit in findings.fits:
        rows = [
            [p.name, number(p.value, 4), interval(p.interval), number(p.published)]
            for p in fit.parameters
        ]
        caption = (
            f"{len(fit.experiments):,} points, which the intervals treat as independent. Mean "
            f"error {percent(fit.error)}; {percent(fit.leave_one_out_error)} when each is left out "
            f"of the fit. {fit.note}"
        )
        header = ["Constant or exponent", "Fitted", "95% interval", "Published"]
        blocks.append(Table(header, rows, fit.equation, caption, (1, 2, 3)))
    blocks += [plots.fit_plot(figures, fit, n) for n, fit in enumerate(findings.fits, start=1)]
    return Section("Fits", blocks)


def _experiment_table(findings: Findings, folder: Path) -> Table:
    """The rows with what varies among them. A row with a run is never left out."""
    experiments = findings.campaign.experiments
    shown = [each for n, each in enumerate(experiments) if n < _MOST_ROWS or each.run]
    variables = varying(experiments) or [GAS_VELOCITY]
    variables, unshown = variables[:_MOST_CONDITIONS], variables[_MOST_CONDITIONS:]
    measures = {name: MEASURES[name] for name in findings.measures}
    series = ["Series"] if any(each.series for each in experiments) else []
    rows = []
    for each in shown:
        cells: list[Cell] = [str(each.row), _linked_name(each, folder)]
        cells += [each.series or ""] * len(series)
        cells += [_condition(variable, each) for variable in variables]
        for name, measure in measures.items():
            found = each.measured.get(name)
            text = number(found.value * measure.per_si if found else None)
            if found and found.bounds:
                text += f" ({interval([end * measure.per_si for end in found.bounds])})"
            if plain := each.plain.get(name):
                text += f", checked; plain {number(plain.value * measure.per_si)}"
            cells.append(text)
        origins = ", ".join(dict.fromkeys(each.origins.values()))
        rows.append([*cells, f"{origins}{' (simulated)' * each.simulated}"])
    titles = [f"Measured {m.title}{f' ({m.unit})' * bool(m.unit)}" for m in measures.values()]
    header = ["Row", "Name", *series, *(v.heading for v in variables), *titles, "From"]
    caption = "In brackets, the 95% interval. experiments.csv has every row and condition."
    if any(each.plain for each in experiments):
        caption += " Where a run was checked, the checked figure is the one that is compared."
    if any("pictures" in each.origins.values() and not each.plain for each in experiments):
        caption += " The intervals of runs that were not checked leave out detection error."
    if unshown:
        caption += f" The rows also differ in {', '.join(v.title for v in unshown)}."
    folded = len(rows) > _MOST_OPEN_ROWS
    title = f"{len(shown):,} of the {len(experiments):,} experiments" if folded else ""
    return Table(header, rows, title, caption, range(2 + len(series), len(header) - 1), folded)


def _condition(variable: Variable, experiment: Experiment) -> str:
    value = variable.of(experiment)
    return f"{value:.4g}" if isinstance(value, float) else value or UNKNOWN


def _linked_name(experiment: Experiment, folder: Path) -> Cell:
    if experiment.run is None:
        return experiment.name
    report = (experiment.run / output.PAGE).resolve()
    try:
        target = quote(os.fsencode(Path(os.path.relpath(report, folder.resolve())).as_posix()))
    except ValueError:  # on another drive
        target = report.as_uri()
    return Link(experiment.name, target)


def _cut_short(count: int, file: str) -> str:
    return f"The first {_MOST_ROWS} of {count:,}; {file} has all." if count > _MOST_ROWS else ""
