"""Rise velocity, as tracked and as predicted, and the bubbles that pass a level."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bubblevision.column.assessment import terminal_velocities
from bubblevision.report.findings import MM, Findings, counted, floats, times
from bubblevision.report.page import UNKNOWN, Block, Note, Plot, Table, interval, number, percent
from bubblevision.report.style import BLUE, GREY, INK, PALE, RED, SERIES, new_axes

_LITRES_PER_MINUTE = 60e3  # in 1 m3/s
_PREDICTED = {
    "mean_m_s": "Tomiyama, slightly contaminated liquid",
    "clean_m_s": "Tomiyama, clean liquid",
    "contaminated_m_s": "Tomiyama, contaminated liquid",
    "mendelson_m_s": "Mendelson",
}


def blocks(findings: Findings) -> list[Block]:
    summary, motion = findings.summary, findings.motion
    found: list[Block] = []
    if motion and summary["velocity"].get("mean_px_frame") is not None:
        found += [_account(summary["velocity"]), _velocity(findings, motion["tracks"])]
        if motion["paths"]:
            found.append(_trajectories(findings, motion["paths"]))
        found.append(_measured(summary["velocity"]))
        if summary["flux"] and summary["flux"]["d32"]:
            found += [_passing(findings, motion["flux"]), _two_distributions(findings)]
    elif motion and findings.size["n"]:
        found.append(Note("No bubble could be followed far enough to measure its velocity."))
    if terminal := summary["terminal_velocity"]:
        velocities: Mapping[str, Any] = terminal
        rows = [[name, number(velocities[key])] for key, name in _PREDICTED.items()]
        header, title = ("Model", "Terminal velocity (m/s)"), "Predicted from the measured sizes"
        found.append(Table(header, rows, title, terminal["note"], numeric=(1,)))
    return found


def _account(velocity: dict[str, Any]) -> str:
    text = (
        f"{counted(velocity['tracks'], 'bubble')} could be followed from frame to frame, "
        f"and {percent(velocity['linked_share'])} of the outlines belong to a track."
    )
    if velocity["stuck"] or velocity["growing"]:
        text += (
            f" Left out of all statistics: {velocity['stuck']:,} stuck to the glass and "
            f"{velocity['growing']:,} growing on a nozzle."
        )
    return text + " Velocities are relative to the column, and positive upwards."


def _measured(velocity: dict[str, Any]) -> Table:
    unit = "px/frame" if velocity["mean_m_s"] is None else "m/s"
    keys = [("Mean over the bubbles in view", "mean_px_frame", "mean_interval_px_frame")]
    if unit == "m/s":
        keys = [
            ("Mean over the bubbles in view", "mean_m_s", "mean_interval_m_s"),
            ("Volume-weighted mean, the velocity of the gas", "gas_m_s", "gas_interval_m_s"),
            ("Median", "median_m_s", ""),
            ("Sideways, to the right", "sideways_m_s", ""),
        ]
    rows = [[name, number(velocity[key]), interval(velocity.get(ends))] for name, key, ends in keys]
    caption = "" if unit == "m/s" else "Velocities in m/s need both --scale and --fps."
    if bounds := velocity["scale_interval_m_s"]:
        caption = f"The scale's uncertainty alone gives {interval(bounds)} m/s for the mean."
    return Table(("Velocity", unit, "95% interval"), rows, "Measured", caption, numeric=(1, 2))


def _velocity(findings: Findings, tracks: dict[str, Any]) -> Plot:
    velocity = findings.summary["velocity"]
    suffix, unit = ("px_frame", "px/frame") if velocity["mean_m_s"] is None else ("m_s", "m/s")
    key = f"d_{findings.unit}"
    d, rise = floats(tracks[key]), floats(tracks[f"rise_velocity_{suffix}"])
    axes = new_axes(findings.diameter_label, f"Rise velocity ({unit})", shape="square")
    dot = 4.5 if len(d) < 30 else 2.6
    axes.plot(d, rise, "o", color=BLUE, markersize=dot, mew=0, alpha=0.6, label="tracks")
    classes = [each for each in velocity["classes"] if each["tracks"] >= 3]
    if classes:
        means = [floats([each[name] for each in classes]) for name in (key, f"mean_{suffix}")]
        axes.plot(*means, "D", color=INK, markersize=3, mfc="white", zorder=3, label="class means")
    caption = "A point per bubble."
    if len(d) < velocity["tracks"]:
        caption = f"An even sample of {len(d):,} of the tracks; the class means are of all."
    if unit == "m/s":
        _draw_models(findings, axes, 0.6 * np.nanmin(d), 1.2 * np.nanmax(d))
        caption += (
            " The curves are for single bubbles in still liquid; Tomiyama's band runs from "
            "contaminated to clean. Circulation and wakes can put a swarm above them."
        )
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0), max(1.1 * high, 0))
    return findings.plot(axes, "rise_velocity", "Velocity against diameter", caption)


def _draw_models(findings: Findings, axes: Axes, smallest: float, largest: float) -> None:
    d = np.linspace(smallest, largest, 150)
    curves = terminal_velocities(d * MM, findings.result.settings.conditions())
    band = curves["contaminated"], curves["clean"]
    # The edge keeps the band visible for large bubbles, where its two curves are one.
    axes.fill_between(d, *band, facecolor="#e4e8ec", edgecolor=GREY, label="Tomiyama")
    axes.plot(d, curves["mendelson"], "--", color=RED, label="Mendelson")


def _trajectories(findings: Findings, paths: list[dict[str, Any]]) -> Plot:
    scale, frames = findings.summary["scale"], findings.result.frames
    step = np.array([scale["mm_per_px_x"], scale["mm_per_px_y"]] if scale else [1.0, 1.0])
    width, height = step * [frames["width_px"].max(), frames["height_px"].max()]
    lines = [np.column_stack([path["x_px"], path["y_px"]]) * step for path in paths]
    unit = findings.unit
    axes = new_axes(f"From the left ({unit})", f"From the top ({unit})", shape="square")
    axes.add_collection(LineCollection(lines, colors=SERIES[:6], linewidths=0.7))
    ends = np.array([line[-1] for line in lines])
    axes.plot(*ends.T, "o", color=INK, markersize=1.6, mew=0, label="end of a track")
    if (flux := findings.summary["flux"]) and flux["level_px"] is not None:
        level = flux["level_px"] * step[1]
        axes.plot(
            [0, width], [level, level], "--", color=INK, linewidth=0.7, label="counting level"
        )
    # The square axes show true angles, unless the view is a strip that would be lost in them.
    side = max(width, height)
    if side < 3 * min(width, height):
        axes.fill([0, width, width, 0], [0, 0, height, height], color="#f4f7fa", zorder=0)
        width = height = side
    axes.set(xlim=(0, width), ylim=(height, 0))
    tracks = findings.summary["velocity"]["tracks"]
    shown = "every track" if len(paths) >= tracks else f"{len(paths):,} of the {tracks:,} tracks"
    caption = f"The path of {shown}; colours only tell them apart."
    return findings.plot(axes, "trajectories", "Trajectories", caption)


def _passing(findings: Findings, flux: dict[str, Any]) -> Plot:
    classes = findings.curves["histogram"]
    edges = floats(classes["edges"])
    # A track's size is a mean of its outlines, but may lie just beyond the accepted ones.
    sizes = np.clip(floats(flux["d"]), edges[0], edges[-1])
    counts = np.histogram(sizes, edges, weights=floats(flux["count"]))[0]
    axes = new_axes(
        findings.diameter_label, f"Probability density (1/{findings.unit})", shape="wide"
    )
    in_volume = floats(classes["number"]) / np.diff(edges)
    axes.stairs(in_volume, edges, fill=True, color=PALE, label="per volume of column")
    passing = counts / (counts.sum() or 1) / np.diff(edges)
    axes.stairs(passing, edges, color=RED, linewidth=1.2, label="per bubble passing the level")
    caption = (
        "Slow bubbles stay in view longer, so a picture holds more of them than pass a level. "
        "The headline and the correlations use the distribution per volume."
    )
    return findings.plot(axes, "passing_sizes", "The two size distributions", caption)


def _two_distributions(findings: Findings) -> Table:
    flux = findings.summary["flux"]
    assert flux is not None
    means = ("d10", "d30", "d32", "d43")
    rows = [
        ["Per volume of column", *(number(findings.size[key]) for key in means)],
        ["Per bubble passing the level", *(number(flux[key]) for key in means)],
    ]
    caption = f"{counted(flux['n'], 'bubble')} passed the level"
    if flux["bubbles_per_s"] is not None:
        caption += f", {number(flux['bubbles_per_s'])} per second"
    if flux["gas_flow_m3_s"] is not None:
        flow = number(_LITRES_PER_MINUTE * flux["gas_flow_m3_s"])
        bounds = interval(times(_LITRES_PER_MINUTE, flux["gas_flow_interval_m3_s"]))
        caption += f", a gas flow through the view of {flow} L/min"
        caption += "" if bounds == UNKNOWN else f" (95% interval {bounds})"
    header = ("Distribution", *(f"{d} ({findings.unit})" for d in ("d₁₀", "d₃₀", "d₃₂", "d₄₃")))
    return Table(header, rows, caption=f"{caption}.", numeric=(1, 2, 3, 4))
