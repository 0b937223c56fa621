import shutil
from pathlib import Path

import pandas as pd
import pytest

from bubblevision.api import execute
from bubblevision.pipeline import worker
from bubblevision.settings import Settings

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


@pytest.fixture
def photos(tmp_path):
    """A folder with three of the simulated photos, at 0.125 mm/px."""
    folder = tmp_path / "photos"
    folder.mkdir()
    for path in sorted((FIXTURES / "photos").iterdir())[:3]:
        shutil.copy(path, folder)
    return folder


@pytest.fixture(scope="session")
def truth():
    """The exact ellipses of the whole bubbles in `photos`."""
    table = pd.read_csv(FIXTURES / "photos.truth.csv")
    return table[(table["frame"] < 3) & table["whole"]]


@pytest.fixture(scope="session")
def video():
    """80 simulated frames at 250 fps and 0.125 mm/px."""
    return FIXTURES / "rising.mp4"


@pytest.fixture
def run(tmp_path):
    """Analyse without writing the report, which has tests of its own."""

    def analyse(inputs, out="run", progress=None, **values):
        settings = Settings.build(inputs=inputs, out=tmp_path / out, **{"workers": 1, **values})
        return execute(settings, progress, report=False)

    return analyse


@pytest.fixture
def detected(monkeypatch):
    """The source and number of each frame that this process has given to the detector."""
    seen, detect_frame = [], worker.detect_frame

    def counting(search, frame, background):
        seen.append((frame.source, frame.number))
        return detect_frame(search, frame, background)

    monkeypatch.setattr(worker, "detect_frame", counting)
    return seen


@pytest.fixture(scope="session")
def tables():
    """The bytes of a run folder's results."""

    def read(folder):
        names = ["bubbles.csv", "frames.csv", "tracks.csv", "summary.json"]
        assert (folder / "summary.json").exists()
        return {name: (folder / name).read_bytes() for name in names if (folder / name).exists()}

    return read
