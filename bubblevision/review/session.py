"""The review of one run folder: its present state, undo, and keeping the files up to date.

An edit reaches edits.json before the page hears of it. The tables and the report follow in the
background, through the same functions as on the command line.
"""

import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.jobs import analysis
from bubblevision.jobs.overviews import overviews_with
from bubblevision.measuring.checking import read_checks
from bubblevision.output import report
from bubblevision.output.result import Result
from bubblevision.review.background import Saver
from bubblevision.review.controls import Sliders
from bubblevision.review.corrections import Action, CorrectionResult, carry_out
from bubblevision.review.overviews import OverviewPage
from bubblevision.review.patches import Patches
from bubblevision.review.state import Changes, Saved, State, stamp
from bubblevision.review.steps import Step
from bubblevision.review.tally import Tally
from bubblevision.run.folder import layout
from bubblevision.run.folder.edits import read_edits, write_edits
from bubblevision.run.folder.inputs import InputPictures
from bubblevision.run.folder.layout import REPORT
from bubblevision.run.folder.stale import check_includes

# Seconds without a change before the tables are written, and then the report and comparisons.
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
        self._pictures = InputPictures(self.state.settings, self.state.saved.manifest)
        self.overviews = [OverviewPage(each) for each in overviews_with(folder)]
        self.saver = Saver([self._write_tables, self._write_pages], _PAUSES)
        self.saver.wake()  # the last review may have been cut short

    @property
    def is_saved(self) -> bool:
        """Whether the tables and the summary hold every edit, limit and patch."""
        state = self.state
        return state.is_saved and check_includes(state.saved.summary, read_checks(self.folder))

    @property
    def revision(self) -> str:
        """Changes with every correction, limit and patch, from any tab or program."""
        return str(hash((self.state.revision, stamp(self.folder / layout.CHECK))))

    def picture(self, position: int) -> Picture:
        return self._pictures.read(position)

    def edit(self, asked: Action) -> CorrectionResult:
        with self._lock:
            outcome = carry_out(self.state, asked, lambda: self.picture(asked.position))
            step, undo = outcome.step, self.history["undo"]
            just_drawn = bool(undo) and set(step.removed) <= set(undo[-1].added)
            note = self.take(step, join=asked.action == "absorb" and just_drawn)
            return replace(outcome, note=" ".join(filter(None, [outcome.note, note])) or None)

    def take(self, step: Step, *, join: bool = False) -> str | None:
        """Returns a note on the patches. With `join`, one undo reverses the step before it too."""
        with self._lock:
            if step.removed == step.added:
                return None
            note, undo = self._apply(step), self.history["undo"]
            undo.append(undo.pop().then(step) if join else step)
            self.history["redo"].clear()
            return note

    def travel(self, direction: str) -> tuple[Step | None, str | None]:
        """Undo or redo. Returns what that did, and a note on the patches."""
        with self._lock:
            if not self.history[direction]:
                return None, None
            step = self.history[direction][-1].reversed()
            note = self._apply(step)
            self.history[direction].pop()
            self.history["redo" if direction == "undo" else "undo"].append(step)
            return step, note

    def complete_patch(self, number: int) -> None:
        with self._lock:
            self.patches.complete(self.state, number)
        self.saver.wake()

    def reopen_patch(self, number: int) -> None:
        with self._lock:
            self.patches.reopen(self.state, number)
        self.saver.wake()

    def change_settings(self, values: Changes) -> None:
        with self._lock:
            state = _with_changes(self.state, self.state.saved, self.state.changes | values)
            _ = state.sampling  # refuses limits that contradict each other
            self.state = state
        self.saver.wake()

    def relocate(self, path: Path) -> None:
        """Point the run at its inputs in a new place. They must be the very same files."""
        pictures = InputPictures(
            self.state.settings.changed(inputs=path), self.state.saved.manifest
        )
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
        """One that is up to date is only read, since teaching holds `saver.writing` for long."""
        with suppress(FileNotFoundError):
            if self.is_saved:
                return (self.folder / REPORT).read_bytes()
        with self.saver.writing:
            self._write_tables()
            self._write_report()
            return (self.folder / REPORT).read_bytes()

    def close(self) -> None:
        self.saver.close()
        self._pictures.close()
        self._write_tables()
        result = Result(self.folder)
        video_is_due = result.settings.overlay_video and not (self.folder / layout.OVERLAY).exists()
        if video_is_due or not (self.folder / REPORT).exists():
            analysis.write_report(result)
        self._write_pages()

    def _apply(self, step: Step) -> str | None:
        before = self.state
        edits = step.applied_to(self.state.edits)
        write_edits(self.folder, edits)
        self._edits_stamp = stamp(self.folder / layout.EDITS)
        self.state = State(self.state.saved, edits, self.state.changes)
        note = self.patches.follow(before, self.state)
        self.saver.wake()
        return note

    def _write_tables(self) -> bool:
        if self.is_saved:
            return False
        before = self.state
        analysis.remeasure(self.folder, report=False, progress=None, **before.changes)
        self._reload(written=before.changes)
        return True

    def _write_pages(self) -> bool:
        return any([self._write_report(), *(overview.update() for overview in self.overviews)])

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
            self._replace_pictures(InputPictures(self.state.settings, saved.manifest))

    def _replace_pictures(self, pictures: InputPictures) -> None:
        earlier, self._pictures = self._pictures, pictures
        earlier.close()


def _with_changes(state: State, saved: Saved, changes: Changes) -> State:
    differing = {k: value for k, value in changes.items() if value != saved.settings.as_written(k)}
    return State(saved, state.edits, differing)
