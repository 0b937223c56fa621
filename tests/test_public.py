"""The public surface is listed in public.toml. What is released there has to keep working."""

import json
import tomllib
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
