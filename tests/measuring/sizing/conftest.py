"""Populations of discs, drawn here so that the tests do not rest on the product's simulator."""

import numpy as np
import pandas as pd
import pytest

from bubblevision.measuring.sizing import Sampling, SizeStatistics, select, weigh
from bubblevision.run.warnings.sizes import weak_sample


class Bench:
    WIDTH, HEIGHT = 400, 300

    @staticmethod
    def bubbles(d, x=200.0, y=150.0, frame=0, **columns):
        d = np.atleast_1d(np.asarray(d, float))
        plain = {"minor_px": d, "angle_deg": 0.0, "score": 1.0, "blur": 0.01}
        return pd.DataFrame(
            {"frame": frame, "x_px": x, "y_px": y, "major_px": d, **plain, **columns}
        )

    def frames(self, count=1, cover=0.1):
        return pd.DataFrame(
            {"frame": range(count), "width": self.WIDTH, "height": self.HEIGHT, "cover": cover}
        )

    def loose(self, d, frame=0, **columns):
        """Bubbles of these sizes, at distinct places well inside the frame."""
        x, y = np.random.default_rng(0).uniform(-20, 20, (2, len(d)))
        return self.bubbles(d, 200 + x, 150 + y, frame, **columns)

    def photos(self, rng, count, per_photo, dg=20.0, s=1.3, margin=100):
        """Log-normal discs at random, `per_photo` of them centred in a frame on average."""
        width, height = self.WIDTH + 2 * margin, self.HEIGHT + 2 * margin
        n = rng.poisson(count * per_photo * width * height / (self.WIDTH * self.HEIGHT))
        x, y = rng.uniform(0, width, n) - margin, rng.uniform(0, height, n) - margin
        frame = np.sort(rng.integers(count, size=n))
        return self._in_view(self.bubbles(dg * s ** rng.normal(size=n), x, y, frame))

    def footage(self, rng, count, per_frame, passage, dg=20.0, s=1.3):
        """Discs that rise through the frame in `passage` frames."""
        speed = self.HEIGHT / passage
        length = self.HEIGHT + speed * count
        n = rng.poisson(per_frame * length / self.HEIGHT)
        x, start = rng.uniform(0, self.WIDTH, n), rng.uniform(0, length, n)
        y = start - speed * np.arange(count)[:, None]
        frame, track = np.nonzero((y > 0) & (y < self.HEIGHT))
        d = dg * s ** rng.normal(size=n)
        return self.bubbles(d[track], x[track], y[frame, track], frame, track=track)

    def weighed(self, bubbles, frames, sampling):
        return weigh(select(sampling.measured(bubbles), frames, sampling), frames, sampling)

    def statistics(self, bubbles, count=1, *, cover=0.1, **options):
        """Nothing is hidden in a table of true discs, so that correction is off by default."""
        sampling = Sampling(**{"correct_hidden": False, **options})
        frames = self.frames(count, cover)
        statistics = SizeStatistics(sampling, footage="track" in bubbles)
        statistics.add(self.weighed(bubbles, frames, sampling), frames)
        return statistics

    def summary(self, *args, **options):
        return self.statistics(*args, **options).summarise()

    warnings = staticmethod(weak_sample)

    def plain(self, d):
        """The summary of one photo of these sizes, uncorrected."""
        return self.summary(self.loose(d), correct_border=False)

    def _in_view(self, bubbles):
        reach = bubbles["major_px"] / 2
        across = (bubbles["x_px"] - self.WIDTH / 2).abs() < self.WIDTH / 2 + reach
        down = (bubbles["y_px"] - self.HEIGHT / 2).abs() < self.HEIGHT / 2 + reach
        return bubbles[across & down].reset_index(drop=True)


@pytest.fixture(scope="session")
def bench():
    return Bench()


@pytest.fixture
def rng():
    return np.random.default_rng(0)
