"""The outcome of teaching in words, for the terminal and the review."""

from bubblevision.run.teaching.lesson import DetectorScore, Lesson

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
            "It does no better than the shipped detector on the bubbles that were left out. "
            "Keep the shipped one, or complete more patches and teach again."
        )
    if lesson.basis == ("detections",):
        return (
            "Nothing was marked, so it learnt only from its own detections, which seldom helps. "
            "Complete some patches in `bubblevision review`, and teach again."
        )
    return (
        "The bubbles that were left out are too few to tell whether it does better. Complete "
        "more patches in `bubblevision review`, and teach again or check a run that uses it."
    )


def _cells(score: DetectorScore) -> list[str]:
    shares = ["-" if x is None else f"{x:.2f}" for x in (score.recall, score.precision, score.f1)]
    return [*shares, "-" if score.d32_error is None else f"{score.d32_error:+.1%}"]
