"""A zip of ellipses for ImageJ's ROI Manager."""

import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import roifile

from bubblevision.output.export.outlines import Outline, outlines
from bubblevision.run.folder.result import StoredRun

# Since this version of the format, a ROI may have coordinates between pixels.
_VERSION = 228


def write_rois(result: StoredRun, path: Path) -> list[str]:
    roifile.roiwrite(path, _rois(result), mode="w")
    sources = result.frames["source"]
    if sources.duplicated().any() and sources.nunique() > 1:
        return [
            "This run has several recordings, and slice numbers start again in each; "
            "the `source` property of a ROI tells which it belongs to."
        ]
    return []


def _rois(result: StoredRun) -> Iterator[roifile.ImagejRoi]:
    in_picture: Counter[int] = Counter()
    for outline in outlines(result):
        in_picture[outline.position] += 1
        yield _roi(outline, f"{outline.position + 1:05d}-{in_picture[outline.position]:04d}")


def _roi(outline: Outline, name: str) -> roifile.ImagejRoi:
    """ImageJ rebuilds an ellipse from the ends of its major axis and its aspect ratio."""
    row = outline.row
    roi = roifile.ImagejRoi.frompoints(outline.polygon, name=name)
    roi.version = _VERSION
    roi.roitype, roi.subtype = roifile.ROI_TYPE.FREEHAND, roifile.ROI_SUBTYPE.ELLIPSE
    roi.x1, roi.y1 = outline.centre - outline.semi_axes[0]
    roi.x2, roi.y2 = outline.centre + outline.semi_axes[0]
    # The ratio is a float that lies where other shapes keep three small integers.
    roi.arrow_style_or_aspect_ratio, roi.arrow_head_size, roi.rounded_rect_arc_size = struct.unpack(
        ">BBh", struct.pack(">f", row.minor_px / row.major_px)
    )
    roi.position = int(row.frame) + 1
    roi.props = f"source: {' '.join(row.source.splitlines())}\n"
    return roi
