"""What the sums say about the bubbles in the column: means, their intervals and the holdup."""

import math
from functools import cached_property

import numpy as np

from bubblevision.common.diameters import mean_from_sums
from bubblevision.common.uncertainty import (
    Z95,
    Bounds,
    Ratio,
    Resampler,
    column_ratio,
    in_unit,
    positive_interval,
    why_missing,
)
from bubblevision.common.vocabulary import Estimate, Floats, Interval
from bubblevision.measuring.sizing.classes import Classes
from bubblevision.measuring.sizing.fits import GOOD, TOO_FEW, Judgement, judge_lognormal
from bubblevision.measuring.sizing.recurrence import Repeats
from bubblevision.measuring.sizing.sampling import Sampling
from bubblevision.measuring.sizing.sums import Sum, Sums
from bubblevision.measuring.sizing.track_sums import HANDFUL, TrackSums

# The largest bubbles are a handful only if they are no more than this share of all.
_HANDFUL_SHARE = 0.05
_ROUNDING = 1e-10


class Population:
    """Needs at least one accepted bubble. Lengths come out in the sampling's unit."""

    def __init__(
        self, sums: Sums, tracks: TrackSums, repeats: Repeats, sampling: Sampling, footage: bool
    ) -> None:
        self.sums, self.sampling, self.footage = sums, sampling, footage
        self.to_unit = sampling.to_unit
        self.scale_uncertainty = sampling.scale.uncertainty if sampling.scale else None
        self.resampler = Resampler(
            sums.periods(),
            sums.groups(),
            sums.frames,
            sums.rows,
            repeats.passage,
            repeats.track_length,
        )
        self.repeats_from = repeats.known_from
        self._tracks = tracks

    def mean(self, p: int, q: int, weighting: str = "all") -> float:
        """d_pq, under one of the weightings of `Sums.powers`."""
        powers = self.sums.powers[weighting]
        return float(mean_from_sums(powers[p], powers[q], p, q)) * self.to_unit

    @property
    def surface_diameter(self) -> float:
        """6 V / A, from the true surfaces of the bubbles."""
        volume = math.pi / 6 * float(self.sums.powers["all"][3])
        return 6 * volume / self.sums.totals["surface"] * self.to_unit

    @property
    def aspect_ratio(self) -> float:
        return float(self.classes.aspect.sum() / self.classes.number.sum())

    @property
    def cover(self) -> float:
        """The mean share of the pictures that is gas."""
        return self.sums.totals["cover"] / self.sums.frames

    @cached_property
    def classes(self) -> Classes:
        return self.sums.classes()

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """Mean and variance of the logarithm of the size."""
        number, first, second = self._logs(self.resampler.groups).sum(axis=1).tolist()
        return first / number, max(second / number - (first / number) ** 2, 0.0)

    def _logs(self, units: Floats) -> Floats:
        """The weighted sums of 1, ln d and its square, over the rows of the distribution."""
        if self.sums.distribution_from == "tracks":
            return units[:, [Sum.TRACKED, Sum.TRACKED_LOG, Sum.TRACKED_LOG2]].T
        return units[:, [Sum.D0, Sum.LOG, Sum.LOG2]].T

    @property
    def moments(self) -> tuple[float, float]:
        """Mean and variance of the size."""
        classes = self.classes
        mean, square = (
            float(sums.sum() / classes.number.sum()) for sums in (classes.length, classes.area)
        )
        return mean, max(square - mean**2, 0.0)

    @cached_property
    def lognormal_fit(self) -> Judgement:
        mean, variance = self.log_moments
        return judge_lognormal(self.classes, mean, math.sqrt(variance), self.independent)

    def without_largest(self) -> tuple[int, float | None]:
        """How many bubbles make a handful here, and d32 without the largest so many."""
        count = min(HANDFUL, math.ceil(self.independent * _HANDFUL_SHARE))
        area, volume = self.sums.powers["all"][2:4]
        their_area, their_volume = self._tracks.largest(count)
        if area - their_area <= 1e-9 * area:
            return count, None
        rest = mean_from_sums(volume - their_volume, area - their_area, 3, 2)
        return count, float(rest) * self.to_unit

    @cached_property
    def independent(self) -> float:
        """The number of equally weighted, independent bubbles that would tell as much."""
        rows = self.sums.powers["all"][0] ** 2 / self.sums.totals["weight_squared"]
        return max(float(rows / self.resampler.repeats / self._resampled_sauter.excess), 1.0)

    @cached_property
    def sauter(self) -> Ratio:
        """d32, not yet in the unit.

        Resampling cannot see the rare large bubbles that a sample has missed. So while a
        log-normal fits the sample, the upper bound is at least what its tail implies.
        """
        ratio = self._resampled_sauter
        if ratio.bounds is None or self.lognormal_fit["verdict"] not in (GOOD, TOO_FEW):
            return ratio
        # The variance of d^3 / E(d^3) - d^2 / E(d^2), from the log-normal's moments.
        growth = math.exp(self.log_moments[1])
        variance = max(growth**9 - 2 * growth**6 + growth**4, 0) / self.independent
        reach = Z95 * math.sqrt(variance)
        low, high = ratio.bounds
        return ratio._replace(bounds=(low, max(high, ratio.value * (1 + reach))))

    @cached_property
    def _resampled_sauter(self) -> Ratio:
        return self.resampler.ratio(column_ratio(Sum.D3, Sum.D2))

    @property
    def sampling_error(self) -> float | None:
        """Half of d32's interval as a share of it, without the scale's uncertainty."""
        low, high = self.sauter_bounds
        return None if low is None or high is None else (high - low) / (2 * self.sauter.value)

    @property
    def sauter_bounds(self) -> Interval:
        """Those of `sauter`, without the scale's uncertainty."""
        ratio = self.sauter
        return positive_interval(ratio.value, ratio.bounds, 0.0, self._view) or [None, None]

    def d32_interval(self) -> Interval | None:
        return self._length_interval(self.sauter, 3, 2)

    def mean_interval(self, p: int, q: int) -> Interval | None:
        """Of d_pq, for orders up to 3."""
        ratio = self.resampler.ratio(column_ratio(Sum.D0 + p, Sum.D0 + q))
        return self._length_interval(ratio, p, q)

    def dg_interval(self) -> Interval | None:
        def logs(units: Floats) -> tuple[Floats, Floats]:
            number, first, _ = self._logs(units)
            # Counted from a pixel, so that the seeded draws do not depend on the scale.
            return first - number * math.log(pixel), number

        pixel = self.sampling.pixel
        ratio = self.resampler.ratio(logs, positive=False)
        if ratio.bounds is None:
            return None
        with np.errstate(over="ignore"):
            low, high = (pixel * np.exp(ratio.bounds)).tolist()
        return self._in_unit(pixel * math.exp(ratio.value), (low, high))

    def s_interval(self) -> Interval | None:
        mean, variance = self.log_moments

        def squared_deviations(units: Floats) -> tuple[Floats, Floats]:
            number, first, second = self._logs(units)
            return second - 2 * mean * first + mean**2 * number, number

        # With bubbles all of one size, the variance is rounding error and may fall below zero.
        bounds = self.resampler.ratio(squared_deviations, positive=variance > _ROUNDING).bounds
        if bounds is None:
            return None
        with np.errstate(over="ignore"):
            low, high = np.exp(np.sqrt(np.maximum(bounds, 0))).tolist()
        return positive_interval(math.exp(math.sqrt(variance)), (low, high), 0.0)

    def _length_interval(self, ratio: Ratio, p: int, q: int) -> Interval | None:
        if ratio.bounds is None:
            return None
        value, low, high = (mean_from_sums(x, 1.0, p, q) for x in (ratio.value, *ratio.bounds))
        return self._in_unit(value, (low, high))

    def _in_unit(self, value: float, bounds: Bounds) -> Interval | None:
        interval = positive_interval(value, bounds, self.scale_uncertainty or 0.0, self._view)
        return in_unit(interval, self.to_unit)

    @property
    def _view(self) -> float:
        """The region's longer side. The pictures say nothing of larger bubbles."""
        first, last = self.sums.corners / self.sums.frames
        return float(max((last - first).real, (last - first).imag))

    def holdup(self) -> tuple[Estimate, str | None] | None:
        """The holdup, and the reason if it lacks a bound."""
        if (factor := self.sampling.holdup_per_cube(1.0)) is None:
            return None
        ratio = self.resampler.ratio(column_ratio(Sum.D3, Sum.AREA))
        if self.sauter.bounds is None:  # empty pictures are units too, but show no scatter
            ratio = ratio._replace(bounds=None)
        # Volume over area leaves one power of the scale.
        interval = positive_interval(
            ratio.value, ratio.bounds, self.scale_uncertainty or 0.0, ceiling=1 / factor
        )
        holdup = Estimate(ratio.value * factor, in_unit(interval, factor))
        return holdup, why_missing(ratio, interval)

    def uncorrected_holdup(self) -> float | None:
        per_cube = self.sampling.holdup_per_cube(self._area)
        return per_cube and float(self.sums.powers["none"][3]) * per_cube

    def interfacial_area(self) -> float | None:
        """In square metres per cubic metre."""
        per_cube = self.sampling.holdup_per_cube(self._area)
        return per_cube and 6 / math.pi * per_cube * self.sums.totals["surface"]

    @property
    def _area(self) -> float:
        return float(self.resampler.periods[:, Sum.AREA].sum())
