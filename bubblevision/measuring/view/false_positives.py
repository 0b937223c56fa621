"""Ellipses that one picture shows to be no bubbles: windows, and marks of the background shot."""

from collections.abc import Sequence

import numpy as np

from bubblevision.common.vocabulary import IN_BACKGROUND, WINDOW, Flags, Floats, Picture
from bubblevision.detection import MIN_SCORE
from bubblevision.detection.ellipses import SCORE, X, Y, diameter, radial_position
from bubblevision.measuring.view.profiles import levels_at, rim_points
from bubblevision.measuring.view.twins import ROUGH, has_twin

_INSIDE, _OUTSIDE = (0.3, 0.55, 0.75, 0.9), 1.35  # in radii
# A mark that the background shot has at this share of its strength in the picture is the shot's.
_OF_THE_SHOT = 0.7
_LEAST_MARK = 0.01  # of the background's level

_LEAST_WINDOW = 0.4  # of the picture's shorter side
_FEWEST_WITHIN, _MOST_WITHIN = 4, 0.9
_WINDOW_RADII, _LEAST_STEP = (0.4, 0.6, 0.8, 1.15), 0.1  # the step as a share of the range of grey
_SHAKE = 0.03  # of the window's diameter


def false_positives(rows: Floats, picture: Picture, shot: Picture | None) -> list[str]:
    """For each row the reason why it is no bubble, or "". `shot` is the user's background."""
    reasons = np.where(_are_windows(rows, picture), WINDOW, "").astype(object)
    if shot is not None:
        reasons[_in_background(rows, picture, shot)] = IN_BACKGROUND
    return list(reasons)


def _in_background(rows: Floats, picture: Picture, background: Picture) -> Flags:
    """Dividing by a background shot turns its own bubbles and dust into phantoms."""
    if not len(rows):
        return np.zeros(0, bool)
    offsets = rim_points(rows)[:, :, None] * np.array([*_INSIDE, _OUTSIDE])[:, None]
    own, shot = (levels_at(one, rows, offsets) for one in (picture, background))
    thin = np.s_[::16, ::16]
    lit = background[thin] > background[thin].max() / 4
    gain = np.median(picture[thin][lit] / background[thin][lit]) if lit.any() else 1.0
    in_shot = gain * _strength(shot)
    marked = in_shot > _LEAST_MARK * gain * np.abs(np.median(shot[..., -1], axis=1))
    phantom: Flags = marked & (in_shot > _OF_THE_SHOT * _strength(own))
    return phantom


def _strength(levels: Floats) -> Floats:
    """The contrast that holds for most of the way round, at the radius where it is greatest."""
    strength: Floats = np.abs(np.median(levels[..., :-1] - levels[..., -1:], axis=1)).max(axis=1)
    return strength


def _are_windows(rows: Floats, picture: Picture) -> Flags:
    """A window is a large ellipse around all the other bubbles, and lighter than its surround."""
    size = diameter(rows)
    windows = np.zeros(len(rows), bool)
    for row in np.flatnonzero(size > _LEAST_WINDOW * min(picture.shape)):
        others = rows[(rows[:, SCORE] >= MIN_SCORE) & (size < size[row] / 3)]
        within = radial_position(rows[[row]], others[None, :, X], others[None, :, Y])[0] < 1
        if within.sum() >= max(_FEWEST_WITHIN, _MOST_WITHIN * len(others)):
            offsets = rim_points(rows[[row]])[:, :, None] * np.array(_WINDOW_RADII)[:, None]
            *inside, outside = np.median(levels_at(picture, rows[[row]], offsets)[0], axis=0)
            windows[row] = min(inside) - outside > _LEAST_STEP * np.ptp(picture[::4, ::4])
    return windows


def stay_in_place(windows: Sequence[Floats]) -> bool:
    """Whether the windows of several pictures are one. What is elsewhere in each is a bubble."""
    rows = np.concatenate([np.empty((0, 4)), *(part[:, :4] for part in windows)])
    if len(windows) < 2 or not len(rows):
        return True
    usual = np.median(rows, axis=0, keepdims=True)
    same = has_twin(rows, usual, _SHAKE * diameter(rows), ROUGH.size).sum()
    return bool(same >= max(0.8 * len(rows), 2))
