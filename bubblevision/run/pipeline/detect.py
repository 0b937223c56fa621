"""The first pass: detect the bubbles in every chunk that is not on disk yet."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from bubblevision.run.folder.chunks import Chunk, read_chunk, write_chunk
from bubblevision.run.folder.manifest import Manifest, Series
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.folder.stale import covers
from bubblevision.run.pipeline import DETECTING, Progress
from bubblevision.run.pipeline.executors import Pool, pool_for
from bubblevision.run.pipeline.reviewed import Reviewed
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.pipeline.worker import Task, detect_chunk

# Waiting in short spells lets Ctrl-C through on Windows, and new workers of a cluster be noticed.
_WAIT_SECONDS = 1.0


@contextmanager
def detecting(
    surveyed: Survey,
    folder: Path,
    earlier: Manifest | None,
    kept: Reviewed | None,
    progress: Progress,
    shared: Pool | None = None,
) -> Iterator[Detection]:
    """Start the workers and return at once. The survey's manifest gains the chunks' keys."""
    manifest = surveyed.manifest
    if kept and kept.names:
        manifest.view = kept.earlier.view
    manifest.search_diameter_px, tasks = _plan(surveyed, earlier, kept)
    if kept:
        tasks = kept.keep(tasks, manifest.search_diameter_px, folder)
    for series, its_tasks in zip(manifest.series, tasks, strict=True):
        series.chunks = [task.key for task in its_tasks]
    in_turn = itertools.chain(*map(_sample_first, manifest.series, tasks))
    missing = [task for task in in_turn if not _is_done(folder, task)]
    with nullcontext(shared) if shared else _pool(missing, surveyed) as pool:
        yield Detection(missing, pool, folder, manifest.frame_count, progress, kept)


class Detection:
    """Chunks on their way to disk. It is driven by whoever waits for one, and has no thread."""

    def __init__(
        self,
        tasks: list[Task],
        pool: Pool,
        folder: Path,
        total: int,
        progress: Progress,
        kept: Reviewed | None = None,
    ) -> None:
        self._pool, self._folder, self._progress = pool, folder, progress
        self._kept = kept
        self._waiting = deque(tasks)
        self._running: dict[Future[Chunk], Task] = {}
        self._missing = {task.key for task in tasks}
        self._total, self._done = total, total - sum(len(task.frames) for task in tasks)
        if tasks:
            progress(DETECTING, self._done, total)
        self._hand_out(pool.capacity())

    def wait_for(self, key: str) -> None:
        self._collect(0)
        while key in self._missing:
            if cause := self._pool.delay():
                self._progress(cause, self._done, self._total)
            self._hand_out(1)
            self._collect(_WAIT_SECONDS)

    def later_progress(self, stage: str, done: int, total: int) -> None:
        """The progress of a later stage, which is shown once that is what the user waits for."""
        if not self._missing:
            self._progress(stage, done, total)

    def _hand_out(self, capacity: int) -> None:
        while self._waiting and len(self._running) < capacity:
            task = self._waiting.popleft()
            self._running[self._pool.executor.submit(detect_chunk, task)] = task

    def _collect(self, timeout: float) -> None:
        for future in wait(self._running, timeout, FIRST_COMPLETED).done:
            task = self._running.pop(future)
            chunk = self._kept.complete(task, future.result()) if self._kept else future.result()
            write_chunk(self._folder, task.key, chunk)
            self._missing.discard(task.key)
            self._done += len(task.frames)
            self._progress(DETECTING, self._done, self._total)
        if self._waiting:
            self._hand_out(self._pool.capacity())


def _plan(
    surveyed: Survey, earlier: Manifest | None, kept: Reviewed | None
) -> tuple[float, list[list[Task]]]:
    """Raising the smallest diameter keeps the detections of an earlier, finer search."""
    wanted = search_diameter_px(surveyed.settings, surveyed.manifest)
    if kept and not covers(wanted, kept.earlier.search_diameter_px):
        wanted = kept.earlier.search_diameter_px
    free_to_choose = surveyed.settings.search_diameter is None
    if earlier and free_to_choose and not covers(wanted, earlier.search_diameter_px):
        tasks = list(surveyed.tasks(earlier.search_diameter_px))
        if [task.key for task in itertools.chain(*tasks)] == earlier.chunks:
            return earlier.search_diameter_px, tasks
    return wanted, list(surveyed.tasks(wanted))


def _sample_first(series: Series, tasks: list[Task]) -> list[Task]:
    """Measuring starts with the series' sample, and can then go on beside the detection."""
    sampled = {place // series.chunk_size for place in series.sample}
    return [tasks[n] for n in sorted(range(len(tasks)), key=lambda n: n not in sampled)]


def _is_done(folder: Path, task: Task) -> bool:
    """A frame that could not be read is tried again: the fault may have been the network's."""
    chunk = read_chunk(folder, task.key)
    return chunk is not None and not (chunk["error"] != "").any()


def _pool(tasks: list[Task], surveyed: Survey) -> AbstractContextManager[Pool]:
    frames = sum(len(task.frames) for task in tasks)
    pixels = max(math.prod(series.shape) for series in surveyed.manifest.series)
    return pool_for(surveyed.settings, frames, pixels, len(tasks))
