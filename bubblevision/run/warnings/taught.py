"""What a run with a taught detector warns of."""

from bubblevision.measuring.sizing import SizeBlock
from bubblevision.run.teaching import Lesson
from bubblevision.run.warnings.order import Rated

_NOTABLE = 0.01  # change of d32


def about_the_detector(lesson: Lesson | None, size: SizeBlock) -> list[str]:
    if lesson is None:
        return []
    found = []
    if lesson.verdict == "no better":
        found.append(
            f"The detector {lesson.name} did no better than the shipped one when it was tested. "
            "Leave out --detector, or teach it with more bubbles."
        )
    d32, without = size["d32"], size["corrections"]["hidden"]["d32_without"]
    if d32 and without and abs(d32 / without - 1) > _NOTABLE:
        unit = size["unit"]
        text = (
            f"The correction for hidden bubbles moves d32 from {without:.4g} to {d32:.4g} {unit}. "
            f"It was fitted to the shipped detector, not to {lesson.name}. State both values, or "
            "give --no-occlusion-correction."
        )
        found.append(Rated(text, d32 / without - 1))
    return found
