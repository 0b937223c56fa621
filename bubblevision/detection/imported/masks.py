"""Outlines from label masks, as Cellpose, StarDist, SAM and ilastik write them."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags
from bubblevision.detection.imported.outlined import Outlined, Reading, outline, rows_of
from bubblevision.detection.imported.overlaps import whole
from bubblevision.detection.imported.shapes import ellipse_of_mask

Labels = NDArray[Any]

# A bubble behind others shows in a few parts. A class, or a grey level of a photo, has many.
_MOST_PARTS = 4
_BACKGROUND_AT_EDGE = 0.2  # the least share of the picture's edge at which 0 is the background
_MANY_TOUCHING = 0.5


def read_file(path: Path) -> Reading:
    try:
        reading = from_planes(_planes(path), path.name, str(path))
    except InputError:
        raise
    except Exception as error:  # each decoder has errors of its own
        raise InputError(f"{path} is damaged or no mask; save it as PNG or TIFF.") from error
    reading.name, reading.loosely_named = path.name, True
    return reading


def _planes(path: Path) -> Iterator[Labels]:
    suffix = path.suffix.lower()
    if suffix in (".npy", ".npz"):
        yield from planes_of(_array(path))
    elif suffix in (".tif", ".tiff"):
        import tifffile

        with tifffile.TiffFile(path) as file:
            for series in file.series:
                stack = series.asarray(out="memmap" if series.nbytes > 2**28 else None)
                if "S" in series.axes and series.keyframe.planarconfig == 1:
                    stack = _colours(stack)
                yield from planes_of(stack, colours=False)
    else:
        from PIL import Image

        with Image.open(path) as image:
            # A palette's numbers are the labels, whatever colours they stand for.
            pixels = np.asarray(image)
        yield _colours(pixels) if pixels.ndim == 3 else pixels


def _array(path: Path) -> Labels:
    try:
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        with loaded:
            names = [name for name in loaded.files if name in ("masks", "labels")] or loaded.files
            if len(names) == 1:
                return np.asarray(loaded[names[0]])
    except ValueError as error:
        raise InputError(
            f"{path} is damaged or holds pickled Python objects, which are never loaded; save the "
            "masks as PNG or TIFF (in Cellpose, with --save_png or --save_tif)."
        ) from error
    raise InputError(f"{path} holds several arrays; name the one with the labels `masks`.")


def _colours(pixels: Labels) -> Labels:
    """A number for each colour. Black, and whatever is transparent, is 0."""
    channels = pixels.shape[-1]
    labels = np.zeros(pixels.shape[:-1], np.int64)
    for channel in range(3 if channels >= 3 else 1):
        labels = labels << 16 | pixels[..., channel].astype(np.int64)
    if channels in (2, 4) and not pixels[..., -1].all():
        labels = (labels + 1) * (pixels[..., -1] > 0)
    return labels


def planes_of(array: ArrayLike, *, colours: bool = True) -> Labels:
    """A stack of 2-D masks from an array of any number of axes."""
    labels = np.asarray(array)
    labels = labels[..., 0] if labels.ndim > 2 and labels.shape[-1] == 1 else labels
    if colours and labels.ndim > 2 and labels.shape[-1] in (3, 4) and labels.dtype.kind in "iu":
        labels = _colours(labels)
    if labels.ndim < 2 or labels.dtype.kind not in "biuf" or min(labels.shape[-2:]) <= 4:
        raise InputError(
            f"An array of shape {labels.shape} and type {labels.dtype} is no label mask; give "
            "whole numbers by row and column, with 0 for the background."
        )
    return labels.reshape(-1, *labels.shape[-2:])


def from_planes(planes: Iterable[Labels], name: str | None, place: str) -> Reading:
    """`name` is that of the picture or recording, and `place` names the masks in messages."""
    reading, found = Reading(place), []
    for plane in planes:
        labels, binary = _numbered(plane, place, reading.notes)
        found.append((rows_of(list(_outlines(labels))), plane.shape, binary))
        if _touching(labels) > _MANY_TOUCHING * len(found[-1][0]):
            reading.notes.append(
                "Many masks touch each other. Where one bubble hides part of another, that part is "
                "estimated from the free outline, if enough of it follows an ellipse. Look at the "
                "outlines in the report; whole ones (COCO, ROIs, ellipses) need no estimate."
            )
    stack = len(found) if len(found) > 1 else None
    reading.pictures = [
        Outlined(rows, name, number if stack else None, shape, stack, binary)
        for number, (rows, shape, binary) in enumerate(found)
    ]
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading


def _numbered(plane: Labels, place: str, notes: list[str]) -> tuple[Labels, bool]:
    """The bubbles numbered from 1, and whether the mask only told gas from liquid."""
    from skimage.measure import label

    if plane.dtype.kind == "f" and not (np.isfinite(plane) & (plane == np.rint(plane))).all():
        raise InputError(
            f"{place} holds fractions, like a map of probabilities; export the segmentation."
        )
    values, inverse = np.unique(plane, return_inverse=True)
    inverse = inverse.reshape(plane.shape)
    edge = np.concatenate([inverse[0], inverse[-1], inverse[:, 0], inverse[:, -1]])
    at_edge = np.bincount(edge, minlength=len(values)) / len(edge)
    background = int(at_edge.argmax())
    if 0 in values:
        zero = int(np.searchsorted(values, 0))
        if at_edge[zero] >= _BACKGROUND_AT_EDGE or at_edge[background] < 1 - _BACKGROUND_AT_EDGE:
            background = zero
    if values[background] != 0 and len(values) > 1:
        notes.append(
            "The masks' background is not 0; the value that lines most of their edge is taken as "
            "the liquid. Look at the outlines in the report."
        )
    labels = np.where(inverse == background, 0, inverse + (inverse < background))
    parts, count = label(labels, return_num=True)
    if len(values) <= 2:
        return parts, True
    if count > _MOST_PARTS * (len(values) - 1):
        raise InputError(
            f"{place} has {len(values) - 1} values in {count} separate parts, like a photo or a "
            "map of classes; give each bubble a number of its own, or use one value for all."
        )
    return labels, False


def _outlines(labels: Labels) -> Iterator[list[float]]:
    from scipy.ndimage import find_objects

    for number, box in enumerate(find_objects(labels), start=1):
        yield outline_of_mask(*whole(labels, number, box))


def outline_of_mask(mask: Flags, left: int = 0, top: int = 0) -> list[float]:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        raise InputError("The mask marks no pixel.")
    part = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    extent = left + columns[0], top + rows[0], left + columns[-1], top + rows[-1]
    return outline(ellipse_of_mask(part, *extent[:2]), extent)


def _touching(labels: Labels) -> int:
    """How many bubbles have another as a direct neighbour."""
    numbers = labels.astype(np.float32)
    highest = cv2.dilate(numbers, np.ones((3, 3), np.uint8))
    meet = (labels > 0) & (highest > numbers)
    return len(np.union1d(numbers[meet], highest[meet]))
