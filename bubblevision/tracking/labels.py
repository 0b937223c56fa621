"""From the marks that rows get while they are linked, to their final track and state.

Which stretches of which pieces make up a track, and when its bubble was attached, is known only
later. So a row is marked with its piece and its frame, and nothing more need be kept about it.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.tracking.sightings import Floats, Indices
from bubblevision.vocabulary import GROWING, STUCK

MAX_FRAMES = 2**28


def marks(pieces: Indices, frame_positions: Indices) -> NDArray[np.int64]:
    return (pieces * MAX_FRAMES + frame_positions).astype(np.int64)


class Labels:
    """`stretches` has the mark of each stretch's first row, and the piece that names its track."""

    def __init__(self, tracks: pd.DataFrame, stretches: Indices, times: Floats) -> None:
        starts, pieces = stretches[:, np.argsort(stretches[0])]
        self._starts = starts
        self._index = np.append(pd.Index(tracks["piece"]).get_indexer(pieces), -1)
        # Each array ends with the entry for a row in no track, which has the index -1.
        self._track = np.append(tracks["track"].to_numpy(np.int64), -1)
        self._free_from = np.append(tracks["free_from"].to_numpy(float), -np.inf)
        self._free_until = np.append(tracks["free_until"].to_numpy(float), np.inf)
        self._grows = np.append((tracks["start_reason"] == GROWING).to_numpy(bool), False)
        self._times = times

    def __call__(self, marks: NDArray[np.int64]) -> tuple[Any, NDArray[np.object_]]:
        index = self._index[np.searchsorted(self._starts, marks, side="right") - 1]
        time = self._times[marks % MAX_FRAMES]
        before = time <= self._free_from[index]
        reason = np.full(len(marks), "", object)
        reason[before | (time >= self._free_until[index])] = STUCK
        reason[before & self._grows[index]] = GROWING
        return pd.arrays.IntegerArray(self._track[index], index < 0), reason
