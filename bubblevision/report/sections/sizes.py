"""The size distribution: its means, its fits and its plots."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.column.assessment import aspect_ratios
from bubblevision.report.findings import MM, Findings, floats
from bubblevision.report.page import (
    UNKNOWN,
    Badge,
    Block,
    Note,
    Plot,
    Table,
    interval,
    number,
    percent,
)
from bubblevision.report.style import BLUE, GREEN, GREY, INK, PALE, RED, log_axis, new_axes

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
_PROBABILITIES = (0.1, 1, 10, 50, 90, 99, 99.9)
_LEAST_SPREAD = 1.002  # of s; bubbles more alike than this have no curve to draw


def blocks(findings: Findings) -> list[Block]:
    size = findings.size
    if not size["n"]:
        return []
    found: list[Block] = [
        "Each bubble is taken as an oblate spheroid, and d is the diameter of the sphere of the "
        "same volume. The distribution is that of the bubbles in a volume of the column at one "
        "moment, which is what a photo and the correlations mean."
    ]
    if size.get("distribution_from") == "tracks":
        found.append(
            "The curves, percentiles and fits give each bubble the mean size of its track, so "
            "that a wobbling shape does not widen them."
        )
    if size["n"] == 1:
        return [*found, Note("One bubble has no distribution."), _means(findings)]
    found += [_histogram(findings), _cumulative(findings)]
    if size["lognormal"]["s"] > _LEAST_SPREAD:
        found.append(_log_probability(findings))
    return [*found, _aspect_ratio(findings), _means(findings), _fits(findings), *_parts(findings)]


def _parts(findings: Findings) -> list[Table]:
    if not (parts := findings.size.get("parts")):
        return []
    rows: list[list[str | Badge]] = [
        [part["name"], f"{part['n']:,}", number(part["d32"], 4)] for part in parts
    ]
    header = ("Folder or recording", "Outlines", f"d₃₂ ({findings.unit})")
    caption = "All other figures are for these together."
    return [Table(header, rows, "Parts of the run", caption, numeric=(1, 2))]


def _means(findings: Findings) -> Table:
    size, unit = findings.size, findings.unit
    rows = [
        [
            symbol,
            number(size[key], 4),
            interval(size["intervals"].get(key)),
            number(size["uncorrected"][key], 4),
            meaning,
        ]
        for key, (symbol, meaning) in _MEANS.items()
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

    def bounded(key: str) -> str:
        bounds = size["intervals"][key]
        return f" ({interval(bounds)})" if bounds else ""

    fits = [
        (
            "Log-normal",
            f"dg = {number(lognormal['dg'])} {unit}{bounded('dg')}, "
            f"s = {number(lognormal['s'])}{bounded('s')}",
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
    rows: list[list[str | Badge]] = [
        [name, text, percent(fit["distance"]), _VERDICTS.get(fit["verdict"], Badge(fit["verdict"]))]
        for name, text, fit in fits
    ]
    caption = (
        "The gap is the largest between the measured and the fitted cumulative curve (Kolmogorov). "
        f"d₃₀/d₃₂ is {number(size['d30_over_d32'])} as measured; the log-normal gives "
        f"exp(-ln² s) = {number(lognormal['d30_over_d32'])}."
    )
    header = ("Distribution", "Parameters (95% intervals)", "Gap", "Fit")
    return Table(header, rows, "Fits by number", caption, numeric=(2,))


def _lognormal_density(d: NDArray[np.float64], fit: dict[str, Any]) -> NDArray[np.float64]:
    spread = math.log(fit["s"])
    bell = np.exp(-0.5 * (np.log(d / fit["dg"]) / spread) ** 2)
    return np.asarray(bell / (d * spread * math.sqrt(2 * math.pi)))


def _histogram(findings: Findings) -> Plot:
    size, classes = findings.size, findings.curves["histogram"]
    edges, log = floats(classes["edges"]), classes.get("log", False)
    # On a logarithmic axis, equal areas are equal shares only if the density is per ln d.
    widths = np.diff(np.log(edges) if log else edges)
    by_number, raw, by_volume = (
        floats(classes[key]) / widths for key in ("number", "number_uncorrected", "volume")
    )
    per = "per ln d" if log else f"1/{findings.unit}"
    axes = new_axes(findings.diameter_label, f"Probability density ({per})")
    axes.stairs(by_number, edges, fill=True, color=PALE, label="by number")
    axes.stairs(raw, edges, color=BLUE, linewidth=0.6, label="uncorrected")
    axes.stairs(by_volume, edges, color=RED, linewidth=0.9, label="by volume")
    margin = 0.04 * widths.sum() if not classes.get("fixed_range") else 0.0
    if log:
        low, high = edges[0] / math.exp(margin), edges[-1] * math.exp(margin)
    else:
        low, high = max(edges[0] - margin, 0), edges[-1] + margin
    d = (np.geomspace if log else np.linspace)(low, high, 300)[1:]
    peak = max(by_number.max(), raw.max(), by_volume.max()) or 1.0
    if size["lognormal"]["s"] > _LEAST_SPREAD:
        density = _lognormal_density(d, size["lognormal"]) * (d if log else 1)
        axes.plot(d, density, color=INK, label="log-normal fit")
        peak = max(peak, min(density.max(), 1.5 * peak))
    if mixture := size["two_lognormals"]:
        parts = [part["share"] * _lognormal_density(d, part) for part in mixture["components"]]
        density = np.sum(parts, axis=0) * (d if log else 1)
        axes.plot(d, density, "--", color=GREEN, label="two log-normals")
        peak = max(peak, min(density.max(), 1.5 * peak))
    axes.set(xlim=(low, high), ylim=(0, 1.06 * peak))
    if log:
        log_axis(axes, "x")
    caption = (
        "The fit is to the number distribution; the volume distribution shows which sizes hold "
        "the gas."
    )
    if (outside := classes.get("outside")) and outside["number"]:
        caption += (
            f" Beyond this range lie {percent(outside['number'])} of the bubbles and "
            f"{percent(outside['volume'])} of the gas."
        )
    return findings.plot(axes, "histogram", "Size distribution", caption)


def _cumulative(findings: Findings) -> Plot:
    curve, medians = findings.curves["cumulative"], findings.size["percentiles"]
    axes = new_axes(findings.diameter_label, "Share up to this size (%)")
    d = [curve["diameter"][0], *curve["diameter"]]
    for basis, colour in (("number", BLUE), ("volume", RED)):
        share = 100 * floats([0, *curve[basis]])
        axes.plot(d, share, drawstyle="steps-post", color=colour, label=f"by {basis}")
    if findings.curves["histogram"].get("fixed_range"):
        edges = findings.curves["histogram"]["edges"]
        axes.set_xlim(edges[0], edges[-1])
    if findings.curves["histogram"].get("log"):
        log_axis(axes, "x")
    axes.set_ylim(0, 102)
    axes.set_yticks([0, 25, 50, 75, 100])
    axes.grid(axis="y")
    caption = (
        f"Half of the bubbles are smaller than {number(medians['number']['50'])} {findings.unit}, "
        f"and half of the gas is in bubbles smaller than {number(medians['volume']['50'])} "
        f"{findings.unit}."
    )
    return findings.plot(axes, "cumulative", "Cumulative distribution", caption)


def _log_probability(findings: Findings) -> Plot:
    curve, fit = findings.curves["cumulative"], findings.size["lognormal"]
    probit = NormalDist().inv_cdf
    # The middle of each step, so that the largest bubble, at 100%, has a place on the paper too.
    through = floats(curve["number"])
    middles = np.clip(through - np.diff(through, prepend=0) / 2, 1e-9, 1 - 1e-9)
    d, z = floats(curve["diameter"]), floats([probit(share) for share in middles])
    axes = new_axes(findings.diameter_label, "Number up to this size (%)")
    axes.plot(d, z, "o", markersize=2.2, markeredgewidth=0, color=BLUE, label="measured")
    ends = np.array([d[0] / 1.05, d[-1] * 1.05])
    line = np.log(ends / fit["dg"]) / math.log(fit["s"])
    axes.plot(ends, line, color=INK, linewidth=0.9, label="log-normal fit")
    reach = max(np.abs(z).max(), 2.4) + 0.2
    shown = [p for p in _PROBABILITIES if abs(probit(p / 100)) < reach]
    axes.set_yticks([probit(p / 100) for p in shown], [f"{p:g}" for p in shown])
    axes.set(xlim=ends, ylim=(-reach, reach))
    log_axis(axes, "x")
    axes.grid()
    caption = (
        "A log-normal population is a straight line here; a kink suggests a second population."
    )
    return findings.plot(axes, "log_probability", "Log-probability plot", caption)


def _aspect_ratio(findings: Findings) -> Plot:
    curve = findings.curves["aspect_ratio"]
    d, mean, sd = (floats(curve[key]) for key in ("diameter", "mean", "sd"))
    axes = new_axes(findings.diameter_label, "Aspect ratio (minor / major)")
    axes.vlines(d, mean - sd, mean + sd, color=PALE, linewidth=2)
    axes.plot(d, mean, "o", markersize=3, color=BLUE, label="measured, mean ± sd")
    overall = number(findings.size["aspect_ratio"], 2)
    caption = f"In classes of size. The mean of all bubbles is {overall}."
    if findings.unit == "mm":
        sizes = np.linspace(0.9 * d[0], 1.1 * d[-1], 60)
        wellek = aspect_ratios(sizes * MM, findings.result.settings.conditions())
        axes.plot(sizes, wellek, "--", color=GREY, label="Wellek et al.")
        caption += " Wellek's curve is for contaminated liquids; bubbles in clean ones are flatter."
    axes.set_ylim(0, 1.05)
    return findings.plot(axes, "aspect_ratio", "Shape against size", caption)
