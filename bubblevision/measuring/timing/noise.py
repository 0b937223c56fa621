"""The sensor's noise at a few pixels. A repeated frame has the noise of the frame before."""

from functools import lru_cache

import numpy as np

from bubblevision.common.vocabulary import Indices, Picture

_PIXELS = 256
_APART = 2  # direct neighbours share their noise, after demosaicing or compression
_OTHER_LIGHT = 0.2
_END = b"."  # NumPy would strip zeros from the end of stored bytes


def noise_sample(picture: Picture) -> bytes:
    """How far some pixels stand out from their neighbours, over the level; and the level's log."""
    if min(picture.shape) <= 2 * _APART:
        return b""
    levels = picture[_pixels(picture.shape)].astype(np.float64)
    level = np.abs(levels).mean() or 1
    detail = (levels[0] - levels[1:].mean(axis=0)) / level
    return bytes(np.append(detail, np.log(level)).astype("<f2")) + _END


def noise_change(before: bytes, after: bytes) -> float:
    """How much two samples differ where they differ least, away from moving edges.

    It is NaN if either is missing, or if one is far brighter: it may be another channel.
    """
    if not (before and after):
        return np.nan
    one, other = (np.frombuffer(sample[:-1], "<f2").astype(float) for sample in (before, after))
    if abs(one[-1] - other[-1]) > _OTHER_LIGHT:
        return np.nan
    # Bars and saturated ground have no noise to compare.
    change = np.sort(np.abs(one - other)[(one != 0) | (other != 0)])
    return float(change[: len(change) // 2].mean()) if len(change) > 1 else 0.0


@lru_cache(maxsize=4)
def _pixels(shape: tuple[int, ...]) -> tuple[Indices, Indices]:
    """Rows and columns (5, n): each pixel, and then its four neighbours."""
    # Steps of these irrational shares spread the pixels evenly, and alike in every release.
    shares = np.arange(_PIXELS) * np.array([[0.7548776662], [0.5698402910]]) % 1
    rows, columns = (_APART + shares * (np.array(shape)[:, None] - 2 * _APART)).astype(np.intp)
    down, across = _APART * np.array([[0, -1, 1, 0, 0], [0, 0, 0, -1, 1]])[..., None]
    return rows + down, columns + across
