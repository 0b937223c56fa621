"""Chooses the colour channel in which bubbles stand out most."""

from collections.abc import Sequence

import cv2
import numpy as np

from bubblevision.common.vocabulary import Picture
from bubblevision.measuring.view.sample import noise_of
from bubblevision.pictures import Channel
from bubblevision.pictures.pixels import to_grey

_COLOURS: tuple[Channel, ...] = ("red", "green", "blue")
# Luma has all the sensor's pixels and, in JPEG and video, the finest detail. So a single channel
# must be clearly better.
_CLEARLY_BETTER = 1.4
_PICTURES = 3
_FIXED_WEIGHT = 0.02


def best_channel(pictures: Sequence[Picture]) -> Channel:
    """Of pictures as (rows, columns, RGB)."""
    pictures = pictures[:: max(len(pictures) // _PICTURES, 1)]
    contrast = {channel: _contrast(pictures, channel) for channel in ("luma", *_COLOURS)}
    best = max(_COLOURS, key=contrast.__getitem__)
    return best if contrast[best] > _CLEARLY_BETTER * contrast["luma"] else "luma"


def gain_over_grey(pictures: Sequence[Picture], channel: Channel) -> float:
    """A channel's contrast over that of the grey in which frames are usually read."""
    pictures = pictures[:: max(len(pictures) // _PICTURES, 1)]
    return _contrast(pictures, channel) / max(_contrast(pictures, None), 1e-30)


def _contrast(pictures: Sequence[Picture], channel: Channel | None) -> float:
    """The strength of the details, beyond what noise gives."""
    greys = [to_grey(picture, channel).astype(np.float32) for picture in pictures]
    details = np.array([(cv2.blur(g, (3, 3)) - cv2.blur(g, (21, 21)))[::2, ::2] for g in greys])
    power = float(np.mean(details**2))
    if len(pictures) > 1:
        # Coloured marks and fittings stay, so they count for little.
        power = _FIXED_WEIGHT * power + (1 - _FIXED_WEIGHT) * details.var(axis=0, ddof=1).mean()
    return float(max(power - noise_of(greys[0]) ** 2 / 9, 0) ** 0.5)
