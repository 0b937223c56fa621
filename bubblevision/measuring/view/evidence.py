"""Whether the pixels bear out that a part of the view holds no liquid.

An edge alone does not: there is one between two lamps too.
"""

from enum import Enum, auto

import numpy as np

from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.measuring.view.masks import rim
from bubblevision.measuring.view.sample import noise_of

_EDGE_PX = 2
_NEAR_EDGE = 0.06  # of the picture's longer side
_UNLIT = 0.4  # of the liquid's level
_REACHED = 0.4  # bubbles beside the edge, over those in all the liquid
_CROSSED = 0.08  # bubbles just beyond the edge, over those beside it


class Beyond(Enum):
    """What lies beyond an edge."""

    BAR = auto()  # drawn by software
    RIG = auto()
    LIQUID = auto()
    UNKNOWN = auto()  # lit like liquid, and too few bubbles come near to tell


def is_drawn(part: Picture, liquid: Picture) -> bool:
    """Without noise, and either beside a picture that has some, or wholly black or white."""
    level = np.median(part)
    plain = noise_of(part) == 0
    return bool(plain and (noise_of(liquid) > 0 or not liquid.min() < level < liquid.max()))


def beyond_edge(part: Flags, inside: Flags, ground: Picture, changed: Flags) -> Beyond:
    """What `part` shows, beside the liquid `inside`. `changed` is where bubbles came or went."""
    width = _NEAR_EDGE * max(part.shape)
    core = inside & ~rim(~inside, _EDGE_PX)
    beside, across = core & rim(part, width), part & rim(inside, width / 2) & ~rim(inside, _EDGE_PX)
    if not (beside.any() and across.any()):
        return Beyond.RIG
    moving = changed[core].mean() > 0.005
    if moving and changed[across].mean() > max(_CROSSED * changed[beside].mean(), 0.002):
        return Beyond.LIQUID
    encloses = all(side.any() for side in (part[0], part[-1], part[:, 0], part[:, -1]))
    if encloses or np.median(ground[part]) < _UNLIT * np.median(ground[core]):
        return Beyond.RIG
    reached = moving and changed[beside].mean() > _REACHED * changed[core].mean()
    return Beyond.RIG if reached else Beyond.UNKNOWN
