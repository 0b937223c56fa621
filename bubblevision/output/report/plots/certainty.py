"""Plots of the errors of d32, of how it settles, and of how it changes from picture to picture."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.budget import combined
from bubblevision.output.report.findings import Findings, floats, present
from bubblevision.output.report.style import BAND, BLUE, GREY, INK, SKY

_MIN_POINTS, _MAX_POINTS = 3, 1000
_BESIDE: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": 7}


def has_budget(findings: Findings) -> bool:
    block = findings.summary.get("budget")
    return block is not None and block["d32_range"] is not None


def budget(findings: Findings, axes: Axes) -> str:
    block, d32 = present(findings.summary.get("budget")), present(findings.size["d32"])
    errors = {name: term["d32"] for name, term in block["terms"].items()}
    errors["all known"] = combined(*filter(None, errors.values()))
    for row, (name, error) in enumerate(errors.items()):
        if error is None:
            axes.annotate("unknown", (0, row), (4, 0), **_BESIDE, color=GREY)
            continue
        low, likeliest, high = 100 * np.array(error)
        colour = INK if name == "all known" else BLUE if name == block["largest"] else SKY
        axes.barh(row, high - low, 0.5, low, color=colour)
        axes.plot(likeliest, row, "|", color="white", markersize=6)
        text = f"{low:+z.1f} to {high:+z.1f}".replace("+0.0", "0.0")
        text = text.replace("-", "\N{MINUS SIGN}")
        axes.annotate(text, (max(high, 0), row), (4, 0), **_BESIDE, color=INK)
    low, _, high = 100 * np.array(present(errors["all known"]))
    low, high = min(low, axes.dataLim.x0), max(high, axes.dataLim.x1, 0)
    axes.axvline(0, color=GREY, linewidth=0.7)
    axes.set_yticks(range(len(errors)), list(errors))
    axes.tick_params(axis="y", which="both", length=0)
    axes.set(xlabel="Error of d₃₂ (%)", ylim=(len(errors) - 0.5, -0.5))
    axes.set_xlim(low - 0.08 * (high - low), high + 0.55 * (high - low))
    return (
        f"The measured d₃₂ is {d32:.3g} {findings.unit}. Each bar shows how far one source of "
        "error may have moved it (95% interval). The mark is the most likely error."
    )


def has_steps(findings: Findings) -> bool:
    curve = findings.curves["running"]
    return curve is not None and len(curve["d32"]) >= _MIN_POINTS


def has_pictures(findings: Findings) -> bool:
    with_bubbles: int = findings.result.frames[f"d32_{findings.unit}"].count()
    return findings.size["n"] > 0 and with_bubbles >= _MIN_POINTS


def has_check_history(findings: Findings) -> bool:
    check = findings.summary.get("check")
    return check is not None and len(check["history"]) > 1


def convergence(findings: Findings, axes: Axes) -> str:
    curve, d32 = present(findings.curves["running"]), present(findings.size["d32"])
    bubbles, so_far = floats(curve["bubbles"]), floats(curve["d32"])
    low, high = floats(curve["low"]), floats(curve["high"])
    axes.set(xlabel="Independent bubbles so far", ylabel=f"d₃₂ ({findings.unit})")
    axes.plot(bubbles, so_far, color=BLUE, label="running d₃₂")
    axes.axhline(d32, color=GREY, linewidth=0.7, label="final")
    caption = (
        "d₃₂ has settled when the curve is flat and the band narrow. Large bubbles make jumps."
    )
    if (known := np.isfinite(low + high)).any():
        axes.fill_between(bubbles, low, high, color=BAND, linewidth=0, label="95% interval")
        # The band of the first few bubbles would squash all the rest.
        later = np.arange(len(so_far)) >= len(so_far) // 10
        shown = np.concatenate([low[later], so_far[later], high[later]])
        bottom, top = np.nanmin(shown), np.nanmax(shown)
        margin = 0.15 * (top - bottom) + 0.002 * d32
        axes.set_ylim(max(bottom - margin, 0), top + margin)
        if not known[-1]:
            caption += " Where the band is missing, the interval lacks a bound."
    return caption


def over_time(findings: Findings, axes: Axes) -> str:
    frames, size, word = findings.result.frames, findings.size, findings.picture_word
    times, numbers = (frames[key].to_numpy(float, na_value=np.nan) for key in ("time_s", "frame"))
    timed = findings.motion is not None and _increasing(times[np.isfinite(times)])
    x = times if timed else np.arange(1.0, len(frames) + 1)
    axes.set(xlabel="Time (s)" if timed else word.capitalize(), ylabel=f"d₃₂ ({findings.unit})")
    if not timed:
        axes.locator_params(axis="x", integer=True)
    step = math.ceil(len(frames) / _MAX_POINTS)
    each = frames[f"d32_{findings.unit}"].to_numpy(float, na_value=np.nan)
    label = f"each {word}" if step == 1 else f"one {word} in {step}"
    dot = 3.5 if len(frames) < 40 else 1.8
    axes.plot(x[::step], each[::step], "o", color=BLUE, markersize=dot, mew=0, label=label)
    periods = present(findings.curves["over_time"])
    known = np.isfinite(x) & np.isfinite(numbers)
    if len(periods["frame"]) <= math.ceil(known.sum() / 2) and _increasing(numbers[known]):
        starts = np.interp(periods["frame"], numbers[known], x[known])
        middles = (starts + np.append(starts[1:], x[known][-1])) / 2
        axes.plot(middles, floats(periods["d32"]), color=INK, linewidth=0.6, label="block means")
    axes.axhline(present(size["d32"]), color=GREY, linewidth=0.7, label="whole run")
    caption = "A lasting trend suggests unsteady flow."
    low, high = size["d32_interval"] or (None, None)
    if low is not None and high is not None:
        axes.axhspan(low, high, color=BAND, linewidth=0, zorder=0)
        return f"The band is the run's 95% interval. {caption}"
    for bound, known_end, other_end in ((low, "lower", "upper"), (high, "upper", "lower")):
        if bound is not None:
            axes.axhline(bound, color=SKY, linewidth=0.7, label=f"its {known_end} bound")
            caption = f"The run's 95% interval has no known {other_end} bound. {caption}"
    return caption


def check_history(findings: Findings, axes: Axes) -> str:
    steps = present(findings.summary.get("check"))["history"]
    patches = [step["patches"] for step in steps]
    low, high = np.array([floats(step["d32_detection_interval"]) for step in steps]).T
    axes.plot(patches, [step["d32"] for step in steps], "o-", color=BLUE, ms=3, label="checked")
    if (plain := findings.size["d32"]) is not None:
        axes.axhline(plain, color=GREY, linewidth=0.7, label="without the check")
    axes.fill_between(patches, low, high, color=BAND, linewidth=0, label="95% interval")
    axes.set(xlabel="Patches checked", ylabel=f"d₃₂ ({findings.unit})")
    axes.locator_params(axis="x", integer=True)
    return "The band shows only the detection error. It narrows as more patches are checked."


def _increasing(values: Floats) -> bool:
    """False where a run joins several recordings, each counted from its own start."""
    return len(values) > 1 and bool((np.diff(values) > 0).all())
