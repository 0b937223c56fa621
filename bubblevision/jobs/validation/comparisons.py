"""Every correlation against every measured value of a campaign."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from bubblevision.column import Correlation, Prediction
from bubblevision.column.comparison import at_camera, usual_scatter
from bubblevision.column.prediction import predict_each
from bubblevision.common.vocabulary import Estimate
from bubblevision.jobs.validation.campaign import MEASURES, Experiment
from bubblevision.jobs.validation.series import named, series_of

_SLIP = 5.0


@dataclass(frozen=True, slots=True)
class PredictedPoint:
    """One correlation against one measured value. ``series`` numbers the experiment's series."""

    experiment: Experiment
    series: int
    measure: str
    correlation: Correlation
    prediction: Prediction

    @property
    def measured(self) -> Estimate:
        return self.experiment.measured[self.measure]

    @property
    def deviation(self) -> float | None:
        value = self.prediction.value
        return None if value is None else value / self.measured.value - 1

    @property
    def usual_scatter(self) -> str | None:
        return usual_scatter(self.prediction, self.measured)


def compare(
    experiments: Sequence[Experiment], correlations: Sequence[Correlation]
) -> list[PredictedPoint]:
    """In the order of the rows."""
    series = {each.row: n for n, rows in enumerate(series_of(experiments)) for each in rows}
    comparisons = []
    for name, measure in MEASURES.items():
        rows = [each for each in experiments if name in each.measured]
        knowns = [each.known(without=name) for each in rows]
        relevant = [c for c in correlations if c.quantity in measure.quantities]
        for correlation, predictions in predict_each(knowns, relevant).items():
            comparisons += [
                PredictedPoint(
                    row, series[row.row], name, correlation, at_camera(p, row.conditions)
                )
                for row, p in zip(rows, predictions, strict=True)
                if not (correlation.special and (p.missing or p.in_range is False))
            ]
    return sorted(comparisons, key=lambda each: each.experiment.row)


def far_from_all(comparisons: Sequence[PredictedPoint]) -> list[str]:
    """Name measurements that look like a slip of unit: one of them can decide a ranking."""
    points: dict[tuple[int, str], tuple[Experiment, list[float]]] = {}
    for each in comparisons:
        if (deviation := each.deviation) is not None:
            key = each.experiment.row, each.measure
            points.setdefault(key, (each.experiment, []))[1].append(1 + deviation)
    far: dict[str, list[Experiment]] = {}
    for (_, measure), (experiment, ratios) in points.items():
        if not 1 / _SLIP < median(ratios) < _SLIP:
            far.setdefault(measure, []).append(experiment)
    return [
        f"The {measure} of {named(rows, 8)} is over {_SLIP:g} times too high or too low for the "
        "correlations. It may decide the ranking, so check the value and its unit."
        for measure, rows in far.items()
    ]
