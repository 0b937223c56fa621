"""Measured against predicted."""

from collections.abc import Sequence

from bubblevision.column.assessment import LOCAL_HOLDUP
from bubblevision.column.comparison import ComparisonBlock
from bubblevision.column.correlation import shown_status, status_key
from bubblevision.column.records import CREDIT
from bubblevision.common.uncertainty import in_unit
from bubblevision.measuring.checking import to_compare, wording
from bubblevision.output.report.findings import MM, Findings, times
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Cell,
    Fold,
    Note,
    Predicted,
    Remark,
    Table,
    interval,
    number,
    percent,
)
from bubblevision.output.report.plots import saved
from bubblevision.output.report.plots.predictions import SYMBOLS, distinct, holdup_rows, size_rows
from bubblevision.run.folder.readings import counted

SCATTERS: dict[str | None, Cell] = {
    "within": Badge("within", "good"),
    "outside": Badge("outside", "caution"),
    "unclear": Badge("unclear"),
}
RANGES: dict[bool | None, Cell] = {
    True: "inside",
    False: Badge("outside", "caution"),
    None: "unknown",
}
_BANDS = (
    "A correlation's usual scatter is the band in which measurements usually fall. For holdup "
    f"it holds 80% of the published points collected by {CREDIT}. For sizes there is no such "
    "record, and an error of 20% is assumed. Unclear means that the measured value lies outside "
    "the band, but its 95% interval reaches it. Deviation = (predicted - measured) / measured."
)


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
    found.append(Fold("Each correlation's value and status", [_BANDS, *tables] if tables else []))
    if predicted:
        notes = [[row["label"], f"{row['note']} {row.get('band_note', '')}"] for row in predicted]
        found.append(Table(("Correlation", "Notes"), notes, "Ranges and bands", folded=True))
    if lacking := [row for row in rows if row["predicted"] is None]:
        cells = [[row["label"], SYMBOLS[row["against"]], row["note"]] for row in lacking]
        title = f"Correlations that give no value here ({len(lacking)})"
        found.append(Table(("Correlation", "Predicts", "Why"), cells, title, folded=True))
    return found


def _introduction(findings: Findings, rows: Sequence[ComparisonBlock]) -> list[str]:
    if not rows:
        return [
            "To compare with the published correlations, give the scale and the column's "
            "conditions, such as --gas-velocity, --column-diameter, --hole-diameter and --holes."
        ]
    if findings.unit == "px":
        return ["Without --scale the sizes are in pixels, so nothing can be compared."]
    counts = []
    for against, symbol in SYMBOLS.items():
        # The summary of an earlier release has no bands.
        found = [row.get("usual_scatter") for row in rows if row["against"] == against]
        if judged := sum(map(bool, found)):
            counts.append(
                f"The measured {symbol} is within the usual scatter of {found.count('within')} of "
                f"{counted(judged, 'correlation')}."
            )
    if counts and to_compare(findings.summary.get("check")):
        counts.append(wording.COMPARED)
    return [" ".join(counts)] if counts else []


def _table(rows: Sequence[ComparisonBlock], title: str, unit: str, factor: float) -> Table:
    compared = any(row["measured"] is not None for row in rows)
    cells: list[list[Cell]] = []
    for row in rows:
        comparison: list[Cell] = [
            SCATTERS.get(row.get("usual_scatter"), UNKNOWN),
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
    middle = ("Usual scatter", f"Measured ({unit})", "Deviation") if compared else ()
    ending = (f"Predicted ({unit})", f"Band ({unit})", "Range of validity", "Equation")
    key = status_key({row["status"] for row in rows})
    numeric = range(2, 6) if compared else (1, 2)
    return Table(("Correlation", *middle, *ending), cells, title, key, numeric)
