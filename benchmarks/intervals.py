"""How often the 95% intervals hold the truth, over repeated simulated experiments.

    python benchmarks/intervals.py [--experiments 200] [--only photos]

The experiments start from the true ellipses, so nothing is hidden and the detector plays no part.
"""

import argparse
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision.measuring.sizing import Sampling, Scale, SizeStatistics, select, weigh
from bubblevision.simulation import Footage, Scene, photo_truth

SCALE = 1.25e-4
FPS = 40  # a bubble stays in view for about eight frames
WOBBLE = 0.02
FIGURES = ("d32", "d10", "d30", "dg", "s", "holdup")


class Design(NamedTuple):
    name: str
    s: float
    frames: int
    footage: bool = False
    broken_every: int | None = None  # frames after which every track gets a new number
    tracked: bool = True
    fps: float = FPS
    burst: int = 0  # photos taken together at `fps`


DESIGNS = [
    Design("1 photo", 1.25, 1),
    Design("1 photo", 1.6, 1),
    Design("4 photos", 1.4, 4),
    Design("12 photos", 1.25, 12),
    Design("12 photos", 1.6, 12),
    Design("40 photos", 1.4, 40),
    Design("footage, 1 passage", 1.25, 8, footage=True),
    Design("footage, 5 passages", 1.4, 40, footage=True),
    Design("footage, 5 passages, tracks broken", 1.25, 40, footage=True, broken_every=3),
    Design("footage, 25 passages", 1.25, 200, footage=True),
    Design("no tracks, 5 passages", 1.25, 40, footage=True, tracked=False),
    Design("no tracks, 3 frames a passage", 1.25, 12, footage=True, tracked=False, fps=12),
    Design("no tracks, nothing moves", 1.25, 12, footage=True, tracked=False, fps=10_000),
    Design("4 bursts of 3 photos", 1.25, 12, fps=100, burst=3),
]


def filmed(scene, frames, fps):
    """Each ellipse is off by `WOBBLE` in size and place, since exact copies are too easy."""
    bubbles = pd.concat(Footage(scene, frames / fps).frames(fps, SCALE), ignore_index=True)
    size, x, y = np.random.default_rng(scene.seed).normal(0, WOBBLE, (3, len(bubbles)))
    return bubbles.assign(
        x_px=bubbles["x_px"] + x * bubbles["d_px"],
        y_px=bubbles["y_px"] + y * bubbles["d_px"],
        major_px=bubbles["major_px"] * np.exp(size),
        minor_px=bubbles["minor_px"] * np.exp(size),
    )


def observe(design, scene):
    if design.burst:
        starts = range(0, design.frames, design.burst)
        scenes = (replace(scene, seed=scene.seed * 100 + start) for start in starts)
        bursts = [filmed(each, design.burst, design.fps) for each in scenes]
        return pd.concat(
            b.assign(frame=b["frame"] + i) for i, b in zip(starts, bursts, strict=True)
        )
    if not design.footage:
        photos = [photo_truth(scene, SCALE, i).assign(frame=i) for i in range(design.frames)]
        return pd.concat(photos, ignore_index=True)
    bubbles = filmed(scene, design.frames, design.fps)
    if not design.tracked:
        return bubbles
    track = bubbles["bubble"]
    if design.broken_every:
        track = track * design.frames + (bubbles["frame"] + track) // design.broken_every
    return bubbles.assign(track=track)


def experiment(design, scene):
    """Whether each interval holds, whether a bound is missing, d32's half-width, the bubbles."""
    height, width = scene.shape(SCALE)
    frames = pd.DataFrame(
        {"frame": range(design.frames), "width": width, "height": height, "cover": scene.cover}
    )
    sampling = Sampling(Scale(SCALE, SCALE), depth=scene.depth, correct_hidden=False)
    bubbles = select(
        sampling.measured(observe(design, scene).assign(score=1.0, blur=0.0)), frames, sampling
    )
    statistics = SizeStatistics(sampling, footage=design.footage)
    statistics.add(weigh(bubbles, frames, sampling), frames)
    summary = statistics.summarise()
    intervals = summary.size["intervals"] | {"holdup": summary.holdup["from_images_interval"]}
    orders = {"d32": (3, 2), "d10": (1, 0), "d30": (3, 0), "dg": (0, 0)}
    truth = {name: scene.mean_size(*pq) * 1000 for name, pq in orders.items()}
    truth |= {"s": scene.s, "holdup": scene.holdup}
    bounds = np.array([intervals[name] or (None, None) for name in FIGURES], float)
    # A missing bound claims nothing, so it cannot be wrong; how often one is missing is counted.
    values = np.array([truth[name] for name in FIGURES])
    holds = ~((values < bounds[:, 0]) | (values > bounds[:, 1]))
    half_width = summary.size["uncertainty"]["sampling"] or np.inf
    return *holds, np.isnan(bounds).any(), half_width, summary.size["n_independent"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--experiments", type=int, default=200)
    parser.add_argument("--only", default="", help="designs whose name holds this word")
    args = parser.parse_args()

    header = ("experiment", "spread s", "bubbles", *FIGURES, "a bound missing", "d32 half-width")
    print(f"| {' | '.join(header)} |\n" + "| --- " * len(header) + "|")
    for number, design in enumerate(DESIGNS):
        if args.only not in design.name:
            continue
        scene = Scene(s=design.s, cover=0.15, depth=0.1)
        seeds = range(number * 100_000, number * 100_000 + args.experiments)
        outcomes = np.array([experiment(design, replace(scene, seed=seed)) for seed in seeds])
        coverage = " | ".join(f"{share:.1%}" for share in outcomes[:, :-2].mean(axis=0))
        half_width, bubbles = np.median(outcomes[:, -2:], axis=0)
        row = f"| {design.name} | {design.s} | {bubbles:.0f} | {coverage} | {half_width:.1%} |"
        print(row, flush=True)


if __name__ == "__main__":
    main()
