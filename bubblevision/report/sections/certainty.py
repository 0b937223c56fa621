"""How sure d32 is: its interval, its convergence and what the corrections did to it."""

import math
from typing import Any

import numpy as np

from bubblevision.report.findings import Findings, counted, floats
from bubblevision.report.page import UNKNOWN, Badge, Block, Plot, Table, number, percent
from bubblevision.report.style import BAND, BLUE, INK, new_axes

_CORRECTIONS = {
    "border": ("Border", "Large bubbles are cut by the edge more often than small ones."),
    "hidden": ("Hidden bubbles", "Small bubbles disappear behind others."),
    "focus": ("Depth of field", "Large bubbles stay sharp over a greater depth."),
}
_REPEATS = {
    "tracks": "as the tracks show",
    "pictures": "as the likeness of successive pictures shows",
    "assumed": "if the bubbles are slow; without tracks that is assumed",
}
_MIN_POINTS, _MAX_POINTS = 3, 1000


def blocks(findings: Findings) -> list[Block]:
    if not findings.size["n"]:
        return []
    found: list[Block] = [_interval(findings), *_convergence(findings)]
    if len(findings.curves["running"]["d32"]) >= _MIN_POINTS:
        found.append(_running(findings))
    if findings.result.frames[f"d32_{findings.unit}"].count() >= _MIN_POINTS:
        found.append(_over_time(findings))
    return [*found, _corrections(findings)]


def _interval(findings: Findings) -> str:
    shares = findings.size["uncertainty"]
    if shares["sampling"] is None:
        return shares.get("note") or "There are too few bubbles to say how exact d₃₂ is."
    resampled = shares["resampled"]
    # Bubbles and tracks are resampled in groups, whose number would only puzzle.
    if resampled not in ("bubbles", "tracks"):
        resampled = f"{shares['units']:,} {resampled}"
    text = (
        f"Sampling leaves d₃₂ uncertain by ±{percent(shares['sampling'])} (95%), found by "
        f"resampling {resampled}. "
    )
    if how := _REPEATS.get(shares.get("repeats_from") or ""):
        text += f"Each bubble is counted about {number(shares['repeats'], 2)} times, {how}. "
    if note := shares.get("note"):
        text += f"{note} "
    if shares["scale"] is not None:
        return text + f"The scale adds ±{percent(shares['scale'])}; the intervals include both."
    if findings.unit == "mm":
        return text + "The scale's own uncertainty is not known, and is not in the intervals."
    return text


def _convergence(findings: Findings) -> list[str]:
    size = findings.size
    facts, sentences = size["convergence"], []
    if (more := facts["more_bubbles_for_2_percent"]) is not None:
        # An estimate from an estimated error does not deserve more than two digits.
        rounded = round(more, min(2 - len(str(more)), 0))
        sentences.append(
            f"The sample is worth about {counted(size['n_independent'], 'independent bubble')}"
            + (f"; about {rounded:,} more would give ±2%." if more else ", enough for ±2%.")
        )
    if facts["largest_bubbles"] and facts["d32_without_largest"]:
        change = facts["d32_without_largest"] / size["d32"] - 1
        sentences.append(
            f"Without the {counted(facts['largest_bubbles'], 'largest bubble')}, d₃₂ would be "
            f"{number(facts['d32_without_largest'])} {findings.unit} "
            f"({percent(change, signed=True)})."
        )
    return [" ".join(sentences)] if sentences else []


def _running(findings: Findings) -> Plot:
    curve, d32 = findings.curves["running"], findings.size["d32"]
    bubbles, so_far, low, high = (floats(curve[key]) for key in ("bubbles", "d32", "low", "high"))
    axes = new_axes("Independent bubbles so far", f"d₃₂ ({findings.unit})")
    axes.plot(bubbles, so_far, color=BLUE, label="running d₃₂")
    axes.axhline(d32, color=INK, linewidth=0.7, linestyle="--", label="final")
    if (known := np.isfinite(low + high)).any():
        axes.fill_between(bubbles, low, high, color=BAND, linewidth=0, label="95% band")
        # The band of the first few bubbles would squash all the rest.
        later = known & (np.arange(len(so_far)) >= len(so_far) // 10)
        bottom, top = low[later].min(), high[later].max()
        margin = 0.15 * (top - bottom) + 0.002 * d32
        axes.set_ylim(max(bottom - margin, 0), top + margin)
    caption = (
        "d₃₂ has settled when the curve is level and the band narrow. A jump is a large bubble."
    )
    return findings.plot(axes, "convergence", "Convergence of d₃₂", caption)


def _over_time(findings: Findings) -> Plot:
    frames, size, word = findings.result.frames, findings.size, findings.picture_word
    times, numbers = (frames[key].to_numpy(float, na_value=np.nan) for key in ("time_s", "frame"))
    timed = findings.motion is not None and _increasing(times[np.isfinite(times)])
    x = times if timed else np.arange(1.0, len(frames) + 1)
    axes = new_axes("Time (s)" if timed else word.capitalize(), f"d₃₂ ({findings.unit})")
    if not timed:
        axes.locator_params(axis="x", integer=True)
    step = math.ceil(len(frames) / _MAX_POINTS)
    each = frames[f"d32_{findings.unit}"].to_numpy(float, na_value=np.nan)
    label = f"each {word}" if step == 1 else f"one {word} in {step}"
    dot = 3.5 if len(frames) < 40 else 1.8
    axes.plot(x[::step], each[::step], "o", color=BLUE, markersize=dot, mew=0, label=label)
    periods = findings.curves["over_time"]
    known = np.isfinite(x) & np.isfinite(numbers)
    if len(periods["frame"]) <= math.ceil(known.sum() / 2) and _increasing(numbers[known]):
        starts = np.interp(periods["frame"], numbers[known], x[known])
        middles = (starts + np.append(starts[1:], x[known][-1])) / 2
        axes.plot(middles, floats(periods["d32"]), color=INK, linewidth=0.6, label="block means")
    axes.axhline(size["d32"], color=INK, linewidth=0.7, linestyle="--", label="whole run")
    caption = "A lasting trend suggests unsteady flow."
    if None not in (size["d32_interval"] or [None]):
        axes.axhspan(*size["d32_interval"], color=BAND, linewidth=0, zorder=0)
        caption = f"The band is the run's 95% interval. {caption}"
    title = "d₃₂ photo by photo" if findings.motion is None else "d₃₂ over time"
    return findings.plot(axes, "d32_over_time", title, caption)


def _increasing(values: Any) -> bool:
    """False where a run joins several recordings, each counted from its own start."""
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def _corrections(findings: Findings) -> Table:
    size = findings.size

    def effect(without: float | None) -> list[str]:
        if not without:
            return [UNKNOWN, UNKNOWN]
        return [number(without, 4), percent(size["d32"] / without - 1, signed=True)]

    rows: list[list[str | Badge]] = []
    for key, (name, why) in _CORRECTIONS.items():
        correction = size["corrections"][key]
        state = Badge("applied", "good") if correction["applied"] else Badge("off")
        rows.append(
            [name, state, *effect(correction["d32_without"]), correction.get("note") or why]
        )
    rows.append(["All together", "", *effect(size["uncorrected"]["d32"]), ""])
    header = ("Correction", "", f"d₃₂ without it ({findings.unit})", "Its effect", "Why")
    caption = "The corrections act through the weight column of bubbles.csv."
    return Table(header, rows, "Corrections for sampling bias", caption, numeric=(2, 3))
