"""Work in the background: a long job that the page follows, and writing once the user pauses."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from bubblevision.review.web import sentence
from bubblevision.run.pipeline import Progress

_LONGEST_PAUSE = 20.0
_RETRY_SECONDS = 3.0


class _Stopped(Exception):
    pass


@dataclass(frozen=True)
class Status:
    state: Literal["running", "done", "stopped", "failed"] = "running"
    stage: str = "Starting"
    done: int = 0
    total: int = 0
    seconds_left: float | None = None
    error: str | None = None


class Job:
    def __init__(self, work: Callable[[Progress], None]) -> None:
        self._status = Status()
        self._stage_began = (time.monotonic(), 0)
        self._stopping = False
        self._thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._status.state == "running"

    def status(self) -> Status:
        return replace(self._status, stage="Stopping") if self._stopping else self._status

    def stop(self) -> None:
        """The run ends when it next reports progress, and keeps its finished chunks."""
        self._stopping = True

    def wait(self) -> None:
        self._thread.join()

    def _run(self, work: Callable[[Progress], None]) -> None:
        try:
            work(self._report)
        except _Stopped:
            self._status = replace(self._status, state="stopped")
        except Exception as error:
            self._status = replace(self._status, state="failed", error=sentence(error))
        else:
            self._status = replace(self._status, state="done")

    def _report(self, stage: str, done: int, total: int) -> None:
        if self._stopping:
            raise _Stopped
        now = time.monotonic()
        # The first step of a stage includes its start-up, and says nothing about the rest.
        if stage != self._status.stage or not self._status.done:
            self._stage_began = (now, done)
        began, done_before = self._stage_began
        left = (now - began) * (total - done) / (done - done_before) if done > done_before else None
        self._status = Status("running", stage, done, total, left)


class Saver:
    """Runs its tasks in order after each `wake`. Each must do nothing if nothing is due."""

    def __init__(self, tasks: Sequence[Callable[[], bool]], pauses: Sequence[float]) -> None:
        """A task returns whether it had work, and waits for the user to pause for so long."""
        self.problem: str | None = None
        self._tasks, self._pauses = tasks, list(pauses)
        self._woken = threading.Event()
        self._closed = False
        self.writing = threading.RLock()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        self._closed = True
        self._woken.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed:
            # A table that a spreadsheet holds open can be written once the user has closed it.
            self._woken.wait(_RETRY_SECONDS if self.problem else None)
            self._woken.clear()
            try:
                self._work()
            except Exception as error:
                self.problem = sentence(error)

    def _work(self) -> None:
        for number, task in enumerate(self._tasks):
            if self._closed or self._woken.wait(self._pauses[number]):
                return
            with self.writing:
                began = time.monotonic()
                if task():
                    # The slower the writing, the surer we want to be that the user is done.
                    took = time.monotonic() - began
                    self._pauses[number] = min(max(took, self._pauses[number]), _LONGEST_PAUSE)
        self.problem = None
