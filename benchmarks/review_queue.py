"""How far the first items of the review's list bring d32, with labels standing in for the user.

    python benchmarks/review_queue.py DATA [SET ...] [--items 20] [--tolerance 0.1]

DATA holds a folder for each labelled set, with images/, truth.csv and rules.json; docs/accuracy.md
names their public sources. Each item gets one answer, through the same actions as on the page:

- An ellipse that fits a label is kept or restored. It fits if they overlap by half and its diameter
  is within the --tolerance.
- Otherwise the label without a fit that covers most of the item is outlined, and those of the
  offered fragments that fit no label are removed.
- An ellipse that is still wrong is rejected or left out, and gas is dismissed.

d32 is that of the whole bubbles from the set's smallest size, without weights, as for the detector.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.ellipses import axes, diameter, radial_position
from bubblevision.jobs import analysis
from bubblevision.measuring import sizing
from bubblevision.measuring.checking.findings import pairs
from bubblevision.review.corrections import Action
from bubblevision.review.reasons import NO_BUBBLE
from bubblevision.review.session import Session
from bubblevision.review.spots import spots_in
from bubblevision.run.settings import Settings

ELLIPSE = list(ELLIPSE_COLUMNS)
ENOUGH = 0.3  # of an item, for a label to be what the user sees there
GRID = np.mgrid[-1:1:15j, -1:1:15j].reshape(2, -1).T
DISC = GRID[np.hypot(*GRID.T) <= 1]


def fits(labels, ellipses, tolerance):
    found, right = pairs(labels, ellipses)
    close = np.abs(diameter(ellipses[right]) / diameter(labels[found]) - 1) <= tolerance
    return found[close], right[close]


def answer(session, item, labels, tolerance):
    """Returns whether a bubble was outlined."""
    position, ellipse = item["position"], item["ellipse"]

    def act(action, **values):
        return session.edit(Action(position=position, action=action, **values))

    batch, rows = session.state.frame(position)
    real = rows.loc[~rows["reason"].isin([*NO_BUBBLE, sizing.OUT_OF_FOCUS]), ELLIPSE].to_numpy()
    found, right = fits(labels, real, tolerance)
    missed = np.delete(labels, found, axis=0)

    def is_right(outline):
        return bool((np.abs(real[right] - outline).max(axis=1) < 0.01).any())

    if item["gas"]:
        spots = spots_in(session.state, position, batch, rows)
        points = next(s.gas.centres for s in spots if np.allclose(s.guess, ellipse, atol=0.01))
    elif is_right(ellipse):
        act("check", bubble=ellipse)
        return False
    elif not item["accepted"] and len(fits(missed, np.array([ellipse]), tolerance)[0]):
        act("restore", bubble=ellipse)
        return False
    else:
        points = DISC @ axes(np.array([ellipse]))[0].T + ellipse[:2]

    shares = (radial_position(missed, *points.T[:, None]) <= 1).mean(axis=1)
    if outlined := shares.max(initial=0) >= ENOUGH:
        drawn = act("add", ellipse=missed[shares.argmax()].tolist(), snap=False)
        fragments = [each for each in drawn.fragments if not is_right(each)]
        act("absorb", bubble=drawn.selected, bubbles=fragments)
    if item["gas"]:
        if not outlined:
            act("dismiss", ellipse=ellipse)
    elif not any(edit.detected == ellipse for edit in session.state.edits_in(position)):
        act("reject" if item["accepted"] else "check", bubble=ellipse)
    return outlined


def sauter(rows, smallest):
    large_enough = np.sqrt(rows["major_px"] * rows["minor_px"]) >= smallest
    d = rows.loc[rows["accepted"] & large_enough, "d_px"]
    return (d**3).sum() / (d**2).sum()


def study(folder, work, items, tolerance):
    smallest = json.loads((folder / "rules.json").read_text())["min_d_px"]
    analysis.execute(Settings.build(inputs=folder / "images", out=work, workers=1), report=False)
    session = Session(work)
    session.saver.close()  # the tables are not needed
    saved = session.state.saved
    batches = list(saved.store.batches())
    frames = pd.concat([batch.read for batch in batches])
    truth = pd.read_csv(folder / "truth.csv").merge(frames, left_on="image", right_on="source")
    whole = truth[truth["touches_border"] == 0].assign(score=1.0, blur=np.nan)
    true = sauter(
        sizing.select(session.state.sampling.measured(whole), frames, session.state.sampling),
        smallest,
    )

    def error():
        rows = pd.concat([session.state.judge(batch) for batch in batches])
        return sauter(rows, smallest) / true - 1

    errors, gas, outlined = [error()], 0, 0
    for _ in range(items):
        item = session.tally.figures(session.state).queue[0]
        labels = truth.loc[truth["source"] == saved.picture(item["position"])[0], ELLIPSE]
        outlined += answer(session, item, labels.to_numpy(), tolerance)
        gas += item["gas"]
        errors.append(error())
    shown = [f"{errors[items * quarter // 4]:+.1%}" for quarter in range(5)]
    print(f"| {folder.name} | {' | '.join(shown)} | {gas} | {outlined} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", default=["pipe", "corrugated"])
    parser.add_argument("--items", type=int, default=20)
    parser.add_argument("--tolerance", type=float, default=0.1)
    args = parser.parse_args()
    after = " | ".join(f"after {args.items * quarter // 4}" for quarter in range(1, 5))
    print(f"| set | d32 error at first | {after} | items of gas | bubbles outlined |")
    print("| --- " * 8 + "|")
    for name in args.sets:
        with tempfile.TemporaryDirectory() as work:
            study(args.data / name, Path(work), args.items, args.tolerance)


if __name__ == "__main__":
    main()
