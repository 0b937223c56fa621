"""A measured scale, and how it follows from the positions of evenly spaced marks."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.measuring.camera import Lens

Target = Literal["ruler", "line grid", "dot grid", "chessboard", "two points"]

_POINTING_ERROR_PX = 1.0
_MIN_DISTANCE_PX = 10


@dataclass(frozen=True, eq=False)
class Calibration:
    """The size of a pixel, and the evidence for it.

    `pixel_size` is (x, y) in metres. `uncertainty` is the relative standard uncertainty that the
    picture itself shows; the target's tolerance and its distance from the bubbles are not in it.
    `marks` holds x and y of each mark used, `shape` the picture's rows and columns.
    With a `lens`, the scale changes across the picture, and `pixel_size` is its mean at the marks.
    """

    pixel_size: tuple[float, float]
    uncertainty: float
    target: Target
    marks: Floats
    shape: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()
    lens: Lens | None = None
    residual_px: float | None = None  # how far the marks lie from where the lens puts them

    @property
    def px_per_mm(self) -> float:
        """The geometric mean of the horizontal and vertical scales."""
        return 1e-3 / math.sqrt(self.pixel_size[0] * self.pixel_size[1])

    def check_fits(self, shape: tuple[int, ...], source: str) -> None:
        """Refuse a picture of another pixel count: one of the two may have been resized."""
        if self.shape is None:
            return
        # A camera held on its side keeps its scale, unless that differs between x and y.
        even = self.lens is None and self.pixel_size[0] == self.pixel_size[1]
        turned = even and self.shape == tuple(shape[::-1])
        if self.shape != tuple(shape) and not turned:
            raise InputError(
                f"The calibration picture has {self.shape[1]} x {self.shape[0]} pixels but "
                f"{source} has {shape[1]} x {shape[0]}, so its scale may not apply; photograph "
                "the target with the same camera settings, or give --scale."
            )

    def to_dict(self) -> dict[str, Any]:
        """The result as `bubblevision calibrate --json` prints it."""
        return {
            "px_per_mm": self.px_per_mm,
            "px_per_mm_x": 1e-3 / self.pixel_size[0],
            "px_per_mm_y": 1e-3 / self.pixel_size[1],
            "relative_uncertainty": self.uncertainty,
            "target": self.target,
            "marks": len(self.marks),
            "warnings": list(self.notes),
            "camera": self.lens and {**self.lens.to_dict(), "residual_px": self.residual_px},
        }


def from_two_points(
    first: tuple[float, float],
    second: tuple[float, float],
    length: float,
    *,
    shape: tuple[int, int] | None = None,
) -> Calibration:
    """The scale from two points (x, y in pixels) that are `length` metres apart.

    Each point is taken to be good to one pixel.

    >>> round(from_two_points((0, 0), (300, 400), 0.05).px_per_mm, 6)
    10.0
    """
    if not 0 < length < math.inf:
        raise InputError("The length between the two points must be above zero, such as 50mm.")
    marks = np.array([first, second], dtype=float)
    if shape is not None and ((marks < -0.5) | (marks > np.array(shape[::-1]) - 0.5)).any():
        raise InputError(
            f"A point lies outside the picture of {shape[1]} x {shape[0]} pixels; "
            "give x and y from its top left corner."
        )
    distance = math.dist(first, second)
    if not _MIN_DISTANCE_PX <= distance < math.inf:
        raise InputError(
            f"The two points must be at least {_MIN_DISTANCE_PX} px apart; "
            "choose the ends of the longest known length in the picture."
        )
    size = length / distance
    uncertainty = math.sqrt(2) * _POINTING_ERROR_PX / distance
    return Calibration((size, size), uncertainty, "two points", marks, shape)


@dataclass(frozen=True, eq=False)
class Spacing:
    """How evenly marks are spaced. All but `steps` are shares of the pitch.

    `steps` has a column per direction of counting: the mean step in pixels from mark to mark.
    `error` is its standard error, `scatter` that of the marks about a smooth curve, and
    `variation` the root-mean-square change of the step across the target.
    """

    steps: Floats
    error: float
    scatter: float
    variation: float


def fit_spacing(counts: Indices, positions: Floats) -> Spacing:
    """Fit positions against the marks' numbers; both have a column per dimension (one or two)."""
    marks, dimensions = counts.shape
    centred = counts - counts.mean(axis=0)
    straight = _powers(centred, 1)
    coefficients = np.linalg.lstsq(straight, positions)[0]
    steps = np.linalg.lstsq(centred, straight @ coefficients - positions.mean(axis=0))[0].T
    lengths = np.linalg.norm(steps, axis=0)

    # Perspective is of second degree, a lens or a round wall of third.
    degree = 3 if marks >= 15 * dimensions and np.ptp(counts, axis=0).min() >= 4 else 2
    curved = _powers(centred, degree)
    curve = np.linalg.lstsq(curved, positions)[0]
    freedom = (marks - curved.shape[1]) * dimensions
    scatter = np.sqrt(np.sum((positions - curved @ curve) ** 2) / freedom) / lengths.mean()
    changes = [
        np.linalg.norm(
            (_powers(centred + half, degree) - _powers(centred - half, degree)) @ curve, axis=1
        )
        / length
        - 1
        for half, length in zip(np.eye(dimensions) / 2, lengths, strict=True)
    ]
    error = scatter / np.sqrt(np.sum(centred**2, axis=0).min())
    return Spacing(steps, float(error), float(scatter), float(np.sqrt(np.mean(np.square(changes)))))


def _powers(values: Floats, degree: int) -> Floats:
    exponents = product(range(degree + 1), repeat=values.shape[1])
    return np.column_stack(
        [np.prod(values ** np.array(each), axis=1) for each in exponents if sum(each) <= degree]
    )
