"""Makes up for the bubbles that the border cuts, at the sides that bubbles do cross."""

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import Window, by_shape, window
from bubblevision.measuring.sizing.sampling import Sampling, Sides
from bubblevision.measuring.sizing.selection import countable

_OUTWARDS = np.array([[-1], [1], [-1j], [1j]])  # in the order of `Sides`
# A side's cut outlines over those of an even swarm, and the share of the correction that it gets.
# Half as many are still a sign of an even swarm, since chance and missed outlines explain that.
_SEEN, _GRANTED = (0, 0.25, 0.5), (0, 0.25, 1)
# Outlines from elsewhere often leave cut bubbles out, so those that come this near count too.
_NEAR = 0.5  # of their half width


def border_weights(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Floats:
    """Miles-Lantuejoul: the region's area over that in which the bubble would be whole.

    That holds for an even swarm. It is scaled down where `sampling.sides` says less is cut.
    """
    weight, ellipses = np.ones(len(bubbles)), Ellipses.of(bubbles)
    for shape, rows, _ in by_shape(bubbles, frames):
        view, its = window(sampling.region, shape), ellipses.take(rows)
        room = view.room(its)
        # A bubble that fits nowhere can only have been accepted by hand, and stands for itself.
        weight[rows] = view.area / np.where(room > 0, room, view.area)
        if sampling.sides and min(sampling.sides) < 1:
            lost = np.minimum(_strips(view, its), 0.499)
            weight[rows] **= _log_kept(lost * np.c_[list(sampling.sides)]) / _log_kept(lost)
    return weight


def cut_at_sides(bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Floats:
    """For each side (2, 4): the area of the outlines that it cuts, and that in an even swarm."""
    sums, ellipses = np.zeros((2, 4)), Ellipses.of(bubbles)
    counts = countable(bubbles, frames, sampling) & ~np.asarray(bubbles.get("stuck", False), bool)
    reach, strip = (1.0, 1.0) if sampling.sight else (1 + _NEAR, _NEAR)
    for shape, rows, _ in by_shape(bubbles, frames):
        view, its = window(sampling.region, shape), ellipses.take(rows[counts[rows]])
        tips = its.x + 1j * its.y + _OUTWARDS * reach * (its.reach() + 0.5)
        cut = ~view.contains(tips.real, tips.imag)
        sums += np.array([cut, strip * _strips(view, its)]) @ its.radius**2
    return sums


def sides_from(cut: Floats) -> Sides | None:
    """From `cut_at_sides`, summed over a run; None without bubbles."""
    if not cut[1].any():
        return None
    seen = np.divide(cut[0], cut[1], out=np.ones(4), where=cut[1] > 0)
    left, right, top, bottom = np.interp(seen, _SEEN, _GRANTED).round(3).tolist()
    return left, right, top, bottom


def _strips(view: Window, ellipses: Ellipses) -> Floats:
    """The share of the region in which each side would cut each bubble (4, n)."""
    mean_chords = view.area / np.repeat([view.height, view.width], 2)
    return np.asarray((ellipses.reach() + 0.5) * (view.open_sides / mean_chords)[:, None])


def _log_kept(lost: Floats) -> Floats:
    kept: Floats = np.log1p(-lost[0] - lost[1]) + np.log1p(-lost[2] - lost[3])
    return kept
