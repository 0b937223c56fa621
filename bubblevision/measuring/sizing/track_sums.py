"""Sums over whole tracks: how long a bubble stays in view, and which bubbles are the largest."""

import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.sums import RecordBatch, Records

HANDFUL = 5
# A track unseen for this many frames is closed, which bounds the memory.
_PATIENCE = 200
_TRACK, _LAST_SEEN, _ROWS, _D2, _D3 = range(5)


class TrackSums:
    """Follows the accepted rows by track. A row without a track is a bubble seen once."""

    def __init__(self) -> None:
        self._open = np.zeros((0, 5))
        self._largest = np.zeros((0, 5))
        self._rows = self._rows_squared = 0.0
        self._travel = self._travel_frames = 0.0

    def add(self, batch: RecordBatch) -> None:
        rows = batch.bubbles[batch.bubbles["accepted"]]
        tracked = rows["track"] >= 0
        area, volume = rows["weight"] * rows["d2"], rows["weight"] * rows["d3"]
        seen = np.column_stack([rows["track"], rows["position"], np.ones(len(rows)), area, volume])
        self._add_travel(rows[tracked])
        tracks = _by_track(np.vstack([self._open, seen[tracked]]))
        ended = tracks[:, _LAST_SEEN] < batch.frames["position"][-1] - _PATIENCE
        self._open = tracks[~ended]
        closed = np.vstack([tracks[ended], seen[~tracked]])
        self._rows += closed[:, _ROWS].sum()
        self._rows_squared += (closed[:, _ROWS] ** 2).sum()
        self._largest = _largest(np.vstack([self._largest, closed]), HANDFUL)

    @property
    def track_length(self) -> float:
        """The number of rows in the track of an average row."""
        lengths = self._open[:, _ROWS]
        rows = self._rows + lengths.sum()
        return float((self._rows_squared + (lengths**2).sum()) / rows) if rows else 1.0

    @property
    def passage(self) -> float:
        """The frames that a bubble takes to cross the region.

        It is found from the speeds, as tracks break in a dense swarm and would understate it.
        """
        if not self._travel_frames:
            return self.track_length
        crossing = self._travel_frames / self._travel if self._travel else np.inf
        return max(crossing, self.track_length)

    def largest(self, count: int) -> tuple[float, float]:
        """The weighted sums of d^2 and d^3 over all rows of the `count` largest bubbles."""
        top = _largest(np.vstack([self._largest, self._open]), count)
        return float(top[:, _D2].sum()), float(top[:, _D3].sum())

    def _add_travel(self, rows: Records) -> None:
        first = np.unique(rows["track"], return_index=True)[1]
        last = len(rows) - 1 - np.unique(rows["track"][::-1], return_index=True)[1]
        across, down, frames = (
            np.abs(rows[name][last] - rows[name][first]) for name in ("across", "down", "position")
        )
        self._travel += float(np.maximum(across, down).sum())
        self._travel_frames += float(frames.sum())


def _by_track(seen: Floats) -> Floats:
    ids, index = np.unique(seen[:, _TRACK], return_inverse=True)
    last_seen = np.zeros(len(ids))
    np.maximum.at(last_seen, index, seen[:, _LAST_SEEN])
    sums = [np.bincount(index, seen[:, column]) for column in (_ROWS, _D2, _D3)]
    return np.column_stack([ids, last_seen, *sums])


def _largest(tracks: Floats, count: int) -> Floats:
    return tracks[np.argsort(-tracks[:, _D3] / tracks[:, _D2], kind="stable")[:count]]
