"""Weights that undo the sampling bias: each is one over the chance of being counted."""

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import (
    ATTACHED,
    LOW_SCORE,
    OUT_OF_FOCUS,
    SAMPLING_RULES,
    Flags,
    Floats,
)
from bubblevision.measuring.sizing.border import border_weights
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.hidden import hiding, overlap, see_through, still_missing
from bubblevision.measuring.sizing.regions import by_shape, window
from bubblevision.measuring.sizing.sampling import Sampling
from bubblevision.measuring.sizing.selection import centred, has_reason

# Bubbles rejected for these reasons hide others as well as any.
_HIDE_OTHERS = (OUT_OF_FOCUS, *SAMPLING_RULES, *ATTACHED)
_PLAINLY_SEEN = 0.7  # of the outline


def weigh(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """Selected `bubbles` with `weight`, the number of bubbles that each row stands for.

    It is zero for a rejected row. Its factors `weight_border`, `weight_hidden` and
    `weight_focus` are given for every row, as is the frame's overlap in `layers`. No row depends
    on another frame.

    Edited rows need `detector_score`: the score before the edit, and minus infinity for a bubble
    that was added.
    """
    ones = np.ones(len(bubbles))
    border = border_weights(bubbles, frames, sampling) if sampling.correct_border else ones
    hidden, layers = _hidden(bubbles, frames, sampling)
    hidden = hidden if sampling.weighs_hidden else ones
    focus = _focus(bubbles, sampling)
    return bubbles.assign(
        weight=np.where(bubbles["accepted"].to_numpy(bool), border * hidden * focus, 0.0),
        weight_border=border,
        weight_hidden=hidden,
        weight_focus=focus,
        layers=layers,
    )


def _hidden(
    bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling
) -> tuple[Floats, Floats]:
    """The weights for hidden bubbles, and each frame's overlap."""
    ellipses = Ellipses.of(bubbles)
    radius = ellipses.radius
    accepted = bubbles["accepted"].to_numpy(bool)
    by_hand = _missed_by_detector(bubbles, sampling)
    detected = (accepted | has_reason(bubbles, *_HIDE_OTHERS)) & ~by_hand
    plain = accepted & (np.asarray(bubbles.get("outline_seen", 0.0), float) > _PLAINLY_SEEN)
    area_share = np.pi * radius**2 * centred(bubbles, frames, sampling)
    for shape, rows, _ in by_shape(bubbles, frames):
        area_share[rows] /= window(sampling.region, shape).area

    weight, layers = np.ones(len(bubbles)), np.zeros(len(bubbles))
    for rows in pd.Series(accepted).groupby(bubbles["frame"].to_numpy()).indices.values():
        real = rows[detected[rows]]
        real = real[~see_through(ellipses.take(real), plain[real])]
        if not accepted[real].any():
            continue
        seen = overlap(ellipses.take(real), accepted[real])
        if sampling.sight is None:
            layers[rows] = seen
            continue
        model = hiding(sampling.sight)
        layers[rows] = depth = model.layers(seen, density=area_share[real].sum())
        if not depth:
            continue
        typical = (radius[real] ** 3).sum() / (radius[real] ** 2).sum()
        weight[rows] = 1 / model.chance_found(radius[rows] / typical, depth)
        if (added := rows[by_hand[rows] & accepted[rows]]).size:
            found = real[accepted[real]]
            share = still_missing(radius[found] / typical, weight[found], radius[added] / typical)
            weight[rows] = 1 + share * (weight[rows] - 1)
    return np.where(by_hand, 1.0, weight), layers


def _missed_by_detector(bubbles: pd.DataFrame, sampling: Sampling) -> Flags:
    """The rows that are bubbles only because a person drew or restored them."""
    if "detector_score" not in bubbles:
        return np.zeros(len(bubbles), bool)
    own: Floats = bubbles["detector_score"].to_numpy(float)
    return (own < sampling.limits.min_score) & ~has_reason(bubbles, LOW_SCORE)


def _focus(bubbles: pd.DataFrame, sampling: Sampling) -> Floats:
    """The depth of the liquid over the part of it in which the bubble would be in focus."""
    if sampling.depth_of_field is None:
        return np.ones(len(bubbles))
    in_focus = sampling.depth_of_field.at(bubbles["d"].to_numpy(float))
    if sampling.depth:
        return np.maximum(sampling.depth / in_focus, 1)
    # Only the ratios matter when the depth is unknown.
    return sampling.depth_of_field.points[-1][1] / in_focus
