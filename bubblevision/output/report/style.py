"""One look for every figure: journal column widths, editable text, colour-blind-safe colours.

Margins are fixed in millimetres because matplotlib's layout engines draw each figure twice.
"""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from bubblevision.common.files import write_bytes
from bubblevision.common.tables.writing import write_csv
from bubblevision.output.report.page import Plot
from bubblevision.output.report.plotted import numbers_of
from bubblevision.run.folder.layout import FIGURE_DATA

# Okabe and Ito's palette, which stays distinct under the common colour deficiencies.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
PALE = "#b9d9ee"
BAND = "#dcecf7"
GREY = "#7d8791"
INK = "#1b2733"
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
# In the report of a run, only predictions have these colours or broken lines.
PREDICTED, PREDICTED_BAND = "#b0508a", "#f3dfeb"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")

FigureShape = Literal["column", "square", "wide", "large"]

_MM_PER_INCH = 25.4
_SIZES_MM = {"column": (90, 62), "square": (90, 85), "wide": (185, 62), "large": (185, 80)}
_LEFT_MM, _RIGHT_MM, _BOTTOM_MM, _TOP_MM = 15, 4, 11, 3
_LEGEND_ROW_MM, _LEGEND_HANDLE_MM, _LEGEND_GAP_MM = 3.9, 8.5, 2.9

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.prop_cycle": f"cycler(color={list(SERIES)})",
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.titley": 1.0,  # a fixed place spares measuring every label to find one
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "patch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.1,
    "legend.labelspacing": 0.35,
    "legend.borderpad": 0,
    "savefig.dpi": 600,
    "svg.fonttype": "none",
    "svg.hashsalt": "bubblevision",
    "pdf.fonttype": 42,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_NO_GLYPH = "Glyph .* missing from font"
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the style, whatever the user's own matplotlib settings are, and restore those after."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


def new_axes(x_label: str, y_label: str, *, shape: FigureShape = "column") -> Axes:
    """The axes of a new figure, one journal column wide (90 mm) or two (wide, large)."""
    axes = Figure().add_axes((0, 0, 1, 1))
    width, height = _SIZES_MM[shape]
    _resize(axes, width, height, _TOP_MM)
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    inner_width, inner_height = width - _LEFT_MM - _RIGHT_MM, height - _BOTTOM_MM - _TOP_MM
    axes.xaxis.set_label_coords(0.5, -6.2 / inner_height)
    axes.yaxis.set_label_coords(-11.4 / inner_width, 0.5)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    return axes


def log_axis(axes: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic, labelled with plain numbers. Call it after plotting."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    decades = math.log10(high / low)
    steps = (1,) if decades > 2.7 else (1, 2, 5) if decades > 1 else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [step * 10.0**power for power in powers for step in steps]
    ticks = [tick for tick in ticks if low <= tick <= high]
    if len(ticks) < 3:
        ticks = list(MaxNLocator(5, min_n_ticks=3, steps=[1, 2, 5, 10]).tick_values(low, high))
    axis.set_major_locator(FixedLocator(ticks, nbins=8))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def legend(axes: Axes) -> None:
    """Put the legend above the axes, where it hides no data, and grow the figure to hold it."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return
    width, height = _figure(axes).get_size_inches() * _MM_PER_INCH
    room = width - _LEFT_MM
    labels = [_wrapped(label, room - _LEGEND_HANDLE_MM) for label in labels]
    widths = [_LEGEND_HANDLE_MM + _width_mm(label) for label in labels]
    for count in range(len(labels), 0, -1):
        columns = np.array_split(np.arange(len(labels)), count)  # as matplotlib splits them
        if sum(max(widths[i] for i in column) for column in columns) <= room + _LEGEND_GAP_MM:
            break
    axes.legend(handles, labels, ncols=count, loc="lower left", bbox_to_anchor=(-0.02, 1.01))
    lines = max(sum(1 + labels[i].count("\n") for i in column) for column in columns)
    _resize(axes, width, height + lines * _LEGEND_ROW_MM, _TOP_MM + lines * _LEGEND_ROW_MM)


def _wrapped(text: str, width_mm: float) -> str:
    letters = len(text)
    while _width_mm(wrapped := "\n".join(textwrap.wrap(text, max(letters, 1)))) > width_mm:
        letters = int(0.9 * letters)
    return text if letters == len(text) else wrapped


def _width_mm(text: str) -> float:
    """In DejaVu Sans, which is wider than the fonts that viewers put in its place, and 4% more."""
    font = FontProperties(family=_STYLE["font.family"], size=_STYLE["legend.fontsize"])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NO_GLYPH)
        sizes = [
            text_to_path.get_text_width_height_descent(t, font, False) for t in text.split("\n")
        ]
    return 1.04 * max(size[0] for size in sizes) * _MM_PER_INCH / 72


def save_plot(
    axes: Axes,
    folder: Path,
    name: str,
    *,
    title: str,
    caption: str = "",
    formats: Sequence[str] = ("svg",),
) -> Plot:
    """Write `name`.svg, and any further formats, into `folder`; the page shows that same SVG.

    The figure's numbers go into the folder figure-data beside it.
    """
    write_csv(folder.parent / FIGURE_DATA / f"{name}.csv", numbers_of(axes))
    figure = _figure(axes)
    folder.mkdir(parents=True, exist_ok=True)
    svg = svg_of(axes)
    write_bytes(folder / f"{name}.svg", svg)
    for suffix in formats:
        if suffix != "svg":
            write_bytes(folder / f"{name}.{suffix}", _drawn(figure, suffix))
    wide = figure.get_figwidth() * _MM_PER_INCH > 1.5 * _SIZES_MM["column"][0]
    return Plot(svg, title, caption, f"{folder.name}/{name}.svg", wide)


def svg_of(axes: Axes) -> bytes:
    with warnings.catch_warnings():
        # An SVG holds text, so the viewer's fonts supply the letters that matplotlib's lack.
        warnings.filterwarnings("ignore", _NO_GLYPH)
        svg = _NOT_XML.sub(b"", _drawn(_figure(axes), "svg"))
    # Journals ask for Arial. It is narrower than the font measured, so the layout holds.
    return svg.replace(b"'DejaVu Sans'", b"Arial, Helvetica, 'DejaVu Sans', sans-serif")


def _drawn(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, metadata=_UNDATED.get(suffix))
    return buffer.getvalue()


def _figure(axes: Axes) -> Figure:
    figure = axes.figure
    assert isinstance(figure, Figure)
    return figure


def _resize(axes: Axes, width: float, height: float, top: float) -> None:
    _figure(axes).set_size_inches(width / _MM_PER_INCH, height / _MM_PER_INCH)
    left, bottom = _LEFT_MM / width, _BOTTOM_MM / height
    axes.set_position((left, bottom, 1 - left - _RIGHT_MM / width, 1 - bottom - top / height))
