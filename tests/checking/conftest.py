"""A run whose detections are made up, with known faults, so that no test hinges on the weights."""

import cv2
import numpy as np
import pandas as pd
import pytest

from bubblevision import api
from bubblevision.pipeline.check import Check
from bubblevision.run.chunks import read_chunk, write_chunk
from bubblevision.settings import Settings
from bubblevision.vocabulary import ELLIPSE_COLUMNS

WIDTH, HEIGHT, PHOTOS = 1024, 768, 4


class Rig:
    """Round bubbles on a grid. The detector loses the largest, and reads the rest 4% small."""

    def __init__(self, folder):
        self.photos, self.out = folder / "photos", folder / "run"
        self.photos.mkdir()
        self.truth = {}
        for _ in range(PHOTOS):
            self.add_photo()

    def add_photo(self):
        number = len(self.truth)
        rng = np.random.default_rng(number)
        x, y = (
            v.ravel() for v in np.meshgrid(np.arange(32, WIDTH, 64.0), np.arange(32, HEIGHT, 64.0))
        )
        d = rng.uniform(15, 50, x.size)
        self.truth[f"p{number}.png"] = np.c_[x, y, d, d, 0 * d]
        picture = np.full((HEIGHT, WIDTH), 200, np.uint8)
        cv2.circle(picture, (100 + 90 * number, 300), 20, 30, -1)
        cv2.imwrite(str(self.photos / f"p{number}.png"), picture)

    def faulty(self, true):
        return true[true[:, 2] < 45] * [1, 1, 0.96, 0.96, 1]

    def analyze(self, detector=None, **settings):
        """Without the border correction, every weight is 1."""
        given = {"detector": "watershed", "workers": 1, "border_correction": False, **settings}
        run = api.execute(Settings.build(inputs=self.photos, out=self.out, **given), report=False)
        series = run.store.manifest.series[0]
        for source, key in zip(series.sources, series.chunks, strict=True):
            found = (detector or self.faulty)(self.truth[source])
            rows = np.c_[found, np.tile([0.9, 0.0, 1.0], (len(found), 1))]
            chunk = read_chunk(self.out, key) | {"rows": rows, "count": np.array([len(rows)])}
            write_chunk(
                self.out,
                key,
                chunk | {"stuck": np.zeros(len(rows), bool)} if "stuck" in chunk else chunk,
            )
        return (
            api.remeasure(self.out, report=False, reject_stuck=False)
            if hasattr(run.settings, "reject_stuck")
            else api.remeasure(self.out, report=False)
        )

    def rows(self, source):
        rows = pd.DataFrame(self.truth[source], columns=list(ELLIPSE_COLUMNS))
        return rows.assign(source=source, accepted=True, reason="")

    def labels(self, count=None):
        return pd.concat([self.rows(source) for source in list(self.truth)[:count]])

    def complete(self, check, count):
        for _ in range(count):
            patch = check.deal(seed=1)
            check.complete(patch.number, self.rows(patch.source))
        return check.estimate()

    def check(self, **options):
        run = api.load(self.out)
        return Check(run.store, run.settings, **options)

    def moment(self, power):
        return sum((true[:, 2] ** power).sum() for true in self.truth.values())

    @property
    def d32(self):
        return self.moment(3) / self.moment(2)


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)
