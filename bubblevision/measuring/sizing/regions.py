"""Regions of interest, and the room that they leave a bubble to be seen whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.measuring.sizing.geometry import Ellipses

Shape = tuple[int, int]  # rows, columns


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

    def outline(self, shape: Shape) -> list[Floats]:
        """Closed paths of (x, y) points to draw."""
        box = self.window(shape)
        x = box.left + box.width * np.array([0.0, 1, 1, 0])
        y = box.top + box.height * np.array([0.0, 0, 1, 1])
        return [np.column_stack([x, y])]

    def window(self, shape: Shape) -> "Window":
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

    def outline(self, shape: Shape) -> list[Floats]:
        """Closed paths of (x, y) points to draw."""
        return [np.array(self.points)]

    def window(self, shape: Shape) -> "Window":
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

    def outline(self, shape: Shape) -> list[Floats]:
        """Closed paths of (x, y) points to draw."""
        inside = (self.array != 0).astype(np.uint8)
        contours, _ = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
        return [np.array(contour, float).reshape(-1, 2) for contour in contours]

    def window(self, shape: Shape) -> "Window":
        if self.array.shape != shape:
            rows, columns = self.array.shape
            raise InputError(
                f"The mask is {columns} x {rows} pixels but a picture is {shape[1]} x {shape[0]}; "
                "draw the mask on one of the pictures, without resizing it."
            )
        return MaskWindow(self.array != 0)


@dataclass(frozen=True)
class ByShape:
    """One region for the pictures of `shape`, and another or none for the rest."""

    shape: Shape
    region: "Region"
    otherwise: "Region | None"

    def outline(self, shape: Shape) -> list[Floats]:
        """Closed paths of (x, y) points to draw."""
        region = self.region if shape == self.shape else self.otherwise
        return region.outline(shape) if region else []

    def window(self, shape: Shape) -> "Window":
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

    def place(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Positions as shares of the width and the height."""
        return (x - self.left) / self.width, (y - self.top) / self.height

    def contains(self, x: Floats, y: Floats) -> Flags:
        across, down = self.place(x, y)
        return (across >= 0) & (across < 1) & (down >= 0) & (down < 1)

    def holds(self, ellipses: Ellipses) -> Flags:
        """Whether each ellipse lies wholly inside."""
        play_x, play_y = self._play(ellipses)
        off_x = np.abs(ellipses.x - self.left - self.width / 2)
        off_y = np.abs(ellipses.y - self.top - self.height / 2)
        return (2 * off_x <= play_x) & (2 * off_y <= play_y)

    def room(self, ellipses: Ellipses) -> Floats:
        """The area of the centres at which `holds` is true of each ellipse."""
        play_x, play_y = self._play(ellipses)
        return np.maximum(play_x, 0) * np.maximum(play_y, 0)

    def band_areas(self, bands: int) -> Floats:
        """Areas (2, bands) of equal steps from left to right, and from top to bottom."""
        return np.full((2, bands), self.area / bands)

    def _play(self, ellipses: Ellipses) -> tuple[Floats, Floats]:
        width, height = ellipses.box()
        return self.width - 1 - width, self.height - 1 - height


class MaskWindow(Window):
    """Any set of pixels. A bubble is whole if the circle around its major axis is.

    One distance map then gives both the test and its exact room, holes included.
    """

    def __init__(self, inside: Flags) -> None:
        if not inside.any():
            raise _nothing_inside((inside.shape[0], inside.shape[1]))
        left, top, width, height = cv2.boundingRect(inside.astype(np.uint8))
        super().__init__(left - 0.5, top - 0.5, width, height)
        padded = np.pad(inside[top : top + height, left : left + width], 1)
        distance = cv2.distanceTransform(padded.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        # To the outermost pixel centres, as for a box; negative outside.
        self._clearance = np.asarray(distance, np.float32) - 1
        self._levels, counts = np.unique(self._clearance[padded], return_counts=True)
        self._area_from_level = np.append(np.cumsum(counts[::-1])[::-1], 0).astype(float)
        self._area_up_to = [np.cumsum(padded.sum(axis=axis))[:-1] for axis in (0, 1)]
        self.area = float(counts.sum())

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self._clearance_at(x, y) >= 0

    def holds(self, ellipses: Ellipses) -> Flags:
        return self._clearance_at(ellipses.x, ellipses.y) >= ellipses.major / 2

    def room(self, ellipses: Ellipses) -> Floats:
        return self._area_from_level[np.searchsorted(self._levels, ellipses.major / 2)]

    def band_areas(self, bands: int) -> Floats:
        edges = np.linspace(0, 1, bands + 1)
        totals = [np.interp(edges, np.linspace(0, 1, len(a)), a) for a in self._area_up_to]
        return np.diff(totals)

    def _clearance_at(self, x: Floats, y: Floats) -> Floats:
        row = np.clip(y - self.top + 1, 0, self.height + 1).astype(np.intp)
        column = np.clip(x - self.left + 1, 0, self.width + 1).astype(np.intp)
        return self._clearance[row, column].astype(float)


@lru_cache(maxsize=4)
def window(region: Region | None, shape: Shape) -> Window:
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
) -> Iterator[tuple[Shape, Indices, Indices]]:
    """Each picture shape, with the positions of its rows in `bubbles` and in `frames`."""
    sizes = np.column_stack([frames["height"].to_numpy(int), frames["width"].to_numpy(int)])
    shapes, kinds = np.unique(sizes, axis=0, return_inverse=True)
    kinds = kinds.ravel()
    bubble_kinds = kinds[frame_index(bubbles, frames)]
    for kind, (rows, columns) in enumerate(shapes.tolist()):
        yield (rows, columns), np.flatnonzero(bubble_kinds == kind), np.flatnonzero(kinds == kind)


def _nothing_inside(shape: Shape) -> InputError:
    return InputError(
        f"The region lies outside a picture of {shape[1]} x {shape[0]} pixels; "
        "give it in pixels from the top left corner."
    )
