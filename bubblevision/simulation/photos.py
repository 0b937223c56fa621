"""Independent stills of a scene."""

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.simulation.scene import Scene
from bubblevision.simulation.swarm import (
    close_pairs,
    draw_places,
    draw_swarm,
    largest_radius,
    project,
)

MAX_ROUNDS = 500


def photo_truth(scene: Scene, scale: float, index: int = 0) -> pd.DataFrame:
    """Every bubble that reaches into photo number `index`, at `scale` metres per pixel.

    The rows run from the back to the front, as `render` takes them. `whole` is false for a
    bubble cut by the frame. Another scale shows the same bubbles.

    >>> truth = photo_truth(Scene(s=1.0), scale=1e-4)
    >>> truth["d_px"].round(6).unique().tolist()
    [30.0]
    """
    rng = np.random.default_rng([scene.seed, 0, index])
    margin = largest_radius(scene)
    swarm = draw_swarm(scene, margin, rng)
    radius = swarm.radius
    places = np.column_stack([swarm.x, swarm.y, swarm.z])
    # Bubbles that touch are moved, never dropped, which would thin out the large ones.
    for _ in range(MAX_ROUNDS):
        touching = np.unique(close_pairs(places, radius)[0])
        if not len(touching):
            break
        places[touching] = draw_places(scene, margin, len(touching), rng)
    else:
        raise InputError("The bubbles do not fit in the layer; lower the cover or raise the depth.")
    swarm.x = places[:, 0] - swarm.amplitude * np.sin(swarm.phase)
    swarm.y, swarm.z = places[:, 1], places[:, 2]
    return project(swarm, np.arange(len(swarm)), scene, 0.0, scale)
