"""The `check` block of the summary, and the words in which it is shown."""

from typing import Literal, TypedDict

from bubblevision.vocabulary import Interval

UNCHECKED = (
    "Not checked: the intervals leave out detection error. Measure it with Check in "
    "`bubblevision review`, or with `bubblevision check`."
)


class Step(TypedDict):
    patches: int
    d32: float
    d32_detection_interval: Interval


class CheckBlock(TypedDict):
    """Lengths are in `unit`. Each figure is None until enough patches are complete."""

    basis: Literal["patches", "labels"]
    labels: str | None
    patches: int | None
    pictures: int
    bubbles: int
    unit: str
    d32: float | None
    d32_interval: Interval | None
    d32_detection_interval: Interval | None
    d10: float | None
    d10_interval: Interval | None
    d30: float | None
    d30_interval: Interval | None
    holdup: float | None
    holdup_interval: Interval | None
    recall: float | None
    recall_interval: Interval | None
    precision: float | None
    precision_interval: Interval | None
    size_bias: float | None
    size_bias_interval: Interval | None
    more_patches_for_5_percent: int | None
    history: list[Step]
    notes: list[str]
    fingerprint: str  # of what was marked


def basis_sentence(block: CheckBlock) -> str:
    if block["basis"] == "labels":
        on = f"{some(block['pictures'], 'picture', 'pictures')} of {block['labels']}"
    else:
        on = some(block["patches"] or 0, "random patch", "random patches")
    return f"Checked on {on}, with {some(block['bubbles'], 'bubble', 'bubbles')}."


def precision_sentence(block: CheckBlock) -> str:
    """How well the detector's error is known, and what would improve that; empty if unknown."""
    low, high = block["d32_detection_interval"] or (None, None)
    if not (low and high and (d32 := block["d32"])):
        return ""
    if low == high:
        return "The whole run is checked, so the checked intervals hold no detection error."
    sentence = "Detection error alone leaves d32 uncertain by "
    sentence += f"{low / d32 - 1:+.1%} to {high / d32 - 1:+.1%}."
    if more := block["more_patches_for_5_percent"]:
        sentence += f" About {some(more, 'more patch', 'more patches')} would bring that to 5%."
    return sentence


def some(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
