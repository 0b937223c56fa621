"""`bubblevision check`, and where its figures are shown."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision.cli import main
from bubblevision.jobs import analysis
from bubblevision.measuring.checking import CheckBlock
from bubblevision.run.settings import Settings
from bubblevision.simulation import Scene, write_photos


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.setattr(analysis, "write_report", lambda *_: None)

    def run(*words):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, words)))
        return ended.value.code, *capsys.readouterr()

    return run


def test_labels_of_some_pictures_check_the_run_and_its_repeats(rig, command):
    rig.analyze()
    status, said, warned = command("run", rig.out / "pipeline.toml", "--workers", 1)
    assert "wrong or missed outlines" in said and "Not checked" not in warned
    assert command("check", rig.out)[0] == 2

    labels = rig.truth.replace({"p2.png": "elsewhere.png"}).query("source != 'p3.png'")
    labels.to_csv(rig.folder / "labels.csv", index=False)
    status, said, warned = command(
        "check", rig.out, "--labels", rig.folder / "labels.csv", "--json"
    )
    block = json.loads(said)
    assert status == 0 and "The labels cover 2 of 4 pictures" in warned
    assert "not used: elsewhere.png" in warned
    assert block["d32"] == pytest.approx(rig.d32, rel=0.02)
    assert block["d32_interval"][0] < rig.d32 < block["d32_interval"][1]

    (rig.folder / "labels.csv").unlink()
    said = command("run", rig.out / "pipeline.toml", "--workers", 1)[1]
    assert f"{block['d32']:.4g} px" in said and "Not checked" not in said
    assert bubblevision.load(rig.out).summary["check"] == block

    (rig.folder / "other.csv").write_text(
        "source,x_px,y_px,major_px,minor_px,angle_deg\nz,1,1,1,1,0"
    )
    assert command("check", rig.out, "--labels", rig.folder / "other.csv")[0] == 2
    assert json.loads(command("check", rig.out, "--json")[1]) == block


def test_a_campaign_compares_the_checked_figure_and_shows_both(rig, command):
    plain = rig.analyze(scale="0.1mm/px").summary["size"]["d32"]
    bubblevision.check(rig.out, rig.truth)
    campaign = pd.DataFrame({"path": [str(rig.out)], "gas_velocity [cm/s]": [1]})
    row = bubblevision.validate(
        campaign, rig.folder / "v", column_diameter="10cm"
    ).experiments.iloc[0]
    assert row["d32 [m]"] == row["d32_checked [m]"] == pytest.approx(rig.d32 * 1e-4, rel=1e-5)
    assert row["d32_plain [m]"] == pytest.approx(plain * 1e-3)
    assert "checked; plain" in (rig.folder / "v/report.html").read_text(encoding="utf-8")


def test_a_checked_run_compares_the_checked_figure(rig, command):
    rig.analyze(scale="0.1mm/px", gas_velocity="1cm/s", column_diameter="10cm")
    rows = bubblevision.check(rig.out, rig.truth).summary["comparisons"]
    (measured,) = {row["measured"] for row in rows if row["against"] == "d32"}
    assert measured == pytest.approx(rig.d32 * 1e-4, rel=1e-5)
    said = command("run", rig.out / "pipeline.toml", "--workers", 1)[1]
    assert "compared with the checked figures" in said


def test_a_campaign_warns_if_only_some_runs_are_checked(rig, command):
    other = rig.analyze(scale="0.1mm/px", out=rig.folder / "other").folder
    rig.analyze(scale="0.1mm/px")
    campaign = pd.DataFrame({"path": [str(rig.out), str(other)], "gas_velocity [cm/s]": [1, 2]})

    def warnings():
        result = bubblevision.validate(campaign, rig.folder / "v", column_diameter="10cm")
        return " ".join(result.summary["warnings"])

    assert "checked" not in warnings()
    bubblevision.check(rig.out, rig.truth)
    assert "Some runs are checked, but not those of row 3" in warnings()
    bubblevision.check(other, rig.truth)
    assert "checked" not in warnings()


def test_hidden_bubbles_are_made_up_for_once(tmp_path, command):
    scale, photos = 1e-4, tmp_path / "photos"
    write_photos(Scene(width=0.04, height=0.03, cover=0.35), photos, scale=scale, count=2)
    given = {"scale": "0.1mm/px", "depth": "40mm", "find_liquid": False, "workers": 1}
    plain = analysis.execute(
        Settings.build(inputs=photos, out=tmp_path / "run", **given), report=False
    )
    assert plain.summary["size"]["corrections"]["hidden"]["applied"]
    block = bubblevision.check(tmp_path / "run", f"{photos}.truth.csv").summary["check"]

    true = pd.read_csv(f"{photos}.truth.csv")
    turn, a, b = np.radians(true["angle_deg"]), true["major_px"], true["minor_px"]
    wide, high = (
        np.hypot(a * np.cos(turn), b * np.sin(turn)),
        np.hypot(a * np.sin(turn), b * np.cos(turn)),
    )
    whole = (abs(true["x_px"] - 199.5) <= (399 - wide) / 2) & (
        abs(true["y_px"] - 149.5) <= (299 - high) / 2
    )
    per_area = (np.pi / 6 * a**2 * b / (399 - wide) / (299 - high))[whole].sum() / 2
    assert block["holdup"] == pytest.approx(per_area * scale / 0.04, rel=1e-3)


def test_unlabelled_small_bubbles_are_pointed_out(rig, command):
    rig.analyze()
    block = bubblevision.check(rig.out, rig.truth.query("major_px > 25")).summary["check"]
    assert "analyse with --min-diameter" in " ".join(block["notes"])


def test_one_small_labelled_picture_is_enough(rig, command):
    rig.analyze(roi="0,0,320,320")
    block = bubblevision.check(rig.out, rig.truth.query("source == 'p0.png'")).summary["check"]
    assert block["bubbles"] == 25 and block["d32_interval"][0] < rig.d32 < block["d32_interval"][1]


def test_behind_a_round_wall_perfect_detections_are_checked_as_right(rig, command):
    wall = {"wall": "round", "column_diameter": "76mm", "column_axis": "384px", "scale": "0.1mm/px"}
    plain = rig.analyze(lambda true: true, **wall).summary["size"]
    block = bubblevision.check(rig.out, rig.truth).summary["check"]
    assert [block["d30"], block["d32"]] == pytest.approx([plain["d30"], plain["d32"]], rel=1e-4)


def test_the_block_has_its_public_keys():
    listed = tomllib.loads((Path(__file__).parents[2] / "public.toml").read_text("utf-8"))
    assert sorted(CheckBlock.__annotations__) == listed["members"]["check"].split()
