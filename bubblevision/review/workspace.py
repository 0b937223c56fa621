"""What the server works on: a set-up, the run that it starts and its review; or several runs."""

import os
import stat
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.jobs import analysis
from bubblevision.jobs.overviews import runs_of
from bubblevision.review.background import Job
from bubblevision.review.overviews import OverviewPage
from bubblevision.review.session import Session
from bubblevision.review.setup import Setup
from bubblevision.review.web import sentence
from bubblevision.run.folder import layout
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.settings import Settings, path_from


class Workspace:
    def __init__(self, path: Path) -> None:
        self._path = path_from(path)
        self._lock = threading.RLock()
        self._session: Session | None = None
        self._setup: Setup | None = None
        self.job: Job | None = None
        self.finished_run: Path | None = None

    def open(self) -> None:
        """Read the run or the pictures, unless that has been done."""
        with self._lock:
            if self._session or self._setup or self.job:
                return
            path = self._path
            if layout.is_run(path) or (path / files.HIDDEN).is_dir():
                self.finished_run = path
                self.open_results()
                return
            out = _default_out(path)
            settings = Settings.build(inputs=path, out=out)
            if layout.is_run(out) and (earlier := StoredRun(out).settings).inputs == (path,):
                self.finished_run, settings = out, earlier
            self._setup = Setup(settings)
            if self._setup.footage and not self.finished_run:
                self._setup.settings = settings.changed(stride="auto")

    @property
    def reviewing(self) -> bool:
        return self._session is not None

    @property
    def session(self) -> Session:
        if self._session is None:
            raise InputError("No finished run is open; reload the page.")
        self._session.follow_folder()
        return self._session

    @property
    def setup(self) -> Setup:
        """The set-up. During a review it starts from the settings in force."""
        with self._lock:
            settings = self.session.state.settings if self._session else None
            if settings and (self._setup is None or self._setup.settings != settings):
                self._close_setup()
                self._setup = Setup(settings)
            if self._setup is None:
                raise InputError("No pictures are open; reload the page.")
            return self._setup

    def open_results(self) -> None:
        with self._lock:
            if self._session is None and self.finished_run and not self.running:
                self._session = Session(self.finished_run)

    @property
    def running(self) -> bool:
        return self.job is not None and self.job.running

    def start_run(self, settings: Settings) -> None:
        """Corrections and patches follow into a new folder."""
        origin = None if self.finished_run == settings.out else self.finished_run

        def run(progress: Progress) -> None:
            self.finished_run = analysis.execute(settings, progress, origin=origin).folder
            self._session = Session(self.finished_run)

        with self._lock:
            self._refuse_while_running()
            self._close_session()
            self.job = Job(run)

    def run_again(self, settings: Settings) -> None:
        """From the results page, which goes on with the earlier results if this run stops."""
        folder = self.session.folder

        def run(progress: Progress) -> None:
            try:
                analysis.execute(settings.changed(out=folder), progress, report=False)
            finally:
                self._session = Session(folder)

        with self._lock:
            self._refuse_while_running()
            _ = self.setup  # a page that is loaded meanwhile is the set-up, with the progress
            self._close_session()
            self.job = Job(run)

    def start_job(self, work: Callable[[Progress], None]) -> None:
        """Work beside the review, which stays open."""
        with self._lock:
            self._refuse_while_running()
            self.job = Job(work)

    def close(self) -> None:
        if self.job:
            self.job.stop()
            self.job.wait()
        self._close_setup()
        self._close_session()

    def _refuse_while_running(self) -> None:
        if self.running:
            raise InputError("An analysis or a teaching is running. Wait for it, or stop it first.")

    def _close_session(self) -> None:
        if self._session:
            self._session.close()
            self._session = None

    def _close_setup(self) -> None:
        if self._setup:
            self._setup.close()
            self._setup = None


def _default_out(path: Path) -> Path:
    """Beside the pictures if that can be written to, and else in the current folder."""
    parent = path.parent
    writable = os.access(parent, os.W_OK) and parent.stat().st_mode & stat.S_IWUSR
    name = path.name if path.is_dir() else path.stem
    return (parent if writable else Path.cwd()) / f"{name}-results"


class Listed(NamedTuple):
    name: str
    address: str
    cells: tuple[str, ...] = ()
    problem: str | None = None


class RunList:
    """A run is read only when its page is opened."""

    def __init__(self, folder: Path, runs: dict[str, Path], overview: OverviewPage | None) -> None:
        self.folder, self.overview = folder, overview
        self._runs = {f"runs/{n}": named for n, named in enumerate(runs.items(), start=1)}
        # Two rows of a campaign may name one run, which must have only one review.
        of_run = {run: Workspace(run) for run in runs.values()}
        self.workspaces = {address: of_run[run] for address, (_, run) in self._runs.items()}

    def save(self) -> None:
        """Bring the tables of the open runs up to date with their corrections."""
        for workspace in self.workspaces.values():
            if workspace.reviewing and not workspace.session.is_saved:
                # The page of that run shows the problem, and the others can still be opened.
                with suppress(InputError, OSError):
                    workspace.session.report()

    def listed(self) -> list[Listed]:
        self.save()
        listed = []
        for address, (name, run) in self._runs.items():
            try:
                listed.append(Listed(name, f"{address}/", _cells(StoredRun(run))))
            except InputError as error:
                listed.append(Listed(name, f"{address}/", problem=sentence(error)))
        return listed

    def close(self) -> None:
        """One run that cannot be saved does not keep the others from it."""
        with ExitStack() as stack:
            for workspace in dict.fromkeys(self.workspaces.values()):
                stack.callback(workspace.close)


def open_path(path: Path) -> Workspace | RunList:
    """Pictures come before the runs that may lie among them, unless we wrote the folder."""
    path = path_from(path)
    if named := runs_of(path):
        return RunList(path, named, OverviewPage(path))
    found = [] if layout.is_run(path) else layout.runs_in(path)
    runs = {run.relative_to(path).as_posix().removeprefix("runs/"): run for run in found}
    if runs and any((path / name).exists() for name in (files.HIDDEN, layout.REPORT)):
        return RunList(path, runs, None)
    workspace = Workspace(path)
    try:
        workspace.open()
    except InputError:
        if not runs:
            raise
        return RunList(path, runs, None)
    return workspace


def _cells(result: StoredRun) -> tuple[str, ...]:
    summary = result.summary
    size, edits, check = summary["size"], summary["edits"], summary.get("check")
    low, high = size["d32_interval"] or (None, None)
    return (
        f"{summary['frames']['read']:,}",
        f"{size['d32']:#.4g} {size['unit']}" if size["d32"] else "no bubbles",
        f"{low:#.4g} to {high:#.4g}" if low and high else "",
        f"{check['d32']:#.4g} {check['unit']}" if check and check["d32"] else "",
        str(edits.get("corrections", edits["count"]) if edits else 0),
        str(len(summary["warnings"])),
    )
