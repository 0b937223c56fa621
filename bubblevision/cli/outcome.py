"""What the terminal shows at the end of an analysis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from bubblevision.cli.check import print_check
from bubblevision.cli.console import print_table, say, warn

if TYPE_CHECKING:
    from bubblevision.column.assessment import ComparisonBlock
    from bubblevision.run.result import Result
    from bubblevision.run.summary import Summary

Row = tuple[str, str, str]

_IN_RANGE = {True: "yes", False: "NO", None: "unknown"}
_NAMED_SKIPS = 3
_SCALE_FROM = {
    "given": "as given",
    "calibration": "measured on the calibration picture",
    "file": "from the calibration stored in the file (--scale overrides it)",
}
_BAND = "from_sizes_band"


def print_outcome(result: Result) -> None:
    summary = result.summary
    size, frames = summary["size"], summary["frames"]
    title = _counted(summary) if size["n"] else "No bubble was accepted"
    title += f" in {frames['read']:,} picture{'s' * (frames['read'] != 1)}"
    title += f"; {frames['failed']:,} could not be read" if frames["failed"] else ""
    title += " (simulated)" if summary["simulated"] else ""
    if size["n"]:
        print_table(["", "value", "95% interval"], [*_sizes(size), *_flow(summary)], title)
    else:
        say(f"{title}.")
    for line in _how_it_was_read(result):
        say(line)
    if note := size["uncertainty"].get("note"):
        say(note)
    if summary.get("check") or size["n"]:
        print_check(summary)
    if any(value is not None for value in summary["conditions"].values()):
        _print_comparisons(summary["comparisons"])
    elif size["n"]:
        say("To compare with correlations, give --gas-velocity, --column-diameter and the sparger.")
    if skipped := [item["source"] for item in summary["skipped"]]:
        more = f" and {len(skipped) - _NAMED_SKIPS} more" if len(skipped) > _NAMED_SKIPS else ""
        say(f"Not analysed: {', '.join(skipped[:_NAMED_SKIPS])}{more}; summary.json says why.")
    say(f"Report: {result.folder / 'report.html'}")
    for sentence in summary["warnings"]:
        warn(sentence)


def _how_it_was_read(result: Result) -> Iterator[str]:
    if scale := result.summary["scale"]:
        x, y = (f"{size:.5g} mm/px" for size in (scale["mm_per_px_x"], scale["mm_per_px_y"]))
        yield f"Scale: {x if x == y else f'{x} across, {y} down'}, {_SCALE_FROM[scale['origin']]}."
    if result.settings.stride == "auto":
        strides = sorted({series.numbers.step for series in result.store.manifest.series})
        yield f"Stride: {', '.join(map(str, strides))}, chosen by --stride auto."


def _counted(summary: Summary) -> str:
    """Bubbles, and not the rows that show each of them many times."""
    rows, repeats = summary["size"]["n"], summary["size"]["uncertainty"].get("repeats") or 1
    if tracks := summary["velocity"].get("tracks"):
        return f"{tracks:,} tracked bubble{'s' * (tracks != 1)} ({rows:,} outlines)"
    if (bubbles := round(rows / repeats)) < rows:
        return f"About {bubbles:,} bubble{'s' * (bubbles != 1)} ({rows:,} outlines)"
    return f"{rows:,} bubble{'s' * (rows != 1)}"


def _row(name: str, value: float, interval: Any, unit: str, factor: float = 1) -> Row:
    span = " to ".join(
        "unknown" if end is None else f"{end * factor:.4g}" for end in interval or ()
    )
    return name, f"{value * factor:.4g} {unit}".strip(), span


def _sizes(size: dict[str, Any]) -> Iterator[Row]:
    unit, intervals = size["unit"], size["intervals"]
    for name in ("d10", "d30", "d32", "d43"):
        yield _row(name, size[name], intervals.get(name), unit)
    fit = size["lognormal"]
    if fit["dg"] is not None and fit["s"] is not None:
        yield _row("log-normal dg", fit["dg"], intervals["dg"], unit)
        yield _row("log-normal s", fit["s"], intervals["s"], f"(fit: {fit['verdict']})")


def _flow(summary: Summary) -> Iterator[Row]:
    velocity, holdup = summary["velocity"], summary["holdup"]
    for key, unit in [("m_s", "m/s"), ("px_frame", "px/frame")]:
        if velocity.get(f"mean_{key}") is not None:
            value, interval = velocity[f"mean_{key}"], velocity[f"mean_interval_{key}"]
            yield _row("rise velocity, tracked", value, interval, unit)
            break
    else:
        if (predicted := summary["terminal_velocity"]) and predicted["mean_m_s"] is not None:
            yield _row("terminal velocity, from sizes", predicted["mean_m_s"], None, "m/s")
    for source in ("images", "velocity", "sizes"):
        if (value := holdup.get(f"from_{source}")) is not None:
            if source == "sizes":
                # The liquid's cleanness moves a predicted holdup far more than the sampling does.
                name, text, band = _row("holdup, predicted", value, holdup[_BAND], "%", 100)
                yield name, text, band and f"(likely range {band})"
            else:
                interval = holdup[f"from_{source}_interval"]
                yield _row(f"holdup, from {source}", value, interval, "%", 100)
    if (area := holdup.get("interfacial_area_m2_m3")) is not None:
        yield _row("interfacial area", area, None, "m2/m3")
    if regime := summary["regime"]:
        yield "probable regime", regime["name"], ""


def _print_comparisons(rows: list[ComparisonBlock]) -> None:
    if predicted := [row for row in rows if row["predicted"] is not None]:
        headers = ["correlation", "of", "measured", "predicted", "usual scatter"]
        headers += ["deviation", "in range", "status"]
        print_table(headers, [_comparison(row) for row in predicted])
    # The first sentence of a note names the missing flag, or the limit that is passed.
    notes = [
        f"{row['label']}: {row['note'].split('. ')[0].rstrip('.')}."
        for row in rows
        if row["predicted"] is None or row["in_range"] is False
    ]
    if notes:
        say("\n".join(notes) + "\n")


def _comparison(row: ComparisonBlock) -> list[str]:
    from bubblevision.column.correlation import shown_status

    assert row["predicted"] is not None
    factor, unit = (1e3, "mm") if row["unit"] == "m" else (100, "%")
    deviation = "" if row["deviation"] is None else f"{row['deviation']:+.0%}"
    band = " to ".join(f"{end * factor:.3g}" for end in row.get("band") or ())
    return [
        row["label"],
        row["against"],
        row.get("usual_scatter") or "",
        f"{row['predicted'] * factor:.3g} {unit}",
        band + (" (20% assumed)" if row.get("band_from") == "assumed" else ""),
        deviation,
        _IN_RANGE[row["in_range"]],
        shown_status(row["status"]),
    ]
