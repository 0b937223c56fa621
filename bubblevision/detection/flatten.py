"""Divides a picture by the same view without bubbles."""

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.detection.ellipses import Plane

# Where the background is darker than this share of the brightest, it is subtracted instead:
# dividing would only blow up the noise of walls and of a dark field.
_DARK = 0.25
_THIN = (slice(None, None, 7),) * 2


def flatten(picture: Plane, background: Plane) -> Plane:
    """1 wherever the picture shows the background, whatever the exposure of either."""
    if picture.shape != background.shape:
        sizes = (" x ".join(map(str, one.shape[::-1])) for one in (background, picture))
        raise InputError(
            "The background is {} px but the picture is {} px; "
            "take it with the same camera settings.".format(*sizes)
        )
    sample, empty = picture[_THIN], background[_THIN]
    lit = empty > _DARK * empty.max()
    gain = float(np.median(sample[lit] / empty[lit])) if lit.any() else 1.0
    floor = _DARK * max(float(sample.max()), gain * float(empty.max())) or 1.0
    expected = background * np.float32(gain)
    flat = picture - expected
    flat /= np.maximum(expected, floor, out=expected)
    flat += 1
    return flat
