"""Everything needed to repeat the run, and the inputs that it did not use."""

from bubblevision.column.assessment import FluidsBlock
from bubblevision.detection.detectors import METHODS
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Block, HtmlTable, Listing, number
from bubblevision.run.folder.layout import PIPELINE
from bubblevision.run.folder.readings import counted
from bubblevision.run.folder.summary import ScaleBlock

_SCALE_ORIGINS = {
    "given": "as given",
    "file": "from the pictures' own calibration tags",
    "column": "from the column's width in the pictures",
}
_RATE_ORIGINS = {
    "given": "as given",
    "timestamps": "from the file's time stamps",
    "header": "from the file's header",
    "tag": "from the file's tags",
    "playback": "the file's playback rate, which may not be the capture rate",
}
_ZERO_CELSIUS = 273.15
_MAX_LISTED = 200


def blocks(findings: Findings) -> list[Block]:
    result = findings.result
    found: list[Block] = [HtmlTable((), _facts(findings), "Scale, limits and fluids", folded=True)]
    failed = result.frames[result.frames["status"] == "failed"]
    skipped = [[each["source"], each["reason"]] for each in findings.summary["skipped"]]
    for rows, title in (
        (failed[["source", "error"]].to_numpy().tolist(), "Could not be read"),
        (skipped, "Not analysed"),
    ):
        if rows:
            more = len(rows) - _MAX_LISTED
            caption = f"And {more:,} more; see frames.csv and summary.json." if more > 0 else ""
            heading = f"{title}: {counted(len(rows), 'input')}"
            found.append(
                HtmlTable(("File", "Why"), rows[:_MAX_LISTED], heading, caption, folded=True)
            )
    text = (result.folder / PIPELINE).read_text(encoding="utf-8", errors="replace")
    return [*found, Listing(f"{PIPELINE}: the settings that repeat this run", text)]


def scale_text(scale: ScaleBlock | None) -> str:
    if scale is None:
        return "no scale: sizes are in pixels"
    x, y = scale["mm_per_px_x"], scale["mm_per_px_y"]
    return f"{x:.4g} mm/px" if x == y else f"{x:.4g} mm/px across and {y:.4g} mm/px down"


def _facts(findings: Findings) -> list[list[str]]:
    summary, settings = findings.summary, findings.result.settings
    detection, fluids = summary["detection"], summary["fluids"]
    rows = [["Scale", scale_and_origin(summary["scale"])]]
    if summary["fps"] and summary["fps_origin"]:
        origin = _RATE_ORIGINS[summary["fps_origin"]]
        rows.append(["Frame rate", f"{summary['fps']:,.6g} frames/s, {origin}"])
    taught = detection.get("taught")
    detector = f"{taught['name']}, {taught['origin']}" if taught else detection["method"]
    rows.append(["Detector", f"{detector} ({detection['fingerprint']})"])
    if METHODS[detection["method"]].is_network:
        limits = f"score from {detection['min_score']:g}, blur up to {detection['max_blur']:g}"
        rows.append(["Limits", limits])
    given = settings.values()
    shown = ("min_diameter", "max_diameter", "roi", "depth", *summary["conditions"])
    names = {"roi": "Region"}
    rows += [
        [names.get(key, key.replace("_", " ").capitalize()), str(given[key])]
        for key in shown
        if given.get(key) is not None
    ]
    if summary["scale"] or any(summary["conditions"].values()):
        rows.append(["Properties used", f"{fluids_text(fluids)}. {fluids['note']}"])
    return rows


def fluids_text(fluids: FluidsBlock) -> str:
    celsius = fluids["temperature_k"] - _ZERO_CELSIUS
    return (
        f"{fluids['liquid'] or 'a liquid'} at {celsius:.4g} °C "
        f"({number(fluids['liquid_density'], 4)} kg/m³, "
        f"{number(1e3 * fluids['liquid_viscosity'])} mPa·s, "
        f"{number(1e3 * fluids['surface_tension'])} mN/m) and a gas of "
        f"{number(fluids['gas_density'])} kg/m³ at {number(fluids['pressure_pa'] / 1e5)} bar"
    )


def scale_and_origin(scale: ScaleBlock | None) -> str:
    text = scale_text(scale)
    if scale is None:
        return text
    if found := scale["calibration"]:
        text += f", from {found['marks']:,} marks of a {found['target']}"
    else:
        text += f", {_SCALE_ORIGINS[scale['origin']]}"
    if scale["uncertainty"] is not None:
        text += f", with a standard uncertainty of {100 * scale['uncertainty']:.2g}%"
    return text
