"""Plots of d32 and holdup across the view."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from bubblevision.output.report.findings import Findings, floats, present
from bubblevision.output.report.style import BLUE, RED

_DIRECTIONS = (("horizontal", "from the left", BLUE, "o"), ("vertical", "from the top", RED, "s"))
_MIN_OUTLINES = 30  # three to a band


def has_d32(findings: Findings) -> bool:
    return findings.size["n"] >= _MIN_OUTLINES


def has_holdup(findings: Findings) -> bool:
    return has_d32(findings) and bool(present(findings.curves["profiles"])["horizontal"]["holdup"])


def d32(findings: Findings, axes: Axes) -> str:
    axes.set_ylabel(f"d₃₂ ({findings.unit})")
    return _profiles(findings, axes, "d32", 1)


def holdup(findings: Findings, axes: Axes) -> str:
    axes.set_ylabel("Gas holdup ε (%)")
    return _profiles(findings, axes, "holdup", 100)


def _profiles(
    findings: Findings, axes: Axes, quantity: Literal["d32", "holdup"], factor: float
) -> str:
    highest = 0.0
    for direction, origin, colour, marker in _DIRECTIONS:
        profile = present(findings.curves["profiles"])[direction]
        values, label = factor * floats(present(profile[quantity])), f"{direction}, {origin}"
        axes.plot(
            profile["position"], values, color=colour, label=label, marker=marker, ms=3, lw=0.9
        )
        highest = max(highest, np.nan_to_num(values).max())
    axes.set(xlabel=f"Position ({findings.unit})", ylim=(0, 1.15 * highest or 1))
    return "Means over ten bands of the view, in each direction."
