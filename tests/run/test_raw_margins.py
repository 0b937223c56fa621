"""Camera RAW with masked margins gives the numbers of the same picture without them."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import bubblevision
from bubblevision import InputError

pytest.importorskip("rawpy")

TOP, LEFT = 26, 152
OPTIONS = {"scale": "0.125mm/px", "depth": "40mm"}


@pytest.fixture
def lit(photos):
    return np.asarray(Image.open(sorted(photos.iterdir())[0])).astype(np.uint16) * 16


def write_dng(path, lit, top=TOP, left=LEFT, orientation=1):
    sensor = np.pad(lit, ((top, 0), (left, 0)))
    tags = [
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),  # the colour filter's size and pattern
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),  # DNG version
        (50717, "I", 1, 4095),  # white level
        (50829, "I", 4, (top, left, *sensor.shape)),  # active area
    ]
    tifffile.imwrite(path, sensor, photometric="cfa", extratags=tags, metadata=None)
    return path


@pytest.mark.parametrize(("orientation", "corner"), [(1, (LEFT, TOP)), (6, (0, LEFT))])
def test_margins_change_nothing_but_the_origin(run, tmp_path, lit, orientation, corner):
    bare = run(write_dng(tmp_path / "a.dng", lit, 0, 0, orientation), out="bare", **OPTIONS)
    path = write_dng(tmp_path / "b.dng", lit, orientation=orientation)
    masked = run(path, **OPTIONS)
    assert sorted(bubblevision.open_frames(path).shape) == sorted(np.add(lit.shape, (TOP, LEFT)))
    places = ["x_px", "y_px"]
    np.testing.assert_allclose(masked.bubbles[places], bare.bubbles[places] + [*corner], atol=0.01)
    assert masked.bubbles["accepted"].tolist() == bare.bubbles["accepted"].tolist()
    for block, key in [("size", "d32"), ("holdup", "from_images")]:
        assert masked.summary[block][key] == pytest.approx(bare.summary[block][key], rel=1e-4)
    assert "masked margins" in " ".join(masked.summary["warnings"])


def test_a_region_must_keep_clear_of_the_margins(run, tmp_path, lit):
    path = write_dng(tmp_path / "a.dng", lit)
    with pytest.raises(InputError, match=f"masked margins; keep it within X,Y,W,H = {LEFT},{TOP},"):
        run(path, roi=f"{LEFT - 1},{TOP},300,300")
    assert run(path, roi=f"{LEFT},{TOP},9000,9000").summary["size"]["n"] > 10


def test_a_file_with_other_margins_is_named_and_not_counted(run, tmp_path, lit):
    write_dng(tmp_path / "a.dng", lit)
    write_dng(tmp_path / "b.dng", lit, orientation=3)
    result = run(tmp_path / "*.dng")
    assert result.summary["frames"]["read"] == 1
    assert "b.dng has other masked margins" in " ".join(result.summary["warnings"])
