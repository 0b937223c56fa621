"""The page of a validation."""

from collections.abc import Sequence
from pathlib import Path

from bubblevision.column.correlation import STATUSES
from bubblevision.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Headline,
    Note,
    Page,
    Section,
    Table,
    interval,
    number,
    percent,
)
from bubblevision.report.style import house_style
from bubblevision.validation import output, plots
from bubblevision.validation.campaign import MEASURES, Experiment, rows_text
from bubblevision.validation.results import Findings
from bubblevision.validation.scores import ALL, IN_RANGE, Score

_AGAINST_FLOW = ("d30", "d32", "holdup", "axial_dispersion", "kLa")
_METHOD = (
    "A deviation is predicted over measured, less one. The bias is its mean, and the error the "
    "mean of its size. In range are the points within every limit that is published and can be "
    "checked. A correlation is level with the leader (=) unless the leader's gain on their common "
    "points passes a paired t test at 95% and exceeds what the measurements' own intervals allow. "
    "One that covers fewer than half as many points as the best covered is not ranked."
)


def campaign_page(findings: Findings, folder: Path, formats: Sequence[str]) -> Page:
    """Describe the page, and write its figures into ``folder``."""
    campaign = findings.campaign
    figures = plots.Figures(folder, formats, simulated=campaign.simulated)
    with house_style():
        sections = [_measure_section(findings, name, figures) for name in findings.measures]
        sections.append(_fit_section(findings, figures))
    assumed = dict.fromkeys(each.conditions.fluids.note for each in campaign.experiments)
    shown = {each.correlation.status for each in findings.comparisons}
    statuses = " ".join(f"{k.capitalize()}: {v}." for k, v in STATUSES.items() if k in shown)
    count = len(campaign.experiments)
    warnings = [*_simulated(campaign.experiments), *findings.problems, *campaign.warnings]
    return Page(
        title=f"Correlations against {campaign.path.name}",
        subtitle=f"{count} {'simulated ' * all(e.simulated for e in campaign.experiments)}"
        f"experiment{'s' * (count > 1)}",
        headlines=[
            _headline(scores) for m in findings.measures if (scores := findings.scores[m, ALL])
        ],
        warnings=[text.replace(str(campaign.path), campaign.path.name) for text in warnings],
        sections=[
            *sections,
            Section("Experiments", [_experiment_table(findings), *filter(None, assumed)]),
            Section("Method", [_METHOD, statuses]),
        ],
        footer=output.FOOTER,
    )


def _simulated(experiments: Sequence[Experiment]) -> list[str]:
    rows = [each.row for each in experiments if each.simulated]
    if len(rows) == len(experiments):
        return [output.SIMULATED]
    return [f"The data of {rows_text(rows)} are simulated."] if rows else []


def _headline(scores: Sequence[Score]) -> Headline:
    leader, level = scores[0], sum(score.level_with_leader for score in scores)
    rivals = f", level with {level} more" if level else ""
    return Headline(
        f"Least error in {MEASURES[leader.measure].title}",
        percent(leader.mean_absolute_error),
        note=f"{leader.correlation.label} ({leader.correlation.standing}){rivals}",
    )


def _measure_section(findings: Findings, measure: str, figures: plots.Figures) -> Section:
    scores, experiments = findings.scores[measure, ALL], findings.campaign.experiments
    blocks: list[Block] = [findings.conclusion(measure)]
    if scores:
        blocks += [_ranking_table(scores, findings.scores[measure, IN_RANGE])]
        blocks.append(plots.parity_plot(figures, scores))
    if measure == "d30" and (plot := plots.miyahara_plot(figures, experiments)):
        blocks.append(plot)
    if scores and measure in _AGAINST_FLOW:
        series = plots.series_of(experiments, measure)
        for count, each in enumerate(series[: plots.MOST_SERIES], start=1):
            blocks.append(plots.curve_plot(figures, each, scores, count))
        if len(series) > plots.MOST_SERIES:
            blocks.append(
                Note(f"Of {len(series)} series, the {plots.MOST_SERIES} longest are drawn.")
            )
    blocks.append(_remarks_table(findings, measure, folded=bool(scores)))
    title = MEASURES[measure].title
    return Section(title if title in ("d30", "d32", "kLa") else title.capitalize(), blocks)


def _ranking_table(scores: Sequence[Score], in_range: Sequence[Score]) -> Table:
    inside = {score.correlation: score for score in in_range}
    rows: list[list[str | Badge]] = [
        [
            score.correlation.label,
            status_badge(score.correlation.standing),
            *_score_cells(score),
            *_score_cells(inside.get(score.correlation)),
        ]
        for score in scores
    ]
    figures = ["Points", "Bias", "Error", "Within 20%"]
    header = ["Correlation", "Status", "Rank, all", *figures, "Rank, in range", *figures]
    caption = "First over all points, then over those in range. = means level with the leader."
    return Table(header, rows, caption=caption, numeric=range(2, len(header)))


def _score_cells(score: Score | None) -> list[str]:
    if score is None:
        return [UNKNOWN, "0", UNKNOWN, UNKNOWN, UNKNOWN]
    return [
        f"{'=' * score.level_with_leader}{score.rank or UNKNOWN}",
        str(len(score.comparisons)),
        percent(score.bias, signed=True),
        percent(score.mean_absolute_error),
        f"{score.within_tolerance:.0%}",
    ]


def status_badge(status: str) -> Badge:
    if status in ("recalled", "doubtful"):
        return Badge(status, "caution")
    return Badge(status, "bad" if status == "unusable" else "plain")


def _remarks_table(findings: Findings, measure: str, *, folded: bool) -> Table:
    """Why each correlation lacks a value or leaves its range, shown by the first row that does."""
    cases: dict[tuple[str, str], tuple[list[int], str]] = {}
    for each in findings.comparisons:
        prediction = each.prediction
        if each.measure != measure or not prediction.note:
            continue
        case = "no value" if prediction.value is None else "remark"
        if prediction.value is not None and prediction.in_range is False:
            case = "out of range"
        note = f"Needs {', '.join(prediction.missing)}." if prediction.missing else prediction.note
        cases.setdefault((prediction.label, case), ([], note))[0].append(each.experiment.row)
    rows = [[*key, rows_text(numbers, 4), note] for key, (numbers, note) in cases.items()]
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
            f"{len(fit.experiments)} points. Mean error {percent(fit.error)}; "
            f"{percent(fit.leave_one_out_error)} when each is left out of the fit. {fit.note}"
        )
        header = ["Constant or exponent", "Fitted", "95% interval", "Published"]
        blocks.append(Table(header, rows, fit.equation, caption, (1, 2, 3)))
    blocks += [plots.fit_plot(figures, fit, n) for n, fit in enumerate(findings.fits, start=1)]
    return Section("Fits", blocks)


def _experiment_table(findings: Findings) -> Table:
    measures = {name: MEASURES[name] for name in findings.measures}
    rows = []
    for each in findings.campaign.experiments:
        Ug = each.conditions.superficial_velocity
        cells = [str(each.row), each.name, number(Ug and Ug * 100)]
        for name, measure in measures.items():
            found = each.measured.get(name)
            text = number(found.value * measure.per_si if found else None)
            if found and found.interval:
                text += f" ({interval([end * measure.per_si for end in found.interval])})"
            cells.append(text)
        origins = ", ".join(dict.fromkeys(each.origins.values()))
        rows.append([*cells, f"{origins}{' (simulated)' * each.simulated}"])
    titles = [f"{m.title} ({m.unit})" if m.unit else m.title for m in measures.values()]
    header = ["Row", "Name", "Gas velocity (cm/s)", *titles, "From"]
    caption = "In brackets, the 95% interval. experiments.csv has every condition."
    return Table(header, rows, caption=caption, numeric=range(2, len(header) - 1))
