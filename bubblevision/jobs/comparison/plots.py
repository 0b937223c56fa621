"""The figures of a comparison. A run has one colour and one line style in all of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from bubblevision.jobs.comparison.conditions import Variable
from bubblevision.jobs.comparison.distributions import BASES, Basis, Distributions
from bubblevision.output.report import style
from bubblevision.output.report.page import Plot, percent

TRENDS = ("d32", "s", "velocity_m_s", "holdup")
NAMES = (*BASES, *(f"cumulative_{basis}" for basis in BASES), *TRENDS)
_DASHES = ("-", "--", ":", "-.")
_MOST_IN_A_LEGEND = 24
_LONGEST_NAME = 28


class Plots:
    def __init__(
        self, folder: Path, formats: Sequence[str], variable: Variable, *, simulated: bool
    ) -> None:
        self._folder, self._formats, self._simulated = folder, formats, simulated
        self._variable = variable
        self._series = list(dict.fromkeys(variable.series.values()))

    def distributions(self, found: Distributions) -> list[Plot]:
        return [
            *(self._classes(found, basis) for basis in BASES),
            *(self._cumulative(found, basis) for basis in BASES),
        ]

    def trends(self, table: pd.DataFrame, unit: str) -> list[Plot]:
        """Each figure that any run measured, with its 95% interval, against what varies."""
        sized = table[table["unit"] == unit]
        kinds = [
            (sized, "d32", f"d₃₂ ({unit})", "Sauter diameter", 1),
            (table, "s", "Geometric standard deviation s", "Width of the distribution", 1),
            (table, "velocity_m_s", "Rise velocity (m/s)", "Rise velocity", 1),
            (table, "holdup", "Gas holdup (%)", "Gas holdup", 100),
        ]
        return [self._trend(*kind) for kind in kinds if kind[0][kind[1]].notna().any()]

    def _classes(self, found: Distributions, basis: Basis) -> Plot:
        of = "bubbles" if basis == "number" else "gas volume"
        axes = style.new_axes(_diameter(found), f"Share of the {of} (%)")
        edges = found.edges
        middles = (
            np.sqrt(edges[1:] * edges[:-1]) if found.logarithmic else edges[1:] - np.diff(edges) / 2
        )
        for name, run in found.runs.items():
            axes.plot(middles, 100 * run.in_classes(edges, basis), **self._look(name, found))
        axes.set_ylim(bottom=0)
        caption = f"The share in each of {len(middles)} classes, which are the same for all runs."
        if (
            outside := max(1 - r.in_classes(edges, basis).sum() for r in found.runs.values())
        ) > 1e-6:
            caption += f" Up to {percent(outside)} of a run lies outside this range."
        return self._over_sizes(axes, found, basis, f"Distribution by {basis}", caption)

    def _cumulative(self, found: Distributions, basis: Basis) -> Plot:
        of = "Bubbles" if basis == "number" else "Gas volume"
        axes = style.new_axes(_diameter(found), f"{of} up to this size (%)")
        for name, run in found.runs.items():
            axes.plot(run.diameter, 100 * run.shares[basis], **self._look(name, found))
        axes.set_ylim(0, 101)
        title = f"Cumulative distribution by {basis}"
        return self._over_sizes(axes, found, f"cumulative_{basis}", title, "")

    def _over_sizes(
        self, axes: Axes, found: Distributions, name: str, title: str, caption: str
    ) -> Plot:
        axes.set_xlim(found.edges[0], found.edges[-1])
        if found.logarithmic:
            style.log_axis(axes, "x")
        if len(found.runs) > _MOST_IN_A_LEGEND:
            caption += " Colours run from dark to light in the order of the table."
        return self._saved(axes, name, title, caption)

    def _look(self, name: str, found: Distributions) -> dict[str, Any]:
        """Where there are series, colour stands for the variable and dashes for the series."""
        values, number = self._variable.values, list(found.runs).index(name)
        if len(found.runs) > _MOST_IN_A_LEGEND:
            return {"color": colormaps["viridis"](0.9 * number / len(found.runs)), "linewidth": 0.7}
        dashes, colour = divmod(number, len(style.SERIES))
        if values and 1 < len(self._series) <= len(_DASHES):
            levels = sorted(set(values.values()))
            repeated = len({(values[n], self._variable.series[n]) for n in values}) < len(values)
            if len(levels) <= len(style.SERIES) and not repeated:
                dashes = self._series.index(self._variable.series[name])
                colour = levels.index(values[name])
        return {"color": style.SERIES[colour], "linestyle": _DASHES[dashes], "label": _short(name)}

    def _trend(self, table: pd.DataFrame, key: str, label: str, title: str, factor: float) -> Plot:
        table, variable = table[table[key].notna()], self._variable
        axes = style.new_axes(variable.label, label)
        places = variable.values or {name: float(n) for n, name in enumerate(table["name"])}
        table = table.assign(x=table["name"].map(places)).sort_values("x", kind="stable")
        for number, series in enumerate(self._series):
            rows = table[table["name"].map(variable.series) == series]
            look = {
                "color": style.SERIES[number % len(style.SERIES)],
                "marker": style.MARKERS[number // len(style.SERIES) % len(style.MARKERS)],
            }
            joined = variable.values and not rows["x"].duplicated().any()
            named = 1 < len(self._series) <= _MOST_IN_A_LEGEND and len(rows)
            look |= {"linestyle": "-" if joined else "none", "label": series if named else "_"}
            _points(axes, rows, key, factor, look)
        if key == "d32" and table["d32_checked"].notna().any():
            look = {"color": style.INK, "marker": "D", "markerfacecolor": "none"}
            _points(axes, table, "d32_checked", 1, look | {"linestyle": "none", "label": "checked"})
        if variable.values is None:
            # Names rarely fit side by side, so the table's row numbers stand for them.
            names = list(places)
            fit = sum(len(name) + 2 for name in names) <= 48
            ticks = names if fit else [str(row + 1) for row in table.sort_values("x").index]
            step = 1 + len(names) // 20
            axes.set_xticks(range(0, len(names), step), ticks[::step])
            axes.set(xlim=(-0.5, len(names) - 0.5), xlabel="Run" if fit else "Row of the table")
        caption = "Bars are 95% intervals."
        if table[[f"{key}_low", f"{key}_high"]].isna().any(axis=None):
            caption += " A point without a bar has no complete interval."
        return self._saved(axes, key, title, caption)

    def _saved(self, axes: Axes, name: str, title: str, caption: str) -> Plot:
        style.legend(axes)
        if self._simulated:
            axes.figure.text(0.99, 0.015, "simulated", ha="right", size=6, color=style.GREY)
        return style.save_plot(
            axes, self._folder, name, title=title, caption=caption.strip(), formats=self._formats
        )


def _points(axes: Axes, rows: pd.DataFrame, key: str, factor: float, look: dict[str, Any]) -> None:
    axes.plot(rows["x"], factor * rows[key], linewidth=0.8, **look)
    bounded = rows.dropna(subset=[f"{key}_low", f"{key}_high"])
    low, high = factor * bounded[f"{key}_low"], factor * bounded[f"{key}_high"]
    axes.vlines(bounded["x"], low, high, color=look["color"], linewidth=1)
    for end in low, high:
        axes.plot(bounded["x"], end, "_", color=look["color"], markersize=5)


def _diameter(found: Distributions) -> str:
    return f"Equivalent diameter d ({found.unit})"


def _short(name: str) -> str:
    # matplotlib leaves a label that starts with an underscore out of the legend.
    name = f" {name}" if name.startswith("_") else name
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
