"""Every plot of a run's report. Each draws on the axes that it is given and returns its caption."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes

from bubblevision.output.report import style
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Plot
from bubblevision.output.report.plots import (
    certainty,
    motion,
    nozzle,
    predictions,
    profiles,
    sizes,
    surface,
)
from bubblevision.run.folder.layout import FIGURES, FigureName


@dataclass(frozen=True)
class Drawing:
    title: str
    draw: Callable[[Findings, Axes], str]
    possible: Callable[[Findings], bool]
    needs: str  # what `possible` asks for, in words
    shape: style.FigureShape = "column"


_SEVERAL, _TRACKS = "two bubbles or more", "footage in which bubbles could be followed"
_SLIP = f"{_TRACKS}, with a scale and a frame rate"
_NOZZLE = "footage in which several bubbles grow on a nozzle and leave it"
_D32, _HOLDUP = (profiles.has_d32, "30 outlines"), (profiles.has_holdup, "30 outlines and a depth")
DRAWINGS: dict[FigureName, Drawing] = {
    "histogram": Drawing("Size distribution", sizes.histogram, sizes.several, _SEVERAL),
    "cumulative": Drawing("Cumulative distribution", sizes.cumulative, sizes.several, _SEVERAL),
    "log_probability": Drawing(
        "Log-probability plot",
        sizes.log_probability,
        sizes.spread,
        "at least 20 bubbles, of several sizes",
    ),
    "aspect_ratio": Drawing("Shape against size", surface.aspect_ratio, sizes.several, _SEVERAL),
    "budget": Drawing(
        "Error budget of d₃₂",
        certainty.budget,
        certainty.has_budget,
        "enough bubbles for an interval; a run stored by an earlier version must be run again",
    ),
    "convergence": Drawing(
        "Convergence of d₃₂", certainty.convergence, certainty.has_steps, "three bubbles or more"
    ),
    "d32_over_time": Drawing(
        "d₃₂ picture by picture",
        certainty.over_time,
        certainty.has_pictures,
        "three pictures with bubbles",
    ),
    "check_history": Drawing(
        "Checked d₃₂, patch by patch",
        certainty.check_history,
        certainty.has_check_history,
        "a check with patches in the review",
    ),
    "rise_velocity": Drawing(
        "Velocity against diameter", motion.by_diameter, motion.has_tracks, _TRACKS
    ),
    "velocity_by_height": Drawing(
        "Velocity against height",
        motion.by_height,
        motion.has_heights,
        f"{_TRACKS}; a run stored by an earlier version must be run again",
    ),
    "trajectories": Drawing(
        "Trajectories", motion.trajectories, motion.has_paths, _TRACKS, "square"
    ),
    "passing_sizes": Drawing(
        "Bubbles in view, and bubbles that pass",
        motion.passing_sizes,
        motion.has_passed,
        "footage in which bubbles pass the counting level",
    ),
    "drag": Drawing("Drag against Reynolds number", surface.drag, surface.has_drag, _SLIP),
    "zigzag": Drawing("Zigzag", surface.zigzag, surface.has_zigzag, f"{_SLIP}, and a zigzag"),
    "growth": Drawing("Growth on the nozzle", nozzle.growth, nozzle.has_growth, _NOZZLE),
    "detachments": Drawing("Time between bubbles", nozzle.intervals, nozzle.has_intervals, _NOZZLE),
    "holdup_profile": Drawing(
        "Holdup across the view", partial(profiles.draw, "holdup", "horizontal"), *_HOLDUP
    ),
    "holdup_by_height": Drawing(
        "Holdup against height", partial(profiles.draw, "holdup", "vertical"), *_HOLDUP
    ),
    "d32_profile": Drawing("d₃₂ across", partial(profiles.draw, "d32", "horizontal"), *_D32),
    "d32_by_height": Drawing("d₃₂ by height", partial(profiles.draw, "d32", "vertical"), *_D32),
    "predicted_size": Drawing(
        "Bubble size",
        predictions.sizes,
        predictions.has_sizes,
        "a scale and the column's conditions",
        "square",
    ),
    "predicted_holdup": Drawing(
        "Gas holdup",
        predictions.holdups,
        predictions.has_holdups,
        "a scale and the gas flow",
        "square",
    ),
}


def in_house_style(findings: Findings, name: FigureName) -> tuple[Axes, str]:
    """A finished figure and its caption. Call it within `style.house_style`."""
    axes = style.new_axes("", "", shape=DRAWINGS[name].shape)
    caption = DRAWINGS[name].draw(findings, axes)
    style.legend(axes)
    if findings.summary["simulated"]:
        # On the figure itself, since its file travels without the report.
        axes.figure.text(0.99, 0.015, "simulated", ha="right", size=6, color=style.GREY)
    return axes, caption


def saved(findings: Findings, *names: FigureName) -> list[Plot]:
    """Those of the plots that this run can have. They are also written into its folder."""
    plots, folder = [], findings.result.folder / FIGURES
    for name in names:
        if DRAWINGS[name].possible(findings):
            (axes, caption), title = in_house_style(findings, name), DRAWINGS[name].title
            plots.append(
                style.save_plot(
                    axes, folder, name, title=title, caption=caption, formats=findings.formats
                )
            )
    return plots
