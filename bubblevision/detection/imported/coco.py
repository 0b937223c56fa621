"""Outlines from COCO's JSON, and from SAM's, which spells its masks in the same way."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags
from bubblevision.detection.imported import limits, shapes, stated
from bubblevision.detection.imported.outlined import (
    Annotation,
    Outlined,
    OutlineSet,
    box,
    points_of,
    score_of,
)

Json = dict[str, Any]


def read(content: Any, path: Path) -> OutlineSet:
    reading = OutlineSet(path.name, loosely_named=isinstance(content, list))
    is_sam = isinstance(content, list) or "image" in content
    images, annotations = (
        _of_sam(content, path) if is_sam else (content["images"], content["annotations"])
    )
    categories = [] if is_sam else content.get("categories") or []
    names = {item["id"]: str(item.get("name", item["id"])) for item in categories}
    by_id = {str(image["id"]): image for image in images}
    if len(by_id) < len(images):
        raise InputError(f"{reading.name} gives two pictures the same id; export it again.")
    masks = [item for item in annotations if isinstance(item.get("segmentation"), dict)]
    sizes = {str(item["image_id"]): tuple(item["segmentation"]["size"]) for item in masks}
    regions = defaultdict(list)
    for item in annotations:
        category = item.get("category_id")
        reading.categories[names.get(category, str(category))] += 1
        region = _region(item, path)
        regions[str(item["image_id"])].append(region._replace(score=score_of(item.get("score"))))
    if lost := sum(len(its) for key, its in regions.items() if key not in by_id):
        reading.notes.append(
            f"{path.name}: {lost} outlines belong to no picture in its `images`, and are left out."
        )
    for key, image in by_id.items():
        height, width = sizes.get(key) or (image.get("height") or 0, image.get("width") or 0)
        reading.pictures.append(
            Outlined(
                name=str(image["file_name"]),
                frame=None if image.get("frame") is None else int(image["frame"]),
                shape=(int(height), int(width)) if height and width else None,
                regions=regions[key],
                everything=is_sam and not any("category_id" in item for item in annotations),
            )
        )
    return reading


def _of_sam(content: Any, path: Path) -> tuple[list[Json], list[Json]]:
    """SAM writes a file for each picture: a list of masks, or that beside the picture's name."""
    annotations = content if isinstance(content, list) else content["annotations"]
    if len({item.get("image_id") for item in annotations}) > 1:
        raise InputError(
            f"{path} lists results by `image_id` and names no picture; put them under "
            "`annotations` in the file that has the `images`."
        )
    image = {"file_name": path.name} if isinstance(content, list) else content["image"]
    return [image | {"id": 0}], [item | {"image_id": 0} for item in annotations]


def _region(item: Json, path: Path) -> Annotation:
    shape, crowd = item.get("segmentation"), bool(item.get("iscrowd"))
    attributes = item["attributes"] if isinstance(item.get("attributes"), dict) else {}
    if isinstance(shape, dict):
        limits.check_mask(tuple(shape["size"]), f"A mask in {path}")
        return Annotation(shapes.traced(*run_lengths_to_mask(shape)), "mask", several=crowd)
    if not shape or shape == [[]]:
        # CVAT turns a box or an ellipse about its centre, and keeps the angle beside the box.
        left, top, width, height = map(float, item["bbox"])
        return box(left, top, width, height, float(attributes.get("rotation") or 0))
    is_one = not isinstance(shape[0], list) or np.shape(shape[0]) == (2,)
    parts = [points_of(part) for part in ([shape] if is_one else shape)]
    if len(parts) == 1 and "major_px" in attributes:
        return stated.region_of(parts[0], attributes)
    return Annotation(parts, several=crowd)


def run_lengths_to_mask(encoded: Json) -> tuple[Flags, int]:
    """The columns of a mask that have any of its pixels, and the number of the first.

    COCO's runs of off and on go down each column in turn, as numbers or packed into text.

    >>> mask, left = run_lengths_to_mask({"size": [2, 4], "counts": [3, 3, 2]})
    >>> mask.astype(int).tolist(), left
    ([[0, 1], [1, 1]], 1)
    """
    (height, width), counts = encoded["size"], encoded["counts"]
    lengths = _unpacked(counts) if isinstance(counts, str) else list(counts)
    if sum(lengths) != height * width:
        raise ValueError("the runs of a mask do not add up to its size")
    left, lengths[0] = divmod(lengths[0], height)
    if len(lengths) % 2 and len(lengths) > 1:
        lengths[-1] %= height
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(-1, height).T, left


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
        if shift > 64:
            raise ValueError("a run of a mask has no end")
        if not bits & 0b100000:
            value -= (1 << shift) if bits & 0b10000 else 0
            lengths.append(value + (lengths[-2] if len(lengths) > 2 else 0))
            value = shift = 0
    return lengths
