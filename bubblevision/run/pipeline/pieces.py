"""Chooses the pieces of several runs that teach a detector, and those that score it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.detection.ellipses import diameter
from bubblevision.measuring.checking import Labels, Marked, read_checks
from bubblevision.run.pipeline.check import labels_of
from bubblevision.run.pipeline.material import Material
from bubblevision.run.teaching.examples import own_bubbles, split_patches, split_pictures
from bubblevision.run.teaching.lesson import Basis

LARGE_BUBBLES = 6

_SURE_PICTURES = 12
_MANY_SMALL = 0.1

_Split = Callable[[Sequence[Marked]], tuple[list[Marked], list[Marked]]]


class Piece(NamedTuple):
    run: Material
    marked: Marked


def marked_in(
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
        notes += _about_small_ones(run, pictures)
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


def _labels(runs: Sequence[Material], given: object) -> tuple[list[Labels | None], list[str]]:
    """The labels of each run. They need not name a picture of every run."""
    found: list[Labels | None] = []
    errors, notes = [], []
    for run in runs:
        name = f"{run.result.folder.name}: " if len(runs) > 1 else ""
        try:
            found.append(labels := labels_of(given, run.result))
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


def _about_small_ones(run: Material, labelled: Sequence[Marked]) -> list[str]:
    """Labels often stop at some size, and the detector would learn to stop there too."""
    least = min((d for each in labelled for d in diameter(own_bubbles(each))), default=0.0)
    if not least or not run.result.store.manifest.detector.abilities.is_network:
        return []
    sure = [own_bubbles(each) for each in run.sure_pictures(_SURE_PICTURES)]
    sizes = np.concatenate([[], *map(diameter, sure)])
    small = np.count_nonzero((sizes >= run.smallest_px) & (sizes < 0.8 * least))
    if small <= _MANY_SMALL * len(sizes):
        return []
    return [
        f"{small / len(sizes):.0%} of the sure detections in {run.result.folder.name} are smaller "
        f"than any label. The detector learns to leave those out. If they are bubbles, analyse "
        f"the run with --min-diameter {least:.0f}px and teach again."
    ]


def sure_in(runs: Sequence[Material]) -> list[Piece]:
    for run in runs:
        if not run.result.store.manifest.detector.abilities.is_network:
            raise InputError(
                f"The run {run.result.folder} has no complete patches, and its bubbles were not "
                "found by the network; give --labels, or analyse it with the default detector."
            )
    each = max(_SURE_PICTURES // len(runs), 2)
    return [Piece(run, marked) for run in runs for marked in run.sure_pictures(each)]


def larger_in(runs: Sequence[Material], above_px: float, marked: Sequence[Piece]) -> list[Piece]:
    """The sure bubbles that are larger than any that teaches, so that their look is not lost."""
    each = max(LARGE_BUBBLES // len(runs), 1)
    found = (Piece(run, box) for run in runs for box in run.largest(each, above_px))
    return [one for one in found if not any(one.marked.overlaps(p.marked) for p in marked)]
