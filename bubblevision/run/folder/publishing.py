"""Puts new results in the place of the old ones: all of them, or none."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from bubblevision.common import files
from bubblevision.run.folder import layout
from bubblevision.run.folder.manifest import MANIFEST

_STAGING = Path(files.HIDDEN, "staging")
_REPLACED = Path(files.HIDDEN, "replaced")
# The same command goes on from these after a crash, so they are never absent for a moment.
_ALWAYS_THERE = (MANIFEST, *map(Path, (*layout.USER_FILES, layout.PIPELINE)))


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


def publish(staged: Path, folder: Path, obsolete: Sequence[Path] = ()) -> None:
    """Move staged results into place, and remove what showed the old numbers.

    There is a summary only while the files belong together. If a file cannot be moved, as on
    Windows while another program has it open, all the old ones are put back.
    """
    # On drives without file attributes, macOS keeps them in a ._name that moves with its file.
    listed = (path for path in staged.rglob("*") if not path.name.startswith("._"))
    new = [path.relative_to(staged) for path in listed if path.is_file()]
    new.sort(key=lambda path: (path != MANIFEST, path == Path(layout.SUMMARY)))
    results = layout.SUMMARY, layout.TRACKS, layout.PROFILES, layout.DETACHMENTS, layout.OVERLAY
    derived = [*map(Path, results), *layout.report_files()]
    old = [path for path in dict.fromkeys([*derived, *obsolete, *new]) if (folder / path).exists()]
    for path in old:
        files.refuse_if_held(folder / path)

    replaced = folder / _REPLACED
    shutil.rmtree(replaced, ignore_errors=True)
    taken_out, put_in = [], []
    try:
        for path in old:
            (replaced / path).parent.mkdir(parents=True, exist_ok=True)
            if path in _ALWAYS_THERE and path in new:
                shutil.copy2(folder / path, replaced / path)
            else:
                files.move(folder / path, replaced / path, named=folder / path)
            taken_out.append(path)
        for path in new:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            files.replace(staged / path, folder / path)
            put_in.append(path)
    except BaseException:
        for path in set(put_in) - set(taken_out):
            (folder / path).unlink(missing_ok=True)
        for path in reversed(taken_out):
            if path in put_in or not (folder / path).exists():
                files.move(replaced / path, folder / path, named=folder / path)
        shutil.rmtree(replaced, ignore_errors=True)
        raise
    shutil.rmtree(replaced, ignore_errors=True)
