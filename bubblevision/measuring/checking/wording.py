"""The words in which a check is shown, in the terminal, the report and the review alike."""

from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.checking.block import CheckBlock
from bubblevision.measuring.sizing import SizeBlock

UNCHECKED = (
    "Not checked: the intervals do not include wrong or missed outlines. Use `bubblevision review`."
)
COMPARED = "The correlations are compared with the checked figures."
HEADERS = ("", "not checked", "checked", "95% interval")


def basis(block: CheckBlock) -> str:
    if block["basis"] == "labels":
        on = f"{some(block['pictures'], 'picture', 'pictures')} of {block['labels']}"
    else:
        on = some(block["patches"] or 0, "random patch", "random patches")
    return f"Checked on {on}, with {some(block['bubbles'], 'bubble', 'bubbles')}"


def table(block: CheckBlock, size: SizeBlock, holdup: float | None) -> list[list[str]]:
    """A row for each figure that is known, under `HEADERS`."""
    unit = f"{{:.4g}} {block['unit']}"
    rows = [
        _row("d10", size["d10"], block["d10"], block["d10_interval"], unit),
        _row("d30", size["d30"], block["d30"], block["d30_interval"], unit),
        _row("d32", size["d32"], block["d32"], block["d32_interval"], unit),
        _row("holdup, from images", holdup, block["holdup"], block["holdup_interval"], "{:.2%}"),
        _row("recall (bubbles found)", None, block["recall"], block["recall_interval"], "{:.1%}"),
        _row(
            "precision (real detections)",
            None,
            block["precision"],
            block["precision_interval"],
            "{:.1%}",
        ),
        _row(
            "size error of found bubbles",
            None,
            block["size_bias"],
            block["size_bias_interval"],
            "{:+z.1%}",
        ),
    ]
    return [row for row in rows if row[2]]


def _row(
    name: str, plain: float | None, checked: float | None, interval: Interval | None, form: str
) -> list[str]:
    values = ["" if value is None else form.format(value) for value in (plain, checked)]
    ends = ["unknown" if end is None else form.split()[0].format(end) for end in interval or ()]
    return [name, *values, " to ".join(dict.fromkeys(ends)) if len(set(ends)) > 1 else ""]


def sentences(block: CheckBlock | None) -> list[str]:
    """What stands under the table, or in its place."""
    if block is None:
        return [UNCHECKED]
    return [certainty(block) or UNCHECKED, *block["notes"]]


def certainty(block: CheckBlock) -> str:
    """How well the detector's error is known, and what would improve that; empty if unknown."""
    low, high = block["d32_detection_interval"] or (None, None)
    if not (low and high and (d32 := block["d32"])):
        return ""
    if low == high:
        return "The whole run is checked. The checked figures are as right as your outlines are."
    sentence = (
        "The checked intervals include detection error. That error alone makes d32 uncertain by "
        f"{low / d32 - 1:+z.1%} to {high / d32 - 1:+z.1%}."
    )
    if more := block["more_patches_for_5_percent"]:
        sentence += f" About {some(more, 'more patch', 'more patches')} would bring it to 5%."
    return sentence


def some(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
