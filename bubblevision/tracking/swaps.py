"""Finds where two overlapping bubbles changed tracks, and changes them back.

While they overlap, the linker has only poor ellipses to go by. Hindsight has each bubble's size,
speed and path from well before and well after. How steady those are is learnt from the footage.
"""

import numpy as np
from scipy.spatial import KDTree

from bubblevision.tracking.groups import Groups
from bubblevision.tracking.linker import Linker
from bubblevision.tracking.odds import density_1d
from bubblevision.tracking.sides import Sides, read_sides
from bubblevision.tracking.sightings import Floats, Indices, Sightings

# Bubbles may be taken for each other within this many diameters, and this difference in ln d.
NEAR = 1.0
ALIKE = 0.35
# The usual misfit of a link is this quantile, over between these many of them.
MOSTLY = 0.75
MIN_LINKS, MAX_LINKS = 20, 2000
# The two sides of a link agree at best to this share of the sightings' generous errors.
STEADIEST = 0.1
# The ln of the odds needed to overrule the linker.
MIN_GAIN = 4.0
# A round changes each track once at most.
ROUNDS = 4


def untangle(seen: Sightings, linker: Linker, since: float) -> None:
    """Undo the swaps after a time, in place. `seen` is and stays sorted by track and time."""
    if not linker.flow.speed > 0:
        return
    pairs = _encounters(seen, since, linker.diameter)
    if not pairs.size:
        return
    looseness = _looseness(seen, linker)
    for _ in range(ROUNDS):
        tracks = Groups(seen["piece"])
        # Two tracks are cut just before or just after their encounter: `cuts` starts the tails.
        cuts = np.hstack([pairs, pairs + 1])
        track, time = np.tile(tracks.of[pairs], 2), np.tile(seen["time"][pairs[0]], 2)
        first, last = tracks.first[track], tracks.last[track]
        heads = [read_sides(seen, cuts[k] - 1, first[k], -1, time, linker) for k in (0, 1)]
        tails = [read_sides(seen, cuts[k], last[k], 1, time, linker) for k in (0, 1)]
        gain = _gain(heads, tails, looseness)
        # A tail that is still to come cannot be judged.
        awaited = (cuts > last) & np.isin(tracks.keys, linker.followed)[track]
        likely = np.flatnonzero((gain > MIN_GAIN) & ~awaited.any(axis=0))
        if not len(likely):
            return

        changed = np.zeros(len(tracks), bool)
        for index in likely[np.argsort(-gain[likely], kind="stable")]:
            if not changed[track[:, index]].any():
                changed[track[:, index]] = True
                _exchange(seen, tracks, track[:, index], cuts[:, index])
        pairs = pairs[:, changed[tracks.of[pairs]].any(axis=0)]
        order = np.lexsort((seen["time"], seen["piece"]))
        seen[:] = seen.take(order)
        pairs = np.argsort(order)[pairs]


def _exchange(seen: Sightings, tracks: Groups, pair: Indices, cuts: Indices) -> None:
    """The heads change names, as the linker may still be adding to the tails."""
    for own, other, cut in zip(pair, pair[::-1], cuts, strict=True):
        seen["piece"][tracks.first[own] : cut] = tracks.keys[other]
        if cut <= tracks.last[own]:
            seen["opens"][cut] = True


def _encounters(seen: Sightings, since: float, diameter: float) -> Indices:
    """Pairs (2, n) of rows of one frame that overlap and are alike in size."""
    rows = np.flatnonzero(seen["time"] > since)
    if not len(rows):
        return np.empty((2, 0), np.intp)
    place, size = seen["place"][rows], seen["d_px"][rows]
    # Few bubbles are over twice the usual size, and searching for them would multiply the pairs.
    reach = NEAR * min(size.max(), 2 * diameter)
    points = np.column_stack([place.real, place.imag, 2 * reach * seen["frame"][rows]])
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    a, b = tree.query_pairs(reach, output_type="ndarray").T
    near = np.abs(place[a] - place[b]) < NEAR * (size[a] + size[b]) / 2
    near &= np.abs(np.log(size[a] / size[b])) < ALIKE
    return np.stack([rows[a[near]], rows[b[near]]])


def _misfit(head: Sides, tail: Sides) -> tuple[Floats, Floats]:
    return (head.values - tail.values) ** 2, head.variances + tail.variances


def _looseness(seen: Sightings, linker: Linker) -> Floats:
    """For each quantity, the factor on its variances by which the sides of a right link differ."""
    tracks = Groups(seen["piece"])
    cuts = np.arange(0, len(seen), 1 + len(seen) // MAX_LINKS)
    track, time = tracks.of[cuts], seen["time"][cuts]
    head = read_sides(seen, cuts - 1, tracks.first[track], -1, time, linker)
    tail = read_sides(seen, cuts, tracks.last[track], 1, time, linker)
    square, variance = _misfit(head, tail)
    sample = (square / variance)[:, head.exists & tail.exists]
    if sample.shape[1] < MIN_LINKS:
        return np.ones((len(sample), 1))
    return np.maximum(np.quantile(sample, MOSTLY, axis=1, keepdims=True), STEADIEST**2)


def _gain(heads: list[Sides], tails: list[Sides], looseness: Floats) -> Floats:
    """The ln of the odds that each head belongs to the other's tail."""
    gain, links = np.zeros((2, len(heads[0].exists)))
    for a, b in np.ndindex(2, 2):
        square, variance = _misfit(heads[a], tails[b])
        sign = (heads[a].exists & tails[b].exists) * (-1 if a == b else 1)
        gain += sign * np.log(density_1d(square, variance * looseness)).sum(axis=0)
        links += sign
    # To make or break a link is the business of `joining`.
    return np.where(links == 0, gain, 0)
