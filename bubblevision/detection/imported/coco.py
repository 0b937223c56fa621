"""Outlines from COCO's JSON, and from SAM's, which spells its masks in the same way.

These formats measure from the corner of the picture, so our pixel centres lie at their halves.
"""

import json
import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.common import text
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Ellipse, Flags
from bubblevision.detection.imported.masks import outline_of_mask
from bubblevision.detection.imported.outlined import (
    SCORE,
    Outlined,
    Reading,
    extent_of,
    outline,
    rows_of,
)
from bubblevision.detection.imported.shapes import ellipse_in_box, ellipse_of_polygons, upright
from bubblevision.pictures import MAX_PIXELS

Json = dict[str, Any]

_ROUNDING_PX = 0.03  # of an exported polygon
_FAULTS = (LookupError, TypeError, ValueError, AttributeError, OverflowError)


def read_file(path: Path) -> Reading:
    try:
        content = json.loads(text.decode(path.read_bytes()).text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); export it again.") from error
    reading = Reading(path.name)
    try:
        images, annotations = _parts(content, reading, path)
        _note_categories(annotations, content, reading)
        _read(images, annotations, reading)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"{path} is not COCO JSON ({error!r}); it needs `images` with `id` and `file_name`, "
            "and `annotations` with `image_id` and a `segmentation` or `bbox`."
        ) from error
    return reading


def _parts(content: Any, reading: Reading, path: Path) -> tuple[list[Json], list[Json]]:
    if isinstance(content, dict) and "image" not in content:
        return content["images"], content["annotations"]
    # SAM writes a file for each picture: a list of masks, or that list beside the picture's name.
    annotations = content if isinstance(content, list) else content["annotations"]
    if len({item.get("image_id") for item in annotations}) > 1:
        raise InputError(
            f"{path} lists results by `image_id` and names no picture; put them under "
            "`annotations` in the file that has the `images`."
        )
    reading.loosely_named = isinstance(content, list)
    image = {"file_name": path.name} if isinstance(content, list) else content["image"]
    return [image | {"id": 0}], [item | {"image_id": 0} for item in annotations]


def _note_categories(annotations: list[Json], content: Any, reading: Reading) -> None:
    categories = content.get("categories") or [] if isinstance(content, dict) else []
    names = {item["id"]: str(item.get("name", item["id"])) for item in categories}
    used = Counter(names.get(item.get("category_id"), "none") for item in annotations)
    if len(used) > 1:
        listed = ", ".join(f"{name} ({count})" for name, count in used.most_common(8))
        reading.notes.append(
            f"{reading.name} has several categories: {listed}. All are taken as bubbles; remove "
            "from the file any that are not."
        )
    if crowds := sum(bool(item.get("iscrowd")) for item in annotations):
        reading.notes.append(
            f"{reading.name}: {crowds} outlines are marked `iscrowd`, and each is taken as one "
            "bubble; remove from the file any that hold several."
        )


def _read(images: list[Json], annotations: list[Json], reading: Reading) -> None:
    by_id = {str(image["id"]): image for image in images}
    if len(by_id) < len(images):
        raise InputError(f"{reading.name} gives two pictures the same id; export it again.")
    rows, shapes = defaultdict(list), {}
    left_out: Counter[str] = Counter()
    for item in annotations:
        key, shape = str(item["image_id"]), item.get("segmentation")
        if key not in by_id:
            left_out["belong to no picture in its `images`"] += 1
            continue
        try:
            if isinstance(shape, dict):
                mask = run_lengths_to_mask(shape)
                shapes[key] = mask.shape
                row = outline_of_mask(mask)
            else:
                row = _of_polygons(shape, item) if shape else _of_box(item)
        except InputError:
            left_out["enclose no area or cross themselves"] += 1
            continue
        score = item.get("score")
        row[SCORE] = score if isinstance(score, int | float) and 0 <= score <= 1 else 1.0
        rows[key].append(row)
    for fault, count in left_out.items():
        reading.notes.append(f"{reading.name}: {count} outlines {fault}, and are left out.")
    for key, image in by_id.items():
        stated = int(image.get("height") or 0), int(image.get("width") or 0)
        size = shapes.get(key, stated if all(stated) else None)
        frame = None if image.get("frame") is None else int(image["frame"])
        name = str(image["file_name"])
        reading.pictures.append(Outlined(rows_of(rows[key]), name, frame, size))


def _of_polygons(parts: list[Any], item: Json) -> list[float]:
    parts = parts if isinstance(parts[0], list) else [parts]
    polygons = [np.array(part, float).reshape(-1, 2) - 0.5 for part in parts]
    ellipse = ellipse_of_polygons(polygons)
    if exact := _exported(ellipse, item.get("attributes")):
        return outline(exact)
    return outline(ellipse, extent_of(np.concatenate(polygons)))


def _exported(drawn: Ellipse, attributes: Any) -> Ellipse | None:
    """Our own export states its ellipse, which holds unless the polygon was changed since."""
    if not isinstance(attributes, dict):
        return None
    # The first release stated no centre.
    given = dict(zip(ELLIPSE_COLUMNS[:2], drawn, strict=False)) | attributes
    try:
        x, y, major, minor, angle = (float(given[key]) for key in ELLIPSE_COLUMNS)
    except _FAULTS:
        return None
    turned = abs(math.sin(math.radians(angle - drawn[4]))) * (major - minor)
    apart = np.abs([*(np.array([x, y, major, minor]) - drawn[:4]), turned])
    return upright((x, y, major, minor, angle)) if (apart < _ROUNDING_PX).all() else None


def _of_box(item: Json) -> list[float]:
    left, top, width, height = map(float, item["bbox"])
    if not (width > 0 and height > 0 and math.isfinite(left + top + width + height)):
        raise InputError("The box is empty.")
    left, top = left - 0.5, top - 0.5
    x, y, major, minor, angle = ellipse_in_box(left, top, width, height)
    # CVAT turns a box or an ellipse about its centre, and keeps the angle beside the box.
    if turn := float((item.get("attributes") or {}).get("rotation") or 0):
        return outline(upright((x, y, major, minor, angle + turn)))
    return outline((x, y, major, minor, angle), (left, top, left + width, top + height))


def run_lengths_to_mask(encoded: Json) -> Flags:
    """COCO's runs of off and on go down each column in turn, as numbers or packed into text.

    >>> run_lengths_to_mask({"size": [2, 3], "counts": [1, 3, 2]}).astype(int).tolist()
    [[0, 1, 0], [1, 1, 0]]
    """
    (height, width), counts = encoded["size"], encoded["counts"]
    lengths = _unpacked(counts) if isinstance(counts, str) else counts
    if sum(lengths) != height * width or height * width > MAX_PIXELS:
        raise ValueError("the runs of a mask do not add up to its size")
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(width, height).T


def _unpacked(text: str) -> list[int]:
    """Each character holds five bits of a signed number, and a sixth that says if more follow.

    From the fourth run on, that number is the change since the last run of the same kind.
    """
    lengths: list[int] = []
    value = shift = 0
    for character in text:
        bits = ord(character) - ord("0")
        value |= (bits & 0b11111) << shift
        shift += 5
        if not bits & 0b100000:
            value -= (1 << shift) if bits & 0b10000 else 0
            lengths.append(value + (lengths[-2] if len(lengths) > 2 else 0))
            value = shift = 0
    return lengths
