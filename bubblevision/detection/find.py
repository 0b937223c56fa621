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
from bubblevision.detection.doubts import above_noise, weigh_evidence
from bubblevision.detection.edges import measure, refine
from bubblevision.detection.ellipses import MAJOR, SCORE, Detections, Plane, X, Y, diameter
from bubblevision.detection.flatten import flatten
from bubblevision.detection.gas import RESOLVED_PX, Gas
from bubblevision.detection.limits import LEAST_SCORE
from bubblevision.detection.network import GAS, finder_in
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import Network
from bubblevision.detection.search import FINE_BELOW_PX, search
from bubblevision.detection.tracing import trace
from bubblevision.detection.votes import without_repeats
from bubblevision.detection.wholes import with_wholes

# Raise this with any change that moves what is detected, so that stored detections are redone.
REVISION = 5

_SMALLEST_PX = 4.0
_LEAST_TO_PROMOTE = 0.2
_SNAP_ROUGHNESS = (3, 3, 3, 2, 1, 1)


def find_bubbles(
    image: NDArray[Any],
    *,
    background: NDArray[Any] | None = None,
    min_diameter_px: float | None = None,
    method: str = "network",
    finder: Path | Network | None = None,
    region: Flags | None = None,
) -> Detections:
    """Every likely bubble of a grey picture, from top to bottom; selecting them is a later step.

    `min_diameter_px` is no limit. It only allows the search for smaller bubbles to be skipped.
    `finder` is an ONNX file to use in place of the shipped finder. Gas is counted only within the
    mask `region`, and only what lies there sets the contrast and the polarity. Bubbles outside it
    are still returned.
    """
    picture = _checked(image)
    if background is not None:
        picture = flatten(picture, _checked(background))
    if region is not None and region.shape != picture.shape:
        raise InputError(
            f"The region's mask has the shape {region.shape}, but the picture {picture.shape}."
        )
    region = None if region is None else np.asarray(region, bool)
    if method == "watershed":
        from bubblevision.detection.watershed import find_by_watershed

        return find_by_watershed(picture, region)
    if method != "network":
        raise InputError(f"There is no detector {method!r}; choose network or watershed.")

    pyramid = Pyramid(picture, region)
    pixel = finest_scale(min_diameter_px)
    rows, cells = search(finder_in(finder), pyramid, fine=pixel == 1)
    least = np.where(diameter(rows) > RESOLVED_PX, _LEAST_TO_PROMOTE, LEAST_SCORE)
    rows = rows[(rows[:, SCORE] >= least) & (diameter(rows) >= _SMALLEST_PX * pixel)]
    rows, contrast, verdict, outlines = measure(rows, pyramid)
    rows = weigh_evidence(rows, contrast, verdict, region)
    visible = above_noise(rows, contrast, pyramid.noise)
    rows, kept = without_repeats(rows[visible])
    rows = with_wholes(rows, cells, pyramid)
    outlines = np.append(outlines[visible][kept], of_ellipses(len(rows) - kept.sum()))
    gas = Gas(cells[0][GAS], picture.shape, rows, region)
    rows = gas.promote(rows)
    order = np.lexsort((rows[:, X], rows[:, Y]))
    order = order[rows[order, SCORE] >= LEAST_SCORE]
    rows, outlines = rows[order], trace(pyramid.levels, rows[order], outlines[order])
    return Detections(rows, gas.cover, gas.unexplained, gas.cells, gas.stray, outlines)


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
    weights = finder_in(finder).digest + runtime.shipped("edge").digest
    return hashlib.sha256(weights + str(REVISION).encode()).hexdigest()[:16]


def _checked(image: NDArray[Any]) -> Plane:
    if image.ndim != 2 or not image.size:
        raise InputError(f"The detector needs a 2-D grey picture, not an array of {image.shape}.")
    picture = np.ascontiguousarray(image, np.float32)
    if image.dtype.kind == "f" and not np.isfinite(picture).all():
        raise InputError("The picture holds NaN or infinite values; replace them with grey levels.")
    return picture
