"""What was changed by hand, and what that did to the result."""

from bubblevision.report.findings import Findings, counted
from bubblevision.report.page import Block, Note, Table, number, percent

_ACTIONS = {
    "rejected": "rejected",
    "accepted": "restored",
    "forced": "counted against the rules",
    "changed": "reshaped",
    "added": "added",
}


def blocks(findings: Findings) -> list[Block]:
    edits, unit = findings.summary["edits"], findings.unit
    if not edits:
        return []
    before, after = edits["d32_without_edits"], findings.size["d32"]
    done = ", ".join(f"{n:,} {word}" for key, word in _ACTIONS.items() if (n := edits.get(key)))
    made = f"{counted(edits['count'], 'edit')} by hand ({done})"
    if not edits["count"]:
        text = "No edit by hand changed a bubble."
    elif before is None or after is None:
        text = f"{made}; {'without' if before is None else 'with'} them no bubble is accepted."
    else:
        text = (
            f"{made} moved d₃₂ from {number(before, 4)} to {number(after, 4)} {unit} "
            f"({percent(edits['d32_change'], signed=True)}). Every number here includes them."
        )
    if edits["checked"]:
        text += f" Checked and left as found: {counted(edits['checked'], 'bubble')}."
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
        title = f"Not applied, for want of a matching bubble: {counted(len(lost), 'edit')}"
        found.append(Table(header, rows, title, numeric=(1, 2, 3), folded=True))
    return found
