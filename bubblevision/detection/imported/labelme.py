"""Outlines from LabelMe's JSON, which AnyLabeling and others write too: a file for each picture."""

import base64
import io
import unicodedata
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from PIL import Image

from bubblevision.detection.imported import limits, shapes
from bubblevision.detection.imported.outlined import (
    CORNER,
    Annotation,
    Outlined,
    OutlineSet,
    box,
    points_of,
    score_of,
)

_NO_BUBBLES = ("_background_", "__ignore__")
_NO_AREAS = ("point", "points", "line", "linestrip")
_CLOSED = 0.1  # the widest gap of a line that was drawn round a bubble, as a share of its length


def read(content: dict[str, Any], path: Path) -> OutlineSet:
    reading = OutlineSet(path.name)
    objects: dict[object, Annotation] = {}
    for number, shape in enumerate(content["shapes"]):
        if (label := _label(shape)) in _NO_BUBBLES:
            continue
        region = _region(shape, path)._replace(score=score_of(shape.get("score")))
        # Polygons with one label and group are the parts of one object.
        grouped = shape.get("group_id") is not None and region.kind == "polygon" and region.parts
        key = (label, shape["group_id"]) if grouped else number
        if key in objects:
            region = region._replace(parts=[*objects[key].parts, *region.parts])
        else:
            reading.categories[label] += 1
        objects[key] = region
    size = int(content.get("imageHeight") or 0), int(content.get("imageWidth") or 0)
    name = PureWindowsPath(content.get("imagePath") or path.name)
    # Files that were renamed together with their pictures still state the old name.
    reading.loosely_named = name.stem == path.stem or any(
        path.with_suffix(suffix).exists() for suffix in [name.suffix] if suffix
    )
    reading.pictures = [
        Outlined(
            name=path.name if reading.loosely_named else name.name,
            shape=size if all(size) else None,
            regions=list(objects.values()),
        )
    ]
    return reading


def _label(shape: dict[str, Any]) -> str:
    """Labels are typed, and so differ in their spelling."""
    return unicodedata.normalize("NFKC", str(shape.get("label"))).casefold().strip(" .")


def _region(shape: dict[str, Any], path: Path) -> Annotation:
    kind, points = shape.get("shape_type") or "polygon", points_of(shape["points"])
    if not np.isfinite(points).all():
        return Annotation()
    if kind == "circle" and (diameter := 2 * abs(points[1] - points[0])):
        return Annotation(ellipse=(points[0].real, points[0].imag, diameter, diameter, 0.0))
    if kind == "rectangle" and len(points) == 2:
        left, top, right, bottom = shapes.extent_of(points + CORNER)
        return box(left, top, right - left, bottom - top)
    if kind in ("rectangle", "rotation", "oriented_rectangle") and len(points) == 4:
        return Annotation([points], "box")
    if kind == "mask":
        # The mask covers a box, whose first point is the number of its first pixel.
        with Image.open(io.BytesIO(base64.b64decode(shape["mask"]))) as image:
            limits.check_mask(image.size[::-1], path)
            mask = np.asarray(image.convert("L")) > 0
        first = points[0] + CORNER
        return Annotation(shapes.traced(mask, complex(int(first.real), int(first.imag))), "mask")
    if kind == "linestrip" and abs(points[-1] - points[0]) < _CLOSED * abs(np.diff(points)).sum():
        return Annotation([points])
    return Annotation() if kind in _NO_AREAS else Annotation([points])
