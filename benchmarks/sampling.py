"""Error of d32 and holdup against cover, from simulated pixels to result, corrected and not.

    python benchmarks/sampling.py [--megapixels 6] [--detector network] [--covers 0.2 0.35]

The first table runs the detector on rendered photos. Its reference is the true ellipses of the
same photos with their border weights, which leaves out the luck of the draw; the second table
has the same photos after corrections by hand, and the third checks the reference against the
population. The last lines re-estimate the two constants of `bubblevision.detection.limits.SIGHT`,
which must follow any change of the detector.
"""

import argparse
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection import COLUMNS
from bubblevision.detection.detectors import Hints, NetworkDetector, WatershedDetector
from bubblevision.measuring.sizing import Limits, Sampling, Scale, SizeStatistics, select, weigh
from bubblevision.measuring.sizing.hidden import DETECTOR, Sight
from bubblevision.run.folder.editor import Editor, match, overrule
from bubblevision.run.folder.edits import Edit, ellipse_of
from bubblevision.simulation import Scene, photo_truth, render
from bubblevision.simulation.look import Look

DETECTORS = {"network": NetworkDetector(), "watershed": WatershedDetector()}
SCALE = 1.25e-4  # 24 px to the geometric mean diameter
COVERS = (0.05, 0.1, 0.2, 0.3, 0.4)
SPREADS = (1.1, 1.35, 1.6)
WIDTHS = (10, 25)  # in mean diameters
# Bubbles that hide what is behind them, that dim it, and that let most of it through.
LOOKS = [Look(transmission=share) for share in (0.0, 0.5, 0.9)]
# The errors that count as equally bad when the constants are estimated.
TOLERANCE = np.array([0.02, 0.02, 0.05])  # d10, d32, holdup


class Case(NamedTuple):
    scene: Scene
    width: int
    found: pd.DataFrame
    frames: pd.DataFrame
    reference: np.ndarray
    truths: list[pd.DataFrame]


def scene_of(cover, s, width, seed):
    scene = Scene(cover=cover, s=s, seed=seed)
    side = width * scene.mean_size(1, 0)
    return replace(scene, width=side, height=side)


def sampling_of(scene, **switches):
    return Sampling(Scale(SCALE, SCALE), depth=scene.depth, **switches)


def frames_of(scene, count):
    height, width = scene.shape(SCALE)
    return pd.DataFrame(
        {"frame": range(count), "width": width, "height": height, "cover": scene.cover}
    )


def joined(tables):
    return pd.concat([t.assign(frame=i) for i, t in enumerate(tables)], ignore_index=True)


def summarise(bubbles, frames, sampling):
    statistics = SizeStatistics(sampling)
    rows = select(sampling.measured(bubbles), frames, sampling)
    statistics.add(weigh(overrule(rows) if "edit" in rows else rows, frames, sampling), frames)
    return statistics.summarise()


def from_truth(scene, truths):
    bubbles = joined(truths).assign(score=1.0, blur=0.0)
    frames = frames_of(scene, len(truths))
    return summarise(bubbles, frames, sampling_of(scene, correct_hidden=False))


def figures(summary):
    return np.array([summary.size["d10"], summary.size["d32"], summary.holdup["from_images"]])


def photograph(scene, width, megapixels, method):
    shape = scene.shape(SCALE)
    count = math.ceil(megapixels * 1e6 / math.prod(shape))
    truths = [photo_truth(scene, SCALE, index) for index in range(count)]
    found = []
    for index, (truth, look) in enumerate(zip(truths, itertools.cycle(LOOKS))):
        image = render(truth, shape, look=look, seed=index)
        found.append(pd.DataFrame(DETECTORS[method].find(image, Hints()).rows, columns=COLUMNS))
    reference = figures(from_truth(scene, truths))
    return Case(scene, width, joined(found), frames_of(scene, count), reference, truths)


def errors(case, sight=DETECTOR, **switches):
    summary = summarise(case.found, case.frames, sampling_of(case.scene, sight=sight, **switches))
    return figures(summary) / case.reference - 1


def print_errors(cases, sight):
    print("| cover | d10 | d32 | holdup | d10 uncorrected | d32 uncorrected | holdup uncorrected |")
    print("| --- " * 7 + "|")
    for cover in sorted({case.scene.cover for case in cases}):
        both = np.array(
            [
                [*errors(case, sight), *errors(case, correct_border=False, correct_hidden=False)]
                for case in cases
                if case.scene.cover == cover
            ]
        )
        cells = [f"{column.min():+.1%} to {column.max():+.1%}" for column in both.T]
        print(f"| {cover:.0%} | " + " | ".join(cells) + " |")


def corrections(case, added_share):
    """Edits that add this share of the missed bubbles. At 1 they also mend every other outline."""
    rng = np.random.default_rng(0)
    for frame, truth in enumerate(case.truths):
        found = case.found.query(f"frame == {frame} and score >= {Limits().min_score}")
        found = [ellipse_of(row) for row in found[list(ELLIPSE_COLUMNS)].to_numpy()]
        true = [ellipse_of(row) for row in truth[list(ELLIPSE_COLUMNS)].to_numpy()]
        pairs, photo = match(true, np.array(found)), {"source": "", "index": frame}
        for number, drawn in enumerate(true):
            if number in pairs and added_share == 1:
                yield Edit(**photo, detected=found[pairs[number]], drawn=drawn)
            elif number not in pairs and rng.random() < added_share:
                yield Edit(**photo, drawn=drawn)
        for row in set(range(len(found))) - set(pairs.values()) if added_share == 1 else ():
            yield Edit(**photo, detected=found[row], verdict="rejected")


def print_corrected(cases):
    def error(case, added_share):
        pictures = {frame: ("", frame) for frame in case.frames["frame"]}
        rows = Editor(list(corrections(case, added_share))).apply(case.found, pictures)
        return (
            figures(summarise(rows, case.frames, sampling_of(case.scene)))[2] / case.reference[2]
            - 1
        )

    print("| cover | no edits | half of the missed bubbles added | corrected to the truth |")
    print("| --- " * 4 + "|")
    for cover in sorted({case.scene.cover for case in cases}):
        own = [case for case in cases if case.scene.cover == cover]
        columns = [[error(case, share) for case in own] for share in (0, 0.5, 1)]
        print(
            f"| {cover:.0%} | "
            + " | ".join(f"{min(c):+.1%} to {max(c):+.1%}" for c in columns)
            + " |"
        )


def print_border_check(photos):
    print("| s | d32 | its 95% interval | holdup | d32 uncorrected | holdup uncorrected |")
    print("| --- " * 6 + "|")
    for seed, s in enumerate(SPREADS):
        scene = scene_of(0.2, s, min(WIDTHS), seed)
        summary = from_truth(scene, [photo_truth(scene, SCALE, i) for i in range(photos)])
        size, holdup, d32 = summary.size, summary.holdup, scene.d32 * 1000
        low, high = np.array(size["d32_interval"]) / d32 - 1
        print(
            f"| {s} | {size['d32'] / d32 - 1:+.1%} | {low:+.1%} to {high:+.1%} "
            f"| {holdup['from_images'] / scene.holdup - 1:+.1%} "
            f"| {size['uncorrected']['d32'] / d32 - 1:+.1%} "
            f"| {holdup['from_images_uncorrected'] / scene.holdup - 1:+.1%} |"
        )


def estimate_sight(cases):
    """The best constants on a grid, from the wide frames, where the border adds least noise."""
    wide = [case for case in cases if case.width == max(WIDTHS)]

    def misfit(sight):
        return sum(((errors(case, sight) / TOLERANCE) ** 2).sum() for case in wide)

    needed = (0.1, 0.2, 0.25, 0.275, 0.3, 0.325, 0.35, 0.375, 0.4, 0.5)
    grid = itertools.product(needed, (0.0, 0.1, 0.2, 0.4, 0.6))
    return min(itertools.starmap(Sight, grid), key=misfit)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megapixels", type=float, default=6, help="of photos for each case")
    parser.add_argument("--detector", default="network", choices=DETECTORS)
    parser.add_argument("--border-photos", type=int, default=3000, help="for the third table")
    parser.add_argument("--covers", type=float, nargs="+", default=COVERS)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    grid = itertools.product(args.covers, SPREADS, WIDTHS)
    cases = [
        photograph(scene_of(cover, s, width, seed), width, args.megapixels, args.detector)
        for seed, (cover, s, width) in enumerate(grid, start=1000 * args.seed)
    ]
    print(f"From pixels: range over s = {SPREADS} and frames {WIDTHS} diameters wide\n")
    print_errors(cases, DETECTOR)
    print("\nError of the holdup after corrections by hand\n")
    print_corrected(cases)
    if args.border_photos:
        print("\nTrue ellipses against the population, frames 10 diameters wide\n")
        print_border_check(args.border_photos)
    best = estimate_sight(cases)
    print(f"\nIn use: {DETECTOR}\nBest:   {best}\n")
    if best != DETECTOR:
        print_errors(cases, best)


if __name__ == "__main__":
    main()
