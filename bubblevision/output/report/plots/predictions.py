"""Plots of each correlation beside the measurement that it predicts."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from bubblevision.column.comparison import ComparisonBlock
from bubblevision.measuring.checking import to_compare
from bubblevision.output.report.findings import MM, Findings, floats, present
from bubblevision.output.report.style import BLUE, GREY, PREDICTED, PREDICTED_BAND

SYMBOLS = {"d30": "d₃₀", "d32": "d₃₂", "holdup": "ε"}


def size_rows(findings: Findings) -> list[ComparisonBlock]:
    return [row for row in _with_a_value(findings) if row["against"] != "holdup"]


def holdup_rows(findings: Findings) -> list[ComparisonBlock]:
    return [row for row in _with_a_value(findings) if row["against"] == "holdup"]


def _with_a_value(findings: Findings) -> list[ComparisonBlock]:
    return [row for row in findings.summary["comparisons"] if row["predicted"] is not None]


def distinct(rows: Sequence[ComparisonBlock]) -> list[ComparisonBlock]:
    """Miyahara's rule often picks an equation that is listed too; count and draw it once."""
    found: dict[tuple[str, float | None], ComparisonBlock] = {}
    for row in rows:
        found.setdefault((row["against"], row["predicted"]), row)
    return list(found.values())


def has_sizes(findings: Findings) -> bool:
    return any(row["measured"] is not None for row in size_rows(findings))


def has_holdups(findings: Findings) -> bool:
    holdup = findings.summary["holdup"]
    own = holdup["from_images"] or holdup["from_velocity"] or holdup["from_sizes"]
    return bool(own and holdup_rows(findings))


def sizes(findings: Findings, axes: Axes) -> str:
    _against(size_rows(findings), axes, "Diameter (mm)", 1 / MM, _measured(findings))
    return "Each correlation beside the mean diameter that it predicts."


def holdups(findings: Findings, axes: Axes) -> str:
    holdup = findings.summary["holdup"]
    _against(distinct(holdup_rows(findings)), axes, "Gas holdup ε (%)", 100, _measured(findings))
    if holdup["from_images"]:
        return "Each correlation beside the holdup measured in the pictures."
    if tracked := holdup["from_velocity"]:
        value, origin = 100 * tracked, "the tracked velocity"
        axes.axvline(value, color=GREY, linewidth=0.9, label=f"from {origin}")
    else:
        value, origin = 100 * present(holdup["from_sizes"]), "the sizes"
        axes.axvline(value, color=PREDICTED, lw=0.9, ls="--", label=f"predicted from {origin}")
    axes.set_xlim(0, max(axes.get_xlim()[1], 1.1 * value))
    return f"The holdup from {origin} is an estimate, so the correlations are not judged by it."


def _measured(findings: Findings) -> str:
    return "checked" if to_compare(findings.summary.get("check")) else "measured"


def _against(
    rows: Sequence[ComparisonBlock], axes: Axes, label: str, factor: float, measured: str
) -> None:
    """A line per correlation, named above it, so that long names need no margin."""
    labelled: set[str] = set()

    def once(text: str) -> str:
        first = text not in labelled
        labelled.add(text)
        return text if first else "_nolegend_"

    for line, row in enumerate(rows):
        # Without its ending, the longest name fits the figure.
        name = f"{row['label'].removesuffix(' by their rule')} ({SYMBOLS[row['against']]})"
        axes.text(0.015, line - 0.3, name, size=7, transform=axes.get_yaxis_transform())
        axes.axhline(line, color="#dde3e9", linewidth=0.5, zorder=0)
        if band := row.get("band"):
            ends, shade = factor * floats(band), once("usual scatter")
            axes.hlines(line, *ends, color=PREDICTED_BAND, lw=7, zorder=1, label=shade)
        outside = row["in_range"] is False
        kind = once("predicted, out of range" if outside else "predicted")
        value = factor * present(row["predicted"])
        axes.plot(value, line, "+" if outside else "x", color=PREDICTED, ms=5.5, label=kind)
        if bounds := row["measured_interval"]:
            axes.plot(factor * floats(bounds), [line, line], color=BLUE, linewidth=1)
        if row["measured"] is not None:
            kind = once(f"{measured}, {'95%' if bounds else 'no full interval'}")
            axes.plot(factor * row["measured"], line, "o", color=BLUE, label=kind)
    axes.set(ylim=(len(rows) - 0.5, -0.8), yticks=[], xlim=(0, 1.05 * axes.get_xlim()[1]))
    axes.set_xlabel(label)
