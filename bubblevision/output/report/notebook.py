"""A run in a notebook or script: its summary as HTML, and its figures on the user's own axes."""

from contextlib import suppress

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bubblevision.common.errors import InputError
from bubblevision.common.units import did_you_mean
from bubblevision.measuring.checking import wording
from bubblevision.output.report import overlay, style
from bubblevision.output.report.colours import COLOURS
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import interval, number, templates
from bubblevision.output.report.plots import DRAWINGS, in_house_style
from bubblevision.run.folder import readings
from bubblevision.run.folder.layout import FigureName
from bubblevision.run.folder.result import StoredRun


def html(result: StoredRun) -> str:
    summary, histogram = result.summary, b""
    # The numbers are shown even if the folder has changed, or lost its hidden files.
    with suppress(InputError, OSError), style.house_style():
        if DRAWINGS["histogram"].possible(findings := Findings(result)):
            histogram = style.svg_of(in_house_style(findings, "histogram")[0])
    template = templates().get_template("notebook.html")
    text = template.render(
        title=readings.extent(summary) + " (simulated)" * summary["simulated"],
        tables=[
            ("Measured", "95% interval", readings.measured(summary)),
            ("Checked", "95% interval", readings.checked(summary)),
            ("Predicted", "Likely range", readings.predicted(summary)),
        ],
        histogram=histogram,
        warnings=summary["warnings"],
        notes=[*readings.missing_bounds(summary), *wording.sentences(summary.get("check"))],
        folder=result.folder,
        number=number,
        interval=interval,
    )
    return text.encode("utf-8", errors="replace").decode()


def figures(result: StoredRun) -> list[str]:
    findings = Findings(result)
    return [name for name, drawing in DRAWINGS.items() if drawing.possible(findings)]


def plot(result: StoredRun, name: FigureName, axes: Axes | None) -> Axes:
    if name not in DRAWINGS:
        hint = did_you_mean(str(name), DRAWINGS) or "; `figures` lists those of this run."
        raise InputError(f"There is no figure {name!r}{hint}")
    findings, drawing = Findings(result), DRAWINGS[name]
    if not drawing.possible(findings):
        raise InputError(f"The figure {name!r} needs {drawing.needs}.")
    axes = axes or _new_axes()
    drawing.draw(findings, axes)
    _finish(result, axes)
    return axes


def draw_overlay(result: StoredRun, position: int, axes: Axes | None) -> Axes:
    rows, image = result.rows(position), result.picture(position)
    axes = axes or _new_axes()
    black, white = overlay.grey_range(image)
    axes.imshow(image, cmap="gray", vmin=black, vmax=white, origin="upper")
    points, key = overlay.outlines(rows), overlay.key(rows)
    shapes = {state: list(points[chosen]) for state, chosen in overlay.states(rows).items()}
    if region := result.details["region"]:
        shapes["region"], key["region"] = region, overlay.region_name(result)
    for state in (state for state in shapes if state in key):
        lines = PolyCollection(
            shapes[state], facecolors="none", edgecolors=COLOURS[state], lw=0.9, label=key[state]
        )
        axes.add_collection(lines, autolim=False)
    axes.set(xlabel="x (px)", ylabel="y (px)")
    _finish(result, axes)
    return axes


def _new_axes() -> Axes:
    # Through pyplot, so that notebooks and `plt.show` display it.
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot()


def _finish(result: StoredRun, axes: Axes) -> None:
    """The legend goes above the axes, where it hides no data."""
    if axes.get_legend_handles_labels()[1]:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small", frameon=False
        )
    if result.summary["simulated"]:
        axes.text(
            0.99,
            0.01,
            "simulated",
            ha="right",
            va="bottom",
            size=7,
            color=style.GREY,
            transform=axes.transAxes,
        )
