"""The size distribution in the classes of a figure."""

import math
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.classes import Classes

MAX_CLASSES = 1000
_USUAL_CLASSES = (8, 40)


@dataclass(frozen=True)
class Binning:
    """The classes wanted, in the unit of the sizes. What is None follows from the bubbles.

    With `log`, each class is wider than the one before, and `width` is a share of its lower edge.
    """

    width: float | None = None
    span: tuple[float, float] | None = None
    log: bool = False


class Histogram(TypedDict):
    """Rows in each class, and the shares of all the bubbles and of all the gas."""

    edges: list[float]
    count: list[int]
    number: list[float]
    volume: list[float]
    number_uncorrected: list[float]
    log: NotRequired[bool]
    fixed_range: NotRequired[bool]
    outside: NotRequired[dict[str, float]]  # the "number" and "volume" shares beyond the edges
    table: NotRequired[dict[str, list[float]]]  # see `class_table`


def histogram(classes: Classes, to_unit: float, binning: Binning) -> Histogram:
    d = classes.diameter * to_unit
    edges = class_edges(d[0], d[-1], classes.count.sum(), binning)
    # The first and the last of these classes gather what lies beyond the edges.
    index = np.searchsorted(edges, d, side="right")
    count, number, area, volume = (
        np.bincount(index, column, len(edges) + 1)
        for column in (classes.count, classes.number, classes.area, classes.volume)
    )
    bounds = np.array([min(d[0], edges[0]), *edges, max(d[-1], edges[-1])])
    middles = (bounds[:-1] + bounds[1:]) / 2
    sauter = np.divide(volume * to_unit, area, out=middles, where=area > 0)
    listed = slice(0 if count[0] else 1, None if count[-1] else -1)
    number, volume = number / number.sum(), volume / volume.sum()
    return {
        "edges": edges.tolist(),
        "count": count[1:-1].astype(int).tolist(),
        "number": number[1:-1].tolist(),
        "volume": volume[1:-1].tolist(),
        "number_uncorrected": (count / count.sum())[1:-1].tolist(),
        "log": binning.log,
        "fixed_range": binning.span is not None,
        "outside": {
            "number": float(number[0] + number[-1]),
            "volume": float(volume[0] + volume[-1]),
        },
        "table": {
            "d": sauter[listed].tolist(),
            "number_share": number[listed].tolist(),
            "volume_share": volume[listed].tolist(),
            "d_from": bounds[:-1][listed].tolist(),
            "d_to": bounds[1:][listed].tolist(),
        },
    }


def class_table(classes: Histogram | None, d32: float | None) -> pd.DataFrame:
    """classes.csv. It has all the gas, and each `d` is its class's Sauter mean, so d32 is kept."""
    columns = ["d", "number_share", "volume_share", "d_from", "d_to"]
    table = pd.DataFrame(classes["table"] if classes else None, columns=columns, dtype=float)
    if d32:
        # Classes of tracks are slightly narrower than those of the outlines that give d32.
        table["d"] *= d32 * (table["volume_share"] / table["d"]).sum()
    return table


def class_edges(smallest: float, largest: float, rows: float, binning: Binning) -> Floats:
    """Equal steps of d, or of ln d. Without a span they start at a multiple of the step."""
    low, high = np.array(binning.span or (smallest, largest), float)
    usual = np.clip(2 * np.cbrt(rows), *_USUAL_CLASSES)
    least = 0.0 if binning.span else 0.1  # of the size, for bubbles that are all alike
    if binning.log:
        low, high = math.log(low), math.log(high)
        step = math.log1p(binning.width or _round_up(math.expm1(max(high - low, least) / usual)))
    else:
        step = binning.width or _round_up(max(high - low, least * low) / usual)
    if (high - low) / step > MAX_CLASSES:
        raise InputError(
            f"The histogram would have over {MAX_CLASSES} classes; give a larger --class-width."
        )
    if binning.span is None:
        edges = np.arange(math.floor(low / step), math.floor(high / step) + 2) * step
    elif binning.width is None and binning.log:
        edges = np.linspace(low, high, math.ceil((high - low) / step) + 1)
    else:
        edges = low + step * np.arange(max(math.ceil((high - low) / step - 1e-9), 1) + 1)
    return np.exp(edges) if binning.log else edges


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 2.5, 5, 10, 20) if step * decade >= value)
