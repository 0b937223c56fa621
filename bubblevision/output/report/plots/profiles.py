"""Plots of d32 and holdup across the view and down it."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from bubblevision.measuring.sizing.profiles import bounds_of
from bubblevision.output.report.findings import Findings, floats, present
from bubblevision.output.report.style import BLUE, PALE

_MIN_OUTLINES = 30  # three to a band


def has_d32(findings: Findings) -> bool:
    return findings.size["n"] >= _MIN_OUTLINES


def has_holdup(findings: Findings) -> bool:
    return has_d32(findings) and bool(present(findings.curves["profiles"])["horizontal"]["holdup"])


def draw(
    quantity: Literal["d32", "holdup"],
    direction: Literal["horizontal", "vertical"],
    findings: Findings,
    axes: Axes,
) -> str:
    profile, unit = present(findings.curves["profiles"])[direction], findings.unit
    name, factor, intervals = f"d₃₂ ({unit})", 1, profile.get("d32_interval")
    if quantity == "holdup":
        name, factor, intervals = "Gas holdup ε (%)", 100, profile.get("holdup_interval")
    values = factor * floats(present(profile[quantity]))
    low, high = factor * bounds_of(intervals, len(values))
    radii = profile.get("r_over_R")
    position = floats(radii or profile["position"])
    top = 1.08 * np.nan_to_num([values, high]).max() or 1
    # A bound that is unknown runs to the end of the axis.
    ends = np.nan_to_num(low), np.nan_to_num(high, nan=top)
    shown = values > 0 if intervals else np.zeros(len(values), bool)
    bars = position[shown], ends[0][shown], ends[1][shown]
    if direction == "vertical":
        axes.hlines(*bars, color=PALE, linewidth=2.5)
        axes.plot(values, position, "o-", color=BLUE, ms=3, lw=0.9)
        axes.set(xlabel=name, ylabel=f"From the top ({unit})", xlim=(0, top))
        axes.invert_yaxis()
    else:
        axes.vlines(*bars, color=PALE, linewidth=2.5)
        axes.plot(position, values, "o-", color=BLUE, ms=3, lw=0.9)
        axes.set(xlabel="r/R" if radii else f"From the left ({unit})", ylabel=name, ylim=(0, top))
    caption = "Bars: 95% intervals." if intervals else ""
    if np.isnan([low, high])[:, shown].any():
        caption += " A bar that reaches the end of the axis has no known bound."
    if radii and findings.result.settings.wall != "round":
        caption += " The column's axis is taken to be in the middle of the view."
    return caption
