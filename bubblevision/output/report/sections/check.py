"""How far the detector is off on this run, where someone has checked it."""

from bubblevision.measuring.checking import wording
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Block, Fold, HtmlTable
from bubblevision.output.report.plots import saved


def blocks(findings: Findings) -> list[Block]:
    if not (check := findings.summary.get("check")):
        return []
    found: list[Block] = []
    if rows := wording.table(check, findings.size, findings.summary["holdup"]["from_images"]):
        found.append(HtmlTable(wording.HEADERS, rows, wording.basis(check), numeric=(1, 2, 3)))
    history = Fold("How the check developed", saved(findings, "check_history"))
    return [*found, *wording.sentences(check), history]
