"""The numbers in a figure, read back from its axes, so that no plot has to list its own."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, StepPatch

UNLISTED = "_ "  # before a label that names a series in the numbers, but not in the legend
_NUMBERS = ("x", "x_to", "y", "y_to")
_LOOK = ("color", "facecolor", "marker", "markerfacecolor", "linestyle")
Marks = dict[str, Any]  # some of `_NUMBERS`, each a number or an array


def numbers_of(axes: Axes) -> pd.DataFrame:
    """A row for each point, class, bar or range of the whole figure, under the axes' own labels."""
    tables = [table for each in axes.figure.axes if len(table := _table(each))]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["series"])


def _table(axes: Axes) -> pd.DataFrame:
    parts: list[pd.DataFrame] = []
    for artist, label in _labelled(axes):
        for kind, marks in _marks(artist, axes):
            # A line across the whole figure that has no name is only there to guide the eye.
            if label or kind != "level":
                arrays = np.broadcast_arrays(*(np.array(v, float, ndmin=1) for v in marks.values()))
                series = label or (f"line {len(parts) + 1}" if kind == "line" else kind)
                parts.append(
                    pd.DataFrame({"series": series, **dict(zip(marks, arrays, strict=True))})
                )
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    table = table[["series", *(name for name in _NUMBERS if name in table)]]
    if rows := _row_names(axes):
        middle = table.filter(["y", "y_to"]).mean(axis=1)
        names = ["" if np.isnan(y) else rows[min(rows, key=lambda at: abs(at - y))] for y in middle]
        table = table.drop(columns=["y", "y_to"], errors="ignore")
        table.insert(0, "row", names)
    # Axes side by side may share one label.
    every = [axes, *axes.figure.axes]
    x = next(filter(None, map(Axes.get_xlabel, every)), "x")
    y = next(filter(None, map(Axes.get_ylabel, every)), "y")
    return table.rename(columns={"x": x, "x_to": f"{x} to", "y": y, "y_to": f"{y} to"})


def _labelled(axes: Axes) -> Iterator[tuple[Any, str]]:
    """A legend lists each look once, so a mark without a label has that of one that looks alike."""
    grouped = {part: each.get_label() for each in axes.containers for part in each.get_children()}
    by_look: dict[str, str] = {}
    for artist in (*axes.lines, *axes.collections, *axes.patches):
        label = str(grouped.get(artist) or artist.get_label() or "")
        label = re.sub("^_.*", "", label.removeprefix(UNLISTED))
        traits = (getattr(artist, f"get_{name}", str)() for name in _LOOK)
        look = repr((type(artist), *traits))
        by_look[look] = label or by_look.get(look, "")
        yield artist, by_look[look]


def _marks(artist: Any, axes: Axes) -> Iterator[tuple[str, Marks]]:
    """What an artist draws, with the name of such a series if it has no label."""
    across, upright = axes.get_yaxis_transform(), axes.get_xaxis_transform()
    if isinstance(artist, Line2D):
        x, y = np.asarray(artist.get_xydata()).T
        # Not by ==, since all transforms are equal until the axes have been scaled.
        if artist.get_transform() is across or artist.get_transform() is upright:
            yield "level", {"y": y[0]} if artist.get_transform() is across else {"x": x[0]}
        else:
            yield "points" if artist.get_linestyle() == "None" else "line", {"x": x, "y": y}
    elif isinstance(artist, PathCollection):
        yield "points", dict(zip("xy", np.asarray(artist.get_offsets()).T, strict=True))
    elif isinstance(artist, StepPatch):
        values, edges, _ = artist.get_data()
        yield "classes", {"x": edges[:-1], "x_to": edges[1:], "y": values}
    elif isinstance(artist, Rectangle):
        (x, y), (x_to, y_to) = artist.get_bbox().get_points()
        sides = {"x": x, "x_to": x_to} if artist.get_data_transform() is not across else {}
        ends = {"y": y, "y_to": y_to} if artist.get_data_transform() is not upright else {}
        yield "range", sides | ends
    elif isinstance(artist, LineCollection):
        lines = [line for line in artist.get_segments() if len(line)]
        if lines and all(len(line) == 2 for line in lines):
            (x, x_to), (y, y_to) = np.transpose(lines, (2, 1, 0))
            ends = {"x_to": x_to} if (x != x_to).any() else {}
            yield "range", {"x": x, "y": y} | ends | ({"y_to": y_to} if (y != y_to).any() else {})
        else:
            yield from (("line", {"x": line[:, 0], "y": line[:, 1]}) for line in lines)
    elif isinstance(artist, PolyCollection):
        for path in artist.get_paths():
            corners = pd.DataFrame(np.asarray(path.vertices), columns=["x", "y"])
            # A band has two corners at each place along its length.
            is_along_x = corners["x"].value_counts().min() > 1
            along, other = ("x", "y") if is_along_x else ("y", "x")
            ends = corners.groupby(along)[other].agg(["min", "max"])
            yield "range", {along: ends.index, other: ends["min"], f"{other}_to": ends["max"]}


def _row_names(axes: Axes) -> dict[float, str]:
    """For a figure that has a named row for each thing, and no scale on its y axis."""
    if axes.get_ylabel():
        return {}
    beside = [text for text in axes.texts if text.get_transform() is axes.get_yaxis_transform()]
    ticks = [each for each in axes.get_yticklabels() if any(map(str.isalpha, each.get_text()))]
    return {each.get_position()[1]: each.get_text() for each in beside or ticks}
