"""Detections as the tracker holds them, with how far each can be trusted."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Floats, Points
from bubblevision.detection import MIN_SCORE

# Points and velocities are complex numbers, x + iy, with y downwards.
Sightings = NDArray[np.void]

SIGHTING = np.dtype(
    [
        ("place", np.complex128),  # in the picture, where bubbles are linked
        ("position", np.complex128),  # in the liquid, where their motion is measured
        ("time", np.float64),
        ("frame", np.int64),
        ("fragment", np.int64),
        ("mark", np.int64),  # see `labels`
        ("d_px", np.float64),
        ("d", np.float32),
        ("cube_factor", np.float32),  # on d^3, in a sum over bubbles; below 1 behind a round wall
        ("aspect_ratio", np.float32),
        ("place_variance", np.float32),
        ("size_variance", np.float32),  # of ln d
        ("evidence", np.float32),  # ln of the odds, against chance, of the link that led here
        # A thinned track's row stands for several frames: all, and those with a countable bubble.
        ("frames", np.int32),
        ("frames_counted", np.int32),
        ("accepted", np.bool_),
        ("confident", np.bool_),
        ("stuck", np.bool_),  # known never to move, before any tracking
        ("opens_segment", np.bool_),
    ],
    align=True,
)
NO_FRAGMENT = -1

# Standard errors as: pixels, a share of the diameter, and a further share for an unseen outline.
# They are generous, since real bubbles wobble; only the choice of links depends much on them.
PLACE_ERROR = (0.2, 0.02, 0.3)
SIZE_ERROR = (0.3, 0.025, 0.15)
# The share of outline taken as unseen when the detector does not say, and for a low score.
UNSEEN_UNKNOWN = 0.15
UNSEEN_DOUBTFUL = 0.7


def sightings(rows: pd.DataFrame, times: Floats, shape: tuple[int, int]) -> Sightings:
    """Convert rows of the bubble table; `times` has one value for each row."""

    def column(name: str) -> Any:
        return rows[name].to_numpy(np.float64)

    x, y, d = column("x_px"), column("y_px"), column("d_px")
    accepted = rows["accepted"].to_numpy(bool)
    countable = accepted | rows["countable"].to_numpy(bool) if "countable" in rows else accepted
    confident = countable | ~(column("score") < MIN_SCORE)

    room = np.minimum(
        np.minimum(x + 0.5, shape[1] - 0.5 - x) / column("major_px"),
        np.minimum(y + 0.5, shape[0] - 0.5 - y) / column("minor_px"),
    )
    # A detector may shrink a cut bubble to its visible part, which then barely touches the edge.
    cut = np.where(room < 0.55, np.clip(1 - room, 0, 1), 0)
    unseen = np.maximum(np.nan_to_num(1 - column("outline_seen"), nan=UNSEEN_UNKNOWN), cut)
    unseen = np.where(confident, unseen, np.maximum(unseen, UNSEEN_DOUBTFUL))

    seen = np.zeros(len(rows), SIGHTING)
    seen["place"] = x + 1j * y
    seen["position"] = column("x") + 1j * column("y")
    seen["time"] = times
    seen["frame"] = rows["frame"].to_numpy(np.int64)
    seen["fragment"] = NO_FRAGMENT
    seen["d_px"] = d
    seen["d"] = column("d")
    seen["cube_factor"] = column("d3") / column("d") ** 3 if "d3" in rows else 1
    seen["aspect_ratio"] = column("aspect_ratio")
    seen["place_variance"] = (PLACE_ERROR[0] + d * (PLACE_ERROR[1] + PLACE_ERROR[2] * unseen)) ** 2
    seen["size_variance"] = (SIZE_ERROR[0] / d + SIZE_ERROR[1] + SIZE_ERROR[2] * unseen) ** 2
    seen["frames"] = 1
    seen["frames_counted"] = countable
    seen["accepted"] = accepted
    seen["confident"] = confident
    seen["stuck"] = rows["stuck"].to_numpy(bool) if "stuck" in rows else False
    return seen


def concatenate(parts: list[NDArray[np.void]]) -> NDArray[np.void]:
    """Join records as plain bytes, which is faster than field by field."""
    record = parts[0].dtype
    return np.concatenate([part.view(np.uint8) for part in parts]).view(record)


def squared(points: Points) -> Floats:
    """Squared lengths."""
    return points.real**2 + points.imag**2
