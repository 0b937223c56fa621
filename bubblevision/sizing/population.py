"""What the sums say about the bubbles in the column: means, their intervals and the holdup."""

import math
from functools import cached_property
from typing import Any

from bubblevision.sizing.classes import Classes
from bubblevision.sizing.fits import GOOD, TOO_FEW, judge_lognormal
from bubblevision.sizing.geometry import Floats
from bubblevision.sizing.intervals import Z95, Estimate, Resampler, column_ratio, with_scale
from bubblevision.sizing.sampling import Sampling
from bubblevision.sizing.sightings import HANDFUL, Sightings
from bubblevision.sizing.sums import Sum, Sums

Interval = list[float] | None

# The largest bubbles are a handful only if they are no more than this share of all.
_HANDFUL_SHARE = 0.05
# The tail's variance describes small errors only; of a few very unequal bubbles it is boundless.
_MAX_TAIL_REACH = 1.0


class Population:
    """Needs at least one accepted bubble. Lengths come out in the sampling's unit."""

    def __init__(self, sums: Sums, sightings: Sightings, sampling: Sampling, footage: bool) -> None:
        self.sums, self.sampling, self.footage = sums, sampling, footage
        self.unit_per_px = sampling.unit_per_px
        self.scale_uncertainty = sampling.scale.uncertainty if sampling.scale else None
        self.resampler = Resampler(
            sums.periods(), sums.groups(), sightings.passage, sightings.track_length
        )
        self._sightings = sightings

    def mean(self, p: int, q: int, weighting: str = "all") -> float:
        """d_pq, under one of the weightings of `Sums.powers`."""
        powers = self.sums.powers[weighting]
        return float((powers[p] / powers[q]) ** (1 / (p - q))) * self.unit_per_px

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """Mean and variance of the logarithm of the size in pixels."""
        total = self.resampler.groups.sum(axis=0)
        mean = float(total[Sum.LOG] / total[Sum.D0])
        return mean, max(float(total[Sum.LOG2] / total[Sum.D0]) - mean**2, 0.0)

    @cached_property
    def classes(self) -> Classes:
        return self.sums.classes()

    @cached_property
    def lognormal_fit(self) -> dict[str, Any]:
        mean, variance = self.log_moments
        return judge_lognormal(self.classes, mean, math.sqrt(variance), self.independent)

    @cached_property
    def sauter(self) -> Estimate:
        """d32 in pixels.

        Resampling cannot see the rare large bubbles that a sample has missed. So unless the
        sample speaks against a log-normal, the upper bound is at least what that tail implies.
        """
        estimate = self._resampled_sauter
        if estimate.bounds is None or self.lognormal_fit["verdict"] not in (GOOD, TOO_FEW):
            return estimate
        # The variance of d^3 / E(d^3) - d^2 / E(d^2), from the log-normal's moments.
        growth = math.exp(self.log_moments[1])
        variance = max(growth**9 - 2 * growth**6 + growth**4, 0) / self.independent
        reach = min(Z95 * math.sqrt(variance), _MAX_TAIL_REACH)
        low, high = estimate.bounds
        return estimate._replace(bounds=(low, max(high, estimate.value * (1 + reach))))

    @cached_property
    def _resampled_sauter(self) -> Estimate:
        return self.resampler.estimate(column_ratio(Sum.D3, Sum.D2))

    @cached_property
    def independent(self) -> float:
        """The number of equally weighted, independent bubbles that would tell as much."""
        rows = self.sums.powers["all"][0] ** 2 / self.sums.totals["weight_squared"]
        return max(float(rows / self.resampler.repeats / self._resampled_sauter.excess), 1.0)

    @property
    def cover(self) -> float:
        """The mean share of the pictures that is gas."""
        return self.sums.totals["cover"] / self.sums.frames

    @property
    def local_cover(self) -> float:
        """The cover at which randomly placed bubbles would overlap as these do."""
        return -math.expm1(-self.sums.totals["layers"] / self.sums.powers["all"][2])

    def d32_interval(self) -> Interval:
        return self._length_interval(self.sauter, power=1)

    def intervals(self) -> dict[str, Interval]:
        """95% intervals, the scale's uncertainty included."""
        estimate = self.resampler.estimate
        mean = self.log_moments[0]

        def squared_deviations(units: Floats) -> tuple[Floats, Floats]:
            number = units[:, Sum.D0]
            return units[:, Sum.LOG2] - 2 * mean * units[:, Sum.LOG] + mean**2 * number, number

        dg = s = None
        if logs := estimate(column_ratio(Sum.LOG, Sum.D0), positive=False).bounds:
            dg = self._widened(math.exp(mean), (math.exp(logs[0]), math.exp(logs[1])))
        if variances := estimate(squared_deviations, positive=False).bounds:
            s = [math.exp(math.sqrt(max(variance, 0))) for variance in variances]
        return {
            "d10": self._length_interval(estimate(column_ratio(Sum.D1, Sum.D0)), power=1),
            "d30": self._length_interval(estimate(column_ratio(Sum.D3, Sum.D0)), power=3),
            "d32": self.d32_interval(),
            "dg": dg,
            "s": s,
        }

    def without_largest(self) -> tuple[int, float | None]:
        """How many bubbles make a handful here, and d32 without the largest so many."""
        count = min(HANDFUL, math.ceil(self.independent * _HANDFUL_SHARE))
        area, volume = self.sums.powers["all"][2:4]
        their_area, their_volume = self._sightings.largest(count)
        if area - their_area <= 1e-9 * area:
            return count, None
        return count, float((volume - their_volume) / (area - their_area)) * self.unit_per_px

    def holdup_factor(self) -> float | None:
        """Turns a sum of d^3 per area, in pixels, into a volume share. None without a depth."""
        scale, depth = self.sampling.scale, self.sampling.depth
        return math.pi / 6 * scale.mean / depth if scale and depth else None

    def _length_interval(self, estimate: Estimate, power: int) -> Interval:
        if estimate.bounds is None:
            return None
        value, low, high = (x ** (1 / power) for x in (estimate.value, *estimate.bounds))
        return self._widened(value, (low, high))

    def _widened(self, value_px: float, bounds_px: tuple[float, float]) -> list[float]:
        bounds = with_scale(value_px, bounds_px, self.scale_uncertainty or 0.0)
        return [bound * self.unit_per_px for bound in bounds]
