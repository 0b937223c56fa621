"""Plots of the size distribution, and the size axis that all plots against size share."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.fits import TOO_FEW
from bubblevision.output.report.findings import Findings, floats, present
from bubblevision.output.report.page import number, percent
from bubblevision.output.report.style import BLUE, GREEN, INK, PALE, RED, log_axis

_PROBABILITIES = (0.1, 1, 10, 50, 90, 99, 99.9)
_LEAST_SPREAD = 1.002  # of s; bubbles more alike than this have no curve to draw


def several(findings: Findings) -> bool:
    return findings.size["n"] > 1


def spread(findings: Findings) -> bool:
    """Whether there is a fit to show."""
    fit = findings.size["lognormal"]
    return several(findings) and fit["verdict"] != TOO_FEW and present(fit["s"]) > _LEAST_SPREAD


def size_axis(findings: Findings, axes: Axes, *, log: bool = False) -> None:
    """Label the x axis, and give it the range and scale of the settings. Call it after plotting."""
    classes = present(findings.curves["histogram"])
    axes.set_xlabel(f"Equivalent diameter d ({findings.unit})")
    log = log or classes.get("log", False)
    if log:
        axes.set_xscale("log")
    if classes.get("fixed_range"):
        low, high = classes["edges"][0], classes["edges"][-1]
        # A range from zero cannot be logarithmic, so that end stays with the data.
        axes.set_xlim(min(axes.get_xlim()[0], high / 2) if log and not low else low, high)
    if log:
        log_axis(axes, "x")


def density_axis(findings: Findings, axes: Axes) -> tuple[Floats, Floats]:
    """Label the y axis of a histogram. Returns the class edges, and the widths to divide by."""
    classes = present(findings.curves["histogram"])
    edges, log = floats(classes["edges"]), classes.get("log")
    axes.set_ylabel(f"Probability density ({'per ln d' if log else f'1/{findings.unit}'})")
    # On a logarithmic axis, equal areas are equal shares only if the density is per ln d.
    return edges, np.diff(np.log(edges) if log else edges)


def _lognormal_density(d: Floats, dg: float, s: float) -> Floats:
    bell = np.exp(-0.5 * (np.log(d / dg) / math.log(s)) ** 2)
    return np.asarray(bell / (d * math.log(s) * math.sqrt(2 * math.pi)))


def histogram(findings: Findings, axes: Axes) -> str:
    size, classes = findings.size, present(findings.curves["histogram"])
    (edges, widths), log = density_axis(findings, axes), classes.get("log")
    by_number, raw, by_volume = (
        floats(shares) / widths
        for shares in (classes["number"], classes["number_uncorrected"], classes["volume"])
    )
    axes.stairs(by_number, edges, fill=True, color=PALE, label="by number")
    axes.stairs(raw, edges, color=BLUE, linewidth=0.6, label="uncorrected")
    axes.stairs(by_volume, edges, color=RED, linewidth=0.9, label="by volume")
    margin = 0.0 if classes.get("fixed_range") else 0.04 * widths.sum()
    if log:
        low, high = edges[0] / math.exp(margin), edges[-1] * math.exp(margin)
    else:
        low, high = max(edges[0] - margin, 0), edges[-1] + margin
    d = (np.geomspace(low, high, 300) if log else np.linspace(low, high, 300))[1:]
    fits = []
    if spread(findings):
        dg, s = present(size["lognormal"]["dg"]), present(size["lognormal"]["s"])
        fits.append((_lognormal_density(d, dg, s), INK, "log-normal fit"))
    if mixture := size["two_lognormals"]:
        parts = [p["share"] * _lognormal_density(d, p["dg"], p["s"]) for p in mixture["components"]]
        fits.append((np.sum(parts, axis=0), GREEN, "two log-normals"))
    peak = max(by_number.max(), raw.max(), by_volume.max()) or 1.0
    for density, colour, label in fits:
        shown = density * d if log else density
        axes.plot(d, shown, color=colour, label=label)
        peak = max(peak, min(shown.max(), 1.5 * peak))
    axes.set(xlim=(low, high), ylim=(0, 1.06 * peak))
    size_axis(findings, axes)
    caption = "The distribution by volume shows where the gas is."
    caption += " The fit is by number." * bool(fits)
    if (outside := classes.get("outside")) and outside["number"]:
        caption += (
            f" Beyond this range lie {percent(outside['number'])} of the bubbles and "
            f"{percent(outside['volume'])} of the gas."
        )
    return caption


def cumulative(findings: Findings, axes: Axes) -> str:
    curve, medians = present(findings.curves["cumulative"]), findings.size["percentiles"]
    d = [curve["diameter"][0], *curve["diameter"]]
    for shares, colour, basis in (
        (curve["number"], BLUE, "number"),
        (curve["volume"], RED, "volume"),
    ):
        share = 100 * floats([0, *shares])
        axes.plot(d, share, drawstyle="steps-post", color=colour, label=f"by {basis}")
    size_axis(findings, axes)
    axes.set(ylabel="Share up to this size (%)", ylim=(0, 102), yticks=[0, 25, 50, 75, 100])
    axes.grid(True, axis="y")
    return (
        f"Half of the bubbles are smaller than {number(medians['number']['50'])} {findings.unit}, "
        f"and half of the gas is in bubbles smaller than {number(medians['volume']['50'])} "
        f"{findings.unit}."
    )


def log_probability(findings: Findings, axes: Axes) -> str:
    curve, fit = present(findings.curves["cumulative"]), findings.size["lognormal"]
    # The middle of each step, so that the largest bubble, at 100%, has a place on the paper too.
    through = floats(curve["number"])
    middles = np.clip(through - np.diff(through, prepend=0) / 2, 1e-9, 1 - 1e-9)
    d = floats(curve["diameter"])
    axes.plot(d, 100 * middles, "o", markersize=2.2, mew=0, color=BLUE, label="measured")
    ends = np.array([d[0] / 1.05, d[-1] * 1.05])
    sizes = np.geomspace(ends[0], ends[1], 40)
    line = ndtr(np.log(sizes / present(fit["dg"])) / math.log(present(fit["s"])))
    axes.plot(sizes, 100 * line, color=INK, linewidth=0.9, label="log-normal fit")
    axes.set_yscale(
        "function",
        functions=(lambda y: ndtri(np.clip(y / 100, 1e-12, 1 - 1e-12)), lambda z: 100 * ndtr(z)),
    )
    low, high = 100 * ndtr(np.array([-1, 1]) * (max(np.abs(ndtri(middles)).max(), 2.4) + 0.2))
    shown = [p for p in _PROBABILITIES if low < p < high]
    axes.set_yticks(shown, [f"{p:g}" for p in shown])
    axes.set(xlim=ends, ylim=(low, high), ylabel="Number up to this size (%)")
    size_axis(findings, axes, log=True)
    axes.grid(True)
    return "A log-normal population is a straight line here; a kink suggests a second population."
