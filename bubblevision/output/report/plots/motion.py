"""Plots of the tracks: their velocities, their paths, and the bubbles that pass a level."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bubblevision.column.assessment import terminal_velocities
from bubblevision.output.report.findings import MM, Findings, floats, present
from bubblevision.output.report.plots.sizes import density_axis, size_axis
from bubblevision.output.report.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    PREDICTED,
    PREDICTED_BAND,
    RED,
    SERIES,
)

_MIN_TRACKS = 3  # for a class mean


def has_tracks(findings: Findings) -> bool:
    return findings.has_velocity and findings.size["n"] > 0


def has_heights(findings: Findings) -> bool:
    return has_tracks(findings) and len(present(findings.motion).get("by_height", ())) > 1


def has_paths(findings: Findings) -> bool:
    return has_tracks(findings) and bool(present(findings.motion)["paths"])


def has_passed(findings: Findings) -> bool:
    flux = findings.summary["flux"]
    return has_tracks(findings) and flux is not None and bool(flux["d32"])


def _velocity_axis(axes: Axes, in_si: bool) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0), max(1.1 * high, 0))
    axes.set_ylabel(f"Rise velocity ({'m/s' if in_si else 'px/frame'})")


def by_diameter(findings: Findings, axes: Axes) -> str:
    velocity, tracks = present(findings.velocity), present(findings.motion)["tracks"]
    in_si, in_mm = velocity["mean_m_s"] is not None, findings.unit == "mm"
    d = floats(tracks[f"d_{findings.unit}"])
    rise = floats(tracks["rise_velocity_m_s" if in_si else "rise_velocity_px_frame"])
    dot = 4.5 if len(d) < 30 else 2.6
    axes.plot(d, rise, "o", color=BLUE, ms=dot, mew=0, alpha=0.6, zorder=3, label="measured")
    if classes := [each for each in velocity["classes"] if each["tracks"] >= _MIN_TRACKS]:
        sizes = floats([each["d_mm"] if in_mm else each["d_px"] for each in classes])
        means = floats([each["mean_m_s"] if in_si else each["mean_px_frame"] for each in classes])
        axes.plot(sizes, means, "D", color=INK, ms=3, mfc="white", zorder=4, label="class means")
    caption = "A point per bubble."
    if len(d) < velocity["tracks"]:
        caption = f"An even sample of {len(d):,} of the tracks is drawn. The class means use all."
    if in_si:
        _draw_models(findings, axes, 0.6 * np.nanmin(d), 1.2 * np.nanmax(d))
        liquid = "the moving" if findings.result.settings.liquid_velocity else "still"
        caption += (
            f" The predictions are for single bubbles in {liquid} liquid. Tomiyama's band runs "
            "from contaminated to clean. Circulation and wakes can make a swarm faster."
        )
    size_axis(findings, axes)
    _velocity_axis(axes, in_si)
    return caption


def _draw_models(findings: Findings, axes: Axes, smallest: float, largest: float) -> None:
    d = np.linspace(smallest, largest, 150)
    curves = terminal_velocities(d * MM, findings.result.settings.conditions())
    curves = {
        name: u + (findings.result.settings.liquid_velocity or 0) for name, u in curves.items()
    }
    # The edge keeps the band visible for large bubbles, where its two curves are one.
    axes.fill_between(
        d,
        curves["contaminated"],
        curves["clean"],
        facecolor=PREDICTED_BAND,
        edgecolor=PREDICTED,
        linestyle=":",
        label="predicted: Tomiyama",
    )
    axes.plot(d, curves["mendelson"], "--", color=PREDICTED, label="predicted: Mendelson")


def by_height(findings: Findings, axes: Axes) -> str:
    velocity, bands = present(findings.velocity), present(findings.motion)["by_height"]
    in_si, in_mm = velocity["mean_m_s"] is not None, findings.unit == "mm"
    height = floats([band["height_mm"] if in_mm else band["y_px"] for band in bands])
    mean = floats([band["mean_m_s"] if in_si else band["mean_px_frame"] for band in bands])
    sd = floats([band["sd_m_s"] if in_si else band["sd_px_frame"] for band in bands])
    axes.vlines(height, mean - sd, mean + sd, color=PALE, linewidth=2)
    axes.plot(height, mean, "o", markersize=3, color=BLUE, label="measured, mean ± sd")
    overall = velocity["mean_m_s"] if in_si else velocity["mean_px_frame"]
    axes.axhline(present(overall), color=GREY, linewidth=0.7, label="whole view")
    if in_mm:
        axes.set(xlabel="Height in the frame (mm)", xlim=(0, None))
    else:
        axes.set(xlabel="Distance below the frame's top (px)", xlim=(axes.get_xlim()[1], 0))
    _velocity_axis(axes, in_si)
    return (
        "The frame's lower edge is on the left, and the bars show the scatter between bubbles. A "
        "trend means that bubbles, or the liquid around them, speed up or slow down."
    )


def trajectories(findings: Findings, axes: Axes) -> str:
    scale, frames = findings.summary["scale"], findings.result.frames
    paths, unit = present(findings.motion)["paths"], findings.unit
    step = np.array([scale["mm_per_px_x"], scale["mm_per_px_y"]] if scale else [1.0, 1.0])
    width, height = step * [frames["width_px"].max(), frames["height_px"].max()]
    lines = [np.column_stack([path["x_px"], path["y_px"]]) * step for path in paths]
    axes.set(xlabel=f"From the left ({unit})", ylabel=f"From the top ({unit})")
    axes.add_collection(LineCollection(lines, colors=SERIES[:4], linewidths=0.7))
    ends = np.array([line[-1] for line in lines])
    axes.plot(*ends.T, "o", color=INK, markersize=1.6, mew=0, label="end of a track")
    if (flux := findings.summary["flux"]) and flux["level_px"] is not None:
        level = flux["level_px"] * step[1]
        axes.plot([0, width], [level, level], color=INK, linewidth=0.7, label="counting level")
    # Equal scales show true angles, unless the view is a strip that would be lost between them.
    side = max(width, height)
    if side < 3 * min(width, height):
        axes.fill([0, width, width, 0], [0, 0, height, height], color="#f4f7fa", zorder=0)
        width = height = side
        axes.set_aspect("equal")
    axes.set(xlim=(0, width), ylim=(height, 0))
    tracks = present(findings.velocity)["tracks"]
    shown = "every track" if len(paths) >= tracks else f"{len(paths):,} of the {tracks:,} tracks"
    return f"The path of {shown}. The colours only tell them apart."


def passing_sizes(findings: Findings, axes: Axes) -> str:
    classes, flux = present(findings.curves["histogram"]), present(findings.motion)["flux"]
    (edges, widths), d = density_axis(findings, axes), floats(flux["d"])
    if not classes.get("fixed_range"):
        # A track's size is a mean of its outlines, but may lie just beyond the accepted ones.
        d = np.clip(d, edges[0], edges[-1])
    shares = np.histogram(d, edges, weights=floats(flux["count"]))[0] / (sum(flux["count"]) or 1)
    in_view = floats(classes["number"]) / widths
    axes.stairs(in_view, edges, fill=True, color=PALE, label="in view")
    axes.stairs(shares / widths, edges, color=RED, linewidth=1.2, label="passing the level")
    size_axis(findings, axes)
    return (
        "Slow bubbles stay in view longer, so their share of a picture is larger than their share "
        "of the bubbles that pass. The headline sizes are for the bubbles in view."
    )
