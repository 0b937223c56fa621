"""Says whether each bubble counts, and if not, why."""

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import (
    AT_BORDER,
    CUT_BY_FRAME,
    LOW_SCORE,
    OUT_OF_FOCUS,
    OUTSIDE_REGION,
    TOO_LARGE,
    TOO_SMALL,
    Flags,
)
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import Region, by_shape, window
from bubblevision.measuring.sizing.sampling import Sampling

# The first that applies is given. The border comes last, so that a bubble rejected for it is
# known to have met every limit.
REASONS = (LOW_SCORE, OUT_OF_FOCUS, TOO_SMALL, TOO_LARGE, CUT_BY_FRAME, OUTSIDE_REGION)


def select(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """Measured `bubbles` with `accepted` and `reason`. An unknown score or blur passes."""
    size, in_frame = sampling.in_pixels(bubbles), lie_whole(bubbles, frames, None)
    in_region = lie_whole(bubbles, frames, sampling.region) if sampling.region else in_frame
    smallest, largest = sampling.limits.diameters
    faults = {
        LOW_SCORE: bubbles["score"].to_numpy(float) < sampling.limits.min_score,
        OUT_OF_FOCUS: bubbles["blur"].to_numpy(float) > sampling.limits.max_blur,
        TOO_SMALL: size < smallest,
        TOO_LARGE: size > largest,
        CUT_BY_FRAME: ~in_frame,
        OUTSIDE_REGION: ~in_region,
    }
    fault = np.select([faults[reason] for reason in REASONS], range(1, len(REASONS) + 1))
    return bubbles.assign(accepted=fault == 0, reason=np.array(["", *REASONS], object)[fault])


def lie_whole(bubbles: pd.DataFrame, frames: pd.DataFrame, region: Region | None) -> Flags:
    """Whether each outline lies within the region or, without one, within the picture."""
    ellipses, whole = Ellipses.of(bubbles), np.zeros(len(bubbles), bool)
    for shape, rows, _ in by_shape(bubbles, frames):
        whole[rows] = window(region, shape).holds(ellipses.take(rows))
    return whole


def centred(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Flags:
    """Whether each centre lies in the region, a test that favours no size."""
    x, y = bubbles["x_px"].to_numpy(float), bubbles["y_px"].to_numpy(float)
    inside = np.zeros(len(bubbles), bool)
    for shape, rows, _ in by_shape(bubbles, frames):
        inside[rows] = window(sampling.region, shape).contains(x[rows], y[rows])
    return inside


def countable(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Flags:
    """The bubbles centred in the region that are accepted, or only cut by its border."""
    cut = has_reason(bubbles, *AT_BORDER)
    meets_limits: Flags = bubbles["accepted"].to_numpy(bool) | cut
    return meets_limits & centred(bubbles, frames, sampling)


def has_reason(bubbles: pd.DataFrame, *reasons: str) -> Flags:
    found: Flags = bubbles["reason"].isin(reasons).to_numpy(bool)
    return found
