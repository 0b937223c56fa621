"""One picture in, its ellipses out."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.outlines import of_ellipses
from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.detection import runtime
from bubblevision.detection.edges import Measured, measure, refine
from bubblevision.detection.ellipses import MAJOR, SCORE, Detections, Plane, X, Y, diameter
from bubblevision.detection.flatten import flatten
from bubblevision.detection.gas import with_gas
from bubblevision.detection.limits import LEAST_SCORE
from bubblevision.detection.lobed import blobs_in, joined
from bubblevision.detection.network import GAS, finder_in, takes_brightened
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network
from bubblevision.detection.scores import features_of, scored
from bubblevision.detection.search import FINE_BELOW_PX, search
from bubblevision.detection.tracing import trace
from bubblevision.detection.votes import suppress_non_maxima

# Raise this with any change that moves what is detected, so that stored detections are redone.
REVISION = 6

_SMALLEST_PX = 4.0
_WORTH_MEASURING = (15, 50), (LEAST_SCORE, 0.18)  # diameters, and the finder's least score at each
_SNAP_ROUGHNESS = (3, 3, 3, 2, 1, 1)


def find_bubbles(
    image: NDArray[Any],
    *,
    background: NDArray[Any] | None = None,
    min_diameter_px: float | None = None,
    finder: Path | Network | None = None,
    region: Flags | None = None,
) -> Detections:
    """Every likely bubble of a grey picture, from top to bottom; selecting them is a later step.

    `min_diameter_px` is no limit. It only allows the search for smaller bubbles to be skipped.
    `finder` is an ONNX file to use in place of the shipped finder. Gas is counted only within the
    mask `region`, and only what lies there sets the contrast and the polarity. Bubbles outside it
    are still returned.
    """
    picture, region = prepared(image, background, region)
    found, features, cells, pyramid = candidates(
        picture, finder_in(finder), finest_scale(min_diameter_px), region
    )
    found.rows[:, SCORE] = scored(runtime.shipped("scorer"), features)
    blobs = blobs_in(found.rows, cells, pyramid)
    scores = scored(runtime.shipped("lobed"), np.array([blob.features for blob in blobs]))
    rows = joined(found.rows, blobs, scores)
    outlines = np.append(found.outlines, of_ellipses(len(rows) - len(found.rows)))
    order = np.lexsort((rows[:, X], rows[:, Y]))
    order = order[rows[order, SCORE] >= LEAST_SCORE]
    outlines = trace(pyramid.levels, rows[order], outlines[order])
    return with_gas(rows[order], outlines, cells[0][GAS], picture.shape, region)


def prepared(
    image: NDArray[Any], background: NDArray[Any] | None, region: Flags | None
) -> tuple[Plane, Flags | None]:
    """The picture over its background, and the region's mask, as any detector takes them."""
    picture = _checked(image)
    if background is not None:
        picture = flatten(picture, _checked(background))
    if region is not None and region.shape != picture.shape:
        raise InputError(
            f"The region's mask has the shape {region.shape}, but the picture {picture.shape}."
        )
    return picture, None if region is None else np.asarray(region, bool)


def candidates(
    picture: Plane, finder: Network, pixel: float = 1, region: Flags | None = None
) -> tuple[Measured, Floats, list[Plane], Pyramid]:
    """The measured ellipses that may be bubbles, the scorer's inputs, and the finder's cells."""
    pyramid = Pyramid(picture, region, brighten=takes_brightened(finder))
    rows, cells = search(finder, pyramid, fine=pixel == 1)
    size = diameter(rows)
    likely = rows[:, SCORE] >= np.interp(size, *_WORTH_MEASURING)
    found = measure(rows[likely & (size >= _SMALLEST_PX * pixel)], pyramid)
    found.rows[:, SCORE], kept = suppress_non_maxima(found.rows)
    found = found.at(kept)
    return found, features_of(found, cells[0], pyramid.noise, region), cells, pyramid


def finest_scale(min_diameter_px: float | None) -> float:
    """The width, in pixels of the picture, of the finest pixels that are searched."""
    return 2.0 if min_diameter_px is not None and min_diameter_px >= FINE_BELOW_PX else 1.0


def snap_to_edge(image: NDArray[Any], ellipse: Sequence[float]) -> Floats:
    """A row of COLUMNS for a roughly drawn ellipse (x, y, major, minor, angle)."""
    rows = np.array([[*ellipse, 1.0, np.nan, np.nan]])
    centre, reach = rows[0, [X, Y]], 1.5 * rows[0, MAJOR] + 16
    last = np.array(image.shape[::-1]) - 1
    left, top = np.clip(centre - reach, 0, last).astype(int)
    right, bottom = np.clip(centre + reach, 0, last).astype(int) + 1
    pyramid = Pyramid(_checked(image[top:bottom, left:right]))
    rows[:, [X, Y]] -= left, top
    for roughness in _SNAP_ROUGHNESS:
        rows = refine(rows, pyramid, roughness).rows
    rows[:, [X, Y]] += left, top
    return np.asarray(rows[0])


def fingerprint(finder: Path | Network | None = None) -> str:
    """Changes with the weights and with REVISION, so that stored detections are redone."""
    others = (runtime.shipped(name) for name in ("edge", "scorer", "lobed"))
    weights = b"".join(network.digest for network in (finder_in(finder), *others))
    return hashlib.sha256(weights + str(REVISION).encode()).hexdigest()[:16]


def _checked(image: NDArray[Any]) -> Plane:
    if image.ndim != 2 or not image.size:
        raise InputError(f"The detector needs a 2-D grey picture, not an array of {image.shape}.")
    picture = np.ascontiguousarray(image, np.float32)
    if image.dtype.kind == "f" and not np.isfinite(picture).all():
        raise InputError("The picture holds NaN or infinite values; replace them with grey levels.")
    return picture
