import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bubblevision import detection
from bubblevision.jobs.analysis import execute
from bubblevision.run.pipeline import worker
from bubblevision.run.settings import Settings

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


@pytest.fixture
def upgrade(monkeypatch):
    """Call this to install a detector that reads 8% larger, and has other constants.

    It misses the largest whole bubble of each picture, and also `finds` one ellipse if given.
    """
    released = detection.find_bubbles

    def install(finds=None):
        def find(image, **options):
            found = released(image, **options)
            rows, (height, width) = found.rows.copy(), image.shape
            whole = (np.abs(rows[:, :2] - [width / 2, height / 2]) + rows[:, 2:3] / 2).max(axis=1)
            size = rows[:, 2] ** 2 * rows[:, 3] * (whole < min(height, width) / 2)
            rows = np.delete(rows, size.argmax(), axis=0)
            rows[:, 2:4] *= 1.08
            rows = np.vstack([rows, [*finds, 0.9, 0.02, 1.0]]) if finds else rows
            return dataclasses.replace(found, rows=rows, outlines=None)

        monkeypatch.setattr(detection, "find_bubbles", find)
        monkeypatch.setattr(detection, "fingerprint", lambda *_: "another")
        monkeypatch.setattr("bubblevision.run.pipeline.survey.MIN_SCORE", 0.7)
        sight = {"needed_outline": 0.6, "seen_through": 0.1}
        monkeypatch.setattr("bubblevision.run.pipeline.survey.SIGHT", sight)

    return install


@pytest.fixture(scope="session")
def tables():
    """The bytes of a run folder's results."""

    def read(folder):
        names = ["bubbles.csv", "frames.csv", "tracks.csv", "summary.json"]
        assert (folder / "summary.json").exists()
        return {name: (folder / name).read_bytes() for name in names if (folder / name).exists()}

    return read
