"""Pictures given from Python, as files where they can be: a run folder can find files again."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bubblevision.common import files
from bubblevision.pictures import Frames
from bubblevision.pictures.arrays import Stack, open_stack
from bubblevision.run.settings import SettingError, Settings

_COPY = "array-"


def as_files(frames: Frames, settings: Settings) -> Settings | None:
    """The settings that read the same as a view from `open_frames`, if any do."""
    if frames.opened_as is None or frames.numbers.step < 0:
        return None
    paths, fps = frames.opened_as
    numbers = frames.numbers[settings.start : settings.stop]
    if not numbers:
        raise SettingError("start", f"there are only {len(frames)} frames; start before their end.")
    if settings.stride == "auto" and numbers.step > 1:
        raise SettingError("stride", "auto needs every frame; give the frames without a step.")
    return settings.changed(
        inputs=paths,
        fps=settings.as_written("fps") or fps,
        start=numbers.start,
        # Without a stop, the end of a recording that is cut short is reported.
        stop=None if numbers.stop >= frames.whole_length else numbers.stop,
        stride="auto" if settings.stride == "auto" else numbers.step * settings.stride,
        rotate=frames.rotation + settings.rotate,
    )


def is_in_memory(stack: Stack) -> bool:
    items = stack if isinstance(stack, list | tuple) else [stack]
    return all(isinstance(item, np.ndarray) and not isinstance(item, np.memmap) for item in items)


@contextmanager
def kept_in(folder: Path, stack: Stack) -> Iterator[Path]:
    """A copy of the pictures in a run folder. It replaces an earlier one if the run succeeds."""
    import tifffile

    frames, content = open_stack(stack, None), hashlib.blake2b(digest_size=6)
    for image in map(frames.in_colour, range(len(frames))):
        content.update(f"{image.shape}{image.dtype}".encode() + image.tobytes())
    place = folder / files.HIDDEN / f"{_COPY}{content.hexdigest()}"
    is_new = not place.exists()
    try:
        for index in range(len(frames)):
            if not (path := place / f"{index:06}.tif").exists():
                image = frames.in_colour(index)
                model = "rgb" if image.ndim == 3 else "minisblack"
                with files.atomic(path) as partial:
                    tifffile.imwrite(partial, image, photometric=model, metadata=None)
        yield place
    except Exception:
        if is_new:
            shutil.rmtree(place, ignore_errors=True)
        raise
    if not any(folder.glob("earlier-*")):  # a run that was set aside still needs its pictures
        for other in set(place.parent.glob(f"{_COPY}*")) - {place}:
            shutil.rmtree(other, ignore_errors=True)


def with_own_copies(settings: Settings, origin: Path) -> Settings:
    """For a repeat: the arrays and outlines that `origin` keeps would go with its next run."""
    assert settings.out
    theirs, own = origin / files.HIDDEN, settings.out / files.HIDDEN

    def copied(path: Path) -> Path:
        if not path.exists() or path.resolve().parent != theirs.resolve():
            return path
        for file in path.iterdir() if path.is_dir() else [path]:
            if not (target := own / file.relative_to(path.parent)).exists():
                with files.atomic(target) as partial:
                    shutil.copy2(file, partial)
        return own / path.name

    outlines = settings.outlines and copied(settings.outlines)
    return settings.changed(inputs=list(map(copied, settings.inputs)), outlines=outlines)
