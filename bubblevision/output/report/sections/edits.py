"""What was changed by hand, and what that did to the result."""

from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Block, HtmlTable, Note, number, percent
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.summary import EditsBlock

_ACTIONS = {
    "rejected": "rejected",
    "accepted": "restored",
    "forced": "counted despite a limit",
    "changed": "reshaped",
    "added": "added",
}


def corrections(edits: EditsBlock) -> str:
    return counted(edits.get("corrections", edits["count"]), "correction")


def described(edits: EditsBlock) -> str:
    counts = {
        "rejected": edits["rejected"],
        "accepted": edits["accepted"],
        "forced": edits.get("forced"),
        "changed": edits["changed"],
        "added": edits["added"],
    }
    done = ", ".join(f"{count:,} {_ACTIONS[key]}" for key, count in counts.items() if count)
    return f"{corrections(edits)} by hand (outlines: {done})"


def blocks(findings: Findings) -> list[Block]:
    edits, unit = findings.summary["edits"], findings.unit
    if not edits:
        return []
    before, after = edits["d32_without_edits"], findings.size["d32"]
    made = described(edits)
    if not edits["count"]:
        text = "No correction by hand changed a bubble."
    elif before is None or after is None:
        text = f"{made}; {'without' if before is None else 'with'} them no bubble is accepted."
    else:
        text = (
            f"{made} moved d₃₂ from {number(before, 4)} to {number(after, 4)} {unit} "
            f"({percent(edits['d32_change'], signed=True)}). Every number here includes them."
        )
    if edits["checked"]:
        text += f" Inspected and not changed: {counted(edits['checked'], 'outline')}."
    found: list[Block] = [Note(text)]
    if lost := edits["unmatched"]:
        rows = [
            [
                each["source"],
                str(each["index"]),
                f"{each['x_px']:.0f}",
                f"{each['y_px']:.0f}",
                _ACTIONS.get(each["action"], each["action"]),
            ]
            for each in lost
        ]
        header = ("Picture", "Frame", "x (px)", "y (px)", "Edit")
        title = f"Not applied, since no outline lies at their place: {counted(len(lost), 'edit')}"
        found.append(HtmlTable(header, rows, title, numeric=(1, 2, 3), folded=True))
    return found
