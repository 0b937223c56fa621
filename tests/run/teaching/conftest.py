import shutil
from pathlib import Path

import pytest

from bubblevision.jobs.analysis import execute
from bubblevision.run.settings import Settings

FIXTURES = Path(__file__).resolve().parents[3] / "fixtures"


@pytest.fixture
def photos(tmp_path):
    """A folder with two of the simulated photos."""
    folder = tmp_path / "photos"
    folder.mkdir()
    for path in sorted((FIXTURES / "photos").iterdir())[:2]:
        shutil.copy(path, folder)
    return folder


@pytest.fixture
def run(tmp_path):
    def analyse(inputs, out="run", **values):
        settings = Settings.build(inputs=inputs, out=tmp_path / out, **{"workers": 1, **values})
        return execute(settings, report=False)

    return analyse
