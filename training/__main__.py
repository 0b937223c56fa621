"""Simulate examples, train the networks and write their weights. Run it again to resume."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from bubblevision.detection.ellipses import SCORE
from bubblevision.detection.find import candidates
from bubblevision.detection.learning import finder
from bubblevision.detection.learning.batches import Batches
from bubblevision.detection.learning.export import export, finder_as_onnx
from bubblevision.detection.lobed import blobs_in
from bubblevision.detection.network import finder_in
from bubblevision.detection.runtime import WEIGHTS, Network, network_in
from bubblevision.detection.scores import PRIOR, scored
from bubblevision.simulation.scenes import random_scene
from training import edge, scorers
from training.crossings import crossings
from training.examples import examples, hard_scene, tiles
from training.fit import fit
from training.solid_scenes import solid_scene

_TILES_PER_STEP = 8
_BUBBLES_PER_STEP = 96
_SCORER_DECAY, _LOBED_DECAY = 2e-4, 3e-4


def _fast_arithmetic() -> torch.autocast:
    """16-bit floats where the processor has instructions for them; elsewhere they are slower."""
    return torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported())


def train_finder(args: argparse.Namespace) -> None:
    kinds = {
        "tiles": (random_scene, args.tiles),
        "solid-tiles": (solid_scene, args.tiles // 9),
        "hard-tiles": (hard_scene, args.tiles * 2 // 9),
    }
    made = [
        examples(partial(tiles, scene_of), count, args.work / name, args.seed, args.cores)
        for name, (scene_of, count) in kinds.items()
    ]
    pictures, targets = map(np.concatenate, zip(*made, strict=True))
    batches = Batches(pictures, targets, args.seed)
    torch.manual_seed(args.seed)
    model = finder.load_finder(args.start) if args.start else finder.Finder()

    def losses_at(step: int) -> Tensor:
        pictures, target = batches.at(step, _TILES_PER_STEP)
        with _fast_arithmetic():
            cells = model(pictures)
        return finder.losses(cells, target, 1 if args.start else min(1, 5 * step / args.steps))

    fit(model, losses_at, args.steps, args.work / "finder.pt", trained=bool(args.start))
    finder.save_finder(model, args.out / finder.FLOAT_WEIGHTS.name)
    sample = (batches.at(step, 4)[0] for step in range(64))
    (args.out / "finder.onnx").write_bytes(finder_as_onnx(model, sample))


def train_edge(args: argparse.Namespace) -> None:
    make = partial(crossings, args.out / "finder.onnx")
    made = examples(make, args.edge_scenes, args.work / "crossings", args.seed + 1, args.cores)
    profiles, truths = map(torch.from_numpy, made)
    torch.manual_seed(args.seed)
    model = edge.Edge()

    def losses_at(step: int) -> Tensor:
        rng = np.random.default_rng([args.seed, step])
        chosen = torch.from_numpy(rng.integers(len(profiles), size=_BUBBLES_PER_STEP))
        inputs, targets = profiles[chosen].float(), truths[chosen].float()
        if step % 2:  # the mirror image
            inputs, targets = inputs.flip(1), targets.flip(1)
        with _fast_arithmetic():
            reading = model(inputs)
        return edge.losses(reading, targets)

    fit(model, losses_at, args.edge_steps, args.work / "edge.pt")
    export(model, profiles[:2].float(), [0], args.out / "edge.onnx")


def train_scorers(args: argparse.Namespace) -> None:
    """They learn where the finder in `--out` and the shipped edge network go wrong."""
    photos = examples(scorers.photo, args.photos, args.work / "photos", args.seed + 2, args.cores)
    network, seen = finder_in(args.out / "finder.onnx"), []
    for picture, truth in scorers.photos_in(*photos):
        found, features, cells, pyramid = candidates(picture, network)
        if len(features):
            seen.append((found.rows, features, cells[:2], pyramid, truth))
    torch.manual_seed(args.seed)
    rng = np.random.default_rng(args.seed)
    taught = [scorers.of_ellipses(rows, features, truth, rng) for rows, features, *_, truth in seen]
    scorer = _written(scorers.fitted(taught, _SCORER_DECAY, PRIOR), args.out / "scorer.onnx")
    taught = []
    for rows, features, cells, pyramid, truth in seen:
        rows[:, SCORE] = scored(scorer, features)
        if blobs := blobs_in(rows, cells, pyramid):
            taught.append(scorers.of_blobs(blobs, rows, truth))
    _written(scorers.fitted(taught, _LOBED_DECAY), args.out / "lobed.onnx")


def _written(model: scorers.Scorer, path: Path) -> Network:
    export(model, torch.zeros(2, model.features), [0], path)
    return network_in(path)


def main() -> None:
    trainers = {"finder": train_finder, "edge": train_edge, "scorers": train_scorers}
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--only", choices=trainers)
    parser.add_argument("--start", type=Path, help="a finder.npz to go on from")
    parser.add_argument("--tiles", type=int, default=9000)
    parser.add_argument("--steps", type=int, default=25000)
    parser.add_argument("--edge-scenes", type=int, default=3500)
    parser.add_argument("--edge-steps", type=int, default=14000)
    parser.add_argument("--photos", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path(__file__).parent / "work")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    args = parser.parse_args()
    args.work /= f"seed-{args.seed}"  # or another seed's checkpoint would be taken up

    for folder in args.work, args.out:
        folder.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(args.cores)
    torch.set_flush_denormal(True)
    for name in [args.only] if args.only else trainers:
        trainers[name](args)


if __name__ == "__main__":
    main()
