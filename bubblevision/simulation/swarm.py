"""Single bubbles of a scene: drawing them by lot, moving them and projecting them."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.simulation.scene import (
    SIZE_CUTOFF,
    SPEED_SCATTER,
    Scene,
    aspect_ratio,
    axes,
    terminal_speed,
)

# Air bubbles in water start to zigzag between these diameters, at about this Strouhal number.
ZIGZAG_ONSET = (1.2e-3, 2.0e-3)
STROUHAL = 0.08
# The swing's amplitude in diameters, and the aspect ratio's share of scatter and of wobble.
SWING = (0.25, 0.75)
SHAPE_SCATTER = 0.08
WOBBLE = 0.04
WOBBLES_PER_SWING = 4.3


@dataclass
class Swarm:
    """Bubbles as arrays, in SI. (x, y) is the mean path at time 0, from the top left corner."""

    x: Floats
    y: Floats
    z: Floats
    d: Floats
    aspect: Floats
    sideways: Floats
    rise: Floats
    amplitude: Floats
    frequency: Floats
    phase: Floats

    def __len__(self) -> int:
        return len(self.d)

    def take(self, which: Indices) -> "Swarm":
        return Swarm(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def join(cls, parts: list["Swarm"]) -> "Swarm":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def radius(self) -> Floats:
        """Of the sphere that holds the bubble however it tilts and wobbles."""
        return axes(self.d, self.aspect * (1 - WOBBLE))[0] / 2

    def swing(self, time: float) -> Floats:
        return 2 * np.pi * self.frequency * time + self.phase

    def centres(self, time: float) -> Floats:
        x = self.x + self.sideways * time + self.amplitude * np.sin(self.swing(time))
        return np.column_stack([x, self.y - self.rise * time])


def largest_radius(scene: Scene) -> float:
    """A bound on `Swarm.radius`: bubbles farther than this from the frame cannot show in it."""
    d = np.array([scene.dg * scene.s**SIZE_CUTOFF])
    flattest = aspect_ratio(d) * (1 - SHAPE_SCATTER) * (1 - WOBBLE)
    return float(axes(d, flattest)[0][0] / 2)


def draw_swarm(scene: Scene, margin: float, rng: np.random.Generator) -> Swarm:
    """Bubbles placed independently in the view and `margin` around it."""
    volume = (scene.width + 2 * margin) * (scene.height + 2 * margin) * scene.depth
    count = rng.poisson(scene.number_density * volume)
    d = scene.dg * scene.s ** rng.normal(size=count).clip(-SIZE_CUTOFF, SIZE_CUTOFF)
    speed = terminal_speed(d) * (1 + SPEED_SCATTER * rng.normal(size=count).clip(-3, 3))
    unsteady = np.interp(d, ZIGZAG_ONSET, (0, 1))
    aspect = aspect_ratio(d) * (1 + SHAPE_SCATTER * unsteady * rng.uniform(-1, 1, count))
    x, y, z = draw_places(scene, margin, count, rng).T
    return Swarm(
        x=x,
        y=y,
        z=z,
        d=d,
        aspect=np.minimum(aspect, 1),
        sideways=np.full(count, float(scene.current[0])),
        rise=speed + scene.current[1],
        amplitude=scene.zigzag * unsteady * d * rng.uniform(*SWING, count),
        frequency=STROUHAL * speed / d,
        phase=rng.uniform(0, 2 * np.pi, count),
    )


def draw_places(scene: Scene, margin: float, count: int, rng: np.random.Generator) -> Floats:
    low = (-margin, -margin, 0)
    high = (scene.width + margin, scene.height + margin, scene.depth)
    return rng.uniform(low, high, (count, 3))


def close_pairs(centres: Floats, radius: Floats) -> tuple[Indices, Indices, Floats]:
    """The pairs of balls that overlap, the smaller ball first, and their distances."""
    if len(radius) < 2:
        return np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
    a, b = KDTree(centres).query_pairs(2 * radius.max(), output_type="ndarray").T
    distance = np.linalg.norm(centres[a] - centres[b], axis=1)
    close = distance < radius[a] + radius[b]
    a, b = a[close], b[close]
    swap = radius[a] > radius[b]
    return np.where(swap, b, a), np.where(swap, a, b), distance[close]


def project(swarm: Swarm, ids: Indices, scene: Scene, time: float, scale: float) -> pd.DataFrame:
    """The ellipses of the bubbles that reach into the frame, from the back to the front.

    A bubble tilts only about the line of sight, so d = (major^2 minor)^(1/3) holds exactly.
    """
    rows, columns = scene.shape(scale)
    swing = swarm.swing(time)
    unsteady = np.interp(swarm.d, ZIGZAG_ONSET, (0, 1))
    aspect = swarm.aspect * (1 + WOBBLE * unsteady * np.sin(WOBBLES_PER_SWING * swing))
    major, minor = axes(swarm.d / scale, np.minimum(aspect, 1))
    # The short axis points along the bubble's path through the liquid.
    tilt = np.arctan(2 * np.pi * STROUHAL * swarm.amplitude / swarm.d * np.cos(swing))
    x, y = (swarm.centres(time) / scale - 0.5).T

    half_width = np.hypot(major * np.cos(tilt), minor * np.sin(tilt)) / 2
    half_height = np.hypot(major * np.sin(tilt), minor * np.cos(tilt)) / 2
    room_x = columns / 2 - np.abs(x - (columns - 1) / 2)
    room_y = rows / 2 - np.abs(y - (rows - 1) / 2)
    shown = np.flatnonzero((room_x > -half_width) & (room_y > -half_height))
    shown = shown[np.argsort(-swarm.z[shown], kind="stable")]
    table: dict[str, NDArray[np.generic]] = {
        "bubble": ids,
        "x_px": x,
        "y_px": y,
        "major_px": major,
        "minor_px": minor,
        "angle_deg": (np.degrees(tilt) + 180) % 180,
        "d_px": swarm.d / scale,
        "d_mm": swarm.d * 1000,
        "z_mm": swarm.z * 1000,
        "whole": (room_x >= half_width) & (room_y >= half_height),
        "rise_velocity_m_s": swarm.rise,
        "sideways_velocity_m_s": swarm.sideways,
    }
    return pd.DataFrame({name: values[shown] for name, values in table.items()})
