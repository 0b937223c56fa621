"""Measures each ellipse on the picture's own edges.

A second, tiny network reads the grey levels along each ray and says where the outline crosses it
and how sure it is. Unlike a fixed level, it is not misled by thin rims, blur or a neighbour's edge.
"""

import numpy as np

from bubblevision.detection import runtime
from bubblevision.detection.ellipses import (
    ANGLE,
    BLUR,
    MAJOR,
    SEEN,
    Picture,
    X,
    Y,
    diameter,
    from_axes,
)
from bubblevision.detection.outlines import fit_outline
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.rays import RAYS, SAMPLES, Rays, cast, features, read
from bubblevision.vocabulary import Floats

# A ray has seen the outline if it places it to within this many of its steps.
_SEEN_STEPS = 0.8
_LEAST_FOR_BLUR = 0.3  # share of the outline
_SHARP_PX = 1.0  # the sigma of an edge in focus, which does not count as blur
# An ellipse that moved by this share of its size, and by this many pixels, is measured again.
_FAR_SHARE, _FAR_PX = 0.02, 1.5
_MOST_REPEATS = 4


def measure(rows: Floats, pyramid: Pyramid) -> tuple[Floats, Floats]:
    """`refine`, and again where the start was too far off for the rays to cross squarely.

    The tip of a long bubble may lie beyond the rays' reach until its sides have been fitted.
    """
    refined, contrast = refine(rows, pyramid)
    far = np.maximum(_FAR_SHARE * diameter(rows), _FAR_PX)
    again, start = np.arange(len(rows)), rows
    for _ in range(_MOST_REPEATS):
        again = again[np.abs(refined[again] - start)[:, :ANGLE].max(axis=1) > far[again]]
        start = refined[again]
        refined[again], contrast[again] = refine(start, pyramid)
    # A bubble blurred into a smudge shows no edge to read its blur from.
    smudge = refined[:, SEEN] < _LEAST_FOR_BLUR
    refined[smudge, BLUR] = np.maximum(refined[:, BLUR], _defocus(rows, rows[:, BLUR]))[smudge]
    return refined, contrast


def _defocus(rows: Floats, relative_sigma: Floats) -> Floats:
    return np.sqrt(np.maximum(relative_sigma**2 - (_SHARP_PX / diameter(rows)) ** 2, 0))


def refine(rows: Floats, pyramid: Pyramid, roughness: float = 1) -> tuple[Floats, Floats]:
    """The rows, fitted to the arcs that show; where little shows they stay as they were.

    `roughness` is the error of the rows, in multiples of the finding network's.
    Also returns how much brighter than its surroundings each rim is, over the picture's range.
    """
    if not len(rows):
        return rows, np.empty(0)
    rays = cast(rows)
    values = read(rays, pyramid.levels)
    reading = runtime.shipped("edge")(features(rays, values, pyramid.span)).astype(float)
    offset, doubt = reading[..., 0], np.exp(reading[..., 1])
    rows_count, columns_count = pyramid.levels[0].shape
    inside = ((rays.feet > 0.5) & (rays.feet < [columns_count - 1.5, rows_count - 1.5])).all(axis=2)
    to_radii = rays.step[:, None] / rays.depth
    doubts = np.where(inside, doubt * to_radii, np.inf)
    outline = fit_outline(offset * to_radii, doubts, roughness)

    refined = rows.copy()
    refined[:, [X, Y]], refined[:, MAJOR : ANGLE + 1] = _moment_ellipses(rays, outline)
    sureness = 1 / (doubt**2 + 0.1)
    sigma = rays.step * np.exp(np.average(reading[..., 2], axis=1, weights=sureness))
    refined[:, BLUR] = _defocus(refined, sigma / diameter(refined))
    refined[:, SEEN] = (inside & (doubt < _SEEN_STEPS)).mean(axis=1)
    return refined, _contrast(values) / pyramid.span


def _contrast(values: Picture) -> Floats:
    profile = values.mean(axis=1).astype(float)
    outside, rim = profile[:, -6:].mean(axis=1), profile[:, SAMPLES // 4 : SAMPLES // 2 + 1]
    steps = rim - outside[:, None]
    return np.asarray(np.take_along_axis(steps, np.abs(steps).argmax(axis=1)[:, None], 1)[:, 0])


def _moment_ellipses(rays: Rays, outline: Floats) -> tuple[Floats, Floats]:
    """Centres, and axes and angles, of the ellipses with the second moments of the outlines."""
    origin = rays.feet.mean(axis=1)
    p = rays.feet - origin[:, None] + rays.normals * (outline * rays.depth)[..., None]
    q = np.roll(p, -1, axis=1)
    share = np.abs(p[..., 0] * q[..., 1] - p[..., 1] * q[..., 0])[..., None]
    share /= share.sum(axis=1, keepdims=True)
    centre = (share * (p + q)).sum(axis=1) / 3
    second = sum((share * c).transpose(0, 2, 1) @ c for c in (p, q, p + q)) / 12
    spread = second - centre[:, :, None] * centre[:, None, :]
    # A polygon inscribed in an ellipse has this share of the ellipse's moments.
    inscribed = (2 + np.cos(2 * np.pi / RAYS)) / 3
    return origin + centre, from_axes(np.linalg.cholesky(4 * spread / inscribed))
