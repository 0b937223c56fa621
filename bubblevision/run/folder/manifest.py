"""What a run knows of its inputs, kept so that it can be measured again without them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError, model_validator

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.detection.detectors import METHODS, Method
from bubblevision.measuring.camera import Lens
from bubblevision.measuring.camera.column import ColumnOutline
from bubblevision.measuring.view.looking import View
from bubblevision.measuring.view.stuck import FixedObjects
from bubblevision.pictures import Box, Channel
from bubblevision.run.teaching import Lesson

MANIFEST = Path(files.HIDDEN, "manifest.json")
_SAMPLE_FRAMES = 48

PictureName = tuple[str, int]
"""A source file and the index of a frame inside it, which is 0 for a photo."""


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)

    def changed(self, **values: Any) -> Self:
        return self.model_copy(update=values)


class Series(_Frozen):
    """The frames taken from one recording, or all the photos of a run."""

    footage: bool
    # Whether each picture has a file of its own.
    own_files: bool = Field(
        validation_alias=AliasChoices("own_files", "still"), serialization_alias="still"
    )
    fps: float | None
    fps_origin: str | None
    shape: tuple[int, int]
    span: tuple[int, int, int]  # start, stop and step of the frame numbers
    times: Sequence[float] | None
    sources: Sequence[str]  # one per frame if `own_files`, and otherwise the recording's
    digests: Sequence[str]  # of the content of each source
    stamps: Sequence[str] = []  # the same with the time of its last change
    chunk_size: int
    chunks: Sequence[str] = []  # the key of each chunk's detections
    # What the swarm's motion showed when the run was last measured.
    repeats: Sequence[int] = []  # the numbers of the frames that repeat the one before
    mended_times: Sequence[float] | None = None  # in place of `times`

    @property
    def numbers(self) -> range:
        return range(*self.span)

    @property
    def sample(self) -> list[int]:
        """The places of the frames in which to look for what never moves, in few chunks."""
        count, size = len(self.numbers), self.chunk_size
        chunks = math.ceil(count / size)
        if chunks <= _SAMPLE_FRAMES or size < 3:
            return _spread(count, _SAMPLE_FRAMES)
        firsts = (chunk * size for chunk in _spread(chunks, _SAMPLE_FRAMES // 3))
        return [first + step for first in firsts for step in _spread(min(size, count - first), 3)]

    @property
    def pictures(self) -> list[PictureName]:
        if self.own_files:
            return [(source, 0) for source in self.sources]
        return [(self.sources[0], number) for number in self.numbers]


def _spread(count: int, most: int) -> list[int]:
    chosen = min(count, most)
    return [step * (count - 1) // max(chosen - 1, 1) for step in range(chosen)]


class Unread(_Frozen):
    """A file, or the end of one, that gave no frame."""

    source: str
    reason: str
    frame: int | None = None


class MeasuredScale(_Frozen):
    """A scale that came from a calibration picture or from the files' own tags."""

    pixel_size: tuple[float, float]  # metres
    uncertainty: float | None = None
    calibration: dict[str, Any] | None = None
    shape: tuple[int, int] | None = None
    lens: Lens | None = None


class Constants(_Frozen):
    """The numbers that belong to a detector, and so stay with its detections.

    The defaults are those of the first release, whose manifests do not list them.
    """

    min_score: float = 0.5
    max_blur: float = 0.1
    sight: dict[str, float] = {"needed_outline": 0.3, "seen_through": 0.0}


class DetectorRecord(_Frozen):
    """How the stored detections were made."""

    method: str
    settings: dict[str, str]  # those that decide detections; a file stands as its digest
    constants: Constants = Constants()
    lesson: Lesson | None = None  # of a taught detector
    provider: str | None = None  # of ONNX Runtime, unless that was the CPU

    @property
    def abilities(self) -> Method:
        return METHODS[self.method]


class Manifest(_Frozen):
    inputs: Sequence[str]
    # From the run folder, to find the inputs again when both have moved together.
    relative_inputs: Sequence[str]
    settings: dict[str, str]  # those that cannot be changed without the pictures
    series: Sequence[Series]
    failed: Sequence[Unread]
    skipped: Sequence[Unread]
    notes: Sequence[str]
    calibrated: MeasuredScale | None
    tagged: MeasuredScale | None
    column: ColumnOutline | None = None  # behind a round wall
    simulated: bool
    fingerprint: str
    search_diameter_px: float = 0.0
    lit: Box | None = None  # the part within a RAW file's masked margins
    rotation: int = 0  # degrees clockwise; all coordinates are those of the turned pictures
    shots: dict[str, str] = {}  # the stamps of the background, calibration and mask files
    detector: DetectorRecord
    view: View | None = None  # None for detections that were made without looking at it
    sides: tuple[float, float, float, float] | None = None  # of `Sampling`, as last measured
    # What never moves in each series, as last measured.
    fixed: Sequence[FixedObjects] = Field([], validation_alias=AliasChoices("fixed", "stills"))
    # The rest is for a folder that keeps its reviewed detections.
    ignored: Sequence[str] = []  # settings that ask for other detections than those kept
    mixed: bool = False  # whether pictures that came later were detected in another way
    spare: Sequence[Series] = []  # with reviewed pictures that the present settings leave out
    inherited_edits: str | None = None  # the fingerprint of edits as taken from another folder

    @model_validator(mode="before")
    @classmethod
    def _with_a_detector(cls, stored: Any) -> Any:
        """The first release kept the detector's settings among the others."""
        if not isinstance(stored, dict) or "detector" in stored:
            return stored
        given, keys = (
            stored.get("settings") or {},
            ("detector", "background", "temporal_background"),
        )
        settings = {key: given[key] for key in keys if key in given}
        return stored | {
            "detector": {"method": given.get("detector", "network"), "settings": settings}
        }

    @property
    def channel(self) -> Channel | None:
        return self.view.channel if self.view else None

    @property
    def digests(self) -> list[str]:
        return [digest for series in self.series for digest in series.digests]

    @property
    def chunks(self) -> list[str]:
        return [key for series in self.series for key in series.chunks]

    @property
    def stored_chunks(self) -> set[str]:
        return {key for series in (*self.series, *self.spare) for key in series.chunks}

    @property
    def frame_count(self) -> int:
        return sum(len(series.numbers) for series in self.series)

    def positions(self) -> dict[PictureName, int]:
        """Each picture's row in frames.csv."""
        pictures = (picture for series in self.series for picture in series.pictures)
        return {picture: position for position, picture in enumerate(pictures)}

    def locate(self, position: int) -> tuple[int, int]:
        """The series, and the place in it, of a row of frames.csv."""
        place = position
        for number, series in enumerate(self.series):
            if 0 <= place < len(series.numbers):
                return number, place
            place -= len(series.numbers)
        raise InputError(f"The run has pictures 0 to {self.frame_count - 1}, not {position}.")

    def write(self, folder: Path) -> None:
        # Not pydantic's JSON, which refuses the file names that are not valid text.
        files.write_json(folder / MANIFEST, self.model_dump(by_alias=True))

    @classmethod
    def read(cls, folder: Path) -> Manifest:
        try:
            return cls.model_validate(files.read_json(folder / MANIFEST))
        except (OSError, ValidationError) as error:
            raise InputError(
                f"The detections in {folder / files.HIDDEN} are missing or damaged; remake them "
                f"with `bubblevision run` on {folder / 'pipeline.toml'}."
            ) from error
