"""The run folder: its files, the guard against overwriting, and the swap of old results for new."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.run.manifest import MANIFEST, Manifest
from bubblevision.run.pipeline import read_pipeline

FORMAT = 1
BUBBLES, FRAMES, TRACKS = "bubbles.csv", "frames.csv", "tracks.csv"
SUMMARY, PIPELINE, OVERLAY = "summary.json", "pipeline.toml", "overlay.mp4"
DETAILS = Path(files.HIDDEN, "details.json")
OFFSETS = Path(files.HIDDEN, "offsets.npy")

_STAGING = Path(files.HIDDEN, "staging")
_RESULTS = (BUBBLES, FRAMES, TRACKS, SUMMARY, OVERLAY, "report.html")


def earlier_run(folder: Path) -> Manifest | None:
    try:
        return Manifest.read(folder)
    except InputError:
        return None


def same_inputs(earlier: Manifest | None, manifest: Manifest) -> bool:
    """The same places, whatever is in them now, or the same content in other places."""
    return earlier is not None and (
        set(earlier.inputs) == set(manifest.inputs) or earlier.digests == manifest.digests
    )


def refuse_to_overwrite(folder: Path, earlier: Manifest | None, manifest: Manifest) -> None:
    remedy = "choose another --out, or give --overwrite to replace"
    if earlier is None:
        if _is_bare_run_of(folder, manifest):
            return
        if found := next((name for name in _RESULTS if (folder / name).exists()), None):
            raise InputError(f"{folder} already holds a {found}; {remedy} it.")
    elif not same_inputs(earlier, manifest) and (folder / SUMMARY).exists():
        raise InputError(f"{folder} holds a finished run of {earlier.inputs[0]}; {remedy} it.")


def _is_bare_run_of(folder: Path, manifest: Manifest) -> bool:
    """A run that was copied without its hidden folder still names its inputs."""
    try:
        inputs = {item.as_posix() for item in read_pipeline(folder / PIPELINE).get("inputs", [])}
    except InputError:
        return False
    return (folder / SUMMARY).exists() and inputs == set(manifest.inputs)


def set_edits_aside(folder: Path) -> None:
    """Corrections of other pictures must not touch these, but are too much work to delete."""
    from bubblevision.run.edits import EDITS_FILE

    if (folder / EDITS_FILE).exists():
        names = (folder / f"edits.earlier-{number}.json" for number in range(1, 10_000))
        (folder / EDITS_FILE).rename(next(name for name in names if not name.exists()))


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
