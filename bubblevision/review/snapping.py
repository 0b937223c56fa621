"""Fits an ellipse made by hand to the bubble's edge, with the detector's own refinement.

The refinement looks only a little way to either side of an outline, and a hand is rougher than
that. So it is started from several outlines, and the one that shows the most edge is kept.
"""

from collections.abc import Iterable

import numpy as np

from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.detection import COLUMNS, snap_to_edge
from bubblevision.detection.ellipses import radial_position
from bubblevision.run.folder.edits import Ellipse, ellipse_of

_SEEN = COLUMNS.index("outline_seen")
# Shares of the outline. A click says less about the bubble, so the picture has to say more.
_ENOUGH_IF_DRAWN, _ENOUGH_IF_CLICKED = 0.3, 0.5
_AS_GOOD = 0.85  # of nearly equal fits the largest is taken, since a glint has a fine edge too
_MOST_CHANGE = 1.35  # of the major axis that was drawn
# In radii of the fit: how far from its centre the user may have aimed, and its core may lie.
_AIM_OFF_CENTRE, _CORE_OFF_CENTRE = 0.6, 0.25
_FLATNESSES = (1.0, 0.75, 0.55)
_SIZES_FOR_A_CLICK = np.geomspace(0.3, 4, 12)
_AROUND_A_CORE = np.geomspace(1.4, 3, 6)


def snap(image: Picture, ellipse: Ellipse) -> Ellipse | None:
    """None if no edge lies near it. A circle stands for any ellipse of that length."""
    x, y, major, minor, angle = ellipse
    flatnesses = _FLATNESSES if minor == major else (1.0,)
    rows = _fits(image, [(x, y, major, minor * flatness, angle) for flatness in flatnesses])
    alike = np.abs(np.log(rows[:, 2] / major)) <= np.log(_MOST_CHANGE)
    return _best(rows[alike], (x, y), _ENOUGH_IF_DRAWN)


def snap_at(image: Picture, point: tuple[float, float], diameters: Floats) -> Ellipse | None:
    """The bubble around a point, tried at sizes like those of its neighbours."""
    typical = float(np.median(diameters)) if len(diameters) else min(image.shape) / 20
    starts = [(*point, d, d * _FLATNESSES[1], 0.0) for d in typical * _SIZES_FOR_A_CLICK]
    first = _best(_fits(image, starts), point, _ENOUGH_IF_CLICKED)
    if first is None:
        return None
    # A bright core has as good an edge as its bubble, so look for another edge all around it.
    x, y, major, minor, angle = first
    around = _fits(image, [(x, y, major * by, minor * by, angle) for by in _AROUND_A_CORE])
    around = around[around[:, 3] >= _AROUND_A_CORE[0] * minor]
    return _best(around, (x, y), _ENOUGH_IF_CLICKED, _CORE_OFF_CENTRE) or first


def _fits(image: Picture, starts: Iterable[Ellipse]) -> Floats:
    return np.array([snap_to_edge(image, start) for start in starts])


def _best(
    rows: Floats,
    centre: tuple[float, float],
    enough: float,
    within: float = _AIM_OFF_CENTRE,
) -> Ellipse | None:
    off_centre = radial_position(rows, np.array([[centre[0]]]), np.array([[centre[1]]]))[:, 0]
    rows = rows[(off_centre <= within) & (rows[:, _SEEN] >= enough)]
    if not len(rows):
        return None
    good = rows[rows[:, _SEEN] >= _AS_GOOD * rows[:, _SEEN].max()]
    return ellipse_of(good[np.argmax(good[:, 2] * good[:, 3])])
