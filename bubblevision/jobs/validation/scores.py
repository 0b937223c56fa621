"""Each correlation's errors over a campaign, their ranking, and whether the lead is significant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from bubblevision.column import Correlation
from bubblevision.column.correlation import ROUNDING
from bubblevision.column.records import TOLERANCE
from bubblevision.common.vocabulary import Floats
from bubblevision.jobs.validation.campaign import measures_in
from bubblevision.jobs.validation.comparisons import PredictedPoint

ALL, IN_RANGE = "all", "in range"
# How a correlation stands against the leader, on the points that both have.
BEHIND, AHEAD, NOT_SEPARATED, TOO_FEW = "behind", "ahead", "not separated", "too few common points"
_IN_WORDS = {
    BEHIND: "worse",
    AHEAD: "better at common points",
    NOT_SEPARATED: "not significantly worse",
}
FEWEST_POINTS = 3
SIGNIFICANCE = 0.05


class LeadTest(NamedTuple):
    """One of the four outcomes above, and the two-sided p-value if a test could be made."""

    outcome: str
    p_value: float | None = None


@dataclass(frozen=True)
class Score:
    """Errors as fractions of the measured value.

    ``rank`` is None for one that has too few of the points, or that repeats ``same_as``.
    ``lead`` is None for those and for the leader.
    """

    measure: str
    scope: str
    correlation: Correlation
    comparisons: Sequence[PredictedPoint]
    bias: float
    mean_absolute_error: float
    within_tolerance: float
    rank: int | None
    lead: LeadTest | None
    same_as: Correlation | None

    @property
    def level_with_leader(self) -> bool | None:
        """Whether the leader fails to beat it; None if too few points can tell."""
        if self.lead is None:
            return False
        return None if self.lead.outcome == TOO_FEW else self.lead.outcome != BEHIND

    @property
    def remark(self) -> str:
        """How it stands against the leader, or why it has no rank."""
        if self.same_as:
            return f"same values as {self.same_as.label}"
        if self.lead is None:
            return "" if self.rank else "too few points for a rank"
        outcome, p = self.lead
        if p is None:
            return outcome
        if outcome == NOT_SEPARATED and p < SIGNIFICANCE:
            return "not significantly worse, given the measurements' intervals"
        return f"{_IN_WORDS[outcome]} ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"

    @property
    def series(self) -> int:
        return len({each.series for each in self.comparisons})

    @property
    def against(self) -> str:
        """The measured value that it is held against."""
        return self.comparisons[0].measure

    @property
    def has_record(self) -> bool:
        """Whether its usual scatter is known from published measurements."""
        return self.comparisons[0].prediction.band_from == "record"

    @property
    def within_scatter(self) -> int:
        return sum(each.usual_scatter == "within" for each in self.comparisons)

    @property
    def out_of_range(self) -> int:
        return sum(each.prediction.in_range is False for each in self.comparisons)

    @property
    def range_unknown(self) -> bool:
        return all(each.prediction.in_range is None for each in self.comparisons)

    @property
    def never_in_range(self) -> bool:
        return self.out_of_range == len(self.comparisons)


def rank(comparisons: Sequence[PredictedPoint], measure: str, scope: str) -> list[Score]:
    """The correlations by mean absolute error, best first, and then those that get no rank.

    In range means within every limit that is published and can be checked. A rank takes a value
    at half as many points as the best covered correlation has.
    """
    groups: dict[Correlation, list[PredictedPoint]] = {}
    for each in comparisons:
        counts = scope == ALL or each.prediction.in_range is not False
        if each.measure in measures_in(measure) and each.prediction.value is not None and counts:
            groups.setdefault(each.correlation, []).append(each)
    if not groups:
        return []
    deviations = {c: np.array([each.deviation for each in group]) for c, group in groups.items()}
    errors = {c: float(np.abs(values).mean()) for c, values in deviations.items()}
    repeats = _repeats(groups)
    enough = max(map(len, groups.values())) / 2
    ranked = {c for c in groups if len(groups[c]) >= enough and c not in repeats}
    order = sorted(groups, key=lambda c: (c not in ranked, errors[c]))
    by_series = len({each.series for group in groups.values() for each in group}) > 1
    return [
        Score(
            measure,
            scope,
            c,
            groups[c],
            bias=float(deviations[c].mean()),
            mean_absolute_error=errors[c],
            within_tolerance=float(np.mean(np.abs(deviations[c]) <= TOLERANCE)),
            rank=place if c in ranked else None,
            lead=(
                judge_lead(groups[order[0]], groups[c], by_series=by_series)
                if place > 1 and c in ranked
                else None
            ),
            same_as=repeats.get(c),
        )
        for place, c in enumerate(order, start=1)
    ]


def judge_lead(
    leader: Sequence[PredictedPoint], rival: Sequence[PredictedPoint], *, by_series: bool
) -> LeadTest:
    """Whether the data show that one of the two has the smaller error, on the points both have.

    The test is a paired t test on the roots of the errors, which are near normal where the errors
    are not. The points of a curve err together, so ``by_series`` gives each series one value. The
    gain must also survive all measurements moving as far as their intervals allow for their mean.
    """
    theirs = {each.experiment.row: each for each in rival}
    common = [each for each in leader if each.experiment.row in theirs]
    labels = [each.series if by_series else each.experiment.row for each in common]
    if len(common) < FEWEST_POINTS or len(set(labels)) < 2:
        return LeadTest(TOO_FEW)
    units = np.unique(labels, return_inverse=True)[1]

    def per_unit(values: Floats) -> Floats:
        return np.bincount(units, values) / np.bincount(units)

    # The two may predict different mean diameters, so each has its own measurements.
    both = common, [theirs[each.experiment.row] for each in common]
    pairs = np.array([[each.prediction.value for each in side] for side in both])
    values = np.array([[each.measured.value for each in side] for side in both])
    ours, rivals = np.sqrt(np.abs(pairs / values - 1))
    gain = per_unit(rivals - ours)
    error = gain.std(ddof=1) / np.sqrt(len(gain)) + ROUNDING
    p_value = float(2 * stdtr(len(gain) - 1, -abs(gain.mean()) / error))

    bounds = [[c.measured.bounds or (c.measured.value,) * 2 for c in side] for side in both]
    ends = np.moveaxis(np.array(bounds), -1, 0)
    for measured in (values, *(values + (ends - values) / np.sqrt(len(common)))):
        ours, rivals = np.abs(pairs - measured) / values
        if p_value >= SIGNIFICANCE or per_unit(rivals - ours).mean() * gain.mean() <= 0:
            return LeadTest(NOT_SEPARATED, p_value)
    return LeadTest(BEHIND if gain.mean() > 0 else AHEAD, p_value)


def _repeats(groups: dict[Correlation, list[PredictedPoint]]) -> dict[Correlation, Correlation]:
    """The correlations whose every value another one gives too, each with that other one.

    Of two equal ones, the one that is more often in its range stays, and then an equation before
    a rule that picks it.
    """

    def precedence(c: Correlation) -> tuple[int, int, bool]:
        outside = sum(each.prediction.in_range is False for each in groups[c])
        return -len(groups[c]), outside, bool(c.chooses)

    kept: dict[Correlation, dict[int, float]] = {}
    repeats = {}
    for c in sorted(groups, key=precedence):
        values = {each.experiment.row: each.prediction.value or 0.0 for each in groups[c]}
        for other, theirs in kept.items():
            equal = all(abs(theirs.get(row, -1) - v) <= ROUNDING * v for row, v in values.items())
            if equal and groups[c][0].measure == groups[other][0].measure:
                repeats[c] = other
                break
        else:
            kept[c] = values
    return repeats
