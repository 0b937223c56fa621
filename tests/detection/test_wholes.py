"""A lobed bubble is taken whole, from maps of gas that are drawn here and not by the network."""

import cv2
import numpy as np
import pytest

from bubblevision.detection import MIN_SCORE
from bubblevision.detection.network import CHANNELS, CLEAR, GAS
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.wholes import with_wholes

LOBES = np.array([[200, y, 160, 48, 0, 0.8, 0, 0.4] for y in (96, 160, 224)], float)
NEIGHBOUR = np.array([[310, 160, 60, 60, 0, 0.9, 0, 0.95]])


def slug():
    """Three fingers on a spine."""
    mask = np.zeros((320, 400), np.uint8)
    for x, y, *sides, angle in LOBES[:, :5].tolist():
        cv2.ellipse(mask, ((x, y), sides, angle), 1, -1)
    mask[96:224, 176:224] = 1
    return mask


def accepted(rows, gas, picture):
    cells = np.zeros((CHANNELS, 40, 50), np.float32)
    cells[[GAS, CLEAR]] = (
        12 * cv2.resize(np.float32(gas), (50, 40), interpolation=cv2.INTER_AREA) - 6
    )
    found = with_wholes(rows, [cells], Pyramid(np.float32(picture)))
    return found[found[:, 5] >= MIN_SCORE]


def test_the_whole_replaces_its_lobes_and_leaves_a_plain_neighbour():
    gas = cv2.circle(slug(), (310, 160), 30, 1, -1)
    neighbour, whole = accepted(np.vstack([LOBES, NEIGHBOUR]), gas, 200 - 150 * gas)
    y, x = np.nonzero(slug())
    assert neighbour.tolist() == NEIGHBOUR[0].tolist()
    assert whole[:4] == pytest.approx([x.mean(), y.mean(), 4 * y.std(), 4 * x.std()], rel=0.04)


def test_gas_with_no_outline_in_the_picture_is_no_whole():
    picture = np.tile(np.linspace(50, 200, 400), (320, 1))
    assert accepted(LOBES, slug(), picture).tolist() == LOBES.tolist()


def test_a_bubble_that_was_found_is_not_found_again():
    rows = np.array([[200, 160, 220, 150, 90, 0.7, 0, 0.2]])
    assert accepted(rows, slug(), 200 - 150 * slug()).tolist() == rows.tolist()
