"""Measured against predicted."""

from collections.abc import Sequence

from bubblevision.column.assessment import LOCAL_HOLDUP
from bubblevision.column.comparison import ComparisonBlock, closest
from bubblevision.column.correlation import ROUNDING, shown_status, status_key
from bubblevision.column.records import TOLERANCE, USUAL_SCATTER
from bubblevision.common.uncertainty import in_unit
from bubblevision.measuring.checking import to_compare, wording
from bubblevision.output.report.findings import MM, Findings, times
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Fold,
    HtmlCell,
    HtmlTable,
    Note,
    Predicted,
    Remark,
    interval,
    number,
    percent,
)
from bubblevision.output.report.plots import saved
from bubblevision.output.report.plots.predictions import SYMBOLS, distinct, holdup_rows, size_rows

SCATTER_HEADING, STATUS_HEADING = "Measurement and usual scatter", "Source of the equation"
RANGES: dict[bool | None, HtmlCell] = {
    True: "inside",
    False: Badge("outside", "caution"),
    None: "unknown",
}
_KEY = f"{USUAL_SCATTER} The deviation is (predicted - measured) / measured."


def scatter_cell(where: str | None, deviation: float | None) -> HtmlCell:
    """Whether a measurement lies within a usual scatter, and why a distant one can."""
    if where == "within" and abs(deviation or 0) > TOLERANCE * (1 + ROUNDING):
        return Remark("within, but only because this correlation scatters so widely")
    cells: dict[str | None, HtmlCell] = {
        "within": Badge("within", "good"),
        "outside": Badge("outside", "caution"),
        "unclear": Remark("outside, but its 95% interval overlaps"),
    }
    return cells.get(where, UNKNOWN)


def blocks(findings: Findings) -> list[Block]:
    rows, sizes, holdups = (
        findings.summary["comparisons"],
        size_rows(findings),
        holdup_rows(findings),
    )
    predicted = [*sizes, *holdups]
    found: list[Block] = [*_introduction(findings, distinct(predicted))]
    found += saved(findings, "predicted_size", "predicted_holdup")
    if any(row["measured"] is not None for row in holdups):
        found.append(Note(LOCAL_HOLDUP))
    tables = [
        _table(some, title, unit, factor)
        for some, title, unit, factor in (
            (sizes, "Size correlations", "mm", 1 / MM),
            (holdups, "Holdup correlations", "%", 100),
        )
        if some
    ]
    found.append(Fold("Each correlation's value and source", [_KEY, *tables] if tables else []))
    if predicted:
        notes = [[row["label"], _notes(row)] for row in predicted if _notes(row)]
        found.append(HtmlTable(("Correlation", "Notes"), notes, "Ranges and scatter", folded=True))
    lacking = [row for row in rows if row["predicted"] is None]
    if lacking and any(findings.summary["conditions"].values()):
        cells = [[row["label"], SYMBOLS[row["against"]], row["note"]] for row in lacking]
        title = f"Correlations that give no value here ({len(lacking)})"
        found.append(HtmlTable(("Correlation", "Predicts", "Why"), cells, title, folded=True))
    return found


def _notes(row: ComparisonBlock) -> str:
    """An assumed scatter is explained once, above the tables."""
    about_scatter = "" if row.get("band_from") == "assumed" else row.get("band_note", "")
    return f"{row['note']} {about_scatter}".strip()


def _introduction(findings: Findings, rows: Sequence[ComparisonBlock]) -> list[str]:
    if not rows:
        return [
            "To compare with the correlations, give --gas-velocity, --column-diameter, "
            "--hole-diameter, --holes and --hole-pitch."
        ]
    if findings.unit == "px":
        return ["Without --scale the sizes are in pixels, so nothing can be compared."]
    sentences = [closest(rows)]
    if holdups := [r for r in rows if r["against"] == "holdup" and r["deviation"] is not None]:
        best = min(holdups, key=lambda row: abs(row["deviation"] or 0))
        off = percent(abs(best["deviation"] or 0))
        sentences.append(f"For the holdup, {best['label']} comes closest, and is {off} off.")
    if any(sentences) and to_compare(findings.summary.get("check")):
        sentences.append(wording.COMPARED)
    return [" ".join(filter(None, sentences))] if any(sentences) else []


def _table(rows: Sequence[ComparisonBlock], title: str, unit: str, factor: float) -> HtmlTable:
    compared = any(row["measured"] is not None for row in rows)
    cells: list[list[HtmlCell]] = []
    for row in rows:
        comparison: list[HtmlCell] = [
            scatter_cell(row.get("usual_scatter"), row["deviation"]),
            number(times(factor, row["measured"])),
            percent(row["deviation"], signed=True),
        ]
        cells.append(
            [
                f"{row['label']} ({SYMBOLS[row['against']]})",
                *(comparison if compared else []),
                Predicted(number(times(factor, row["predicted"]))),
                Predicted(interval(in_unit(row.get("band"), factor))),
                RANGES[row["in_range"]],
                Remark(shown_status(row["status"])),
            ]
        )
    header = ["Correlation", *[SCATTER_HEADING, f"Measured ({unit})", "Deviation"] * compared]
    header += [f"Predicted ({unit})", f"Usual scatter ({unit})"]
    key = status_key({row["status"] for row in rows})
    numeric = range(2, 6) if compared else (1, 2)
    return HtmlTable([*header, "Its range", STATUS_HEADING], cells, title, key, numeric)
