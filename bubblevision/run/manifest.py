"""What a run knows of its inputs, kept so that it can be measured again without them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.frames import Box

MANIFEST = Path(files.HIDDEN, "manifest.json")


class Series(BaseModel):
    """The frames taken from one recording, or all the photos of a run."""

    footage: bool
    still: bool  # one picture per file
    fps: float | None
    fps_origin: str | None
    shape: tuple[int, int]
    span: tuple[int, int, int]  # start, stop and step of the frame numbers
    times: list[float] | None
    sources: list[str]  # one per frame if `still`, and otherwise the recording's
    digests: list[str]  # of the content of each source
    chunk_size: int
    chunks: list[str] = []  # the key of each chunk's detections

    @property
    def numbers(self) -> range:
        return range(*self.span)


class Unread(BaseModel):
    """A file, or the end of one, that gave no frame."""

    source: str
    reason: str
    frame: int | None = None


class MeasuredScale(BaseModel):
    """A scale that came from a calibration picture or from the files' own tags."""

    pixel_size: tuple[float, float]  # metres
    uncertainty: float | None = None
    calibration: dict[str, Any] | None = None
    shape: tuple[int, int] | None = None


class Manifest(BaseModel):
    inputs: list[str]
    # From the run folder, to find the inputs again when both have moved together.
    relative_inputs: list[str]
    settings: dict[str, str]  # those that cannot be changed without the pictures
    series: list[Series]
    failed: list[Unread]
    skipped: list[Unread]
    notes: list[str]
    calibrated: MeasuredScale | None
    tagged: MeasuredScale | None
    simulated: bool
    fingerprint: str
    search_diameter_px: float = 0.0
    lit: Box | None = None  # the part within a RAW file's masked margins

    @property
    def digests(self) -> list[str]:
        return [digest for series in self.series for digest in series.digests]

    @property
    def chunks(self) -> list[str]:
        return [key for series in self.series for key in series.chunks]

    @property
    def frame_count(self) -> int:
        return sum(len(series.numbers) for series in self.series)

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
        files.write_json(folder / MANIFEST, self.model_dump())

    @classmethod
    def read(cls, folder: Path) -> Manifest:
        try:
            return cls.model_validate(files.read_json(folder / MANIFEST))
        except (OSError, ValidationError) as error:
            raise InputError(
                f"The detections in {folder / files.HIDDEN} are missing or damaged; remake them "
                f"with `bubblevision run` on {folder / 'pipeline.toml'}."
            ) from error
