"""Outlines that meet: doubles, outlines within others, and bubbles that others partly hide."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bubblevision.common.outlines import area, evenly
from bubblevision.common.vocabulary import Ellipse, Points
from bubblevision.detection.imported import shapes
from bubblevision.detection.imported.outlined import WHOLE

# Intersection over union. Ellipses that a file states were measured, and may truly overlap more.
_DOUBLE, _STATED_DOUBLE = 0.78, 0.93
_WITHIN = 0.9  # share of the inner outline's area
_CORE_OFF_CENTRE, _SMALLEST_CORE = 0.25, 0.2  # in radii of the bubble
_MOST_CORES = 3  # of one bubble
# Small bubbles lie in front of a few large ones. If so many have something within, it is light.
_OFTEN, _FEWEST_OFTEN = 0.5, 4
_FILLED = 0.75  # share of a cluster's outline that its bubbles cover

_TOUCHING_PX = 1.2
_LEAST_FREE = 0.35  # share of the outline that borders on liquid
# The free outline must follow an ellipse this closely: pixels, plus a share of the radius.
_PIXEL_SCATTER, _WOBBLE = 0.35, 0.04
_MOST_GROWTH = 4.0  # of the area


@dataclass(frozen=True, eq=False)
class Candidate:
    """An outline that is a bubble, unless its neighbours show otherwise."""

    ellipse: Ellipse
    score: float = 1.0
    extent: Sequence[float] = WHOLE
    outline: Points | None = None  # None if it is the ellipse
    stated: bool = False  # whether the file gave the ellipse itself

    @cached_property
    def polygon(self) -> Points:
        return shapes.polygon_of(self.ellipse) if self.outline is None else self.outline

    @cached_property
    def area(self) -> float:
        return float(area(self.polygon))

    @property
    def box(self) -> list[float]:
        if self.stated:  # only a double matters, and that has nearly the same centre
            x, y, _, minor, _ = self.ellipse
            return [x - minor / 20, y - minor / 20, x + minor / 20, y + minor / 20]
        return shapes.extent_of(self.polygon)

    @property
    def volume(self) -> float:
        return self.ellipse[2] ** 2 * self.ellipse[3]


def counted_twice(found: Sequence[Candidate], *, everything: bool) -> dict[Candidate, str]:
    """Those whose gas other outlines have too, each as a "double", a "core" or a "cluster".

    A small bubble in front of a large one is spared, unless the program outlines `everything`.
    """
    dropped: dict[Candidate, str] = {}
    inside = defaultdict(list)
    for pair in sorted(shapes.overlapping([each.box for each in found])):
        one, other = (found[number] for number in sorted(pair))
        if one in dropped or other in dropped:
            continue
        inner, outer = sorted((one, other), key=lambda each: each.area)
        shared = _shared(inner, outer)
        stated = one.stated and other.stated
        if shared / (one.area + other.area - shared) > (_STATED_DOUBLE if stated else _DOUBLE):
            worse = min(other, one, key=lambda each: (each.score, each.outline is not None))
            dropped[worse] = "double"
        elif shared > _WITHIN * inner.area and not (one.stated or other.stated):
            inside[outer].append(inner)
    inner_ones = {each for its in inside.values() for each in its}
    often = len(inside) >= max(
        _OFTEN * (len(found) - len(dropped) - len(inner_ones)), _FEWEST_OFTEN
    )
    for outer in sorted(inside, key=lambda each: each.area):
        its = [each for each in inside[outer] if each not in dropped]
        if outer in dropped:
            continue
        if len(its) > 1 and sum(each.area for each in its) > _FILLED * outer.area:
            dropped[outer] = "cluster"
            continue
        light = (everything or often) and len(its) <= _MOST_CORES
        dropped |= {each: "core" for each in its if light or _is_central(each, outer)}
    return dropped


def _shared(inner: Candidate, outer: Candidate) -> float:
    """The area that two outlines have in common, from points spread over the smaller."""
    centre, shares = complex(*inner.ellipse[:2]), (np.arange(55) * 0.618 + 0.5) % 1
    points = centre + (evenly(inner.polygon, len(shares)) - centre) * np.sqrt(shares)
    return float((shapes.depth(points, outer.polygon) >= 0).mean()) * inner.area


def _is_central(inner: Candidate, outer: Candidate) -> bool:
    off_centre = shapes.radial(np.array(complex(*inner.ellipse[:2])), outer.ellipse)
    return bool(off_centre < _CORE_OFF_CENTRE and inner.area > _SMALLEST_CORE**2 * outer.area)


def hidden_parts(found: Sequence[Candidate]) -> dict[Candidate, Points | None]:
    """The whole outline of each bubble that ends at its neighbours, or None if it is unknown.

    A mask gives each pixel to one bubble, and many people draw only what they see.
    """
    drawn = [each for each in found if each.outline is not None and not each.stated]
    neighbours = defaultdict(list)
    for one, other in shapes.overlapping([each.box for each in drawn], _TOUCHING_PX):
        neighbours[drawn[one]].append(drawn[other].polygon)
        neighbours[drawn[other]].append(drawn[one].polygon)
    restored: dict[Candidate, Points | None] = {}
    for each, others in neighbours.items():
        points = evenly(each.polygon)
        depths = np.array([shapes.depth(points, other) for other in others])
        # Outlines that run on into each other were drawn whole.
        ends_at = depths.max(axis=1) < 2 * _TOUCHING_PX
        free = ~(depths[ends_at] > -_TOUCHING_PX).any(axis=0)
        if free.all():
            continue
        if ellipse := _fitted(points[free], each.area) if free.mean() > _LEAST_FREE else None:
            ring = shapes.polygon_of(ellipse)
            # Liquid is never added, so a bubble keeps the shape that can be seen.
            behind = ring[np.max([shapes.depth(ring, other) for other in others], axis=0) > -0.5]
            if len(behind) and shapes.depth(behind, each.polygon).min() < -_TOUCHING_PX:
                restored[each] = shapes.hull(each.polygon, behind)
        elif free.mean() < 1 - _LEAST_FREE and shapes.misfit(each.polygon) > _WOBBLE:
            restored[each] = None
    return restored


def _fitted(points: Points, seen_area: float) -> Ellipse | None:
    (x, y), (a, b), angle = cv2.fitEllipseAMS(shapes.for_opencv(points))
    if not 0 < np.pi / 4 * a * b < _MOST_GROWTH * seen_area:
        return None
    ellipse = shapes.upright((x, y, a, b, angle))
    scatter = np.std(shapes.radial(points, ellipse))
    return ellipse if scatter < _WOBBLE + _PIXEL_SCATTER / (np.sqrt(a * b) / 2) else None
