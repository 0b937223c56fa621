"""Tells labels that do not fit their pictures from labels on bubbles that the detector missed."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from bubblevision.common.errors import InputError
from bubblevision.common.outlines import directions
from bubblevision.common.vocabulary import Flags, Floats, Picture
from bubblevision.detection.ellipses import axes, diameter
from bubblevision.measuring.checking.findings import pairs

_FEW_MATCH, _MOST, _NEARLY_ALL = 0.25, 0.5, 0.75  # shares of the labels
_BEYOND_CHANCE = 3  # matches
_ENOUGH_LABELS = 8  # for a picture to be judged by itself
_PICTURES_READ, _LABELS_READ = 4, 100
_TOO_LARGE = "They fit if their axes are halved. Give each axis from edge to edge."

_CIRCLE = directions(24)
_ACROSS_THE_EDGE = np.linspace(0.75, 1.25, 7)


class Labelled(NamedTuple):
    source: str
    shape: tuple[int, int]
    labels: Floats
    detections: Floats
    read: Callable[[], Picture]


def refuse_misfit(name: str, pictures: Sequence[Labelled]) -> None:
    """Raises if the labels, or those of one picture, match neither detections nor edges."""
    pictures = [each for each in pictures if len(each.labels)]
    found = [len(pairs(each.labels, each.detections)[0]) for each in pictures]
    groups = [(name, pictures, sum(found))] + [
        (f"{name} for {each.source}", [each], matched)
        for each, matched in zip(pictures, found, strict=True)
        if len(each.labels) >= _ENOUGH_LABELS and len(pictures) > 1
    ]
    for which, group, matched in groups:
        labels = sum(len(each.labels) for each in group)
        detections = sum(len(each.detections) for each in group)
        # A detector that finds few bubbles, but labelled ones, shows that the labels are in place.
        if matched >= min(_FEW_MATCH * labels, max(_MOST * detections, _BEYOND_CHANCE)):
            continue
        most = sorted(group, key=lambda each: -len(each.labels))[:_PICTURES_READ]
        cause = _cause(most)
        # Labels also look too large if the detector has found only the bubbles' bright cores.
        if cause in (None, _TOO_LARGE):
            on_edges = np.concatenate([_on_an_edge(each) for each in most]).mean()
            if on_edges >= (_NEARLY_ALL if cause else _MOST):
                continue
        advice = cause or (
            "The others lie on no bubble. Draw them on these same pictures, not on cropped or "
            "turned copies, and check the file names and frame numbers."
        )
        raise InputError(
            f"The labels in {which} do not fit: only {matched} of {labels} match a detected "
            f"bubble. {advice}"
        )


def _cause(pictures: Sequence[Labelled]) -> str | None:
    """The usual slip whose undoing makes most labels match."""
    labels = sum(len(each.labels) for each in pictures)
    matched = {
        cause: sum(len(pairs(undo(p.labels, *p.shape), p.detections)[0]) for p in pictures)
        for cause, undo in _slips(pictures)
    }
    cause = max(matched, key=matched.__getitem__)
    return cause if matched[cause] >= max(_MOST * labels, _BEYOND_CHANCE) else None


def _slips(
    pictures: Sequence[Labelled],
) -> Iterator[tuple[str, Callable[[Floats, int, int], Floats]]]:
    """Each with a function of the labels, and the picture's height and width, that undoes it."""
    yield (
        "They fit if their axes are doubled. Give full axes (diameters), not half axes.",
        lambda e, *_: e * [1, 1, 2, 2, 1],
    )
    yield _TOO_LARGE, lambda e, *_: e * [1, 1, 0.5, 0.5, 1]
    yield (
        "They fit if x and y change places. x must run to the right, and y down.",
        lambda e, *_: e[:, [1, 0, 2, 3, 4]] * [1, 1, 1, 1, -1] + [0, 0, 0, 0, 90],
    )
    yield (
        "They fit if they are turned upside down. Count y from the top of the picture.",
        lambda e, height, _: e * [1, -1, 1, 1, -1] + [0, height - 1, 0, 0, 0],
    )
    yield (
        "They fit if x and y are the corner of a box. Give the centre of each bubble.",
        lambda e, *_: e + np.pad(np.linalg.norm(axes(e), axis=2), [(0, 0), (0, 3)]),
    )
    if factor := _zoom(pictures):
        yield (
            f"They fit if all their lengths are multiplied by {factor:.2g}. Give them in pixels, "
            "and draw them on pictures of the size that was analysed.",
            lambda e, *_: e * [factor, factor, factor, factor, 1],
        )


def _zoom(pictures: Sequence[Labelled]) -> float | None:
    """The factor, near the ratio of the sizes, that brings the centres closest to detections."""
    picture = max(pictures, key=lambda each: min(len(each.labels), len(each.detections)))
    labels, detections = picture.labels[:_LABELS_READ], picture.detections
    if not len(detections):
        return None
    size = np.median(diameter(detections))
    factors = size / np.median(diameter(picture.labels)) * np.geomspace(0.4, 2.5, 2000)
    apart, _ = KDTree(detections[:, :2]).query(factors[:, None, None] * labels[:, :2])
    return float(factors[np.minimum(apart, size / 2).sum(axis=1).argmin()])


def _on_an_edge(picture: Labelled) -> Flags:
    """Whether each label has more contrast across its outline than it would have beside its place.

    It uses no network, since the detector is blind to these bubbles if they are there.
    """
    image = cv2.GaussianBlur(np.nan_to_num(picture.read()).astype(np.float32), (0, 0), 0.8)
    labels = picture.labels[np.argsort(-diameter(picture.labels))[:_LABELS_READ]]
    # The axes of these points are label, place, ray, radius, and x or y.
    rays = (_CIRCLE @ axes(labels).transpose(0, 2, 1))[:, None, :, None]
    places = np.vstack([[0, 0], _CIRCLE[::3]])[:, None, None]
    labels = labels[:, None, None, None]
    points = labels[..., :2] + places * labels[..., 2:3] + rays * _ACROSS_THE_EDGE[:, None]
    x, y = np.moveaxis(np.rint(points).astype(int), -1, 0)
    height, width = image.shape
    grey = image[y.clip(0, height - 1), x.clip(0, width - 1)]
    contrast = np.median(np.ptp(grey, axis=3), axis=2)
    return np.asarray(contrast[:, 0] > 1.2 * np.quantile(contrast[:, 1:], 0.75, axis=1))
