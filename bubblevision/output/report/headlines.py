"""The few numbers at the top of the report. Each says whether it was measured or predicted."""

from collections.abc import Sequence

from bubblevision.common.uncertainty import in_unit
from bubblevision.measuring.checking import wording
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Headline, interval, number, percent
from bubblevision.output.report.sections.edits import corrections
from bubblevision.run.folder import readings
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.summary import Summary


def headlines(findings: Findings) -> list[Headline]:
    """The measured ones first."""
    if not findings.size["n"]:
        return [_count(findings)]
    cards = [
        _checked(findings),
        _sauter(findings),
        _number_mean(findings),
        _velocity(findings.summary),
        _holdup(findings.summary),
        _count(findings),
    ]
    return sorted((card for card in cards if card), key=lambda card: card.predicted)


def remarks(findings: Findings) -> list[str]:
    """What the headlines' intervals lack."""
    if not findings.size["n"]:
        return []
    check = findings.summary.get("check")
    unchecked = [] if check and check["d32"] else [wording.UNCHECKED]
    return [*readings.missing_bounds(findings.summary, with_flow=False), *unchecked]


def _range(bounds: Sequence[float | None] | None) -> str:
    known = any(bound is not None for bound in bounds or ())
    return f"95% interval {interval(bounds)}" if known else "too few data for an interval"


def _sauter(findings: Findings) -> Headline:
    size, edits = findings.size, findings.summary["edits"]
    plain = f"{number(size['uncorrected']['d32'])} if each outline counts once"
    notes = [_range(size["d32_interval"]), plain]
    if edits and edits["count"]:
        change = percent(edits["d32_change"], signed=True)
        notes.append(f"{corrections(edits)} by hand: {change}")
    return Headline("Sauter diameter d₃₂", number(size["d32"]), findings.unit, "\n".join(notes))


def _checked(findings: Findings) -> Headline | None:
    check = findings.summary.get("check")
    if not (check and check["d32"]):
        return None
    note = f"{_range(check['d32_interval'])}\nallows for detection error"
    return Headline("d₃₂, checked", number(check["d32"]), check["unit"], note)


def _number_mean(findings: Findings) -> Headline | None:
    size = findings.size
    if size["n"] < 2:
        return None
    fit = size["lognormal"]
    note = _range(size["intervals"]["d10"])
    if fit["verdict"] != "too few bubbles":
        note += f"\ngeometric spread s = {number(fit['s'])}\nlog-normal fit: {fit['verdict']}"
    return Headline("Number mean d₁₀", number(size["d10"]), findings.unit, note)


def _velocity(summary: Summary) -> Headline | None:
    if tracked := readings.rise_velocity(summary):
        note = f"{_range(tracked.interval)}\nmeasured on the tracks"
        return Headline("Rise velocity", number(float(tracked.value)), tracked.unit, note)
    if (terminal := summary["terminal_velocity"]) and terminal["mean_m_s"] is not None:
        liquid = summary["fluids"]["liquid"] or "liquid"
        note = f"from the sizes, for single bubbles in still {liquid}"
        value = number(terminal["mean_m_s"])
        return Headline("Rise velocity, predicted", value, "m/s", note, predicted=True)
    return None


def _holdup(summary: Summary) -> Headline | None:
    holdup, check = summary["holdup"], summary.get("check")
    if (value := holdup["from_images"]) is not None:
        bounds = in_unit(holdup.get("from_images_interval"), 100)
        note = f"{_range(bounds)}\nmeasured in the pictures"
        if check and check["holdup"]:
            checked = interval(in_unit(check["holdup_interval"], 100))
            note += f"\nchecked: {number(100 * check['holdup'])} ({checked})"
        return Headline("Gas holdup", number(100 * value), "%", note)
    if (value := holdup["from_velocity"]) is not None:
        note = f"{_range(in_unit(holdup['from_velocity_interval'], 100))}\nfrom gas flow and tracks"
        return Headline("Gas holdup", number(100 * value), "%", note)
    if (value := holdup["from_sizes"]) is not None:
        # The liquid's cleanness moves a predicted holdup far more than the sampling does.
        band = in_unit(holdup["from_sizes_band"], 100)
        note = f"likely range {interval(band)}" if band else "no known range"
        note += "\nfrom gas flow and sizes"
        return Headline("Gas holdup, predicted", number(100 * value), "%", note, predicted=True)
    return None


def _count(findings: Findings) -> Headline:
    size, count = findings.size, findings.count
    left_out = f"{counted(sum(size['rejected'].values()), 'outline')} left out"
    if not size["n"]:
        return Headline("Bubbles measured", "0", note=f"{left_out}; there is no size to report")
    notes, shown = [left_out], count.bubbles or count.outlines
    if size["n_independent"] < shown:
        notes.insert(0, f"equal to {size['n_independent']:,} independent bubbles")
    if count.how in ("tracked", "estimated"):
        notes.insert(0, f"in {counted(count.outlines, 'outline')}")
    label = {"tracked": "Bubbles tracked", "unknown": "Outlines measured"}.get(count.how)
    value = f"{'≈' * (count.how == 'estimated')}{shown:,}"
    return Headline(label or "Bubbles measured", value, note="\n".join(notes))
