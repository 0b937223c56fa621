"""Accuracy on the labelled sets and speed, each beside ImageJ's usual recipe.

    python benchmarks/detector.py DATA [accuracy] [speed]

DATA holds a folder for each labelled set; docs/detector.md gives their layout and public sources.
Needs Java and ImageJ's ij.jar (Debian: libij-java; elsewhere, --imagej PATH). For the speed, keep
the machine quiet.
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

SETS = ("pipe", "corrugated", "ct-render", "micro", "front-lit", "electrode", "flotation")
ROUNDS = 3


def ours(images, out, *flags):
    return [sys.executable, "-m", "bubblevision", "analyze", images, "--out", out, *flags]


def imagej(images, jar):
    recipe = Path(__file__).with_name("Recipe.java")
    command = ["java", "-Djava.awt.headless=true", "-cp", jar, recipe, images]
    return pd.read_csv(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))


def accuracy(work, args):
    print("| set | F1 | size error | d32 error | ImageJ: F1 | size error | d32 error |")
    print("| --- " * 7 + "|")
    for name in SETS:
        folder, out = args.data / name, work / name
        subprocess.run(ours(folder / "images", out), check=True, capture_output=True)
        tables = (
            pd.read_csv(out / "bubbles.csv").query("accepted"),
            imagej(folder / "images", args.imagej),
        )
        cells = [cell for table in tables for cell in labelled.score(folder, table)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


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
    tables = {"accuracy": accuracy, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of the labelled sets")
    parser.add_argument("tables", nargs="*", help="accuracy or speed; default both")
    parser.add_argument("--imagej", default="/usr/share/java/ij.jar")
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--photos", type=int, default=50)
    args = parser.parse_args()
    if missing := [name for name in SETS if not (args.data / name / "images").is_dir()]:
        parser.error(f"{args.data} lacks the sets {', '.join(missing)}")
    with tempfile.TemporaryDirectory() as work:
        for name in args.tables or tables:
            tables[name](Path(work), args)
            print()


if __name__ == "__main__":
    main()
