"""Accuracy of tracking: from pixels on simulated footage, on a real clip, and of its intervals.

python benchmarks/tracking.py [pixels] [chain] [intervals] [--seconds 1] [--experiments 200]
                              [--chain FOLDER]

The real clip is ImgA000000.tif to ImgA000072.tif, from ljc19800331/Bubble-Project on GitHub.
Give the folder that holds them.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bubblevision
from bubblevision.common.diameters import mean_diameter
from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.tracking import Tracker
from bubblevision.measuring.tracking.scoring import score
from bubblevision.simulation import Footage, Scene, write_footage
from bubblevision.simulation.scene import terminal_speed

# Cover, scenes, mm per pixel and frames per second. At 80, a bubble moves its own diameter.
# A few long overlaps decide the identity F1 of a sparse scene, so there are several of those.
FILMS = [(0.05, 10, 0.125, 250), (0.15, 1, 0.125, 250), (0.15, 1, 0.08, 400), (0.15, 1, 0.125, 80)]
PARTS = ("pixels", "chain", "intervals")

Row = dict[str, object]


def from_pixels(folder: Path, seconds: float) -> Iterator[Row]:
    """One cover and seed are the same bubbles, whichever camera films them."""
    for cover, scenes, mm_per_px, fps in FILMS:
        runs = pd.DataFrame(
            filmed(Scene(height=0.064, cover=cover, seed=seed), folder, mm_per_px, fps, seconds)
            for seed in range(1, scenes + 1)
        )
        row: Row = {"cover": f"{cover:.0%}", "scenes": scenes, "mm/px": mm_per_px, "frames/s": fps}
        for name, values in runs.items():
            style = ".3f" if "F1" in name else "+.1%"
            ends = dict.fromkeys(f"{end:{style}}" for end in (values.min(), values.max()))
            row[name] = " to ".join(ends)
        yield row


def filmed(scene: Scene, folder: Path, mm_per_px: float, fps: int, seconds: float) -> Row:
    path = Path(tempfile.mkdtemp(dir=folder)) / "film.avi"
    write_footage(scene, path, scale=mm_per_px / 1000, fps=fps, count=round(seconds * fps))
    result = bubblevision.analyze(path, scale=f"{mm_per_px}mm/px", fps=fps, simulated=True)
    truth = pd.read_csv(path.with_suffix(".truth.csv"))
    scored = score(result.bubbles, result.tracks, truth)
    velocity, flux = result.summary["velocity"], result.summary["flux"]
    passed = passing(truth, flux["level_px"], scene.shape(mm_per_px / 1000)[1])
    flow = np.pi / 6 * ((passed / 1000) ** 3).sum() / flux["duration_s"]
    return {
        "identity F1": scored.identity_f1,
        "detection F1": scored.detection_f1,
        "number of tracks": scored.tracks / scored.bubbles - 1,
        "mean velocity": velocity["mean_m_s"] / truth["rise_velocity_m_s"].mean() - 1,
        "passing d32": flux["d32"] / mean_diameter(passed, 3, 2) - 1,
        "gas flow": flux["gas_flow_m3_s"] / flow - 1,
    }


def passing(truth: pd.DataFrame, level: float, width: int) -> pd.Series:
    """The diameters in mm of the bubbles whose centres pass the level inside the frame."""
    was_below = truth.groupby("bubble")["y_px"].shift() >= level
    inside = truth["x_px"].between(-0.5, width - 0.5)
    return truth["d_mm"][was_below & (truth["y_px"] < level) & inside]


def chain(folder: Path) -> Iterator[Row]:
    # The first picture is the empty background. Any rate will do for pixels per frame.
    result = bubblevision.analyze(folder, fps=1000, start=1)
    for track in result.tracks.itertuples():
        yield {
            "track": track.track,
            "from frame": track.first_frame,
            "to frame": track.last_frame,
            "seen in": track.frames,
            "d, px": f"{track.d_px:.1f}",
            "rise, px/frame": f"{track.rise_velocity_px_frame:.2f}",
            "flag": "" if track.accepted else track.reason,
        }


def intervals(experiments: int) -> Iterator[Row]:
    """How often the 95% intervals hold the population's values, starting from true ellipses."""
    scene, scale, fps = Scene(width=0.04, height=0.032, dg=1.5e-3, s=1.4, cover=0.03), 1e-4, 200
    nodes, shares = np.polynomial.hermite_e.hermegauss(40)
    d = scene.dg * scene.s**nodes
    gas_speed = np.average(terminal_speed(d), weights=shares * d**3)
    exact = {
        ("velocity", "mean_interval_m_s"): np.average(terminal_speed(d), weights=shares),
        ("velocity", "gas_interval_m_s"): gas_speed,
        ("flux", "gas_flow_interval_m3_s"): gas_speed * scene.holdup * scene.width * scene.depth,
    }
    held = dict.fromkeys(exact, 0)
    for seed in range(experiments):
        footage = Footage(replace(scene, seed=seed), 0.6)
        rows = pd.concat(footage.frames(fps, scale))
        height, width = scene.shape(scale)
        rows = rows.assign(score=1.0, outline_seen=1.0, aspect_ratio=1.0, accepted=rows["whole"])
        rows["countable"] = rows["x_px"].between(0, width) & rows["y_px"].between(0, height)
        tracker = Tracker((height, width), fps=fps, scale=Scale(scale, scale))
        tracker.add(rows, np.arange(rows["frame"].max() + 1))
        tracks = tracker.finish()
        summary = {"velocity": tracks.velocity(), "flux": tracks.flux()}
        for (block, key), value in exact.items():
            low, high = summary[block][key]
            held[block, key] += (low or -np.inf) <= value <= (high or np.inf)
    for (block, key), count in held.items():
        yield {"interval": f"{block}.{key}", "holds the truth": f"{count / experiments:.1%}"}


def print_table(rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        if number == 0:
            print("\n|", " | ".join(row), "|\n|" + " --- |" * len(row))
        print("|", " | ".join(map(str, row.values())), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seconds", type=float, default=1.0, help="of each simulated recording")
    parser.add_argument("--experiments", type=int, default=200)
    parser.add_argument("--chain", type=Path, help="the folder of the real clip")
    options = parser.parse_args()
    parts = options.parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as name:
        if "pixels" in parts:
            print_table(from_pixels(Path(name), options.seconds))
    if "chain" in parts and options.chain:
        print_table(chain(options.chain))
    elif "chain" in parts:
        print("The real clip is skipped; give its folder with --chain.")
    if "intervals" in parts:
        print_table(intervals(options.experiments))


if __name__ == "__main__":
    main()
