"""Outlines from label masks, as Cellpose, StarDist, SAM, ilastik and OpenCV write them."""

import math
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from scipy.ndimage import distance_transform_edt, find_objects

from bubblevision.common.errors import InputError
from bubblevision.common.outlines import area
from bubblevision.common.vocabulary import Flags, Points
from bubblevision.detection.imported import limits, shapes
from bubblevision.detection.imported.outlined import Annotation, Outlined, OutlineSet
from bubblevision.detection.imported.parts import MOST_PARTS

LabelImage = NDArray[Any]

_BACKGROUND_AT_EDGE = 0.2  # the least share of the picture's edge at which 0 is the background
_MOST_CHANGING = 0.45  # share of the marked pixels that differ from the next, above which no mask
_GRAIN_PX2 = 4  # a part of a photo's grey level, or of a blurred edge
_ENCLOSING = 0.8  # share of the bubbles' border with the liquid that a rim's value lines
_LEAST_CORE = 0.1  # share of the gas that lies within rims
_VOID = 255  # Pascal VOC's band along each outline
_SQUARE = np.ones((3, 3), np.uint8)


def read_file(path: Path) -> OutlineSet:
    try:
        reading = from_planes(_planes(path), path.name, str(path))
    except InputError:
        raise
    except Exception as error:  # each decoder has errors of its own
        raise InputError(f"{path} is damaged or no mask; save it as PNG or TIFF.") from error
    reading.name, reading.loosely_named = path.name, True
    return reading


def _planes(path: Path) -> Iterator[LabelImage]:
    suffix = path.suffix.lower()
    if suffix in (".npy", ".npz"):
        yield from planes_of(_array(path), path)
    elif suffix in (".tif", ".tiff"):
        yield from _pages(path)
    else:
        try:
            with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
                limits.check_mask(image.size[::-1], path)
                # A palette's numbers are the labels, whatever colours they stand for.
                pixels = np.asarray(image)
        except Image.DecompressionBombError as error:
            raise limits.mask_too_large(path) from error
        yield _colours(pixels) if pixels.ndim == 3 else pixels


def _pages(path: Path) -> Iterator[LabelImage]:
    """One at a time, and none before all their sizes are known to be within the limits."""
    import tifffile

    with tifffile.TiffFile(path) as file:
        for series in file.series:
            page = series.keyframe
            size = page.imagelength, page.imagewidth
            limits.check_mask(size, path, series.size // math.prod(size))
            limits.check(page.nbytes, 2 * limits.FILE_BYTES, "bytes in one page", path)
            limits.check_mask((page.tilelength, page.tilewidth * page.tiledepth), path)
        for series in file.series:
            page = series.keyframe
            # ImageJ describes only the first page of a large stack.
            pages: Any = [series] if series.is_truncated else series
            for each in pages:
                stack = each.asarray(out="memmap" if series.is_truncated else None)
                if page.samplesperpixel > 1 and page.planarconfig == 1:
                    stack = _colours(stack) if stack.shape[-1] <= 4 else np.moveaxis(stack, -1, 0)
                yield from planes_of(stack, path, colours=False)


def _array(path: Path) -> LabelImage:
    try:
        if not zipfile.is_zipfile(path):
            return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
        with np.load(path, allow_pickle=False) as loaded:
            unpacked = sum(item.file_size for item in loaded.zip.infolist())
            limits.check(unpacked, limits.FILE_BYTES, "bytes when unpacked", path)
            names = [name for name in loaded.files if name in ("masks", "labels")] or loaded.files
            if len(names) == 1:
                return np.asarray(loaded[names[0]])
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{path} is damaged or holds pickled Python objects, which are never loaded; save the "
            "masks as PNG or TIFF (in Cellpose, with --save_png or --save_tif)."
        ) from error
    raise InputError(f"{path} holds several arrays; name the one with the labels `masks`.")


def _colours(pixels: LabelImage) -> LabelImage:
    """A number for each colour. Black, and whatever is transparent, is 0."""
    channels, bits = pixels.shape[-1], 8 if pixels.itemsize == 1 else 16
    labels = np.zeros(pixels.shape[:-1], np.int32 if bits == 8 else np.int64)
    grey = channels < 3 or all((pixels[..., 0] == pixels[..., n]).all() for n in (1, 2))
    for channel in range(1 if grey else 3):
        labels <<= bits
        labels |= pixels[..., channel].astype(labels.dtype)
    if channels in (2, 4) and not pixels[..., -1].all():
        labels = (labels + 1) * (pixels[..., -1] > 0)
    return labels


def planes_of(array: ArrayLike, place: object = "The array", *, colours: bool = True) -> LabelImage:
    """A stack of 2-D masks from an array of any number of axes."""
    labels = np.asarray(array)
    if labels.ndim == 3 and labels.dtype == bool and labels.shape[2] < min(labels.shape[:2]):
        # Mask R-CNN has a mask for each object, on the last axis.
        labels = np.moveaxis(labels, 2, 0)
    labels = labels[..., 0] if labels.ndim > 2 and labels.shape[-1] == 1 else labels
    if colours and labels.ndim > 2 and labels.shape[-1] in (3, 4) and labels.dtype.kind in "iu":
        limits.check_mask(labels.shape[-3:-1], place)
        labels = _colours(labels)
    if labels.ndim < 2 or labels.dtype.kind not in "biuf" or min(labels.shape[-2:]) <= 4:
        raise InputError(
            f"An array of shape {labels.shape} and type {labels.dtype} is no label mask; give "
            "whole numbers by row and column, with 0 for the background."
        )
    limits.check_mask(labels.shape[-2:], place, math.prod(labels.shape[:-2]))
    return labels.reshape(-1, *labels.shape[-2:])


def from_planes(planes: Iterable[LabelImage], name: str | None, place: str) -> OutlineSet:
    """`name` is that of the picture or recording, and `place` names the masks in messages."""
    reading = OutlineSet(place)
    found = [(*_regions(plane, place, reading.notes), plane.shape) for plane in planes]
    stack = len(found) if len(found) > 1 else None
    reading.pictures = [
        Outlined(
            name=name,
            frame=number if stack else None,
            shape=shape,
            planes=stack,
            binary=binary,
            regions=regions,
        )
        for number, (regions, binary, shape) in enumerate(found)
    ]
    return reading


def _regions(plane: LabelImage, place: str, notes: list[str]) -> tuple[list[Annotation], bool]:
    """A region for each value, and whether the mask only told gas from liquid."""
    if plane.dtype.kind == "f" and not (np.isfinite(plane) & (plane == np.rint(plane))).all():
        raise InputError(
            f"{place} holds fractions, like a map of probabilities; export the segmentation."
        )
    if plane.min() == plane.max():
        return [], True
    plane, gas = _without_boundaries(plane, notes)
    values = plane[gas]
    if not len(values) or values.min() == values.max():
        return [Annotation([part], "mask", several=True) for part in shapes.traced(gas)], True
    no_mask = InputError(
        f"{place} has many values in small patches, like a photo or a blurred mask; give each "
        "bubble a number of its own, or use one value for all."
    )
    if (gas[:, 1:] & gas[:, :-1] & (plane[:, 1:] != plane[:, :-1])).sum() > _MOST_CHANGING * len(
        values
    ):
        raise no_mask
    parts = _parts_by_value(plane, gas)
    grains = sum(area(part) <= _GRAIN_PX2 for its in parts for part in its)
    if grains > max(MOST_PARTS * len(parts), sum(map(len, parts)) / 2):
        raise no_mask
    classes = max(map(len, parts)) > MOST_PARTS
    return [Annotation(its, "mask", several=classes) for its in parts], False


def _without_boundaries(plane: LabelImage, notes: list[str]) -> tuple[LabelImage, Flags]:
    """The mask with a value for its rims shared out, and the pixels that are not liquid."""
    if (_edge(plane) == -1).all() and (_edge(plane[1:-1, 1:-1]) != -1).any():
        # OpenCV's watershed draws its boundaries round the picture too.
        plane = np.pad(plane[1:-1, 1:-1], 1, "edge")
    values, counts = np.unique(_edge(plane), return_counts=True)
    shares = counts / counts.sum()
    liquid = values[shares.argmax()]
    is_rare = shares[values == 0].sum() < _BACKGROUND_AT_EDGE
    if not (is_rare and (shares.max() >= 1 - _BACKGROUND_AT_EDGE or plane.all())):
        liquid = 0
    if liquid:
        notes.append(
            "The masks' background is not 0. The value that lines most of their edge is taken as "
            "the liquid. Look at the outlines in the report."
        )
    gas = plane != liquid
    if liquid != -1 and plane.dtype.kind in "if" and (lines := plane == -1).any():
        gas &= ~lines
        notes.append(
            "The masks have boundaries of -1, as OpenCV's watershed draws them. They are taken as "
            "liquid, which makes each bubble up to 1 px smaller across."
        )
    rim = _rim_value(plane, gas)
    if rim is None:
        return plane, gas
    is_rim = plane == rim
    # A line lies on the outline, half in the liquid. A class for the dark rim is all gas.
    is_line = rim == 0 or (rim == _VOID and bool((plane == 1).any()))
    sources = ~is_rim if is_line else gas & ~is_rim
    nearest = tuple(distance_transform_edt(~sources, return_distances=False, return_indices=True))
    # A bubble that is all rim has no other value to take.
    connected = cv2.connectedComponents(gas.view(np.uint8))[1]
    plane = np.where(is_rim & (is_line | (connected[nearest] == connected)), plane[nearest], plane)
    notes.append(
        f"The value {rim} surrounds the bubbles in the masks. It is taken as "
        f"{'a line on their outline' if is_line else 'their rim, and so as gas'}. Look at the "
        "outlines in the report."
    )
    return plane, gas & (plane != liquid)


def _edge(plane: LabelImage) -> LabelImage:
    return np.concatenate([plane[0], plane[-1], plane[:, 0], plane[:, -1]])


def _rim_value(plane: LabelImage, gas: Flags) -> Any:
    """The value that lies between the liquid and most pixels of all other values, if any does."""
    outermost = gas & ~cv2.erode(gas.view(np.uint8), _SQUARE).view(bool)
    values, counts = np.unique(plane[outermost], return_counts=True)
    if not len(values) or counts.max() < _ENCLOSING / 2 * counts.sum():
        return None
    rim = values[counts.argmax()]
    others = gas & (plane != rim)
    border = others & ~cv2.erode(others.view(np.uint8), _SQUARE).view(bool)
    if not border.any() or (border & outermost).sum() > (1 - _ENCLOSING) * border.sum():
        return None
    # Small bubbles in front of a large one are enclosed too, but take up little of it.
    return rim if others.sum() > _LEAST_CORE * gas.sum() else None


def _parts_by_value(plane: LabelImage, gas: Flags) -> list[list[Points]]:
    """Each cluster is taken by itself, since one value may be spread all over the picture."""
    count, clusters = cv2.connectedComponents(gas.view(np.uint8))
    limits.check_outlines(count - 1)
    parts: dict[Any, list[Points]] = defaultdict(list)
    total = 0
    for number, (rows, columns) in enumerate(find_objects(clusters), start=1):
        own = clusters[rows, columns] == number
        values = np.unique(its := plane[rows, columns][own])
        limits.check_outlines(len(values))
        labels = np.zeros(own.shape, np.int32)
        labels[own] = np.searchsorted(values, its) + 1
        for label, within in enumerate(find_objects(labels), start=1):
            corner = complex(columns.start + within[1].start, rows.start + within[0].start)
            parts[values[label - 1]] += (found := shapes.traced(labels[within] == label, corner))
            limits.check_outlines(total := total + len(found))
    return [parts[value] for value in sorted(parts)]
