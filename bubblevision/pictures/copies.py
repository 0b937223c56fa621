"""The same shot saved in two formats, which must be counted once."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.pictures.reader import Image

# The formats that keep most of the picture come first; any other comes last.
_BEST_FIRST = ".cine .cin .mraw .seq .tif .tiff .btf .png .pgm .ppm .bmp .avi .mov"
_SIDE = 96
# No part of a copy differs by this share of the picture's contrast; a bubble that moved does.
_SAME = 0.15


def find_copies(names: list[str], read: Callable[[str], Image]) -> Iterator[tuple[str, str]]:
    """Each copy with its original: a file of the same name and picture, in a better format.

    Of each two folders and formats, the first and the last pair are compared, and speak for all.
    """
    by_stem = defaultdict(list)
    for path in map(PurePosixPath, names):
        by_stem[path.stem].append(path)
    pairs = defaultdict(list)
    for paths in by_stem.values():
        if len({path.suffix.lower() for path in paths}) == 1:
            continue
        for copy in paths:
            better = [path for path in paths if _rank(path) < _rank(copy)]
            if better:
                original = min(better, key=lambda path: (-_shared(path, copy), _rank(path)))
                kind = copy.parent, copy.suffix, original.parent, original.suffix
                pairs[kind].append((str(copy), str(original)))
    for group in pairs.values():
        try:
            same = all(_same(read(one), read(other)) for one, other in {group[0], group[-1]})
        except InputError:  # both stay, and the unreadable one is named in its turn
            continue
        if same:
            yield from group


def _rank(path: PurePosixPath) -> tuple[int, str]:
    best, suffix = _BEST_FIRST.split(), path.suffix.lower()
    return best.index(suffix) if suffix in best else len(best), suffix


def _shared(one: PurePosixPath, other: PurePosixPath) -> int:
    return len(set(one.parents) & set(other.parents))


def _same(one: Image, other: Image) -> bool:
    """Whatever their size, bit depth and gamma."""
    import cv2

    first, second = (
        cv2.resize(image, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA).ravel().astype(np.float64)
        for image in (one, other)
    )
    if not (np.ptp(first) and np.ptp(second)):
        return False
    levels = np.vander((second - second.min()) / np.ptp(second), 4)
    residual = first - levels @ np.linalg.lstsq(levels, first)[0]
    return bool(np.abs(residual).max() < _SAME * np.ptp(first))
