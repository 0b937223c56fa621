"""Time and peak memory of a whole run on simulated footage, at two lengths.

    python benchmarks/footage.py [--frames 2000 20000] [--size 1024] [-- FLAGS OF ANALYZE]

Rendering takes longer than analysing, so one clip is rendered and its frames are linked over and
over into a folder of numbered images. Every frame is still read, decoded and detected. The jump at
each repeat ends the tracks, so there are at least as many as in unbroken footage.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from processes import watched

from bubblevision.simulation import Footage, Scene, render

SCALE_M, FPS = 1e-4, 500

# The command line itself, with a stopwatch on the tracker's public methods. Tracking runs beside
# the workers, so its processor time is the most that it can add.
TIMED_COMMAND = """
import atexit, os, sys, time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from bubblevision.measuring import tracking
from bubblevision import cli

spent = 0.0

def timed(method):
    def wrapper(*args, **kwargs):
        global spent
        start = time.thread_time()
        try:
            return method(*args, **kwargs)
        finally:
            spent += time.thread_time() - start
    return wrapper

methods = {
    tracking.Tracker: "add finish",
    tracking.Tracks: "label table for_rows velocity flux details",
}
for owner, names in methods.items():
    for name in names.split():
        setattr(owner, name, timed(getattr(owner, name)))
atexit.register(lambda: print(spent))
cli.main()
"""


def render_clip(folder: Path, count: int, size: int, cover: float) -> list[Path]:
    scene = Scene(width=size * SCALE_M, height=size * SCALE_M, cover=cover, seed=1)
    footage, paths = Footage(scene, count / FPS), []
    folder.mkdir()
    for number in range(count):
        image = render(footage.truth(number / FPS, SCALE_M), (size, size), seed=number)
        paths.append(folder / f"{number}.jpg")
        Image.fromarray(image).save(paths[-1], quality=92)
    return paths


def measure(clip: list[Path], count: int, folder: Path, flags: list[str]) -> dict[str, float]:
    frames, out = folder / "frames", folder / "run"
    frames.mkdir(parents=True)
    for number in range(count):
        os.link(clip[number % len(clip)], frames / f"{number:06}.jpg")
    command = [sys.executable, "-c", TIMED_COMMAND, "analyze", str(frames), "--out", str(out)]
    command += ["--scale", f"{SCALE_M}m/px", "--fps", str(FPS), "--simulated", *flags]
    seconds, peak, _, output = watched(command)
    tracking = float(output.splitlines()[-1])
    summary = json.loads((out / "summary.json").read_bytes())
    shutil.rmtree(folder)
    return {
        "frames": count,
        "accepted rows": summary["size"]["n"],
        "seconds": round(seconds, 1),
        "frames per second": round(count / seconds, 1),
        "peak MB": round(peak / 1e6),
        "tracking adds, %": round(100 * tracking / (seconds - tracking), 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, nargs="+", default=[2000, 20000])
    parser.add_argument("--size", type=int, default=1024, help="width and height in pixels")
    parser.add_argument("--cover", type=float, default=0.1, help="0.1 is about 150 bubbles")
    parser.add_argument("--clip", type=int, default=250, help="frames to render")
    parser.add_argument("flags", nargs="*", help="passed to analyze, after --")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        clip = render_clip(Path(name, "clip"), options.clip, options.size, options.cover)
        for count in options.frames:
            row = measure(clip, count, Path(name, "work"), options.flags)
            if count == options.frames[0]:
                print("|", " | ".join(row), "|\n|" + " --- |" * len(row))
            print("|", " | ".join(f"{value:,}" for value in row.values()), "|", flush=True)


if __name__ == "__main__":
    main()
