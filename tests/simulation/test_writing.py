import json
import shlex
from pathlib import Path

import av
import numpy as np
import pandas as pd
import pytest
import tifffile
import typer
from PIL import Image
from typer.testing import CliRunner

from bubblevision.cli.simulate import simulate
from bubblevision.common.errors import InputError
from bubblevision.simulation import Scene, write_footage, write_photos

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
SCENE = Scene(width=0.0402, height=0.03, cover=0.12)
SCALE = 2e-4


def run_simulate(*arguments):
    app = typer.Typer()
    app.command()(simulate)
    return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


def assert_shows(picture, truth):
    """The rim of a back-lit bubble is dark just inside the end of its major axis."""
    truth = truth[truth.whole]
    rim = (
        truth.x_px
        + 1j * truth.y_px
        + 0.4 * truth.major_px * np.exp(1j * np.radians(truth.angle_deg))
    ).to_numpy()
    assert len(rim) > 3
    assert np.median(picture[rim.imag.round().astype(int), rim.real.round().astype(int)]) < 80
    assert np.median(picture) > 180


def test_photos_show_their_truth_and_replace_an_earlier_set(tmp_path):
    write_photos(SCENE, tmp_path / "set", scale=SCALE, count=3)
    (tmp_path / "set" / "mine.png").write_bytes(b"")
    write_photos(SCENE, tmp_path / "set", scale=SCALE, count=2)
    truth = pd.read_csv(tmp_path / "set.truth.csv")
    assert {path.name for path in (tmp_path / "set").iterdir()} == {*truth.source, "mine.png"}
    for source, rows in truth.groupby("source"):
        assert_shows(np.asarray(Image.open(tmp_path / "set" / source)), rows)
    assert json.loads((tmp_path / "set.truth.json").read_bytes())["simulated"] is True


@pytest.mark.parametrize("suffix", ["mp4", "avi", "tif"])
def test_footage_shows_its_truth_and_carries_its_rate(tmp_path, suffix):
    path = tmp_path / f"film.{suffix}"
    write_footage(SCENE, path, scale=SCALE, fps=500, count=5)
    if suffix == "tif":
        with tifffile.TiffFile(path) as stack:
            pictures, fps = stack.asarray(), 1 / stack.imagej_metadata["finterval"]
    else:
        with av.open(str(path)) as video:
            fps = video.streams.video[0].average_rate
            pictures = [frame.to_ndarray(format="gray") for frame in video.decode(video=0)]
    assert np.shape(pictures) == (5, 150, 201)
    assert fps == pytest.approx(500)
    assert_shows(pictures[4], pd.read_csv(tmp_path / "film.truth.csv").query("frame == 4"))


def test_the_documented_commands_remake_the_fixtures(tmp_path):
    lines = (FIXTURES / "README.md").read_text(encoding="utf-8").splitlines()
    commands = [shlex.split(line)[2:] for line in lines if line.startswith("bubblevision ")]
    for words in commands:
        assert run_simulate(*(tmp_path if w == "fixtures" else w for w in words)).exit_code == 0
    for name in ("photos.truth.csv", "rising.truth.csv"):
        remade, kept = pd.read_csv(tmp_path / name), pd.read_csv(FIXTURES / name)
        pd.testing.assert_frame_equal(remade, kept, atol=2e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--size", "big"], "1024x768"),
        (["--dg", "3"], "unit"),
        (["--cover", "15"], "cover"),
        (["--frames", "0"], "number of pictures"),
        (["--fps", "0"], "frame rate"),
        (["--name", "a.mp4"], "--fps"),
        (["--fps", "100", "--name", "a.gif"], "mp4"),
        (["--size", "90000x90000", "--scale", "1um/px"], "limit"),
        (["--name", "taken"], "--overwrite"),
    ],
)
def test_a_bad_call_names_its_cause_and_writes_nothing(tmp_path, arguments, cause):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match=cause):
        run_simulate("--out", tmp_path, *arguments)
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
