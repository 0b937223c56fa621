"""Restores the part of a bubble that others hide. A label mask gives each pixel to one bubble."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats

_LEAST_FREE = 0.35  # share of the outline that borders on liquid
_LEAST_POINTS = 12
# The free outline must follow an ellipse this closely: pixels, plus a share of the radius.
_PIXEL_SCATTER, _WOBBLE = 0.35, 0.04
_MOST_GROWTH = 4.0  # of the area


def whole(labels: NDArray[Any], number: int, box: tuple[slice, slice]) -> tuple[Flags, int, int]:
    """The pixels of one bubble, with the x and y of the first. `box` holds those with its number.

    An ellipse is fitted to its free outline. Where that runs on behind other bubbles, their pixels
    are added. Liquid never is, so a bubble keeps the shape that can be seen.
    """
    from scipy.ndimage import binary_fill_holes

    reach = max(side.stop - side.start for side in box)
    top, left = (max(side.start - reach, 0) for side in box)
    around = labels[top : box[0].stop + reach, left : box[1].stop + reach]
    # A bright core, or a small bubble in front, leaves a hole in what is still one bubble.
    own = np.zeros(around.shape, bool)
    inner = np.s_[box[0].start - top : box[0].stop - top, box[1].start - left : box[1].stop - left]
    own[inner] = binary_fill_holes(around[inner] == number)
    others = (around > 0) & ~own
    free, hidden = _border(own, ~(own | others)), _border(own, others)
    if not len(hidden) or len(free) < max(_LEAST_POINTS, _LEAST_FREE * (len(free) + len(hidden))):
        return own, left, top
    (x, y), axes, angle = cv2.fitEllipseAMS(free.astype(np.float32))
    if not 0 < np.pi / 4 * axes[0] * axes[1] < _MOST_GROWTH * own.sum():
        return own, left, top

    def radial(points: Floats) -> Floats:
        turned = (points[:, 0] - x + 1j * (points[:, 1] - y)) * np.exp(-1j * np.radians(angle))
        return np.asarray(2 * np.hypot(turned.real / axes[0], turned.imag / axes[1]))

    if np.std(radial(free)) < _WOBBLE + _PIXEL_SCATTER / (np.sqrt(axes[0] * axes[1]) / 2):
        own[others] = radial(np.argwhere(others)[:, ::-1].astype(float)) <= 1
    return own, left, top


def _border(one: Flags, other: Flags) -> Floats:
    """The points (x, y) halfway between each pixel of `one` and its neighbours in `other`."""
    across = (one[:, :-1] & other[:, 1:]) | (one[:, 1:] & other[:, :-1])
    down = (one[:-1] & other[1:]) | (one[1:] & other[:-1])
    points = np.argwhere(across) + np.array([0, 0.5]), np.argwhere(down) + np.array([0.5, 0])
    return np.concatenate(points)[:, ::-1]
