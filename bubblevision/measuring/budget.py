"""The error budget: what each source of error may do to d32 and the holdup, and all together."""

import math
from typing import TypedDict

import numpy as np

from bubblevision.common.uncertainty import Z95
from bubblevision.common.vocabulary import Interval

CORRECT_THE_WALL = "Give --wall round."


class Term(TypedDict):
    """Each error is [low, likeliest, high] of read / true - 1, at 95%. None is unknown."""

    d32: list[float] | None
    holdup: list[float] | None
    advice: str


class BudgetBlock(TypedDict):
    """The ranges hold the true values, as far as the known terms go. d32 is in `size.unit`."""

    d32_range: Interval | None
    holdup_range: Interval | None
    terms: dict[str, Term]  # "sampling", "scale", "optics", "shape" and "detection"
    largest: str | None  # the term that moves d32 most


def is_wall_largest(block: BudgetBlock) -> bool:
    """Whether a round wall that was not corrected is the largest error."""
    return block["largest"] == "optics" and block["terms"]["optics"]["advice"] == CORRECT_THE_WALL


def unknown(advice: str) -> Term:
    return {"d32": None, "holdup": None, "advice": advice}


def error(below: float, above: float | None = None, bias: float = 0.0) -> list[float]:
    """From logarithms: the likeliest error, and how far below and above it the error may lie."""
    logs = bias - below, bias, bias + (below if above is None else above)
    return [math.expm1(value) for value in logs]


def error_from(
    read: float | None, true: float | None, interval: Interval | None, without: float | None = None
) -> list[float] | None:
    """From an interval of the true value, less a standard uncertainty that is counted elsewhere."""
    low, high = interval or (None, None)
    if not (read and true and low and high):
        return None
    counted = (Z95 * (without or 0)) ** 2
    below, above = (math.sqrt(max(math.log(end / true) ** 2 - counted, 0)) for end in (high, low))
    return error(below, above, math.log(read / true))


def combined(*errors: list[float]) -> list[float]:
    """Likeliest errors add up. What is unsure about them is independent, and adds in quadrature."""
    low, bias, high = np.log1p(errors).T
    return error(math.hypot(*(bias - low)), math.hypot(*(high - bias)), float(bias.sum()))


def budget(d32: float | None, holdup: float | None, terms: dict[str, Term]) -> BudgetBlock:
    """Without a sampling error there is no range; any other unknown term is left out of it."""
    if holdup is None:
        terms = {name: {**term, "holdup": None} for name, term in terms.items()}
    sizes = {name: term["d32"] for name, term in terms.items() if term["d32"]}
    holdups = {name: term["holdup"] for name, term in terms.items() if term["holdup"]}
    largest = max(sizes, key=lambda name: max(map(abs, sizes[name])), default=None)
    return {
        "d32_range": _range(d32, sizes),
        "holdup_range": _range(holdup, holdups),
        "terms": terms,
        "largest": largest if "sampling" in sizes or not d32 else "sampling",
    }


def _range(read: float | None, errors: dict[str, list[float]]) -> Interval | None:
    if read is None or "sampling" not in errors:
        return None
    low, _, high = combined(*errors.values())
    return [read / (1 + high), read / (1 + low)]
