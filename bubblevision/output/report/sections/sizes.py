"""The size distribution: its means and its fits."""

from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.sizing.fits import Judgement
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Cell,
    Fold,
    Note,
    Table,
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


def blocks(findings: Findings) -> list[Block]:
    size = findings.size
    if not size["n"]:
        return []
    text = (
        "Each bubble is taken as an oblate spheroid, and d is the diameter of the sphere of the "
        "same volume. The distribution is that of the bubbles in a volume of the column at one "
        "moment, as in a photo."
    )
    if size.get("distribution_from") == "tracks":
        text += (
            " The curves, percentiles and fits give each bubble the mean size of its track, so "
            "that a wobbling shape does not widen them. The mean diameters use every outline "
            "with its own size."
        )
    if size["n"] == 1:
        return [text, Note("One bubble has no distribution."), _means(findings)]
    details: list[Block] = [*saved(findings, "log_probability", "aspect_ratio"), _fits(findings)]
    return [
        text,
        *saved(findings, "histogram", "cumulative"),
        _means(findings),
        *_parts(findings),
        Fold("Fitted distributions, and the bubbles' shape", details),
    ]


def _parts(findings: Findings) -> list[Table]:
    if not (parts := findings.size.get("parts")):
        return []
    rows = [[part["name"], f"{part['n']:,}", number(part["d32"], 4)] for part in parts]
    header = ("Folder or recording", "Outlines", f"d₃₂ ({findings.unit})")
    caption = "All other figures are for these together."
    return [Table(header, rows, "Parts of the run", caption, numeric=(1, 2))]


def _means(findings: Findings) -> Table:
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
    surface = "Sauter diameter from the spheroids' true surfaces"
    rows.append(["6V/A", number(size["d32_surface"], 4), UNKNOWN, UNKNOWN, surface])
    for basis, at in size["percentiles"].items():
        meaning = f"10th to 90th percentile: {interval([at['10'], at['90']])}"
        rows.append([f"Median by {basis}", number(at["50"], 4), UNKNOWN, UNKNOWN, meaning])
    return Table(
        ("Diameter", f"Value ({unit})", "95% interval", "Uncorrected", "Meaning"),
        rows,
        "Mean diameters",
        "The means come from the sums over the bubbles, not from a fit.",
        numeric=(1, 2, 3),
    )


def _fits(findings: Findings) -> Table:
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
        fits.append(("Two log-normals", parts, mixture))
    rows: list[list[Cell]] = []
    for name, text, fit in fits:
        verdict = fit["verdict"] or UNKNOWN
        rows.append([name, text, percent(fit["distance"]), _VERDICTS.get(verdict, Badge(verdict))])
    caption = (
        "The gap is the largest difference between the measured and the fitted cumulative curve. "
        f"d₃₀/d₃₂ is {number(size['d30_over_d32'])} as measured; the log-normal gives "
        f"exp(-ln² s) = {number(lognormal['d30_over_d32'])}."
    )
    header = ("Distribution", "Parameters (95% intervals)", "Gap", "Fit")
    return Table(header, rows, "Fits by number", caption, numeric=(2,))
