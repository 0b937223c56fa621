"""The statistics of a state that is not saved yet, kept up with the edits frame by frame."""

import threading
from bisect import bisect_left
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from bubblevision.common.vocabulary import Interval
from bubblevision.measuring import sizing
from bubblevision.measuring.sizing.histogram import Histogram
from bubblevision.review.queue import Item, Queue
from bubblevision.review.state import State
from bubblevision.run.folder.edits import Edit

# Beyond this many changed pictures, counting everything again is about as quick.
_MOST_EXCHANGES = 20


class SizeFigures(TypedDict):
    """As in summary.json."""

    unit: str
    n: int
    d32: float | None
    d32_interval: Interval | None


@dataclass(frozen=True)
class LiveFigures:
    size: SizeFigures
    classes: Histogram | None
    queue: list[Item]
    unmatched: frozenset[Edit]


class Tally:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state: State | None = None

    def figures(self, state: State) -> LiveFigures:
        with self._lock:
            try:
                self._follow(state)
            except BaseException:
                self._state = None
                raise
            d32, interval = self._statistics.d32()
            unit = state.saved.summary["size"]["unit"]
            size = SizeFigures(unit=unit, n=self._count, d32=d32, d32_interval=interval)
            classes = self._statistics.histogram()
            return LiveFigures(size, classes, self._queue.items(state), self._unmatched)

    def _follow(self, state: State) -> None:
        before = self._state
        if before is None or not before.measures_like(state):
            return self._recount(state)
        changed = set(before.edits) ^ set(state.edits)
        pictures = {edit.picture for edit in changed}
        # A bubble that had an edit when the queue was gathered is not in it.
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
                rank = position - bisect_left(self._left_out, position)
                self._statistics.exchange(old, new, batch.read, rank)
                self._queue.exchange(old, new)
                self._count += int(new["accepted"].sum() - old["accepted"].sum())
        self._state = after
        return None

    def _recount(self, state: State) -> None:
        self._statistics = sizing.SizeStatistics(state.sampling, footage=state.saved.footage)
        self._queue, self._count = Queue(state), 0
        self._left_out: list[int] = []  # positions, which the statistics do not count
        first = 0
        for batch in state.saved.store.batches():
            self._left_out += (first + np.flatnonzero(batch.frames["left_out"])).tolist()
            first += len(batch.frames)
            rows = state.measure(batch)
            self._statistics.add(rows, batch.read)
            self._queue.add(rows, batch.frames)
            self._count += int(rows["accepted"].sum())
        self._unmatched = frozenset(state.editor.unmatched)
        self._state, self._edits_at_recount = state, set(state.edits)
