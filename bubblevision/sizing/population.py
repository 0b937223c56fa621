"""What the sums say about the bubbles in the column: means, their intervals and the holdup."""

import math
from functools import cached_property

from bubblevision.diameters import mean_from_sums
from bubblevision.sizing.classes import Classes
from bubblevision.sizing.fits import GOOD, TOO_FEW, Judgement, judge_lognormal
from bubblevision.sizing.repeats import HANDFUL, TrackSums
from bubblevision.sizing.sampling import Sampling
from bubblevision.sizing.sums import Sum, Sums
from bubblevision.uncertainty import Z95, Ratio, Resampler, column_ratio, with_scale
from bubblevision.vocabulary import Estimate, Floats, Interval

# The largest bubbles are a handful only if they are no more than this share of all.
_HANDFUL_SHARE = 0.05
# The tail's variance describes small errors only; of a few very unequal bubbles it is boundless.
_MAX_TAIL_REACH = 1.0


class Population:
    """Needs at least one accepted bubble. Lengths come out in the sampling's unit."""

    def __init__(self, sums: Sums, tracks: TrackSums, sampling: Sampling, footage: bool) -> None:
        self.sums, self.sampling, self.footage = sums, sampling, footage
        self.unit_per_px = sampling.unit_per_px
        self.scale_uncertainty = sampling.scale.uncertainty if sampling.scale else None
        self.resampler = Resampler(
            sums.periods(), sums.groups(), sums.frames, tracks.passage, tracks.track_length
        )
        self._tracks = tracks

    def mean(self, p: int, q: int, weighting: str = "all") -> float:
        """d_pq, under one of the weightings of `Sums.powers`."""
        powers = self.sums.powers[weighting]
        return float(mean_from_sums(powers[p], powers[q], p, q)) * self.unit_per_px

    @property
    def surface_diameter(self) -> float:
        """6 V / A, from the true surfaces of the spheroids."""
        return float(self.sums.powers["all"][3]) / self.sums.totals["surface"] * self.unit_per_px

    @property
    def aspect_ratio(self) -> float:
        return float(self.classes.aspect.sum() / self.classes.number.sum())

    @property
    def cover(self) -> float:
        """The mean share of the pictures that is gas."""
        return self.sums.totals["cover"] / self.sums.frames

    @property
    def local_cover(self) -> float:
        """The cover at which randomly placed bubbles would overlap as these do."""
        return -math.expm1(-self.sums.totals["layers"] / self.sums.powers["all"][2])

    @cached_property
    def classes(self) -> Classes:
        return self.sums.classes()

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """Mean and variance of the logarithm of the size in pixels."""
        total = self.resampler.groups.sum(axis=0)
        mean = float(total[Sum.LOG] / total[Sum.D0])
        return mean, max(float(total[Sum.LOG2] / total[Sum.D0]) - mean**2, 0.0)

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
        return count, float(rest) * self.unit_per_px

    @cached_property
    def independent(self) -> float:
        """The number of equally weighted, independent bubbles that would tell as much."""
        rows = self.sums.powers["all"][0] ** 2 / self.sums.totals["weight_squared"]
        return max(float(rows / self.resampler.repeats / self._resampled_sauter.excess), 1.0)

    @cached_property
    def sauter(self) -> Ratio:
        """d32 in pixels.

        Resampling cannot see the rare large bubbles that a sample has missed. So while a
        log-normal fits the sample, the upper bound is at least what its tail implies.
        """
        ratio = self._resampled_sauter
        if ratio.bounds is None or self.lognormal_fit["verdict"] not in (GOOD, TOO_FEW):
            return ratio
        # The variance of d^3 / E(d^3) - d^2 / E(d^2), from the log-normal's moments.
        growth = math.exp(self.log_moments[1])
        variance = max(growth**9 - 2 * growth**6 + growth**4, 0) / self.independent
        reach = min(Z95 * math.sqrt(variance), _MAX_TAIL_REACH)
        low, high = ratio.bounds
        return ratio._replace(bounds=(low, max(high, ratio.value * (1 + reach))))

    @cached_property
    def _resampled_sauter(self) -> Ratio:
        return self.resampler.ratio(column_ratio(Sum.D3, Sum.D2))

    @property
    def sampling_error(self) -> float | None:
        """Half of d32's interval as a share of it, without the scale's uncertainty."""
        bounds = self.sauter.bounds
        return (bounds[1] - bounds[0]) / (2 * self.sauter.value) if bounds else None

    def d32_interval(self) -> Interval | None:
        return self._length_interval(self.sauter, 3, 2)

    def mean_interval(self, p: int, q: int) -> Interval | None:
        """Of d_pq, for orders up to 3."""
        ratio = self.resampler.ratio(column_ratio(Sum.D0 + p, Sum.D0 + q))
        return self._length_interval(ratio, p, q)

    def dg_interval(self) -> Interval | None:
        logs = self.resampler.ratio(column_ratio(Sum.LOG, Sum.D0), positive=False).bounds
        if logs is None:
            return None
        return self._in_unit(math.exp(self.log_moments[0]), (math.exp(logs[0]), math.exp(logs[1])))

    def s_interval(self) -> Interval | None:
        mean = self.log_moments[0]

        def squared_deviations(units: Floats) -> tuple[Floats, Floats]:
            number = units[:, Sum.D0]
            return units[:, Sum.LOG2] - 2 * mean * units[:, Sum.LOG] + mean**2 * number, number

        variances = self.resampler.ratio(squared_deviations, positive=False).bounds
        if variances is None:
            return None
        return [math.exp(math.sqrt(max(variance, 0))) for variance in variances]

    def _length_interval(self, ratio: Ratio, p: int, q: int) -> Interval | None:
        if ratio.bounds is None:
            return None
        value, low, high = (mean_from_sums(x, 1.0, p, q) for x in (ratio.value, *ratio.bounds))
        return self._in_unit(value, (low, high))

    def _in_unit(self, value_px: float, bounds_px: tuple[float, float]) -> Interval | None:
        bounds = with_scale(value_px, bounds_px, self.scale_uncertainty or 0.0)
        return [bound * self.unit_per_px for bound in bounds]

    @property
    def holdup_factor(self) -> float | None:
        """Turns a sum of d^3 per area, in pixels, into a volume share. None without a depth."""
        scale, depth = self.sampling.scale, self.sampling.depth
        return math.pi / 6 * scale.mean / depth if scale and depth else None

    def holdup(self) -> Estimate | None:
        if (factor := self.holdup_factor) is None:
            return None
        ratio = self.resampler.ratio(column_ratio(Sum.D3, Sum.AREA))
        interval: Interval | None = None
        if ratio.bounds and self.sauter.bounds:
            # Volume over area leaves one power of the scale.
            bounds = with_scale(ratio.value, ratio.bounds, self.scale_uncertainty or 0.0)
            # Two or three unlike photos can give bounds that no holdup could have.
            interval = [bound * factor for bound in bounds] if bounds[1] * factor < 1 else None
        return Estimate(ratio.value * factor, interval)

    def uncorrected_holdup(self) -> float | None:
        factor = self.holdup_factor
        return float(self.sums.powers["none"][3]) / self._area * factor if factor else None

    def interfacial_area(self) -> float | None:
        """In square metres per cubic metre."""
        depth = self.sampling.depth
        return math.pi * self.sums.totals["surface"] / (self._area * depth) if depth else None

    @property
    def _area(self) -> float:
        return float(self.resampler.periods[:, Sum.AREA].sum())
