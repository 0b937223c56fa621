"""Adjusts the network's scores by what only the whole picture at full resolution can tell."""

import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.detection.ellipses import (
    MAJOR,
    SCORE,
    SEEN,
    X,
    Y,
    close_pairs,
    diameter,
    radial_position,
)

# Changes to the log of the odds.
_PER_OUTLINE = 2.5  # times the share seen beyond _SOME_OUTLINE, up to _ENOUGH_OUTLINE
_UNSEEN = -1.0  # where no ray found a clear edge
_VERDICT = 0.4  # times the edge network's verdict, which is too sure of itself on real pictures
_FAINT = -2.5
_GLINT = -4.0
_SOME_OUTLINE, _ENOUGH_OUTLINE = 0.1, 0.35
_PLAIN_OUTLINE, _PLAIN_SCORE, _SEVERAL = 0.7, 0.7, 3
_LEAST_OVER_NOISE = 3.0
_FAINT_BELOW = 0.33  # of the contrast of the picture's surest bubbles
_AGREED = 0.9  # of the sure bubbles' contrast has one sign
_GRAIN = -1.0  # the log of its odds: rejected, but stored
_GRAIN_PX, _GRAIN_SCORE = 20, 0.4
_FEWEST_BRIGHT, _LEAST_BRIGHT = 30, 0.28  # the count and the share of the specks that make grain
_USUAL_GRAIN, _DARKEST_GRAIN = 0.65, 0.85  # of the sure bubbles' contrast


def weigh_evidence(rows: Floats, contrast: Floats, verdict: Floats, region: Flags | None) -> Floats:
    """Rows with new scores, given each rim's signed contrast with its surroundings."""
    if not len(rows):
        return rows
    score = np.clip(rows[:, SCORE], 1e-4, 1 - 1e-4)
    odds = np.log(score / (1 - score)) + _VERDICT * verdict
    odds += _PER_OUTLINE * (np.minimum(rows[:, SEEN], _ENOUGH_OUTLINE) - _SOME_OUTLINE)
    outer, inner = _nested(rows)
    # Several plain outlines within another are bubbles in a window, or in front of a large bubble.
    plain = _is_plain(rows[inner])
    plain &= np.abs(contrast[inner]) > _FAINT_BELOW * np.abs(contrast[outer])
    window = np.bincount(outer[plain], minlength=len(rows)) >= _SEVERAL
    # One picture has one lighting. What is far fainter than its sure bubbles, or of the other
    # polarity, is mostly dust, grain or a gap between bubbles.
    say = score**4 * diameter(rows) ** 2 * _within(rows, region) * ~window
    if say.any() and (typical := np.average(contrast, weights=say)):
        # Packed bubbles share their rims, and read as either polarity.
        agreement = abs(typical) / np.average(np.abs(contrast), weights=say)
        odds += _FAINT * agreement * np.clip(1 - contrast / typical / _FAINT_BELOW, 0, 1)
        if typical < 0 and agreement > _AGREED:
            small = diameter(rows) < min(_GRAIN_PX, np.average(diameter(rows), weights=say) / 4)
            specks = small & (score > _GRAIN_SCORE)
            specks[inner[score[outer] >= _PLAIN_SCORE]] = False
            if _is_grain(contrast[specks] / typical):
                grain = small & (contrast / typical < _DARKEST_GRAIN)
                odds[grain] = np.minimum(odds[grain], _GRAIN)
    # A bright spot within a larger bubble is mostly its core or a lamp's reflection.
    enclosed, suspect = np.zeros(len(rows)), ~(plain & window[outer])
    np.maximum.at(enclosed, inner[suspect], score[outer[suspect]])
    odds += _GLINT * enclosed * (contrast > 0)
    odds += _UNSEEN * (rows[:, SEEN] == 0)
    weighed = rows.copy()
    weighed[:, SCORE] = 1 / (1 + np.exp(-odds))
    return weighed


def _is_grain(darkness: Floats) -> bool:
    """Whether the specks between large, dark bubbles are a grainy diffuser.

    Against a lamp even the smallest bubbles are dark, while grain is faint and often bright.
    """
    mixed = (darkness < 0).sum() >= max(_FEWEST_BRIGHT, _LEAST_BRIGHT * len(darkness))
    return bool(mixed and np.median(np.abs(darkness)) < _USUAL_GRAIN)


def above_noise(rows: Floats, contrast: Floats, noise: float) -> Flags:
    """Whether each rim stands out more than some speck of pure noise would.

    In light from one side, a rim's bright and dark halves cancel. A plain outline then decides.
    """
    strength = np.abs(contrast) * np.sqrt(diameter(rows))
    return np.asarray(_is_plain(rows) | (strength >= _LEAST_OVER_NOISE * noise))


def _is_plain(rows: Floats) -> Flags:
    return np.asarray((rows[:, SEEN] >= _PLAIN_OUTLINE) & (rows[:, SCORE] >= _PLAIN_SCORE))


def _within(rows: Floats, region: Flags | None) -> Flags:
    if region is None:
        return np.ones(len(rows), bool)
    x, y = np.clip(np.rint(rows[:, [X, Y]]), 0, np.array(region.shape[::-1]) - 1).astype(int).T
    return np.asarray(region[y, x])


def _nested(rows: Floats) -> tuple[Indices, Indices]:
    """The pairs in which a clearly larger ellipse holds most of another."""
    size = diameter(rows)
    i, j = close_pairs(rows[:, X], rows[:, Y], rows[:, MAJOR] / 2)
    outer, inner = np.where(size[i] > size[j], i, j), np.where(size[i] > size[j], j, i)
    place = radial_position(rows[outer], rows[inner, X, None], rows[inner, Y, None])[:, 0]
    ratio = size[inner] / size[outer]
    holds = (ratio < 0.75) & (place + ratio / 2 < 1.05)
    return outer[holds], inner[holds]
