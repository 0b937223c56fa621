"""Measured against predicted."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from bubblevision.column.assessment import LOCAL_HOLDUP, ComparisonBlock
from bubblevision.column.correlation import shown_status, status_key
from bubblevision.column.records import CREDIT
from bubblevision.report.findings import MM, Findings, counted, times
from bubblevision.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Cell,
    Note,
    Plot,
    Remark,
    Table,
    interval,
    number,
    percent,
)
from bubblevision.report.style import BLUE, GREEN, INK, PALE, new_axes

_SYMBOLS = {"d30": "d₃₀", "d32": "d₃₂", "holdup": "ε"}
SCATTERS: dict[str | None, Cell] = {
    "within": Badge("within", "good"),
    "outside": Badge("outside", "caution"),
    "unclear": Badge("unclear"),
}
RANGES: dict[bool | None, Cell] = {
    True: "inside",
    False: Badge("outside", "caution"),
    None: "unknown",
}


def blocks(findings: Findings) -> list[Block]:
    rows, holdup = findings.summary["comparisons"], findings.summary["holdup"]
    predicted = [row for row in rows if row["predicted"] is not None]
    sizes = [row for row in predicted if row["against"] != "holdup"]
    holdups = [row for row in predicted if row["against"] == "holdup"]
    found: list[Block] = [*_introduction(findings, _distinct(predicted))]
    if any(row["measured"] is not None for row in sizes):
        axes = _against(sizes, "Diameter (mm)", 1 / MM)
        caption = "Each correlation beside the mean diameter that it predicts."
        found.append(findings.plot(axes, "predicted_size", "Bubble size", caption))
    routes = [key for key in ("from_images", "from_velocity", "from_sizes") if holdup.get(key)]
    if holdups and routes:
        found.append(_holdup(findings, _distinct(holdups), routes[0]))
    if sizes:
        found.append(_table(sizes, "Size correlations", "mm", 1 / MM))
    if holdups:
        found.append(_table(holdups, "Holdup correlations", "%", 100))
        if routes:
            found.append(Note(LOCAL_HOLDUP))
    if predicted:
        notes = [[row["label"], f"{row['note']} {row.get('band_note', '')}"] for row in predicted]
        found.append(Table(("Correlation", "Notes"), notes, "Ranges and bands", folded=True))
    if lacking := [row for row in rows if row["predicted"] is None]:
        cells = [[row["label"], _SYMBOLS[row["against"]], row["note"]] for row in lacking]
        title = f"Correlations that give no value here ({len(lacking)})"
        found.append(Table(("Correlation", "Predicts", "Why"), cells, title, folded=True))
    return found


def _distinct(rows: Sequence[ComparisonBlock]) -> list[ComparisonBlock]:
    """Miyahara's rule often picks an equation that is listed too; count and draw it once."""
    found: dict[tuple[str, float | None], ComparisonBlock] = {}
    for row in rows:
        found.setdefault((row["against"], row["predicted"]), row)
    return list(found.values())


def _introduction(findings: Findings, rows: Sequence[ComparisonBlock]) -> list[str]:
    if not rows:
        return [
            "To compare with the published correlations, give the scale and the column's "
            "conditions, such as --gas-velocity, --column-diameter, --hole-diameter and --holes."
        ]
    if findings.unit == "px":
        return ["Without --scale the sizes are in pixels, so only the predictions are shown."]
    counts = []
    for against, symbol in _SYMBOLS.items():
        # The summary of an earlier release has no bands.
        found = [row.get("usual_scatter") for row in rows if row["against"] == against]
        if judged := sum(map(bool, found)):
            counts.append(
                f"The measured {symbol} is within the usual scatter of {found.count('within')} of "
                f"{counted(judged, 'correlation')}."
            )
    method = (
        "A correlation's usual scatter is the band in which measurements usually fall. For holdup "
        f"it holds 80% of the published points collected by {CREDIT}. For sizes there is no such "
        "record, and an error of 20% is assumed. Unclear means that only the measurement's 95% "
        "interval reaches the band. Deviation = (predicted - measured) / measured."
    )
    return [" ".join(counts), method] if counts else [method]


def _table(rows: Sequence[ComparisonBlock], title: str, unit: str, factor: float) -> Table:
    compared = any(row["measured"] is not None for row in rows)
    cells: list[list[Cell]] = []
    for row in rows:
        comparison: list[Cell] = [
            SCATTERS.get(row.get("usual_scatter"), UNKNOWN),
            number(times(factor, row["measured"])),
            percent(row["deviation"], signed=True),
        ]
        cells.append(
            [
                f"{row['label']} ({_SYMBOLS[row['against']]})",
                *(comparison if compared else []),
                number(times(factor, row["predicted"])),
                interval(times(factor, row.get("band"))),
                RANGES[row["in_range"]],
                Remark(shown_status(row["status"])),
            ]
        )
    middle = ("Usual scatter", f"Measured ({unit})", "Deviation") if compared else ()
    ending = (f"Predicted ({unit})", f"Its band ({unit})", "Its range", "Equation")
    key = status_key({row["status"] for row in rows})
    numeric = range(2, 6) if compared else (1, 2)
    return Table(("Correlation", *middle, *ending), cells, title, key, numeric)


def _against(rows: Sequence[ComparisonBlock], label: str, factor: float) -> Axes:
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
        if band := times(factor, row.get("band")):
            shade = once("usual scatter")
            axes.plot(band, [line, line], color=PALE, lw=6, solid_capstyle="butt", label=shade)
        outside = row["in_range"] is False
        kind = once("predicted, out of range" if outside else "predicted")
        cross = "+" if outside else "x"
        axes.plot(times(factor, row["predicted"]), line, cross, color=BLUE, ms=5.5, label=kind)
        if bounds := times(factor, row["measured_interval"]):
            axes.plot(bounds, [line, line], color=INK, linewidth=1)
        if row["measured"] is not None:
            measured = factor * row["measured"]
            axes.plot(measured, line, "o", color=INK, label=once("measured, 95%"))
    axes.set(ylim=(len(rows) - 0.5, -0.8), yticks=[], xlim=(0, 1.05 * axes.get_xlim()[1]))
    return axes


def _holdup(findings: Findings, rows: Sequence[ComparisonBlock], route: str) -> Plot:
    axes = _against(rows, "Gas holdup ε (%)", 100)
    caption = "Each correlation beside the holdup measured in the pictures."
    if route != "from_images":
        estimate = 100 * findings.summary["holdup"][route]
        origin = "the tracked velocity" if route == "from_velocity" else "the sizes"
        axes.axvline(estimate, color=GREEN, linewidth=0.9, linestyle="--", label=f"from {origin}")
        axes.set_xlim(0, max(axes.get_xlim()[1], 1.1 * estimate))
        caption = f"The holdup from {origin} is an estimate, so no verdict rests on it."
    return findings.plot(axes, "predicted_holdup", "Gas holdup", caption)
