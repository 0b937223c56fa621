"""Log-normal, normal and two-component fits, with a verdict on each."""

import math
from collections.abc import Callable
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.measuring.sizing.classes import Classes

GOOD, FAIR, POOR, TOO_FEW = "good", "fair", "poor", "too few bubbles"

MIN_BUBBLES = 20
# Stephens's critical values for the Kolmogorov distance to a fitted normal, at 5% and 1%.
_SUSPECT, _REJECTED = 0.895, 1.035
# Enough bubbles reject any model, so a misfit is only called poor when it is also this large.
POOR_DISTANCE = 0.05

_MIXTURE_CLASS_FACTOR = 10
_MIN_LOG_SPREAD = 0.01  # keeps a component from collapsing onto one of those 1% classes
_FIRST_SPLITS = (0.1, 0.5, 0.9)
_MAX_STEPS = 300


class Judgement(TypedDict):
    """The largest gap between the measured and the fitted cumulative curve, and what it means."""

    distance: float | None
    verdict: str | None


class Component(TypedDict):
    share: float  # by number
    dg: float
    s: float


class TwoLognormals(Judgement):
    components: list[Component]
    volume_shares: NotRequired[list[float]]  # of the gas, in the order of the components


class Mixture(NamedTuple):
    """Normal distributions of ln d."""

    share: Floats
    mean: Floats
    spread: Floats

    def cumulative(self, d: Floats) -> Floats:
        return _normal_cumulative(np.log(d)[:, None], self.mean, self.spread) @ self.share

    def densities(self, log_d: Floats) -> Floats:
        """Each component's part of the density (classes, components), but for a constant."""
        z = (log_d[:, None] - self.mean) / self.spread
        return np.maximum(self.share / self.spread * np.exp(-z * z / 2), np.finfo(float).tiny)


def judge_lognormal(classes: Classes, log_mean: float, log_sd: float, bubbles: float) -> Judgement:
    """The fit's `distance` and `verdict`, given the number of independent `bubbles`."""
    return _judge(classes, lambda d: _normal_cumulative(np.log(d), log_mean, log_sd), bubbles)


def judge_normal(classes: Classes, mean: float, sd: float, bubbles: float) -> Judgement:
    return _judge(classes, lambda d: _normal_cumulative(d, mean, sd), bubbles)


def fit_two_lognormals(classes: Classes, bubbles: float, to_unit: float) -> TwoLognormals:
    """The likeliest mixture of two log-normals, the smaller first."""
    coarse = classes.merged(_MIXTURE_CLASS_FACTOR)
    log_d, number = np.log(coarse.diameter), coarse.number / coarse.number.sum()
    below = np.cumsum(number) - number / 2
    fits = [_maximise(log_d, number, below > split) for split in _FIRST_SPLITS]
    best = max(fits, key=lambda fit: float(number @ np.log(fit.densities(log_d).sum(axis=1))))
    # From the measured classes: the fitted curve's tail can hold gas that no bubble has.
    densities = best.densities(log_d)
    volume = (coarse.volume / densities.sum(axis=1)) @ densities / coarse.volume.sum()
    order = np.argsort(best.mean)
    components: list[Component] = [
        {"share": share, "dg": math.exp(mean) * to_unit, "s": math.exp(spread)}
        for share, mean, spread in np.transpose(best)[order].tolist()
    ]
    judged = _judge(classes, best.cumulative, bubbles)
    return {"components": components, "volume_shares": volume[order].tolist(), **judged}


def _maximise(log_d: Floats, number: Floats, is_large: Flags) -> Mixture:
    """Expectation-maximisation from a first split of the classes."""
    # No class starts wholly on one side, so neither component is ever empty.
    belonging = np.where(np.column_stack([~is_large, is_large]), 0.999, 0.001)
    for _ in range(_MAX_STEPS):
        amounts = belonging * number[:, None]
        share = amounts.sum(axis=0)
        mean = log_d @ amounts / share
        variance = ((log_d[:, None] - mean) ** 2 * amounts).sum(axis=0) / share
        fit = Mixture(share, mean, np.maximum(np.sqrt(variance), _MIN_LOG_SPREAD))
        densities = fit.densities(log_d)
        before, belonging = belonging, densities / densities.sum(axis=1, keepdims=True)
        if np.abs(belonging - before).max() < 1e-5:
            break
    return fit


def _judge(classes: Classes, cumulative: Callable[[Floats], Floats], bubbles: float) -> Judgement:
    # At the edges of the classes the measured curve is known exactly.
    share = classes.number / classes.number.sum()
    through = np.cumsum(share)
    lower = np.abs(cumulative(classes.edge(classes.index)) - (through - share))
    upper = np.abs(cumulative(classes.edge(classes.index + 1)) - through)
    distance = float(max(lower.max(), upper.max()))
    root = math.sqrt(bubbles)
    statistic = distance * (root - 0.01 + 0.85 / root)
    if bubbles < MIN_BUBBLES:
        verdict = TOO_FEW
    elif statistic > _REJECTED and distance > POOR_DISTANCE:
        verdict = POOR
    else:
        verdict = FAIR if statistic > _SUSPECT else GOOD
    return {"distance": distance, "verdict": verdict}


def _normal_cumulative(x: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    from scipy.special import ndtr

    # Bubbles of a single size have no spread, and their fit is a step.
    cumulative: Floats = ndtr((x - mean) / np.maximum(sd, 1e-15))
    return cumulative
