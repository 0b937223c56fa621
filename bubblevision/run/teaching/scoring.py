"""Whether the taught detector is better than the shipped one, on what was left out."""

from collections.abc import Sequence

import numpy as np

from bubblevision.measuring.checking.detected import SUMS
from bubblevision.measuring.checking.findings import Finding
from bubblevision.run.teaching.lesson import Score, Verdict

LEAST_BUBBLES = 10

# One bubble more or less is chance.
_LEAST_GAIN, _LEAST_FEWER_MISTAKES = 0.05, 2
_MOST_D32_LOSS = 0.05


def score(findings: Sequence[Finding]) -> Score:
    found = sum(len(finding.size_ratios) for finding in findings)
    detected = sum((finding.detected for finding in findings), np.zeros(SUMS))
    true = sum((finding.difference for finding in findings), detected)
    both = min(detected[2], true[2]) > 1e-12
    return Score(
        true=found + sum(len(finding.missed_sizes) for finding in findings),
        detected=found + sum(len(finding.false_sizes) for finding in findings),
        found=found,
        d32_error=(detected[3] / detected[2]) / (true[3] / true[2]) - 1 if both else None,
    )


def verdict(before: Score, after: Score) -> Verdict:
    """It is better if it misses and invents clearly fewer bubbles, at no real cost to d32."""
    if before.true < LEAST_BUBBLES:
        return "unknown"
    old, new = (each.true + each.detected - 2 * each.found for each in (before, after))
    old_error, new_error = (
        1.0 if each.d32_error is None else abs(each.d32_error) for each in (before, after)
    )
    fewer = old - new >= max(_LEAST_GAIN * old, _LEAST_FEWER_MISTAKES)
    return "better" if fewer and new_error <= old_error + _MOST_D32_LOSS else "no better"
