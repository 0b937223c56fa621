"""Measured against predicted."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from bubblevision.column.correlation import STATUSES
from bubblevision.report.findings import MM, Findings, times
from bubblevision.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Cell,
    Plot,
    Remark,
    Table,
    number,
    percent,
)
from bubblevision.report.style import BLUE, GREEN, PALE, RED, new_axes

Row = Mapping[str, Any]

_SYMBOLS = {"d30": "d₃₀", "d32": "d₃₂", "holdup": "ε"}
_VERDICTS = {
    "agrees": Badge("agrees", "good"),
    "differs": Badge("differs", "bad"),
    "inconclusive": Badge("inconclusive"),
}
_RANGES: dict[bool | None, Cell] = {
    True: "inside",
    False: Badge("outside", "caution"),
    None: "unknown",
}


def blocks(findings: Findings) -> list[Block]:
    rows, holdup = findings.summary["comparisons"], findings.summary["holdup"]
    predicted = [row for row in rows if row["predicted"] is not None]
    sizes = [row for row in predicted if row["against"] != "holdup"]
    holdups = [row for row in predicted if row["against"] == "holdup"]
    found: list[Block] = [_introduction(findings, bool(predicted))]
    if any(row["measured"] is not None for row in sizes):
        axes = _against(sizes, "Diameter (mm)", 1 / MM)
        caption = "Each correlation beside the mean diameter that it predicts."
        found.append(findings.plot(axes, "predicted_size", "Bubble size", caption))
    routes = [key for key in ("from_images", "from_velocity", "from_sizes") if holdup.get(key)]
    if holdups and routes:
        found.append(_holdup(findings, holdups, routes[0]))
    if sizes:
        found.append(_table(sizes, "Size correlations", "mm", 1 / MM))
    if holdups:
        found.append(_table(holdups, "Holdup correlations", "%", 100))
    if lacking := [row for row in rows if row["predicted"] is None]:
        cells = [[row["label"], _SYMBOLS[row["against"]], row["note"]] for row in lacking]
        title = f"Correlations that give no value here ({len(lacking)})"
        found.append(Table(("Correlation", "Predicts", "Why"), cells, title, folded=True))
    return found


def _introduction(findings: Findings, any_predicted: bool) -> str:
    if not any_predicted:
        return (
            "To compare with the published correlations, give the scale and the column's "
            "conditions, such as --gas-velocity, --column-diameter, --hole-diameter and --holes."
        )
    if findings.unit == "px":
        return "Without --scale the sizes are in pixels, so only the predictions are shown."
    return (
        "A correlation agrees if its prediction lies in the measurement's 95% interval, and "
        "differs if it does not. Inside a very wide interval the comparison is inconclusive. "
        "Deviation is predicted over measured, less one."
    )


def _table(rows: Sequence[Row], title: str, unit: str, factor: float) -> Table:
    compared = any(row["measured"] is not None for row in rows)
    cells: list[list[Cell]] = []
    for row in rows:
        comparison: list[Cell] = [
            number(times(factor, row["measured"])),
            percent(row["deviation"], signed=True),
            _VERDICTS.get(row["verdict"], UNKNOWN),
        ]
        cells.append(
            [
                f"{row['label']} ({_SYMBOLS[row['against']]})",
                number(factor * row["predicted"]),
                *(comparison if compared else []),
                _RANGES[row["in_range"]],
                Remark(f"Equation: {row['status']}. {row['note']}"),
            ]
        )
    middle = (f"Measured ({unit})", "Deviation", "Verdict") if compared else ()
    header = ("Correlation", f"Predicted ({unit})", *middle, "Its range", "Notes")
    used = {row["status"] for row in rows}
    key = " ".join(
        f"{name.capitalize()}: {text}." for name, text in STATUSES.items() if name in used
    )
    return Table(header, cells, title, key, numeric=(1, 2, 3) if compared else (1,))


def _against(rows: Sequence[Row], label: str, factor: float) -> Axes:
    """A line per correlation, named above it, so that long names need no margin."""
    axes = new_axes(label, "", shape="square")
    labelled: set[str] = set()

    def once(text: str) -> str | None:
        first = text not in labelled
        labelled.add(text)
        return text if first else None

    for line, row in enumerate(rows):
        name = f"{row['label']} ({_SYMBOLS[row['against']]})"
        axes.text(0.015, line - 0.3, name, size=7, transform=axes.get_yaxis_transform())
        axes.axhline(line, color="#dde3e9", linewidth=0.5, zorder=0)
        if bounds := times(factor, row["measured_interval"]):
            axes.plot(bounds, [line, line], color=PALE, linewidth=6, solid_capstyle="butt")
        if row["measured"] is not None:
            measured = factor * row["measured"]
            axes.plot(measured, line, "|", color=BLUE, ms=7, mew=1.4, label=once("measured, 95%"))
        outside = row["in_range"] is False
        axes.plot(
            factor * row["predicted"],
            line,
            "o",
            color=RED,
            markerfacecolor="white" if outside else RED,
            label=once("predicted, out of range" if outside else "predicted"),
        )
    axes.set(ylim=(len(rows) - 0.5, -0.8), yticks=[], xlim=(0, 1.05 * axes.get_xlim()[1]))
    return axes


def _holdup(findings: Findings, rows: Sequence[Row], route: str) -> Plot:
    axes = _against(rows, "Gas holdup ε (%)", 100)
    caption = "Each correlation beside the holdup measured in the pictures."
    if route != "from_images":
        estimate = 100 * findings.summary["holdup"][route]
        origin = "the tracked velocity" if route == "from_velocity" else "the sizes"
        axes.axvline(estimate, color=GREEN, linewidth=0.9, linestyle="--", label=f"from {origin}")
        axes.set_xlim(0, max(axes.get_xlim()[1], 1.1 * estimate))
        caption = f"The holdup from {origin} is an estimate, so no verdict rests on it."
    return findings.plot(axes, "predicted_holdup", "Gas holdup", caption)
