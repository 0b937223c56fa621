"""Repeating a batch keeps what the user set, and its page follows a correction."""

import shutil

import pandas as pd
import pytest

import bubblevision
from bubblevision import InputError
from bubblevision.column import Correlation
from bubblevision.jobs.analysis import remeasure
from bubblevision.jobs.batch_warnings import shared_warnings
from bubblevision.jobs.overviews import bring_up_to_date, overviews_with, runs_of
from bubblevision.jobs.own_settings import with_own_settings
from bubblevision.output import report
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.settings import Settings
from bubblevision.run.settings.pipeline_file import read_pipeline, write_pipeline
from tests.scenes import Swarm, folder

USUAL = {"scale": "0.1mm/px", "workers": 1, "detector": "watershed"}


@pytest.fixture
def day(tmp_path, monkeypatch):
    """Two sub-folders. The runs' own reports are not under test, and take most of the time."""
    monkeypatch.setattr(
        report, "write_report", lambda run, formats: (run.folder / "report.html").touch()
    )
    return folder(tmp_path, Swarm().photos(2), ["a/1.png", "b/1.png"])


def d32(run):
    return run.summary["size"]["d32"]


def test_a_batch_keeps_each_runs_own_settings(day, tmp_path):
    def batch(**flags):
        return bubblevision.analyze(day, tmp_path / "out", each=True, **USUAL, **flags)

    plain = d32(batch().results["b"])
    own = tmp_path / "out/b/pipeline.toml"
    own.write_text('min_diameter = "2.7mm"\n' + own.read_text())  # and not run yet
    again = batch(depth="20mm")
    a, b = again.results.values()
    assert d32(b) > 1.03 * plain
    assert (a.settings.min_diameter, b.settings.depth) == (None, 0.02)
    assert again.warnings[0].startswith("b: The run's own settings are kept (min_diameter = 2.7mm)")

    changed = batch(min_diameter="0.5mm")
    assert d32(changed.results["b"]) == pytest.approx(plain)
    assert "replace the run's own (min_diameter = 2.7mm)" in changed.warnings[0]


RULER = {"scale": None, "calibration": "ruler.png", "calibration_pitch": "1mm"}


@pytest.mark.parametrize(
    ("first", "on_the_run", "second", "expected"),
    [
        ({}, {"roi": "0,0,90,90"}, {}, {"roi": "0,0,90,90"}),
        ({}, {"scale": "9px/mm"}, {"depth": "1cm"}, {"scale": "9px/mm", "depth": "1cm"}),
        ({}, {"scale": "9px/mm"}, {"scale": "8px/mm"}, {"scale": "8px/mm"}),
        ({}, RULER, {"scale_uncertainty": "1%"}, RULER),
        ({"min_score": 0.5}, {"min_score": None}, {"min_score": 0.5}, {}),
        ({"min_score": 0.5}, {}, {}, {}),
        (
            {"gas_flow": "1L/min"},
            {"gas_flow": None, "gas_velocity": "1cm/s"},
            {"gas_flow": "1L/min"},
            {"gas_velocity": "1cm/s"},
        ),
        ({}, {"detector": "mine.onnx"}, {}, {"detector": "mine.onnx"}),
        ({"holes": 9}, {"holes": None}, {"holes": 9}, {"holes": 9}),
    ],
)
def test_a_setting_stays_until_that_same_one_changes(tmp_path, first, on_the_run, second, expected):
    usual = Settings.build(inputs=tmp_path, out=tmp_path, scale="0.1mm/px")
    with_own_settings(usual.changed(**first), tmp_path).remember()
    write_pipeline(tmp_path / "pipeline.toml", usual.changed(**first).changed(**on_the_run))
    (tmp_path / "summary.json").touch()
    merged = with_own_settings(usual.changed(**second), tmp_path)
    assert merged.settings.values() == usual.changed(**expected).values()


def test_runs_without_a_record_are_told_from_their_neighbours(tmp_path):
    for name, own in {"a": {}, "b": {"scale": "9px/mm", "min_score": 0.5}}.items():
        settings = Settings.build(**{"inputs": tmp_path, "scale": "0.1mm/px"} | own)
        write_pipeline(tmp_path / name / "pipeline.toml", settings)
        for file in "summary.json", "bubbles.csv":
            (tmp_path / name / file).touch()
    for given, scale in ("0.1mm/px", "9px/mm"), ("0.2mm/px", "0.2mm/px"):
        found = with_own_settings(Settings.build(scale=given), tmp_path / "b").settings.values()
        assert found == {"scale": scale, "min_score": 0.5}


def test_what_is_typed_into_the_later_rows_stays(day, tmp_path):
    out = tmp_path / "out"
    runs = list(bubblevision.analyze(day, out, each=True, **USUAL).results.values())
    pd.read_csv(out / "campaign.csv").assign(holes=19).to_csv(out / "campaign.csv", index=False)
    bubblevision.compare([*runs, shutil.copytree(out / "a", out / "c")], out)
    later = pd.read_csv(out / "campaign.new.csv").assign(**{"gas_velocity [cm/s]": 1.5})
    later.to_csv(out / "campaign.new.csv", sep=";", decimal=",", index=False)
    shutil.copytree(out / "a", out / "d")
    assert "no row for c, d" in bubblevision.compare(out, out).warnings[0]
    kept = pd.read_csv(out / "campaign.new.csv", sep=";", decimal=",")
    assert kept["path"].tolist() == ["c", "d"]
    assert kept["gas_velocity [cm/s]"][0] == 1.5


def test_pages_follow_a_correction_and_validate_keeps_it(day, table, tmp_path):
    path = table("name,path,Ug [cm/s],stop", f"low,{day / 'a'},1,", f"high,{day / 'b'},2,")
    ranked = bubblevision.validate(path, tmp_path / "v", **USUAL).folder
    runs = runs_of(ranked)
    compared = bubblevision.compare(runs.values(), tmp_path / "c").folder
    assert list(runs) == ["low", "high"]
    assert overviews_with(runs["high"]) == [ranked, compared]
    assert not bring_up_to_date(ranked)

    right = d32(remeasure(runs["high"], min_diameter="2.7mm"))
    assert bring_up_to_date(ranked) and bring_up_to_date(compared)
    assert pd.read_csv(ranked / "experiments.csv")["d32 [m]"][1] == pytest.approx(right / 1000)
    assert pd.read_csv(compared / "runs.csv")["d32"][1] == pytest.approx(right)

    # Another range of frames makes a new run, which the limit follows.
    table("name,path,Ug [cm/s],stop", f"low,{day / 'a'},1,", f"high,{day / 'b'},2,1")
    mine = Correlation("mine", "d32", lambda Ug: 0.003)
    again = bubblevision.validate(path, ranked, include=mine, **USUAL)
    assert again.experiments["d32 [m]"][1] == pytest.approx(right / 1000)
    assert "own settings are kept" in " ".join(again.summary["warnings"])

    remeasure(runs_of(ranked)["high"], min_diameter=None)
    with pytest.raises(InputError, match="repeat the command"):
        bring_up_to_date(ranked)
    assert "out of date" in (ranked / "report.html").read_text("utf-8")
    (ranked / ".bubblevision/listing.json").unlink()
    assert list(runs_of(ranked)) == ["low", "high"]


def test_a_run_repeated_from_its_pipeline_file_updates_its_comparison(day, command, tmp_path):
    out = bubblevision.analyze(day, tmp_path / "out", each=True, **USUAL).folder
    own = out / "b/pipeline.toml"
    own.write_text('min_diameter = "2.7mm"\n' + own.read_text())
    assert "Also brought up to date" in command("run", own, "--workers", 1)[1]
    right = d32(bubblevision.load(out / "b"))
    assert pd.read_csv(out / "runs.csv")["d32"][1] == pytest.approx(right)


def test_a_warning_is_given_once_whatever_its_numbers():
    found = shared_warnings(
        {
            "a": ["Only 12 bubbles were counted. Take more.", "1 photo is blurred (x.png)."],
            "b": ["Only 1,400 bubbles were counted. Take more.", "The photos are too dark."],
            "c": ["2 photos are blurred (y1.png, z.png and 3 more).", "The photos are too bright."],
        }
    )
    assert [each.runs for each in found] == [["a", "b"], ["a", "c"], ["b"], ["c"]]
    assert found[0].sentence(3) == "a, b (figures of a): Only 12 bubbles were counted. Take more."


def test_the_pipeline_file_names_the_detector_of_the_detections(day, tmp_path):
    def batch(**flags):
        run = bubblevision.analyze(day, tmp_path / "out", each=True, workers=1, **flags).results[
            "a"
        ]
        named = read_pipeline(run.folder / "pipeline.toml")["detector"]
        return named, run.summary["detection"]["method"]

    assert batch(detector="watershed") == ("watershed", "watershed")
    write_edits(tmp_path / "out/a", [Edit(source="1.png", index=0, drawn=(90, 90, 70, 60, 0))])
    assert batch() == ("watershed", "watershed")
    assert batch(redetect=True) == ("network", "network")
