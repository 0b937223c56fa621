"""Shape and drag beside the laws for clean and contaminated bubbles, and the zigzag."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from bubblevision.column import closures, groups
from bubblevision.column.closures import Resemblance
from bubblevision.common.vocabulary import Floats
from bubblevision.output.report.findings import MM, Findings, floats, present
from bubblevision.output.report.page import number
from bubblevision.output.report.plots.motion import has_tracks
from bubblevision.output.report.plots.sizes import size_axis
from bubblevision.output.report.style import BLUE, GREY, PALE, PREDICTED, SERIES, log_axis
from bubblevision.run.folder.readings import counted

_RESEMBLES: dict[Resemblance, str] = {
    "clean": "Judged by their {}, the bubbles have a clean surface.",
    "contaminated": "Judged by their {}, the bubbles have a contaminated surface.",
    "between": "The {} lies between that of clean and of contaminated bubbles.",
    "neither": "The {} follows neither law.",
    "laws agree": "At these sizes, clean and contaminated bubbles have nearly the same {}.",
    "too few": "There are too few bubbles to judge whether the {} is that of clean bubbles.",
}
_SHOWN_PATHS = 3


class Slipping(NamedTuple):
    """The plotted tracks that have a velocity, in SI."""

    d: Floats
    slip: Floats
    frequency: Floats  # of the zigzag; NaN where none was found
    amplitude: Floats


def slipping(findings: Findings) -> Slipping:
    tracks = present(findings.motion)["tracks"]
    d, rise = MM * floats(tracks["d_mm"]), floats(tracks["rise_velocity_m_s"])
    frequency, amplitude = (
        floats(tracks.get(name, [None] * len(d)))
        for name in ("zigzag_frequency_hz", "zigzag_amplitude_mm")
    )
    slip = rise - (findings.result.settings.liquid_velocity or 0)
    return Slipping(*np.array([d, slip, frequency, MM * amplitude])[:, np.isfinite(slip)])


def has_drag(findings: Findings) -> bool:
    return has_tracks(findings) and bool((slipping(findings).slip > 0).any())


def has_zigzag(findings: Findings) -> bool:
    return has_drag(findings) and bool(_zigzagging_paths(findings))


def shape_resembles(findings: Findings) -> str:
    """Needs a scale."""
    curve, classes = present(findings.curves["aspect_ratio"]), present(findings.curves["classes"])
    d = floats(classes["diameter"])
    laws = closures.shapes(MM * d, findings.result.settings.conditions())
    measured = np.interp(d, curve["diameter"], curve["mean"])
    bubbles = floats(classes["number"]) * findings.size["n_independent"]
    return _RESEMBLES[closures.resemblance(measured, laws, bubbles)].format("shape")


def drag_resembles(findings: Findings) -> str:
    d, slip, *_ = slipping(findings)
    laws = closures.slip_velocities(d, findings.result.settings.conditions())
    return _RESEMBLES[closures.resemblance(slip, laws, np.ones(len(d)))].format("drag")


def aspect_ratio(findings: Findings, axes: Axes) -> str:
    curve, conditions = (
        present(findings.curves["aspect_ratio"]),
        findings.result.settings.conditions(),
    )
    d, mean, sd = floats(curve["diameter"]), floats(curve["mean"]), floats(curve["sd"])
    fluids, in_mm = conditions.fluids, findings.unit == "mm"

    def eotvos(d_mm: Floats) -> Floats:
        properties = fluids.liquid_density, fluids.gas_density, fluids.surface_tension
        return np.asarray(groups.eotvos(MM * d_mm, *properties))

    place = eotvos(d) if in_mm else d
    axes.vlines(place, mean - sd, mean + sd, color=PALE, linewidth=2)
    axes.plot(place, mean, "o", markersize=3, color=BLUE, label="measured, mean ± sd", zorder=3)
    axes.set(ylabel="Aspect ratio (minor / major)", ylim=(0, 1.05))
    caption = f"The mean aspect ratio is {number(findings.size['aspect_ratio'], 2)}."
    if not in_mm:
        size_axis(findings, axes)
        return caption
    sizes = np.geomspace(0.6 * d[0], 1.5 * d[-1], 100)
    laws = closures.shapes(MM * sizes, conditions)
    for law, line, label in (
        (laws.clean, "--", "clean: Aoyama, Hayashi"),
        (laws.contaminated, "-.", "contaminated: Vakhrushev-Efremov"),
    ):
        axes.plot(eotvos(sizes), law, line, color=PREDICTED, linewidth=1, label=label)
    axes.set(xlabel=f"Eötvös number Eo, in {fluids.liquid or 'the liquid'}", xscale="log")
    if (classes := present(findings.curves["histogram"])).get("fixed_range"):
        low, high = eotvos(floats(classes["edges"])[[0, -1]])
        axes.set_xlim(low or min(axes.get_xlim()[0], high / 4), high)
    log_axis(axes, "x")
    return f"{caption} {shape_resembles(findings)}"


def drag(findings: Findings, axes: Axes) -> str:
    conditions = findings.result.settings.conditions()
    fluids, (d, slip, *_) = conditions.fluids, slipping(findings)

    def point(d: Floats, u: Floats) -> tuple[Floats, Floats]:
        return (
            groups.reynolds(u, d, fluids.liquid_density, fluids.liquid_viscosity),
            closures.drag_coefficient(d, u, fluids.liquid_density, fluids.gas_density),
        )

    rising = slip > 0
    dot = 4.5 if len(d) < 30 else 2.6
    axes.plot(
        *point(d[rising], slip[rising]),
        "o",
        color=BLUE,
        ms=dot,
        mew=0,
        alpha=0.6,
        zorder=3,
        label="measured",
    )
    sizes = np.geomspace(d.min() / 3, 2 * d.max(), 150)
    for u, line, name in zip(
        closures.slip_velocities(sizes, conditions),
        ("--", "-."),
        closures.Laws._fields,
        strict=True,
    ):
        axes.plot(*point(sizes, u), line, color=PREDICTED, linewidth=1, label=name)
    axes.set(xscale="log", yscale="log", xlabel="Reynolds number Re", ylabel="Drag coefficient")
    reynolds, (least, most) = np.geomspace(*axes.get_xlim(), 100), axes.get_ylim()
    for law, line, label in (
        (closures.mei_1994, "--", "clean sphere"),
        (closures.schiller_naumann, "-.", "rigid sphere"),
    ):
        axes.plot(reynolds, law(reynolds), line, color=GREY, linewidth=0.7, label=label)
    axes.set(xlim=(reynolds[0], reynolds[-1]), ylim=(least / 2, most))
    log_axis(axes, "x")
    log_axis(axes, "y")
    caption = (
        "A point per bubble, from its size and slip velocity. The laws are Tomiyama's for single "
        "bubbles, Mei's for a clean sphere, and Schiller and Naumann's for a rigid one."
    )
    if slow := int((~rising).sum()):
        caption += f" Not shown: {counted(slow, 'bubble')} no faster than the liquid."
    return caption


def zigzag(findings: Findings, axes: Axes) -> str:
    scale = present(findings.summary["scale"])
    for (x, y), colour in zip(_zigzagging_paths(findings), SERIES[:_SHOWN_PATHS], strict=False):
        risen = (y[0] - y) * scale["mm_per_px_y"]
        aside = x - np.polyval(np.polyfit(risen, x, 1), risen)
        axes.plot(risen, aside * scale["mm_per_px_x"], color=colour, linewidth=1)
    axes.set(xlabel="Distance risen (mm)", ylabel="Sideways swing (mm)")
    d, slip, frequency, amplitude = slipping(findings)
    found = np.isfinite(frequency) & (slip > 0)
    middle = np.median(
        [frequency[found], amplitude[found] / MM, (frequency * d)[found] / slip[found]], axis=1
    )
    return (
        f"{found.sum():,} of {counted(len(d), 'bubble')} show a zigzag; up to {_SHOWN_PATHS} are "
        f"drawn. The medians are {number(middle[0])} Hz, an amplitude of {number(middle[1], 2)} "
        f"mm, and a Strouhal number f d / u of {number(middle[2], 2)}."
    )


def _zigzagging_paths(findings: Findings) -> list[tuple[Floats, Floats]]:
    """The longest first."""
    motion, liquid = present(findings.motion), findings.result.settings.liquid_velocity or 0
    names = "track", "zigzag_frequency_hz", "rise_velocity_m_s"
    rows = zip(*(motion["tracks"].get(name, ()) for name in names), strict=False)
    swinging = {track for track, frequency, rise in rows if frequency and rise and rise > liquid}
    paths = [path for path in motion["paths"] if path["track"] in swinging]
    paths.sort(key=lambda path: -np.ptp(path["y_px"]))
    return [(floats(path["x_px"]), floats(path["y_px"])) for path in paths]
