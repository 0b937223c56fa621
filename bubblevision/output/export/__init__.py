"""A finished run as a file for another program."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bubblevision.common import files
from bubblevision.output.export.coco import write_coco
from bubblevision.output.export.imagej import write_rois
from bubblevision.output.export.openfoam import write_size_groups
from bubblevision.output.export.workbook import write_workbook
from bubblevision.run.folder.result import StoredRun


@dataclass(frozen=True)
class Format:
    title: str
    holds: str
    file_name: str
    write: Callable[..., list[str]]  # returns what the user should be told


FORMATS = {
    "xlsx": Format(
        "Excel workbook",
        "Summary, bubbles, size classes, comparisons",
        "bubbles.xlsx",
        write_workbook,
    ),
    "imagej": Format(
        "ImageJ ROI set", "The counted bubbles, for the ROI Manager", "RoiSet.zip", write_rois
    ),
    "coco": Format(
        "COCO JSON", "The counted bubbles, for labelling tools", "coco.json", write_coco
    ),
    "openfoam": Format(
        "OpenFOAM size groups",
        "The size distribution, for a population balance",
        "sizeGroups",
        write_size_groups,
    ),
}


def export(result: StoredRun, kind: str, path: Path, **options: object) -> list[str]:
    """Write one of `FORMATS`, whole or not at all, and return any notes on it."""
    with files.atomic(path) as temporary:
        notes = FORMATS[kind].write(result, temporary, **options)
    if kind in ("imagej", "coco") and (degrees := result.settings.rotate):
        notes.append(
            f"The outlines fit the pictures as they were analysed, with --rotate {degrees}; in "
            f"another program, first turn the pictures clockwise by {degrees} degrees."
        )
    return notes
