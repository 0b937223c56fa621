"""The `check` block of the summary."""

from typing import Literal, TypedDict

from bubblevision.common.uncertainty import scaled
from bubblevision.common.vocabulary import MM, Estimate, Interval


class HistoryEntry(TypedDict):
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
    history: list[HistoryEntry]
    notes: list[str]
    fingerprint: str  # of what was marked


def to_compare(block: CheckBlock | None) -> dict[str, Estimate]:
    """The checked figures that replace the plain ones beside a correlation, in SI."""
    if block is None or block["unit"] != "mm":
        return {}
    figures = {
        "d30": (block["d30"], block["d30_interval"], MM),
        "d32": (block["d32"], block["d32_interval"], MM),
        "holdup": (block["holdup"], block["holdup_interval"], 1.0),
    }
    return {n: scaled(value, ends, unit) for n, (value, ends, unit) in figures.items() if value}
