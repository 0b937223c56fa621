"""A tile's target must lie on the bubble that its picture shows, at any zoom."""

import cv2
import numpy as np
import pytest

from bubblevision.detection import network as net
from bubblevision.detection.learning.targets import HEAT_WEIGHT, SHAPE_WEIGHT
from bubblevision.detection.pyramid import Pyramid
from bubblevision.measuring.checking import Marked
from bubblevision.measuring.sizing.regions import Rectangle, window
from bubblevision.run.teaching.examples import Example, own_bubbles, split_patches, split_pictures
from bubblevision.run.teaching.tiles import Shown, cut

SHAPE, CORNER = (400, 520), (30, 10)
DISC = (250.0, 170.0, 41.0, 41.0, 0.0)  # in the frame, of which the picture is a part


def marked(box=(0, 0, 600, 450), bubbles=(DISC,), **values):
    return Marked(**{"content": "a", "index": 0} | values, box=box, source="a", bubbles=bubbles)


def tiles_of(area, region=None, complete=True):
    picture = np.ones(SHAPE, np.float32)
    cv2.circle(picture, (int(DISC[0]) - CORNER[0], int(DISC[1]) - CORNER[1]), 20, 0, -1)
    shown = Shown(Pyramid(picture), CORNER, window(region, (450, 600)), np.empty((0, 5)))
    return cut(shown, Example(area, complete), 60, np.random.default_rng(0))


def test_the_target_is_where_the_picture_has_the_bubble():
    radii = []
    for tile in tiles_of(marked()):
        dark = np.nan_to_num((1 - tile.picture.astype(float)) / 2)
        cut_off = dark[[0, -1]].max() + dark[:, [0, -1]].max() > 0.01
        if cut_off or not tile.target[SHAPE_WEIGHT].any():
            continue
        y, x = np.indices(dark.shape)
        row, column = np.unravel_index(tile.target[net.HEAT].argmax(), tile.target.shape[1:])
        cell = tile.target[:, row, column].astype(float)
        radii.append(radius := net.TYPICAL_RADIUS_PX * np.exp(cell[net.LOG_RADIUS]))
        across = 4 * column + 1.5 + cell[net.OFFSET_X] * radius
        down = 4 * row + 1.5 + cell[net.OFFSET_Y] * radius
        assert across == pytest.approx(np.average(x, weights=dark), abs=0.1)
        assert down == pytest.approx(np.average(y, weights=dark), abs=0.1)
        assert radius == pytest.approx(np.sqrt(dark.sum() / np.pi), rel=0.04)
    assert max(radii) > 3 * min(radii)


@pytest.mark.parametrize(
    ("area", "region"),
    [
        (marked(box=(40, 20, 180, 300)), None),
        (marked(), Rectangle(40, 20, 180, 300)),
        (marked(bubbles=(), uncounted=(DISC,)), None),
    ],
    ids=["beside the patch", "outside the region", "out of focus"],
)
def test_a_bubble_that_nobody_vouched_for_teaches_neither_way(area, region):
    seen = 0
    for tile in tiles_of(area, region):
        dark = np.nan_to_num(1 - tile.picture.astype(float))
        assert not tile.target[SHAPE_WEIGHT].any()
        if dark.any() and not (dark[[0, -1]].any() or dark[:, [0, -1]].any()):
            row, column = (int(np.average(at, weights=dark) + 0.5) for at in np.indices(dark.shape))
            assert tile.target[HEAT_WEIGHT, row // 4, column // 4] == 0
            seen += 1
    assert seen


@pytest.mark.parametrize(("count", "left_out"), [(1, 0), (2, 1), (7, 1), (12, 3), (20, 5)])
def test_the_last_quarter_of_the_patches_is_left_out(count, left_out):
    patches = [marked(index=number) for number in range(count)]
    assert split_patches(patches) == (patches[: count - left_out], patches[count - left_out :])


@pytest.mark.parametrize("count", [1, 3, 8])
def test_no_labelled_bubble_both_teaches_and_scores(count):
    bubbles = tuple((5.0 + 7 * step, 50.0, 6.0, 6.0, 0.0) for step in range(40))
    taught, left_out = split_pictures([marked(bubbles=bubbles, index=n) for n in range(count)])
    assert not any(one.overlaps(other) for one in taught for other in left_out)
    counts = [sum(len(own_bubbles(area)) for area in part) for part in (taught, left_out)]
    assert counts == [30 * count, 10 * count]
