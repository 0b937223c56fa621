"""Tells the kinds of outlines apart: files, folders and Python's own objects."""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.common import text
from bubblevision.common.errors import InputError
from bubblevision.detection.imported import (
    coco,
    imagej,
    labelme,
    limits,
    masks,
    stored,
    table,
    yolo,
)
from bubblevision.detection.imported.folders import MASK_SUFFIXES, files_in, outline_files
from bubblevision.detection.imported.outlined import Outlined, OutlineSet, together

_UNREAD = {
    **dict.fromkeys((".jpg", ".jpeg"), "JPEG blurs the numbers of a mask; save it as PNG or TIFF"),
    **dict.fromkeys((".h5", ".hdf5"), "HDF5 is not read; in ilastik, export as TIFF or PNG"),
    **dict.fromkeys((".pkl", ".pickle", ".pt"), "pickles are never loaded; save masks as PNG"),
    ".xml": "XML is not read; export the labels as COCO or YOLO",
}
_KINDS = "a CSV of ellipses, COCO or LabelMe JSON, YOLO labels, ImageJ ROIs or label masks"
_JSON_FAULTS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, OSError)


def read_outlines(given: object) -> OutlineSet:
    """From a path, a DataFrame, or label arrays in the pictures' order or by their names."""
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        try:
            return _read_folder(path) if path.is_dir() else _read_file(path)
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}); check the path."
            ) from error
    if isinstance(given, pd.DataFrame):
        return table.from_frame(given, "the table of outlines")
    if isinstance(given, Mapping):
        return OutlineSet.joined("the masks", (_of_key(key, array) for key, array in given.items()))
    if hasattr(given, "shape") and len(given.shape) < 3:
        given = [given]
    elif getattr(given, "shape", (0,))[-1] in (3, 4):
        given = masks.planes_of(np.asarray(given))
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise InputError(f"A {type(given).__name__} holds no outlines; give {_KINDS}.")
    planes = (plane for item in given for plane in masks.planes_of(item))
    return masks.from_planes(planes, None, "the masks")


def _of_key(key: object, array: np.ndarray) -> OutlineSet:
    """The key is a picture's name, or a frame's number."""
    number = int(key) if isinstance(key, int | np.integer) else None
    name = str(key) if number is None else None
    reading = masks.from_planes(masks.planes_of(array), name, f"the mask of {key}")
    if number is not None:
        reading.pictures = [replace(each, frame=number, planes=None) for each in reading.pictures]
    return reading


def _read_file(path: Path) -> OutlineSet:
    path.stat()
    suffix = path.suffix.lower()
    if fault := _UNREAD.get(suffix):
        raise InputError(f"{path}: {fault}.")
    if suffix in MASK_SUFFIXES:
        return masks.read_file(path)
    if suffix in (".zip", ".roi"):
        return imagej.read_file(path)
    if suffix in (".json", ".geojson"):
        return _read_json(path)
    if suffix == ".txt" and yolo.is_yolo(path):
        return yolo.read_file(path)
    return stored.read_file(path) if suffix == stored.SUFFIX else table.read_file(path)


def _read_json(path: Path) -> OutlineSet:
    raw = limits.read_bytes(path)
    limits.check(raw.count(b","), limits.JSON_VALUES, "values", path)
    limits.check(raw.count(b"[") + raw.count(b"{"), limits.JSON_LISTS, "lists and objects", path)
    try:
        content = json.loads(text.decode(raw).text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); export it again.") from error
    is_labelme = isinstance(content, dict) and "shapes" in content
    try:
        return (labelme if is_labelme else coco).read(content, path)  # type: ignore[no-any-return]
    except InputError:
        raise
    except _JSON_FAULTS as error:
        needs = (
            "not LabelMe JSON ({}); each of its `shapes` needs its `points`"
            if is_labelme
            else "not COCO or LabelMe JSON ({}); COCO needs `images` with `id` and `file_name`, "
            "and `annotations` with `image_id` and a `segmentation` or `bbox`"
        )
        raise InputError(f"{path} is {needs.format(repr(error))}.") from error


def _read_folder(folder: Path) -> OutlineSet:
    visible = files_in(folder)
    if "summary.json" in visible and "bubbles.csv" in visible:
        raise InputError(f"{folder} is a run folder; give its bubbles.csv.")
    chosen = outline_files(folder, visible)
    if not chosen:
        unread = (_UNREAD.get(Path(name).suffix.lower()) for name in visible)
        raise InputError(
            f"{folder} holds no masks: {next(filter(None, unread), f'give {_KINDS}')}."
        )
    # SAM writes a folder for each picture, with a mask for each object and a list of them.
    per_object = {Path(name).parent for name in visible if Path(name).name == "metadata.csv"}
    parts = []
    objects: dict[str, list[Outlined]] = defaultdict(list)
    for name in chosen:
        part, parent = _read_file(folder / name), Path(name).parent
        if parent in per_object and Path(name).stem.isdigit():
            objects[(parent.as_posix() if parent.parts else folder.name)] += part.pictures
            continue
        if part.loosely_named:
            part.pictures = [replace(each, name=name) for each in part.pictures]
            part.pictures = part.pictures or [Outlined(name=name)]
        parts.append(part)
    reading = OutlineSet.joined(folder.name, parts)
    for name, found in objects.items():
        reading.pictures.append(replace(together(found), name=name, everything=True))
    return reading
