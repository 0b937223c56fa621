"""The first pass: detect the bubbles in every chunk that is not on disk yet."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from bubblevision.run.folder import stale
from bubblevision.run.folder.chunks import Chunk, write_chunk
from bubblevision.run.folder.manifest import Manifest, Series
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.pipeline import DETECTING, Progress
from bubblevision.run.pipeline.earlier.detections import Reviewed
from bubblevision.run.pipeline.executors import Pool, pool_for
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.pipeline.worker import Task, detect_chunk
from bubblevision.run.settings import Settings

# Waiting in short spells lets Ctrl-C through on Windows, and new workers of a cluster be noticed.
_WAIT_SECONDS = 1.0


class Plan(NamedTuple):
    manifest: Manifest  # with the keys of the chunks
    missing: list[Task]  # the chunks that are not on disk
    kept: Reviewed | None


def plan_detection(
    surveyed: Survey, folder: Path, earlier: Manifest | None, kept: Reviewed | None
) -> Plan:
    if kept and kept.names:
        surveyed = surveyed.changed(view=kept.earlier.view)
    searched_px, tasks = _search(surveyed, earlier, kept)
    manifest = surveyed.manifest.changed(search_diameter_px=searched_px)
    if kept:
        manifest, tasks = kept.keep(manifest, tasks, folder)
    series = [
        each.changed(chunks=[task.key for task in its_tasks])
        for each, its_tasks in zip(manifest.series, tasks, strict=True)
    ]
    in_turn = itertools.chain(*map(_sample_first, series, tasks))
    missing = [task for task in in_turn if not stale.chunk_is_done(folder, task.key)]
    return Plan(manifest.changed(series=series), missing, kept)


@contextmanager
def detecting(
    plan: Plan, settings: Settings, folder: Path, progress: Progress, shared: Pool | None = None
) -> Iterator[Detection]:
    """Start the workers and return at once. Without workers, all is detected first."""
    with nullcontext(shared) if shared else _pool(plan, settings) as pool:
        detection = Detection(plan, pool, folder, progress)
        if not pool.capacity():
            for task in plan.missing:
                detection.wait_for(task.key)
        yield detection


class Detection:
    """Chunks on their way to disk. It is driven by whoever waits for one, and has no thread."""

    def __init__(self, plan: Plan, pool: Pool, folder: Path, progress: Progress) -> None:
        self._pool, self._folder, self._progress = pool, folder, progress
        tasks, total, self._kept = plan.missing, plan.manifest.frame_count, plan.kept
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


def _search(
    surveyed: Survey, earlier: Manifest | None, kept: Reviewed | None
) -> tuple[float, list[list[Task]]]:
    """Raising the smallest diameter keeps the detections of an earlier, finer search."""
    wanted = search_diameter_px(surveyed.settings, surveyed.manifest)
    if kept and not stale.covers(wanted, kept.earlier.search_diameter_px):
        wanted = kept.earlier.search_diameter_px
    free_to_choose = surveyed.settings.search_diameter is None
    if earlier and free_to_choose and not stale.covers(wanted, earlier.search_diameter_px):
        tasks = list(surveyed.tasks(earlier.search_diameter_px))
        if [task.key for task in itertools.chain(*tasks)] == earlier.chunks:
            return earlier.search_diameter_px, tasks
    return wanted, list(surveyed.tasks(wanted))


def _sample_first(series: Series, tasks: list[Task]) -> list[Task]:
    """Measuring starts with the series' sample, and can then go on beside the detection."""
    sampled = {place // series.chunk_size for place in series.sample}
    return [tasks[n] for n in sorted(range(len(tasks)), key=lambda n: n not in sampled)]


def _pool(plan: Plan, settings: Settings) -> AbstractContextManager[Pool]:
    frames = sum(len(task.frames) for task in plan.missing)
    pixels = max(math.prod(series.shape) for series in plan.manifest.series)
    return pool_for(settings, frames, pixels, len(plan.missing))
