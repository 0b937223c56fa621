"""Whether the taught detector is better than the shipped one, on what was left out."""

import math
from collections.abc import Sequence

import numpy as np

from bubblevision.measuring.checking.detected import SUMS
from bubblevision.measuring.checking.findings import Finding
from bubblevision.run.teaching.lesson import DetectorScore, Verdict

# With fewer than the first, nothing is said. With fewer than the second, a draw is no result.
_LEAST_BUBBLES, _ENOUGH_BUBBLES = 10, 100
# One bubble more or less is chance.
_LEAST_GAIN, _LEAST_FEWER_MISTAKES = 0.05, 2
_LEAST_D32_CHANGE = 0.05


def score(findings: Sequence[Finding]) -> DetectorScore:
    found = sum(len(finding.size_ratios) for finding in findings)
    detected = sum((finding.detected for finding in findings), np.zeros(SUMS))
    true = sum((finding.difference for finding in findings), detected)
    both = min(detected[2], true[2]) > 1e-12
    wrong = np.concatenate([[], *(np.append(f.missed_sizes, f.false_sizes) for f in findings)])
    areas = np.pi / 4 * wrong**2
    return DetectorScore(
        true=found + sum(len(finding.missed_sizes) for finding in findings),
        detected=found + sum(len(finding.false_sizes) for finding in findings),
        found=found,
        d32_error=(detected[3] / detected[2]) / (true[3] / true[2]) - 1 if both else None,
        wrong_area=float(areas.sum()),
        wrong_squares=float(areas @ areas),
    )


def verdict(before: DetectorScore, after: DetectorScore) -> Verdict:
    """It is better if it gains in number, in gas or in d32, and loses in none of them."""
    if before.true < _LEAST_BUBBLES:
        return "unknown"
    old, new = (each.true + each.detected - 2 * each.found for each in (before, after))
    number = _clear(old - new, max(_LEAST_GAIN * old, _LEAST_FEWER_MISTAKES))
    chance = math.sqrt(_LEAST_FEWER_MISTAKES * abs(before.wrong_squares - after.wrong_squares))
    gas = _clear(
        before.wrong_area - after.wrong_area, max(2 * _LEAST_GAIN * before.wrong_area, chance)
    )
    old_error, new_error = (
        1.0 if each.d32_error is None else abs(each.d32_error) for each in (before, after)
    )
    d32 = _clear(old_error - new_error, _LEAST_D32_CHANGE)
    gains, loses = (sign in (number, gas, d32) for sign in (1, -1))
    if loses:
        return "unknown" if gains and d32 >= 0 else "no better"
    if number > 0 or gas > 0:
        return "better"
    if before.true < _ENOUGH_BUBBLES:
        return "unknown"
    return "better" if gains else "no better"


def _clear(gain: float, least: float) -> int:
    """1 for a gain of at least that much, -1 for such a loss, and otherwise 0."""
    return int(math.copysign(1, gain)) if gain and abs(gain) >= least else 0
