"""A distant camera that looks into an upright round column with no jacket.

A ray that is seen at u from the axis passes it at u / n in the liquid, whatever the wall. Halfway
along it the wall widens a bubble by n, nearer less and further more. It leaves heights alone.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.measuring.camera.constant import Camera

WALL_INDEX = 1.48  # between those of borosilicate glass and acrylic
# A picture stretched this much is more likely behind a round wall than tilted by 32 degrees.
WALL_STRETCH = 1.18
# Further out the wall is dark, and rays cross, so that a bubble at the back is seen twice.
_COUNTED_SHARE, _MOST_SCATTER = 0.8, 0.8
# A plume is believed if it ends this far within a view that shows this much of the strip.
_PLUME_WITHIN, _PLUME_VIEW = 0.85, 0.5


@dataclass(frozen=True)
class RoundWall(Camera):
    """`scale` is that of the heights. `swarm` is the radius within which the bubbles rise."""

    axis_px: float
    radius: float  # inner
    thickness: float
    index: float  # of the liquid
    swarm: float

    def position(self, pixels: Points) -> Points:
        """x is where the ray comes nearest to the axis."""
        axis = (self.axis_px + 0.5) * self.scale.x
        return np.asarray(axis + self.offset(pixels.real) + 1j * super().position(pixels).imag)

    def pixel_size(self, pixels: Points) -> Floats:
        return super().pixel_size(pixels) / [self.index, 1]

    def pixel_area(self, pixels: Points) -> Floats:
        """The depth that goes with it is the column's diameter."""
        chord = _half_chord(self.offset(pixels.real), self.radius) / self.radius
        return super().pixel_area(pixels) / self.index * chord

    def width_scatter(self, pixels: Points, sizes: Floats) -> Floats:
        offset = self.offset(np.clip(pixels.real, *self.counted_px))
        return self._scatter(offset, self._reach(sizes))

    def offset(self, x_px: Floats) -> Floats:
        """How far from the axis each ray passes."""
        return (x_px - self.axis_px) * self.scale.x / self.index

    @cached_property
    def counted_px(self) -> tuple[float, float]:
        """The strip of the picture in which a bubble must be centred to count."""
        lit = min(self.radius + self.thickness, min(self.index, WALL_INDEX) * self.radius)
        offsets = np.linspace(0, _COUNTED_SHARE * lit / self.index, 200)
        usable = offsets[self._scatter(offsets, self.radius) <= _MOST_SCATTER]
        half = float(usable.max(initial=offsets[1])) * self.index / self.scale.x
        return self.axis_px - half, self.axis_px + half

    def around(self, x_px: Floats, cover: Floats) -> "RoundWall":
        """With the `swarm` narrowed to a plume, if the gas `cover` across the picture shows one.

        A plume is taken to be as deep as it is wide.
        """
        left, right = self.counted_px
        counted = (x_px > left) & (x_px < right)
        offsets, cover = self.offset(x_px[counted]), cover[counted]
        if not cover.any():
            return self
        in_view = min(-offsets.min(), offsets.max())
        radius = 2 * float(np.sqrt(np.average(offsets**2, weights=cover)))
        wide = in_view > _PLUME_VIEW * self.offset(np.array(right))
        return replace(self, swarm=radius) if wide and radius < _PLUME_WITHIN * in_view else self

    def share_between(self, left_px: Floats, right_px: Floats, sizes: Floats) -> Floats:
        """The share of the column's bubbles of these sizes that are centred between two lines."""
        reach = np.maximum(self._reach(sizes), 1e-6 * self.radius)
        return np.maximum(self._left_of(right_px, reach) - self._left_of(left_px, reach), 0)

    def liquid_between(self, left_px: float, right_px: float) -> float:
        """The share of the column's cross-section."""
        return float(np.diff(self._left_of(np.array([left_px, right_px]), self.radius))[0])

    def _left_of(self, x_px: Floats, radius: Floats | float) -> Floats:
        sine = np.clip(self.offset(x_px) / radius, -1, 1)
        return np.asarray((np.arcsin(sine) + sine * np.sqrt(1 - sine**2)) / np.pi)

    def _reach(self, sizes: Floats) -> Floats:
        """How far from the axis a bubble's centre can be."""
        if self.swarm < self.radius:
            return _half_chord(sizes / 2, self.swarm)  # the swarm's width includes theirs
        return np.maximum(self.radius - sizes / 2, 0)

    def _scatter(self, offset: Floats, reach: Floats | float) -> Floats:
        """Neighbouring rays converge at the rate at which their deflection grows with u."""
        u, outer = offset * self.index, self.radius + self.thickness
        radii = np.array([outer, WALL_INDEX * outer, WALL_INDEX * self.radius])
        rates = 1 / np.sqrt(np.append(radii, self.index * self.radius) ** 2 - u[:, None] ** 2)
        return np.asarray(self.index * _half_chord(offset, reach) * np.abs(rates @ [1, -1, 1, -1]))


def _half_chord(offset: Floats, radius: Floats | float) -> Floats:
    return np.sqrt(np.maximum(radius**2 - offset**2, 0))
