"""Does slow writing in the background, once the user pauses."""

import threading
import time
from collections.abc import Callable, Sequence

from bubblevision.review.web import sentence

_LONGEST_PAUSE = 20.0
_RETRY_SECONDS = 3.0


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
