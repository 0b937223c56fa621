"""Another finder file, a region, and the map of gas."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bubblevision.common.errors import InputError
from bubblevision.detection import CELL_PX, COLUMNS, find_bubbles, fingerprint
from bubblevision.detection.detectors import Hints, NetworkDetector, WatershedDetector
from bubblevision.detection.find import candidates
from bubblevision.detection.network import BRIGHTENED, finder_in
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.runtime import WEIGHTS
from bubblevision.simulation import render

BUBBLES = np.array([[80, 90, 90, 90, 0], [240, 90, 60, 60, 0]], float)
PICTURE = render(pd.DataFrame(BUBBLES, columns=COLUMNS[:5]), (180, 330))


def test_a_finder_is_known_by_its_contents(tmp_path):
    copy = shutil.copyfile(WEIGHTS / "finder.onnx", tmp_path / "mine.onnx")
    assert fingerprint(copy) == fingerprint()
    assert find_bubbles(PICTURE, finder=copy).rows.tolist() == find_bubbles(PICTURE).rows.tolist()
    with copy.open("ab") as file:
        file.write(b"\x32\x02hi")  # ONNX's field for a description
    assert fingerprint(copy) != fingerprint()


@pytest.mark.parametrize(
    "contents", [None, b"", b"text", (WEIGHTS / "edge.onnx").read_bytes()], ids=range(4)
)
def test_a_missing_damaged_or_foreign_finder_is_refused(tmp_path, contents):
    if contents is not None:
        (tmp_path / "mine.onnx").write_bytes(contents)
    with pytest.raises(InputError, match=r"mine\.onnx"):
        find_bubbles(PICTURE, finder=tmp_path / "mine.onnx")


@pytest.mark.parametrize("detector", [NetworkDetector(), WatershedDetector()])
def test_cover_is_counted_within_the_region(detector):
    region = np.zeros(PICTURE.shape, bool)
    region[:, :160] = True
    found = detector.find(PICTURE, Hints(region=region))
    assert found.cover == pytest.approx(np.pi * 45**2 / (180 * 160), rel=0.1)
    assert found.unexplained < 0.02
    assert len(found.rows) == 2


@pytest.mark.parametrize("detector", [NetworkDetector(), WatershedDetector()])
def test_the_map_of_gas_shows_where_the_bubbles_are(detector):
    found = detector.find(PICTURE, Hints())
    assert found.gas.shape == found.stray.shape == (23, 42)
    assert not found.stray.any()
    cells = np.argwhere(found.gas[:, 20:]) + np.array([0.5, 20.5])
    assert cells.mean(axis=0) * CELL_PX == pytest.approx([90, 240], abs=3)
    assert len(cells) * CELL_PX**2 == pytest.approx(np.pi * 30**2, rel=0.15)


@pytest.mark.parametrize("inverted", [False, True])
def test_a_round_window_does_not_suppress_the_bubbles_in_it(inverted):
    truth = pd.DataFrame([(x, 190, 20, 20, 0) for x in range(90, 340, 60)], columns=COLUMNS[:5])
    y, x = np.indices((400, 400))
    picture = render(truth, (400, 400)) * np.clip(180 - np.hypot(x - 200, y - 200), 0.1, 1)
    rows = find_bubbles(255 - picture if inverted else picture).rows
    assert np.sort(rows[(rows[:, 5] > 0.5) & (rows[:, 2] < 99), 0]) == pytest.approx(
        truth.x_px, abs=0.3
    )


def test_a_stored_finder_that_learnt_without_brightening_is_shown_the_picture_as_it_is(tmp_path):
    content = (WEIGHTS / "finder.onnx").read_bytes()
    (tmp_path / "old.onnx").write_bytes(
        content.replace(BRIGHTENED.encode(), BRIGHTENED.upper().encode())
    )
    dark = np.float32(255 - PICTURE)
    old, new = (candidates(dark, finder_in(path))[3] for path in (tmp_path / "old.onnx", None))
    grey = np.float32([60, 120, 180])
    assert np.diff(old.scaled(grey), 2) == pytest.approx(0, abs=1e-5)
    assert (new.scaled(grey) > old.scaled(grey)).all()


def test_a_dark_picture_changes_little_for_the_finder_with_the_cameras_gamma():
    picture = np.tile(np.linspace(0, 0.4, 300, dtype=np.float32), (200, 1))
    picture[20:28, 20:28] = 1  # a glint sets the range
    pyramids = [Pyramid(picture**gamma, brighten=True) for gamma in (1, 1.5)]
    first, second = (pyramid.scaled(pyramid.levels[0]) for pyramid in pyramids)
    assert np.abs(first - second).max() < 0.5 * np.abs(2 * picture - 2 * picture**1.5).max()
