"""Outlines that were made elsewhere, in place of a detector. Their readers are slow to import."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.detection import MIN_SCORE
from bubblevision.detection.detectors import GIVEN
from bubblevision.detection.imported import stored
from bubblevision.detection.imported.outlined import SCORE, Outlined, RunPicture
from bubblevision.pictures import Frames
from bubblevision.run.folder.inputs import InputPictures
from bubblevision.run.folder.manifest import Constants, DetectorRecord, Manifest
from bubblevision.run.settings import SettingError, Settings

if TYPE_CHECKING:
    from bubblevision.detection.imported.placing import Placed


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
        RunPicture(source, number, series.own_files)
        for series in manifest.series
        for (source, _), number in zip(series.pictures, series.numbers, strict=True)
    ]


def adopt(
    settings: Settings, manifest: Manifest, stack: Frames | None
) -> tuple[Manifest, list[list[Outlined]]]:
    """A manifest that names the outlines in place of a detector, and those of each picture."""
    from bubblevision.run.warnings.outlines import given_outlines

    try:
        with closing(InputPictures(settings, manifest, stack)) as inputs:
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


@contextmanager
def kept_in(folder: Path, given: object) -> Iterator[Path]:
    """Python's objects as a file in the run folder. It replaces an earlier one on success."""
    from bubblevision.detection.imported.reading import read_outlines

    path = stored.write(read_outlines(given), folder / files.HIDDEN)
    yield path
    if not any(folder.glob("earlier-*")):  # a run that was set aside may still name its own
        for other in set(path.parent.glob(f"*{stored.SUFFIX}")) - {path}:
            other.unlink()
