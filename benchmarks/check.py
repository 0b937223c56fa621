"""How right the checked figures are, with labels standing in for the user.

    python benchmarks/check.py DATA [--draws 500] [--patches 20]

DATA holds a folder for each labelled set, with images/, truth.csv and rules.json; docs/accuracy.md
names their public sources. The reference is what the labels of all pictures give.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.jobs import analysis
from bubblevision.measuring.checking import Checks, priority, summary
from bubblevision.measuring.checking.estimator import D10, D30, D32, VOLUME, Sample
from bubblevision.measuring.checking.findings import compare
from bubblevision.run.pipeline.check import Check, labels_of
from bubblevision.run.settings import Settings

FIGURES = (D32, D10, D30, VOLUME)
ROUNDING = 1e-9
LONG = 100  # times as many pictures


class Study:
    """Every patch of one set, compared with the labels once. A draw then only picks among them."""

    def __init__(self, folder, work):
        smallest = json.loads((folder / "rules.json").read_text())["min_d_px"]
        settings = Settings.build(
            inputs=folder / "images", out=work, min_diameter=f"{smallest}px", workers=1
        )
        result = analysis.execute(settings, report=False)
        self.plain = result.summary["size"]["d32"]
        labels = labels_of(folder / "truth.csv", result)
        check = Check(result.store, result.settings, checks=Checks(labels=labels))
        self.detected, self.pictures = check.detected, labels.pictures
        self.patches = pd.concat(priority.candidates(p, self.detected) for p in check.batches())
        marked = {picture.source: picture for picture in labels.pictures}
        self.findings = []
        for source, boxes in self.patches.groupby("source", sort=False)["box"]:
            whole = marked[source]
            parts = [whole.model_copy(update={"box": box}) for box in boxes]
            picture = self.detected.picture_of(whole)
            self.findings += compare(whole, picture, self.detected.sampling, parts)
        self.truth = summary.label_sample(self.pictures, self.detected)[0]

    def draw(self, count, random, copies=1):
        """`copies` of every picture make a long run, of which the patches see next to nothing."""
        shares = np.tile(self.patches["share"], copies) / copies
        drawn = priority.draw(pd.DataFrame({"share": shares}), random)
        until = drawn["turn"].iloc[count] if count < len(drawn) else math.inf
        chosen = drawn.index[:count]
        return Sample(
            self.detected.sums * copies,
            [self.findings[number % len(self.findings)] for number in chosen],
            shares[chosen],
            priority.chances(shares[chosen], until),
            [False] * len(chosen),
        )

    def row(self, samples, copies=1):
        errors, widths, covered = [], [], []
        for sample in samples:
            covered.append([self.holds(sample, figure, copies) for figure in FIGURES])
            covered[-1] += [
                within(sample.recall(), self.truth.recall().value),
                within(sample.precision(), self.truth.precision().value),
            ]
            d32 = sample.value(D32) or 0.0
            below, above = sample.reach(D32) if d32 else (math.inf, math.inf)
            errors.append(d32 / self.truth.value(D32) - 1)
            widths.append((math.exp(above) - math.exp(-below)) / 2)
        cells = [
            f"{np.median(errors):+.1%}",
            f"{np.median(np.abs(errors)):.1%}",
            f"{np.median(widths):.1%}",
            *(f"{share:.0%}" for share in np.mean(covered, axis=0)),
        ]
        return " | ".join(cells)

    def holds(self, sample, figure, copies):
        """The interval of detection error alone, which is narrower than the one reported."""
        if not (value := sample.value(figure)):
            return False
        below, above = sample.reach(figure)
        true = self.truth.value(figure) * (copies if figure is VOLUME else 1)
        return -below - ROUNDING <= math.log(true / value) <= above + ROUNDING

    def halves(self, count, random):
        """Half of the pictures labelled."""
        half = max(len(self.pictures) // 2, 1)
        choices = {
            tuple(sorted(random.permutation(len(self.pictures))[:half])) for _ in range(count)
        }
        for choice in choices:
            yield summary.label_sample([self.pictures[n] for n in choice], self.detected)[0]


def within(estimate, true):
    low, high = (estimate and estimate.bounds) or (math.nan, math.nan)
    return low - ROUNDING <= true <= high + ROUNDING


def table(title, studies, row):
    print(f"\n{title}\n")
    print(
        "| set | patches in all | plain d32 | median error | median absolute error | half-width "
        "| holds d32 | d10 | d30 | holdup | recall | precision |"
    )
    print("| --- " * 12 + "|")
    for name, study in studies.items():
        plain = study.plain / study.truth.value(D32) - 1
        cells = row(study, np.random.default_rng(0))
        print(f"| {name} | {len(study.patches)} | {plain:+.1%} | {cells} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=500)
    parser.add_argument("--patches", type=int, default=20)
    args = parser.parse_args()
    studies = {}
    with tempfile.TemporaryDirectory() as work:
        for rules in sorted(args.data.glob("*/rules.json")):
            if json.loads(rules.read_text())["exhaustive"]:
                studies[rules.parent.name] = Study(rules.parent, Path(work, rules.parent.name))

    def drawn(copies):
        return lambda study, random: study.row(
            (study.draw(args.patches, random, copies) for _ in range(args.draws)), copies
        )

    table(f"{args.draws} draws of {args.patches} patches", studies, drawn(1))
    table(f"The same from {LONG} copies of each picture", studies, drawn(LONG))
    table("Labels of half the pictures", studies, lambda s, random: s.row(s.halves(30, random)))


if __name__ == "__main__":
    main()
