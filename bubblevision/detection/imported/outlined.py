"""The outlines of one picture, as every format is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.errors import InputError, pixels
from bubblevision.common.vocabulary import Ellipse, Floats

SCORE = 5
_EXTENT = slice(6, 10)
_WIDTH = 10
# Labelling tools stop an outline at the picture's edge, give or take a pixel's rounding.
_AT_THE_EDGE_PX = 0.51
_PAST_THE_EDGE_PX = 0.5
_MOST_OUTSIDE = 0.25  # a simulation's truth may list a few bubbles just beyond the picture

WHOLE = (np.nan,) * 4
CUT = (-np.inf, -np.inf, np.inf, np.inf)


def outline(ellipse: Ellipse, extent: Sequence[float] = WHOLE, score: float = 1.0) -> list[float]:
    """A row of `Outlined.rows`. `extent` is the left, top, right and bottom of a drawn shape."""
    return [*ellipse, score, *extent]


def extent_of(points: Floats) -> list[float]:
    return [*points.min(axis=0), *points.max(axis=0)]


def rows_of(outlines: ArrayLike) -> Floats:
    return np.asarray(outlines, float).reshape(-1, _WIDTH)


@dataclass(frozen=True)
class Outlined:
    """Outlines, with whatever their file says of the picture that they belong to."""

    rows: Floats
    name: str | None = None
    frame: int | None = None  # its number in a recording
    shape: tuple[int, int] | None = None
    planes: int | None = None  # if `frame` is only its place in a stack of so many masks
    binary: bool = False  # if it is a mask that does not number its bubbles

    def within(self, shape: tuple[int, int], source: str) -> Floats:
        """The ellipses and their scores, once they are known to fit a picture of `shape`.

        A shape that ends at the picture's edge is part of a larger bubble. Its ellipse is moved out
        until it crosses that edge, and so is rejected as cut like any other.
        """
        if self.shape and self.shape != shape:
            raise InputError(
                f"The outlines of {source} were made on {pixels(self.shape)}, but it has "
                f"{pixels(shape)}; outline the picture at the size at which it is analysed."
            )
        rows, last = self.rows[:, : SCORE + 1].copy(), np.array(shape[::-1]) - 1.0
        turn = np.radians(rows[:, 4:5])
        along = np.hstack([np.cos(turn), np.sin(turn)])
        half = np.hypot(rows[:, 2:3] * along, rows[:, 3:4] * along[:, ::-1]) / 2
        # The room that each ellipse leaves to the left, top, right and bottom edge.
        room = np.hstack([rows[:, :2] - half, last - rows[:, :2] - half])
        outside = (room < -2 * np.tile(half, 2) - 1).any(axis=1)
        if outside.sum() > _MOST_OUTSIDE * len(rows) + 1:
            raise InputError(
                f"{outside.sum()} of the {len(rows)} outlines of {source} lie outside its "
                f"{pixels(shape)}; give them in pixels of the picture as it is analysed."
            )
        extent = self.rows[:, _EXTENT]
        touches = np.hstack([extent[:, :2], last - extent[:, 2:]]) <= _AT_THE_EDGE_PX
        for row in np.flatnonzero(touches.any(axis=1) & (room >= 0).all(axis=1)):
            side = int(np.where(touches[row], room[row], np.inf).argmin())
            rows[row, side % 2] += (room[row, side] + _PAST_THE_EDGE_PX) * (1 if side > 1 else -1)
        return rows


@dataclass
class Reading:
    """All that a file, folder or table holds. `notes` say what was left out or assumed."""

    name: str
    pictures: list[Outlined] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # One file of masks or ROIs is named after its picture, or else in any way.
    loosely_named: bool = False


class RunPicture(NamedTuple):
    """A picture that outlines may belong to."""

    source: str
    number: int  # as in the `frame` column
    still: bool  # whether it has the file to itself
