"""The size distribution: its means and its fits."""

from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.sizing.fits import TOO_FEW, Judgement
from bubblevision.measuring.sizing.results import spread_of
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Fold,
    HtmlCell,
    HtmlTable,
    Note,
    interval,
    number,
    percent,
)
from bubblevision.output.report.plots import saved
from bubblevision.run.folder.readings import MEANS, interval_of

_MEANS = {
    "d10": ("d₁₀", "number mean"),
    "d30": ("d₃₀", "volume mean: the bubble of mean volume"),
    "d32": ("d₃₂", "Sauter mean: Σd³ / Σd²"),
    "d43": ("d₄₃", "volume-weighted mean"),
}
_VERDICTS = {
    "good": Badge("good", "good"),
    "fair": Badge("fair", "caution"),
    "poor": Badge("poor", "bad"),
}


def shape_text(findings: Findings) -> str:
    """How an outline became a diameter."""
    settings = findings.result.settings
    same_volume = "and d is the diameter of the sphere of the same volume."
    return {
        "spheroid": "Each bubble was taken as an oblate spheroid with the equivalent diameter "
        "d = (a²b)^(1/3), where a and b are the major and minor axes of its ellipse.",
        "revolved": "Each outline was revolved about its principal axis nearest the vertical, "
        + same_volume,
        "slug": f"Each outline was revolved about its long axis, {same_volume}",
        "flat": "Each bubble's volume was taken as its area times the gap of "
        f"{1e3 * (settings.depth or 0):.4g} mm, or as that of an oblate spheroid where this was "
        f"less, {same_volume}",
    }[settings.shape]


def blocks(findings: Findings) -> list[Block]:
    size = findings.size
    if not size["n"]:
        return []
    text = (
        "The size d of a bubble is the diameter of a sphere with the same volume (assumed shape: "
        f"{findings.result.settings.shape}). The distribution is that of the bubbles in view."
    )
    if size.get("distribution_from") == "tracks":
        text += (
            " In the curves, percentiles and fits, each bubble has the mean size of its track. So "
            "a wobbling shape does not widen them. The mean diameters use the size of every "
            "outline."
        )
    if size["n"] == 1:
        return [text, Note("One bubble has no distribution."), _means(findings)]
    details: list[Block] = [*saved(findings, "log_probability", "aspect_ratio")]
    details += [_fits(findings)] if size["lognormal"]["verdict"] != TOO_FEW else []
    return [
        text,
        *saved(findings, "histogram", "cumulative"),
        *(saved(findings, "d32_over_time") if findings.is_time_lapse else []),
        _means(findings),
        *_parts(findings),
        Fold("Fitted distributions, and the bubbles' shape", details),
    ]


def _parts(findings: Findings) -> list[HtmlTable]:
    if not (parts := findings.size.get("parts")):
        return []
    rows = [[part["name"], f"{part['n']:,}", number(part["d32"], 4)] for part in parts]
    header = ("Folder or recording", "Outlines", f"d₃₂ ({findings.unit})")
    caption = "All other figures are for these together."
    return [HtmlTable(header, rows, "Parts of the run", caption, numeric=(1, 2))]


def _means(findings: Findings) -> HtmlTable:
    size, unit = findings.size, findings.unit
    rows = [
        [
            _MEANS[key][0],
            number(size[key], 4),
            interval(interval_of(size, key)),
            number(size["uncorrected"][key], 4),
            _MEANS[key][1],
        ]
        for key in MEANS
    ]
    surface = "Sauter diameter from the bubbles' true surfaces"
    rows.append(["6V/A", number(size["d32_surface"], 4), UNKNOWN, UNKNOWN, surface])
    return HtmlTable(
        ("Diameter", f"Value ({unit})", "95% interval", "Uncorrected", "Meaning"),
        rows + _percentile_rows(findings),
        "Mean diameters and percentiles",
        "The means come from the bubbles, not from a fit. d₁₀ is a mean, and x10 is the 10th "
        "percentile. The span is (x90 - x10) / x50. Uncorrected means only that each outline "
        "counts once; any correction for a wall or lens is in both columns.",
        numeric=(1, 2, 3),
    )


def _percentile_rows(findings: Findings) -> list[list[str]]:
    rows = []
    for basis, percentiles in findings.size["percentiles"].items():
        at = spread_of(percentiles)
        others = (
            f"x10 = {number(at['x10'])}, x90 = {number(at['x90'])}, span = {number(at['span'])}"
        )
        rows.append(
            [f"x50 by {basis}", number(at["x50"], 4), UNKNOWN, UNKNOWN, f"median; {others}"]
        )
    return rows


def _fits(findings: Findings) -> HtmlTable:
    size, unit = findings.size, findings.unit
    lognormal, normal, mixture = size["lognormal"], size["normal"], size["two_lognormals"]

    def bounded(bounds: Interval | None) -> str:
        return f" ({interval(bounds)})" if bounds else ""

    fits: list[tuple[str, str, Judgement]] = [
        (
            "Log-normal",
            f"dg = {number(lognormal['dg'])} {unit}{bounded(size['intervals']['dg'])}, "
            f"s = {number(lognormal['s'])}{bounded(size['intervals']['s'])}",
            lognormal,
        ),
        (
            "Normal",
            f"mean {number(normal['mean'])} {unit}, sd {number(normal['sd'])} {unit}",
            normal,
        ),
    ]
    if mixture:
        parts = "; ".join(
            f"{percent(part['share'])} with dg = {number(part['dg'])} {unit}, "
            f"s = {number(part['s'])}"
            for part in mixture["components"]
        )
        if gas := mixture.get("volume_shares"):
            parts += f". They hold {percent(gas[0])} and {percent(gas[1])} of the gas."
        fits.append(("Two log-normals", parts, mixture))
    rows: list[list[HtmlCell]] = []
    for name, text, fit in fits:
        verdict = fit["verdict"] or UNKNOWN
        rows.append([name, text, percent(fit["distance"]), _VERDICTS.get(verdict, Badge(verdict))])
    caption = (
        "The gap is the largest difference between the measured and the fitted cumulative curve. "
        f"d₃₀/d₃₂ is {number(size['d30_over_d32'])} as measured; the log-normal gives "
        f"exp(-ln² s) = {number(lognormal['d30_over_d32'])}."
    )
    header = ("Distribution", "Parameters (95% intervals)", "Gap", "Fit")
    return HtmlTable(header, rows, "Fits by number", caption, numeric=(2,))
