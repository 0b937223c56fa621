"""A ranking in plain sentences that claim no more than the data show."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bubblevision.column.records import TOLERANCE
from bubblevision.jobs.validation.campaign import MEASURES, SIZE, Experiment, measures_in
from bubblevision.jobs.validation.comparisons import PredictedPoint
from bubblevision.jobs.validation.scores import (
    AHEAD,
    BEHIND,
    NOT_SEPARATED,
    TOO_FEW,
    Score,
    judge_lead,
)
from bubblevision.jobs.validation.series import named
from bubblevision.run.folder.readings import counted

# The size correlations that every answer places: each one's measure and models.
CLASSICS = {
    "Miyahara": ("d30", ("miyahara_1986_nonwetting", "miyahara_1986")),
    "Koide": ("d30", ("koide_1966",)),
    "Akita": ("d32", ("akita_yoshida_1974",)),
}
_MOST_NAMED, _MOST_GAPS = 2, 6


class Ranking(NamedTuple):
    """One measure's scores over all points and over those in range, and what they rest on."""

    measure: str
    everywhere: Sequence[Score]
    in_range: Sequence[Score]
    comparisons: Sequence[PredictedPoint]
    experiments: Sequence[Experiment]

    @property
    def deciding(self) -> Sequence[Score]:
        """The scores whose leader may be called the best: none that is never in its range."""
        first = self.everywhere[:1]
        return self.in_range if first and first[0].never_in_range else self.everywhere

    @property
    def classics(self) -> dict[str, Score]:
        """Those of Miyahara, Koide and Akita that give a value, the best first."""
        found: dict[str, Score] = {}
        for score in self.everywhere if self.measure == SIZE else ():
            for name, (_, models) in CLASSICS.items():
                if score.correlation.model in models:
                    found.setdefault(name, score)
        return found

    def answer(self) -> list[str]:
        """Paragraphs on which correlation fits best and how well, and on what is missing."""
        paragraphs = [self._best()]
        lacks_inputs = any(each.prediction.missing for each in self.comparisons)
        if self.measure == SIZE and (self.everywhere or not lacks_inputs):
            paragraphs += [self._places(), self._gaps(CLASSICS)]
        elif self.deciding:
            leader = self.deciding[0].correlation
            paragraphs[0] += self._gaps({leader.label: (self.measure, (leader.model,))})
        return [" ".join(sentences) for sentences in paragraphs if sentences]

    def cautions(self) -> list[str]:
        """What limits the answer."""
        if not (scores := self.deciding):
            return []
        leader, found = scores[0], []
        if leader.has_record:
            found.append(
                f"{leader.within_scatter:,} of the {counted(len(leader.comparisons), 'point')} "
                f"are as close to {leader.correlation.label} as published measurements usually are."
            )
        if leader.range_unknown:
            found.append(f"The range in which {leader.correlation.label} holds is not known.")
        if not any(score.lead and score.lead.p_value is not None for score in scores):
            return found
        if leader.series == 1:
            return [
                *found,
                "All points are one series. They show which correlation fits this curve, but not "
                "which is better for another sparger or liquid.",
            ]
        found.append(
            f"The first place is tested over {leader.series:,} series, not over single points."
        )
        return found + ["Two series are seldom enough to tell which correlation is better."] * (
            leader.series == 2
        )

    def _best(self) -> list[str]:
        what = "sizes" if self.measure == SIZE else MEASURES[self.measure].title
        if not self.everywhere:
            lacking = Counter(name for c in self.comparisons for name in c.prediction.missing)
            remedy = [
                f"The input that is most often missing is {name}. Fill in this and the other "
                "conditions in the table."
                for name, _ in lacking.most_common(1)
            ]
            return [f"No correlation can be judged against the measured {what}.", *remedy]
        first, scores, sentences = self.everywhere[0], self.deciding, []
        if first.never_in_range:
            sentences.append(
                f"{first.correlation.label} comes closest to the measured {what}, with a mean "
                f"error of {error_of(first)}, but every point lies outside its range."
            )
        if not scores:
            return [*sentences, "No correlation is in its range at any point."]
        leader = scores[0]
        fits = "best within its range" if first.never_in_range else f"the measured {what} best"
        sentences.append(
            f"{leader.correlation.label} fits {fits}, with a mean error of {error_of(leader)} at "
            f"{counted(len(leader.comparisons), 'point')}."
        )
        if leader.out_of_range:
            sentences.append(f"It is outside its range at {leader.out_of_range:,} of them.")
        sentences += _about_the_lead(scores)
        if all(score.mean_absolute_error > TOLERANCE for score in scores):
            sentences.append(f"No correlation fits well: all are more than {TOLERANCE:.0%} off.")
        return sentences

    def _places(self) -> list[str]:
        if not (found := self.classics):
            return []
        (name, best), *others = found.items()
        sentences = [f"Of {joined(list(CLASSICS))}, "]
        if others:
            rest = joined([f"{other} ({error_of(score)} off)" for other, score in others])
            sentences[0] += f"{name} fits best ({error_of(best)} off), ahead of {rest}."
            by_series = len({each.series for each in self.comparisons}) > 1
            lead = judge_lead(best.comparisons, others[0][1].comparisons, by_series=by_series)
            if lead.outcome != BEHIND:
                sentences.append(f"More points are needed to be sure that it beats {others[0][0]}.")
        else:
            sentences[0] += f"only {name} can be judged ({error_of(best)} off)."
        if outside := [name for name, score in found.items() if score.never_in_range]:
            sentences.append(f"Every point lies outside the range of {joined(outside)}.")
        return sentences

    def _gaps(self, wanted: dict[str, tuple[str, tuple[str, ...]]]) -> list[str]:
        """Which rows each of these correlations leaves out, and what they lack."""
        measures = measures_in(self.measure)
        rows = {e.row: e for e in self.experiments if e.measured.keys() & measures}
        gaps: dict[tuple[tuple[str, ...], tuple[int, ...]], list[str]] = {}
        for name, (measure, models) in wanted.items():
            lacks: dict[int, tuple[str, ...]] = dict.fromkeys(rows, (f"a measured {measure}",))
            for each in self.comparisons:
                if each.measure == measure and each.correlation.model == models[-1]:
                    lacks[each.experiment.row] = each.prediction.missing
            for missing in dict.fromkeys(filter(None, lacks.values())):
                where = tuple(row for row in rows if lacks[row] == missing)
                gaps.setdefault((missing, where), []).append(name)
        sentences = []
        for (missing, where), names in gaps.items():
            left_out = [rows[row] for row in where]
            at = "" if len(where) == len(rows) else f" at {named(left_out, _MOST_NAMED)}"
            why = f" without {joined(missing)}."
            if missing == ("hole_pitch",) and all(e.conditions.holes == 1 for e in left_out):
                why = ", since it is for plates with many holes."
            sentences.append(f"{joined(names)} cannot be judged{at}{why}")
        return sentences[:_MOST_GAPS]


def error_of(score: Score) -> str:
    error = score.mean_absolute_error
    return f"{error:.1%}" if error < 0.0995 else f"{error:.0%}"


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _about_the_lead(scores: Sequence[Score]) -> list[str]:
    phrases = {
        AHEAD: "At the points that both have, it is significantly worse than {}.",
        NOT_SEPARATED: "The data cannot tell whether it is better than {}.",
        TOO_FEW: "There are too few common points to test it against {}.",
    }
    rivals: dict[str, list[str]] = {}
    for score in scores:
        if score.lead:
            rivals.setdefault(score.lead.outcome, []).append(score.correlation.label)
    sentences = [
        phrase.format(f"{len(found)} others" if len(found) > _MOST_NAMED else " or ".join(found))
        for outcome, phrase in phrases.items()
        if (found := rivals.get(outcome))
    ]
    return sentences or ["Its lead over the others is significant."] * bool(rivals)
