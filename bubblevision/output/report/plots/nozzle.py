"""Plots of the bubbles that grow on a nozzle and leave it."""

import numpy as np
from matplotlib.axes import Axes

from bubblevision.output.report.findings import MM, Findings, floats, present
from bubblevision.output.report.style import BLUE, GREY, MARKERS, SERIES

_NAMED_SITES = 6


def has_growth(findings: Findings) -> bool:
    return bool(findings.summary.get("detachment") and present(findings.motion)["growth"]["d"])


def has_intervals(findings: Findings) -> bool:
    block = findings.summary.get("detachment")
    return block is not None and block["period_scatter"] is not None


def growth(findings: Findings, axes: Axes) -> str:
    block, seen = present(findings.summary.get("detachment")), present(findings.motion)["growth"]
    unit = findings.unit
    time = -floats(seen["before"]) * (1000 if seen["in_seconds"] else 1)
    volume = np.pi / 6 * (floats(seen["d"]) / (MM if unit == "mm" else 1)) ** 3
    axes.plot(time, volume, "o", color=BLUE, ms=2.6, mew=0, alpha=0.6, zorder=3, label="measured")
    final = np.pi / 6 * (block["d_mm"] or block["d_px"]) ** 3
    period = block["frequency_hz"] and 1000 / block["frequency_hz"]
    if period := period if seen["in_seconds"] else block["period_frames"]:
        steady = [-period, 0, max(time.max(), 0)], [0, final, final]
        axes.plot(*steady, color=GREY, linewidth=0.7, label="at a steady flow")
    axes.set(
        xlabel=f"Time from detachment ({'ms' if seen['in_seconds'] else 'frames'})",
        ylabel=f"Volume ({unit}³)",
        ylim=(0, None),
    )
    return (
        "All bubbles, laid over each other. A bubble on a nozzle is no spheroid, and its outline "
        "may take in the neck, so these volumes are rough."
    )


def intervals(findings: Findings, axes: Axes) -> str:
    rows = present(findings.result.detachments)
    in_seconds, sites = rows["time_s"].notna().all(), rows.groupby("site")
    for number, (_, its) in enumerate(sites):
        time = its["time_s" if in_seconds else "frame"]
        interval = 1000 * its["interval_s"] if in_seconds else time.diff()
        label = f"site {number}" if 1 < len(sites) <= _NAMED_SITES else None
        marker, colour = MARKERS[number % len(MARKERS)], SERIES[number % len(SERIES)]
        axes.plot(time, interval, marker, color=colour, ms=3, mew=0, label=label)
    axes.set(
        xlabel="Time (s)" if in_seconds else "Frame",
        ylabel=f"Since the last bubble ({'ms' if in_seconds else 'frames'})",
        ylim=(0, 1.2 * axes.get_ylim()[1]),
    )
    return "A point per detachment. Two levels in turn mean that bubbles leave in pairs."
