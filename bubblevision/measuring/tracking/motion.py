"""Where each followed bubble is expected next: a Kalman filter with nothing to tune.

A bubble's velocity is taken to wander by a fixed share for each diameter that it travels. That
holds at any frame rate and magnification, so the filter needs neither.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.measuring.tracking.sightings import Sightings, squared

STATE = np.dtype(
    [
        ("place", np.complex128),
        ("velocity", np.complex128),
        ("place_variance", np.float64),
        ("covariance", np.float64),
        ("velocity_variance", np.float64),
        ("log_size", np.float64),
        ("least_log_size", np.float64),
        ("size_variance", np.float64),
        ("evidence", np.float64),
        ("fragment", np.int64),
        ("hits", np.int64),
        ("misses", np.int64),
    ]
)
States = NDArray[np.void]

# Standard deviations gained over one diameter of travel: of the velocity as a share of the
# speed, and of ln d.
VELOCITY_WANDER = 0.2
SIZE_WANDER = 0.02
# A resting bubble may start to move: it wanders as if at this share of the swarm's speed.
RESTING_SPEED = 0.3
# It may also be growing on a nozzle: its ln d wanders by this much from frame to frame.
GROWTH_WANDER = 0.04
# Sightings farther off than this many variances count for less: they are often merged bubbles.
OUTLIER = 4.0
# Or the bubble has bounced or left its nozzle: this share of the excess loosens its velocity.
SWERVE = 0.1
# A swarm's velocities are taken to scatter by at least this share of its speed.
MIN_SCATTER = 0.2
# A guess looks this many diameters far, and resolves this share of one.
GUESS_REACH = 4.0
GUESS_WIDTH = 0.25
GUESS_PAIRS = 250


@dataclass(frozen=True)
class Flow:
    """How the swarm moves, which is the best guess for a bubble seen for the first time."""

    velocity: complex = 0j
    variance: float = 0.0
    speed: float = 0.0

    @classmethod
    def of(cls, velocities: Points) -> "Flow":
        """From bubbles that are followed well, passing over those that stick to the glass."""
        speeds = np.abs(velocities)
        moving = speeds >= RESTING_SPEED * speeds.sum() / len(speeds)
        shares = moving / np.count_nonzero(moving)
        mean, speed = shares @ velocities, shares @ speeds
        variance = (shares @ speeds**2 - abs(mean) ** 2 + (MIN_SCATTER * speed) ** 2) / 2
        return cls(complex(mean), float(variance), float(speed))

    @classmethod
    def guess(cls, steps: Points, odds: Floats, diameter: float, interval: float) -> "Flow":
        """From the steps to all nearby bubbles of the next frame: the commonest is the flow."""
        likeliest = np.argsort(-odds, kind="stable")[:GUESS_PAIRS]
        steps, odds = steps[likeliest], odds[likeliest]
        width = GUESS_WIDTH * diameter
        near = squared(steps[:, None] - steps) < width**2
        # In a regular chain, several steps fit equally well; the shortest is preferred.
        votes = near @ odds / (1 + squared(steps) / (GUESS_REACH * diameter) ** 2)
        agreeing = near[votes.argmax()]
        step = complex(np.average(steps[agreeing], weights=odds[agreeing]))
        scatter = min(width, MIN_SCATTER * abs(step))
        return cls(step / interval, (scatter / interval) ** 2, abs(step) / interval)


def start(seen: Sightings) -> States:
    states = np.zeros(len(seen), STATE)
    for name in ("place", "place_variance", "size_variance", "fragment"):
        states[name] = seen[name]
    states["log_size"] = states["least_log_size"] = np.log(seen["d_px"])
    states["hits"] = 1
    return states


def predict(states: States, interval: float, flow: Flow) -> None:
    """Move the states on by `interval`, in place."""
    new = (states["hits"] == 1) & (states["misses"] == 0)
    states["velocity"][new] = flow.velocity
    states["velocity_variance"][new] = flow.variance

    speed = np.abs(states["velocity"])
    resting = speed < RESTING_SPEED * flow.speed
    speed[resting] = RESTING_SPEED * flow.speed
    travel = speed * interval * np.exp(-states["log_size"])
    wander = (VELOCITY_WANDER * speed) ** 2 * travel
    velocity_variance = states["velocity_variance"]
    states["place"] += states["velocity"] * interval
    states["place_variance"] += interval * (
        2 * states["covariance"] + interval * (velocity_variance + wander / 3)
    )
    states["covariance"] += interval * (velocity_variance + wander / 2)
    states["velocity_variance"] += wander
    states["size_variance"] += SIZE_WANDER**2 * travel + GROWTH_WANDER**2 * resting


def correct(states: States, seen: Sightings, interval: float) -> None:
    """Correct each predicted state by its sighting, in place."""
    miss = seen["place"] - states["place"]
    # For a bubble's first step, a large miss only shows that it does not go with the flow.
    surprise = np.where(states["hits"] == 1, squared(miss), 0)
    place_variance = states["place_variance"] + surprise
    covariance = states["covariance"] + surprise / interval
    velocity_variance = states["velocity_variance"] + surprise / interval**2

    total = _robust_variance(squared(miss), place_variance + seen["place_variance"])
    states["place"] += place_variance / total * miss
    states["velocity"] += covariance / total * miss
    states["place_variance"] = place_variance * (1 - place_variance / total)
    states["covariance"] = covariance * (1 - place_variance / total)
    states["velocity_variance"] = velocity_variance - covariance**2 / total
    excess = total - place_variance - seen["place_variance"]
    states["velocity_variance"] += SWERVE * excess / interval**2

    growth = np.log(seen["d_px"]) - states["log_size"]
    total = _robust_variance(growth**2, states["size_variance"] + seen["size_variance"])
    states["log_size"] += states["size_variance"] / total * growth
    states["size_variance"] *= 1 - states["size_variance"] / total
    states["least_log_size"] = np.minimum(states["least_log_size"], np.log(seen["d_px"]))
    states["hits"] += 1
    states["misses"] = 0


def _robust_variance(square: Floats, variance: Floats) -> Floats:
    return np.maximum(variance, np.sqrt(square * variance / OUTLIER))
