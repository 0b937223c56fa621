"""Gives each row of the bubble table its track, and says whether its bubble was attached.

Both are known only when the track is finished, long after the row was linked. So each row gets a
mark, one integer made of its fragment and its frame, which is looked up afterwards.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.vocabulary import GROWING, STUCK, Floats, Indices

MAX_FRAMES = 2**28


def marks(fragments: Indices, frame_positions: Indices) -> NDArray[np.int64]:
    return (fragments * MAX_FRAMES + frame_positions).astype(np.int64)


class TrackLookup:
    """`segments` has the mark of each segment's first row, and the fragment naming its track."""

    def __init__(self, tracks: pd.DataFrame, segments: Indices, times: Floats) -> None:
        starts, fragments = segments[:, np.argsort(segments[0])]
        self._starts = starts
        self._index = np.append(pd.Index(tracks["fragment"]).get_indexer(fragments), -1)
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
