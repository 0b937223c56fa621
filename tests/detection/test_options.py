"""Another finder file, a region, and the map of gas."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bubblevision.common.errors import InputError
from bubblevision.detection import CELL_PX, COLUMNS, find_bubbles, fingerprint
from bubblevision.detection.doubts import weigh_evidence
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


@pytest.mark.parametrize("method", ["network", "watershed"])
def test_cover_is_counted_within_the_region(method):
    region = np.zeros(PICTURE.shape, bool)
    region[:, :160] = True
    found = find_bubbles(PICTURE, region=region, method=method)
    assert found.cover == pytest.approx(np.pi * 45**2 / (180 * 160), rel=0.1)
    assert found.unexplained < 0.02
    assert len(found.rows) == 2


@pytest.mark.parametrize("method", ["network", "watershed"])
def test_the_map_of_gas_shows_where_the_bubbles_are(method):
    found = find_bubbles(PICTURE, method=method)
    assert found.gas.shape == found.stray.shape == (23, 42)
    assert not found.stray.any()
    cells = np.argwhere(found.gas[:, 20:]) + np.array([0.5, 20.5])
    assert cells.mean(axis=0) * CELL_PX == pytest.approx([90, 240], abs=3)
    assert len(cells) * CELL_PX**2 == pytest.approx(np.pi * 30**2, rel=0.15)


@pytest.mark.parametrize("polarity", [1, -1])
def test_an_ellipse_round_plain_bubbles_does_not_suppress_them(polarity):
    window = [300, 300, 560, 560, 0, 0.95, 0, 1]
    rows = np.array([window, *([x, 280, 20, 20, 0, 0.8, 0, 0.95] for x in range(150, 450, 60))])
    contrast = polarity * np.array([-0.8, *[0.5] * 5])
    weighed = weigh_evidence(rows, contrast, np.zeros(6), None)
    assert (weighed[1:, 5] >= 0.8).all()
