"""What the pattern of long and short ticks says about the pitch that the user gave."""

import math

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.calibration.ticks import Ticks

_INCH = 0.0254
_HALVES = (2, 10, 20)  # half-millimetre ticks, with longer ones at 1, 5 and 10 mm
_LONGER, _BOLDER = 1.1, 1.4


def divisions(ticks: Ticks) -> tuple[int, ...]:
    """Every how many ticks one stands out: (5, 10) on a millimetre ruler, (2, 4, 8) in inches."""
    seen = np.isfinite(ticks.lengths)
    counts, lengths, weights = ticks.counts[seen], ticks.lengths[seen], ticks.weights[seen]
    found: list[int] = []
    while True:
        step = found[-1] if found else 1
        groups = (
            (step * factor, counts % (step * factor) == phase)
            for factor in (2, 5, 10)
            for phase in np.unique(counts % (step * factor))
        )
        for every, group in groups:
            if min(group.sum(), (~group).sum()) < (1 if found[:1] == [2] else 2):
                continue
            if _exceeds(lengths, group, _LONGER) or _exceeds(weights, group, _BOLDER):
                found.append(every)
                counts, lengths, weights = counts[group], lengths[group], weights[group]
                break
        else:
            return tuple(found)


def _exceeds(values: Floats, group: NDArray[np.bool_], factor: float) -> bool:
    """By quartiles, so that neither a few smudged ticks nor chance make or break a pattern."""
    return bool(np.quantile(values[group], 0.25) > factor * np.quantile(values[~group], 0.7))


def is_for(ticks: Ticks, pitch: float) -> bool:
    """Whether a row is in the pitch's system of units, for rulers with an edge in each."""
    return (divisions(ticks)[:2] == (2, 4)) == _is_power(pitch / _INCH, 2)


def ticks_per_pitch(ticks: Ticks, pitch: float) -> tuple[int, list[str]]:
    """How many steps from tick to tick make one pitch, and what the user should know of it."""
    pattern = divisions(ticks)
    given, half = f"{pitch * 1e3:g}mm", f"{pitch * 500:g}mm"
    if not pattern or _is_power(pitch / _INCH, 2):
        return 1, []
    if pattern[0] == 2 or pattern[:2] == (10, 20):
        if _is_power(2 * pitch, 10):
            return 1, []
        if pattern[:3] == _HALVES and math.isclose(pitch, 1e-3):
            return 2, ["The ruler has half-millimetre ticks, so two steps were taken as 1 mm."]
        raise InputError(
            f"The marks alternate between two sizes, so it is unclear which are {given} apart; "
            f"give the distance between neighbouring marks of any size (--pitch {half} if the "
            "small ones are halves), or use two points."
        )
    if math.isclose(pitch, 1e-3):
        return 1, []
    return 1, [
        f"Every {pattern[0]}th mark stands out, as on a millimetre scale; "
        f"the pitch of {given} was taken as the distance between the finest marks."
    ]


def _is_power(value: float, base: int) -> bool:
    exponent = math.log(value, base)
    return abs(exponent - round(exponent)) < 1e-3
