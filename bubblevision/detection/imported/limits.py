"""How much a file of outlines may hold. A small file can unpack to more than fits in memory."""

import math
from pathlib import Path

from bubblevision.common.errors import InputError

MASK_PIXELS = 64_000_000
STACK_PIXELS = 20_000_000_000  # of all the masks in one file
FILE_BYTES = 256_000_000  # of text, or of a zip once it is unpacked
JSON_VALUES = 30_000_000
JSON_LISTS = 4_000_000
ROIS = 500_000
OUTLINES_IN_A_PICTURE = 100_000
OVERLAPS_IN_A_PICTURE = 300_000
COORDINATE_PX = 1e7


def check_mask(shape: tuple[int, ...], place: object, planes: int = 1) -> None:
    if math.prod(shape) > MASK_PIXELS:
        raise mask_too_large(place)
    if math.prod(shape) * planes > STACK_PIXELS:
        raise InputError(
            f"{place} has {planes} masks, and is above the limit of {STACK_PIXELS // 10**9} "
            "gigapixels for one file; save each mask as a file of its own."
        )


def mask_too_large(place: object) -> InputError:
    return InputError(
        f"{place} is above the limit of {MASK_PIXELS // 10**6} megapixels for a mask; crop the "
        "pictures, or give polygons."
    )


def check(count: int, most: int, what: str, place: object) -> None:
    if count > most:
        raise InputError(
            f"{place} has {count:,} {what}, above the limit of {most:,}; split it into several "
            "files in one folder, or give a table of ellipses."
        )


def read_bytes(path: Path) -> bytes:
    check(path.stat().st_size, FILE_BYTES, "bytes", path)
    return path.read_bytes()


def check_outlines(count: int) -> None:
    if count > OUTLINES_IN_A_PICTURE:
        raise InputError(
            f"One picture has {count:,} outlines, above the limit of {OUTLINES_IN_A_PICTURE:,}; "
            "remove the specks from its mask, or crop it."
        )


def check_overlaps(count: int) -> None:
    if count > OVERLAPS_IN_A_PICTURE:
        raise InputError(
            f"More than {OVERLAPS_IN_A_PICTURE:,} pairs of outlines overlap in one picture, which "
            "is the limit; check that each outline has its own picture and frame."
        )
