"""The few numbers at the top of the report. Each says whether it was measured or predicted."""

from typing import Any

from bubblevision.report.findings import Findings, counted, times
from bubblevision.report.page import Headline, interval, number, percent
from bubblevision.run.summary import Summary

_HOLDUPS = (
    ("from_images", "Gas holdup", "measured in the pictures"),
    ("from_velocity", "Gas holdup", "from gas flow and tracks"),
    ("from_sizes", "Gas holdup, predicted", "from gas flow and sizes"),
)


def headlines(findings: Findings) -> list[Headline]:
    if not findings.size["n"]:
        return [_count(findings)]
    cards = [
        _sauter(findings),
        _lognormal(findings),
        _velocity(findings.summary),
        _holdup(findings.summary["holdup"]),
        _count(findings),
    ]
    return [card for card in cards if card]


def _range(bounds: list[float | None] | None) -> str:
    return f"95% interval {interval(bounds)}" if bounds else "too few data for an interval"


def _sauter(findings: Findings) -> Headline:
    size, edits = findings.size, findings.summary["edits"]
    notes = [_range(size["d32_interval"]), f"uncorrected {number(size['uncorrected']['d32'])}"]
    if edits and edits["count"]:
        change = percent(edits["d32_change"], signed=True)
        notes.append(f"{counted(edits['count'], 'edit')} by hand: {change}")
    return Headline("Sauter diameter d₃₂", number(size["d32"]), findings.unit, "\n".join(notes))


def _lognormal(findings: Findings) -> Headline | None:
    size = findings.size
    if size["n"] < 2:
        return None
    fit = size["lognormal"]
    note = (
        f"{_range(size['intervals']['d10'])}\n"
        f"geometric spread s = {number(fit['s'])}\nlog-normal fit: {fit['verdict']}"
    )
    return Headline("Number mean d₁₀", number(size["d10"]), findings.unit, note)


def _velocity(summary: Summary) -> Headline | None:
    velocity, terminal = summary["velocity"], summary["terminal_velocity"]
    for suffix, unit in (("m_s", "m/s"), ("px_frame", "px/frame")):
        if (mean := velocity.get(f"mean_{suffix}")) is not None:
            note = (
                f"{_range(velocity[f'mean_interval_{suffix}'])}\n"
                f"measured on {counted(velocity['tracks'], 'track')}"
            )
            return Headline("Rise velocity", number(mean), unit, note)
    if terminal and terminal["mean_m_s"] is not None:
        liquid = summary["fluids"]["liquid"] or "liquid"
        note = f"from the sizes, for single bubbles in still {liquid}"
        return Headline("Rise velocity, predicted", number(terminal["mean_m_s"]), "m/s", note)
    return None


def _holdup(holdup: dict[str, Any]) -> Headline | None:
    for key, label, origin in _HOLDUPS:
        if holdup.get(key) is None:
            continue
        spread = _range(times(100, holdup[f"{key}_interval"]))
        if key == "from_sizes":
            band = holdup["from_sizes_band"]
            # The liquid's cleanness moves a predicted holdup far more than the sampling does.
            spread = f"likely range {interval(times(100, band))}" if band else "no known range"
        return Headline(label, number(100 * holdup[key]), "%", f"{spread}\n{origin}")
    return None


def _count(findings: Findings) -> Headline:
    size = findings.size
    notes = [f"{sum(size['rejected'].values()):,} more rejected"]
    if not size["n"]:
        notes = [f"{sum(size['rejected'].values()):,} rejected; there is no size to report"]
    elif size["n_independent"] < size["n"]:
        notes.insert(0, f"worth about {size['n_independent']:,} independent bubbles")
    label = "Bubbles measured" if findings.motion is None else "Outlines measured"
    return Headline(label, f"{size['n']:,}", note="\n".join(notes))
