"""Small scenes with known answers, for tests that run the whole analysis.

Bubbles of about 26 px rise 5 px a frame: 0.25 m/s at 0.1 mm/px and 500 frames a second.
"""

import tempfile
from fractions import Fraction
from pathlib import Path
from unittest import mock

import av
import cv2
import numpy as np

import bubblevision

SIDE = 320
FILM = {"fps": 500}
DEPTH = {"depth": "20mm"}
RISE_M_S = 0.25
_FINE = 4


class Swarm:
    """Five lanes of bubbles that never touch. `bubbles` holds x, y, major, minor and angle."""

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        x, y = (v.ravel() for v in np.meshgrid(np.arange(32, SIDE, 64.0), np.arange(0, 7000, 90.0)))
        d = self.rng.lognormal(np.log(26), 0.18, x.size).clip(15, 40)
        x, y = x + self.rng.uniform(-6, 6, x.size), y + self.rng.uniform(-22, 22, x.size)
        self.bubbles = np.c_[x, y, 1.077 * d, 0.862 * d, self.rng.normal(0, 10, x.size)]

    def draw(self, ellipses):
        fine = np.full((SIDE * _FINE, SIDE * _FINE), 205, np.uint8)
        for x, y, major, minor, angle in ellipses[np.abs(ellipses[:, 1] - SIDE / 2) < SIDE]:
            for share, level in (1, 25), (0.45, 170):
                size = (major * share * _FINE, minor * share * _FINE)
                cv2.ellipse(fine, ((x * _FINE, y * _FINE), size, angle), level, -1)
        small = cv2.resize(fine, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype("f4")
        noisy = cv2.GaussianBlur(small, (0, 0), 0.8) + self.rng.normal(0, 2, small.shape)
        return noisy.clip(0, 255).astype("u1")

    def view(self, risen_px):
        return self.draw(self.bubbles - [0, risen_px, 0, 0, 0])

    def photos(self, count=12):
        """Pictures that share no bubble."""
        return [self.view(450 * k) for k in range(count)]

    def frames(self, count=40):
        return [self.view(5 * k) for k in range(count)]


def summary_of(source, **settings):
    """Analyse in this process, at 0.1 mm/px unless `scale` is another or None."""
    settings = {k: v for k, v in {"scale": "0.1mm/px", **settings}.items() if v is not None}
    with mock.patch("bubblevision.jobs.analysis.write_report"):  # it would take most of the time
        return bubblevision.analyze(source, workers=1, **settings).summary


def said(summary):
    return " ".join(summary["warnings"])


def folder(parent, pictures, names=None):
    """A new folder of 8-bit pictures in `parent`. Colour is in OpenCV's order, BGR."""
    place = Path(tempfile.mkdtemp(dir=parent))
    for k, picture in enumerate(pictures):
        path = place / (names[k] if names else f"f{k:04}.png")
        path.parent.mkdir(exist_ok=True)
        cv2.imwrite(str(path), np.clip(picture, 0, 255).astype("u1"))
    return place


def video(path, pictures, rate, **container_options):
    with av.open(str(path), "w", options=container_options) as file:
        stream = file.add_stream("libx264", Fraction(rate), options={"crf": "15"})
        stream.height, stream.width = pictures[0].shape
        for picture in pictures:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        file.mux(stream.encode())
    return path
