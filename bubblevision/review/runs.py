"""A folder of several runs, from `analyze --each` or a campaign, of which the user picks one."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.review.workspace import Workspace
from bubblevision.run.folder import layout
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.settings import path_from


class Listed(NamedTuple):
    name: str
    address: str
    cells: tuple[str, ...] = ()
    problem: str | None = None


class Runs:
    """A run is read only when its page is opened."""

    def __init__(self, folder: Path, runs: list[Path]) -> None:
        self.folder = folder
        self._runs = {f"runs/{number}": run for number, run in enumerate(runs, start=1)}
        self.workspaces = {address: Workspace(run) for address, run in self._runs.items()}

    def listed(self) -> list[Listed]:
        listed = []
        for address, run in self._runs.items():
            try:
                listed.append(Listed(run.name, f"{address}/", _cells(StoredRun(run))))
            except InputError as error:
                listed.append(Listed(run.name, f"{address}/", problem=str(error)))
        return listed

    def close(self) -> None:
        """One run that cannot be saved does not keep the others from it."""
        with ExitStack() as stack:
            for workspace in self.workspaces.values():
                stack.callback(workspace.close)


def open_path(path: Path) -> Workspace | Runs:
    """Pictures come before the runs that may lie among them, unless we wrote the folder."""
    path = path_from(path)
    runs = [] if layout.is_run(path) else layout.runs_in(path)
    if runs and any((path / name).exists() for name in (files.HIDDEN, layout.REPORT)):
        return Runs(path, runs)
    workspace = Workspace(path)
    try:
        workspace.open()
    except InputError:
        if not runs:
            raise
        return Runs(path, runs)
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
        str(edits["count"] if edits else 0),
        str(len(summary["warnings"])),
    )
