"""The statistics of a state that is not saved yet, kept up with the edits frame by frame."""

import threading
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np

from bubblevision import sizing
from bubblevision.review.doubts import Doubts
from bubblevision.review.state import State
from bubblevision.run.edits import Edit

# Beyond this many changed pictures, counting everything again is about as quick.
_MOST_EXCHANGES = 20


@dataclass(frozen=True)
class Figures:
    size: dict[str, Any]  # unit, n, d32 and d32_interval, as in summary.json
    classes: dict[str, Any] | None
    queue: list[dict[str, Any]]
    unmatched: frozenset[Edit]


class Tally:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state: State | None = None

    def figures(self, state: State) -> Figures:
        with self._lock:
            try:
                self._follow(state)
            except BaseException:
                self._state = None
                raise
            d32, interval = self._statistics.d32()
            unit = state.saved.summary["size"]["unit"]
            size = {"unit": unit, "n": self._count, "d32": d32, "d32_interval": interval}
            classes = self._statistics.histogram()
            return Figures(size, classes, self._doubts.queue(state), self._unmatched)

    def _follow(self, state: State) -> None:
        before = self._state
        if before is None or not _same_detections_and_limits(before, state):
            return self._recount(state)
        changed = set(before.edits) ^ set(state.edits)
        pictures = {edit.picture for edit in changed}
        # A bubble that had an edit when the doubts were gathered is not among them.
        if len(pictures) > _MOST_EXCHANGES or changed & self._edits_at_recount:
            return self._recount(state)
        # The tracks stay those of the recount, so that what is taken out is what was put in.
        after = State(before.saved, state.edits, before.changes)
        for position in map(state.saved.position, pictures):
            if position is not None:
                batch = state.saved.store.batch(position, position + 1)
                if batch.read.empty:
                    continue
                old, new = before.measure(batch), after.measure(batch)
                rank = position - bisect_left(self._failed, position)
                self._statistics.exchange(old, new, batch.read, rank)
                self._doubts.exchange(old, new)
                self._count += int(new["accepted"].sum() - old["accepted"].sum())
        self._state = after
        return None

    def _recount(self, state: State) -> None:
        self._statistics = sizing.SizeStatistics(state.sampling, footage=state.saved.footage)
        self._doubts, self._count = Doubts(state), 0
        self._failed: list[int] = []  # positions, which the statistics do not count
        first = 0
        for batch in state.saved.store.batches():
            self._failed += (first + np.flatnonzero(batch.frames["error"] != "")).tolist()
            first += len(batch.frames)
            rows = state.measure(batch)
            self._statistics.add(rows, batch.read)
            self._doubts.add(rows, batch.read)
            self._count += int(rows["accepted"].sum())
        self._unmatched = frozenset(state.editor.unmatched)
        self._state, self._edits_at_recount = state, set(state.edits)


def _same_detections_and_limits(one: State, other: State) -> bool:
    return (
        one.settings == other.settings and one.saved.manifest.chunks == other.saved.manifest.chunks
    )
