"""What the terminal shows at the end of an analysis."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from bubblevision.cli.check import print_check
from bubblevision.cli.console import WIDTH, paragraph, print_table, warn

if TYPE_CHECKING:
    from bubblevision.column.comparison import ComparisonBlock
    from bubblevision.run.folder.readings import Reading
    from bubblevision.run.folder.result import StoredRun
    from bubblevision.run.folder.summary import SkippedFile, Summary

_NAMED_SKIPS = 3
_LEAST_NAMED = 0.001  # share of the gas
_REASONS = {"growing": "still growing on a nozzle"}
_SCALE_FROM = {
    "given": "as given",
    "calibration": "measured on the calibration picture",
    "file": "from the calibration stored in the file (--scale overrides it)",
    "column": "from the column's width in the pictures",
}


def print_outcome(result: StoredRun, *, everything: bool = False) -> None:
    """The main figures, the report's path and the warnings. The rest is in the report."""
    from bubblevision.measuring.budget import is_wall_largest
    from bubblevision.output.report.page import interval
    from bubblevision.run.folder import readings

    summary = result.summary
    size, frames = summary["size"], summary["frames"]
    title = readings.extent(summary)
    title += f"; {frames['failed']:,} could not be read" if frames["failed"] else ""
    title += " (simulated)" if summary["simulated"] else ""
    if size["n"]:
        measured = {each.name: each for each in readings.measured(summary)}
        if not everything:
            measured.pop("d43", None)
        true_d32 = measured.pop(readings.TRUE_D32, None)
        print_table(["measured", "value", "95% interval"], _rows(measured.values()), title)
        if everything and (predicted := readings.predicted(summary)):
            print_table(["predicted", "value", "likely range"], _rows(predicted))
        if true_d32:
            ends = f"{interval(true_d32.interval)} {true_d32.unit}"
            is_wall = is_wall_largest(summary["budget"])
            cause = "round wall, not corrected" if is_wall else true_d32.remark
            print(f"Including the known errors, d32 is probably {ends} ({cause}).")
    else:
        paragraph(f"{title}. {_why_none(size['rejected'])}")
    for line in (*_how_it_was_read(result), *readings.missing_bounds(summary)):
        paragraph(line)
    if summary.get("check") or size["n"]:
        print_check(summary)
    if any(value is not None for value in summary["conditions"].values()):
        _print_comparisons(summary, everything)
    elif size["n"]:
        print(
            "To compare with correlations, give --gas-velocity, --column-diameter, --holes and "
            "--hole-diameter."
        )
    if skipped := summary["skipped"]:
        paragraph(_not_analysed(skipped))
    print(f"Report: {result.folder / 'report.html'}")
    for sentence in summary["warnings"]:
        warn(sentence)


def _not_analysed(skipped: list[SkippedFile]) -> str:
    text = f"Not analysed: {', '.join(item['source'] for item in skipped[:_NAMED_SKIPS])}"
    text += f" and {len(skipped) - _NAMED_SKIPS} more" * (len(skipped) > _NAMED_SKIPS)
    reason, *others = {item["reason"] for item in skipped}
    explained = f"{text} ({reason})."
    return f"{text}. The report says why." if others or len(explained) > WIDTH else explained


def _why_none(rejected: dict[str, int]) -> str:
    if not rejected:
        return "Nothing was detected. If the pictures show bubbles, check their focus and contrast."
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in rejected.items())
    return f"All outlines were rejected: {reasons}. Look at the overlays, and check any limits."


def _how_it_was_read(result: StoredRun) -> Iterator[str]:
    if scale := result.summary["scale"]:
        x, y = (f"{size:.5g} mm/px" for size in (scale["mm_per_px_x"], scale["mm_per_px_y"]))
        yield f"Scale: {x if x == y else f'{x} across, {y} down'}, {_SCALE_FROM[scale['origin']]}."
    if (camera := result.summary.get("camera")) and camera["description"]:
        yield camera["description"]
    if left_out := _left_out(result.summary):
        yield f"Left out: {', '.join(left_out)}."
    if result.settings.stride == "auto":
        strides = sorted({series.numbers.step for series in result.store.manifest.series})
        yield f"Stride: {', '.join(map(str, strides))}, chosen by --stride auto."


def _left_out(summary: Summary) -> list[str]:
    """The gas that nothing makes up for, and the part of the view that is no liquid."""
    found = [
        f"{lost:.1%} of the gas ({_REASONS.get(entry['reason'], entry['reason'])})"
        for entry in summary.get("left_out", [])
        if (lost := entry["gas_share"] - entry["made_up_share"]) >= _LEAST_NAMED
    ]
    liquid = summary["view"]["liquid_share"] if "view" in summary else None
    return [*found, f"{1 - liquid:.0%} of the view (no liquid)"] if liquid else found


def _rows(readings: Iterable[Reading]) -> list[list[str]]:
    rows = []
    for each in readings:
        value = each.value if isinstance(each.value, str) else f"{each.value:.4g}"
        words = value, each.unit, each.remark and f"({each.remark})"
        rows.append([each.name, " ".join(filter(None, words)), _ends(each)])
    return rows


def _ends(reading: Reading) -> str:
    return " to ".join("unknown" if end is None else f"{end:.4g}" for end in reading.interval or ())


def _print_comparisons(summary: Summary, everything: bool) -> None:
    from bubblevision.column.comparison import closest
    from bubblevision.measuring.checking import to_compare, wording

    rows = summary["comparisons"]
    if to_compare(summary.get("check")):
        paragraph(wording.COMPARED)
    best = closest(rows)
    answer = best or "No size correlation gives a value for this run."
    # The first sentence of a note names the missing flag, or the limit that is passed.
    doubtful = [row for row in rows if row["predicted"] is None or row["in_range"] is False]
    if everything or best or not doubtful:
        paragraph(answer)
    if everything:
        predicted = [_comparison(row) for row in rows if row["predicted"] is not None]
        print_table(["correlation", "of", "predicted", "deviation"], predicted, " ")
        for row in doubtful:
            paragraph(f"{row['label']}: {row['note'].split('. ')[0].rstrip('.')}.")
    elif doubtful:
        needs = [row["note"].split(". ")[0] for row in doubtful if row["note"].startswith("Needs")]
        counts = _why_doubtful(len(needs), len(doubtful) - len(needs))
        counts = f"Of {len(rows)} correlations, {counts}."
        flags = ", ".join(dict.fromkeys(re.findall(r"--[\w-]+", " ".join(needs))))
        advice = f"Give {flags}." if flags and not best else "See the report or --verbose."
        paragraph(f"{counts} {advice}" if best else f"{answer} {counts} {advice}")


def _why_doubtful(lacking: int, outside: int) -> str:
    lack = "1 lacks an input" if lacking == 1 else f"{lacking} lack an input"
    beyond = "1 is outside its range" if outside == 1 else f"{outside} are outside their range"
    return " and ".join([lack] * bool(lacking) + [beyond] * bool(outside))


def _comparison(row: ComparisonBlock) -> list[str]:
    factor, unit = (1e3, "mm") if row["unit"] == "m" else (100, "%")
    deviation = "" if row["deviation"] is None else f"{row['deviation']:+z.0%}"
    value = f"{(row['predicted'] or 0) * factor:.3g} {unit}"
    return [row["label"], row["against"], value, deviation]
