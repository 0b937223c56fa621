"""Weights that undo the sampling bias: each is one over the chance of being counted."""

import numpy as np
import pandas as pd

from bubblevision.sizing.geometry import Ellipses
from bubblevision.sizing.hidden import DETECTOR, Sight, hiding, overlap
from bubblevision.sizing.regions import by_shape, window
from bubblevision.sizing.sampling import Sampling
from bubblevision.sizing.selection import centred, has_reason, true_size
from bubblevision.vocabulary import BY_HAND, LOW_SCORE, Floats


def weigh(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """Selected `bubbles` with `weight`, the number of bubbles that each row stands for.

    It is zero for a rejected row. Its factors `weight_border`, `weight_hidden` and
    `weight_focus` are given for every row, as is the frame's overlap in `layers`. No row depends
    on another frame.
    """
    ones = np.ones(len(bubbles))
    border = _border(bubbles, frames, sampling) if sampling.correct_border else ones
    hidden, layers = _hidden(bubbles, frames, sampling, sampling.sight or DETECTOR)
    hidden = hidden if sampling.weighs_hidden else ones
    focus = _focus(bubbles, sampling)
    return bubbles.assign(
        weight=np.where(bubbles["accepted"].to_numpy(bool), border * hidden * focus, 0.0),
        weight_border=border,
        weight_hidden=hidden,
        weight_focus=focus,
        layers=layers,
    )


def _border(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Floats:
    """Miles-Lantuejoul: the region's area over that in which the bubble would be whole."""
    ellipses = Ellipses.of(bubbles)
    weight = np.ones(len(bubbles))
    for shape, rows, _ in by_shape(bubbles, frames):
        view = window(sampling.region, shape)
        room = view.room(ellipses.take(rows))
        # A bubble that fits nowhere can only have been accepted by hand, and stands for itself.
        weight[rows] = view.area / np.where(room > 0, room, view.area)
    return weight


def _hidden(
    bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling, sight: Sight
) -> tuple[Floats, Floats]:
    ellipses = Ellipses.of(bubbles)
    radius = ellipses.radius
    accepted = bubbles["accepted"].to_numpy(bool)
    # A bubble that is blurred, cut or out of range hides others as well as any.
    is_bubble = ~has_reason(bubbles, LOW_SCORE, BY_HAND)
    area_share = np.pi * radius**2 * centred(bubbles, frames, sampling)
    for shape, rows, _ in by_shape(bubbles, frames):
        area_share[rows] /= window(sampling.region, shape).area

    model = hiding(sight)
    weight, layers = np.ones(len(bubbles)), np.zeros(len(bubbles))
    for rows in pd.Series(accepted).groupby(bubbles["frame"].to_numpy()).indices.values():
        real = rows[is_bubble[rows]]
        if not accepted[real].any():
            continue
        seen = overlap(ellipses.take(real), accepted[real])
        layers[rows] = depth = model.layers(seen, density=area_share[real].sum())
        if depth:
            typical = (radius[real] ** 3).sum() / (radius[real] ** 2).sum()
            weight[rows] = 1 / model.chance_found(radius[rows] / typical, depth)
    return weight, layers


def _focus(bubbles: pd.DataFrame, sampling: Sampling) -> Floats:
    """The depth of the liquid over the part of it in which the bubble would be in focus."""
    if sampling.depth_of_field is None or sampling.scale is None:
        return np.ones(len(bubbles))
    in_focus = sampling.depth_of_field.at(true_size(bubbles, sampling) * sampling.scale.mean)
    if sampling.depth:
        return np.maximum(sampling.depth / in_focus, 1)
    # Only the ratios matter when the depth is unknown.
    return sampling.depth_of_field.points[-1][1] / in_focus
