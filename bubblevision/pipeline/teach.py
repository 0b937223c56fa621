"""Teaching from top to bottom: gather examples, cut tiles, fine-tune, score, write the file."""

from __future__ import annotations

import importlib.util
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bubblevision import __version__, detection, files
from bubblevision.checking import Labels, Marked, read_checks
from bubblevision.detection.ellipses import diameter
from bubblevision.detection.runtime import Network
from bubblevision.errors import InputError
from bubblevision.pipeline import Progress
from bubblevision.pipeline.check import labels_of
from bubblevision.pipeline.material import Material
from bubblevision.run import layout
from bubblevision.run.result import Result
from bubblevision.settings.model import is_detector_file
from bubblevision.teaching import Lesson, Score, read_taught, scoring, tiles
from bubblevision.teaching.examples import Example, own_bubbles, split_patches, split_pictures
from bubblevision.teaching.lesson import Basis
from bubblevision.teaching.taught import sealed

STEPS, STEPS_WITHOUT_MARKS = 800, 300

_TILES_PER_STEP = 3
_LEAST_BUBBLES = 5
_SURE_PICTURES = 12
_LARGE_BUBBLES, _LARGE_SHARE = 6, 0.08  # of the tiles
_SEED = 0


class Piece(NamedTuple):
    run: Material
    marked: Marked


class Outcome(NamedTuple):
    lesson: Lesson
    notes: list[str]  # on what was not used, for the user to see


def require_torch() -> None:
    if not all(map(importlib.util.find_spec, ("torch", "onnx"))):
        raise InputError(
            'Teaching needs PyTorch; install it with `pip install "torch>=2.5" "onnx>=1.17"`, '
            "which is the `teach` extra. Using a taught detector needs neither."
        )


def teach(
    runs: Sequence[Result],
    out: Path,
    progress: Progress = lambda *_: None,
    *,
    labels: object = None,
    steps: int | None = None,
) -> Outcome:
    """Write a detector that has learnt from these runs, which are only read.

    It learns from their complete patches and from labels, and without those from their sure
    detections. `progress` may raise to stop it, and then nothing is written.
    """
    _refuse_to_overwrite(out)
    require_torch()
    with ExitStack() as stack:
        progress("Reading the runs", 0, len(runs))
        materials = [stack.enter_context(closing(Material(run))) for run in runs]
        basis, taught, left_out, notes = _marked(materials, labels)
        complete = bool(basis)
        if not complete:
            basis, taught = ("detections",), _sure(materials)
        sizes = np.concatenate([[], *(diameter(own_bubbles(p.marked)) for p in taught)])
        if len(sizes) < _LEAST_BUBBLES:
            raise InputError(
                f"Only {len(sizes)} {'marked' if complete else 'sure'} bubbles are there to learn "
                f"from, and {_LEAST_BUBBLES} are the least; complete more patches in "
                "`bubblevision review`, or give --labels."
            )
        steps = steps or (STEPS if complete else STEPS_WITHOUT_MARKS)
        count = steps * _TILES_PER_STEP
        cut = _tiles(taught, complete, count, progress, "Cutting tiles")
        large = _large(materials, sizes.max(), [*taught, *left_out] if complete else [])
        share = _LARGE_SHARE * len(large) / _LARGE_BUBBLES
        cut += _tiles(large, False, round(count * share), progress, "Adding the largest bubbles")

        from bubblevision.teaching.tuning import tuned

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
    return Outcome(lesson, notes)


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


def _marked(
    runs: Sequence[Material], given: object
) -> tuple[tuple[Basis, ...], list[Piece], list[Piece], list[str]]:
    """What was marked: its kinds, the areas that teach, those left out, and notes."""
    basis: dict[Basis, None] = {}
    taught: list[Piece] = []
    left_out: list[Piece] = []
    labels, notes = _labels(runs, given) if given is not None else ([None] * len(runs), [])
    lost = 0
    for run, own_labels in zip(runs, labels, strict=True):
        checks = read_checks(run.result.folder)
        stored = own_labels or (checks.labels if given is None else None)
        # Labels are taken as complete only down to the run's size limit.
        limit = {"smallest_px": run.smallest_px}
        pictures = [each.model_copy(update=limit) for each in (stored.pictures if stored else ())]
        patches = [patch for patch in checks.patches if patch.complete]
        kinds: list[tuple[Basis, Sequence[Marked], _Split]] = [
            ("labels", pictures, split_pictures),
            ("patches", patches, split_patches),
        ]
        for kind, areas, split in kinds:
            lost += sum(not run.has(area) for area in areas)
            # Two runs may share pictures, and what teaches in one must not score in the other.
            known = [piece.marked for piece in (*taught, *left_out)]
            fresh = [a for a in areas if run.has(a) and not any(map(a.overlaps, known))]
            for pieces, part in zip((taught, left_out), split(fresh), strict=True):
                pieces += [Piece(run, area) for area in part]
            if fresh:
                basis[kind] = None
    if lost and not basis:
        raise InputError(
            "The pictures that were marked have changed or left the run; put them back, or "
            "analyse the run again and complete new patches."
        )
    if lost:
        notes.append(f"Marked areas whose pictures have changed or gone are not used: {lost}.")
    return tuple(basis), taught, left_out, notes


_Split = Callable[[Sequence[Marked]], tuple[list[Marked], list[Marked]]]


def _labels(runs: Sequence[Material], given: object) -> tuple[list[Labels | None], list[str]]:
    """The labels of each run. They need not name a picture of every run."""
    found: list[Labels | None] = []
    errors, notes = [], []
    for run in runs:
        name = f"{run.result.folder.name}: " if len(runs) > 1 else ""
        try:
            found.append(labels := labels_of(given, run.result.store))
            notes += [name + note for note in labels.notes]
        except InputError as error:
            found.append(None)
            errors.append(error)
            notes.append(f"{name}{error}")
    if len(errors) == len(runs):
        raise errors[0]
    for one, other in itertools.combinations(filter(None, found), 2):
        for first, second in itertools.product(one.pictures, other.pictures):
            if first.content != second.content and first.bubbles == second.bubbles != ():
                raise InputError(
                    f"The labels of {first.source} fit a picture in each of two runs; give each "
                    "run its own with `bubblevision check RUN --labels FILE`, then teach without "
                    "--labels."
                )
    return found, notes


def _sure(runs: Sequence[Material]) -> list[Piece]:
    for run in runs:
        if run.result.store.manifest.detector.method != "network":
            raise InputError(
                f"The run {run.result.folder} has no complete patches, and its bubbles were not "
                "found by the network; give --labels, or analyse it with the default detector."
            )
    each = max(_SURE_PICTURES // len(runs), 2)
    return [Piece(run, marked) for run in runs for marked in run.sure_pictures(each)]


def _large(runs: Sequence[Material], above_px: float, marked: Sequence[Piece]) -> list[Piece]:
    """The sure bubbles that are larger than any that teaches, so that their look is not lost."""
    each = max(_LARGE_BUBBLES // len(runs), 1)
    found = (Piece(run, box) for run in runs for box in run.largest(each, above_px))
    return [one for one in found if not any(one.marked.overlaps(p.marked) for p in marked)]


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
) -> tuple[Score | None, Score | None]:
    """Of the shipped finder and of the new one."""
    before, after = [], []
    for together in _by_picture(left_out, progress, "Scoring"):
        run, areas = left_out[together[0]].run, [left_out[place].marked for place in together]
        before += run.findings(areas, None)
        after += run.findings(areas, finder)
    return (scoring.score(before), scoring.score(after)) if left_out else (None, None)
