"""Makes up for the bubbles that the border cuts, at the sides that bubbles do cross."""

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import Window, by_shape, window
from bubblevision.measuring.sizing.sampling import Sampling, Sides
from bubblevision.measuring.sizing.selection import countable

# Cut; cut in an even swarm; in the outer part; all; the squares of all; times place and its square.
SUMS = 7
_OUTER = 0.2  # of the region
_PRIOR_BUBBLES = 2
# The scatter of the places over that of an even swarm: a plume's, and the least of a small swarm.
_SCATTER = (0.55, 0.75)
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
    """Sums of the outlines' areas for each side, as `SUMS` lists them."""
    sums, ellipses = np.zeros((SUMS, 4)), Ellipses.of(bubbles)
    counts = countable(bubbles, frames, sampling) & ~np.asarray(bubbles.get("stuck", False), bool)
    reach, strip = (1.0, 1.0) if sampling.sight else (1 + _NEAR, _NEAR)
    for shape, rows, _ in by_shape(bubbles, frames):
        view, its = window(sampling.region, shape), ellipses.take(rows[counts[rows]])
        tips = its.x + 1j * its.y + _OUTWARDS * reach * (its.reach() + 0.5)
        cut, area = ~view.contains(tips.real, tips.imag), its.radius**2
        sums[:2] += np.array([cut, strip * _strips(view, its)]) @ area
        across, down = view.place(its.x, its.y)
        sums[2] += (np.array([across, 1 - across, down, 1 - down]) < _OUTER) @ area
        sums[3:5] += [[area.sum()], [area @ area]]
        places = np.array([across, across, down, down])
        sums[5:] += np.array([places, places**2]) @ area
    return sums


def sides_from(sums: Floats, passage: float = 1.0) -> Sides | None:
    """From `cut_at_sides` over a run in which a bubble is in view for `passage` frames.

    A small sample may have no cut outline by chance. It is taken as even if its bubbles spread
    over the view, until enough should have been cut to show otherwise.
    """
    cut, if_even, outer, area, area_squared, first, second = sums
    if not area.all():
        return None
    spread = np.minimum(outer / (_OUTER * area), 1).reshape(2, 2).min(axis=1).repeat(2)
    scatter = np.sqrt(12 * np.maximum(second / area - (first / area) ** 2, 0))
    even = np.maximum(np.interp(spread, _SEEN, _GRANTED), np.interp(scatter, _SCATTER, (0, 1)))
    # A rising bubble keeps its distance from the left and right, so its frames tell nothing new.
    prior = _PRIOR_BUBBLES * area_squared / area * np.repeat([passage, 1], 2)
    seen = (cut + prior * even) / (if_even + prior)
    left, right, top, bottom = np.interp(seen, _SEEN, _GRANTED).round(3).tolist()
    return left, right, top, bottom


def _strips(view: Window, ellipses: Ellipses) -> Floats:
    """The share of the region in which each side would cut each bubble (4, n)."""
    mean_chords = view.area / np.repeat([view.height, view.width], 2)
    return np.asarray((ellipses.reach() + 0.5) * (view.open_sides / mean_chords)[:, None])


def _log_kept(lost: Floats) -> Floats:
    kept: Floats = np.log1p(-lost[0] - lost[1]) + np.log1p(-lost[2] - lost[3])
    return kept
