"""A run whose detections are made up, with known faults, so that no test hinges on the weights."""

import cv2
import numpy as np
import pandas as pd
import pytest

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs import analysis
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline.check import Check
from bubblevision.run.settings import Settings

WIDTH, HEIGHT = 768, 512  # six patches


def loses_the_largest(true):
    """And reads the rest 4% small."""
    kept = true[true["major_px"] < 45]
    return kept.assign(major_px=0.96 * kept["major_px"], minor_px=0.96 * kept["minor_px"])


class Rig:
    """Round bubbles that neither touch nor are cut. Every weight is 1."""

    detector = staticmethod(loses_the_largest)

    def __init__(self, folder):
        self.folder, self.photos, self.out = folder, folder / "photos", folder / "run"
        self.photos.mkdir()
        self.truth = pd.concat([self.photo(number) for number in range(4)])

    def photo(self, number):
        rng = np.random.default_rng(number)
        x, y = (v.ravel() for v in np.mgrid[32.0:WIDTH:64, 32.0:HEIGHT:64])
        d = rng.uniform(15, 50, x.size)
        cv2.imwrite(
            str(self.photos / f"p{number}.png"), np.full((HEIGHT, WIDTH), 200 + number, "u1")
        )
        rows = pd.DataFrame(np.c_[x, y, d, d, 0 * d], columns=list(ELLIPSE_COLUMNS))
        return rows.assign(source=f"p{number}.png", accepted=True, reason="")

    def analyze(self, detector=loses_the_largest, origin=None, **settings):
        detector(self.truth).to_csv(self.folder / "found.csv", index=False)
        given = {
            "inputs": self.photos,
            "out": self.out,
            "outlines": self.folder / "found.csv",
            "border_correction": False,
            "reject_stuck": False,
            "workers": 1,
        }
        return analysis.execute(Settings.build(**given | settings), report=False, origin=origin)

    def check(self, **options):
        run = StoredRun(self.out)
        return Check(run.store, run.settings, **options)

    def complete(self, count, check=None):
        check = check or self.check()
        for _ in range(count):
            patch = check.deal(seed=1)
            check.complete(patch.number, self.truth[self.truth["source"] == patch.source])
        return check

    def moment(self, power):
        return (self.truth["major_px"] ** power).sum()

    @property
    def d32(self):
        return self.moment(3) / self.moment(2)


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)
