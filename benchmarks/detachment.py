"""Detachment frequency and size, and the interval of the gas flow, on simulated nozzles.

python benchmarks/detachment.py [--experiments 40] [--pictures]

Each recording has about 20 bubbles of 30 px from each nozzle. The ellipses are exact but for the
faults of a detector, or with --pictures they are drawn and detected. Errors are the worst ones,
against the detachments that the recording holds.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.measuring.tracking.conftest import detected, follow
from tests.nozzles import Nozzles
from tests.scenes import Swarm, folder, summary_of

FPS, SCALE, SHAPE = 500, 1e-4, (320, 320)
RIGS = {1: ((160,), (20.7,)), 3: ((80, 160, 240), (18.3, 20.7, 23.9))}


def from_ellipses(nozzles: Nozzles, stride: int, seed: int) -> tuple[dict, dict]:
    frames = range(0, nozzles.frames, stride)
    truth = nozzles.ellipses(frames)
    truth = truth.assign(d_px=np.cbrt(truth["major_px"] ** 2 * truth["minor_px"]))
    rows = detected(truth[truth["d_px"] > 15], SHAPE, SCALE, np.random.default_rng(seed))
    found = follow(rows, SHAPE, fps=FPS, scale=SCALE, frames=frames)
    return found.tracks.detachment(), found.flux


def from_pictures(nozzles: Nozzles, stride: int, seed: int) -> tuple[dict, dict]:
    with tempfile.TemporaryDirectory() as name:
        clip = folder(name, nozzles.pictures(Swarm(seed).draw, stride))
        summary = summary_of(clip, fps=FPS / stride)
    return summary["detachment"], summary["flux"]


def errors(nozzles: Nozzles, block: dict | None, flux: dict) -> dict[str, float]:
    """A bubble that leaves in the last frames is not seen to rise, so the truth leaves it out."""
    true = nozzles.detachments.query(f"time < {nozzles.frames - 12}")
    frequency = (FPS / true.groupby("site")["time"].agg(lambda t: t.diff().mean())).mean()
    low, high = np.array(flux["gas_flow_interval_m3_s"], float) / (nozzles.flow * SCALE**3 * FPS)
    return {
        "sites right": bool(block) and len(block["sites"]) == true["site"].nunique(),
        "frequency": abs(block["frequency_hz"] / frequency - 1) if block else np.inf,
        "size": abs(block["d_px"] / np.cbrt((true["d"] ** 3).mean()) - 1) if block else np.inf,
        "flow covered": low <= 1 <= high,
        "half width": (high - low) / 2,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--experiments", type=int, default=40)
    parser.add_argument("--pictures", action="store_true")
    options = parser.parse_args()
    measure = from_pictures if options.pictures else from_ellipses
    print(
        "| nozzles | jitter | stride | sites right | frequency | size | flow covered | its width |"
    )
    print("| --- " * 8 + "|")
    for count, jitter, stride in np.ndindex(2, 2, 2):
        count, jitter, stride = (1, 3)[count], (0.0, 0.1)[jitter], (1, 4)[stride]
        rigs = [Nozzles(*RIGS[count], jitter=jitter, seed=k) for k in range(options.experiments)]
        found = pd.DataFrame(errors(rig, *measure(rig, stride, k)) for k, rig in enumerate(rigs))
        mean, worst = found.mean(), found.max()
        print(
            f"| {count} | {jitter:.0%} | {stride} | {mean['sites right']:.0%} "
            f"| {worst['frequency']:.2%} | {worst['size']:.2%} | {mean['flow covered']:.0%} "
            f"| ±{mean['half width']:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
