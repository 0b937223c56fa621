"""Tells the kinds of outlines apart: files, folders and Python's own objects."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.detection.imported import coco, imagej, masks, stored, table
from bubblevision.detection.imported.folders import MASK_SUFFIXES, files_in, outline_files
from bubblevision.detection.imported.outlined import Outlined, Reading, rows_of

_READERS: dict[str, Callable[[Path], Reading]] = {
    **dict.fromkeys(MASK_SUFFIXES, masks.read_file),
    stored.SUFFIX: stored.read_file,
    ".json": coco.read_file,
    ".zip": imagej.read_file,
    ".roi": imagej.read_file,
}
_UNREAD = {
    **dict.fromkeys((".jpg", ".jpeg"), "JPEG blurs the numbers of a mask; save it as PNG or TIFF"),
    **dict.fromkeys((".h5", ".hdf5"), "HDF5 is not read; in ilastik, export as TIFF or PNG"),
    **dict.fromkeys((".pkl", ".pickle", ".pt"), "pickles are never loaded; save masks as PNG"),
}
_KINDS = "a CSV of ellipses, COCO JSON, an ImageJ ROI zip or a folder of label masks"


def read_outlines(given: object) -> Reading:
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
        return _joined("the masks", (_of_key(key, array) for key, array in given.items()))
    if hasattr(given, "shape") and len(given.shape) < 3:
        given = [given]
    elif getattr(given, "shape", (0,))[-1] in (3, 4):
        given = masks.planes_of(np.asarray(given))
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise InputError(f"A {type(given).__name__} holds no outlines; give {_KINDS}.")
    planes = (plane for item in given for plane in masks.planes_of(item))
    return masks.from_planes(planes, None, "the masks")


def _of_key(key: object, array: np.ndarray) -> Reading:
    """The key is a picture's name, or a frame's number."""
    number = int(key) if isinstance(key, int | np.integer) else None
    name = str(key) if number is None else None
    reading = masks.from_planes(masks.planes_of(array), name, f"the mask of {key}")
    if number is not None:
        reading.pictures = [replace(each, frame=number, planes=None) for each in reading.pictures]
    return reading


def _read_file(path: Path) -> Reading:
    path.stat()
    if fault := _UNREAD.get(path.suffix.lower()):
        raise InputError(f"{path}: {fault}.")
    return _READERS.get(path.suffix.lower(), table.read_file)(path)


def _read_folder(folder: Path) -> Reading:
    visible = files_in(folder)
    if "summary.json" in visible and "bubbles.csv" in visible:
        raise InputError(f"{folder} is a run folder; give its bubbles.csv.")
    chosen = outline_files(visible)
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
            part.pictures = part.pictures or [Outlined(rows_of([]), name)]
        parts.append(part)
    reading = _joined(folder.name, parts)
    for name, found in objects.items():
        rows = np.concatenate([each.rows for each in found])
        reading.pictures.append(Outlined(rows, name, shape=found[0].shape))
    return reading


def _joined(name: str, parts: Iterable[Reading]) -> Reading:
    reading = Reading(name)
    for part in parts:
        reading.pictures += part.pictures
        reading.notes += part.notes
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading
