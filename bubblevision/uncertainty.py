"""95% intervals for ratios of sums, from resampling units that are independent of each other."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bubblevision.vocabulary import Floats, Interval

Z95 = 1.959964
_SEED = 0
_RESAMPLES = 1999
_MIN_UNITS = 10  # for a bootstrap
_MAX_BLOCKS = 200
_PASSAGES_PER_BLOCK = 2
# A normal deviate that chance exceeds once in a hundred times.
_Z99 = 2.326
# Bounds a thousandfold from the value say all there is to say, and cannot overflow.
_MAX_LOG = math.log(1000)

# Picks numerator and denominator out of the columns of a table of sums.
Terms = Callable[[Floats], tuple[Floats, Floats]]


class Ratio(NamedTuple):
    """A ratio's sampling error, and how it was found."""

    value: float
    bounds: tuple[float, float] | None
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
    passage: float  # the frames that a bubble stays in view; 1 for unrelated photos
    track_length: float  # the rows in the track of an average row

    @property
    def repeats(self) -> float:
        return max(repeats(self.passage, self.frames), self.track_length)

    def ratio(self, terms: Terms, *, positive: bool = True) -> Ratio:
        """A `positive` ratio is treated on a log scale, which keeps its bounds above zero."""
        blocks = self._blocks(terms)
        # Neighbouring blocks share the bubbles that straddle them; broken tracks share theirs.
        straddling = self.repeats / repeats(self.passage, self.frames / len(blocks))
        by_block = _Units(*terms(blocks), widening=straddling)
        by_group = _Units(*terms(self.groups), widening=self.repeats / self.track_length)
        excess = _excess(by_block, by_group)
        use_blocks = by_block.units >= _MIN_UNITS or excess > 1
        ratio = by_block if use_blocks else by_group
        return Ratio(ratio.value, ratio.bounds(positive), use_blocks, ratio.units, excess)

    def _blocks(self, terms: Terms) -> Floats:
        length = _PASSAGES_PER_BLOCK * self.passage if self.passage > 1 else 1
        count = min(max(int(self.frames / length), 1), len(self.periods), _MAX_BLOCKS)
        blocks = merge(self.periods, count)
        # Slow changes in the column outlast a passage, and show as likeness between neighbours.
        while count >= 2 * _MIN_UNITS and neighbour_correlation(*terms(blocks)) > _Z99 / count**0.5:
            count //= 2
            blocks = merge(self.periods, count)
        return blocks


def in_unit(interval: Interval | None, factor: float) -> Interval | None:
    return interval and [None if bound is None else bound * factor for bound in interval]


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
    """sum(top) / sum(bottom) over independent units, whose variance is `widening` too small."""

    def __init__(self, top: Floats, bottom: Floats, widening: float) -> None:
        filled = np.flatnonzero(bottom)
        # Sorted, so that the seeded draws do not depend on the order of the photos.
        filled = filled[np.argsort(top[filled], kind="stable")]
        self.units = len(filled)
        self.value = float(top.sum() / bottom.sum())
        self._bottom = bottom[filled] / bottom.sum()
        self._residual = top[filled] / bottom.sum() - self.value * self._bottom
        self._widening = widening

    @property
    def variance(self) -> float:
        """By the jackknife."""
        if self.units < 2:
            return 0.0
        left_out = self._residual / (1 - self._bottom)
        return float(left_out.var() * (self.units - 1) * self._widening)

    def bounds(self, positive: bool) -> tuple[float, float] | None:
        from scipy.special import stdtrit

        if self.units < 2:
            return None
        if self.variance <= (1e-12 * self.value) ** 2:
            return self.value, self.value
        if self.units < _MIN_UNITS:
            reach = stdtrit(self.units - 1, 0.975) * math.sqrt(self.variance)
            offsets = np.array([-reach, reach])
        else:
            offsets = self._bootstrap() * math.sqrt(self._widening)
        if positive:
            low, high = self.value * np.exp(np.clip(offsets / self.value, -_MAX_LOG, _MAX_LOG))
        else:
            low, high = self.value + offsets
        return float(low), float(high)

    def _bootstrap(self) -> Floats:
        """Offsets of the bounds by the bootstrap-t, which allows for the skew of sums of d^3."""
        e, b = self._residual, self._bottom
        sum_e, sum_b, ee, eb, bb = (
            _draws(self.units) @ np.transpose([e, b, e * e, e * b, b * b])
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

    if min(by_block.units, by_group.units) < 2:
        return 1.0
    ratio = by_block.variance / max(by_group.variance, (1e-9 * by_group.value) ** 2, 1e-30)
    return ratio if ratio > fdtri(by_block.units - 1, by_group.units - 1, 0.99) else 1.0


@lru_cache(maxsize=4)
def _draws(units: int) -> Floats:
    """How often each unit is drawn in each resample."""
    picks = np.random.default_rng(_SEED).integers(units, size=(_RESAMPLES, units))
    cells = picks + units * np.arange(_RESAMPLES)[:, None]
    return np.bincount(cells.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)


def with_scale(value: float, bounds: tuple[float, float], uncertainty: float) -> list[float]:
    """Sampling `bounds` widened in quadrature by a relative standard `uncertainty`."""
    below, above = (math.hypot(math.log(bound / value), Z95 * uncertainty) for bound in bounds)
    return [value * math.exp(-below), value * math.exp(above)]
