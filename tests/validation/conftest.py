from pathlib import Path

import pytest

from bubblevision.cli import main
from bubblevision.column.prediction import select
from bubblevision.settings import Settings
from bubblevision.validation.campaign import read_campaign
from bubblevision.validation.refit import PowerLaw
from bubblevision.validation.runs import Runs
from bubblevision.validation.validate import examine


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "fixtures" / "campaign"


@pytest.fixture
def table(tmp_path):
    """Writes rows, given as text or as tuples, to a CSV file."""

    def write(*rows, name="campaign.csv"):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def findings(tmp_path):
    """A validation without its page, which takes most of the time."""

    def find(path, *, own=(), refit=(), laws=(), **settings):
        shared = Settings.build(**settings)
        campaign = read_campaign(path, shared, Runs(shared, tmp_path / "out", None))
        parsed = [PowerLaw.parse(law) for law in laws]
        return examine(campaign, [*select(), *own], select(refit), parsed)

    return find


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives its exit status, output and warnings."""

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return stop.value.code, *capsys.readouterr()

    return run
