"""Each correlation's errors over a campaign, their ranking, and which leaders are level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from bubblevision.column import Correlation, Prediction
from bubblevision.column.assessment import TOLERANCE, Measured
from bubblevision.column.correlation import ROUNDING
from bubblevision.validation.campaign import MEASURES, Experiment

ALL, IN_RANGE = "all", "in range"
FEWEST_TO_SEPARATE = 3
_SLIP = 5.0


@dataclass(frozen=True)
class Comparison:
    """One correlation against one measured value."""

    experiment: Experiment
    measure: str
    correlation: Correlation
    prediction: Prediction

    @property
    def measured(self) -> Measured:
        return self.experiment.measured[self.measure]

    @property
    def deviation(self) -> float | None:
        value = self.prediction.value
        return None if value is None else value / self.measured.value - 1


@dataclass(frozen=True)
class Score:
    """Errors as fractions of the measured value. ``rank`` is None for too few of the points."""

    measure: str
    scope: str
    correlation: Correlation
    comparisons: Sequence[Comparison]
    bias: float
    mean_absolute_error: float
    within_tolerance: float
    rank: int | None
    level_with_leader: bool


def compare(
    experiments: Sequence[Experiment], correlations: Sequence[Correlation]
) -> list[Comparison]:
    comparisons = []
    for experiment in experiments:
        for measure in experiment.measured:
            known = experiment.known(without=measure)
            for correlation in correlations:
                if correlation.quantity not in MEASURES[measure].quantities:
                    continue
                prediction = known.predict(correlation)
                if correlation.special and (prediction.missing or prediction.in_range is False):
                    continue
                comparisons.append(Comparison(experiment, measure, correlation, prediction))
    return comparisons


def far_from_all(comparisons: Sequence[Comparison]) -> list[str]:
    """Name measurements that look like a slip of unit: one of them can decide a ranking."""
    ratios: dict[tuple[int, str], list[float]] = {}
    for each in comparisons:
        if each.deviation is not None:
            ratios.setdefault((each.experiment.row, each.measure), []).append(1 + each.deviation)
    return [
        f"The {measure} of row {row} is over {_SLIP:g} times off what the correlations typically "
        "give, and may decide the ranking; check its value and unit."
        for (row, measure), values in ratios.items()
        if not 1 / _SLIP < np.median(values) < _SLIP
    ]


def rank(comparisons: Sequence[Comparison], measure: str, scope: str) -> list[Score]:
    """The correlations by mean absolute error, best first.

    In range means within every limit that is published and can be checked. A correlation with a
    value at fewer than half as many points as the best covered one is listed last, unranked.
    """
    groups: dict[Correlation, list[Comparison]] = {}
    for each in comparisons:
        counts = scope == ALL or each.prediction.in_range is not False
        if each.measure == measure and each.deviation is not None and counts:
            groups.setdefault(each.correlation, []).append(each)
    if not groups:
        return []
    deviations = {c: np.array([each.deviation for each in group]) for c, group in groups.items()}
    enough = max(map(len, groups.values())) / 2
    order = sorted(groups, key=lambda c: (len(groups[c]) < enough, np.abs(deviations[c]).mean()))
    return [
        Score(
            measure,
            scope,
            c,
            groups[c],
            bias=float(deviations[c].mean()),
            mean_absolute_error=float(np.abs(deviations[c]).mean()),
            within_tolerance=float(np.mean(np.abs(deviations[c]) <= TOLERANCE)),
            rank=place if len(groups[c]) >= enough else None,
            level_with_leader=(
                place > 1 and len(groups[c]) >= enough and not beats(groups[order[0]], groups[c])
            ),
        )
        for place, c in enumerate(order, start=1)
    ]


def beats(leader: Sequence[Comparison], rival: Sequence[Comparison]) -> bool:
    """Whether the data show that the leader's error is the smaller, on the points both have.

    The gain must pass a paired t test at 95%, on the roots of the errors, which are near normal
    where the errors are not. It must also survive all measurements moving up or down by as much as
    their own intervals allow for their mean.
    """
    theirs = {each.experiment.row: each.prediction.value for each in rival}
    common = [each for each in leader if each.experiment.row in theirs]
    if len(common) < FEWEST_TO_SEPARATE:
        return False
    pairs = np.array([(each.prediction.value, theirs[each.experiment.row]) for each in common])
    values = np.array([each.measured.value for each in common])
    ends = np.array([each.measured.interval or (each.measured.value,) * 2 for each in common])
    shifted = values + (ends.T - values) / np.sqrt(len(common))
    for measured in (values, *shifted):
        ours, rivals = np.abs(pairs.T - measured) / values
        if ours.mean() >= rivals.mean():
            return False
    ours, rivals = np.abs(pairs.T / values - 1)
    gain = np.sqrt(rivals) - np.sqrt(ours)
    margin = stdtrit(len(gain) - 1, 0.975) * gain.std(ddof=1) / np.sqrt(len(gain))
    return bool(gain.mean() > margin + ROUNDING)


def conclusion(scores: Sequence[Score]) -> str:
    """The ranking of one measure in a sentence or two."""
    leader, points = scores[0], len(scores[0].comparisons)
    outside = sum(each.prediction.in_range is False for each in leader.comparisons)
    text = (
        f"{leader.correlation.label} ({leader.correlation.standing}) comes closest, with a mean "
        f"error of {leader.mean_absolute_error:.1%} at {points} point{'s' * (points > 1)}"
        f"{f', {outside} outside its range' if outside else ''}."
    )
    level = [score.correlation.label for score in scores if score.level_with_leader]
    if level and points < FEWEST_TO_SEPARATE:
        text += (
            f" The data cannot separate it from any other: that takes {FEWEST_TO_SEPARATE} points."
        )
    elif level:
        named = "; ".join(level) if len(level) <= 4 else f"{len(level)} of the others"
        text += f" The data cannot separate it from {named}."
    elif sum(score.rank is not None for score in scores) > 1:
        text += " Its lead over the other ranked correlations is significant."
    if leader.mean_absolute_error > TOLERANCE:
        text += f" None is within {TOLERANCE:.0%} on average."
    return text
