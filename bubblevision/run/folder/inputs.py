"""A run's input files: opening them, and telling whether they are the ones seen before."""

from __future__ import annotations

import hashlib
import os
import uuid
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.detection.imported.folders import no_pictures
from bubblevision.pictures import Frames, OpenedInputs, open_inputs
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.settings import SettingError, Settings

_SAMPLES = 4
_SAMPLE_BYTES = 4096


class Identity(NamedTuple):
    digest: str  # of the sizes and of samples of the content; a copy has the same
    stamp: str  # the digest and the times of modification; any write changes it


def key(*parts: object) -> str:
    return hashlib.blake2b(ascii(parts).encode(), digest_size=10).hexdigest()


def identify(paths: Iterable[Path]) -> Identity:
    """Reads a few samples of each file, since a recording may have 200 GB."""
    content, times = hashlib.blake2b(digest_size=10), []
    for path in paths:
        try:
            with path.open("rb", buffering=0) as file:
                status = os.fstat(file.fileno())
                content.update(status.st_size.to_bytes(8))
                last = max(status.st_size - _SAMPLE_BYTES, 0)
                for sample in range(_SAMPLES):
                    file.seek(last * sample // (_SAMPLES - 1))
                    content.update(file.read(_SAMPLE_BYTES))
            times.append(status.st_mtime_ns)
        except OSError:
            # Reading the frame fails too, and is reported there.
            content.update(b"unreadable")
    return Identity(content.hexdigest(), key(content.hexdigest(), times))


def identify_all(frames: Frames, *, own_files: bool) -> list[Identity]:
    """One for each picture if they have `own_files`, or else one for the recording."""
    count = len(frames) if own_files else 1
    if not frames.has_files:
        # Whether a lazy stack has changed shows only by reading all of it, so it is always new.
        return [Identity(new, new) for new in (uuid.uuid4().hex for _ in range(count))]
    if own_files:
        return [identify([frames.path(place)]) for place in range(count)]
    return [identify(frames.files)]


def open_all(settings: Settings, stack: Frames | None = None) -> OpenedInputs:
    """The files that the settings name, or the `stack` that stands in for them."""
    if stack is not None:
        return OpenedInputs([stack.turned(settings.rotate)], [], [])
    if not settings.inputs:
        raise SettingError("inputs", "name the photos, folder or recording to analyse.")
    others = [settings.out, settings.background, settings.calibration, settings.mask_file]
    exclude = [path for path in others if path]
    exclude += no_pictures(settings.outlines, settings.inputs) if settings.outlines else []
    inputs = open_inputs(
        settings.inputs, fps=settings.fps, exclude=exclude, keep_copies=not settings.clock_check
    )
    inputs.sets = [frames.turned(settings.rotate) for frames in inputs.sets]
    return inputs


def input_paths(settings: Settings) -> dict[str, Any]:
    """The manifest's entries on where the inputs are."""
    try:
        relative = [Path(os.path.relpath(item, settings.out)) for item in settings.inputs]
    except ValueError:  # on another drive
        relative = []
    return {
        "inputs": [item.as_posix() for item in settings.inputs],
        "relative_inputs": [item.as_posix() for item in relative],
    }


def has_own_files(frames: Frames) -> bool:
    """Whether each picture has a file of its own."""
    return not frames.is_footage or frames.path(0) != frames.path(len(frames) - 1)


class InputsMoved(InputError):
    """A run's pictures are no longer where they were, or no longer the same."""


class InputPictures:
    """The pictures of a finished run, found again and confirmed to be the same."""

    def __init__(self, settings: Settings, manifest: Manifest, stack: Frames | None = None) -> None:
        self._settings, self._manifest, self._stack = settings, manifest, stack
        self._confirmed: set[str] = set()

    def read(self, position: int) -> NDArray[Any]:
        number, place = self._manifest.locate(position)
        series = self._manifest.series[number]
        if series.own_files:
            frames, index = self._find(series.sources[place], series.digests[place])
            return frames.in_channel(self._manifest.channel)[index]
        frames, _ = self._find(series.sources[0], series.digests[0])
        return frames.in_channel(self._manifest.channel)[series.numbers[place]]

    def confirm_all(self) -> None:
        for series in self._manifest.series:
            for source, digest in zip(series.sources, series.digests, strict=True):
                self._find(source, digest)

    def close(self) -> None:
        for frames in {frames for frames, _ in vars(self).get("_by_source", {}).values()}:
            frames.close()

    def _find(self, source: str, digest: str) -> tuple[Frames, int]:
        where = ", ".join(map(str, self._settings.inputs[:3]))
        remedy = "put it back, or set `inputs` in the run's pipeline.toml to where it is now"
        if source not in self._by_source:
            raise InputsMoved(f"{source} is no longer in {where}; {remedy}.")
        frames, index = self._by_source[source]
        if source not in self._confirmed and frames.has_files:
            paths = [frames.path(index)] if has_own_files(frames) else frames.files
            if identify(paths).digest != digest:
                raise InputsMoved(
                    f"{source} in {where} is not the file that was analysed; {remedy}."
                )
            self._confirmed.add(source)
        return frames, index

    @cached_property
    def _by_source(self) -> dict[str, tuple[Frames, int]]:
        if self._stack is None and not self._settings.inputs:
            raise InputsMoved(
                "This run was made of a lazy stack, whose pictures are not kept; to see them "
                "again, analyse its files."
            )
        # A stored run may have counted a copy that is left out today.
        settings = self._settings.changed(rotate=self._manifest.rotation, clock_check=False)
        try:
            sets = open_all(settings, self._stack).sets
        except InputError as error:
            raise InputsMoved(f"The pictures of this run cannot be opened: {error}") from error
        return {
            frames.source(index): (frames, index)
            for frames in sets
            for index in range(len(frames) if has_own_files(frames) else 1)
        }
