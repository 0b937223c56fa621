"""Our own exports state each ellipse beside its polygon. It holds unless that was changed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Points
from bubblevision.detection.imported import shapes
from bubblevision.detection.imported.outlined import Annotation

MOMENTS = "outline_moments"
"""The ellipse of the polygon itself, where that is an outline and not the bubble's ellipse."""

_ROUNDING_PX = 0.03  # of an exported polygon


def moments_of(polygon: Points) -> str:
    return " ".join(f"{value:.3f}" for value in shapes.ellipse_of(polygon))


def region_of(polygon: Points, attributes: Mapping[str, Any]) -> Annotation:
    try:
        drawn = shapes.ellipse_of(polygon)
        # The first release stated no centre.
        given = {**dict(zip(ELLIPSE_COLUMNS[:2], drawn, strict=False)), **attributes}
        x, y, major, minor, angle = ellipse = [float(given[key]) for key in ELLIPSE_COLUMNS]
        moments = [float(word) for word in (given.get(MOMENTS) or "").split()]
        *then, turn = moments or ellipse
        turned = abs(math.sin(math.radians(turn - drawn[4]))) * (then[2] - then[3])
        apart = np.abs([*np.subtract(then, drawn[:4]), turned])
    except (LookupError, TypeError, ValueError, AttributeError):
        return Annotation([polygon])
    if not ((apart < _ROUNDING_PX).all() and min(major, minor) > 0 and np.isfinite(ellipse).all()):
        return Annotation([polygon])
    return Annotation(
        [polygon] if moments else [], ellipse=shapes.upright((x, y, major, minor, angle))
    )
