"""Measures each ellipse on the picture's own edges.

A second, tiny network reads the grey levels along each ray and says where the outline crosses it
and how sure it is. Unlike a fixed level, it is not misled by thin rims, blur or a neighbour's edge.
It also judges, from so close, whether the ellipse is a bubble at all.
"""

from typing import NamedTuple

import numpy as np

from bubblevision.common import outlines
from bubblevision.common.vocabulary import Flags, Floats, Points
from bubblevision.detection import runtime
from bubblevision.detection.ellipses import (
    ANGLE,
    BLUR,
    MAJOR,
    MINOR,
    SCORE,
    SEEN,
    Plane,
    X,
    Y,
    diameter,
    from_moments,
)
from bubblevision.detection.outlines import fit_outline
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.rays import RAYS, STEPS, cast, features, read

# What the network says about each ray; lengths are in steps. The error is that expected of
# the offset. The logit, the same on all rays of a bubble, is added to the finder's.
READINGS = 4
OFFSET, LOG_ERROR, LOG_SIGMA, LOGIT = range(READINGS)

# A ray has seen the outline if it places it to within this many of its steps.
_SEEN_STEPS = 0.8
_SHARP_PX = 1.0  # the sigma of an edge in focus, which does not count as blur
# Defocus spreads a thin rim outwards, so the bubble looks larger and sharper than it is. On
# simulated bubbles the outline is too wide by these shares at these readings of the blur.
_SWELLING = (0.06, 0.1), (0, 0.055)
# A likely bubble that moved by this share of its size, and by this many pixels, is measured again.
# Each repeat needs twice the move of the one before.
_FAR_SHARE, _FAR_PX, _LIKELY = 0.06, 2.0, 0.4
_MOST_REPEATS = 3
_LONG = 2.5  # major over minor axis; the tips of such a bubble creep, so any move repeats it
# Bubbles at a time, here and in the network. Their arrays then stay in the processor's cache.
_AT_ONCE, _IN_NETWORK = 256, 48
_TO_EQUAL_AREA = abs(outlines.circle(RAYS)[0])  # corners on the outline cut off its arcs
_RIM, _OUTSIDE = np.abs(STEPS + 2.5) <= 3, STEPS > 6


class Measured(NamedTuple):
    rows: Floats
    contrast: Floats  # how much brighter than its surroundings each rim is, over the grey range
    variation: Floats  # the standard deviation of the grey levels in and round it, in the same
    logit: Floats
    outlines: outlines.Outlines

    def at(self, chosen: Flags) -> "Measured":
        return Measured._make(part[chosen] for part in self)


def measure(rows: Floats, pyramid: Pyramid) -> Measured:
    """`refine`, and again where the start was too far off for the rays to cross squarely.

    The tip of a long bubble may lie beyond the rays' reach until its sides have been fitted.
    """
    parts = [refine(rows[k : k + _AT_ONCE], pyramid) for k in range(0, len(rows) or 1, _AT_ONCE)]
    refined, contrast, variation, logit, shapes = map(np.concatenate, zip(*parts, strict=True))
    compact = refined[:, MAJOR] < _LONG * refined[:, MINOR]
    far = np.maximum(_FAR_SHARE * diameter(rows) * compact, _FAR_PX)
    odds = rows[:, SCORE] / (1 - rows[:, SCORE] + 1e-9) * np.exp(logit)
    again = np.flatnonzero(odds > _LIKELY / (1 - _LIKELY))
    start = rows[again]
    for repeat in range(_MOST_REPEATS):
        again = again[
            np.abs(refined[again] - start)[:, :ANGLE].max(axis=1) > far[again] * 2**repeat
        ]
        start = refined[again]
        for k in range(0, len(again), _AT_ONCE):
            part = again[k : k + _AT_ONCE]
            refined[part], contrast[part], variation[part], _, shapes[part] = refine(
                refined[part], pyramid
            )
    refined[:, [MAJOR, MINOR]] /= 1 + np.interp(refined[:, [BLUR]], *_SWELLING)
    return Measured(refined, contrast, variation, logit, shapes)


def refine(rows: Floats, pyramid: Pyramid, roughness: float = 1) -> Measured:
    """The rows, fitted to the arcs that show; where little shows they stay as they were.

    `roughness` is the error of the rows, in multiples of the finding network's.
    """
    if not len(rows):
        return Measured(rows, np.empty(0), np.empty(0), np.empty(0), outlines.of_ellipses(0))
    rays = cast(rows)
    values = read(rays, pyramid.levels)
    network, (inputs, variation) = runtime.shipped("edge"), features(rays, values, pyramid.span)
    starts = range(0, len(rows), _IN_NETWORK)
    reading = np.concatenate([network(inputs[k : k + _IN_NETWORK]) for k in starts])
    offset, error = reading[..., OFFSET], np.exp(reading[..., LOG_ERROR])
    height, width = pyramid.levels[0].shape
    feet = rays.centre + rays.feet
    inside = (feet.real > 0.5) & (feet.real < width - 1.5)
    inside &= (feet.imag > 0.5) & (feet.imag < height - 1.5)
    to_radii = rays.step[:, None] / rays.depth
    errors = np.where(inside, error * to_radii, np.inf)
    outline = fit_outline(offset * to_radii, errors, roughness)

    refined = rows.copy()
    corners = rays.feet + rays.normals * (outline * rays.depth)
    refined[:, : ANGLE + 1] = _moment_ellipses(rays.centre[:, 0], corners)
    centre = refined[:, [X]] + 1j * refined[:, [Y]]
    shapes = outlines.pack(refined, centre + (rays.centre + corners - centre) * _TO_EQUAL_AREA)
    sureness = 1 / (error * error + 0.1)
    sigma = rays.step * np.exp(
        (reading[..., LOG_SIGMA] * sureness).sum(axis=1) / sureness.sum(axis=1)
    )
    refined[:, BLUR] = np.sqrt(np.maximum(sigma**2 - _SHARP_PX**2, 0)) / diameter(refined)
    refined[:, SEEN] = (inside & (error < _SEEN_STEPS)).sum(axis=1) / RAYS
    logit = reading[..., LOGIT].sum(axis=1, dtype=float) / RAYS
    return Measured(refined, _contrast(values) / pyramid.span, variation, logit, shapes)


def _contrast(values: Plane) -> Floats:
    profile = np.full(RAYS, 1 / RAYS, np.float32) @ values
    steps = profile[:, _RIM] - profile[:, _OUTSIDE].mean(axis=1, keepdims=True)
    return np.asarray(steps[np.arange(len(steps)), np.abs(steps).argmax(axis=1)], float)


def _moment_ellipses(origin: Points, p: Points) -> Floats:
    """The ellipses (x, y, major, minor, angle) with the moments of polygons about `origin`."""
    q = np.concatenate([p[:, 1:], p[:, :1]], axis=1)
    # Sums over the triangles between the old centre and each side of the polygon.
    product, both = p.conj() * q, p + q
    share = np.abs(product.imag)
    share /= share.sum(axis=1, keepdims=True)
    centre = (share * both).sum(axis=1) / 3
    total = (share * (np.abs(both) ** 2 - product.real)).sum(axis=1) / 6 - np.abs(centre) ** 2
    lopsided = (share * (both * both - p * q)).sum(axis=1) / 6 - centre**2
    # A polygon inscribed in an ellipse has this share of the ellipse's moments.
    inscribed = (2 + np.cos(2 * np.pi / RAYS)) / 3
    return from_moments(origin + centre, total / inscribed, lopsided / inscribed)
