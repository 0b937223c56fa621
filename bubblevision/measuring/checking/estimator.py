"""The difference estimator: all the detections, plus the weighted errors of a sample."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bubblevision.common.vocabulary import Estimate, Floats, Indices, Interval
from bubblevision.measuring.checking.detected import POWERS, SUMS
from bubblevision.measuring.checking.findings import Finding

LEAST_PATCHES = 5

_LEAST_RANDOM = 3  # patches that stand for more than themselves
_NOTHING_LEFT = 1e-3  # of the risk; the area of a region in a patch is only that exact
_Z95 = 1.959964
_MAX_LOG = math.log(1000)


class Figure(NamedTuple):
    """(sum of w d^top / sum of w d^bottom)^(1 / root). Holdup has no sum below.

    A sample can miss a rare error altogether, and then shows no scatter. So the interval allows for
    one more patch that is all wrong. `floor` is what that does to the figure, downwards and
    upwards, as a multiple of the share of the run that a patch stands for. The bubbles that a
    detector loses are mostly the largest, so the scatter reaches `skew` times as far upwards.
    """

    top: int
    bottom: int | None
    root: int
    floor: tuple[float, float]
    skew: float


D10 = Figure(1, 0, 1, (0.6, 0.6), 1.0)
D30 = Figure(3, 0, 3, (1 / 3, 2 / 3), 1.3)
D32 = Figure(3, 2, 1, (0.75, 1.0), 1.3)
VOLUME = Figure(3, None, 1, (1.0, 1.5), 1.3)


class Sample:
    """Findings with the chances that they had, and their `shares` of the run's risk.

    Findings with the same number in `clusters` were chosen together. Those that `taught` the
    detector correct their own area, and say nothing of the rest.
    """

    def __init__(
        self,
        detected: Floats,
        findings: Sequence[Finding],
        shares: Floats,
        chances: Floats,
        taught: Sequence[bool],
        clusters: Indices | None = None,
    ) -> None:
        self._findings, self._shares, self._clusters = findings, shares, clusters
        self._checks = ~np.array(taught, bool) & (shares > 0)
        self._differences = np.array([each.difference for each in findings]).reshape(-1, SUMS)
        self.detected = detected
        self.count = int(self._checks.sum())
        self.rest = rest = 1 - float(shares.sum())
        self.whole = rest < _NOTHING_LEFT
        # Beside itself, a finding stands for so many others. Together they make up the rest.
        odds = np.where(self._checks, 1 / np.maximum(chances, 1e-300) - 1, 0.0)
        if np.count_nonzero(odds) < _LEAST_RANDOM:
            able = np.flatnonzero(self._checks)
            odds[able[np.argsort(shares[able], kind="stable")[:_LEAST_RANDOM]]] += 1
        enough = self.count >= LEAST_PATCHES and np.count_nonzero(odds) >= _LEAST_RANDOM
        self.usable = self.count > 0 and (self.whole or enough)
        self._others = odds * rest / (odds @ shares) if enough and not self.whole else 0 * odds
        self.sums: Floats = detected + (1 + self._others) @ self._differences

    def value(self, figure: Figure) -> float | None:
        """In pixels. None if too few patches are complete, or they leave no bubble."""
        top = self.sums[figure.top]
        bottom = 1.0 if figure.bottom is None else self.sums[figure.bottom]
        # Taking away every detection leaves rounding errors.
        left = top > 1e-6 * self.detected[figure.top] and bottom > 0
        return float((top / bottom) ** (1 / figure.root)) if self.usable and left else None

    def reach(self, figure: Figure) -> tuple[float, float]:
        """How far the 95% interval reaches below and above the value, in its logarithm."""
        below, above = (min(math.hypot(*side), _MAX_LOG) for side in self._reaches(figure))
        return below, above

    def more_for(self, figure: Figure, target: float, left: float) -> int:
        """About how many more patches, of the `left` ones, bring the half-width to `target`."""
        random = max(int(np.count_nonzero(self._others)), 1)
        more = np.arange(min(left, 100_000) + 1)
        shrink = random / (random + more)
        unseen = 1 - more / max(left, 1)
        below, above = (
            np.sqrt(unseen * shrink * (scatter**2 + shrink * floor**2))
            for scatter, floor in self._reaches(figure)
        )
        reached = (np.exp(above) - np.exp(-below)) / 2 <= target
        return int(reached.argmax()) if reached.any() else int(more[-1])

    def _reaches(self, figure: Figure) -> list[tuple[float, float]]:
        """The parts of the reach that come from the scatter and the floor, below and above."""
        if self.whole:
            return [(0.0, 0.0)] * 2
        effects = self._differences[:, figure.top] / self.sums[figure.top]
        if figure.bottom is not None:
            effects = effects - self._differences[:, figure.bottom] / self.sums[figure.bottom]
        others, shares = self._others, self._shares
        residuals = (effects - shares * (others @ effects) / self.rest) / figure.root
        spread = np.sqrt(others * (1 + others))
        parts = others * shares / self.rest
        units = np.count_nonzero(others)
        student = float(stdtrit(units - 1, 0.975))
        # A finding that makes up much of the estimate has pulled it towards itself.
        scatter = student * _length(spread * residuals / np.sqrt(np.maximum(1 - parts, 0.05)))
        scatter = max(scatter, self._between_clusters(spread * residuals))
        # The unchecked patches may hold little of the risk, and yet much of what was detected.
        power = figure.top if figure.bottom is None else figure.bottom
        unchecked = self.detected[power] - sum(each.detected[power] for each in self._findings)
        held = max(unchecked / self.sums[power] / self.rest, 1.0)
        one_patch = held * _length(spread * shares) / math.sqrt(units)
        below, above = (student * one_patch * floor for floor in figure.floor)
        return [(scatter, below), (scatter * figure.skew, above)]

    def _between_clusters(self, errors: Floats) -> float:
        """The half-width that follows from how whole pictures differ, where they were chosen."""
        if self._clusters is None or (count := len(set(self._clusters[self._others > 0]))) < 2:
            return 0.0
        # Student's t for two or three pictures would make every interval useless.
        widening = stdtrit(max(count - 1, _LEAST_RANDOM), 0.975) * math.sqrt(count / (count - 1))
        return float(widening) * _length(np.bincount(self._clusters, errors).astype(float))

    def recall(self) -> Estimate | None:
        return self._share(self._found, self._found + self._counts("missed_sizes"))

    def precision(self) -> Estimate | None:
        return self._share(self._found, self._found + self._counts("false_sizes"))

    def size_bias(self) -> Estimate | None:
        """The median of detected over true diameter, minus 1, with Woodruff's interval."""
        if not (self.usable and self._found.any()):
            return None
        ratios = [each.size_ratios for each in self._findings]
        weights = np.concatenate(
            [np.full(len(r), w) for r, w in zip(ratios, self._weights, strict=True)]
        )

        def quantile(share: float) -> float:
            errors = np.concatenate(ratios)[weights > 0] - 1
            chosen = weights[weights > 0]
            return float(np.quantile(errors, share, weights=chosen, method="inverted_cdf"))

        median = quantile(0.5)
        below = np.array([(r - 1 < median).sum() + (r - 1 == median).sum() / 2 for r in ratios])
        share = self._share(below * self._checks, self._found)
        bounds = share.bounds if share else None
        return Estimate(median, [quantile(bound) for bound in bounds] if bounds else None)

    @property
    def bubbles(self) -> int:
        """The true bubbles that count, in the areas that check."""
        return int((self._found + self._counts("missed_sizes")).sum())

    @cached_property
    def _weights(self) -> Floats:
        weights: Floats = (1 + self._others) * self._checks
        return weights

    @cached_property
    def _found(self) -> Floats:
        return self._counts("size_ratios")

    def _counts(self, name: str) -> Floats:
        counts: Floats = np.array([len(getattr(f, name)) for f in self._findings]) * self._checks
        return counts

    def _share(self, some: Floats, of: Floats) -> Estimate | None:
        """A share of bubbles, with Wilson's interval for as many as the sample is worth."""
        total = float(self._weights @ of)
        if not (self.usable and total):
            return None
        share = float(self._weights @ some) / total
        spread = np.sqrt(self._others * (1 + self._others)) / total
        if self.whole or not (spread @ of):
            return Estimate(share, [share, share] if self.whole else None)
        units = np.count_nonzero(self._others)
        worth = 1 / float(spread**2 @ of)
        student, errors = float(stdtrit(units - 1, 0.975)), spread * (some - share * of)
        error = max(
            _length(errors) * math.sqrt(units / (units - 1)),
            self._between_clusters(errors) / student,
        )
        if error and 0 < share < 1:
            worth = min(worth, share * (1 - share) / error**2)
        pull = student**2 / worth
        half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
        bounds = [(share + pull / 2 + sign * half) / (1 + pull) for sign in (-1, 1)]
        return Estimate(share, [min(max(bound, 0.0), 1.0) for bound in bounds])


def with_sampling(
    sample: Sample, figure: Figure, plain: Estimate | None, scale_uncertainty: float
) -> Interval | None:
    """Factors on the checked value that bound it, with the errors of the plain interval added.

    The plain sampling error grows if the check shows that a few large bubbles hold more of the gas.
    """
    if not (plain and plain.interval):
        return None
    before, after = (_sampling_variance(figure, sums) for sums in (sample.detected, sample.sums))
    growth = max(after / before, 1.0) if before > 0 else 1.0
    scale = (_Z95 * scale_uncertainty) ** 2
    factors: Interval = []
    for sign, bound, own in zip((-1, 1), plain.interval, sample.reach(figure), strict=True):
        if not bound:
            factors.append(bound)
            continue
        sampling = max(math.log(bound / plain.value) ** 2 - scale, 0.0) * growth
        factors.append(math.exp(sign * min(math.sqrt(own**2 + sampling + scale), _MAX_LOG)))
    return factors


def _sampling_variance(figure: Figure, sums: Floats) -> float:
    """Of the figure's logarithm, if the bubbles were independent."""
    top, bottom, squares = figure.top, figure.bottom, sums[POWERS:]
    if sums[top] <= 0:
        return 0.0
    variance = squares[2 * top] / sums[top] ** 2
    if bottom is not None:
        variance += squares[2 * bottom] / sums[bottom] ** 2
        variance -= 2 * squares[top + bottom] / (sums[top] * sums[bottom])
    return float(variance) if variance > 1e-12 else 0.0


def _length(values: Floats) -> float:
    return math.sqrt(values @ values)
