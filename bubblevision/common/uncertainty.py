"""95% intervals for sizes, holdup, velocity and flow.

Each of these is a ratio of two sums over the run, and its error is found by resampling units that
are independent of each other: photos, blocks of footage, or whole bubbles with all their rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Estimate, Floats, Interval

Z95 = 1.959964
# Bubbles are resampled in this many groups at most, which bounds the time and the memory.
GROUPS = 200
# The intervals rest on small errors. A bound farther from its value than this factor means nothing.
MAX_FACTOR = 3.0
MIN_UNITS = 10  # for a bootstrap

_SEED = 0
_RESAMPLES = 1999
_MIN_DRAWN = 20
_MAX_BLOCKS = 200
_PASSAGES_PER_BLOCK = 2
# A normal deviate that chance exceeds once in a hundred times.
_Z99 = 2.326
_LOG_OF_LARGEST_FLOAT = 700

Bounds = tuple[float, float]
# Picks numerator and denominator out of the columns of a table of sums.
Terms = Callable[[Floats], tuple[Floats, Floats]]


class Ratio(NamedTuple):
    """A ratio's sampling error, and how it was found."""

    value: float
    bounds: Bounds | None  # None with fewer than two independent units
    by_blocks: bool  # else by groups of bubbles
    units: int
    # How many times the variance is that of independent bubbles, where chance cannot explain it.
    excess: float


def column_ratio(numerator: int, denominator: int) -> Terms:
    return lambda units: (units[:, numerator], units[:, denominator])


def repeats(passage: float, frames: float) -> float:
    """How many of so many frames show the bubble of an average row.

    That is also the factor by which counting rows understates a variance, since the correlation
    between two frames falls linearly to zero over one passage.

    >>> repeats(passage=30, frames=300), repeats(passage=math.inf, frames=50)
    (29.0, 50.0)
    """
    short, long = sorted((passage, frames))
    return max(short - short**2 / (3 * long), 1.0)


def passage_for(seen_in: float, frames: float) -> float:
    """The passage at which `repeats` is `seen_in`.

    >>> passage_for(29, frames=300), passage_for(50, frames=50)
    (30.0, inf)
    """
    if seen_in <= 1:
        return 1.0
    if seen_in < 2 * frames / 3:
        return (3 * frames - math.sqrt(9 * frames**2 - 12 * frames * seen_in)) / 2
    return frames**2 / (3 * (frames - seen_in)) if seen_in < frames else math.inf


@dataclass(frozen=True)
class Resampler:
    """Chooses the units to resample.

    Photos, or blocks of footage two passages long, carry every source of scatter and are used
    when there are enough. With fewer, bubbles (whole tracks) are resampled, unless the few
    blocks differ by more than their bubbles explain.
    """

    periods: Floats  # sums over consecutive parts of the run
    groups: Floats  # the same sums over groups of bubbles, which divide no track
    frames: float
    rows: float  # one for each time that a bubble is counted
    passage: float  # the frames that a bubble stays in view; 1 for unrelated photos
    track_length: float  # the rows in the track of an average row
    once_each: bool = False  # a bubble is counted once however long it stays, as in a flow

    @property
    def repeats(self) -> float:
        """The rows of an average row's bubble."""
        return self._repeats_within(self.frames, at_least=self.track_length)

    def ratio(self, terms: Terms, *, positive: bool = True) -> Ratio:
        """A `positive` ratio is treated on a log scale, which keeps its bounds above zero."""
        blocks = self._blocks(terms)
        # Neighbouring blocks share the bubbles that straddle them; broken tracks share theirs.
        straddling = self.repeats / self._repeats_within(self.frames / len(blocks))
        by_block = _Units(*terms(blocks), widening=straddling)
        by_group = _Units(
            *terms(self.groups),
            widening=self.repeats / self.track_length,
            at_most=round(self.rows / self.repeats) if self.repeats > self.track_length else None,
        )
        excess = _excess(by_block, by_group)
        use_blocks = by_block.count >= MIN_UNITS or excess > 1
        units = by_block if use_blocks else by_group
        return Ratio(units.value, units.bounds(positive), use_blocks, units.count, excess)

    def _repeats_within(self, frames: float, at_least: float = 1.0) -> float:
        return 1.0 if self.once_each else max(repeats(self.passage, frames), at_least)

    def _blocks(self, terms: Terms) -> Floats:
        length = _PASSAGES_PER_BLOCK * self.passage if self.passage > 1 else 1
        count = min(max(int(self.frames / length), 1), len(self.periods), _MAX_BLOCKS)
        blocks = merge(self.periods, count)
        # Slow changes in the column outlast a passage, and show as likeness between neighbours.
        while count >= 2 * MIN_UNITS and neighbour_correlation(*terms(blocks)) > _Z99 / count**0.5:
            count //= 2
            blocks = merge(self.periods, count)
        return blocks


def positive_interval(
    value: float, bounds: Bounds | None, scale_uncertainty: float, ceiling: float = math.inf
) -> Interval | None:
    """Sampling `bounds`, widened in quadrature by the scale's relative standard uncertainty.

    A bound is None if sampling puts it beyond `MAX_FACTOR` from the value, or above `ceiling`.

    >>> positive_interval(2.0, (1.0, 900.0), 0.0)
    [1.0, None]
    """
    if bounds is None:
        return None
    interval: Interval = [None, None]
    for side, sign in enumerate((-1, 1)):
        if value / MAX_FACTOR <= bounds[side] <= value * MAX_FACTOR:
            reach = math.hypot(math.log(bounds[side] / value), Z95 * scale_uncertainty)
            bound = value * math.exp(sign * reach)
            interval[side] = bound if bound < ceiling else None
    return None if interval == [None, None] else interval


def signed_interval(ratio: Ratio, scale_uncertainty: float) -> Interval | None:
    """The same for a ratio that may have either sign, such as a velocity."""
    if ratio.bounds is None:
        return None
    by_scale = Z95 * scale_uncertainty * ratio.value
    below, above = (math.hypot(bound - ratio.value, by_scale) for bound in ratio.bounds)
    return [ratio.value - below, ratio.value + above]


def in_unit(interval: Sequence[float | None] | None, factor: float) -> Interval | None:
    if interval is None:
        return None
    return [None if bound is None else bound * factor for bound in interval]


def scaled(value: float, interval: Interval | None, factor: float = 1.0) -> Estimate:
    """A value with its interval, in another unit."""
    return Estimate(value * factor, in_unit(interval, factor))


def why_missing(ratio: Ratio, *intervals: Interval | None) -> str | None:
    """The reason for a bound that is None, if there is one among these intervals."""
    if all(interval and None not in interval for interval in intervals):
        return None
    if ratio.bounds is None:
        return "An interval needs at least two independent bubbles."
    units = "pictures" if ratio.by_blocks else "bubbles"
    return f"The {units} are too few, or vary too much, for a complete interval. Analyse more."


def merge(units: Floats, count: int) -> Floats:
    """`count` sums of consecutive units, as equal in length as can be."""
    return np.add.reduceat(units, np.arange(count) * len(units) // count)


def neighbour_correlation(top: Floats, bottom: Floats) -> float:
    """The correlation between successive units' deviations from the ratio of the sums."""
    residual = top - bottom * top.sum() / bottom.sum()
    power = residual @ residual
    is_rounding = power <= 1e-20 * (top @ top)
    return 0.0 if is_rounding else float(residual[1:] @ residual[:-1] / power)


class _Units:
    """sum(top) / sum(bottom) over units, whose scatter understates the variance by `widening`.

    Units that share bubbles count as no more than `at_most` independent ones.
    """

    def __init__(
        self, top: Floats, bottom: Floats, widening: float, at_most: int | None = None
    ) -> None:
        filled = np.flatnonzero(bottom)
        # Sorted, so that the seeded draws do not depend on the order of the photos.
        filled = filled[np.argsort(top[filled], kind="stable")]
        self.count = len(filled) if at_most is None else min(len(filled), max(at_most, 1))
        self.value = float(top.sum() / bottom.sum())
        self._bottom = bottom[filled] / bottom.sum()
        self._residual = top[filled] / bottom.sum() - self.value * self._bottom
        self._widening = widening
        # A large bubble whose rows are spread over many units would look like many, and hide the
        # skew. So a resample draws only as many units as hold the independent bubbles.
        worth = len(filled) if at_most is None else max(round(len(filled) / widening), _MIN_DRAWN)
        self._drawn = min(worth, self.count)
        if 1 < self.count < len(filled):
            # Bessel's correction for the independent units, in place of that for all.
            self._widening *= (1 - 1 / len(filled)) / (1 - 1 / self.count)

    @property
    def variance(self) -> float:
        """By the jackknife."""
        if self.count < 2:
            return 0.0
        left_out = self._residual / (1 - self._bottom)
        return float(left_out.var() * (len(left_out) - 1) * self._widening)

    def bounds(self, positive: bool) -> Bounds | None:
        from scipy.special import stdtrit

        if self.count < 2:
            return None
        if self.variance <= (1e-12 * self.value) ** 2:
            return self.value, self.value
        if self.count < MIN_UNITS:
            reach = stdtrit(self.count - 1, 0.975) * math.sqrt(self.variance)
            offsets = np.array([-reach, reach])
        else:
            offsets = self._bootstrap() * math.sqrt(self._widening)
        if not positive:
            return self.value + float(offsets[0]), self.value + float(offsets[1])
        low, high = (
            self.value * math.exp(log) if log < _LOG_OF_LARGEST_FLOAT else math.inf
            for log in (offsets / self.value).tolist()
        )
        return low, high

    def _bootstrap(self) -> Floats:
        """Offsets of the bounds by the bootstrap-t, which allows for the skew of sums of d^3."""
        e, b = self._residual, self._bottom
        sum_e, sum_b, ee, eb, bb = (
            _draws(len(e), self._drawn) @ np.transpose([e, b, e * e, e * b, b * b])
        ).T
        shift = sum_e / sum_b
        error = math.sqrt(e @ e)
        # A resample of identical units has no scatter, and must not give an infinite t.
        scatter = np.maximum(ee - 2 * shift * eb + shift**2 * bb, (error / 100) ** 2)
        t = shift * sum_b / np.sqrt(scatter)
        offsets: Floats = -np.quantile(t, [0.975, 0.025]) * error
        return offsets


def _excess(by_block: _Units, by_group: _Units) -> float:
    from scipy.special import fdtri

    if min(by_block.count, by_group.count) < 2:
        return 1.0
    ratio = by_block.variance / max(by_group.variance, (1e-9 * by_group.value) ** 2, 1e-300)
    return ratio if ratio > fdtri(by_block.count - 1, by_group.count - 1, 0.99) else 1.0


@lru_cache(maxsize=4)
def _draws(units: int, drawn: int) -> Floats:
    """How often each unit is drawn in each resample."""
    picks = np.random.default_rng(_SEED).integers(units, size=(_RESAMPLES, drawn))
    cells = picks + units * np.arange(_RESAMPLES)[:, None]
    counts = np.bincount(cells.ravel(), minlength=_RESAMPLES * units)
    return counts.reshape(_RESAMPLES, units).astype(float)
