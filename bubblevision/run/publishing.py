"""Puts new results in the place of the old ones."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.run.layout import BUBBLES, FRAMES, OVERLAY, SUMMARY, TRACKS
from bubblevision.run.manifest import MANIFEST

_STAGING = Path(files.HIDDEN, "staging")


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A hidden folder to write results to, so that the old ones stay whole meanwhile."""
    staged = folder / _STAGING
    shutil.rmtree(staged, ignore_errors=True)
    for leftover in folder.glob(f"{files.UNFINISHED}*"):
        with suppress(OSError):
            leftover.unlink()
    (staged / files.HIDDEN).mkdir(parents=True, exist_ok=True)
    try:
        yield staged
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def publish(staged: Path, folder: Path) -> None:
    """Move staged results into place. There is a summary only while the files belong together."""
    for name in (BUBBLES, FRAMES, TRACKS):
        _refuse_if_held(folder / name)
    for name in (SUMMARY, TRACKS, OVERLAY):
        (folder / name).unlink(missing_ok=True)
    paths = [path.relative_to(staged) for path in staged.rglob("*") if path.is_file()]
    # The manifest goes first, as it is what lets the same command go on from here.
    for path in sorted(paths, key=lambda path: (path != MANIFEST, path == Path(SUMMARY))):
        files.replace(staged / path, folder / path)


def _refuse_if_held(path: Path) -> None:
    """On Windows a spreadsheet locks the table it shows; find out before anything is replaced."""
    try:
        path.open("rb+").close()
    except FileNotFoundError:
        pass
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be replaced; close the program that has it open and try again."
        ) from error
