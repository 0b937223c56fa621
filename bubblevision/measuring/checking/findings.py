"""Compares the detections in a marked area with the bubbles that are truly there."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypedDict

import cv2
import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from bubblevision.common.outlines import directions, of_ellipses
from bubblevision.common.vocabulary import (
    ATTACHED,
    ELLIPSE_COLUMNS,
    LOW_SCORE,
    OUT_OF_FOCUS,
    SAMPLING_RULES,
    Ellipse,
    Flags,
    Floats,
    Indices,
)
from bubblevision.detection.ellipses import axes
from bubblevision.measuring import sizing
from bubblevision.measuring.checking.detected import (
    Pictures,
    as_drawn,
    in_region,
    risks_of_rows,
    risks_per_pixel,
    terms,
)
from bubblevision.measuring.checking.patches import Area, Marked
from bubblevision.measuring.checking.priority import area_in_region

MIN_OVERLAP = 0.5  # intersection over union

_CIRCLE = directions(32)


class Finding(NamedTuple):
    """What one area shows."""

    detected: Floats  # its part of the run's sums
    difference: Floats  # the true sums minus those
    risks: Floats
    size_ratios: Floats  # detected over true diameter, of each bubble that was found
    missed_sizes: Floats  # these two in pixels
    false_sizes: Floats


def pairs(true: Floats, detected: Floats) -> tuple[Indices, Indices]:
    """The rows of two arrays of ellipses that show the same bubbles, one to one."""
    overlap = np.zeros((len(true), len(detected)))
    distance = np.hypot(true[:, None, 0] - detected[:, 0], true[:, None, 1] - detected[:, 1])
    near = distance < np.maximum(true[:, None, 2], detected[:, 2]) / 2
    ours, theirs = (_CIRCLE @ axes(each).transpose(0, 2, 1) for each in (true, detected))
    for i, j in np.argwhere(near):
        a, b = ours[i].astype("f4"), (theirs[j] + detected[j, :2] - true[i, :2]).astype("f4")
        areas = cv2.contourArea(a), cv2.contourArea(b)
        # OpenCV finds no intersection of outlines that coincide.
        same = np.abs(a - b).max() < 0.01
        shared = min(areas) if same else min(cv2.intersectConvexConvex(a, b)[0], *areas)
        overlap[i, j] = shared / max(sum(areas) - shared, 1e-9)
    fits = overlap >= MIN_OVERLAP
    first, second = linear_sum_assignment(np.where(fits, 1 + overlap, 0), maximize=True)
    return first[fits[first, second]], second[fits[first, second]]


class MarkedFields(TypedDict):
    """The fields of `Marked` that say what is in it."""

    bubbles: tuple[Ellipse, ...]
    uncounted: tuple[Ellipse, ...]
    outlines: tuple[str, ...]


def marks(area: Area, rows: pd.DataFrame) -> MarkedFields:
    """From the rows of a picture that was corrected."""
    left, top, width, height = area.box
    x, y, major = (rows[name].to_numpy(float) for name in ELLIPSE_COLUMNS[:3])
    near = (np.abs(x + 0.5 - left - width / 2) <= (width + major) / 2) & (
        np.abs(y + 0.5 - top - height / 2) <= (height + major) / 2
    )
    uncounted = rows["reason"].isin((OUT_OF_FOCUS, *ATTACHED)).to_numpy(bool)
    ellipses = rows[list(ELLIPSE_COLUMNS)].to_numpy(float)
    bubbles = near & _is_bubble(rows)
    return {
        "bubbles": as_stored(ellipses[bubbles]),
        "outlines": outlines_as_stored(rows["outline"][bubbles] if "outline" in rows else ()),
        "uncounted": as_stored(ellipses[near & uncounted]),
    }


def _is_bubble(rows: pd.DataFrame) -> Flags:
    """Accepted, or rejected only for its size or its place."""
    return np.asarray(rows["accepted"] | rows["reason"].isin(SAMPLING_RULES), bool)


def as_stored(ellipses: Floats) -> tuple[Ellipse, ...]:
    return tuple((x, y, a, b, turn) for x, y, a, b, turn in ellipses[:, :5].round(4).tolist())


def outlines_as_stored(outlines: Iterable[bytes]) -> tuple[str, ...]:
    return tuple(b64encode(outline).decode() for outline in outlines)


def compare(
    marked: Marked,
    picture: Pictures,
    sampling: sizing.Sampling,
    parts: Sequence[Area],
    left_out: Sequence[str] = (),
) -> list[Finding]:
    """A finding for each of the `parts` of a marked area.

    A bubble is not judged if its detection was rejected for a reason in `left_out`.
    """
    found = picture.rows[picture.rows["reason"] != LOW_SCORE]
    ellipses = np.array([*marked.bubbles, *marked.uncounted], float)
    outlines = of_ellipses(len(ellipses))
    outlines[: len(marked.outlines)] = list(map(b64decode, marked.outlines))
    true = as_drawn(ellipses, picture.frames["frame"].iloc[0], picture.frames, sampling, outlines)
    true_at, found_at = (rows[list(ELLIPSE_COLUMNS)].to_numpy(float) for rows in (true, found))
    i, j = pairs(true_at, found_at)
    true_d, true_size, true_weight = np.array(true[["d", "size_px", "weight"]], float).T
    d, size, weight = np.array(found[["d", "size_px", "weight"]], float).T
    if not marked.outlines and "outline" in found:
        # An ellipse says nothing of lobes or corners, so the detection's outline stands for those.
        shape = (d / sampling.measured(found.drop(columns="outline"))["d"].to_numpy(float))[j]
        true_d[i], true_size[i] = true_d[i] * shape, true_size[i] * shape

    # Where nobody has judged a bubble, its detection stands, and there is no difference.
    unjudged = (np.arange(len(true)) >= len(marked.bubbles)) | (true_size < marked.smallest_px)
    unjudged[i] |= found["reason"].isin(left_out).to_numpy(bool)[j]
    stands = size < marked.smallest_px
    stands[j] = unjudged[i]
    if marked.smallest_px <= sampling.limits.diameters[0]:
        # The limit has not been lowered since, so a detection above it is simply too large.
        stands[j] &= true_size[i] >= marked.smallest_px
    true_weight[unjudged], weight[stands] = 0, 0

    hit = (true_weight[i] > 0) & _is_bubble(found)[j]
    missed, false = true_weight > 0, weight > 0
    missed[i[hit]], false[j] = False, False
    # A pair goes where its detection is, or the two would cancel only across patches.
    true_at = true_at.copy()
    true_at[i] = found_at[j]

    true_terms = terms(true_d, true_weight, true["width_scatter"].to_numpy(float))
    found_terms = terms(d, weight, found["width_scatter"].to_numpy(float))
    centred = in_region(picture, sampling)
    centres, of_rows = centred[["x_px", "y_px"]].to_numpy(float), risks_of_rows(centred)
    per_pixel = risks_per_pixel(picture.frames)[0]
    findings = []
    for part in parts:
        ours, theirs = part.holds(*true_at.T[:2]), part.holds(*found_at.T[:2])
        pixels = area_in_region(part.box, sampling.region, picture.shape)
        detected = found_terms[theirs].sum(axis=0)
        findings.append(
            Finding(
                detected=detected,
                difference=true_terms[ours].sum(axis=0) - detected,
                risks=of_rows[part.holds(*centres.T)].sum(axis=0) + per_pixel * pixels,
                size_ratios=(size[j] / true_size[i])[hit & theirs[j]],
                missed_sizes=true_size[missed & ours],
                false_sizes=size[false & theirs],
            )
        )
    return findings
