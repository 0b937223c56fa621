"""A pinhole camera with radial distortion that looks at the upright plane of the bubbles.

Its axes are x right, y down and z along the view. Their origin is where the view meets the plane.
"""

import math
from dataclasses import dataclass

import numpy as np

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.measuring.camera.constant import Camera

# A grid at a smaller angle is foreshortened by under 0.5%, and so hides the focal length.
LEAST_TILT = math.radians(6)
# The plane is followed no further than this many times the distance of the picture's middle.
_FURTHEST = 4.0
_NOTED_DISTORTION = 0.002


@dataclass(frozen=True)
class Lens:
    """Angles are in radians. Radii in the picture are shares of `reach`, half its diagonal."""

    centre: tuple[float, float]  # of the distortion, in pixels
    reach: float  # pixels
    pixel_size: float  # metres, at the centre and across the view
    pitch: float = 0.0  # looks down
    yaw: float = 0.0  # the plane is further away on the right
    perspective: float = 0.0  # reach over focal length; 0 for a telecentric lens
    distortion: tuple[float, float] = (0.0, 0.0)  # of r^2 and r^4; above zero for barrel
    covered: tuple[tuple[float, float], ...] = ()  # the corners of what the target covered

    @property
    def axes(self) -> Floats:
        """Rows: right and down within the plane, and its normal away from the camera."""
        down = np.array([0, math.cos(self.pitch), math.sin(self.pitch)])
        level = np.array([0, -down[2], down[1]])
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, 0, 0] + sin * level, down, [-sin, 0, 0] + cos * level])

    @property
    def tilt(self) -> float:
        """The angle between the view and the plane's normal."""
        return math.acos(math.cos(self.pitch) * math.cos(self.yaw))

    @property
    def focal_length_px(self) -> float | None:
        known = self.tilt >= LEAST_TILT and self.perspective > 0.01
        return self.reach / self.perspective if known else None

    def positions(self, pixels: Floats) -> Floats:
        """Where the rays of `pixels` (n, 2) meet the plane, in metres to the right and down."""
        return self._trace(pixels)[0] @ self.axes[:2].T

    def plane_steps(self, pixels: Floats) -> Floats:
        """Matrices (n, 2, 2) that take a step in pixels to metres within the plane."""
        ends = [self.positions(pixels + h) - self.positions(pixels - h) for h in np.eye(2) / 2]
        return np.stack(ends, axis=-1)

    def sight(self, pixels: Floats, index: float = 1.0) -> tuple[Floats, Floats]:
        """Matrices from pixels to metres across each ray, and the sine of the ray's slope.

        A bubble is not foreshortened as the plane is, so its outline is measured across the ray.
        A window parallel to the plane bends the ray by the liquid's refractive `index`.
        """
        steps = self.plane_steps(pixels)
        if self.tilt < LEAST_TILT:
            return steps, np.zeros(len(pixels))
        rays, axes = self._trace(pixels)[1], self.axes
        along = rays @ axes[:2].T / index
        rays = np.column_stack([along, np.sqrt(1 - (along**2).sum(axis=1))]) @ axes
        slope = along[:, 1]
        down = _unit(axes[1] - slope[:, None] * rays)
        across = np.stack([np.cross(down, rays), down], axis=1)
        return across @ axes[:2].T @ steps, slope

    def describe(self) -> str:
        """How the camera stands, as the end of a sentence that starts with "The camera"."""
        # Without perspective, the two sides of the plane look alike.
        known = self.focal_length_px is not None
        turns = [
            f"{(ways[angle < 0] if known else either)} by {abs(math.degrees(angle)):.0f} degrees"
            for angle, ways, either in (
                (self.pitch, ("down", "up"), "down or up"),
                (self.yaw, ("to the right", "to the left"), "sideways"),
            )
            if abs(angle) >= math.radians(2) and self.tilt >= LEAST_TILT
        ]
        text = f"looks {' and '.join(turns)}" if turns else "nearly faces the target"
        if abs(corner := sum(self.distortion)) >= _NOTED_DISTORTION:
            kind = "barrel" if corner > 0 else "pincushion"
            text += f", with {abs(corner):.1%} {kind} distortion at the corners"
        return text

    def to_dict(self) -> dict[str, str | float | None]:
        return {
            "description": f"The camera {self.describe()}.",
            "pitch_deg": math.degrees(self.pitch),
            "yaw_deg": math.degrees(self.yaw),
            "focal_length_px": self.focal_length_px,
            "distortion": sum(self.distortion),
        }

    def _trace(self, pixels: Floats) -> tuple[Floats, Floats]:
        """The point on the plane and the direction of each pixel's ray."""
        flat = (pixels - self.centre) / self.reach
        squared = (flat**2).sum(axis=1, keepdims=True)
        flat = flat * (1 + self.distortion[0] * squared + self.distortion[1] * squared**2)
        rays = np.column_stack([self.perspective * flat, np.ones(len(flat))])
        normal = self.axes[2]
        along = -(flat @ normal[:2]) / np.maximum(rays @ normal, normal[2] / _FURTHEST)
        points = np.column_stack([flat, np.zeros(len(flat))]) + along[:, None] * rays
        return points * self.reach * self.pixel_size, _unit(rays)


@dataclass(frozen=True)
class LensCamera(Camera):
    """`scale` is only the average. Bubbles that are `flat` are foreshortened with their plane."""

    lens: Lens
    flat: bool = False
    index: float = 1.0  # of the liquid, if the rays enter it through an upright window

    def position(self, pixels: Points) -> Points:
        middle = (np.array(self.lens.centre) + 0.5) * self.lens.pixel_size
        return np.asarray((self.lens.positions(_pairs(pixels)) + middle) @ [1, 1j])

    def pixel_size(self, pixels: Points) -> Floats:
        if self.flat:
            return self.lens.plane_steps(_pairs(pixels))
        return self.lens.sight(_pairs(pixels), self.index)[0]

    def pixel_area(self, pixels: Points) -> Floats:
        areas = np.abs(np.linalg.det(self.lens.plane_steps(_pairs(pixels))))
        return np.reshape(areas, pixels.shape)

    def slope(self, pixels: Points) -> Floats:
        if self.flat:
            return super().slope(pixels)
        return self.lens.sight(_pairs(pixels), self.index)[1]


def _pairs(pixels: Points) -> Floats:
    return np.column_stack([pixels.real.ravel(), pixels.imag.ravel()])


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return unit
