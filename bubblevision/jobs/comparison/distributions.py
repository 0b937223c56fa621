"""The size distributions of several runs, on common classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats, Scale
from bubblevision.measuring.sizing import Sampling
from bubblevision.measuring.sizing.histogram import class_edges
from bubblevision.measuring.sizing.sampling import MM_PER_M
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline.counting import binning_of
from bubblevision.run.settings import Settings

DistributionBasis = Literal["number", "volume"]
BASES: tuple[DistributionBasis, ...] = ("number", "volume")


@dataclass(frozen=True)
class Cumulative:
    """The shares up to and including each diameter, as a run stores them in steps of 1%."""

    diameter: Floats
    shares: dict[DistributionBasis, Floats]

    def in_classes(self, edges: Floats, basis: DistributionBasis) -> Floats:
        below = np.append(0, self.shares[basis])[np.searchsorted(self.diameter, edges)]
        return np.diff(below)


@dataclass(frozen=True)
class Distributions:
    """Of the runs that have bubbles and share `unit`."""

    unit: str
    edges: Floats
    logarithmic: bool
    runs: dict[str, Cumulative]

    def table(self) -> pd.DataFrame:
        limits = {f"from_{self.unit}": self.edges[:-1], f"to_{self.unit}": self.edges[1:]}
        shares = {
            f"{name}: {basis} share": run.in_classes(self.edges, basis)
            for basis in BASES
            for name, run in self.runs.items()
        }
        return pd.DataFrame(limits | shares)


def on_common_classes(runs: Mapping[str, StoredRun], settings: Settings) -> Distributions | None:
    sizes = {name: run.summary["size"] for name, run in runs.items() if run.summary["size"]["n"]}
    if not sizes:
        return None
    unit = min(size["unit"] for size in sizes.values())  # mm, if any run has a scale
    curves = {}
    for name in (name for name, size in sizes.items() if size["unit"] == unit):
        stored = runs[name].details["sizes"]["cumulative"]
        assert stored is not None
        shares = {basis: np.array(stored[basis]) for basis in BASES}
        curves[name] = Cumulative(np.array(stored["diameter"]), shares)
    smallest = min(curve.diameter[0] for curve in curves.values())
    largest = max(curve.diameter[-1] for curve in curves.values())
    bubbles = np.median([sizes[name]["n_independent"] or 1 for name in curves])
    first = runs[next(iter(curves))]
    binning = binning_of(settings, Sampling(scale=_scale(first)))
    # Lines need more classes than bars do, and the runs span more sizes than any one of them.
    edges = class_edges(smallest, largest, 8 * float(bubbles), binning)
    return Distributions(unit, edges, binning.log, curves)


def _scale(run: StoredRun) -> Scale | None:
    scale = run.summary["scale"]
    return (
        Scale(scale["mm_per_px_x"] / MM_PER_M, scale["mm_per_px_y"] / MM_PER_M) if scale else None
    )
