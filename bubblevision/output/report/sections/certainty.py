"""How sure d32 is: its error budget, its convergence and what the corrections did to it."""

from collections.abc import Iterator
from typing import Literal

from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.budget import CORRECT_THE_WALL, is_wall_largest
from bubblevision.output.report.findings import Findings, present
from bubblevision.output.report.page import UNKNOWN, Badge, Block, Fold, HtmlTable, number, percent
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
        *_budget(findings),
        _interval(findings),
        *_convergence(findings),
        Fold(
            "Convergence, and d₃₂ picture by picture",
            saved(findings, "convergence")
            + ([] if findings.is_time_lapse else saved(findings, "d32_over_time")),
        ),
        _corrections(findings),
    ]


def _budget(findings: Findings) -> list[Block]:
    if not (block := findings.summary.get("budget")):
        return []
    camera, terms = present(findings.summary.get("camera")), block["terms"]
    sentences = [camera["description"] or ""]
    if ends := block["d32_range"]:
        sentences.append(
            f"Including the known errors, d₃₂ is probably {_between(ends)} {findings.unit}."
        )
    if ends := block["holdup_range"]:
        sentences.append(f"The holdup is probably {_between(ends, 100)}%.")
    if is_wall_largest(block):
        sentences.append(f"The largest error is a round wall, not corrected. {CORRECT_THE_WALL}")
    elif largest := block["largest"]:
        sentences.append(f"The largest error is that of the {largest}. {terms[largest]['advice']}")
    figures: dict[Literal["d32", "holdup"], str] = {"d32": "Error of d₃₂"}
    if findings.summary["holdup"]["from_images"] is not None:
        figures["holdup"] = "Error of the holdup"
    rows = [
        [name.capitalize(), *(_signed(term[key]) for key in figures), term["advice"]]
        for name, term in terms.items()
    ]
    header, numeric = ("Source", *figures.values(), "What to do"), range(1, 1 + len(figures))
    caption = "+5% means that the result is 5% above the true value. Unknown errors are left out."
    return [
        " ".join(filter(None, sentences)),
        *saved(findings, "budget"),
        HtmlTable(header, rows, "Each term of the error budget", caption, numeric, folded=True),
    ]


def _between(ends: Interval, factor: float = 1) -> str:
    return "between " + " and ".join(number(factor * present(end)) for end in ends)


def _signed(error: list[float] | None) -> str:
    return " to ".join(percent(end, signed=True) for end in error[::2]) if error else "unknown"


def camera_method(findings: Findings) -> Iterator[str]:
    """For the methods text."""
    camera = findings.summary.get("camera")
    if camera and camera["model"] == "lens":
        yield (
            "A pinhole camera with radial distortion was fitted to the target, which was taken to "
            f"stand upright in the plane of the bubbles. {camera['description']} Each outline was "
            "measured across its line of sight, at the distance of that plane."
        )
    if camera and camera["model"] == "round wall":
        yield (
            "Refraction at the round wall was corrected for a distant camera, an index of "
            f"{camera['refractive_index']:.3f} and a wall {camera['wall_thickness_mm']:.1f} mm "
            "thick. Bubbles centred near the sides were not counted. A bubble's depth cannot be "
            "seen. The bubbles were therefore assumed to be spread evenly over the column, or over "
            "the plume where the pictures showed one."
        )


def budget_method(findings: Findings) -> Iterator[str]:
    """For the methods text."""
    if (block := findings.summary.get("budget")) and (ends := block["d32_range"]):
        known = [name for name, term in block["terms"].items() if term["d32"]]
        yield (
            f"With the errors of {', '.join(known[:-1])} and {known[-1]} combined, the true d₃₂ "
            f"lay {_between(ends)} {findings.unit}."
        )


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
            f"The sample equals {counted(size['n_independent'], 'independent bubble')}"
            + (f". About {rounded:,} more would give ±2%." if more else ", enough for ±2%.")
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


def _corrections(findings: Findings) -> HtmlTable:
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
    return HtmlTable(header, rows, "Corrections for sampling bias", caption, (2, 3), folded=True)
