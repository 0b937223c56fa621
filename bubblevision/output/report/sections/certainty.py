"""How sure d32 is: its interval, its convergence and what the corrections did to it."""

from bubblevision.output.report.findings import Findings, present
from bubblevision.output.report.page import UNKNOWN, Badge, Block, Fold, Table, number, percent
from bubblevision.output.report.plots import saved
from bubblevision.run.folder.readings import counted

_CORRECTIONS = {
    "border": ("Border", "Large bubbles are cut by the edge more often than small ones."),
    "hidden": ("Hidden bubbles", "Small bubbles disappear behind others."),
    "focus": ("Depth of field", "Large bubbles stay sharp over a greater depth."),
}
_REPEATS = {
    "tracks": "as the tracks show",
    "pictures": "judging by how alike successive pictures are",
    "assumed": "assuming slow bubbles, since there are no tracks to tell",
}


def blocks(findings: Findings) -> list[Block]:
    if not findings.size["n"]:
        return []
    return [
        _interval(findings),
        *_convergence(findings),
        Fold(
            "Convergence, and d₃₂ picture by picture",
            saved(findings, "convergence", "d32_over_time"),
        ),
        _corrections(findings),
    ]


def _interval(findings: Findings) -> str:
    shares = findings.size["uncertainty"]
    if shares["sampling"] is None:
        return shares.get("note") or "There are too few bubbles to say how exact d₃₂ is."
    resampled = shares["resampled"]
    # Bubbles and tracks are resampled in groups, whose number would only puzzle.
    if resampled not in ("bubbles", "tracks"):
        resampled = f"{shares['units']:,} {resampled}"
    if None in (findings.size["d32_interval"] or [None]):
        # Half of a width says nothing of an interval that is open at one end.
        text = f"The 95% interval of d₃₂ was found by resampling {resampled}. "
    else:
        text = (
            f"Sampling leaves d₃₂ uncertain by about ±{percent(shares['sampling'])} (95%), found "
            f"by resampling {resampled}. "
        )
    if how := _REPEATS.get(shares.get("repeats_from") or ""):
        text += f"A bubble stays in view for about {number(shares['repeats'], 2)} pictures, {how}. "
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
            f"The sample is as good as {counted(size['n_independent'], 'independent bubble')}"
            + (f"; about {rounded:,} more would give ±2%." if more else ", enough for ±2%.")
        )
    if facts["largest_bubbles"] and facts["d32_without_largest"]:
        change = facts["d32_without_largest"] / present(size["d32"]) - 1
        largest = counted(facts["largest_bubbles"], "largest bubble").removeprefix("1 ")
        sentences.append(
            f"Without the {largest}, d₃₂ would be "
            f"{number(facts['d32_without_largest'])} {findings.unit} "
            f"({percent(change, signed=True)})."
        )
    return [" ".join(sentences)] if sentences else []


def _corrections(findings: Findings) -> Table:
    size = findings.size

    def effect(without: float | None) -> list[str]:
        if not without:
            return [UNKNOWN, UNKNOWN]
        return [number(without, 4), percent(present(size["d32"]) / without - 1, signed=True)]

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
    return Table(header, rows, "Corrections for sampling bias", caption, (2, 3), folded=True)
