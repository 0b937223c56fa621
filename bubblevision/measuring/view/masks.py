"""Sets of pixels: their parts and their rims."""

from collections.abc import Iterator

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags
from bubblevision.measuring.view.sample import disc


def parts(pixels: Flags, least: float = 16) -> Iterator[Flags]:
    """The connected parts of at least so many pixels, the largest first."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(pixels.astype(np.uint8), connectivity=4)
    areas = stats[1:, cv2.CC_STAT_AREA]
    for index in np.argsort(-areas, kind="stable")[: np.count_nonzero(areas >= least)]:
        yield labels == index + 1


def largest_parts(pixels: Flags) -> list[Flags]:
    """The largest part, and those that are not much smaller."""
    found: list[Flags] = []
    for part in parts(pixels):
        if found and part.sum() < 0.2 * found[0].sum():
            break
        found.append(part)
    return found


def rim(pixels: Flags, width: float) -> Flags:
    """The pixels just beyond a set."""
    around: Flags = (cv2.dilate(pixels.astype(np.uint8), disc(width)) > 0) & ~pixels
    return around


def touches_border(pixels: Flags) -> bool:
    return bool(pixels[[0, -1]].any() or pixels[:, [0, -1]].any())
