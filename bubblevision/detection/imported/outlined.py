"""What every format is read into: the regions of each picture, and later its bubbles."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bubblevision.common.errors import InputError, pixels
from bubblevision.common.outlines import Outlines
from bubblevision.common.vocabulary import Ellipse, Floats, Points

SCORE = 5
EXTENT = slice(6, 10)  # the left, top, right and bottom of the shape that was drawn
_WIDTH = 10
# Labelling tools stop an outline at the picture's edge, give or take a pixel's rounding.
AT_THE_EDGE_PX = 0.51
_PAST_THE_EDGE_PX = 0.5
_MOST_OUTSIDE = 0.25  # a simulation's truth may list a few bubbles just beyond the picture

WHOLE = (np.nan,) * 4
CUT = (-np.inf, -np.inf, np.inf, np.inf)
CORNER = 0.5 + 0.5j
"""Our first pixel's centre, for the programs that measure from the corner of the picture."""


class Annotation(NamedTuple):
    """What a file gives as one object, in our pixel coordinates."""

    parts: Sequence[Points] = ()
    kind: Literal["polygon", "box", "mask"] = "polygon"  # a mask's parts were traced by us
    score: float = 1.0
    ellipse: Ellipse | None = None  # if the file states it
    several: bool = False  # whether bubbles that touch may have run together in it


def box(left: float, top: float, width: float, height: float, degrees: float = 0) -> Annotation:
    """A box that is measured from the corner of the picture, and turned about its centre."""
    if not (width > 0 and height > 0):
        return Annotation()
    half = complex(width, height) / 2
    corners = np.array([-half, half.conjugate(), half, -half.conjugate()])
    turned = corners * np.exp(1j * np.radians(degrees))
    return Annotation([complex(left, top) + half + turned - CORNER], "box")


def points_of(coordinates: ArrayLike) -> Points:
    """Corners (x, y) that are measured from the corner of the picture."""
    pairs = np.array(coordinates, float, order="C").reshape(-1, 2)
    return np.asarray(pairs.view(complex).ravel() - CORNER)


def score_of(given: object) -> float:
    return float(given) if isinstance(given, int | float) and 0 <= given <= 1 else 1.0


def rows_of(outlines: ArrayLike = ()) -> Floats:
    """Each row has an ellipse, its score and its extent."""
    return np.asarray(outlines, float).reshape(-1, _WIDTH)


@dataclass(frozen=True)
class Outlined:
    """One picture's outlines, with whatever their file says of that picture.

    A table gives `rows`, and all other formats give `regions`. `bubbles.made_of` turns both into
    the final rows, with their `outlines`.
    """

    rows: Floats = field(default_factory=rows_of)
    name: str | None = None
    frame: int | None = None  # its number in a recording
    shape: tuple[int, int] | None = None
    planes: int | None = None  # if `frame` is only its place in a stack of so many masks
    binary: bool = False  # if it is a mask that does not number its bubbles
    regions: Sequence[Annotation] = ()
    relative: bool = False  # if the regions are those of a picture of one pixel, as in YOLO
    everything: bool = False  # if the program outlines all that it sees, as SAM does
    outlines: Outlines | None = None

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
        extent = self.rows[:, EXTENT]
        touches = np.hstack([extent[:, :2], last - extent[:, 2:]]) <= AT_THE_EDGE_PX
        for row in np.flatnonzero(touches.any(axis=1) & (room >= 0).all(axis=1)):
            side = int(np.where(touches[row], room[row], np.inf).argmin())
            rows[row, side % 2] += (room[row, side] + _PAST_THE_EDGE_PX) * (1 if side > 1 else -1)
        return rows


def together(parts: Sequence[Outlined]) -> Outlined:
    """The outlines of one picture, from several entries or from a mask for each object."""
    regions = [region for part in parts for region in part.regions]
    if len(parts) > 1 and all(part.binary for part in parts):
        traced = ([each for region in part.regions for each in region.parts] for part in parts)
        regions = [Annotation(its, "mask") for its in traced if its]
    rows = np.concatenate([part.rows for part in parts])
    return replace(parts[0], rows=rows, regions=regions)


@dataclass
class OutlineSet:
    """All that a file, folder or table holds. `notes` say what was left out or assumed."""

    name: str
    pictures: list[Outlined] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # One file of masks or ROIs is named after its picture, or else in any way.
    loosely_named: bool = False
    categories: Counter[str] = field(default_factory=Counter)

    @classmethod
    def joined(cls, name: str, parts: Iterable["OutlineSet"]) -> "OutlineSet":
        whole = cls(name)
        for part in parts:
            whole.pictures += part.pictures
            whole.notes += part.notes
            whole.categories += part.categories
        return whole


class RunPicture(NamedTuple):
    """A picture that outlines may belong to."""

    source: str
    number: int  # as in the `frame` column
    own_file: bool  # as a photo has, unlike a frame of a video

    def __str__(self) -> str:
        return self.source if self.own_file else f"{self.source}, frame {self.number}"
