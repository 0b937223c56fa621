"""`analyze --each`: the runs one after another on one pool of workers, then their comparison."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.jobs import analysis
from bubblevision.jobs.batch_warnings import shared_warnings
from bubblevision.jobs.comparison.compare import Comparison, refuse_to_overwrite, write_comparison
from bubblevision.jobs.comparison.splitting import Part, split
from bubblevision.jobs.own_settings import with_own_settings
from bubblevision.run.folder import layout
from bubblevision.run.folder.inputs import identify
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import DETECTING, WAITING, Progress
from bubblevision.run.pipeline.executors import pool_for
from bubblevision.run.settings import SettingError, Settings


def analyze_each(
    settings: Settings,
    progress: Progress | None = None,
    advise: Callable[[str], object] | None = None,
) -> Comparison:
    """A run that is up to date is only opened, and one that fails stops no other."""
    if settings.out is None:
        raise SettingError("out", "name the folder to write the results to.")
    folder = settings.out
    settings.conditions()
    refuse_to_overwrite(folder, overwrite=settings.overwrite)
    parts, warnings = split(settings)
    renamed = _earlier_names(parts, folder)
    warnings += [
        f"The run {old.name} is of the same pictures as {name}, and `compare` would list both. "
        f"Once you have seen that {name} has your corrections, delete {old}."
        for name, old in renamed.items()
    ]
    bar = _OneBar(parts, progress)
    outcomes: dict[str, StoredRun | str] = {}
    notes: dict[str, list[str]] = {}
    advised: list[str] = []

    def advise_once(sentence: str) -> None:
        if advise and not advised:
            advise(sentence)
        advised.append(sentence)

    waiting = deque(parts)
    with files.locked(folder):
        while waiting:
            left = len(waiting)
            try:
                # An error may have broken the pool, so the runs after it get a new one.
                with pool_for(settings, bar.total, max(part.pixels for part in parts)) as pool:
                    while waiting:
                        bar.begin(part := waiting.popleft())
                        place = folder / part.name
                        given = settings.changed(inputs=part.inputs, out=place, each=None)
                        own = with_own_settings(given, _earlier(place, renamed.get(part.name)))
                        outcomes[part.name] = analysis.execute(
                            own.settings,
                            bar,
                            origin=renamed.get(part.name),
                            unless_current=own.unchanged,
                            pool=pool,
                            advise=advise_once,
                        )
                        own.remember()
                        notes[part.name] = own.notes()
            except InputError as error:
                if len(waiting) == left:
                    raise
                outcomes[part.name] = str(error)
        if not any(isinstance(outcome, StoredRun) for outcome in outcomes.values()):
            name, problem = next(iter(outcomes.items()))
            raise InputError(f"No run succeeded. The first, {name}: {problem}")
        bar.finish()
        kept = [each.sentence(len(parts)) for each in shared_warnings(notes, exact=True)]
        return write_comparison(outcomes, folder, settings, warnings, kept)


def _earlier(place: Path, renamed_from: Path | None) -> Path:
    return renamed_from if renamed_from and not layout.is_run(place) else place


def _earlier_names(parts: list[Part], folder: Path) -> dict[str, Path]:
    """For each sub-folder or recording that was renamed, its run under the old name."""
    left_behind = {
        digest: run
        for run in layout.runs_in(folder)
        if (manifest := layout.earlier_run(run))
        and not any(Path(item).exists() for item in manifest.inputs)
        and run.name.lower() not in {part.name.lower() for part in parts}
        for digest in manifest.digests
    }
    if not left_behind:
        return {}
    found = {part.name: left_behind.get(identify([part.first_file]).digest) for part in parts}
    return {name: run for name, run in found.items() if run}


class _OneBar:
    """The frames detected in all runs together."""

    def __init__(self, parts: list[Part], progress: Progress | None) -> None:
        self.total = sum(part.frames for part in parts)
        self._progress = progress or (lambda stage, done, total: None)
        self._stage = f"Analysing {len(parts)} runs"
        self._before = self._frames = self._done = 0

    def begin(self, part: Part) -> None:
        self._before, self._frames, self._done = self._before + self._frames, part.frames, 0
        self._progress(self._stage, self._before, self.total)

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage == DETECTING:
            self._done = self._frames * done // total
        shown = stage if stage.startswith(WAITING) else self._stage
        self._progress(shown, self._before + self._done, self.total)

    def finish(self) -> None:
        self._progress(self._stage, self.total, self.total)
