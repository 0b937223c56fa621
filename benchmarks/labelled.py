"""Scores ellipses against a labelled set, whose layout docs/detector.md gives."""

import json

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.ellipses import axes, diameter
from bubblevision.measuring.checking.findings import pairs

ELLIPSE = list(ELLIPSE_COLUMNS)
BORDER_PX = 1.5


def judged(ellipses, size, least_px):
    """Ellipses that are too small or cut by the frame count neither for nor against."""
    reach = np.linalg.norm(axes(ellipses), axis=2) + BORDER_PX
    whole = (ellipses[:, :2] > reach) & (ellipses[:, :2] < np.array(size) - 1 - reach)
    return whole.all(axis=1) & (diameter(ellipses) >= least_px)


def d32(ellipses):
    d = np.cbrt(ellipses[:, 2] ** 2 * ellipses[:, 3])
    return (d**3).sum() / (d**2).sum()


def score(folder, table):
    """F1, size error and d32 error as text. Where labels are incomplete, recall replaces F1."""
    rules, labels = (
        json.loads((folder / "rules.json").read_text()),
        pd.read_csv(folder / "truth.csv"),
    )
    wanted, offered, errors = [], [], []
    for name, size in rules["sizes"].items():
        own = labels[labels["image"] == name]
        true, found = (
            own[ELLIPSE].to_numpy(float),
            table[table["source"] == name][ELLIPSE].to_numpy(float),
        )
        counts = judged(true, size, rules["min_d_px"]) & (own["touches_border"].to_numpy() == 0)
        offers = judged(found, size, rules["min_d_px"])
        i, j = pairs(true, found)
        offers[j] = counts[i]
        wanted.append(true[counts])
        offered.append(found[offers])
        errors += list(np.abs(diameter(found[j]) / diameter(true[i]) - 1)[counts[i]])
    true, found = np.vstack(wanted), np.vstack(offered)
    size_error = f"{np.median(errors):.1%}" if errors else "-"
    if not rules["exhaustive"]:
        return f"recall {len(errors) / len(true):.3f}", size_error, "-"
    f1 = 2 * len(errors) / (len(true) + len(found))
    return f"{f1:.3f}", size_error, f"{d32(found) / d32(true) - 1:+.1%}"
