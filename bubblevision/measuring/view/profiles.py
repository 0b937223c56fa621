"""Reads a picture along the spokes of ellipses."""

import cv2
import numpy as np

from bubblevision.common.outlines import directions
from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.detection.ellipses import X, Y, axes

SPOKES = 16
DIRECTIONS = directions(SPOKES)


def rim_points(rows: Floats) -> Floats:
    """From each centre to where the outline faces each of the `DIRECTIONS`: (row, spoke, xy)."""
    matrices = axes(rows)
    on_circle = DIRECTIONS @ matrices
    on_circle /= np.linalg.norm(on_circle, axis=2, keepdims=True)
    points: Floats = on_circle @ matrices.transpose(0, 2, 1)
    return points


def levels_at(picture: Picture, rows: Floats, offsets: Floats) -> Floats:
    """The picture at offsets (row, spoke, step, xy) from the centres."""
    x, y = np.moveaxis(offsets + rows[:, None, None, [X, Y]], -1, 0)
    if max(*picture.shape, len(rows)) >= 2**15 - 1:  # beyond OpenCV's limit
        down = np.clip(np.rint(y), 0, picture.shape[0] - 1).astype(np.intp)
        across = np.clip(np.rint(x), 0, picture.shape[1] - 1).astype(np.intp)
        return np.asarray(picture[down, across], float)
    maps = (one.reshape(len(rows), -1).astype(np.float32) for one in (x, y))
    levels = cv2.remap(picture, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
    return np.asarray(levels, float).reshape(x.shape)
