"""Accuracy on the labelled sets and speed, each beside ImageJ's usual recipe.

    python benchmarks/detector.py [accuracy] [isolated] [speed]

Needs ../shared, Java and ImageJ's ij.jar (Debian: libij-java; elsewhere, --imagej PATH).
Both programs run as a user would start them, one after the other: keep the machine quiet.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import isolated
from PIL import Image
from processes import watched

SHARED = Path(__file__).resolve().parents[2] / "shared"
SETS = ("pipe", "corrugated", "ct-render", "micro", "front-lit", "flotation")


def ours(images, out, *flags):
    return [sys.executable, "-m", "bubblevision", "analyze", images, "--out", out, *flags]


def imagej(images, table, jar):
    recipe = SHARED / "peers" / "Particles.java"
    return ["java", "-Djava.awt.headless=true", "-cp", jar, recipe, images, table]


def scored(command, labelled, table):
    subprocess.run(command, check=True, capture_output=True)
    scorer = [sys.executable, SHARED / "score.py", labelled, table, "--json"]
    score = json.loads(subprocess.run(scorer, check=True, capture_output=True).stdout)
    found = f"recall {score['recall']:.3f}" if score["f1"] is None else f"{score['f1']:.3f}"
    size = "-" if score["size_error"] is None else f"{score['size_error']:.1%}"
    d32 = "-" if score["d32_error"] is None else f"{score['d32_error']:+.1%}"
    return f"{found} | {size} | {d32}"


def accuracy(work, args):
    print("| set | F1 | size error | d32 error | ImageJ: F1 | size error | d32 error |")
    print("| --- " * 7 + "|")
    for name in SETS:
        labelled, out, table = SHARED / "photos" / name, work / name, work / f"{name}.csv"
        cells = [
            scored(ours(labelled / "images", out), labelled, out / "bubbles.csv"),
            scored(imagej(labelled / "images", table, args.imagej), labelled, table),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def repeated(name, count, folder):
    """A folder of `count` files, cycling through a set's pictures."""
    folder.mkdir()
    originals = sorted((SHARED / "photos" / name / "images").iterdir())
    for index in range(count):
        original = originals[index % len(originals)]
        shutil.copyfile(original, folder / f"{index:05}{original.suffix}")
    with Image.open(originals[0]) as first:
        return f"{count} x {first.width} x {first.height}"


def speed(work, args):
    print("| pictures | options | per second | ImageJ | ratio | largest process |")
    print("| --- " * 6 + "|")
    cases = [
        ("pipe", args.frames, [[], ["--min-diameter", "15px"]]),
        ("flotation", args.photos, [[]]),
    ]
    for name, count, variants in cases:
        folder = work / f"many-{name}"
        label = repeated(name, count, folder)
        theirs = count / watched(imagej(folder, work / "imagej.csv", args.imagej)).seconds
        for index, flags in enumerate(variants):
            seconds, _, peak, _ = watched(ours(folder, work / f"{name}-{index}", *flags))
            print(
                f"| {label} | {' '.join(flags) or 'default'} | {count / seconds:.2f} "
                f"| {theirs:.2f} | {count / seconds / theirs:.1f} | {peak / 1e6:.0f} MB |",
                flush=True,
            )


def main():
    tables = {"accuracy": accuracy, "isolated": lambda *_: isolated.main(), "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"some of {', '.join(tables)}; default all")
    parser.add_argument("--imagej", default="/usr/share/java/ij.jar")
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--photos", type=int, default=50)
    args = parser.parse_args()
    if not (SHARED / "photos").is_dir():
        print("Skipped: the labelled photos in ../shared are not on this machine.")
        return
    with tempfile.TemporaryDirectory() as work:
        for name in args.tables or tables:
            tables[name](Path(work), args)
            print()


if __name__ == "__main__":
    main()
