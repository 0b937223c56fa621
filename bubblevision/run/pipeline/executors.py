"""Where chunks are worked on: in this process, in others on this machine, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bubblevision.common.errors import InputError
from bubblevision.run.pipeline import WAITING
from bubblevision.run.pipeline.worker import release

if TYPE_CHECKING:  # the workers import this module, and need no pydantic
    from bubblevision.run.settings import Settings

# One frame per core is the parallelism; threads of the libraries' own would only contend.
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"], "1"
)
# Otherwise glibc returns each frame's arrays to the system, and the next frame faults them in anew.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**26), "MALLOC_MMAP_THRESHOLD_": str(2**24)}
_WORKER_BYTES, _BYTES_PER_PIXEL = 200e6, 35
_MOST_WORKERS = 61  # Windows cannot wait on more processes
# With less to do than this, starting a worker takes longer than the work it would take over.
_PIXELS_PER_WORKER = 8e6
# These keep the workers going while the parent measures what they have found so far.
_SPARE_CHUNKS = 16


@dataclass(frozen=True)
class Pool:
    executor: Executor
    # How many chunks to hand out at a time: enough to keep all busy, few enough to bound memory.
    # With 0, a chunk is worked on only when it is waited for.
    capacity: Callable[[], int]
    # Why nothing is being detected, if there is a cause that the user should hear of.
    delay: Callable[[], str | None] = lambda: None


def pool_for(
    settings: Settings, frames: int, frame_pixels: int, chunks: int = _MOST_WORKERS
) -> AbstractContextManager[Pool]:
    """The workers for so much work. With none to do, no cluster is asked."""
    if frames and settings.scheduler:
        return cluster_pool(settings.scheduler)
    return local_pool(min(settings.workers or _default_workers(frames, frame_pixels), chunks))


def _default_workers(frame_count: int, frame_pixels: int) -> int:
    """One for each core, as far as there is memory and work for them."""
    import loky
    import psutil

    fit = psutil.virtual_memory().available // (_WORKER_BYTES + _BYTES_PER_PIXEL * frame_pixels)
    useful = frame_count * frame_pixels // _PIXELS_PER_WORKER
    return max(1, int(min(loky.cpu_count(), fit, useful)))


class _ThisProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    if workers <= 1:
        try:
            yield Pool(_ThisProcess(), lambda: 0)
        finally:
            release()
        return
    import loky

    # loky spawns fresh interpreters on every system, but unlike multiprocessing it does not run
    # the caller's script again in them, so scripts and notebooks need no `__main__` guard.
    executor = loky.ProcessPoolExecutor(
        min(workers, _MOST_WORKERS),
        env=_ONE_THREAD | _KEEP_MEMORY,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
    try:
        yield Pool(executor, lambda: 2 * workers + _SPARE_CHUNKS)
    except BrokenExecutor as error:
        raise InputError(
            "A worker process died, most often for lack of memory; the same command with fewer "
            "--workers goes on from the finished chunks."
        ) from error
    finally:
        executor.shutdown(wait=True, kill_workers=True)


def _start_worker(parent: int) -> None:
    # Ctrl-C reaches every process of the terminal; the parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """Leave no worker behind when the parent is killed outright."""
    import psutil

    try:
        process, pause = psutil.Process(parent), threading.Event()
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            pause.wait(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A scheduler needs Dask; install it with `pip install "distributed>=2024.9"`, '
            "which is the `cluster` extra."
        ) from error
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}; give the address that it printed on "
            "starting, like tcp://node1:8786."
        ) from error

    def capacity() -> int:
        # Asked anew each time, since workers come and go as the batch queue grants them.
        return 2 * sum(threads().values()) + _SPARE_CHUNKS

    def delay() -> str | None:
        return None if threads() else f"{WAITING} to join the scheduler at {address}"

    def threads() -> dict[str, int]:
        workers: dict[str, int] = client.nthreads()
        if joined := [worker for worker in workers if worker not in checked]:
            checked.update(joined)
            answers = client.run(has_package, workers=joined, on_error="ignore")
            for worker in (worker for worker, has in answers.items() if not has):
                raise _not_installed(f"The Dask worker at {worker}")
        return workers

    # Nested, so that it is sent as code: a name in this package would mean nothing there.
    def has_package() -> bool:
        import importlib.util

        return importlib.util.find_spec("bubblevision") is not None

    checked: set[str] = set()
    with client:
        try:
            if not client.run_on_scheduler(has_package):
                raise _not_installed(f"The Dask scheduler at {address}")
            # The scheduler itself gives the chunks of a lost worker to another.
            yield Pool(client.get_executor(pure=False), capacity, delay)
        except CancelledError as error:
            raise InputError(
                f"The scheduler at {address} was lost; restart it, and the same command goes on "
                "from the finished chunks."
            ) from error
        except distributed.KilledWorker as error:
            raise InputError(
                "Several workers died on one chunk, most often for lack of memory; give them "
                "more, and the same command goes on from the finished chunks."
            ) from error


def _not_installed(where: str) -> InputError:
    return InputError(
        f"{where} runs in an environment without bubblevision; install the same version for the "
        "scheduler and every worker, and start them again."
    )
