"""The public surface is listed in public.toml. What is released there has to keep working."""

import dataclasses
import functools
import inspect
import json
import shutil
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest
import typer.main

import bubblevision
from bubblevision import cli
from bubblevision.common import vocabulary
from bubblevision.jobs.analysis import execute, remeasure
from bubblevision.jobs.comparison.compare import Comparison
from bubblevision.jobs.comparison.table import COLUMNS
from bubblevision.run.folder.edits import Edit
from bubblevision.run.settings import Settings

TESTS = Path(__file__).resolve().parent
LISTED = tomllib.loads((TESTS / "public.toml").read_text("utf-8"))


def assert_has_keys(record, keys_by_path):
    for path, keys in keys_by_path.items():
        found = functools.reduce(dict.__getitem__, path.split("."), record)
        assert found, path
        for block in found if isinstance(found, list) else [found]:
            assert set(keys.split()) <= set(block), path


@pytest.mark.parametrize("module", [bubblevision, bubblevision.column, bubblevision.simulation])
def test_names(module):
    assert sorted(module.__all__) == LISTED["names"][module.__name__].split()
    assert all(hasattr(module, name) for name in module.__all__)


def test_flags():
    flags = {
        name: {flag for item in command.params for flag in (*item.opts, *item.secondary_opts)}
        for name, command in typer.main.get_command(cli.build_app()).commands.items()
    }
    conditions = set(LISTED["conditions"]["flags"].split())
    assert set(flags) == set(LISTED["flags"])
    for name, listed in LISTED["flags"].items():
        expected = {word for word in listed.split() if word != "CONDITIONS"}
        expected |= conditions if "CONDITIONS" in listed else set()
        assert {flag for flag in flags[name] if flag.startswith("--")} == expected, name


def test_a_validation(tmp_path):
    listed = {key: words.split() for key, words in LISTED["validation"].items()}
    (tmp_path / "campaign.csv").write_text("Ug [cm/s],holdup\n2,0.07\n", "utf-8")
    result = bubblevision.validate(tmp_path / "campaign.csv", tmp_path / "out")
    assert all(hasattr(result, name) for name in listed["result"])
    assert sorted(path.name for path in result.folder.glob("[!.]*")) == listed["files"]
    record = json.loads((result.folder / "validation.json").read_bytes())
    assert sorted(record) == listed["validation.json"]
    for name in (name for name in listed if name.endswith(".csv")):
        header = (result.folder / name).read_text("utf-8-sig").splitlines()[0]
        assert [cell.split()[0] for cell in header.split(",")] == listed[name]
    assert [field.name for field in fields(bubblevision.column.Prediction)] == listed["prediction"]


def test_the_run_folder(tmp_path):
    video = TESTS.parent / "fixtures/rising.mp4"
    settings = Settings.build(inputs=video, out=tmp_path, stop=12, scale="0.125mm/px", depth="4cm")
    result = execute(settings, report=False)
    for name, columns in LISTED["columns"].items():
        assert (tmp_path / name).read_text("utf-8").splitlines()[0].split(",") == columns.split()
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    for block, keys in LISTED["summary"].items():
        assert sorted(summary if block == "top" else summary[block]) == sorted(keys.split()), block
    assert all(hasattr(result, name) for name in LISTED["names"]["Result"].split())


def test_nested_keys_of_the_summary(tmp_path):
    folder = shutil.copytree(TESTS.parent / "fixtures/run-format-1", tmp_path / "run")
    run = remeasure(folder, report=False, gas_velocity=None, gas_flow="20NL/min")
    assert_has_keys(run.summary, LISTED["nested"])


def test_the_values_of_reason():
    named = {value for value in vars(vocabulary).values() if isinstance(value, str)}
    assert set(LISTED["values"]["reason"]) <= named


def test_the_truth_files(command, tmp_path):
    listed = {key: set(words.split()) for key, words in LISTED["truth"].items()}
    for kind, flags in (("photos", []), ("footage", ["--fps", 500])):
        small = "--frames", 2, "--size", "128x96"
        assert command("simulate", "--out", tmp_path / kind, *small, *flags)[0] == 0
        (table,) = (tmp_path / kind).glob("*.truth.csv")
        columns = table.read_text("utf-8-sig").splitlines()[0].split(",")
        assert listed["photos"] | listed[kind] <= set(columns)
        truth = json.loads(table.with_suffix(".json").read_bytes())
        assert listed["json"] <= set(truth)
        assert all(listed[block] <= set(truth[block]) for block in ("population", "scene_si"))


def test_what_commands_print_as_json(command, examples, tmp_path):
    photo = TESTS.parent / "fixtures/photos/simulated_0000.png"
    calls = {
        "calibrate": [photo, "--points=0,0,90,0", "--length=1cm", "--out", tmp_path / "marks.png"],
        "predict": ["--gas-velocity=2cm/s"],
        "transition": [examples / "simulated_holdup_curve.csv", "--liquid-height=1m"],
        "tracer": [examples / "simulated_tracer.csv", "--aerated-height=1.2m", "--probe-depth=1m"],
    }
    printed = {name: json.loads(command(name, *call, "--json")[1]) for name, call in calls.items()}
    assert_has_keys(printed, LISTED["json"])


@pytest.mark.parametrize("name", LISTED["signatures"])
def test_signatures(name):
    function = functools.reduce(getattr, name.split("."), bubblevision)
    parameters = inspect.signature(function).parameters
    positional, _, keywords = (part.split() for part in LISTED["signatures"][name].partition("*"))
    in_order = [key for key, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert in_order[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
    for key, added in parameters.items():
        if key not in (*positional, *keywords):
            assert added.default is not added.empty or added.kind is added.VAR_KEYWORD


def test_members():
    listed = {name: members.split() for name, members in LISTED["members"].items()}
    with bubblevision.open_frames(TESTS.parent / "fixtures/rising.mp4") as frames:
        assert all(hasattr(frames, name) for name in listed["Frames"])
        assert len(frames[10:40:5]) == len(list(frames[10:40:5])) == 6
    assert sorted(field.name for field in dataclasses.fields(Comparison)) == listed["Comparison"]
    assert sorted(Edit.model_fields) == listed["edits.json"]
    assert list(COLUMNS) == listed["runs.csv"]
