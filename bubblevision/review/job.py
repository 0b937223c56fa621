"""Long work in the background, whose progress the page can ask for."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from bubblevision.review.web import sentence
from bubblevision.run.pipeline import Progress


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
