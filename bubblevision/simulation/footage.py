"""A scene in motion, continuous in time so that it can be filmed at any rate."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.simulation.scene import (
    SIZE_CUTOFF,
    SPEED_SCATTER,
    Scene,
    require_positive,
    terminal_speed,
)
from bubblevision.simulation.swarm import (
    SWING,
    Swarm,
    close_pairs,
    draw_swarm,
    largest_radius,
    project,
)

# Contacts are looked for at intervals; the clearance covers what happens between two looks.
CLEARANCE = 1.1
TRAVEL_PER_LOOK = 0.7
MAX_ROUNDS = 400
# A bubble that finds no depth is left out. More than this share would change the population.
MAX_DROPPED_SHARE = 0.015


class Footage:
    """`duration` seconds of a scene, steady from the first instant.

    Each bubble keeps its size and its mean velocity, and zigzags about its mean path. Bubbles
    cross in the picture, but pass each other at different depths.

    >>> footage = Footage(Scene(), duration=0.1)
    >>> len(list(footage.frames(fps=100, scale=1e-4)))
    10
    """

    def __init__(self, scene: Scene, duration: float) -> None:
        require_positive("duration", duration)
        self.scene = scene
        self.duration = duration
        self._swarm = _arrivals(scene, duration)
        self._enter, self._leave = _passage(self._swarm, scene)
        kept = self._separate_in_depth()
        self._swarm = self._swarm.take(kept)
        self._enter, self._leave = self._enter[kept], self._leave[kept]

    @property
    def bubbles(self) -> pd.DataFrame:
        """A row for each bubble that comes near the frame, with what is constant about it."""
        swarm = self._swarm
        return pd.DataFrame(
            {
                "bubble": np.arange(len(swarm)),
                "d_mm": swarm.d * 1000,
                "rise_velocity_m_s": swarm.rise,
                "sideways_velocity_m_s": swarm.sideways,
                "aspect_ratio": swarm.aspect,
                "zigzag_amplitude_mm": swarm.amplitude * 1000,
                "zigzag_frequency_hz": swarm.frequency,
            }
        )

    def truth(self, time: float, scale: float) -> pd.DataFrame:
        """The bubbles in the frame at `time`, as `photo_truth` gives them."""
        if not 0 <= time <= self.duration:
            raise InputError(
                f"The footage lasts {self.duration:g} s; ask for a time within it, not {time:g} s."
            )
        near = self._near(time)
        return project(self._swarm.take(near), near, self.scene, time, scale)

    def frames(self, fps: float, scale: float) -> Iterator[pd.DataFrame]:
        """The truth of one frame after another, with the columns `frame` and `time_s` added."""
        require_positive("frame rate", fps)
        for frame in range(round(self.duration * fps)):
            truth = self.truth(frame / fps, scale)
            truth.insert(0, "frame", frame)
            truth.insert(1, "time_s", frame / fps)
            yield truth

    def _near(self, time: float) -> Indices:
        return np.flatnonzero((self._enter <= time) & (time <= self._leave))

    def _separate_in_depth(self) -> Indices:
        """Give bubbles whose images meet different depths. Returns those that found room."""
        small, large, needed = self._meetings()
        rng = np.random.default_rng([self.scene.seed, 2])
        z = self._swarm.z
        # The larger of a pair may leave the smaller no room, so it too moves, but ever more rarely:
        # each of its moves disturbs many others.
        chance = 0.3 * (self._swarm.d[small] / self._swarm.d[large]) ** 3
        for eagerness in np.linspace(1, -0.5, MAX_ROUNDS):
            touching = np.abs(z[small] - z[large]) < needed
            if not touching.any():
                break
            yields = rng.random(touching.sum()) < eagerness * chance[touching]
            movers = np.where(yields, large[touching], small[touching])
            z[movers] = rng.uniform(0, self.scene.depth, len(movers))
        dropped = np.unique(small[np.abs(z[small] - z[large]) < needed])
        if len(dropped) > MAX_DROPPED_SHARE * len(z):
            raise InputError(
                "The bubbles cannot pass each other in the layer; "
                "lower the cover or raise the depth."
            )
        return np.setdiff1d(np.arange(len(z)), dropped)

    def _meetings(self) -> tuple[Indices, Indices, Floats]:
        """Pairs whose images meet, and the distance in depth that keeps each pair apart."""
        swarm = self._swarm
        radius = swarm.radius * CLEARANCE
        swing_speed = 2 * np.pi * swarm.frequency * swarm.amplitude
        closing = float(np.ptp(swarm.rise) + 2 * swing_speed.max()) if len(swarm) else 0.0
        looks = 2 + int(self.duration * closing / (TRAVEL_PER_LOOK * self.scene.dg))
        found = []
        for time in np.linspace(0, self.duration, looks):
            near = self._near(time)
            a, b, distance = close_pairs(swarm.take(near).centres(time), radius[near])
            found.append((near[a] * len(swarm) + near[b], distance))
        keys, distances = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(distances, kind="stable")
        pairs, closest = np.unique(keys[order], return_index=True)
        small, large = np.divmod(pairs, max(len(swarm), 1))
        reach = radius[small] + radius[large]
        return small, large, np.sqrt(reach**2 - distances[order][closest] ** 2)


def _arrivals(scene: Scene, duration: float) -> Swarm:
    """The bubbles near the frame at the start, and all that arrive later.

    For each period a fresh swarm is drawn, and only its newcomers are kept. Fast bubbles thus
    arrive more often, by just the factor that keeps the sizes in view log-normal.
    """
    sizes = scene.dg * scene.s ** np.linspace(-SIZE_CUTOFF, SIZE_CUTOFF, 200)
    fastest = terminal_speed(sizes).max() * (1 + 4 * SPEED_SCATTER) + math.hypot(*scene.current)
    reach = min(scene.width, scene.height) / 2
    period = float(reach / fastest)
    margin = largest_radius(scene) * (1 + 2 * SWING[1] * scene.zigzag) + reach
    parts = []
    for index in range(math.ceil(duration / period)):
        swarm = draw_swarm(scene, margin, np.random.default_rng([scene.seed, 1, index]))
        enter, leave = _passage(swarm, scene)
        is_new = enter > 0 if index else leave > 0
        swarm = swarm.take(np.flatnonzero(is_new & (enter <= period) & (enter < leave)))
        swarm.x -= swarm.sideways * index * period
        swarm.y += swarm.rise * index * period
        parts.append(swarm)
    return Swarm.join(parts)


def _passage(swarm: Swarm, scene: Scene) -> tuple[Floats, Floats]:
    """The times between which each bubble may reach into the frame."""
    radius = swarm.radius
    across = _within(swarm.x, swarm.sideways, scene.width, radius + swarm.amplitude)
    along = _within(swarm.y, -swarm.rise, scene.height, radius)
    return np.maximum(across[0], along[0]), np.minimum(across[1], along[1])


def _within(start: Floats, speed: Floats, length: float, margin: Floats) -> tuple[Floats, Floats]:
    # Without motion the times are infinite, which is the right answer: always, or never.
    with np.errstate(divide="ignore"):
        ends = (-margin - start) / speed, (length + margin - start) / speed
    return np.minimum(*ends), np.maximum(*ends)
