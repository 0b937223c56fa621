"""Outlines that were made elsewhere, in the pictures of a run."""

from bubblevision.outlines.outlined import RunPicture
from bubblevision.outlines.placing import Placed, place
from bubblevision.outlines.reading import read_outlines
from bubblevision.run.manifest import Manifest


def placed_in(manifest: Manifest, given: object) -> Placed:
    pictures = [
        RunPicture(source, number, series.still)
        for series in manifest.series
        for (source, _), number in zip(series.pictures, series.numbers, strict=True)
    ]
    return place(read_outlines(given), pictures)
