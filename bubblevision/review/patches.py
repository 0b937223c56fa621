"""The check of the run under review: dealing its patches, and keeping them true to the edits."""

import threading
from typing import TypedDict

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.measuring.checking import CHECK_FILE, CheckBlock, Patch, read_checks
from bubblevision.review.saved import stamp
from bubblevision.review.state import State
from bubblevision.review.steps import Step
from bubblevision.run.pipeline.check import Check


class PatchView(TypedDict):
    number: int
    position: int | None
    box: tuple[int, int, int, int]
    complete: bool


class CheckView(TypedDict):
    patches: list[PatchView]
    figures: CheckBlock | None


class Patches:
    """Measuring the whole run is slow, so one `Check` serves while detections and limits stay."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._kept: tuple[State, Check] | None = None
        self._stamp: tuple[int, int] | None = None

    def view(self, state: State) -> CheckView:
        with self._lock:
            check = self._check(state)
            patches = [
                PatchView(
                    number=p.number, position=check.position(p), box=p.box, complete=p.complete
                )
                for p in check.patches
            ]
            return {"patches": patches, "figures": check.estimate()}

    def deal(self, state: State) -> int | None:
        """The number of the patch to work on; None if all are complete."""
        with self._lock:
            patch = self._check(state).deal()
            self._saved(state)
            return patch.number if patch else None

    def complete(self, state: State, number: int) -> None:
        with self._lock:
            check = self._check(state)
            patch = next((patch for patch in check.patches if patch.number == number), None)
            position = check.position(patch) if patch else None
            if position is None:
                raise InputError(f"Patch {number} is not part of this run; reload the page.")
            check.complete(number, state.frame(position)[1])
            self._saved(state)

    def reopen_changed(self, state: State, step: Step) -> None:
        """A complete patch holds what the user saw then, so a correction in it opens it again."""
        for patch in read_checks(state.saved.folder).patches:
            if patch.complete and _changes(step, patch):
                with self._lock:
                    self._check(state).reopen(patch.number)
                    self._saved(state)

    def _check(self, state: State) -> Check:
        written = stamp(state.saved.folder / CHECK_FILE)
        if not (self._kept and self._kept[0].measures_like(state) and written == self._stamp):
            self._kept, self._stamp = (state, Check(state.saved.store, state.settings)), written
        return self._kept[1]

    def _saved(self, state: State) -> None:
        self._stamp = stamp(state.saved.folder / CHECK_FILE)


def _changes(step: Step, patch: Patch) -> bool:
    centres = [
        ellipse[:2]
        for edit in (*step.removed, *step.added)
        if edit.picture == (patch.source, patch.index) and edit.action != "checked"
        for ellipse in (edit.detected, edit.drawn)
        if ellipse
    ]
    return bool(patch.holds(*np.reshape(centres, (-1, 2)).T).any())
