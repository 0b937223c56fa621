import json
import math

import pytest
from PIL import Image

from bubblevision.cli import main
from bubblevision.common.errors import InputError
from bubblevision.measuring.calibration import Calibration, from_two_points


@pytest.fixture
def run(photograph, tmp_path, capsys):
    Image.fromarray(photograph("dots", 25.0, stretch=1.2)).save(tmp_path / "dots.png")

    def call(*flags, out="found.png"):
        with pytest.raises(SystemExit) as ended:
            main(["calibrate", str(tmp_path / "dots.png"), "--out", str(tmp_path / out), *flags])
        return ended.value.code, *capsys.readouterr()

    return call


def test_json_gives_both_scales_and_the_picture(run):
    status, out, _ = run("--pitch", "5mm", "--json")
    found = json.loads(out)
    assert status == 0
    assert (found["px_per_mm_x"], found["px_per_mm_y"]) == pytest.approx((6, 5), rel=1e-3)
    assert found["px_per_mm"] == pytest.approx(math.sqrt(30), rel=1e-3)
    with Image.open(found["picture"]) as picture:
        assert picture.mode == "RGB"


def test_two_points_print_the_flags_for_analyze(run):
    status, out, _ = run("--points", "10,20,130,180", "--length", "5cm")
    assert status == 0
    assert "--scale 4px/mm --scale-uncertainty 0.71%" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "either --pitch"),
        (("--pitch", "1"), "--pitch"),
        (("--pitch", "0mm"), "above zero"),
        (("--pitch", "1mm", "--length", "5mm"), "either --pitch"),
        (("--points", "1,2,3", "--length", "5mm"), "four numbers"),
        (("--points", "1,2,3,4", "--length", "5mm"), "10 px apart"),
        (("--points", "1,2,3,400", "--length", "5mm"), "outside the picture"),
    ],
)
def test_a_bad_call_names_its_cause(run, flags, message):
    status, out, err = run(*flags)
    assert (status, out) == (2, "")
    assert message in err


def test_the_input_is_never_overwritten(run):
    assert "overwrite" in run("--pitch", "5mm", out="dots.png")[2]


def test_a_picture_of_another_size_is_refused_but_a_turned_one_is_not():
    found = from_two_points((0, 0), (100, 0), 0.01, shape=(300, 400))
    found.check_fits((400, 300), "turned.png")
    with pytest.raises(InputError, match=r"small\.png has 200 x 150"):
        found.check_fits((150, 200), "small.png")
    stretched = Calibration((1e-4, 2e-4), 0.001, "dot grid", found.marks, (300, 400))
    with pytest.raises(InputError):
        stretched.check_fits((400, 300), "turned.png")
