import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bubblevision
from bubblevision.cli import main

ROOT = Path(__file__).resolve().parents[2]
PHOTO = ROOT / "fixtures/photos/simulated_0000.png"


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        return ending.value.code, *capsys.readouterr()

    return run


def test_part_done_is_status_1_with_results_and_warnings_apart(call, tmp_path):
    shutil.copy(PHOTO, tmp_path)
    (tmp_path / "[red]broken.jpg").write_bytes(b"")
    flags = ["--scale", "8px/mm", "--gas-velocity", "1cm/s"]
    status, out, err = call("analyze", ".", "--out", "run", *flags)
    summary = json.loads((tmp_path / "run/summary.json").read_bytes())
    assert status == 1
    assert f"{summary['size']['d32']:.4g} mm" in out
    assert "[red]broken.jpg" in err
    assert "Warning" not in out
    assert "See the report or --verbose" in out and "Needs" not in out
    lines = [line for line in (out + err).splitlines() if str(tmp_path) not in line]
    assert len(lines) <= 27 and max(map(len, lines)) <= 100
    assert (tmp_path / "run/report.html").exists()

    status, out, _ = call("run", "run/pipeline.toml", "--out", "again", "--verbose")
    assert status == 1 and "Needs --column-diameter" in out
    for name in ["bubbles.csv", "frames.csv"]:
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing"], "does not exist"),
        (["."], "picture"),
        ([PHOTO, "--scale", "0.05"], "--scale: '0.05' has no unit; write it like 0.05mm/px"),
        ([PHOTO, "--hole-diameter", "-1mm"], "--hole-diameter: '-1mm' is below zero"),
        ([PHOTO, "--workers", "0"], "--workers"),
        ([PHOTO, "--start", "5"], "--start"),
        ([PHOTO, "--roi", "1,2,3"], "--roi"),
        ([PHOTO, "--liquid", "watre"], "water"),
        ([PHOTO, "--background", "missing.png"], "--background"),
        ([PHOTO, "--calibration", PHOTO], "--calibration-pitch"),
    ],
)
def test_a_bad_call_is_one_sentence_and_writes_nothing(call, tmp_path, words, message):
    status, out, err = call("analyze", *words, "--out", "run")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not list(tmp_path.iterdir())


def test_only_unreadable_input_is_status_2(call, tmp_path):
    (tmp_path / "broken.png").write_bytes(b"no picture")
    status, _, err = call("analyze", "broken.png", "--out", "run")
    assert status == 2
    assert "broken.png" in err


def test_a_traceback_comes_only_when_asked_for(call, monkeypatch):
    monkeypatch.setattr("bubblevision.jobs.analysis.survey", lambda *_: 1 / 0)
    status, _, err = call("analyze", PHOTO, "--out", "run")
    assert (status, err.count("\n")) == (2, 1)
    assert "--traceback" in err
    with pytest.raises(ZeroDivisionError):
        call("analyze", PHOTO, "--out", "run", "--traceback")


def test_the_version_is_the_one_to_cite(call):
    assert call("--version") == (0, f"bubblevision {bubblevision.__version__}\n", "")
    assert f"\nversion: {bubblevision.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import bubblevision.cli as cli; cli.build_app()", "numpy pandas pint rich"),
        ("import bubblevision.run.pipeline.worker", "pandas pint pydantic matplotlib scipy.stats"),
        ("import bubblevision.jobs.analysis", "pandas matplotlib"),
    ],
    ids=["help", "worker", "start of a run"],
)
def test_what_must_start_quickly_imports_nothing_heavy(code, heavy):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not set(heavy.split()) & set(loaded)
