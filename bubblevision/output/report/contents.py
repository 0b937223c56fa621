"""What the report of a run says, and in which order."""

from collections.abc import Sequence

from bubblevision.output.report.findings import Findings
from bubblevision.output.report.headlines import headlines, remarks
from bubblevision.output.report.page import Page, Section
from bubblevision.output.report.sections import (
    certainty,
    check,
    correlations,
    detection,
    edits,
    holdup,
    methods,
    motion,
    nozzle,
    settings,
    sizes,
)
from bubblevision.output.report.style import house_style
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.result import StoredRun

_SECTIONS = (
    ("Edits by hand", edits.blocks),
    ("Detection", detection.blocks),
    ("Check", check.blocks),
    ("Sizes", sizes.blocks),
    ("Uncertainty", certainty.blocks),
    ("Detachment", nozzle.blocks),
    ("Rise velocity", motion.blocks),
    ("Holdup", holdup.blocks),
    ("Correlations", correlations.blocks),
    ("Settings", settings.blocks),
    ("Methods", methods.blocks),
)
_NAMED_INPUTS = 3


def compose(result: StoredRun, formats: Sequence[str]) -> Page:
    """The page. Its figures are written into the run folder on the way."""
    findings, summary = Findings(result, formats), result.summary
    with house_style():
        sections = [Section(title, blocks(findings)) for title, blocks in _SECTIONS]
    names = summary["inputs"]
    inputs = ", ".join(names[:_NAMED_INPUTS])
    if len(names) > _NAMED_INPUTS:
        inputs += f" and {len(names) - _NAMED_INPUTS:,} more"
    return Page(
        title=f"Bubble analysis: {inputs}{' (simulated)' if summary['simulated'] else ''}",
        subtitle=_subtitle(findings),
        headlines=headlines(findings),
        remarks=remarks(findings),
        warnings=summary["warnings"],
        sections=sections,
        footer=f"Made by bubblevision {summary['version']}. The numbers are in summary.json, "
        "bubbles.csv and the folder figure-data.",
    )


def _subtitle(findings: Findings) -> str:
    summary = findings.summary
    parts = [counted(summary["frames"]["read"], findings.picture_word)]
    if summary["frames"]["failed"]:
        parts.append(f"{summary['frames']['failed']:,} unreadable")
    if summary["fps"]:
        parts.append(f"{summary['fps']:,.6g} frames/s")
    parts.append(settings.scale_text(summary["scale"]))
    if velocity := summary["conditions"]["gas_velocity"]:
        parts.append(f"gas at {100 * velocity:.4g} cm/s")
    if regime := summary["regime"]:
        parts.append(f"predicted regime: {regime['name']}")
    return "  ·  ".join(parts)
