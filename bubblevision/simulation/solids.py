"""Bubbles in three dimensions, whose volumes are exact.

Lengths are in metres. x runs right, y down and z towards the camera. Every bubble starts as a
sphere or another body of revolution, and is then bent and stretched in ways of known volume.
"""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Points
from bubblevision.simulation.look import Canvas
from bubblevision.simulation.scene import aspect_ratio

_TABLE_REACH, _TABLE_STEP = 1.6, 1 / 80
_WAVE_NUMBERS = np.array([1.6, 2.0, 2.4, 2.9, 3.5, 5.0, 7.5])  # per radius
_MOST_TRIES = 1000


@dataclass(frozen=True, eq=False)
class Meridian:
    """Half the section of a body of revolution, as r + iy from pole to pole, in the unit circle."""

    points: Points

    @property
    def volume(self) -> float:
        r, y = self.points.real, self.points.imag
        return float(abs(np.pi / 3 * (r[1:] ** 2 + r[1:] * r[:-1] + r[:-1] ** 2) @ np.diff(y)))

    @cached_property
    def distances(self) -> Canvas:
        """The distance to the surface, negative inside, by y and r."""
        ring = np.append(self.points, -self.points[::-1].conj())
        contour = np.column_stack([ring.real, ring.imag]).astype(np.float32)
        steps = np.arange(-_TABLE_REACH, _TABLE_REACH, _TABLE_STEP).tolist()
        radii = np.arange(0, _TABLE_REACH, _TABLE_STEP).tolist()
        inside = [[cv2.pointPolygonTest(contour, (r, y), True) for r in radii] for y in steps]
        return -np.array(inside, np.float32)


@dataclass(frozen=True, eq=False)
class Solid:
    """One bubble. `body` takes its own coordinates, in which its radius is about 1, to metres."""

    body: Floats
    meridian: Meridian | None = None  # None is the unit sphere
    # A row for each wave: its wave vector, its displacement and its phase. The displacement is
    # at right angles to the wave vector, so the wave only shears and keeps the volume.
    waves: Floats = field(default_factory=lambda: np.empty((0, 7)))
    centre: Floats = field(default_factory=lambda: np.zeros(3))

    @property
    def volume(self) -> float:
        own = self.meridian.volume if self.meridian else 4 / 3 * np.pi
        return float(abs(np.linalg.det(self.body)) * own)

    @property
    def d(self) -> float:
        """The diameter of the sphere with the same volume."""
        return float(np.cbrt(6 * self.volume / np.pi))

    @cached_property
    def own_reach(self) -> float:
        """A radius that holds the bubble, in its own coordinates."""
        return float(1 + np.linalg.norm(self.waves[:, 3:6], axis=1).sum())

    @cached_property
    def radius(self) -> float:
        """Half its greatest width, waves aside."""
        return float(np.linalg.norm(self.body, 2))

    def at(self, centre: ArrayLike) -> "Solid":
        return replace(self, centre=np.asarray(centre, float))

    def turned(self, degrees: ArrayLike) -> "Solid":
        """Turned by a rotation vector."""
        turn = Rotation.from_rotvec(np.asarray(degrees, float), degrees=True)
        return replace(self, body=turn.as_matrix() @ self.body)

    def leaning(self, degrees: float, rng: np.random.Generator) -> "Solid":
        """Tipped sideways and towards the camera, each with this standard deviation."""
        return self.turned(rng.normal(0, degrees, 3) * [1, 0, 1])

    def wobbling(self, wobble: float, rng: np.random.Generator, *, flat: bool = False) -> "Solid":
        """With waves, the longest of which moves the surface by about `wobble` radii.

        Those of a `flat` bubble stay in the plane of its plates.
        """
        ways, others = rng.normal(size=(2, len(_WAVE_NUMBERS), 3))
        if flat:
            ways, others = ways * [1, 0, 1], others * [0, 1, 0]
        ways, moves = unit(ways), unit(np.cross(ways, others))
        heights = wobble * (_WAVE_NUMBERS[0] / _WAVE_NUMBERS) ** 1.5
        phases = rng.uniform(0, 2 * np.pi, len(heights))
        waves = np.column_stack([ways * _WAVE_NUMBERS[:, None], moves * heights[:, None], phases])
        return replace(self, waves=waves)

    def later(self, radians: float) -> "Solid":
        """With its longest wave further on by this phase, and the shorter ones by more."""
        waves = self.waves.copy()
        waves[:, 6] += radians * (_WAVE_NUMBERS[: len(waves)] / _WAVE_NUMBERS[0]) ** 1.5
        return replace(self, waves=waves)

    def outside(self, points: Canvas) -> Canvas:
        """Roughly how far outside the surface points (n, k, 3) lie, in its own coordinates."""
        shape, points = points.shape[:-1], points.reshape(-1, 3).T.copy()
        for wave in self.waves.astype(np.float32):
            points += wave[3:6, None] * np.sin(wave[:3] @ points + wave[6])
        x, y, z = points
        if self.meridian is None:
            return np.asarray(np.sqrt(x * x + y * y + z * z) - 1).reshape(shape)
        places = np.sqrt(x * x + z * z) / _TABLE_STEP, (y + _TABLE_REACH) / _TABLE_STEP
        # OpenCV takes under 32,767 rows and columns.
        columns, rows = (np.resize(part, (len(x) // 1024 + 1, 1024)) for part in places)
        found = cv2.remap(
            self.meridian.distances,
            columns,
            rows,
            cv2.INTER_LINEAR,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return np.asarray(found.ravel()[: len(x)].reshape(shape), np.float32)


def spheroid(d: float, aspect: float | None = None) -> Solid:
    """An upright oblate spheroid, by default as flat as an air bubble of that size in water."""
    aspect = aspect or float(aspect_ratio(np.array(d)))
    return Solid(np.diag([1, aspect, 1]) * d / 2 / np.cbrt(aspect))


def revolved(meridian: Meridian, d: float) -> Solid:
    """The body with this meridian about the vertical, and the volume of a sphere of diameter d."""
    return Solid(np.eye(3) * d * np.cbrt(np.pi / 6 / meridian.volume), meridian)


def cap(d: float, half_angle: float = 50) -> Solid:
    """A spherical cap with a level base. Large bubbles in water span about 50 degrees each way."""
    return revolved(_cap(half_angle), d)


def slug(width: float, length: float) -> Solid:
    """An upright Taylor bubble, with a round nose and a blunt tail."""
    half = length / 2 * np.hypot(1, width / length)
    meridian = _rounded(width / 2 / half, length / 2 / half, width / 2 / half, width / 6 / half)
    return Solid(np.eye(3) * half, meridian)


def disc(width: float, gap: float, aspect: float = 1) -> Solid:
    """A bubble between two plates that face the camera. Its meniscus is a half circle."""
    half = gap / width
    return Solid(np.diag([1, 1, aspect]) * width / 2, _rounded(1, half, half, half)).turned(
        [90, 0, 0]
    )


def scattered(
    solids: list[Solid], size: ArrayLike, rng: np.random.Generator, *, round_column: bool = False
) -> list[Solid]:
    """The bubbles spread evenly over a box of this width, height and depth, none touching.

    In a `round_column` they keep inside the upright cylinder that fits the box.
    """
    half = np.asarray(size, float) / 2
    radii = np.array([solid.radius for solid in solids])
    centres, moving = np.zeros((len(solids), 3)), np.arange(len(solids))
    for _ in range(_MOST_TRIES):
        if not len(moving):
            return [solid.at(centre) for solid, centre in zip(solids, centres, strict=True)]
        centres[moving] = rng.uniform(-half, half, (len(moving), 3))
        a, b = KDTree(centres).query_pairs(2 * radii.max(), output_type="ndarray").T
        touching = np.linalg.norm(centres[a] - centres[b], axis=1) < radii[a] + radii[b]
        beyond = round_column & (np.hypot(centres[:, 0], centres[:, 2]) + radii > half[0])
        smaller = np.where(radii[a] < radii[b], a, b)
        moving = np.union1d(smaller[touching], np.flatnonzero(beyond))
    raise InputError("The bubbles do not fit in the liquid; take fewer or smaller ones.")


def unit(vectors: Canvas) -> Canvas:
    return np.asarray(vectors / np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None])


@cache
def _cap(half_angle: float) -> Meridian:
    arc = -1j * np.exp(1j * np.radians(np.linspace(0, half_angle, 40)))
    points = np.append(arc, 1j * arc[-1].imag) - 1j * (arc[0].imag + arc[-1].imag) / 2
    return Meridian(points / np.abs(points).max())


@cache
def _rounded(radius: float, half_length: float, top: float, bottom: float) -> Meridian:
    """A cylinder whose upper and lower edges are rounded with these radii."""
    quarter = np.exp(1j * np.linspace(0, np.pi / 2, 20))
    upper = radius - top - 1j * (half_length - top) - 1j * top * quarter
    lower = radius - bottom + 1j * (half_length - bottom) + bottom * quarter
    return Meridian(np.concatenate([[-1j * half_length], upper, lower, [1j * half_length]]))
