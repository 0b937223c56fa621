"""Finds where two overlapping bubbles changed tracks, and changes them back.

While they overlap, the linker has only poor ellipses to go by. Afterwards, each track is cut at
the encounter into a head (before) and a tail (after), and both are extrapolated to the cut. If each
head fits the other's tail better in size, place and velocity, the two were swapped.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.measuring.tracking.groups import Groups
from bubblevision.measuring.tracking.linker import Linker
from bubblevision.measuring.tracking.odds import density_1d
from bubblevision.measuring.tracking.sightings import Sightings

# Bubbles may be taken for each other within this many diameters, and this difference in ln d.
NEAR = 1.0
ALIKE = 0.35
# The usual misfit of a link is this quantile, over between these many of them.
MOSTLY = 0.75
MIN_LINKS, MAX_LINKS = 20, 2000
# A head and its own tail agree at best to this share of the sightings' standard errors.
STEADIEST = 0.1
# The ln of the odds needed to overrule the linker.
MIN_GAIN = 4.0
# A round changes each track once at most.
ROUNDS = 4
# A track is extrapolated from at most this many sightings, over this many diameters of travel.
SIGHTINGS = 14
TRAVEL = 8.0
FRAMES = (4, 400)
# Across the flow a zigzag bends the path, so only this many diameters of it are straight.
STRAIGHT_TRAVEL = 0.5
# With too few sightings a bubble has the swarm's velocity, give or take this share of the speed.
VELOCITY_SCATTER = 0.3
# An ellipse whose ln d is off by more than this is two bubbles seen as one, and misplaced too.
SIZE_OUTLIER = 0.05
_NO_WEIGHT = 1e-9  # keeps the sums over no sightings finite


class Extrapolation(NamedTuple):
    """A bubble at one moment, as expected from its track before that moment, or from after it."""

    values: Floats  # (5, n): ln d, then place and velocity along the flow, and across it
    variances: Floats
    exists: Flags  # false where the track has no sighting there


def untangle(seen: Sightings, linker: Linker, since: float) -> None:
    """Undo the swaps after a time, in place. `seen` is and stays sorted by track and time."""
    if not linker.flow.speed > 0:
        return
    pairs = _encounters(seen, since, linker.diameter)
    if not pairs.size:
        return
    looseness = _looseness(seen, linker)
    for _ in range(ROUNDS):
        tracks = Groups(seen["fragment"])
        # Two tracks are cut just before or just after their encounter: `cuts` starts the tails.
        cuts = np.hstack([pairs, pairs + 1])
        track, time = np.tile(tracks.of[pairs], 2), np.tile(seen["time"][pairs[0]], 2)
        first, last = tracks.first[track], tracks.last[track]
        heads = [_extrapolate(seen, cuts[k] - 1, first[k], -1, time, linker) for k in (0, 1)]
        tails = [_extrapolate(seen, cuts[k], last[k], 1, time, linker) for k in (0, 1)]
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
        order = np.lexsort((seen["time"], seen["fragment"]))
        seen[:] = seen.take(order)
        pairs = np.argsort(order)[pairs]


def _exchange(seen: Sightings, tracks: Groups, pair: Indices, cuts: Indices) -> None:
    """The heads change names, as the linker may still be adding to the tails."""
    for own, other, cut in zip(pair, pair[::-1], cuts, strict=True):
        seen["fragment"][tracks.first[own] : cut] = tracks.keys[other]
        if cut <= tracks.last[own]:
            seen["opens_segment"][cut] = True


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


def _misfit(head: Extrapolation, tail: Extrapolation) -> tuple[Floats, Floats]:
    return (head.values - tail.values) ** 2, head.variances + tail.variances


def _looseness(seen: Sightings, linker: Linker) -> Floats:
    """For each quantity, the factor on its variances by which a head and its own tail differ."""
    tracks = Groups(seen["fragment"])
    cuts = np.arange(0, len(seen), 1 + len(seen) // MAX_LINKS)
    track, time = tracks.of[cuts], seen["time"][cuts]
    head = _extrapolate(seen, cuts - 1, tracks.first[track], -1, time, linker)
    tail = _extrapolate(seen, cuts, tracks.last[track], 1, time, linker)
    square, variance = _misfit(head, tail)
    sample = (square / variance)[:, head.exists & tail.exists]
    if sample.shape[1] < MIN_LINKS:
        return np.ones((len(sample), 1))
    return np.maximum(np.quantile(sample, MOSTLY, axis=1, keepdims=True), STEADIEST**2)


def _gain(heads: list[Extrapolation], tails: list[Extrapolation], looseness: Floats) -> Floats:
    """The ln of the odds that each head belongs to the other's tail."""
    gain, links = np.zeros((2, len(heads[0].exists)))
    for a, b in np.ndindex(2, 2):
        square, variance = _misfit(heads[a], tails[b])
        sign = (heads[a].exists & tails[b].exists) * (-1 if a == b else 1)
        gain += sign * np.log(density_1d(square, variance * looseness)).sum(axis=0)
        links += sign
    # Only exchanges are made here; `joining` adds links.
    return np.where(links == 0, gain, 0)


def _extrapolate(
    seen: Sightings, nearest: Indices, farthest: Indices, step: int, time: Floats, linker: Linker
) -> Extrapolation:
    """To `time`, from the rows `nearest` to `farthest`: later ones, or earlier if `step` is -1."""
    flow = linker.flow
    unit_time = linker.diameter / flow.speed  # the time to move one diameter
    frames = np.clip(TRAVEL * unit_time / linker.shortest_interval, *FRAMES)
    offsets = np.unique(np.round(frames * np.linspace(0, 1, SIGHTINGS) ** 1.3).astype(np.intp))[
        :, None
    ]
    present = offsets <= step * (farthest - nearest)
    rows = np.where(present, nearest + step * offsets, farthest)

    log_size = np.log(seen["d_px"][rows])
    size_weight = present / seen["size_variance"][rows] + _NO_WEIGHT
    size = np.average(log_size, axis=0, weights=size_weight**2)
    trust = 1 / (1 + ((log_size - size) / SIZE_OUTLIER) ** 2)
    size, size_weight = np.average(log_size, axis=0, weights=size_weight * trust, returned=True)

    lag = seen["time"][rows] - time
    place = seen["place"][rows] * np.exp(-1j * np.angle(flow.velocity))
    weight = present * trust / seen["place_variance"][rows] + _NO_WEIGHT
    straight = 1 / (1 + ((lag - lag[0]) / (STRAIGHT_TRAVEL * unit_time)) ** 4)
    scatter = (VELOCITY_SCATTER * flow.speed) ** 2
    along = _line(lag, place.real, weight, abs(flow.velocity), scatter)
    across = _line(lag, place.imag, weight * straight, 0.0, scatter)
    values = np.vstack([size, along[0], across[0]])
    return Extrapolation(values, np.vstack([1 / size_weight, along[1], across[1]]), present[0])


def _line(
    lag: Floats, place: Floats, weight: Floats, usual: float, scatter: float
) -> tuple[Floats, Floats]:
    """A line's place at zero lag and its slope, with variances. The slope is near `usual`."""
    total = weight.sum(axis=0)
    middle, centre = (weight * lag).sum(axis=0) / total, (weight * place).sum(axis=0) / total
    lever = weight * (lag - middle)
    variance = 1 / ((lever * (lag - middle)).sum(axis=0) + 1 / scatter)
    velocity = ((lever * (place - centre)).sum(axis=0) + usual / scatter) * variance
    values = np.stack([centre - velocity * middle, velocity])
    return values, np.stack([1 / total + variance * middle**2, variance])
