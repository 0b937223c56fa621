import numpy as np

from bubblevision.detection import CELL_PX, UnexplainedGas


def gas_of(*blocks, corner=(0, 0)):
    mask = np.zeros((21, 37), bool)
    for block in blocks:
        mask[block] = True
    return UnexplainedGas.unpack(np.array([UnexplainedGas.pack(mask, *corner)])[0])


def test_a_stored_map_comes_back_as_spots_in_the_pixels_of_the_picture():
    gas = gas_of(np.s_[0:2, 0:2], np.s_[18:21, 33:37], corner=(100, 7))
    large, small = gas.spots()
    assert (large.area, small.area) == (12 * CELL_PX**2, 4 * CELL_PX**2)
    assert small.strips().tolist() == [
        [99.5, 6.5, 2 * CELL_PX, CELL_PX],
        [99.5, 6.5 + CELL_PX, 2 * CELL_PX, CELL_PX],
    ]
    assert large.strips()[0, :2].tolist() == [99.5 + 33 * CELL_PX, 6.5 + 18 * CELL_PX]


def test_an_ellipse_takes_its_own_gas_and_leaves_no_corners():
    gas = gas_of(np.s_[2:10, 2:10], np.s_[15:17, 30:32])
    inscribed = np.array([[6 * CELL_PX - 0.5, 6 * CELL_PX - 0.5, 8 * CELL_PX, 8 * CELL_PX, 0]])
    assert [len(spot) for spot in gas.outside(inscribed).spots()] == [4]


def test_a_picture_without_a_map_has_no_spots():
    assert UnexplainedGas.unpack(b"").outside(np.ones((1, 5))).spots() == []
