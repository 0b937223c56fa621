"""The first pass: detect the bubbles in every chunk that is not on disk yet."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from bubblevision.detection import finest_scale
from bubblevision.run.executors import cluster_pool, default_workers, local_pool
from bubblevision.run.manifest import Manifest
from bubblevision.run.sampling import search_diameter_px
from bubblevision.run.store import Store, read_chunk, write_chunk
from bubblevision.run.survey import Survey
from bubblevision.run.worker import Chunk, Task, detect_chunk

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the frames done, and the frames in all."""

# Waiting in short spells lets Ctrl-C through on Windows, and new workers of a cluster be noticed.
_WAIT_SECONDS = 1.0


def detect_all(
    surveyed: Survey, folder: Path, earlier: Manifest | None, progress: Progress
) -> Store:
    manifest = surveyed.manifest
    manifest.search_diameter_px, tasks = _plan(surveyed, earlier)
    for series, its_tasks in zip(manifest.series, tasks, strict=True):
        series.chunks = [task.key for task in its_tasks]
    missing = [task for task in itertools.chain(*tasks) if not _is_done(folder, task)]
    if missing:
        _work(missing, surveyed, folder, progress)
    return Store(folder, manifest, surveyed.mask)


def covers(detected_px: float, wanted_px: float) -> bool:
    """Whether a search down to one size has found all that a search down to another would."""
    return finest_scale(detected_px or None) <= finest_scale(wanted_px or None)


def _plan(surveyed: Survey, earlier: Manifest | None) -> tuple[float, list[list[Task]]]:
    """Raising the smallest diameter keeps the detections of an earlier, finer search."""
    wanted = search_diameter_px(surveyed.settings, surveyed.manifest)
    free_to_choose = surveyed.settings.search_diameter is None
    if earlier and free_to_choose and not covers(wanted, earlier.search_diameter_px):
        tasks = list(surveyed.tasks(earlier.search_diameter_px))
        if [task.key for task in itertools.chain(*tasks)] == earlier.chunks:
            return earlier.search_diameter_px, tasks
    return wanted, list(surveyed.tasks(wanted))


def _is_done(folder: Path, task: Task) -> bool:
    """A frame that could not be read is tried again: the fault may have been the network's."""
    chunk = read_chunk(folder, task.key)
    return chunk is not None and not (chunk["error"] != "").any()


def _work(tasks: list[Task], surveyed: Survey, folder: Path, progress: Progress) -> None:
    settings, total = surveyed.settings, surveyed.manifest.frame_count
    to_do = sum(len(task.frames) for task in tasks)
    if settings.scheduler:
        opening = cluster_pool(settings.scheduler)
    else:
        largest = max(math.prod(series.shape) for series in surveyed.manifest.series)
        opening = local_pool(min(settings.workers or default_workers(to_do, largest), len(tasks)))
    done, waiting = total - to_do, tasks[::-1]
    running: dict[Future[Chunk], Task] = {}
    progress("Detecting", done, total)
    with opening as pool:
        while waiting or running:
            for _ in range(min(pool.capacity() - len(running), len(waiting))):
                task = waiting.pop()
                running[pool.executor.submit(detect_chunk, task)] = task
            for future in wait(running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                task = running.pop(future)
                write_chunk(folder, task.key, future.result())
                done += len(task.frames)
                progress("Detecting", done, total)
