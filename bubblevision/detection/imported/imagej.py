"""Outlines from ImageJ's ROI files, which measure from the corner of the picture."""

import re
import struct
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import roifile
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Points
from bubblevision.detection.imported import limits, shapes, stated
from bubblevision.detection.imported.outlined import (
    CORNER,
    Annotation,
    Outlined,
    OutlineSet,
    box,
    points_of,
)

_AREAS = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED, ROI_TYPE.OVAL, ROI_TYPE.RECT)
_NO_BUBBLES = (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.ARROW, ROI_SUBTYPE.IMAGE)
# The ROI Manager names a ROI of a stack slice-y-x, and goes by that where it has no position.
_SLICE_IN_NAME = re.compile(r"(\d{4,6})-\d{4,6}-\d{4,6}(-\d+)?")
_MOVE, _CLOSE = 0, 4  # steps of a composite's path; 1 to 3 are curves of that degree
_ALONG_A_CURVE = np.linspace(0, 1, 17)[1:]


def read_file(path: Path) -> OutlineSet:
    every = _rois(path)
    rois = [roi for roi in every if roi.roitype in _AREAS and roi.subtype not in _NO_BUBBLES]
    regions = defaultdict(list)
    for roi, position in zip(rois, _slices(rois), strict=True):
        properties = dict(re.findall(r"^(\w+): (.*)$", roi.props or "", re.MULTILINE))
        try:
            region = _region(roi, properties)
        except (ValueError, LookupError):
            region = Annotation()
        regions[properties.get("source"), position - 1 if position else None].append(region)
    named = any(source for source, _ in regions)
    reading = OutlineSet(path.name, loosely_named=not named)
    for (source, frame), its in regions.items():
        # A ROI that was added to our own export has a slice, but no source.
        name = source or (None if named else path.name)
        reading.pictures.append(Outlined(name=name, frame=frame, regions=its))
    if others := len(every) - len(rois):
        reading.notes.append(
            f"{path.name}: {others} ROIs are lines, points or text, and are left out."
        )
    return reading


def _slices(rois: list[roifile.ImagejRoi]) -> list[int]:
    """Counted from 1, with 0 for none. A hyperstack may hold time along any of its axes."""
    times, depths, channels = ([getattr(roi, f"{axis}_position") for roi in rois] for axis in "tzc")
    varying = [axis for axis in (times, depths, channels) if len(set(axis) - {0}) > 1]
    along = varying[0] if varying else max(times, depths, key=lambda axis: max(axis, default=0))
    named = (_SLICE_IN_NAME.fullmatch(roi.name or "") for roi in rois)
    return [
        roi.position or place or (int(name[1]) if name else 0)
        for roi, place, name in zip(rois, along, named, strict=True)
    ]


def _rois(path: Path) -> list[roifile.ImagejRoi]:
    limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes", path)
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
            limits.check(len(items), limits.ROIS, "ROIs", path)
            unpacked = sum(item.file_size for item in items)
            limits.check(unpacked, limits.FILE_BYTES, "bytes when unpacked", path)
            rois = [
                roifile.ImagejRoi.frombytes(archive.open(item).read(item.file_size))
                for item in items
            ]
            for roi, item in zip(rois, items, strict=True):
                roi.name = roi.name or Path(item.filename).stem
            return rois
    except InputError:
        raise
    except Exception as error:  # roifile lets the errors of zip, struct and NumPy through
        raise InputError(
            f"{path} is damaged, or no ImageJ ROI set; save it again from the ROI Manager."
        ) from error


def _region(roi: roifile.ImagejRoi, properties: dict[str, str]) -> Annotation:
    if roi.composite:
        assert roi.multi_coordinates is not None
        return Annotation(_paths(roi.multi_coordinates.tolist()), several=True)
    if roi.subtype == ROI_SUBTYPE.ELLIPSE:
        # The aspect ratio is a float that lies where other shapes keep three small integers.
        packed = roi.arrow_style_or_aspect_ratio, roi.arrow_head_size, roi.rounded_rect_arc_size
        (ratio,) = struct.unpack(">f", struct.pack(">BBh", *packed))
        one, other = points_of([roi.x1, roi.y1, roi.x2, roi.y2]).tolist()
        centre, major = (one + other) / 2, abs(other - one)
        if 0 < major * ratio < limits.COORDINATE_PX:
            angle = float(np.angle(other - one, deg=True))
            ellipse = centre.real, centre.imag, major, major * ratio, angle
            return Annotation(ellipse=shapes.upright(ellipse))
    if roi.roitype in (ROI_TYPE.OVAL, ROI_TYPE.RECT):
        whole = roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top
        region = box(*((roi.xd, roi.yd, roi.widthd, roi.heightd) if roi.widthd else whole))
        is_oval = roi.roitype == ROI_TYPE.OVAL
        return Annotation(ellipse=shapes.ellipse_in_box(region.parts[0])) if is_oval else region
    polygon = points_of(roi.coordinates())
    if roi.options & ROI_OPTIONS.SPLINE_FIT:
        return Annotation([_spline(polygon)])
    if stated.MOMENTS in properties:
        return stated.region_of(polygon, properties)
    # The wand and Analyze Particles trace a threshold, in which bubbles run together.
    return Annotation([polygon], several=roi.roitype == ROI_TYPE.TRACED)


def _spline(knots: Points) -> Points:
    """ImageJ's closed cubic spline, whose parameter grows with the root of each distance."""
    from scipy.interpolate import CubicSpline

    ring = np.append(knots, knots[0])
    along = np.append(0, np.maximum(np.sqrt(np.abs(np.diff(ring))), 1e-3).cumsum())
    curve = CubicSpline(along, np.column_stack([ring.real, ring.imag]), bc_type="periodic")
    places = np.linspace(0, along[-1], max(100, 2 * len(knots)), endpoint=False)
    return np.asarray(curve(places) @ [1, 1j])


def _paths(steps: list[float]) -> list[Points]:
    """The closed paths of a composite ROI. Ovals in it are Bézier curves."""
    paths: list[list[complex]] = []
    at = 0
    while at < len(steps):
        step = int(steps[at])
        count = {_MOVE: 1, 1: 1, 2: 2, 3: 3, _CLOSE: 0}[step]
        points = [complex(steps[at + 2 * n + 1], steps[at + 2 * n + 2]) for n in range(count)]
        at += 1 + 2 * count
        if step == _MOVE:
            paths.append(points)
        elif count < 2:
            paths[-1] += points
        else:
            curve = np.array([paths[-1][-1], *points])[:, None]
            for _ in range(count):
                curve = curve[:-1] * (1 - _ALONG_A_CURVE) + curve[1:] * _ALONG_A_CURVE
            paths[-1] += curve[0].tolist()
    return [np.array(path) - CORNER for path in paths]
