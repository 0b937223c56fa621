"""The choice of a stride, on true ellipses."""

import cv2
import numpy as np
import pytest

from bubblevision.measuring.timing import choose_stride
from bubblevision.pictures.arrays import open_stack

RNG = np.random.default_rng(0)
SWARM = np.c_[RNG.uniform(0, 512, 900), RNG.uniform(0, 9000, 900), np.full((900, 2), 24.0)]
SWARM[:, 2:] *= RNG.lognormal(0, 0.2, (900, 1))
DIRT = RNG.uniform([0, 0, 8, 8], [512, 512, 14, 14], (40, 4))


def stride(bubbles, risen, count=1000, dirt=DIRT[:0]):
    def find(place):
        moved = bubbles - [0, risen(place), 0, 0]
        return np.r_[moved[(moved[:, 1] > 0) & (moved[:, 1] < 512)], dirt]

    blank = np.broadcast_to(np.uint8(0), (count, 512, 512))
    return choose_stride(open_stack(blank, 1000), find, scan=False)


@pytest.mark.parametrize("speed", [0.25, 1, 3])
@pytest.mark.parametrize("dirt", [0, 40])
def test_bubbles_move_about_half_a_diameter(speed, dirt):
    assert 8 <= speed * stride(SWARM, lambda k: speed * k, dirt=DIRT[:dirt]) <= 13


@pytest.mark.parametrize("spacing", [24, 30, 60])
@pytest.mark.parametrize("speed", [0.5, 1, 3, 7])
def test_a_regular_chain_is_never_aliased(spacing, speed):
    chain = np.array([[100, y, 24, 24] for y in range(0, 9000, spacing)], float)
    assert speed * stride(chain, lambda k: speed * k) < 0.4 * spacing


def test_the_fastest_part_sets_the_stride():
    assert stride(SWARM, lambda k: k + 4 * max(k - 800, 0)) == 2


@pytest.mark.parametrize("speed", [0, 20, 150])
def test_nothing_is_skipped_if_nothing_moves_or_nothing_can_be_followed(speed):
    assert stride(SWARM, lambda k: speed * k % 8000) == 1


def test_a_short_recording_keeps_enough_frames():
    assert stride(SWARM, lambda k: k, count=50) == 3


@pytest.mark.parametrize(("peak", "width"), [(200, 35), (70, 15), (330, 15)])
def test_a_surge_between_the_samples_sets_the_stride(peak, width):
    risen = (0.5 + 4 * np.exp(-(((np.arange(400) - peak) / width) ** 2))).cumsum()

    def find(place):
        moved = SWARM - [0, risen[place], 0, 0]
        return moved[(moved[:, 1] > 0) & (moved[:, 1] < 256)]

    pictures = np.full((400, 256, 512), 200, "u1")
    for place, picture in enumerate(pictures):
        for x, y, d, _ in find(place):
            cv2.ellipse(picture, ((x, y), (d, d), 0), 30, -1, cv2.LINE_AA)
    assert choose_stride(open_stack(pictures, 1000), find) <= 3
