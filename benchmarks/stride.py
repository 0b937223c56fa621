"""What --stride auto saves and costs, beside a run of every frame.

    python benchmarks/stride.py [--scenes 3] [--frames 600] [--chain FOLDER]

The simulated bubbles rise about 1 px a frame. FOLDER holds ImgA000000.tif to ImgA000072.tif, the
real chain of bubbles in ljc19800331/Bubble-Project on GitHub.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from bubblevision.jobs.analysis import execute
from bubblevision.pictures.arrays import open_stack
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.settings import Settings
from bubblevision.simulation import Footage, Scene, render

SCALE_M, FPS, SHAPE = 1.25e-4, 2000, (384, 512)
COVERS = (0.05, 0.1, 0.15)


class Counted(list[np.ndarray]):
    """Notes which frames are read, be it for the stride, the view or the background."""

    def __init__(self, frames: list[np.ndarray]) -> None:
        super().__init__(frames)
        self.read: set[int] = set()

    def __getitem__(self, index):
        self.read.add(index)
        return super().__getitem__(index)


def run(out: Path, frames: list[np.ndarray] | None = None, **settings: object) -> StoredRun:
    stack = None if frames is None else open_stack(frames, FPS)
    built = Settings.build(out=out, fps=FPS, scale=f"{SCALE_M}m/px", workers=1, **settings)
    return execute(built, report=False, stack=stack)


def row(name: str, read: str, auto: StoredRun, full: StoredRun) -> str:
    def change(block: str, key: str) -> str:
        return f"{auto.summary[block][key] / full.summary[block][key] - 1:+.2%}"

    cells = [name, auto.summary["frames"]["stride"], read]
    cells += [change("size", "d32"), change("velocity", "mean_m_s")]
    cells += [" of ".join(str(each.summary["velocity"]["tracks"]) for each in (auto, full))]
    cells += [" of ".join(str(each.tracks["zigzag_frequency_hz"].count()) for each in (auto, full))]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=3)
    parser.add_argument("--frames", type=int, default=600)
    parser.add_argument("--chain", type=Path)
    options = parser.parse_args()
    print("| footage | stride | frames read | d32 | mean velocity | tracks | with a zigzag |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        for seed in range(options.scenes):
            cover = COVERS[seed % len(COVERS)]
            footage = Footage(Scene(cover=cover, seed=seed + 1), options.frames / FPS)
            truths = (footage.truth(number / FPS, SCALE_M) for number in range(options.frames))
            frames = Counted([render(truth, SHAPE, seed=n) for n, truth in enumerate(truths)])
            auto = run(out / f"auto{seed}", frames, stride="auto")
            read = f"{len(frames.read) / len(frames):.0%}"
            print(row(f"simulated, {cover:.0%} cover", read, auto, run(out / f"{seed}", frames)))
        if options.chain:
            chain = {"inputs": options.chain, "start": 1}  # the first picture is empty
            auto = run(out / "auto", stride="auto", **chain)
            print(row("real chain", "", auto, run(out / "full", **chain)))


if __name__ == "__main__":
    main()
