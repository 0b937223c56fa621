"""The outcome of a validation, and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypedDict

import pandas as pd

from bubblevision.column.comparison import verdict
from bubblevision.column.regime import regimes
from bubblevision.jobs.validation.campaign import MEASURES, SIZE, Campaign, Experiment, measures_in
from bubblevision.jobs.validation.columns import CONDITIONS
from bubblevision.jobs.validation.comparisons import PredictedPoint
from bubblevision.jobs.validation.conclusions import Ranking
from bubblevision.jobs.validation.refit import Fit
from bubblevision.jobs.validation.scores import ALL, IN_RANGE, Score

TABLES = ("experiments", "comparisons", "ranking", "fits")
_MOST_LEFT_OUT = 3
_NO_ENDS = (None, None)


class ValidationSummary(TypedDict):
    """What validation.json holds. Anything in ``problems`` means it was done only in part."""

    simulated: bool
    experiments: int
    conclusions: dict[str, str]
    problems: list[str]
    warnings: list[str]


@dataclass(frozen=True, repr=False)
class ValidationFindings:
    """Everything that a validation found. ``scores`` is keyed by measure and scope."""

    campaign: Campaign
    comparisons: Sequence[PredictedPoint]
    scores: dict[tuple[str, str], list[Score]]
    fits: Sequence[Fit]
    refusals: Sequence[str]

    @property
    def measures(self) -> list[str]:
        found = {name for experiment in self.campaign.experiments for name in experiment.measured}
        return [name for name in MEASURES if name in found]

    @property
    def problems(self) -> list[str]:
        return [*self.campaign.failures.values(), *self.refusals]

    @property
    def questions(self) -> list[str]:
        """The measures as people read them, with the two mean diameters as one."""
        names = (SIZE if name in measures_in(SIZE) else name for name in self.measures)
        return list(dict.fromkeys(names))

    def ranking(self, measure: str) -> Ranking:
        own = [each for each in self.comparisons if each.measure in measures_in(measure)]
        scores = self.scores[measure, ALL], self.scores[measure, IN_RANGE]
        return Ranking(measure, *scores, own, self.campaign.experiments)

    def answer(self) -> list[str]:
        """The paragraphs that the page and the terminal open with."""
        first, *others = (self.ranking(name).answer() for name in self.questions)
        left_out = self.campaign.left_out
        more = len(left_out) - _MOST_LEFT_OUT
        left_out = left_out[:_MOST_LEFT_OUT] + [f"Further rows left out: {more:,}."] * (more > 0)
        return [*first, *left_out, *(text for answer in others for text in answer)]

    def conclusion(self, measure: str) -> str:
        ranking = self.ranking(measure)
        return " ".join([*ranking.answer(), *ranking.cautions()])


class Validation:
    """A finished validation: its ``folder``, the ``summary``, and four tables in SI."""

    def __init__(self, folder: Path, findings: ValidationFindings) -> None:
        self.folder, self.findings = folder, findings

    def __repr__(self) -> str:
        return (
            f"<Validation: {len(self.findings.campaign.experiments)} experiments, in {self.folder}>"
        )

    @cached_property
    def summary(self) -> ValidationSummary:
        findings, campaign = self.findings, self.findings.campaign
        return {
            "simulated": campaign.simulated,
            "experiments": len(campaign.experiments),
            "conclusions": {
                name: findings.conclusion(name)
                for name in dict.fromkeys(findings.measures + findings.questions)
            },
            "problems": findings.problems,
            "warnings": campaign.all_warnings,
        }

    @cached_property
    def experiments(self) -> pd.DataFrame:
        """A row per row of the campaign, the failed ones too, with the conditions in force."""
        campaign = self.findings.campaign
        flows = regimes([each.conditions for each in campaign.experiments])
        rows = {
            each.row: self._experiment(each, flow["name"] if flow else None)
            for each, flow in zip(campaign.experiments, flows, strict=True)
        }
        names = list(rows[campaign.experiments[0].row])
        for number, problem in campaign.failures.items():
            rows.setdefault(number, {"row": number})["problem"] = problem
        return pd.DataFrame([rows[number] for number in sorted(rows)], columns=names)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row per measured value and correlation."""
        names = ["row", "name", "measure", "model", "unit", "measured", "measured_low"]
        names += ["measured_high", "predicted", "deviation", "verdict", "in_range", "status"]
        names += ["note", "simulated", "band_low", "band_high", "band_from", "usual_scatter"]
        rows = [
            (
                *(each.experiment.row, each.experiment.name, each.measure, each.prediction.model),
                *(each.prediction.unit, each.measured.value, *(each.measured.interval or _NO_ENDS)),
                *(each.prediction.value, each.deviation),
                verdict(each.prediction.value, each.measured),
                *(each.prediction.in_range, each.prediction.status),
                *(each.prediction.note, each.experiment.simulated),
                *(each.prediction.band or _NO_ENDS),
                *(each.prediction.band_from, each.usual_scatter),
            )
            for each in self.findings.comparisons
        ]
        return pd.DataFrame(rows, columns=names)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row per measure, scope ("all" or "in range") and correlation; errors are fractions."""
        names = ["measure", "scope", "rank", "model", "points", "bias", "mean_absolute_error"]
        names += ["within_20_percent", "level_with_leader", "status", "note", "simulated"]
        names += ["within_usual_scatter", "points_out_of_range", "series"]
        names += ["against_leader", "p_value", "same_as"]
        simulated = self.findings.campaign.simulated
        rows = [
            (
                *(score.measure, score.scope, score.rank, score.correlation.model),
                *(len(score.comparisons), score.bias, score.mean_absolute_error),
                *(score.within_tolerance, score.level_with_leader, score.correlation.status),
                *(score.correlation.reservations, simulated),
                *(score.within_scatter / len(score.comparisons), score.out_of_range, score.series),
                *(score.lead or (None, None)),
                score.same_as.model if score.same_as else None,
            )
            for scores in self.findings.scores.values()
            for score in scores
        ]
        table = pd.DataFrame(rows, columns=names)
        return table.astype({"rank": "Int64", "level_with_leader": "boolean", "p_value": float})

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row per fitted constant or exponent, with its 95% interval."""
        names = ["fit", "measure", "parameter", "value", "low", "high", "published", "points"]
        names += ["mean_absolute_error", "leave_one_out_error", "equation", "note", "simulated"]
        rows = [
            (
                *(fit.name, fit.measure, p.name, p.value, *p.interval, p.published),
                *(len(fit.experiments), fit.error, fit.leave_one_out_error, fit.equation),
                *(fit.note, self.findings.campaign.simulated),
            )
            for fit in self.findings.fits
            for p in fit.parameters
        ]
        return pd.DataFrame(rows, columns=names)

    def _experiment(self, experiment: Experiment, regime: str | None) -> dict[str, object]:
        conditions = experiment.conditions
        fluids = conditions.fluids
        in_force = vars(conditions) | vars(fluids)
        in_force |= {"temperature": fluids.temperature_k, "pressure": fluids.pressure_pa}
        in_force["gas_velocity"] = conditions.superficial_velocity
        in_force["gas_flow"] = conditions.actual_gas_flow
        row: dict[str, object] = {"row": experiment.row, "name": experiment.name}
        for name, column in CONDITIONS.items():
            row[f"{name} [{column.kind.si}]" if column.kind else name] = in_force[name]
        for name in self._measures:
            found, kind = experiment.measured.get(name), MEASURES[name].column.kind
            values = (found.value, *(found.interval or _NO_ENDS)) if found else [None] * 3
            for suffix, value in zip(("", "_low", "_high"), values, strict=True):
                row[f"{name}{suffix} [{kind.si if kind else 1}]"] = value
            row[f"{name}_from"] = experiment.origins.get(name)
        row["probable_regime"] = regime
        row["run"] = experiment.run.as_posix() if experiment.run else None
        row |= {"simulated": experiment.simulated, "problem": None, "series": experiment.series}
        # The order of the stored columns is fixed, so further ones go last.
        row.pop("camera_height [m]", None)
        row["camera_height [m]"] = conditions.camera_height
        for name in self._checked:
            kind, plain = MEASURES[name].column.kind, experiment.plain.get(name)
            checked = experiment.measured[name].value if plain else None
            row[f"{name}_checked [{kind.si if kind else 1}]"] = checked
            row[f"{name}_plain [{kind.si if kind else 1}]"] = plain.value if plain else None
        return row

    @cached_property
    def _checked(self) -> list[str]:
        experiments = self.findings.campaign.experiments
        return [name for name in self._measures if any(name in each.plain for each in experiments)]

    @cached_property
    def _measures(self) -> list[str]:
        return self.findings.measures
