"""Back-lit pictures of solid bubbles, seen along rays through a lens and a wall.

Lengths are in metres, in the axes of `solids`. The camera aims at the origin.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from bubblevision.simulation.look import Canvas, ramp
from bubblevision.simulation.optics import WATER_INDEX
from bubblevision.simulation.solids import Solid, unit

_LIGHT_LEVEL = 205
_COARSE_PX = 8
_SEARCH = np.linspace(-1, 1, 9, dtype=np.float32)
_NUDGES = np.vstack([np.zeros(3), np.eye(3)]).astype(np.float32) * 0.02


@dataclass(frozen=True)
class RayCamera:
    """A pinhole camera and what it looks through. With neither wall nor window, nothing refracts.

    Attributes:
        shape: Rows and columns of its pictures.
        scale: Metres per pixel at the origin, were there no liquid.
        distance: From the origin. The default is as good as a telecentric lens.
        pitch: Degrees by which it looks down.
        barrel: Share by which the lens shrinks the picture at its corners.
        window: How far a flat window lies in front of the origin.
        radius: Inner radius of a round column with no jacket.
        wall: Thickness of that column's wall.
        axis: How far the column's axis lies to the right of the origin.
        defocus: Sigma of the blur over the distance from the plane z = 0.
        diffuser: Degrees that the back-light fills, either side of a ray.
    """

    shape: tuple[int, int] = (480, 640)
    scale: float = 1e-4
    distance: float = 1e3
    pitch: float = 0
    barrel: float = 0
    window: float | None = None
    radius: float | None = None
    wall: float = 0
    axis: float = 0
    index: float = WATER_INDEX
    wall_index: float = 1.49
    defocus: float = 0
    diffuser: float = 22
    blur_px: float = 0.7
    noise: float = 2

    def photo(self, solids: Iterable[Solid], rng: np.random.Generator) -> NDArray[np.uint8]:
        starts, ways, lamp = self._rays
        light = np.ones(self.shape, np.float32)
        for solid in solids:
            blur = self.defocus * abs(solid.centre[2]) / self.scale
            if window := self._window_of(solid, blur):
                passed = self._passed(solid, starts[window], ways[window])
                light[window] *= cv2.GaussianBlur(passed, (0, 0), blur) if blur > 0.3 else passed
        return self._exposed(lamp * light, rng)

    def silhouette(self, solid: Solid) -> Canvas:
        """The share of each pixel that the bubble covers."""
        covered = np.zeros(self.shape, np.float32)
        if window := self._window_of(solid, 0):
            starts, ways = _own_rays(solid, self._rays[0][window], self._rays[1][window])
            covered[window] = _covered(_deepest(solid, starts, ways)[0])
        return covered

    def dots(self, pitch: float, rng: np.random.Generator) -> NDArray[np.uint8]:
        """A grid of dots in the upright plane z = 0."""
        starts, ways, lamp = self._rays
        hits = (starts - ways * starts[..., 2:] / ways[..., 2:])[..., :2]
        beyond = np.linalg.norm((hits + pitch / 2) % pitch - pitch / 2, axis=-1) - 0.17 * pitch
        return self._exposed(lamp * (1 - 0.85 * _covered(np.nan_to_num(beyond, nan=pitch))), rng)

    @cached_property
    def _rays(self) -> tuple[Canvas, Canvas, Canvas]:
        """For each pixel, a point and a direction in the liquid (or NaN), and the light behind."""
        v, u = (np.indices(self.shape).T - (np.array(self.shape) - 1) / 2).T * self.scale
        swell = 1 + self.barrel * (u**2 + v**2) / (np.hypot(*self.shape) * self.scale / 2) ** 2
        turn = Rotation.from_euler("x", self.pitch, degrees=True).as_matrix()
        aims = np.stack([u * swell, v * swell, 0 * u], -1)
        starts, ways = aims @ turn.T, unit(aims / self.distance - [0, 0, 1]) @ turn.T
        lamp = np.ones(self.shape)
        if self.window is not None:
            starts = starts + ways * (self.window - starts[..., 2:]) / ways[..., 2:]
            ways = _refracted(ways, np.array([0.0, 0, 1]), 1 / self.index)
        if self.radius is not None:
            starts, normals = _onto_cylinder(starts, ways, self.axis, self.radius + self.wall)
            beside = np.isnan(starts[..., 0])
            ways = _refracted(ways, normals, 1 / self.wall_index)
            starts, inner = _onto_cylinder(starts, ways, self.axis, self.radius)
            ways = _refracted(ways, inner, self.wall_index / self.index)
            # The steeper a ray meets the wall, the more of its light is mirrored away.
            steep = np.fmax(abs(normals[..., 0]), np.hypot(*np.cross(ways, inner).T[:2]).T)
            lamp = np.where(np.isnan(ways[..., 0]), 0.1, 1 - 0.9 * steep**10)
            lamp[beside] = 1.1
        return starts.astype(np.float32), ways.astype(np.float32), lamp.astype(np.float32)

    def _window_of(self, solid: Solid, blur_px: float) -> tuple[slice, slice] | None:
        """The part of the picture in which the bubble can show."""
        starts, ways = (part[::_COARSE_PX, ::_COARSE_PX] for part in self._rays[:2])
        offsets = starts - solid.centre.astype(np.float32)
        squared = _dot(offsets, offsets) - _dot(offsets, ways) ** 2
        reach = solid.radius * solid.own_reach + _COARSE_PX * self.scale
        rows, columns = (_COARSE_PX * found for found in np.nonzero(squared < reach**2))
        if not len(rows):
            return None
        margin = _COARSE_PX + int(3 * blur_px)
        return (
            slice(max(rows.min() - margin, 0), rows.max() + margin),
            slice(max(columns.min() - margin, 0), columns.max() + margin),
        )

    def _passed(self, solid: Solid, starts: Canvas, ways: Canvas) -> Canvas:
        """The share of the light that each ray keeps, by Snell's law where it enters and leaves.

        It is taken to leave where a straight ray would, which gives a sphere's deflection exactly.
        """
        own_starts, own_ways = _own_rays(solid, starts, ways)
        depth, deepest = _deepest(solid, own_starts, own_ways)
        covered = _covered(depth)
        hit = depth < 0
        brightness = np.full(depth.shape, 0.1, np.float32)
        if hit.any():
            way = ways[hit][:, None]
            normals = unit(_normals(solid, deepest[hit], own_ways[hit]) @ _undo(solid))
            along = _dot(normals, way)[..., None]
            across, incidence = normals - along * way, np.arccos(np.minimum(abs(along), 1))
            sine = self.index * np.sin(incidence)
            turns = (np.arcsin(np.minimum(sine, 1)) - incidence) / (np.sin(incidence) + 1e-6)
            turn = (turns * across).sum(axis=1)
            lit = ramp(1 - np.sqrt(_dot(turn, turn)) / np.radians(self.diffuser), 1.2)
            # What is mirrored comes from the room, which is brighter above.
            room = 0.1 + 0.14 * along[:, 0, 0] ** 2 * (1 - np.sin(5 * normals[:, 0, 1]))
            brightness[hit] = room + (0.93 - room) * lit * (sine < 1).all(axis=(1, 2))
        return np.asarray(1 - covered * (1 - brightness), np.float32)

    def _exposed(self, light: Canvas, rng: np.random.Generator) -> NDArray[np.uint8]:
        blurred = cv2.GaussianBlur(light.astype(np.float32), (0, 0), self.blur_px)
        noise = self.noise * rng.standard_normal(self.shape, np.float32)
        return np.asarray(np.clip(_LIGHT_LEVEL * blurred + noise + 0.5, 0, 255), np.uint8)


def _dot(a: Canvas, b: Canvas) -> Canvas:
    return np.asarray(np.einsum("...i,...i", a, b))


def _root(values: Canvas) -> Canvas:
    return np.sqrt(np.where(values < 0, np.nan, values))


def _refracted(ways: Canvas, normals: Canvas, ratio: float) -> Canvas:
    """Snell's law, for normals that face the rays and the first index over the second."""
    cos = -_dot(ways, normals)[..., None]
    return ratio * ways + (ratio * cos - _root(1 - ratio**2 * (1 - cos**2))) * normals


def _onto_cylinder(
    starts: Canvas, ways: Canvas, axis: float, radius: float
) -> tuple[Canvas, Canvas]:
    """Where rays enter an upright cylinder, and its normals there."""
    offsets, level = (starts - [axis, 0, 0]) * [1, 0, 1], ways * [1, 0, 1]
    a, b = _dot(level, level), _dot(offsets, level)
    steps = ((-b - _root(b * b - a * (_dot(offsets, offsets) - radius**2))) / a)[..., None]
    return starts + steps * ways, (offsets + steps * level) / radius


def _undo(solid: Solid) -> Canvas:
    return np.linalg.inv(solid.body).astype(np.float32)


def _own_rays(solid: Solid, starts: Canvas, ways: Canvas) -> tuple[Canvas, Canvas]:
    """The rays in the bubble's own coordinates, from their points nearest to its centre."""
    undo = _undo(solid).T
    starts, ways = (starts - solid.centre.astype(np.float32)) @ undo, unit(ways @ undo)
    return starts - ways * _dot(starts, ways)[..., None], ways


def _deepest(solid: Solid, starts: Canvas, ways: Canvas) -> tuple[Canvas, Canvas]:
    """How near each ray comes to the bubble (negative inside it), and at which point."""
    depth, points = np.nan_to_num(np.sqrt(_dot(starts, starts)) - 1, nan=9), starts.copy()
    near = depth < solid.own_reach - 0.7
    if (solid.meridian or len(solid.waves)) and near.any():
        best, way, rows = starts[near], ways[near][:, None], np.arange(near.sum())
        for span in (1, 1 / 5, 1 / 25) if solid.meridian else (0.7, 1 / 8):
            tried = best[:, None] + way * (span * _SEARCH)[:, None]
            found = solid.outside(tried)
            least = found.argmin(axis=1)
            best, depth[near] = tried[rows, least], found[rows, least]
        points[near] = best
    return depth, points


def _normals(solid: Solid, inside: Canvas, ways: Canvas) -> Canvas:
    """The gradients (n, 2, 3) where rays through these inner points enter and leave the bubble."""
    inside, ways = inside[:, None], np.stack([-ways, ways], axis=1)
    if not (solid.meridian or len(solid.waves)):
        return np.asarray(inside + ways * np.sqrt(abs(1 - _dot(inside, inside)))[..., None])
    points = inside + ways * solid.own_reach
    for halving in range(1, 8):
        steps = np.copysign(solid.own_reach / 2**halving, solid.outside(points))
        points = points - ways * steps.astype(np.float32)[..., None]
    found = solid.outside(points[:, :, None] + _NUDGES)
    return np.asarray(found[..., 1:] - found[..., :1] + 1e-9)


def _covered(depth: Canvas) -> Canvas:
    """The share of each pixel in which a smooth field is below zero."""
    slope = np.hypot(*np.gradient(depth))
    return np.asarray(np.clip(0.5 - depth / (slope + 1e-9), 0, 1), np.float32)
