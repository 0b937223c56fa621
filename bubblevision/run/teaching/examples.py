"""Which bubbles teach, and which are left out to score the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.detection.ellipses import diameter
from bubblevision.measuring.checking import Marked

SURE_SCORE = 0.6

_ONE_IN = 4  # is left out


class Example(NamedTuple):
    """Bubbles to learn from, within a box of one picture."""

    marked: Marked
    # Whether a person has said that the box holds no other bubble. If not, they are detections.
    complete: bool

    @property
    def own(self) -> Floats:
        return own_bubbles(self.marked)


def own_bubbles(marked: Marked) -> Floats:
    """The bubbles of an area without its neighbours', and without those too small to be checked."""
    bubbles = np.array(marked.bubbles, float).reshape(-1, 5)
    inside = marked.holds(bubbles[:, 0], bubbles[:, 1])
    return bubbles[inside & (diameter(bubbles) >= marked.smallest_px)]


def split_patches(patches: Sequence[Marked]) -> tuple[list[Marked], list[Marked]]:
    """Those that teach, and those left out.

    The last ones are left out. With those dealt after them they are still a random sample of
    what taught nothing, so they go on checking the run.
    """
    left_out = max(len(patches) // _ONE_IN, 1) if len(patches) > 1 else 0
    first = len(patches) - left_out
    return list(patches[:first]), list(patches[first:])


def split_pictures(pictures: Sequence[Marked]) -> tuple[list[Marked], list[Marked]]:
    """The same for whole pictures. Of only a few, a strip of each is left out."""
    if len(pictures) >= 2 * _ONE_IN:
        left_out = list(pictures[_ONE_IN // 2 :: _ONE_IN])
        return [picture for picture in pictures if picture not in left_out], left_out
    strips = [_cut(picture) for picture in pictures]
    return [larger for larger, _ in strips], [smaller for _, smaller in strips]


def _cut(picture: Marked) -> tuple[Marked, Marked]:
    """Side by side, since bubbles change more with height than across."""
    left, top, width, height = picture.box
    across = own_bubbles(picture)[:, 0] - left
    share = 1 - 1 / _ONE_IN
    edge = np.quantile(across, share) if len(across) else share * width
    cut = int(np.clip(edge + 1, 1, width - 1))
    boxes = (left, top, cut, height), (left + cut, top, width - cut, height)
    larger, smaller = (picture.model_copy(update={"box": box}) for box in boxes)
    return larger, smaller
