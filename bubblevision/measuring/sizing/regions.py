"""Regions of interest, and the room that they leave a bubble to be seen whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags, Floats, Indices, Points
from bubblevision.measuring.sizing.geometry import Ellipses

PictureShape = tuple[int, int]  # rows, columns

_MOST_CORNERS, _MOST_PLACES, _MOST_LOOKUPS = 24, 1e6, 500_000
# An outline is tried at so many places: more where a large share of the region is in question.
_FEW_TRIALS, _MANY_TRIALS, _LARGE_SHARE = 48, 2048, 0.08


@dataclass(frozen=True)
class Rectangle:
    """`width` by `height` pixels, of which (`x`, `y`) is the top left one."""

    x: float
    y: float
    width: float
    height: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.x + self.y) and self.width > 0 and self.height > 0):
            raise InputError(
                "The region has no area; give X,Y,W,H in pixels, with W and H above zero."
            )

    def outline(self, shape: PictureShape) -> list[Floats]:
        """Closed paths of (x, y) points to draw."""
        box = self.window(shape)
        x = box.left + box.width * np.array([0.0, 1, 1, 0])
        y = box.top + box.height * np.array([0.0, 0, 1, 1])
        return [np.column_stack([x, y])]

    def window(self, shape: PictureShape) -> "Window":
        left, top = max(self.x, 0), max(self.y, 0)
        width = min(self.x + self.width, shape[1]) - left
        height = min(self.y + self.height, shape[0]) - top
        if width <= 0 or height <= 0:
            raise _nothing_inside(shape)
        return Window(left - 0.5, top - 0.5, width, height)


@dataclass(frozen=True)
class Polygon:
    """The pixels within corners (x, y), given in order."""

    points: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        corners = np.array(self.points, float).reshape(-1, 2)
        if not np.isfinite(corners).all() or (
            len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0]) < 2
        ):
            raise InputError(
                "The region has no area; give at least three corners that are not in a line."
            )
        object.__setattr__(self, "points", tuple(map(tuple, corners.tolist())))

    def outline(self, shape: PictureShape) -> list[Floats]:
        return [np.array(self.points)]

    def window(self, shape: PictureShape) -> "Window":
        # Corners far beyond the picture must still fit OpenCV's 32-bit integers.
        corners = np.clip(np.rint(self.points), -(2**24), 2**24).astype(np.int32)
        return MaskWindow(cv2.fillPoly(np.zeros(shape, np.uint8), [corners], (1,)) > 0)


@dataclass(frozen=True, eq=False)
class Mask:
    """The pixels where `array`, of the pictures' shape, is not zero."""

    array: NDArray[Any]

    def __post_init__(self) -> None:
        if self.array.ndim != 2 or not self.array.any():
            raise InputError(
                "The mask marks no region; give a picture that is white where bubbles count."
            )

    def outline(self, shape: PictureShape) -> list[Floats]:
        inside = (self.array != 0).astype(np.uint8)
        contours, _ = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
        return [np.array(contour, float).reshape(-1, 2) for contour in contours]

    def window(self, shape: PictureShape) -> "Window":
        if self.array.shape != shape:
            rows, columns = self.array.shape
            raise InputError(
                f"The mask is {columns} x {rows} pixels but a picture is {shape[1]} x {shape[0]}; "
                "draw the mask on one of the pictures, without resizing it."
            )
        return MaskWindow(self.array != 0)


@dataclass(frozen=True, eq=False)
class BetweenWalls(Mask):
    """The liquid in a pipe or channel, which runs down the picture if it is `upright`."""

    upright: bool

    def window(self, shape: PictureShape) -> "Window":
        return WalledWindow(self.array != 0, self.upright)


@dataclass(frozen=True)
class ByShape:
    """One region for the pictures of `shape`, and another or none for the rest."""

    shape: PictureShape
    region: "Region"
    otherwise: "Region | None"

    def outline(self, shape: PictureShape) -> list[Floats]:
        region = self.region if shape == self.shape else self.otherwise
        return region.outline(shape) if region else []

    def window(self, shape: PictureShape) -> "Window":
        return window(self.region if shape == self.shape else self.otherwise, shape)


Region = Rectangle | Polygon | Mask | ByShape


def within(region: Region, allowed: Flags) -> Region | None:
    """The part of a region on the pixels `allowed`, or None if next to nothing is."""
    shape = allowed.shape[0], allowed.shape[1]
    y, x = np.ogrid[: shape[0], : shape[1]]
    own = region.window(shape).contains(x * 1.0, y * 1.0)
    both = own & allowed
    count = np.count_nonzero(both)
    if count == np.count_nonzero(own):
        return region
    if count < 0.05 * np.count_nonzero(own):
        return None
    box = cv2.boundingRect(both.view(np.uint8))
    return Rectangle(*box) if count == box[2] * box[3] else Mask(both)


class Window:
    """A box in a picture. A bubble is whole if it stays within the outermost pixel centres."""

    def __init__(self, left: float, top: float, width: float, height: float) -> None:
        self.left, self.top, self.width, self.height = left, top, width, height
        self.area = width * height
        self.open_sides = np.ones(4, bool)  # left, right, top and bottom; a wall is not open

    def place(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Positions as shares of the width and the height."""
        return (x - self.left) / self.width, (y - self.top) / self.height

    def contains(self, x: Floats, y: Floats) -> Flags:
        across, down = self.place(x, y)
        return (across >= 0) & (across < 1) & (down >= 0) & (down < 1)

    def holds(self, ellipses: Ellipses) -> Flags:
        """Whether each outline lies wholly inside."""
        left, right, top, bottom = self._bounds(ellipses)
        x, y = ellipses.x, ellipses.y
        return (left <= x) & (x <= right) & (top <= y) & (y <= bottom)

    def room(self, ellipses: Ellipses) -> Floats:
        """The area of the centres at which `holds` is true of each outline."""
        left, right, top, bottom = self._bounds(ellipses)
        return np.maximum(right - left, 0) * np.maximum(bottom - top, 0)

    def band_areas(self, bands: int) -> Floats:
        """Areas (2, bands) of equal steps from left to right, and from top to bottom."""
        return np.full((2, bands), self.area / bands)

    def _bounds(self, ellipses: Ellipses) -> tuple[Floats, Floats, Floats, Floats]:
        """The least and greatest x, and y, of a centre whose outline stays in the box."""
        left, right, up, down = ellipses.reach() + 0.5
        x, y = self.left, self.top
        return x + left, x + self.width - right, y + up, y + self.height - down


class MaskWindow(Window):
    """Any set of pixels.

    A place's clearance, its distance from the edge, settles most cases: a bubble fits where the
    circle around it does, and not where the circle within it fails. Between these, the corners of
    its outline are looked up.
    """

    def __init__(self, inside: Flags) -> None:
        if not inside.any():
            raise _nothing_inside((inside.shape[0], inside.shape[1]))
        left, top, width, height = cv2.boundingRect(inside.astype(np.uint8))
        super().__init__(left - 0.5, top - 0.5, width, height)
        padded = np.pad(inside[top : top + height, left : left + width], 1)
        self._origin = complex(left - 1, top - 1)
        self._clearance = cv2.distanceTransform(
            padded.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
        )
        # The squares between four pixel centres that are all inside, as for a box.
        self._squares = padded[:-1, :-1] & padded[1:, :-1] & padded[:-1, 1:] & padded[1:, 1:]
        self._area_up_to = [np.cumsum(padded.sum(axis=axis))[:-1] for axis in (0, 1)]
        self.area = float(np.count_nonzero(padded))

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self._clearance_at(x + 1j * y - self._origin) > 0

    def holds(self, ellipses: Ellipses) -> Flags:
        centres = ellipses.x + 1j * ellipses.y - self._origin
        held = self._clearance_at(centres) > 0
        for rows, corners, least, most in _outlines(ellipses):
            clearance = self._clearance_at(centres[rows])
            held[rows] &= clearance >= least
            close = (clearance >= least) & (clearance < most)
            held[rows[close]] &= self._fits(centres[rows[close], None], corners[close])[:, 0]
        return held

    def room(self, ellipses: Ellipses) -> Floats:
        places, clearance = self._places
        fitting = np.zeros(len(ellipses.x))
        for rows, corners, least, most in _outlines(ellipses):
            first, stop = (np.searchsorted(clearance, end.astype("f4")) for end in (least, most))
            trials = np.where(stop - first > _LARGE_SHARE * len(places), _MANY_TRIALS, _FEW_TRIALS)
            for count in np.unique(trials).tolist():
                alike, steps = np.flatnonzero(trials == count), (np.arange(count) + 0.5) / count
                parts = math.ceil(len(alike) * count * corners.shape[1] / _MOST_LOOKUPS)
                for part in np.array_split(alike, parts):
                    between = (stop - first)[part]
                    ranks = (first[part, None] + between[:, None] * steps).astype(np.intp)
                    fits = self._fits(places.take(ranks, mode="clip"), corners[part])
                    fitting[rows[part]] = len(places) - stop[part] + between * fits.mean(axis=1)
        return fitting * self.area / len(places)

    def band_areas(self, bands: int) -> Floats:
        edges = np.linspace(0, 1, bands + 1)
        totals = [np.interp(edges, np.linspace(0, 1, len(a)), a) for a in self._area_up_to]
        return np.diff(totals)

    @cached_property
    def _places(self) -> tuple[Points, NDArray[np.float32]]:
        """Places spread evenly over the region, in the order of their clearance, and that."""
        step = math.ceil(math.sqrt(self.area / _MOST_PLACES))
        y, x = (step * index for index in np.nonzero(self._clearance[::step, ::step]))
        order = np.argsort(self._clearance[y, x], kind="stable")
        y, x = y[order], x[order]
        # Each lies somewhere within its pixel, or the room would change only by whole pixels.
        across, down = np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(x)))
        return x + across + 1j * (y + down), np.asarray(self._clearance[y, x], np.float32)

    def _clearance_at(self, places: Points) -> Floats:
        return np.asarray(_at(self._clearance, places + (0.5 + 0.5j)), float)

    def _fits(self, centres: Points, corners: Points) -> Flags:
        """For each outline (n, corners) at each of its centres (n, trials)."""
        return np.asarray(_at(self._squares, centres[:, :, None] + corners[:, None]).all(axis=2))


class WalledWindow(MaskWindow):
    """Walls cut no bubble, so only the two open ends take room from one."""

    def __init__(self, inside: Flags, upright: bool) -> None:
        super().__init__(inside)
        self._axis = int(upright)
        self.open_sides = np.repeat([not upright, upright], 2)

    def holds(self, ellipses: Ellipses) -> Flags:
        first, last = self._ends(ellipses)
        along = (ellipses.x, ellipses.y)[self._axis]
        return self.contains(ellipses.x, ellipses.y) & (first <= along) & (along <= last)

    def room(self, ellipses: Ellipses) -> Floats:
        area = self._area_up_to[self._axis]
        edges = (self.left, self.top)[self._axis] + np.arange(len(area))
        before, up_to = (np.interp(end, edges, area) for end in self._ends(ellipses))
        return np.asarray(np.maximum(up_to - before, 0))

    def _ends(self, ellipses: Ellipses) -> tuple[Floats, ...]:
        return self._bounds(ellipses)[2 * self._axis :][:2]


def _outlines(ellipses: Ellipses) -> Iterator[tuple[Indices, Points, Floats, Floats]]:
    """Rows, points on their outlines, and the clearances between which those points decide."""
    for rows, corners in ellipses.corners():
        sides, count = np.roll(corners, -1, axis=1) - corners, corners.shape[1]
        foot = np.clip(-(corners * sides.conj()).real / np.maximum(abs(sides) ** 2, 1e-12), 0, 1)
        nearest, furthest = abs(corners + foot * sides).min(axis=1), abs(corners).max(axis=1)
        # Points along the long sides of a coarse polygon, or some corners of a fine one.
        steps = np.linspace(0, 1, max(_MOST_CORNERS // count, 1), endpoint=False)
        points = (corners[..., None] + sides[..., None] * steps).reshape(len(rows), -1)
        yield rows, points[:, :: math.ceil(count / _MOST_CORNERS)], nearest - 1, furthest + 2.5


def _at(grid: NDArray[Any], places: Points) -> NDArray[Any]:
    """The cells that hold these places. The outermost cells go on for ever."""
    row = np.clip(places.imag, 0, grid.shape[0] - 1).astype(np.intp)
    column = np.clip(places.real, 0, grid.shape[1] - 1).astype(np.intp)
    return np.asarray(grid[row, column])


@lru_cache(maxsize=4)
def window(region: Region | None, shape: PictureShape) -> Window:
    """The part of a picture of `shape` in which bubbles count; all of it without a region."""
    return region.window(shape) if region else Window(-0.5, -0.5, shape[1], shape[0])


def frame_index(bubbles: pd.DataFrame, frames: pd.DataFrame) -> Indices:
    """For each bubble, the position of its frame in `frames`."""
    index: Indices = pd.Index(frames["frame"]).get_indexer(bubbles["frame"])
    if (index < 0).any():
        raise ValueError("some bubbles belong to none of the given frames")
    return index


def by_shape(
    bubbles: pd.DataFrame, frames: pd.DataFrame
) -> Iterator[tuple[PictureShape, Indices, Indices]]:
    """Each picture shape, with the positions of its rows in `bubbles` and in `frames`."""
    sizes = np.column_stack([frames["height"].to_numpy(int), frames["width"].to_numpy(int)])
    shapes, kinds = np.unique(sizes, axis=0, return_inverse=True)
    kinds = kinds.ravel()
    bubble_kinds = kinds[frame_index(bubbles, frames)]
    for kind, (rows, columns) in enumerate(shapes.tolist()):
        yield (rows, columns), np.flatnonzero(bubble_kinds == kind), np.flatnonzero(kinds == kind)


def _nothing_inside(shape: PictureShape) -> InputError:
    return InputError(
        f"The region lies outside a picture of {shape[1]} x {shape[0]} pixels; "
        "give it in pixels from the top left corner."
    )
