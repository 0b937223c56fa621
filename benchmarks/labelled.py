"""Scores runs against a labelled set, and makes the forms of its pictures that test steadiness.

A set is a folder with images/, truth.csv and rules.json.
"""

import json
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.ellipses import axes, diameter
from bubblevision.jobs.analysis import execute
from bubblevision.measuring.checking.findings import pairs
from bubblevision.pictures import read_picture
from bubblevision.run.settings import Settings

ELLIPSE = list(ELLIPSE_COLUMNS)
BORDER_PX = 1.5
WITHOUT_VIEW_STEPS = {"find_liquid": False, "temporal_background": False, "reject_stuck": False}


class Form(NamedTuple):
    """A change of the pictures that leaves the bubbles as they are."""

    of: Callable = lambda picture: picture
    undo: Callable = lambda ellipses, width: ellipses  # to the pixels of the labelled picture
    zoom: float = 1


def gamma(power):
    def of(picture):
        white = np.iinfo(picture.dtype).max
        return np.rint(white * (picture / np.float32(white)) ** power).astype(picture.dtype)

    return Form(of)


def resized(zoom):
    way = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    corner = np.array([0.5, 0.5, 0, 0, 0])
    return Form(
        lambda picture: cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=way),
        lambda ellipses, width: (ellipses + corner) / [zoom, zoom, zoom, zoom, 1] - corner,
        zoom,
    )


SAME_SIZE = {
    "as they are": Form(),
    "mirrored": Form(
        np.fliplr, lambda ellipses, width: [width - 1, 0, 0, 0, 180] + ellipses * [-1, 1, 1, 1, -1]
    ),
    "shifted": Form(lambda picture: picture[3:, 5:], lambda e, width: np.add(e, [5, 3, 0, 0, 0])),
    "gamma 0.7": gamma(0.7),
    "gamma 1.5": gamma(1.5),
}
FORMS = SAME_SIZE | {"0.8 times": resized(0.8), "1.25 times": resized(1.25)}


class Score(NamedTuple):
    f1: float  # the recall, where not all bubbles are labelled
    size_error: float  # the median over the pairs
    d32_error: float
    count: int
    d32: float


def judged(ellipses, size, least_px):
    """Ellipses that are too small or cut by the frame count neither for nor against."""
    reach = np.linalg.norm(axes(ellipses), axis=2) + BORDER_PX
    whole = (ellipses[:, :2] > reach) & (ellipses[:, :2] < np.array(size) - 1 - reach)
    return whole.all(axis=1) & (diameter(ellipses) >= least_px)


def d32_of(table, sizes):
    """The d32 of the whole ellipses in a table, each weighed by how seldom it fits in the frame."""
    ellipses, frame = table[ELLIPSE].to_numpy(float), np.array([sizes[n] for n in table["source"]])
    whole = judged(ellipses, frame, 0)
    ellipses, frame = ellipses[whole], frame[whole]
    weight = (frame / (frame - 2 * np.linalg.norm(axes(ellipses), axis=2))).prod(axis=1)
    d = np.cbrt(ellipses[:, 2] ** 2 * ellipses[:, 3])
    return weight @ d**3 / (weight @ d**2) if len(d) else np.nan


def score(folder, table, d32=None):
    """The `Score` of a table of accepted bubbles, whose run printed this `d32` in pixels."""
    rules = json.loads((folder / "rules.json").read_text())
    labels = pd.read_csv(folder / "truth.csv").rename(columns={"image": "source"})
    total, wanted, errors = 0, 0, []
    for name, size in rules["sizes"].items():
        own = labels[labels["source"] == name]
        true, found = (t[ELLIPSE].to_numpy(float) for t in (own, table[table["source"] == name]))
        counts = judged(true, size, rules["min_d_px"]) & (own["touches_border"].to_numpy() == 0)
        offers = judged(found, size, rules["min_d_px"])
        i, j = pairs(true, found)
        offers[j] = counts[i]
        wanted, total = wanted + counts.sum(), total + counts.sum() + offers.sum()
        errors += list(np.abs(diameter(found[j]) / diameter(true[i]) - 1)[counts[i]])
    d32 = d32 or d32_of(table, rules["sizes"])
    size_error = np.median(errors) if errors else np.nan
    if not rules["exhaustive"]:
        return Score(len(errors) / wanted, size_error, np.nan, len(table), d32)
    reference = d32_of(labels[labels["touches_border"] == 0], rules["sizes"])
    return Score(2 * len(errors) / total, size_error, d32 / reference - 1, len(table), d32)


def scored_run(folder, form, work, **settings):
    """The `Score` of a whole run on one form of a set's pictures. `work` is a new folder."""
    (work / "images").mkdir(parents=True)
    originals = {}
    for path in (folder / "images").iterdir():
        picture, copy = read_picture(path), work / "images" / f"{path.stem}.tif"
        cv2.imwrite(str(copy), form.of(picture), [cv2.IMWRITE_TIFF_COMPRESSION, 1])
        originals[copy.name] = path.name, picture.shape[1]
    built = Settings.build(inputs=work / "images", out=work / "run", workers=1, **settings)
    run = execute(built, report=False)
    tables = [
        pd.DataFrame(
            form.undo(own[ELLIPSE].to_numpy(float), originals[name][1]), columns=ELLIPSE
        ).assign(source=originals[name][0])
        for name, own in pd.read_csv(work / "run/bubbles.csv").query("accepted").groupby("source")
    ]
    return score(folder, pd.concat(tables), run.summary["size"]["d32"] / form.zoom)
