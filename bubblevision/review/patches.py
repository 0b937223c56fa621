"""The check of the run under review: dealing its patches, and keeping them true to the edits."""

import hashlib
import threading
from typing import TypedDict

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.measuring.checking import CHECK_FILE, CheckBlock, Patch, read_checks
from bubblevision.review.controls import with_controls
from bubblevision.review.corrections import open_offer
from bubblevision.review.state import State, stamp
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
            if figures := check.estimate():
                figures["notes"] = list(map(with_controls, figures["notes"]))
            return {"patches": patches, "figures": figures}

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
            if (offer := open_offer(state)) and offer["position"] == position:
                raise InputError("First remove the red ellipses (Enter), or keep them (Esc).")
            check.complete(number, state.frame(position)[1])
            self._saved(state)

    def reopen(self, state: State, number: int) -> None:
        with self._lock:
            self._check(state).reopen(number)
            self._saved(state)

    def follow(self, before: State, after: State) -> str | None:
        """A complete patch holds what the user saw then, so a correction in it opens it again.

        It is complete once more when its corrections are as they were. Returns what to tell.
        """
        notes = []
        for patch in read_checks(after.saved.folder).patches:
            if not (patch.complete or patch.complete_with):
                continue
            was, now = _corrections_in(patch, before), _corrections_in(patch, after)
            if was == now or not (patch.complete or now == patch.complete_with):
                continue
            with self._lock:
                if patch.complete:
                    self._check(after).reopen(patch.number, complete_with=was)
                    notes.append(
                        f"You changed patch {patch.number}. Complete it again under Check."
                    )
                else:
                    self._check(after).complete_as_before(patch.number)
                    notes.append(f"Patch {patch.number} is complete again.")
                self._saved(after)
        return " ".join(notes) or None

    def _check(self, state: State) -> Check:
        written = stamp(state.saved.folder / CHECK_FILE)
        if not (self._kept and self._kept[0].measures_like(state) and written == self._stamp):
            self._kept, self._stamp = (state, Check(state.saved.store, state.settings)), written
        return self._kept[1]

    def _saved(self, state: State) -> None:
        self._stamp = stamp(state.saved.folder / CHECK_FILE)


def _corrections_in(patch: Patch, state: State) -> str:
    """A fingerprint of the edits that change a bubble whose centre is in the patch."""
    found = []
    for edit in state.edits_by_picture.get((patch.source, patch.index), []):
        centres = [each[:2] for each in (edit.detected, edit.drawn, *edit.fragments) if each]
        if edit.action != "checked" and patch.holds(*np.reshape(centres, (-1, 2)).T).any():
            found.append(repr([edit.action, edit.outline, edit.polygon, edit.fragments]))
    return hashlib.blake2b("".join(sorted(found)).encode(), digest_size=8).hexdigest()
