"""Outlines that were made elsewhere, in place of a detector. Workers import this too."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.detection import MIN_SCORE, Detections
from bubblevision.detection.detectors import GIVEN, Hints
from bubblevision.detection.imported.outlined import SCORE, Outlined, RunPicture

if TYPE_CHECKING:
    from bubblevision.detection.imported.placing import Placed
    from bubblevision.pictures import Frames
    from bubblevision.run.folder.manifest import Manifest
    from bubblevision.run.settings import Settings

_COVER_CELLS = 1024  # along the longer side of a picture


def placed_in(manifest: Manifest, given: object, read: Callable[[int], Picture]) -> Placed:
    """`read` gives the picture at a position in the run."""
    from bubblevision.detection.imported.placing import place
    from bubblevision.detection.imported.reading import read_outlines

    def if_readable(position: int) -> Picture | None:
        try:
            return read(position)
        except InputError:
            return None

    return place(read_outlines(given), _pictures(manifest), if_readable)


def _pictures(manifest: Manifest) -> list[RunPicture]:
    return [
        RunPicture(source, number, series.still)
        for series in manifest.series
        for (source, _), number in zip(series.pictures, series.numbers, strict=True)
    ]


def adopt(
    settings: Settings, manifest: Manifest, stack: Frames | None
) -> tuple[Manifest, list[list[Outlined]]]:
    """A manifest that names the outlines in place of a detector, and those of each picture."""
    from bubblevision.run.folder.inputs import Pictures
    from bubblevision.run.folder.manifest import Constants, DetectorRecord
    from bubblevision.run.settings import SettingError
    from bubblevision.run.warnings.outlines import given_outlines

    try:
        with closing(Pictures(settings, manifest, stack)) as inputs:
            placed = placed_in(manifest, settings.outlines, inputs.read)
    except InputError as error:
        raise SettingError("outlines", str(error)) from error
    pictures, none = _pictures(manifest), Outlined()
    outlines = [placed.pictures.get(position, none) for position in range(len(pictures))]
    # Of the outlines and not of their places, so that another stride or photo is no other detector.
    record = DetectorRecord(
        method=GIVEN.name,
        settings={"outlines": placed.digest},
        constants=Constants(min_score=0.0, sight={}),
    )
    unnamed = [picture for n, picture in enumerate(pictures) if n not in placed.pictures]
    doubtful = sum(int((each.rows[:, SCORE] < MIN_SCORE).sum()) for each in outlines)
    notes = [*placed.notes, *given_outlines(settings, placed.name, unnamed, doubtful)]
    manifest = manifest.changed(
        fingerprint=placed.digest, detector=record, notes=[*manifest.notes, *notes]
    )
    in_turn = iter(outlines)
    return manifest, [list(islice(in_turn, len(series.pictures))) for series in manifest.series]


def key_of(outlines: list[Outlined]) -> str:
    """For a chunk. The same file can give a picture other outlines, once the run has other ones."""
    content = b"|".join(
        each.rows.tobytes()
        + repr(each.shape).encode()
        + b"".join(() if each.outlines is None else each.outlines)
        for each in outlines
    )
    return hashlib.blake2b(content, digest_size=10).hexdigest()


@dataclass(frozen=True)
class GivenOutlines:
    """The detector of one picture whose outlines are given. Blur and other gas are unknown."""

    outlined: Outlined
    source: str
    method = GIVEN

    def fingerprint(self) -> str:
        return key_of([self.outlined])

    def find(self, picture: Picture, hints: Hints) -> Detections:
        rows = self.outlined.within(picture.shape, self.source)
        unknown = np.full((len(rows), 2), np.nan)
        cover = _cover(rows, picture.shape)
        return Detections(
            np.hstack([rows, unknown]), cover, np.nan, outlines=self.outlined.outlines
        )


def _cover(rows: Floats, shape: tuple[int, ...]) -> float:
    cell = max(shape) / _COVER_CELLS
    mask = np.zeros([max(round(side / cell), 1) for side in shape], np.uint8)
    for x, y, major, minor, angle in np.clip(rows[:, :5], -(2**14) * cell, 2**14 * cell).tolist():
        # OpenCV paints the cells on the outline too, which adds one to each axis.
        size = max(major / cell - 1, 0), max(minor / cell - 1, 0)
        cv2.ellipse(mask, (((x + 0.5) / cell - 0.5, (y + 0.5) / cell - 0.5), size, angle), 1, -1)
    return float(mask.mean())


@contextmanager
def kept_in(folder: Path, given: object) -> Iterator[Path]:
    """Python's objects as a file in the run folder. It replaces an earlier one on success."""
    from bubblevision.detection.imported import stored
    from bubblevision.detection.imported.reading import read_outlines

    path = stored.write(read_outlines(given), folder / files.HIDDEN)
    yield path
    if not any(folder.glob("earlier-*")):  # a run that was set aside may still name its own
        for other in set(path.parent.glob(f"*{stored.SUFFIX}")) - {path}:
            other.unlink()
