"""Run folders as the releases wrote them. Mend the code if this fails, never the folders."""

import shutil

import pandas as pd
import pytest

import bubblevision
from bubblevision import cli
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs.analysis import execute, remeasure, write_report


@pytest.fixture
def folder(video, tmp_path):
    shutil.copy(video, tmp_path)
    return shutil.copytree(video.with_name("run-format-1"), tmp_path / "run")


def test_it_opens_and_gives_a_report(folder):
    result = bubblevision.load(folder)
    assert result.summary["format"] == 1
    assert result.bubbles["accepted"].sum() == result.summary["size"]["n"] > 0
    assert result.frames["frame"].tolist() == list(range(12))
    assert set(result.tracks["track"]) == set(result.bubbles["track"].dropna())
    assert set(result.rows(0)["edit"]) == {"", "rejected", "changed"}
    assert result.picture(11).shape == (384, 512)
    write_report(result)
    assert f"{result.summary['size']['d32']:.2f}" in (folder / "report.html").read_text("utf-8")


def test_its_detections_and_edits_are_measured_again_without_the_recording(folder):
    saved = bubblevision.load(folder)
    columns = ["frame", "x_px", "y_px", "d_mm", "edit"]
    rows, weights = saved.bubbles[columns], saved.bubbles.query("frame != 1")["weight"]
    (folder.parent / "rising.mp4").unlink()
    again = remeasure(folder, report=False)
    pd.testing.assert_frame_equal(again.bubbles[columns], rows)
    assert again.summary["edits"]["count"] == 3
    # Frame 1 has an added bubble, which the weights of the others no longer make up for as well.
    assert again.bubbles.query("frame != 1")["weight"].tolist() == weights.tolist()
    assert again.summary["size"]["d32"] == pytest.approx(saved.summary["size"]["d32"], rel=1e-4)


@pytest.mark.parametrize("out", ["run", "elsewhere"])
def test_it_runs_again_and_exports_under_another_detector(folder, upgrade, detected, out):
    columns = ["frame", *ELLIPSE_COLUMNS, "score", "accepted", "edit"]
    rows, edits = bubblevision.load(folder).bubbles[columns], (folder / "edits.json").read_bytes()
    upgrade()
    out = folder.with_name(out)
    for words in ["run", folder / "pipeline.toml", "--out", out], ["export", out]:
        with pytest.raises(SystemExit) as ending:
            cli.main([*map(str, words), "--traceback"])
        assert ending.value.code == 0
    again = bubblevision.load(out)
    pd.testing.assert_frame_equal(again.bubbles[columns], rows)
    assert again.summary["edits"]["count"] == 3
    assert (out / "edits.json").read_bytes() == edits
    assert not detected


def test_a_later_format_asks_for_an_upgrade(folder):
    (folder / "summary.json").write_bytes(b'{"format": 1000}')
    with pytest.raises(bubblevision.InputError, match="upgrade"):
        bubblevision.load(folder)


def test_a_corrected_and_checked_run_keeps_all_its_work(video, tmp_path, upgrade, detected):
    shutil.copytree(video.with_name("photos"), tmp_path / "photos")
    folder = shutil.copytree(video.with_name("run-format-1-checked"), tmp_path / "run")
    saved = bubblevision.load(folder)
    columns = [*ELLIPSE_COLUMNS, "d_mm", "accepted", "weight", "edit"]
    rows, before = saved.bubbles[columns], saved.summary
    own = {name: (folder / name).read_bytes() for name in ("edits.json", "check.json")}
    write_report(saved)
    upgrade()
    again = execute(saved.settings, report=False)
    pd.testing.assert_frame_equal(again.bubbles[columns], rows)
    assert again.summary["edits"]["count"] == 2
    for key in ("d32", "holdup", "recall", "fingerprint"):
        assert again.summary["check"][key] == pytest.approx(before["check"][key])
    assert own == {name: (folder / name).read_bytes() for name in own}
    assert not detected
