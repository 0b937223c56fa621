"""The rows that every detector returns, and their geometry."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.outlines import Outlines
from bubblevision.common.vocabulary import Flags, Floats, Indices

Plane = NDArray[np.float32]

COLUMNS = ("x_px", "y_px", "major_px", "minor_px", "angle_deg", "score", "blur", "outline_seen")
X, Y, MAJOR, MINOR, ANGLE, SCORE, BLUR, SEEN = range(len(COLUMNS))


@dataclass(frozen=True)
class Detections:
    """What one picture holds."""

    rows: Floats  # a bubble each, in the order of COLUMNS; blur is edge sigma over diameter
    cover: float  # share of the picture, or of the region, that is gas
    unexplained: float  # share of that gas in no ellipse; NaN without gas
    # The maps behind those two, in cells of CELL_PX from the top left.
    gas: Flags | None = None
    stray: Flags | None = None
    outlines: Outlines | None = None  # of each row; without them the ellipses are the outlines


def diameter(rows: Floats) -> Floats:
    """Diameter of the circle with the same area."""
    return np.sqrt(rows[:, MAJOR] * rows[:, MINOR])


def axes(rows: Floats) -> Floats:
    """Matrices (n, 2, 2) that take the unit circle to each ellipse about its centre."""
    angle = np.radians(rows[:, ANGLE])
    cos, sin, a, b = np.cos(angle), np.sin(angle), rows[:, MAJOR] / 2, rows[:, MINOR] / 2
    return np.stack([a * cos, -b * sin, a * sin, b * cos], axis=1).reshape(-1, 2, 2)


def from_moments(
    centre: NDArray[np.complex128], total: Floats, lopsided: NDArray[np.complex128]
) -> Floats:
    """The ellipses (x, y, major, minor, angle) of shapes whose points z = x + iy have these means.

    `total` is the mean of |z - centre|^2, and `lopsided` that of (z - centre)^2.
    """
    split = np.minimum(np.abs(lopsided), 0.999 * total)
    major, minor = np.sqrt(8 * (total + split)), np.sqrt(8 * (total - split))
    angle = np.angle(lopsided, deg=True) / 2 % 180
    return np.column_stack([centre.real, centre.imag, major, minor, angle % 180])


def radial_position(rows: Floats, x: Floats, y: Floats) -> Floats:
    """Where points (n, k) lie relative to each of n ellipses: 0 at its centre, 1 on its outline."""
    angle = np.radians(rows[:, ANGLE, None])
    cos, sin = np.cos(angle), np.sin(angle)
    dx, dy = x - rows[:, X, None], y - rows[:, Y, None]
    along = (dx * cos + dy * sin) * (2 / rows[:, MAJOR, None])
    across = (dy * cos - dx * sin) * (2 / rows[:, MINOR, None])
    return np.sqrt(along**2 + across**2)


def close_pairs(x: Floats, y: Floats, reach: Floats) -> tuple[Indices, Indices]:
    """Each pair of points, once, that are nearer than the sum of their `reach`."""
    # Sweep along x: pair each point with those that start before it ends.
    order = np.argsort(x - reach, kind="stable")
    starts, ends = (x - reach)[order], (x + reach)[order]
    counts = np.searchsorted(starts, ends, side="right") - np.arange(len(x)) - 1
    first = np.repeat(np.arange(len(x)), counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    i, j = order[first], order[second]
    near = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 < (reach[i] + reach[j]) ** 2
    return i[near], j[near]
