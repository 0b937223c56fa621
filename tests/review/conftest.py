import json
import shutil
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pandas as pd
import pytest
from PIL import Image

from bubblevision.jobs.analysis import execute
from bubblevision.review import Server, session
from bubblevision.run.folder.manifest import MANIFEST
from bubblevision.run.settings import Settings
from bubblevision.simulation import render

SHAPE = (400, 640)
ELLIPSE = ["x_px", "y_px", "major_px", "minor_px", "angle_deg"]
# Apart from each other, with blank ground around (500, 300). The last is cut by the frame.
BUBBLES = [
    (150, 130, 110, 90, 20),
    (320, 80, 44, 36, 160),
    (430, 110, 40, 34, 0),
    (550, 90, 50, 38, 30),
    (100, 300, 36, 32, 90),
    (220, 310, 46, 36, 10),
    (340, 240, 30, 28, 0),
    (632, 200, 50, 42, 0),
]


@pytest.fixture(scope="session")
def truth():
    return pd.DataFrame(BUBBLES, columns=ELLIPSE, dtype=float)


@pytest.fixture(scope="session")
def analysed(tmp_path_factory, truth):
    """Two simulated photos, the second without the large bubble, and their run."""
    folder = tmp_path_factory.mktemp("analysed")
    (folder / "photos").mkdir()
    # Bubbles that stayed in place would count as stuck.
    moved = truth[1:].assign(y_px=truth["y_px"] + 35)
    for name, bubbles in [("a.png", truth), ("b.png", moved)]:
        Image.fromarray(render(bubbles, SHAPE, seed=len(bubbles))).save(folder / "photos" / name)
    # Without corrections every weight is one, so d32 can be worked out from the diameters.
    values = {"border_correction": False, "occlusion_correction": False, "workers": 1}
    settings = Settings.build(inputs=folder / "photos", out=folder / "run", scale="0.1mm/px")
    execute(settings.changed(**values), report=False)
    return folder


@pytest.fixture
def photos(analysed, tmp_path):
    return Path(shutil.copytree(analysed / "photos", tmp_path / "photos"))


@pytest.fixture
def run(analysed, photos, tmp_path):
    folder = Path(shutil.copytree(analysed / "run", tmp_path / "run"))
    for path in (folder / "pipeline.toml", folder / MANIFEST):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(analysed.as_posix(), tmp_path.as_posix()), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def analysed_footage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage")
    video = Path(__file__).resolve().parents[2] / "fixtures" / "rising.mp4"
    settings = Settings.build(inputs=video, out=folder, scale="0.125mm/px", workers=1)
    execute(settings.changed(start=10, stop=50, stride=2), report=False)
    return folder


@pytest.fixture
def footage(analysed_footage, tmp_path):
    return Path(shutil.copytree(analysed_footage, tmp_path / "footage"))


@pytest.fixture
def quick_report(monkeypatch):
    """Drawing the figures takes seconds, and the tests of the report and the browser do that."""

    def write_report(result, **_):
        (result.folder / "report.html").write_text("report", encoding="utf-8")

    monkeypatch.setattr("bubblevision.output.report.write_report", write_report)


class Page:
    """Asks of a real server on loopback what the page would."""

    def __init__(self, path):
        self._stack = ExitStack()
        self.server = self._stack.enter_context(Server(path))
        client = httpx.Client(base_url=self.server.address, trust_env=False, timeout=120)
        self.http = self._stack.enter_context(client)

    def get(self, path):
        return self._checked(self.http.get(f"api/{path}"))

    def post(self, path, /, **values):
        return self._checked(self.http.post(f"api/{path}", json=values))

    def refusal(self, path, /, **values):
        response = self.http.post(f"api/{path}", json=values)
        assert response.status_code == 400
        return response.json()["error"]

    def bubble(self, x, y, position=0):
        bubbles = self.get(f"frames/{position}")["bubbles"]
        return min(bubbles, key=lambda bubble: (bubble["x"] - x) ** 2 + (bubble["y"] - y) ** 2)

    def edit(self, action, bubble=None, position=0, **values):
        outline = bubble and [bubble[key] for key in ("x", "y", "major", "minor", "angle")]
        return self.post("edits", action=action, position=position, bubble=outline, **values)

    def summary(self):
        """summary.json, once it has caught up."""
        self.server.workspace.session.tables()
        path = self.server.workspace.session.folder / "summary.json"
        return json.loads(path.read_text(encoding="utf-8"))

    def wait_for(self, path, condition):
        for _ in range(2400):
            if condition(answer := self.get(path)):
                return answer
            time.sleep(0.05)
        raise TimeoutError(answer)

    def close(self):
        self._stack.close()

    @staticmethod
    def _checked(response):
        assert response.status_code == 200, response.text
        return response.json()


@pytest.fixture
def serve(monkeypatch, quick_report):
    """Opens a server whose tables wait to be asked for, so tests see the figures before them."""
    monkeypatch.setattr(session, "_PAUSES", (600, 600))
    pages = []

    def open_page(path):
        pages.append(Page(path))
        return pages[-1]

    yield open_page
    for page in pages:
        page.close()


@pytest.fixture
def page(serve, run):
    return serve(run)
