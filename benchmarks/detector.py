"""Accuracy and steadiness on the labelled sets, and accuracy and speed of ImageJ's usual recipe.

    python benchmarks/detector.py DATA [accuracy] [imagej] [speed] [--sets NAME ...]

DATA holds a folder for each labelled set; docs/accuracy.md gives their layout and public sources.
The d32 error is that of the printed d32, against the labels' d32 with the border correction. Only
figures are kept, so sealed sets can be scored unseen. The last two tables need Java and ImageJ's
ij.jar (Debian: libij-java; elsewhere, --imagej PATH). For the speed, keep the machine quiet.
"""

import argparse
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import labelled
import numpy as np
import pandas as pd
from PIL import Image
from processes import watched

ROUNDS = 3


def ours(images, out, *flags):
    return [sys.executable, "-m", "bubblevision", "analyze", images, "--out", out, *flags]


def imagej(images, jar):
    recipe = Path(__file__).with_name("Recipe.java")
    command = ["java", "-Djava.awt.headless=true", "-cp", jar, recipe, images]
    return pd.read_csv(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))


def sets_in(args):
    return [
        path.parent
        for path in sorted(args.data.glob("*/truth.csv"))
        if path.parent.name in (args.sets or [path.parent.name])
    ]


def spread(values, style):
    if np.isnan(values).all():
        return "-"
    return f"{values.mean():{style}} ({values.min():{style}} to {values.max():{style}})"


def accuracy(work, args):
    """Each figure is the mean over the forms of the pictures, with its range."""
    settings = labelled.WITHOUT_VIEW_STEPS if args.no_view_steps else {}
    forms = labelled.SAME_SIZE if args.same_size else labelled.FORMS
    print("| set | F1 | size error | d32 error | range of the count | range of d32 |")
    print("| --- " * 6 + "|")
    for folder in sets_in(args):
        scores = []
        for form in forms.values():
            scores.append(labelled.scored_run(folder, form, work / "form", **settings))
            shutil.rmtree(work / "form")
        f1, size_error, d32_error, *steady = np.array(scores).T
        # Another size changes which specks can be seen, so these leave it out.
        ranges = [
            np.ptp(same) / same.mean() for same in np.array(steady)[:, : len(labelled.SAME_SIZE)]
        ]
        kind = "recall " if np.isnan(d32_error).all() else ""
        print(
            f"| {folder.name} | {kind}{spread(f1, '.3f')} | {size_error.mean():.1%} "
            f"| {spread(d32_error, '+.1%')} | {ranges[0]:.0%} | {ranges[1]:.1%} |",
            flush=True,
        )


def peer(work, args):
    print("| set | ImageJ: F1 | size error | d32 error |\n" + "| --- " * 4 + "|")
    for folder in sets_in(args):
        f1, size, d32, *_ = labelled.score(folder, imagej(folder / "images", args.imagej))
        print(
            f"| {folder.name} | {f1:.3f} | {size:.1%} | {d32:+.1%} |".replace("+nan%", "-").replace(
                "nan%", "-"
            )
        )


def repeated(images, count, folder):
    """A folder of `count` files, cycling through a set's pictures. No two have the same bytes."""
    folder.mkdir()
    originals = sorted(images.iterdir())
    for index in range(count):
        original = originals[index % len(originals)]
        (folder / f"{index:05}{original.suffix}").write_bytes(original.read_bytes() + b"%d" % index)
    return folder


def speed(work, args):
    """We are timed from start to report, and ImageJ by its median picture, without its start."""
    print("| pictures | options | per second | ImageJ | ratio | its range | largest process |")
    print("| --- " * 7 + "|")
    cases = [
        ("pipe", args.frames, [[], ["--min-diameter", "15px"]]),
        ("flotation", args.photos, [[]]),
    ]
    for name, count, variants in cases:
        images = args.data / name / "images"
        many = repeated(images, count, work / f"many-{name}")
        few = repeated(images, max(count // 12, 4), work / f"few-{name}")
        theirs, usages = [], []
        for _ in range(ROUNDS):
            theirs.append(
                1 / imagej(few, args.imagej).groupby("source")["seconds"].first().median()
            )
            usages.append([])
            for flags in variants:
                usages[-1].append(watched(ours(many, work / "run", *flags)))
                shutil.rmtree(work / "run")
        with Image.open(next(many.iterdir())) as first:
            label = f"{count:,} of {first.width} x {first.height}"
        for flags, runs in zip(variants, zip(*usages, strict=True), strict=True):
            rates = np.array([count / run.seconds for run in runs])
            options = f"`{' '.join(flags)}`" if flags else "default"
            ratios, peak = rates / theirs, max(run.largest_bytes for run in runs)
            print(
                f"| {label} | {options} "
                f"| {np.median(rates):.1f} | {np.median(theirs):.2f} | {np.median(ratios):.1f} "
                f"| {ratios.min():.1f} to {ratios.max():.1f} | {peak / 1e6:.0f} MB |",
                flush=True,
            )


def main():
    tables = {"accuracy": accuracy, "imagej": peer, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of the labelled sets")
    parser.add_argument("tables", nargs="*", help="accuracy, imagej or speed; default all")
    parser.add_argument("--sets", nargs="+", help="default all")
    parser.add_argument("--same-size", action="store_true", help="leave out the resized forms")
    parser.add_argument("--no-view-steps", action="store_true", help="score the detector alone")
    parser.add_argument("--imagej", default="/usr/share/java/ij.jar")
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--photos", type=int, default=50)
    args = parser.parse_args()
    if not sets_in(args):
        parser.error(f"{args.data} holds no such labelled set")
    with tempfile.TemporaryDirectory() as work:
        for name in args.tables or tables:
            tables[name](Path(work), args)
            print()


if __name__ == "__main__":
    main()
