"""Compares outlines with the edges in their pictures."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import map_coordinates

from bubblevision.common.outlines import evenly, polygons_of
from bubblevision.common.vocabulary import Floats, Picture, Points
from bubblevision.detection.imported import shapes
from bubblevision.detection.imported.outlined import Outlined

_MOST_OUTLINES = 24  # that are tried in a picture
_SMALLEST_PX = 8
_POINTS = 32
# An outline sits on a bubble if it finds a sharper edge there than when it is moved a little.
_MOVES = np.append(0, np.exp(2j * np.pi * np.arange(8) / 8))
_MOVE, _LEAST_MOVE_PX = 0.5, 4.0  # in radii, and in pixels
_ACROSS = np.linspace(-1, 1, 21)
_REACH, _LEAST_REACH_PX = 0.2, 2.5
_FEWEST_SITTING = 0.35  # by chance, one in nine would
_ENOUGH = 8  # outlines to judge by
_OFFSET, _OFFSET_PX = 0.05, 0.5  # an outline may be off the edge by either


def disagreements(pictures: Iterable[tuple[str, Picture, Outlined]]) -> list[str]:
    """Warnings about outlines that are not on the bubbles, or too tight or wide for them."""
    offsets = {name: _offsets(picture, outlined) for name, picture, outlined in pictures}
    every = np.concatenate([np.empty((0, 2)), *offsets.values()])
    sits = np.isfinite(every[:, 0])
    astray = [name for name, its in offsets.items() if _is_astray(its)]
    if astray or _is_astray(every) or (len(every) > 2 and not sits.any()):
        where = astray[0] if astray else "the pictures"
        more = f" and {len(astray) - 1} more of {len(offsets)} tried" if len(astray) > 1 else ""
        return [
            f"Most outlines do not sit on bubbles in {where}{more}. Check that they belong to "
            "these pictures and frames, that x and y are not swapped, and that the pictures were "
            "not cropped, turned or resized since."
        ]
    if sits.sum() < _ENOUGH:
        return []
    offset, share = np.median(every[sits], axis=0)
    if abs(offset) < _OFFSET_PX or abs(share) < _OFFSET:
        return []
    side, reads = ("inside", "low") if offset > 0 else ("outside", "high")
    return [
        f"The outlines lie about {abs(offset):.1f} px {side} the edges in the pictures. If those "
        f"edges are the bubbles', sizes read about {abs(share):.0%} {reads}. Look at the outlines "
        "in the report."
    ]


def _is_astray(offsets: Floats) -> bool:
    return len(offsets) >= _ENOUGH and np.isfinite(offsets[:, 0]).mean() < _FEWEST_SITTING


def _offsets(picture: Picture, outlined: Outlined) -> Floats:
    """How far the edge lies outside each outline, in pixels and in radii. NaN for no edge."""
    assert outlined.outlines is not None
    large = np.flatnonzero(outlined.rows[:, 3] >= _SMALLEST_PX)
    chosen = large[:: -(-len(large) // _MOST_OUTLINES) or 1]
    rows = outlined.rows[chosen]
    radii = np.sqrt(rows[:, 2] * rows[:, 3]) / 2
    polygons = polygons_of(rows, outlined.outlines[chosen])
    found = np.array([_offset(picture, *each) for each in zip(polygons, radii, strict=True)])
    return np.column_stack([found, found / (radii + found)])


def _offset(picture: Picture, polygon: Points, radius: float) -> float:
    points = evenly(polygon, _POINTS)
    across = _ACROSS * max(_REACH * radius, _LEAST_REACH_PX)
    rays = points + across[:, None] * shapes.outward(points)
    rays = rays + _MOVES[:, None, None] * max(_MOVE * radius, _LEAST_MOVE_PX)
    grey = map_coordinates(picture, [rays.imag, rays.real], float, order=1, mode="nearest")
    profiles = grey.mean(axis=2)
    slopes = np.abs(profiles[:, 2:] - profiles[:, :-2])
    own = slopes[0]
    if own.max() <= slopes[1:].max():
        return np.nan
    # A rim has an inner edge too, so the outermost strong one is taken.
    peak = int(np.flatnonzero(own >= own.max() / 2)[-1])
    while peak and own[peak - 1] > own[peak]:
        peak -= 1
    return float(across[peak + 1])
