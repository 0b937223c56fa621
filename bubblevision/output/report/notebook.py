"""A run in a notebook or script: its summary as HTML, and its figures on the user's own axes."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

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

_RUNS = "_bubblevision_runs"  # kept on the axes, so that it lasts as long as they do
_DASHES: dict[str, Any] = {style.RED: "--", style.INK: ":", style.GREEN: "-."}


@dataclass
class _Drawn:
    """What one call of `plot` added to the axes."""

    folder: Path
    name: str
    unit: str
    artists: list[Artist]
    recoloured: bool = False


def html(result: StoredRun) -> str:
    summary, figures = result.summary, []
    # The numbers are shown even if the folder has changed, or lost its hidden files.
    with suppress(InputError, OSError), style.house_style():
        if DRAWINGS["histogram"].possible(findings := Findings(result)):
            figures = [style.svg_of(in_house_style(findings, "histogram")[0])]
    kinds = [
        ("Measured", "95% interval", readings.measured(summary)),
        ("Checked", "95% interval", readings.checked(summary)),
        ("Predicted", "Likely range", readings.predicted(summary)),
    ]
    notes = [*readings.missing_bounds(summary), *wording.sentences(summary.get("check"))]
    return render(
        title=readings.extent(summary) + " (simulated)" * summary["simulated"],
        tables=[
            ((kind, "Value", spread), [_cells(row) for row in rows], kind == "Predicted")
            for kind, spread, rows in kinds
        ],
        figures=figures,
        warnings=summary["warnings"],
        notes=[*notes, f"Run folder: {result.folder}"],
    )


def render(**content: object) -> str:
    """`tables` are a header, rows of text and whether those are predicted. `figures` are SVG."""
    text = templates().get_template("notebook.html").render(**content)
    return text.encode("utf-8", errors="replace").decode()


def _cells(reading: readings.Reading) -> list[str]:
    value = reading.value if isinstance(reading.value, str) else number(reading.value, 4)
    name = reading.meaning + (f" ({reading.remark})" if reading.remark else "")
    return [name, f"{value} {reading.unit}", interval(reading.interval)]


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
    axes = axes or new_axes()
    before, views = set(axes.get_children()), (axes.get_xlim(), axes.get_ylim())
    runs = [run for run in vars(axes).get(_RUNS, ()) if before.intersection(run.artists)]
    if any(run.unit != findings.unit for run in runs):
        raise InputError("These runs are not all in mm, or all in pixels; give each a scale.")
    if runs:
        axes.autoscale(True)
    drawing.draw(findings, axes)
    artists = [artist for artist in axes.get_children() if artist not in before]
    runs = vars(axes)[_RUNS] = [*runs, _Drawn(result.folder, _name(result), findings.unit, artists)]
    if len({run.folder for run in runs}) > 1:
        _tell_apart(runs)
    if len(runs) > 1:
        axes.set(xlim=_both(views[0], axes.get_xlim()), ylim=_both(views[1], axes.get_ylim()))
    finish(axes, simulated=result.summary["simulated"])
    return axes


def _name(result: StoredRun) -> str:
    """The folder's name, or the input's where the folder is a temporary one."""
    inputs, name = result.summary["inputs"], result.folder.name
    return Path(inputs[0]).name if inputs and name.startswith("bubblevision-") else name


def _tell_apart(runs: list[_Drawn]) -> None:
    """Give each run a colour and its name. What a colour meant before, a line style now does."""
    names = {run.folder: run.name for run in runs}
    for run in (run for run in runs if not run.recoloured):
        place = list(names).index(run.folder)
        colour, name = style.SERIES[place % len(style.SERIES)], run.name
        if list(names.values()).index(name) != place:
            name += f" ({place + 1})"
        run.recoloured = True
        for artist in run.artists:
            if (label := str(artist.get_label())) and not label.startswith("_"):
                artist.set_label(f"{name.lstrip('_')}: {label}")
            _recolour(artist, colour)


def _recolour(artist: Artist, colour: str) -> None:
    if isinstance(artist, Line2D):
        if artist.get_linestyle() == "-":
            artist.set_linestyle(_DASHES.get(to_hex(artist.get_color()), "-"))
        artist.set_color(colour)
    elif isinstance(artist, Patch):
        if artist.get_fill():
            artist.set(facecolor=colour, alpha=0.25)
        else:
            artist.set(linestyle=_DASHES.get(to_hex(artist.get_edgecolor()), "-"), edgecolor=colour)
    elif isinstance(artist, Collection):
        artist.set(color=colour, alpha=0.25)


def _both(one: tuple[float, float], other: tuple[float, float]) -> list[float]:
    return sorted([min(*one, *other), max(*one, *other)], reverse=bool(other[0] > other[1]))


def draw_overlay(result: StoredRun, position: int, axes: Axes | None) -> Axes:
    rows, image = result.outlined(position), result.picture(position)
    axes = axes or new_axes()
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
    finish(axes, simulated=result.summary["simulated"])
    return axes


def new_axes() -> Axes:
    # Through pyplot, so that notebooks and `plt.show` display it.
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot()


def finish(axes: Axes, *, simulated: bool) -> None:
    """The legend goes above the axes, where it hides no data."""
    if axes.get_legend_handles_labels()[1]:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small", frameon=False
        )
    if simulated and not any(text.get_text() == "simulated" for text in axes.texts):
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
