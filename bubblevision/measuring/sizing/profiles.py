"""d32 and holdup in bands across the view and down it, with their intervals."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.uncertainty import GROUPS, column_ratio, in_unit, positive_interval
from bubblevision.common.vocabulary import Floats, Interval
from bubblevision.measuring.camera import RoundWall
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.regions import PictureShape, window
from bubblevision.measuring.sizing.sums import RecordBatch, Records

DIRECTIONS = {"horizontal": "across", "vertical": "down"}
_MAX_PERIODS = 64
# The ellipse of a cut bubble may be too large by this factor. A larger one is something else.
_CUT_ERROR = 1.3
_D2, _D3, _AREA = range(3)


@dataclass(frozen=True)
class Bands:
    count: int = 10
    column_diameter: float | None = None


class Profile(TypedDict):
    """A value for each band. Positions run from the left, or from the top."""

    position: list[float]
    d32: list[float | None]
    holdup: list[float | None] | None
    d32_interval: NotRequired[list[Interval | None]]
    holdup_interval: NotRequired[list[Interval | None] | None]
    r_over_R: NotRequired[list[float] | None]  # negative on the left of the axis


class ProfileSums:
    """Sums over the bubbles whose centre is in the region, whether whole or not.

    A band at the border holds no whole large bubble, so no weight could mend a profile made from
    whole bubbles alone.
    """

    def __init__(self, bands: Bands) -> None:
        self._bands = bands
        self._shapes: Counter[PictureShape] = Counter()
        self._largest = 0.0
        # By direction, band, period or group, and then d^2 and d^3.
        self._periods = np.zeros((2, bands.count, _MAX_PERIODS, 2))
        self._groups = np.zeros((2, bands.count, GROUPS, 2))
        self._frames_per_period = 1

    def add_frames(self, frames: pd.DataFrame) -> None:
        self._shapes.update(zip(frames["height"].tolist(), frames["width"].tolist(), strict=True))

    def add(self, batch: RecordBatch) -> None:
        while batch.frames["position"][-1] >= _MAX_PERIODS * self._frames_per_period:
            pairs = self._periods[:, :, ::2] + self._periods[:, :, 1::2]
            self._periods = np.concatenate([pairs, np.zeros_like(pairs)], axis=2)
            self._frames_per_period *= 2
        rows = batch.bubbles[batch.bubbles["countable"]]
        d = self._checked_sizes(rows)
        powers = [rows[f"d{power}"] * (d / rows["d"]) ** power for power in (2, 3)]
        terms = np.column_stack(powers) * (rows["hidden"] * rows["focus"])[:, None]
        period = rows["position"] // self._frames_per_period
        for axis, name in enumerate(DIRECTIONS.values()):
            band = np.minimum(rows[name] * self._bands.count, self._bands.count - 1).astype(np.intp)
            np.add.at(self._periods[axis], (band, period), terms)
            np.add.at(self._groups[axis], (band, rows["group"]), terms)

    def _checked_sizes(self, rows: Records) -> Floats:
        """A cut outline has its track's size, or at most that of the largest whole bubble.

        One far beyond that, such as a fitting at the edge, gets the size zero.
        """
        d, whole = rows["d"], rows["accepted"]
        self._largest = d[whole].max(initial=self._largest)
        cut = np.minimum(d, self._largest) * (d <= _CUT_ERROR * self._largest)
        return np.where(whole, d, np.where(np.isnan(rows["track_d"]), cut, rows["track_d"]))

    def profiles(self, population: Population) -> dict[str, Profile]:
        return {name: self._profile(population, axis) for axis, name in enumerate(DIRECTIONS)}

    def _profile(self, population: Population, axis: int) -> Profile:
        sums, sampling, count = population.sums, population.sampling, self._bands.count
        first, last = (sums.corners.real, sums.corners.imag)[axis] / sums.frames
        middles = first + (last - first) * (np.arange(count) + 0.5) / count
        views = [(n, window(sampling.region, shape)) for shape, n in self._shapes.items()]
        areas = np.sum([n * view.band_areas(count)[axis] for n, view in views], axis=0)
        d32, d32_interval = self._ratios(population, axis, areas, _D2, population.to_unit)
        per_cube = sampling.holdup_per_cube(1.0)
        holdup, holdup_interval = (
            self._ratios(population, axis, areas, _AREA, per_cube) if per_cube else (None, None)
        )
        centre = (first + last) / 2
        if isinstance(camera := sampling.camera, RoundWall):
            centre = camera.position(np.array([camera.axis_px + 0j]))[0].real
        column = self._bands.column_diameter if sampling.scale and axis == 0 else None
        return {
            "position": (middles * population.to_unit).tolist(),
            "d32": d32,
            "d32_interval": d32_interval,
            "holdup": holdup,
            "holdup_interval": holdup_interval,
            "r_over_R": (2 * (middles - centre) / column).tolist() if column else None,
        }

    def _ratios(
        self, population: Population, axis: int, areas: Floats, bottom: int, unit: float
    ) -> tuple[list[float | None], list[Interval | None]]:
        """In each band, the sum of d^3 over another sum, and its interval."""
        frames = population.sums.frames
        period_shares = np.diff([*range(0, frames, self._frames_per_period), frames]) / frames
        values: list[float | None] = []
        intervals: list[Interval | None] = []
        for periods, groups, area in zip(
            self._periods[axis], self._groups[axis], areas, strict=True
        ):
            resampler = replace(
                population.resampler,
                periods=np.column_stack([periods[: len(period_shares)], area * period_shares]),
                groups=np.column_stack([groups, np.full(GROUPS, area / GROUPS)]),
            )
            totals = resampler.groups.sum(axis=0)
            values.append(float(totals[_D3] / totals[bottom] * unit) if totals[bottom] else None)
            interval = None
            # Empty pictures are units too, but one bubble among them shows no scatter.
            if totals[bottom] and np.count_nonzero(groups[:, _D3]) > 1:
                ratio = resampler.ratio(column_ratio(_D3, bottom))
                by_scale = population.scale_uncertainty or 0.0
                interval = in_unit(positive_interval(ratio.value, ratio.bounds, by_scale), unit)
            intervals.append(interval)
        return values, intervals


def bounds_of(intervals: list[Interval | None] | None, count: int) -> Floats:
    """The lower and the upper bounds (2, count); NaN where unknown."""
    return np.array([each or [None, None] for each in intervals or [None] * count], float).T


def profile_table(profiles: dict[str, Profile]) -> pd.DataFrame:
    """The table `profiles.csv`."""
    parts = []
    for direction, profile in profiles.items():
        count = len(profile["position"])
        columns: dict[str, object] = {"direction": direction, "position": profile["position"]}
        for name, values, intervals in (
            ("d32", profile["d32"], profile.get("d32_interval")),
            ("holdup", profile["holdup"], profile.get("holdup_interval")),
        ):
            low, high = bounds_of(intervals, count)
            columns |= {name: np.array(values, float), f"{name}_low": low, f"{name}_high": high}
        parts.append(pd.DataFrame(columns).assign(r_over_R=profile.get("r_over_R") or np.nan))
    return pd.concat(parts, ignore_index=True)
