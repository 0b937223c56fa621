"""Large bubbles that are no ellipses are found as one bubble each."""

import cv2
import numpy as np
import pytest

from bubblevision.common import outlines
from bubblevision.detection import MIN_SCORE, find_bubbles
from bubblevision.detection.ellipses import BLUR, SCORE, SEEN
from bubblevision.detection.lobed import blobs_in, joined
from bubblevision.detection.network import CHANNELS, CLEAR, GAS
from bubblevision.detection.pyramid import Pyramid
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

LOBES = np.array([[200, y, 160, 48, 0, 0.8, 0, 0.4] for y in (96, 160, 224)], float)
NEIGHBOUR = np.array([[310, 160, 60, 60, 0, 0.9, 0, 0.95]])


def slug():
    """Three fingers on a spine."""
    mask = np.zeros((320, 400), np.uint8)
    for x, y, *sides, angle in LOBES[:, :5].tolist():
        cv2.ellipse(mask, ((x, y), sides, angle), 1, -1)
    mask[96:224, 176:224] = 1
    return mask


def blobs_of(rows, gas):
    """From a map of gas that is drawn here, and not by the network."""
    cells = np.zeros((CHANNELS, 40, 50), np.float32)
    shares = cv2.resize(np.float32(gas), (50, 40), interpolation=cv2.INTER_AREA)
    cells[[GAS, CLEAR]] = 12 * shares - 6
    return blobs_in(rows, [cells], Pyramid(np.float32(200 - 150 * gas)))


@pytest.mark.parametrize("score", [0.3, 0.6, 0.9])
def test_a_blob_and_its_lobes_share_the_score_and_a_plain_neighbour_keeps_its_own(score):
    rows = np.vstack([LOBES, NEIGHBOUR])
    blobs = blobs_of(rows, cv2.circle(slug(), (310, 160), 30, 1, -1))
    found = joined(rows, blobs, np.full(len(blobs), score))
    assert found[:, SCORE] == pytest.approx([*[1 - score] * 3, 0.9, score])
    y, x = np.nonzero(slug())
    assert found[-1, :4] == pytest.approx([x.mean(), y.mean(), 4 * y.std(), 4 * x.std()], rel=0.04)
    assert np.isnan(found[-1, BLUR])
    assert found[-1, SEEN] > 0.9


def test_a_bubble_that_was_found_is_not_found_again():
    assert blobs_of(np.array([[200, 160, 220, 150, 90, 0.7, 0, 0.2]]), slug()) == []


@pytest.mark.parametrize(
    "body",
    [
        solids.cap(18e-3),
        solids.slug(3e-3, 18e-3),
        solids.slug(7e-3, 30e-3),
        solids.slug(7e-3, 35e-3).turned([0, 0, 90]),
        solids.disc(20e-3, 2e-3).wobbling(0.3, np.random.default_rng(0), flat=True),
    ],
)
def test_a_cap_a_slug_or_a_flat_bubble_is_one_bubble(body):
    camera = RayCamera((400, 420))
    found = find_bubbles(camera.photo([body], np.random.default_rng(0)))
    sure = found.rows[:, SCORE] >= MIN_SCORE
    (polygon,) = outlines.polygons_of(found.rows[sure], found.outlines[sure])
    assert outlines.area(polygon) == pytest.approx(camera.silhouette(body).sum(), rel=0.05)
    assert found.unexplained < 0.08
