"""The outcome of teaching in words, for the terminal and the review."""

from bubblevision.run.teaching.lesson import Lesson, Score
from bubblevision.run.teaching.scoring import LEAST_BUBBLES

HEADERS = ("", "recall", "precision", "F1", "d32 error")


def score_rows(lesson: Lesson) -> list[tuple[str, ...]]:
    """Before and after, under HEADERS; no rows if nothing was left out."""
    scores = {"before (shipped)": lesson.before, "after (taught)": lesson.after}
    return [(name, *_cells(score)) for name, score in scores.items() if score and score.true]


def advice(lesson: Lesson) -> str:
    """Whether to use the detector."""
    if lesson.verdict == "better":
        return "It does better than the shipped detector on the bubbles that were left out."
    if lesson.verdict == "no better":
        return (
            "It does no better than the shipped detector on the bubbles that were left out, so "
            "do not use it. Keep the shipped one, or complete more patches and teach again."
        )
    if lesson.basis == ("detections",):
        cause = "Nothing was marked, so it learnt from its own sure detections"
    else:
        cause = f"Fewer than {LEAST_BUBBLES} bubbles could be left out to score it"
    return (
        f"{cause}, and it is not known whether that helped. Before you rely on it, check a "
        "run that uses it: complete some patches in `bubblevision review`."
    )


def _cells(score: Score) -> list[str]:
    shares = ["-" if x is None else f"{x:.2f}" for x in (score.recall, score.precision, score.f1)]
    return [*shares, "-" if score.d32_error is None else f"{score.d32_error:+.1%}"]
