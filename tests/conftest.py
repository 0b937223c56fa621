import os
from pathlib import Path

import pytest

from bubblevision.cli import main

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real pictures and published data, which may not be redistributed."""
    folder = Path(os.environ.get("BUBBLEVISION_DATA", ROOT.parent / "shared"))
    if not (folder / "photos").is_dir():
        pytest.skip("needs third-party data; see docs/accuracy.md")
    return folder


@pytest.fixture
def examples():
    return ROOT / "fixtures" / "campaign"


@pytest.fixture
def table(tmp_path):
    """Writes rows, given as text or as tuples, to a CSV file."""

    def write(*rows, name="campaign.csv"):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives its exit status, output and warnings."""

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, said = capsys.readouterr()
        return stop.value.code, out, said.replace("\n  ", " ")  # long warnings are wrapped

    return run
