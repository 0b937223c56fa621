"""The public surface is listed in public.toml. What is released there has to keep working."""

import json
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest
import typer.main

import bubblevision
from bubblevision import cli
from bubblevision.api import execute
from bubblevision.settings import Settings

TESTS = Path(__file__).resolve().parent
LISTED = tomllib.loads((TESTS / "public.toml").read_text("utf-8"))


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
        assert sorted(summary if block == "top" else summary[block]) == keys.split(), block
    assert all(hasattr(result, name) for name in LISTED["names"]["Result"].split())
