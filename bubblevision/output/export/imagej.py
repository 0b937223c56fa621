"""A zip of ellipses and polygons for ImageJ's ROI Manager."""

import cmath
import math
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import roifile

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.imported.outlined import CORNER
from bubblevision.detection.imported.stated import MOMENTS
from bubblevision.output.export.outlines import ExportedOutline, outlines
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


def _roi(outline: ExportedOutline, name: str) -> roifile.ImagejRoi:
    row = outline.row
    roi = roifile.ImagejRoi.frompoints(outline.polygon, name=name)
    roi.version, roi.position = _VERSION, int(row.frame) + 1
    properties = {"source": " ".join(row.source.splitlines())}
    if outline.moments:
        roi.roitype = roifile.ROI_TYPE.POLYGON
        properties |= {key: getattr(row, key) for key in ELLIPSE_COLUMNS} | {
            MOMENTS: outline.moments
        }
    else:
        # ImageJ rebuilds an ellipse from the ends of its major axis and its aspect ratio.
        roi.roitype, roi.subtype = roifile.ROI_TYPE.FREEHAND, roifile.ROI_SUBTYPE.ELLIPSE
        centre = complex(row.x_px, row.y_px) + CORNER
        half = cmath.rect(row.major_px / 2, math.radians(row.angle_deg))
        one, other = centre - half, centre + half
        roi.x1, roi.y1, roi.x2, roi.y2 = one.real, one.imag, other.real, other.imag
        # The ratio is a float that lies where other shapes keep three small integers.
        packed = struct.unpack(">BBh", struct.pack(">f", row.minor_px / row.major_px))
        roi.arrow_style_or_aspect_ratio, roi.arrow_head_size, roi.rounded_rect_arc_size = packed
    roi.props = "".join(f"{key}: {value}\n" for key, value in properties.items())
    return roi
