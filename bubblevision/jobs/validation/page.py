"""The page of a validation."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from bubblevision.column.assessment import LOCAL_HOLDUP
from bubblevision.column.correlation import shown_status, status_key
from bubblevision.column.records import USUAL_SCATTER
from bubblevision.jobs.listing import relative
from bubblevision.jobs.validation import output, plots
from bubblevision.jobs.validation.campaign import MEASURES, SIZE, Experiment, measures_in
from bubblevision.jobs.validation.comparisons import PredictedPoint
from bubblevision.jobs.validation.conclusions import CLASSICS, Ranking, error_of
from bubblevision.jobs.validation.results import ValidationFindings
from bubblevision.jobs.validation.scores import ALL, Score
from bubblevision.jobs.validation.series import GAS_VELOCITY, Variable, named, series_of, varying
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Fold,
    Headline,
    HtmlCell,
    HtmlTable,
    Link,
    Note,
    Page,
    Remark,
    Section,
    interval,
    number,
    percent,
)
from bubblevision.output.report.sections.correlations import (
    RANGES,
    SCATTER_HEADING,
    STATUS_HEADING,
    scatter_cell,
)
from bubblevision.output.report.style import house_style

# More than these would bury the findings. The CSV files hold everything.
_MOST_WARNINGS, _MOST_OPEN_ROWS, _MOST_ROWS, _MOST_CONDITIONS = 4, 40, 500, 6
_METHOD = (
    "The deviation at a point is (predicted - measured) / measured. The mean error is the mean of "
    "the deviations without their signs, and the bias is their mean with signs. A point is in "
    "range if it breaks no published limit that can be checked. A correlation gets no rank if it "
    "has fewer than half as many points as another, or gives the same values as another.",
    f"{USUAL_SCATTER} A poor correlation has a wide scatter, so a measurement can lie within it "
    "and still be far from the prediction.",
    "A lead is significant if it passes a paired t test at 95% on the points that both "
    "correlations have. It must also be larger than the intervals of the measurements allow. "
    "Where there are several series, each counts once, because the points of one curve are not "
    "independent.",
    "Gas velocities and flows are taken at the pressure above the liquid. If the liquid height is "
    "given, the flow through the holes is taken at the pressure of the sparger.",
)


def campaign_page(findings: ValidationFindings, folder: Path, formats: Sequence[str]) -> Page:
    """Describe the page that goes into ``folder``, and write its figures."""
    campaign, experiments = findings.campaign, findings.campaign.experiments
    figures = plots.Figures(folder / output.FIGURES, formats, simulated=campaign.simulated)
    with house_style():
        sections = [_measure_section(findings, name, figures) for name in findings.questions]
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
        answer=findings.answer(),
        headlines=[card for m in findings.questions for card in _headlines(findings.ranking(m))],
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
    return Section("How the table was read", [HtmlTable(["In the table", "Read as"], understood)])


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
    title = "bubble size" if measure == SIZE else MEASURES[measure].title
    return title if title in ("d30", "d32", "kLa") else title.capitalize()


def _headlines(ranking: Ranking) -> list[Headline]:
    """A card each for Miyahara, Koide and Akita, or one for the best of another measure."""
    if ranking.measure != SIZE:
        title = _title(ranking.measure)
        return [
            Headline(f"{title}: {best.correlation.label}", error_of(best), "mean error")
            for best in ranking.deciding[:1]
        ]
    cards, places = [], sum(bool(score.rank) for score in ranking.everywhere)
    for name, score in ranking.classics.items():
        place = f"Place {score.rank} of {places} size correlations" if score.rank else "No place"
        note = f"{place}\nAgainst the measured {plots.SYMBOLS[score.against]}"
        cards.append(Headline(name, error_of(score), "mean error", note))
    absent = [name for name in CLASSICS if name not in ranking.classics]
    return cards + [Headline(name, UNKNOWN, note="Cannot be judged") for name in absent]


def _measure_section(findings: ValidationFindings, measure: str, figures: plots.Figures) -> Section:
    ranking, experiments = findings.ranking(measure), findings.campaign.experiments
    everywhere, inside = ranking.everywhere, ranking.in_range
    blocks: list[Block] = []
    drawn = everywhere
    if everywhere:
        fallback = ranking.deciding is inside
        blocks.append(_ranking_table(everywhere, "", folded=False))
        blocks += [" ".join(cautions)] if (cautions := ranking.cautions()) else []
        if measure == "holdup" and any(e.origins.get(measure) == "pictures" for e in experiments):
            blocks.append(Note(LOCAL_HOLDUP))
        if inside and any(score.out_of_range for score in everywhere):
            title = "Without the points that are out of range"
            blocks.append(_ranking_table(inside, title, folded=not fallback))
        if fallback and inside:  # the one that the answer names is drawn first
            drawn = sorted(everywhere, key=lambda s: s.correlation is not inside[0].correlation)
        sweeps = plots.sweeps(experiments, measure)
        for count, sweep in enumerate(sweeps[: plots.MOST_SERIES], start=1):
            blocks.append(plots.sweep_plot(figures, sweep, drawn, count))
        blocks.append(plots.parity_plot(figures, drawn))
        if measure == SIZE and (plot := plots.miyahara_plot(figures, experiments)):
            blocks.append(plot)
        if len(sweeps) > plots.MOST_SERIES:
            blocks.append(f"Of {len(sweeps):,} series, the {plots.MOST_SERIES} longest are drawn.")
        if measure == SIZE:
            apart = (findings.scores[name, ALL] for name in measures_in(SIZE))
            each: list[Block] = [plots.parity_plot(figures, scores) for scores in apart if scores]
            blocks.append(Fold("A separate plot for each mean diameter", each))
        blocks.append(_prediction_table(drawn))
    blocks.append(_remarks_table(ranking.comparisons, folded=bool(everywhere)))
    return Section(_title(measure), blocks)


def _ranking_table(scores: Sequence[Score], title: str, *, folded: bool) -> HtmlTable:
    rows: list[list[HtmlCell]] = [
        [
            str(score.rank or UNKNOWN),
            plots.label_of(score),
            percent(score.mean_absolute_error),
            percent(score.bias, signed=True),
            f"{len(score.comparisons):,}",
            _out_of_range(score),
            Remark(score.remark),
            Remark(score.correlation.standing),
        ]
        for score in scores
    ]
    header = ["Rank", "Correlation", "Mean error", "Bias", "Points", "Points out of range"]
    header += ["Against the first", STATUS_HEADING]
    return HtmlTable(header, rows, title, numeric=range(2, 6), folded=folded)


def _out_of_range(score: Score) -> HtmlCell:
    if score.never_in_range:
        return Badge("all", "caution")
    return "unknown" if score.range_unknown else f"{score.out_of_range:,}"


def _prediction_table(scores: Sequence[Score]) -> HtmlTable:
    measure, rows = MEASURES[scores[0].against], []
    for score, each in [(s, each) for s in scores for each in s.comparisons][:_MOST_ROWS]:
        prediction = each.prediction
        assert prediction.value is not None
        rows.append(
            [
                plots.label_of(score),
                each.experiment.name,
                number(each.measured.value * measure.per_si),
                number(prediction.value * measure.per_si),
                interval([end * measure.per_si for end in prediction.band or ()] or None),
                scatter_cell(each.usual_scatter, each.deviation),
                RANGES[prediction.in_range],
            ]
        )
    unit = f" ({measure.unit})" if measure.unit else ""
    header = ["Correlation", "Experiment", f"Measured{unit}", f"Predicted{unit}"]
    header += [f"Usual scatter{unit}", SCATTER_HEADING, "Its range"]
    caption = _cut_short(sum(len(score.comparisons) for score in scores), "comparisons.csv")
    return HtmlTable(header, rows, "Each prediction", caption, (2, 3, 4), folded=True)


def _remarks_table(comparisons: Sequence[PredictedPoint], *, folded: bool) -> HtmlTable:
    """Why each correlation lacks a value or leaves its range, shown by the first row that does."""
    cases: dict[tuple[str, str], tuple[list[Experiment], str]] = {}
    for each in (each for each in comparisons if each.prediction.note):
        prediction = each.prediction
        case = "no value" if prediction.value is None else "remark"
        if prediction.value is not None and prediction.in_range is False:
            case = "out of range"
        note = f"Needs {', '.join(prediction.missing)}." if prediction.missing else prediction.note
        cases.setdefault((prediction.label, case), ([], note))[0].append(each.experiment)
    count = len({each.experiment.row for each in comparisons})
    rows = [
        [*key, "all rows" if len(where) == count > 1 else named(where), note]
        for key, (where, note) in cases.items()
    ]
    header = ["Correlation", "Case", "Where", "Why (for the first row named)"]
    return HtmlTable(header, rows, title="Ranges, missing inputs and remarks", folded=folded)


def _fit_section(findings: ValidationFindings, figures: plots.Figures) -> Section:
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
        blocks.append(HtmlTable(header, rows, fit.equation, caption, (1, 2, 3)))
    blocks += [plots.fit_plot(figures, fit, n) for n, fit in enumerate(findings.fits, start=1)]
    return Section("Fits", blocks)


def _experiment_table(findings: ValidationFindings, folder: Path) -> HtmlTable:
    """The rows with what varies among them. A row with a run is never left out."""
    experiments = findings.campaign.experiments
    shown = [each for n, each in enumerate(experiments) if n < _MOST_ROWS or each.run]
    variables = varying(experiments) or [GAS_VELOCITY]
    variables, unshown = variables[:_MOST_CONDITIONS], variables[_MOST_CONDITIONS:]
    measures = {name: MEASURES[name] for name in findings.measures}
    series = ["Series"] if any(each.series for each in experiments) else []
    rows = []
    for each in shown:
        cells: list[HtmlCell] = [str(each.row), _linked_name(each, folder)]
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
        caption += " The intervals of runs that were not checked leave out errors of detection."
    if unshown:
        caption += f" The rows also differ in {', '.join(v.title for v in unshown)}."
    folded = len(rows) > _MOST_OPEN_ROWS
    title = f"{len(shown):,} of the {len(experiments):,} experiments" if folded else ""
    return HtmlTable(header, rows, title, caption, range(2 + len(series), len(header) - 1), folded)


def _condition(variable: Variable, experiment: Experiment) -> str:
    value = variable.of(experiment)
    return f"{value:.4g}" if isinstance(value, float) else value or UNKNOWN


def _linked_name(experiment: Experiment, folder: Path) -> HtmlCell:
    if experiment.run is None:
        return experiment.name
    target = relative((experiment.run / output.PAGE).resolve(), folder.resolve())
    url = Path(target).as_uri() if Path(target).is_absolute() else quote(os.fsencode(target))
    return Link(experiment.name, url)


def _cut_short(count: int, file: str) -> str:
    return f"The first {_MOST_ROWS} of {count:,}; {file} has all." if count > _MOST_ROWS else ""
