"""Outlines from ImageJ's ROI files, which measure from the corner of the picture."""

import re
import struct
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import roifile
from roifile import ROI_SUBTYPE, ROI_TYPE

from bubblevision.common.errors import InputError
from bubblevision.detection.imported.outlined import Outlined, Reading, extent_of, outline, rows_of
from bubblevision.detection.imported.shapes import ellipse_in_box, ellipse_of_polygons, upright

_AREAS = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED, ROI_TYPE.OVAL, ROI_TYPE.RECT)
_NO_BUBBLES = (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.ARROW, ROI_SUBTYPE.IMAGE)
_MAX_ROI_BYTES = 20_000_000


def read_file(path: Path) -> Reading:
    rows, left_out = defaultdict(list), 0
    rois = _rois(path)
    # A stack counts its pictures in one number, a hyperstack in time or else in depth.
    in_time = len({roi.t_position for roi in rois}) >= len({roi.z_position for roi in rois})
    for roi in rois:
        stated = re.search(r"^source: (.*)$", roi.props or "", re.MULTILINE)
        places = (roi.t_position, roi.z_position) if in_time else (roi.z_position,)
        position = roi.position or next(filter(None, places), 0)
        try:
            row = _outline(roi)
        except InputError:
            left_out += 1
        else:
            rows[stated[1] if stated else None, position - 1 if position else None].append(row)
    named = any(source for source, _ in rows)
    reading = Reading(path.name, loosely_named=not named)
    for (source, frame), outlines in rows.items():
        # A ROI that was added to our own export has a slice, but no source.
        name = source or (None if named else path.name)
        reading.pictures.append(Outlined(rows_of(outlines), name, frame))
    if left_out:
        reading.notes.append(
            f"{path.name}: {left_out} ROIs are lines, points or text, or enclose no area, and are "
            "left out."
        )
    return reading


def _rois(path: Path) -> list[roifile.ImagejRoi]:
    try:
        if not zipfile.is_zipfile(path):
            return [roifile.ImagejRoi.frombytes(path.read_bytes())]
        with zipfile.ZipFile(path) as archive:
            # macOS adds a hidden twin of each file to a zip that it makes.
            items = [
                item
                for item in archive.infolist()
                if item.filename.lower().endswith(".roi")
                and not Path(item.filename).name.startswith("._")
            ]
            if archive.namelist() and not items:
                raise InputError(f"{path} holds no ImageJ ROI; if it holds masks, unpack it.")
            return [
                roifile.ImagejRoi.frombytes(archive.open(item).read(_MAX_ROI_BYTES))
                for item in items
            ]
    except InputError:
        raise
    except Exception as error:  # roifile lets the errors of zip, struct and NumPy through
        raise InputError(
            f"{path} is damaged, or no ImageJ ROI set; save it again from the ROI Manager."
        ) from error


def _outline(roi: roifile.ImagejRoi) -> list[float]:
    if roi.roitype not in _AREAS or roi.subtype in _NO_BUBBLES:
        raise InputError("The ROI is no area.")
    if roi.subtype == ROI_SUBTYPE.ELLIPSE:
        # The aspect ratio is a float that lies where other shapes keep three small integers.
        packed = roi.arrow_style_or_aspect_ratio, roi.arrow_head_size, roi.rounded_rect_arc_size
        (ratio,) = struct.unpack(">f", struct.pack(">BBh", *packed))
        across, down = roi.x2 - roi.x1, roi.y2 - roi.y1
        major, angle = float(np.hypot(across, down)), float(np.degrees(np.arctan2(down, across)))
        if major * ratio > 0:
            x, y = roi.x1 + across / 2 - 0.5, roi.y1 + down / 2 - 0.5
            return outline(upright((x, y, major, major * ratio, angle)))
    if roi.roitype in (ROI_TYPE.OVAL, ROI_TYPE.RECT) and not roi.composite:
        box = roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top
        left, top, width, height = (roi.xd, roi.yd, roi.widthd, roi.heightd) if roi.widthd else box
        if not (width > 0 and height > 0):
            raise InputError("The ROI is empty.")
        left, top = left - 0.5, top - 0.5
        ellipse = ellipse_in_box(left, top, width, height)
        if roi.roitype == ROI_TYPE.OVAL:
            return outline(ellipse)
        return outline(ellipse, (left, top, left + width, top + height))
    polygons = _outermost([np.array(part, float) - 0.5 for part in roi.coordinates(multi=True)])
    return outline(ellipse_of_polygons(polygons), extent_of(np.concatenate(polygons)))


def _outermost(polygons: list[np.ndarray]) -> list[np.ndarray]:
    """The bright core of a bubble may be a hole in its ROI, but is gas all the same."""
    if len(polygons) < 2:
        return polygons
    boxes = np.array([extent_of(polygon) for polygon in polygons]) * [-1, -1, 1, 1]
    return [p for p, box in zip(polygons, boxes, strict=True) if not (boxes > box).all(1).any()]
