"""Experiments seen along real rays. Outlines are exact, so that only the optics are tested."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, qmc

import bubblevision
from bubblevision.jobs import analysis
from bubblevision.simulation import solids


@pytest.fixture(autouse=True)
def _without_reports(request, monkeypatch):
    """A report takes two thirds of a run, so only the tests that are named for it get one."""
    if "report" not in request.node.name:
        monkeypatch.setattr(analysis, "write_report", lambda *_: None)


@dataclass
class Experiment:
    photos: Path
    outlines: Path
    grid: Path
    truth: pd.DataFrame  # the outlines, with each bubble's true `d` in mm and its place in m

    def run(self, **settings):
        return bubblevision.analyze(self.photos, outlines=self.outlines, workers=1, **settings)

    def with_grid(self, **settings):
        return self.run(calibration=self.grid, calibration_pitch="4mm", **settings)

    def mean(self, p, q):
        return ((self.truth.d**p).sum() / (self.truth.d**q).sum()) ** (1 / (p - q))


def ellipse_of(cover):
    """The ellipse with the silhouette's moments, or None if nothing is seen."""
    left, top, width, height = cv2.boundingRect((cover > 0).view("u1"))
    if width * height < 4:
        return None
    cover = cover[top : top + height, left : left + width]
    # At the back of a round column a bubble shows twice. Only the larger image is taken.
    count, images, boxes, _ = cv2.connectedComponentsWithStats((cover > 0).astype("u1"))
    if count > 2:
        cover = cover * (images == 1 + boxes[1:, -1].argmax())
    moments = cv2.moments(cover)
    if (area := moments["m00"]) < 3:
        return None
    xx, yy, xy = (moments[key] / area for key in ("mu20", "mu02", "mu11"))
    minor, major = np.sqrt(np.maximum(np.linalg.eigvalsh([[xx, xy], [xy, yy]]) - 1 / 12, 0.01))
    size = np.sqrt(4 * area / np.pi / (major * minor))
    angle = np.degrees(np.arctan2(2 * xy, xx - yy) / 2) % 180
    x, y = left + moments["m10"] / area, top + moments["m01"] / area
    return x, y, size * major, size * minor, angle


@pytest.fixture(scope="session")
def experiment(tmp_path_factory):
    """From a camera and the bubbles of each picture. Only the first few pictures show them."""

    def make(camera, scenes, drawn=3):
        folder, rng, rows = tmp_path_factory.mktemp("rig"), np.random.default_rng(0), []
        (folder / "photos").mkdir()
        for number, scene in enumerate(scenes):
            name = f"{number:03}.png"
            cv2.imwrite(folder / "photos" / name, camera.photo(scene * (number < drawn), rng))
            for bubble in scene:
                if ellipse := ellipse_of(camera.silhouette(bubble)):
                    rows.append((name, *ellipse, 1e3 * bubble.d, *bubble.centre))
        ellipse = ["source", "x_px", "y_px", "major_px", "minor_px", "angle_deg"]
        truth = pd.DataFrame(rows, columns=[*ellipse, "d", "x", "y", "z"])
        truth[ellipse].to_csv(folder / "outlines.csv", index=False)
        cv2.imwrite(folder / "grid.png", camera.dots(4e-3, rng))
        return Experiment(folder / "photos", folder / "outlines.csv", folder / "grid.png", truth)

    return make


@pytest.fixture(scope="session")
def swarm():
    """Scenes of bubbles spread evenly over a cylinder, with their holdup in a column of `radius`.

    Places and sizes come from a low-discrepancy sequence, so that few bubbles give exact means.
    """

    def make(camera, count=600, within=None, size=None, aspect=None, pictures=6):
        points = np.random.default_rng(0).permutation(qmc.Halton(4, seed=1).random(count))
        d = size(points[:, 0]) if size else 3e-3 * np.exp(0.15 * norm.ppf(points[:, 0]))
        half = np.array([solids.spheroid(one, aspect).radius for one in d])
        place = ((within or camera.radius) - half) * np.sqrt(points[:, 1])
        place = place * np.exp(2j * np.pi * points[:, 2]) + camera.axis
        # None is cut above or below, so the holdup is that of the height which they fill.
        height = (camera.shape[0] - 4) * camera.scale - 2 * half
        y = (points[:, 3] - 0.5) * height
        bubbles = [
            solids.spheroid(one, aspect).at([at.real, down, at.imag])
            for one, at, down in zip(d, place, y, strict=True)
        ]
        holdup = (d**3 / height).sum() / (6 * pictures * camera.radius**2)
        return [bubbles[first::pictures] for first in range(pictures)], holdup

    return make
