"""Teaching from top to bottom: gather examples, cut tiles, fine-tune, score, write the file."""

from __future__ import annotations

import importlib.util
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bubblevision import __version__, detection
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.detection.ellipses import diameter
from bubblevision.detection.runtime import Network
from bubblevision.run.folder import layout
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.material import Material
from bubblevision.run.pipeline.pieces import LARGE_BUBBLES, Piece, larger_in, marked_in, sure_in
from bubblevision.run.settings.model import is_detector_file
from bubblevision.run.teaching import DetectorScore, Lesson, read_taught, scoring, tiles
from bubblevision.run.teaching.examples import Example, own_bubbles
from bubblevision.run.teaching.taught import sealed

STEPS, STEPS_WITHOUT_MARKS = 800, 200

_TILES_PER_STEP = 3
_LEAST_BUBBLES = 5
_LARGE_SHARE = 0.08  # of the tiles
_SEED = 0


class TeachingResult(NamedTuple):
    lesson: Lesson
    notes: list[str]  # on what was not used, for the user to see


def require_torch() -> None:
    if not all(map(importlib.util.find_spec, ("torch", "onnx"))):
        raise InputError(
            "Teaching needs PyTorch. Install the `teach` extra, or run `pip install "
            '"torch>=2.5,<2.14" "onnx>=1.17"`. Intel Macs cannot install it, but they can use a '
            "detector that was taught on another computer."
        )


def teach(
    runs: Sequence[StoredRun],
    out: Path,
    progress: Progress = lambda *_: None,
    *,
    labels: object = None,
    steps: int | None = None,
) -> TeachingResult:
    """Write a detector that has learnt from these runs, which are only read.

    It learns from their complete patches and from labels, and without those from their sure
    detections. `progress` may raise to stop it, and then nothing is written.
    """
    _refuse_to_overwrite(out)
    require_torch()
    with ExitStack() as stack:
        progress("Reading the runs", 0, len(runs))
        materials = [stack.enter_context(closing(Material(run))) for run in runs]
        basis, taught, left_out, notes = marked_in(materials, labels)
        complete = bool(basis)
        if not complete:
            basis, taught = ("detections",), sure_in(materials)
        sizes = np.concatenate([[], *(diameter(own_bubbles(p.marked)) for p in taught)])
        if len(sizes) < _LEAST_BUBBLES:
            raise InputError(
                f"Only {len(sizes)} {'marked' if complete else 'sure'} bubbles are there to learn "
                f"from, but {_LEAST_BUBBLES} are needed; complete more patches in "
                "`bubblevision review`, or give --labels."
            )
        steps = steps or (STEPS if complete else STEPS_WITHOUT_MARKS)
        count = steps * _TILES_PER_STEP
        cut = _tiles(taught, complete, count, progress, "Cutting tiles")
        large = larger_in(materials, sizes.max(), [*taught, *left_out] if complete else [])
        share = _LARGE_SHARE * len(large) / LARGE_BUBBLES
        cut += _tiles(large, False, round(count * share), progress, "Adding the largest bubbles")

        from bubblevision.run.teaching.tuning import tuned

        model = tuned(cut, steps, _SEED, lambda done: progress("Teaching", done, steps))
        before, after = _scores(left_out, Network(out, model), progress)
    lesson = Lesson(
        name=out.name,
        version=__version__,
        started_from=detection.fingerprint(),
        runs=tuple(run.folder.name for run in runs),
        basis=basis,
        sources=tuple(dict.fromkeys(piece.marked.source for piece in (*taught, *large))),
        areas=tuple(piece.marked.area for piece in taught) if complete else (),
        bubbles=len(sizes),
        smallest_px=max(piece.marked.smallest_px for piece in taught),
        left_out=tuple(piece.marked.area for piece in left_out),
        before=before,
        after=after,
        verdict=scoring.verdict(before, after) if before and after else "unknown",
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    files.write_bytes(out, sealed(model, lesson))
    return TeachingResult(lesson, notes)


def _refuse_to_overwrite(out: Path) -> None:
    """An earlier taught detector is replaced, since each run that used it has a copy."""
    if not is_detector_file(out):
        raise InputError(f"The name of a detector ends in .onnx; write {out.stem}.onnx.")
    if out.match(layout.DETECTOR_COPIES) and layout.is_run(out.parent):
        raise InputError(f"{out} is a run's own copy of its detector; choose another name.")
    if out.exists():
        try:
            read_taught(out)
        except InputError:
            raise InputError(
                f"{out} exists, and is no detector that `teach` made; choose another name."
            ) from None


def _by_picture(pieces: Sequence[Piece], progress: Progress, stage: str) -> Iterator[list[int]]:
    """The places of the pieces that share a picture, so that it is read once."""
    places = defaultdict(list)
    for place, (run, marked) in enumerate(pieces):
        places[run, marked.content, marked.index].append(place)
    for done, together in enumerate(places.values()):
        progress(stage, done, len(places))
        yield together


def _tiles(
    pieces: Sequence[Piece], complete: bool, count: int, progress: Progress, stage: str
) -> list[tiles.Tile]:
    examples = [Example(piece.marked, complete) for piece in pieces]
    counts, rng, cut = tiles.allotted(examples, count), np.random.default_rng(_SEED), []
    for together in _by_picture(pieces, progress, stage):
        run, marked = pieces[together[0]]
        shown = run.shown(marked)
        for place in together:
            cut += tiles.cut(shown, examples[place], counts[place], rng)
    return cut


def _scores(
    left_out: Sequence[Piece], finder: Network, progress: Progress
) -> tuple[DetectorScore | None, DetectorScore | None]:
    """Of the shipped finder and of the new one."""
    before, after = [], []
    for together in _by_picture(left_out, progress, "Scoring"):
        run, areas = left_out[together[0]].run, [left_out[place].marked for place in together]
        before += run.findings(areas, None)
        after += run.findings(areas, finder)
    return (scoring.score(before), scoring.score(after)) if left_out else (None, None)
