"""How far each correlation misses published measurements, and so the band of a prediction.

benchmarks/correlations.py writes the figures into records.csv.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bubblevision.column.groups import Array

RECORDS_FILE = Path(__file__).with_name("records.csv")
CREDIT = "Shahhoseyni, Rahmani and Sivaram, Fuel 388 (2025) 134449"
ALL = "all"
SYSTEMS = AIR_WATER, PRESSURE, OTHER = "air-water", "pressure", "other liquids"
IN_RANGE, OUT_OF_RANGE = "in range", "out of range"
FEWEST_STUDIES = 5  # with fewer, one laboratory would set both ends of a band
TOLERANCE = 0.2  # the accuracy that correlations usually claim
USUAL_SCATTER = (
    "The usual scatter is the range around a prediction in which most measurements fall. For "
    f"holdup, it contains 80% of the published measurements collected by {CREDIT}. For the other "
    "correlations we have no such data. We take the accuracy that their authors state, or else "
    f"{TOLERANCE:.0%}."
)


@dataclass(frozen=True)
class Record:
    """The deviations (predicted - measured)/measured, with equal weight for each study.

    ``bias`` is their median, ``typical_error`` the median of their absolute values, and 80% of
    them lie between ``low`` and ``high``. ``mean_absolute_error`` weights points, not studies.
    """

    studies: int
    points: int
    bias: float
    typical_error: float
    low: float
    high: float
    mean_absolute_error: float


@dataclass(frozen=True)
class Scatter:
    """The deviations to expect of a correlation. ``origin`` is record, authors or assumed."""

    low: float
    high: float
    origin: str
    note: str

    def band(self, predicted: float) -> tuple[float, float]:
        """The measured values from which a prediction deviates by no more than that.

        >>> Scatter(-0.5, 0.25, "record", "").band(10)
        (8.0, 20.0)
        """
        return predicted / (1 + self.high), predicted / (1 + self.low)


def records_of(model: str, quantity: str) -> dict[tuple[str, str], Record]:
    """A correlation's records by system and range, either of which may be "all"."""
    return dict(_records().get((model, quantity), {}))


def system_of(known: Mapping[str, Array]) -> Array:
    """Which of ``SYSTEMS`` the fluids are. Salt solutions and other gases count as other."""
    water = (
        (np.abs(known["rho_l"] - 1000) <= 15)
        & (known["mu_l"] >= 0.65e-3)
        & (known["mu_l"] <= 1.55e-3)
        & (known["sigma"] >= 0.069)
        & (known["sigma"] <= 0.075)
        & (known["ionic_strength"] == 0)
    )
    air = (known["rho_g"] >= 1.0) & (known["rho_g"] <= 1.6)
    pressed = (known["p"] > 1.5e5) | (known["rho_g"] > 2.0)
    return np.select([pressed, water & air], [PRESSURE, AIR_WATER], OTHER)


@cache
def recorded_scatter(model: str, quantity: str, system: str, inside: bool) -> Scatter | None:
    """From the closest record that rests on enough studies."""
    found, side = records_of(model, quantity), IN_RANGE if inside else OUT_OF_RANGE
    for key in ((system, side), (system, ALL), (ALL, side), (ALL, ALL)):
        if (record := found.get(key)) and record.studies >= FEWEST_STUDIES:
            which = ", ".join(word for word in key if word != ALL) or "all systems"
            note = (
                f"Its usual scatter contains 80% of {record.points:,} published points from "
                f"{record.studies} studies ({which}). It is typically "
                f"{record.typical_error:.0%} off."
            )
            return Scatter(record.low, record.high, "record", note)
    return None


@cache
def stated_scatter(accuracy: float | None) -> Scatter:
    """For a correlation without a record."""
    share = accuracy or TOLERANCE
    source = "Its authors state" if accuracy else "We assume"
    note = f"We have no record of how well it fits measurements. {source} an error of {share:.0%}."
    return Scatter(-share, share, "authors" if accuracy else "assumed", note)


@cache
def _records() -> dict[tuple[str, str], dict[tuple[str, str], Record]]:
    found: dict[tuple[str, str], dict[tuple[str, str], Record]] = {}
    lines = RECORDS_FILE.read_text("utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    for model, quantity, system, side, studies, points, *figures in rows:
        record = Record(int(studies), int(points), *map(float, figures))
        found.setdefault((model, quantity), {})[system, side] = record
    return found
