"""What the finder is taught is what the detector reads back."""

import numpy as np
import pytest

from bubblevision.detection import network as net
from bubblevision.detection.learning.targets import HEAT_WEIGHT, SHAPE_WEIGHT, targets
from bubblevision.detection.learning.tiles import simulated_tile
from bubblevision.detection.votes import as_rows

ELLIPSES = np.array([[30.3, 21.6, 36, 20, 30], [90.1, 40.8, 7, 6, 120]])


def test_a_target_reads_back_as_its_ellipses():
    cells = targets(ELLIPSES, (64, 112))[: net.CHANNELS]
    cells[net.HEAT] = np.where(cells[net.HEAT] == 1, 5, -5)
    rows = as_rows(net.read_votes(cells[None], np.zeros((1, 2)), 0.5)[0])
    assert np.unique(rows[:, :5].round(2), axis=0) == pytest.approx(ELLIPSES, abs=0.01)


def test_nothing_counts_outside_the_mask_or_on_a_doubtful_bubble():
    counted = np.zeros((64, 112), bool)
    counted[:, :60] = True
    target = targets(ELLIPSES, counted.shape, counted=counted, doubtful=np.array([True, False]))
    assert not target[net.CHANNELS :, :, 15:].any()
    assert not target[SHAPE_WEIGHT].any()
    assert target[HEAT_WEIGHT, [5, 14], 7].tolist() == [0, 1]


def test_gas_is_clear_except_where_two_bubbles_meet():
    owner = np.zeros((16, 48), np.float32)
    owner[:, 8:24], owner[:, 24:40] = 1, 2
    clear = targets(np.empty((0, 5)), owner.shape, owner=owner)[net.CLEAR, 1]
    assert clear.tolist() == [0, 0, 1, 1, 1, 0.25, 0.25, 1, 1, 1, 0, 0]


def test_simulated_tiles_are_seeded_and_finite():
    for seed in range(12):
        (picture, target), again = (simulated_tile(np.random.default_rng(seed), 64) for _ in "ab")
        np.testing.assert_array_equal(picture, again[0])
        assert np.nanmax(np.abs(picture)) <= 1.5
        assert np.isfinite(target).all()
