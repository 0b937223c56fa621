"""The figures of a comparison. A run has one colour and one line style in all of them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from bubblevision.common.errors import InputError
from bubblevision.jobs.comparison.conditions import VariedCondition
from bubblevision.jobs.comparison.distributions import BASES, DistributionBasis, Distributions
from bubblevision.output.report import notebook, style
from bubblevision.output.report.page import Plot, percent
from bubblevision.run.folder.result import StoredRun

# Each column of runs.csv that is plotted: the title, the axis, and the factor to its unit.
TRENDS = {
    "d32": ("Sauter diameter", "d₃₂ ({unit})", 1),
    "s": ("Width of the distribution", "Geometric standard deviation s", 1),
    "velocity_m_s": ("Rise velocity", "Rise velocity (m/s)", 1),
    "holdup": ("Gas holdup", "Gas holdup (%)", 100),
}
DISTRIBUTIONS: dict[str, str] = {
    **{str(basis): f"Distribution by {basis}" for basis in BASES},
    **{f"cumulative_{basis}": f"Cumulative distribution by {basis}" for basis in BASES},
}
_TITLES = DISTRIBUTIONS | {name: title for name, (title, _, _) in TRENDS.items()}
NAMES = tuple(_TITLES)
_DASHES = ("-", "--", ":", "-.")
_MOST_IN_A_LEGEND = 24
_LONGEST_NAME = 28


class Plots:
    """Each figure draws on the axes that it is given, and returns its caption."""

    def __init__(
        self,
        table: pd.DataFrame,
        runs: Mapping[str, StoredRun],
        variable: VariedCondition,
        distributions: Distributions | None,
    ) -> None:
        self.table, self.runs, self.variable = table, runs, variable
        self.simulated = any(run.summary["simulated"] for run in runs.values())
        self._found = distributions
        self._series = list(dict.fromkeys(variable.series.values()))

    @property
    def names(self) -> list[str]:
        """The figures that these runs can have."""
        known = [n for n in NAMES if n not in TRENDS or self.table[n].notna().any()]
        return known if self._found else []

    def in_house_style(self, name: str) -> tuple[Axes, str]:
        axes = style.new_axes("", "")
        caption = self._draw(name, axes)
        style.legend(axes)
        if self.simulated:
            axes.figure.text(0.99, 0.015, "simulated", ha="right", size=6, color=style.GREY)
        return axes, caption

    def saved(self, names: Iterable[str], folder: Path, formats: Sequence[str]) -> list[Plot]:
        drawn = {name: self.in_house_style(name) for name in names if name in self.names}
        return [
            style.save_plot(axes, folder, name, title=_TITLES[name], caption=text, formats=formats)
            for name, (axes, text) in drawn.items()
        ]

    def on_own_axes(self, name: str, axes: Axes | None) -> Axes:
        if name not in self.names:
            raise InputError(f"There is no figure {name!r}; choose from {', '.join(self.names)}.")
        axes = axes or notebook.new_axes()
        self._draw(name, axes)
        notebook.finish(axes, simulated=self.simulated)
        return axes

    def _draw(self, name: str, axes: Axes) -> str:
        found = self._found
        assert found
        if name in TRENDS:
            return self._trend(axes, name, found.unit)
        basis: DistributionBasis = "number" if name.endswith("number") else "volume"
        caption = (self._classes if name in BASES else self._cumulative)(axes, found, basis)
        axes.set(xlabel=f"Equivalent diameter d ({found.unit})", xlim=found.edges[[0, -1]])
        if found.logarithmic:
            style.log_axis(axes, "x")
        if len(found.runs) > _MOST_IN_A_LEGEND:
            caption += " Colours run from dark to light in the order of the table."
        return caption.strip()

    def _classes(self, axes: Axes, found: Distributions, basis: DistributionBasis) -> str:
        edges = found.edges
        middles = (
            np.sqrt(edges[1:] * edges[:-1]) if found.logarithmic else edges[1:] - np.diff(edges) / 2
        )
        for name, run in found.runs.items():
            axes.plot(middles, 100 * run.in_classes(edges, basis), **self._look(name, found))
        axes.set_ylabel(f"Share of the {'bubbles' if basis == 'number' else 'gas volume'} (%)")
        axes.set_ylim(bottom=0)
        caption = f"The share in each of {len(middles)} classes, which are the same for all runs."
        outside = max(1 - run.in_classes(edges, basis).sum() for run in found.runs.values())
        if outside > 1e-6:
            caption += f" Up to {percent(outside)} of a run lies outside this range."
        return caption

    def _cumulative(self, axes: Axes, found: Distributions, basis: DistributionBasis) -> str:
        for name, run in found.runs.items():
            axes.plot(run.diameter, 100 * run.shares[basis], **self._look(name, found))
        of = "Bubbles" if basis == "number" else "Gas volume"
        axes.set(ylabel=f"{of} up to this size (%)", ylim=(0, 101))
        return ""

    def _look(self, name: str, found: Distributions) -> dict[str, Any]:
        """Where there are series, colour stands for the variable and dashes for the series."""
        values, number = self.variable.values, list(found.runs).index(name)
        if len(found.runs) > _MOST_IN_A_LEGEND:
            return {"color": colormaps["viridis"](0.9 * number / len(found.runs)), "linewidth": 0.7}
        dashes, colour = divmod(number, len(style.SERIES))
        if values and 1 < len(self._series) <= len(_DASHES):
            levels = sorted(set(values.values()))
            repeated = len({(values[n], self.variable.series[n]) for n in values}) < len(values)
            if len(levels) <= len(style.SERIES) and not repeated:
                dashes = self._series.index(self.variable.series[name])
                colour = levels.index(values[name])
        return {"color": style.SERIES[colour], "linestyle": _DASHES[dashes], "label": _short(name)}

    def _trend(self, axes: Axes, key: str, unit: str) -> str:
        """A figure of each run, with its 95% interval, against what varies."""
        table, variable = self.table[self.table[key].notna()], self.variable
        if key == "d32":
            table = table[table["unit"] == unit]
        _, label, factor = TRENDS[key]
        axes.set(xlabel=variable.label, ylabel=label.format(unit=unit))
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
        return caption


def _points(axes: Axes, rows: pd.DataFrame, key: str, factor: float, look: dict[str, Any]) -> None:
    axes.plot(rows["x"], factor * rows[key], linewidth=0.8, **look)
    bounded = rows.dropna(subset=[f"{key}_low", f"{key}_high"])
    low, high = factor * bounded[f"{key}_low"], factor * bounded[f"{key}_high"]
    axes.vlines(bounded["x"], low, high, color=look["color"], linewidth=1)
    for end in low, high:
        axes.plot(bounded["x"], end, "_", color=look["color"], markersize=5)


def _short(name: str) -> str:
    # matplotlib leaves a label that starts with an underscore out of the legend.
    name = f" {name}" if name.startswith("_") else name
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
