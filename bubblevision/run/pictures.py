"""Finds the pictures of a finished run again, and makes sure that they are the same ones."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from bubblevision.errors import InputError
from bubblevision.frames import Frames
from bubblevision.run.identity import identify
from bubblevision.run.manifest import Manifest
from bubblevision.run.settings import Settings
from bubblevision.run.survey import is_still, open_all


class InputsMoved(InputError):
    """A run's pictures are no longer where they were, or no longer the same."""


class Pictures:
    def __init__(self, settings: Settings, manifest: Manifest) -> None:
        self._settings, self._manifest = settings, manifest
        self._confirmed: set[str] = set()

    def read(self, position: int) -> NDArray[Any]:
        number, place = self._manifest.locate(position)
        series = self._manifest.series[number]
        if series.still:
            frames, index = self._find(series.sources[place], series.digests[place])
            return frames[index]
        frames, _ = self._find(series.sources[0], series.digests[0])
        return frames[series.numbers[place]]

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
        if source not in self._confirmed:
            paths = [frames.path(index)] if is_still(frames) else frames.files
            if identify(paths).digest != digest:
                raise InputsMoved(
                    f"{source} in {where} is not the file that was analysed; {remedy}."
                )
            self._confirmed.add(source)
        return frames, index

    @cached_property
    def _by_source(self) -> dict[str, tuple[Frames, int]]:
        try:
            sets = open_all(self._settings).sets
        except InputError as error:
            raise InputsMoved(f"The pictures of this run cannot be opened: {error}") from error
        return {
            frames.source(index): (frames, index)
            for frames in sets
            for index in range(len(frames) if is_still(frames) else 1)
        }
