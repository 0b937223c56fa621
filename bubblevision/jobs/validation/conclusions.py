"""A ranking in words that claim no more than the data show."""

from collections.abc import Sequence

from bubblevision.column.records import TOLERANCE
from bubblevision.jobs.validation.scores import AHEAD, BEHIND, NOT_SEPARATED, TOO_FEW, Score

_MOST_NAMED = 3


def deciding(everywhere: Sequence[Score], in_range: Sequence[Score]) -> Sequence[Score]:
    """The ranking whose leader may be called the closest: none that is never in its range."""
    return in_range if everywhere and everywhere[0].never_in_range else everywhere


def conclusion(everywhere: Sequence[Score], in_range: Sequence[Score], missing: str = "") -> str:
    """The two rankings of one measure in a few sentences. `missing` is the input most needed."""
    if not everywhere and missing:
        return (
            f"No correlation gives a value. The input that is most often missing is {missing}; "
            "give it in the table or as a flag. The page lists what each correlation needs."
        )
    if not everywhere:
        return "No correlation gives a value under these conditions; the page says what is missing."
    sentences = [_about_the_scatter([score for score in everywhere if score.rank])]
    first, scores = everywhere[0], deciding(everywhere, in_range)
    if first.never_in_range:
        sentences.append(
            f"There is no winner over all points: {first.correlation.label} has the smallest "
            f"error, {first.mean_absolute_error:.1%}, but every point is outside its range."
        )
    if not scores:
        return " ".join([*sentences, "No correlation is in its range at any point."])
    leader = scores[0]
    points = _counted(len(leader.comparisons), "point")
    outside = f", {leader.out_of_range:,} outside its range" if leader.out_of_range else ""
    sentences.append(
        f"{'Without the points out of range, ' * first.never_in_range}{leader.correlation.label} "
        f"({leader.correlation.standing}) comes closest, with a mean error of "
        f"{leader.mean_absolute_error:.1%} at {points}{outside}."
    )
    if leader.range_unknown:
        sentences.append("Its range is not known, so it may not hold here.")
    sentences += _about_the_lead(scores)
    if all(score.mean_absolute_error > TOLERANCE for score in scores):
        sentences.append(f"Over these points, no mean error is below {TOLERANCE:.0%}.")
    return " ".join(sentences)


def rivals(scores: Sequence[Score], outcome: str) -> list[Score]:
    return [score for score in scores if score.lead and score.lead.outcome == outcome]


def _about_the_scatter(ranked: Sequence[Score]) -> str:
    if len(ranked) == 1:
        points = _counted(len(ranked[0].comparisons), "measurement")
        label, within = ranked[0].correlation.label, ranked[0].within_scatter
        return f"Within the usual scatter of {label}: {within:,} of {points}."
    usual = sum(2 * score.within_scatter > len(score.comparisons) for score in ranked)
    share = {0: "None", len(ranked): "Each"}.get(usual, usual)
    return (
        f"{share} of the {len(ranked)} ranked correlations "
        f"{'match' if 1 < usual < len(ranked) else 'matches'} most measurements within "
        f"{'their' if 1 < usual < len(ranked) else 'its'} usual scatter."
    )


def _about_the_lead(scores: Sequence[Score]) -> list[str]:
    phrases = {
        AHEAD: "On the points that both have, it is significantly worse than {}.",
        NOT_SEPARATED: "The data cannot separate it from {}.",
        TOO_FEW: "There are too few common points to test it against {}.",
    }
    sentences = [
        phrase.format(_listed(found))
        for outcome, phrase in phrases.items()
        if (found := rivals(scores, outcome))
    ]
    if not sentences and rivals(scores, BEHIND):
        sentences.append("Its lead over the other ranked correlations is significant.")
    if any(score.lead and score.lead.p_value is not None for score in scores):
        if (series := scores[0].series) > 1:
            sentences.append(f"The lead is tested over {series:,} series, not over single points.")
            if series == 2:
                sentences.append("Two series can seldom separate correlations; add more.")
        else:
            sentences.append(
                "All points are one series, and so are not independent: they show which "
                "correlation fits this curve, not which is better for another sparger or liquid."
            )
    return sentences


def _listed(scores: Sequence[Score]) -> str:
    if len(scores) > _MOST_NAMED:
        return f"{len(scores)} of the others"
    return "; ".join(score.correlation.label for score in scores)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
