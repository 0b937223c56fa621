"""The review of one run folder: its present state, undo, and keeping the files up to date.

An edit reaches edits.json before the page hears of it. The tables and the report follow in the
background, through the same functions as on the command line.
"""

import threading
from pathlib import Path

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.jobs import analysis
from bubblevision.measuring.checking import read_checks
from bubblevision.output import report
from bubblevision.output.result import Result
from bubblevision.review.corrections import Action, Outcome, carry_out
from bubblevision.review.patches import Patches
from bubblevision.review.saved import Saved, stamp
from bubblevision.review.saver import Saver
from bubblevision.review.sliders import Sliders
from bubblevision.review.state import Changes, State
from bubblevision.review.steps import Step
from bubblevision.review.tally import Tally
from bubblevision.run.folder import layout
from bubblevision.run.folder.edits import read_edits, write_edits
from bubblevision.run.folder.inputs import Pictures
from bubblevision.run.folder.layout import REPORT
from bubblevision.run.folder.stale import check_includes

# Seconds without a change before the tables are written, and then the report.
_PAUSES = (0.3, 2.0)


class Session:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()  # held while the state is replaced
        self._edits_stamp = stamp(folder / layout.EDITS)
        self.state = State(Saved(folder), tuple(read_edits(folder)))
        self.sliders = Sliders(self.state)
        self.tally, self.patches = Tally(), Patches()
        self.history: dict[str, list[Step]] = {"undo": [], "redo": []}
        self._pictures = Pictures(self.state.settings, self.state.saved.manifest)
        self.saver = Saver([self._write_tables, self._write_report], _PAUSES)
        self.saver.wake()  # the last review may have been cut short

    @property
    def is_saved(self) -> bool:
        """Whether the tables and the summary hold every edit, limit and patch."""
        state = self.state
        return state.is_saved and check_includes(state.saved.summary, read_checks(self.folder))

    def picture(self, position: int) -> Picture:
        return self._pictures.read(position)

    def edit(self, asked: Action) -> Outcome:
        with self._lock:
            outcome = carry_out(self.state, asked, lambda: self.picture(asked.position))
            last = self.history["undo"][-1].added if self.history["undo"] else ()
            just_drawn = any(edit.drawn == asked.bubble for edit in last)
            self.take(outcome.step, join=asked.action == "absorb" and just_drawn)
            return outcome

    def take(self, step: Step, *, join: bool = False) -> None:
        """With `join`, one undo reverses this step and the one before it."""
        with self._lock:
            if step.removed != step.added:
                self._apply(step)
                undo = self.history["undo"]
                undo.append(undo.pop().then(step) if join else step)
                self.history["redo"].clear()

    def travel(self, direction: str) -> Step | None:
        """Undo or redo, and return what that did."""
        with self._lock:
            if not self.history[direction]:
                return None
            step = self.history[direction][-1].reversed()
            self._apply(step)
            self.history[direction].pop()
            self.history["redo" if direction == "undo" else "undo"].append(step)
            return step

    def complete_patch(self, number: int) -> None:
        with self._lock:
            self.patches.complete(self.state, number)
        self.saver.wake()

    def change_settings(self, values: Changes) -> None:
        with self._lock:
            state = _with_changes(self.state, self.state.saved, self.state.changes | values)
            _ = state.sampling  # refuses limits that contradict each other
            self.state = state
        self.saver.wake()

    def relocate(self, path: Path) -> None:
        """Point the run at its inputs in a new place. They must be the very same files."""
        pictures = Pictures(self.state.settings.changed(inputs=path), self.state.saved.manifest)
        try:
            pictures.confirm_all()
        except InputError as error:
            cause = str(error).partition("; ")[0].replace("no longer", "not")
            raise InputError(f"{cause}; give the place of the pictures of this run.") from error
        self._replace_pictures(pictures)
        self.change_settings({"inputs": (path,)})

    def follow_folder(self) -> None:
        """Take in what another program has written: a new run, or other edits."""
        with self._lock:
            if (now := stamp(self.folder / layout.EDITS)) != self._edits_stamp:
                self.state = State(
                    self.state.saved, tuple(read_edits(self.folder)), self.state.changes
                )
                self._edits_stamp = now
                self.history = {"undo": [], "redo": []}
                self.saver.wake()
        if self.saver.writing.acquire(blocking=False):
            try:
                if stamp(self.folder / layout.SUMMARY) not in (None, self.state.saved.stamp):
                    self._reload()
            finally:
                self.saver.writing.release()

    def tables(self) -> Result:
        """The run with everything so far in its tables. Hold `saver.writing` while reading it."""
        with self.saver.writing:
            self._write_tables()
            return Result(self.folder)

    def report(self) -> bytes:
        with self.saver.writing:
            self._write_tables()
            self._write_report()
            return (self.folder / REPORT).read_bytes()

    def close(self, *, report: bool = True) -> None:
        self.saver.close()
        self._pictures.close()
        self._write_tables()
        result = Result(self.folder)
        video_is_due = result.settings.overlay_video and not (self.folder / layout.OVERLAY).exists()
        if report and (video_is_due or not (self.folder / REPORT).exists()):
            analysis.write_report(result)

    def _apply(self, step: Step) -> None:
        edits = step.applied_to(self.state.edits)
        write_edits(self.folder, edits)
        self._edits_stamp = stamp(self.folder / layout.EDITS)
        self.state = State(self.state.saved, edits, self.state.changes)
        self.patches.reopen_changed(self.state, step)
        self.saver.wake()

    def _write_tables(self) -> bool:
        if self.is_saved:
            return False
        before = self.state
        analysis.remeasure(self.folder, report=False, progress=None, **before.changes)
        self._reload(written=before.changes)
        return True

    def _write_report(self) -> bool:
        """The overlay video takes long, and waits for the end of the review."""
        if (self.folder / REPORT).exists():
            return False
        result = Result(self.folder)
        try:
            with files.locked(self.folder):
                report.write_report(result, formats=result.settings.figure_formats)
        finally:
            result.close()
        return True

    def _reload(self, written: Changes | None = None) -> None:
        earlier, saved = self.state, Saved(self.folder)
        with self._lock:
            # The user may meanwhile have put a setting back to what it was before this writing.
            wanted = {key: self.state.settings.as_written(key) for key in written or {}}
            self.state = _with_changes(self.state, saved, wanted | self.state.changes)
        same_inputs = self.state.settings.inputs == earlier.settings.inputs
        if not same_inputs or saved.manifest.chunks != earlier.saved.manifest.chunks:
            self._replace_pictures(Pictures(self.state.settings, saved.manifest))

    def _replace_pictures(self, pictures: Pictures) -> None:
        earlier, self._pictures = self._pictures, pictures
        earlier.close()


def _with_changes(state: State, saved: Saved, changes: Changes) -> State:
    differing = {k: value for k, value in changes.items() if value != saved.settings.as_written(k)}
    return State(saved, state.edits, differing)
