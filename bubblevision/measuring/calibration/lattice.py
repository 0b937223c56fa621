"""Numbering the points that form a lattice, among others that do not."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.measuring.calibration.pyramid import TargetPyramid
from bubblevision.measuring.calibration.scale import Spacing, fit_spacing

_MIN_POINTS = 12
_TOLERANCE = 0.15  # of a step, between where a neighbour is expected and where it is
_MAX_SCATTER = 0.04
_STARTS = 12
_CELL_SAMPLES = 25


@dataclass(frozen=True, eq=False)
class Lattice:
    """Points in pixels, each with its column and row and its own two steps to the next."""

    points: Floats
    counts: Indices
    steps: Floats
    spacing: Spacing

    @property
    def pitch(self) -> float:
        return float(np.sqrt(abs(np.linalg.det(self.spacing.steps))))

    def cells(self, pyramid: TargetPyramid) -> tuple[Floats, Floats, Indices]:
        """The picture around some of the points, the offsets sampled, and those points' counts."""
        chosen = slice(None, None, len(self.points) // 200 + 1)
        line = np.linspace(-0.5, 0.5, _CELL_SAMPLES)
        offsets = np.stack(np.meshgrid(line, line), axis=-1)
        places = self.points[chosen, None, None] + offsets @ self.steps[chosen, None]
        level = pyramid.level_for(self.pitch, _CELL_SAMPLES)
        return pyramid.sample(level, places[..., 0], places[..., 1]), offsets, self.counts[chosen]


def find_lattice(points: Floats) -> Lattice | None:
    """The largest even lattice among `points`, grown from neighbour to neighbour."""
    if len(points) < _MIN_POINTS:
        return None
    tree = KDTree(points)
    starts, steps = _starts(points, tree)
    best, used = None, np.zeros(len(points), bool)
    for i in np.unique(np.linspace(0, len(starts) - 1, min(_STARTS, len(starts))).astype(int)):
        if used[starts[i]]:
            continue
        members, counts, local_steps = _grow(points, tree, int(starts[i]), steps[i])
        used[members] = True
        kept = _in_whole_cells(counts)
        members, counts, local_steps = members[kept], counts[kept], local_steps[kept]
        if len(members) < (len(best.points) if best else _MIN_POINTS):
            continue
        if min(len(np.unique(column)) for column in counts.T) < 3:
            continue
        spacing = fit_spacing(counts, points[members])
        if spacing.scatter < _MAX_SCATTER:
            best = Lattice(points[members], counts, local_steps, spacing)
    return best


def _in_whole_cells(counts: Indices) -> NDArray[np.bool_]:
    """Which points are a corner of a complete cell; the others are likely chance neighbours."""
    columns, rows = (counts - counts.min(axis=0)).T
    present = np.zeros((columns.max() + 1, rows.max() + 1), bool)
    present[columns, rows] = True
    return np.asarray(ndimage.binary_opening(present, np.ones((2, 2)))[columns, rows])


def _starts(points: Floats, tree: KDTree) -> tuple[Indices, Floats]:
    """The points with all eight neighbours of a lattice, and the two shortest steps at each."""
    offsets = points[tree.query(points, k=7)[1][:, 1:]] - points[:, None]
    lengths = np.linalg.norm(offsets, axis=2)
    first = offsets[:, 0]
    sideways = np.abs(np.einsum("nkd,nd->nk", offsets, first)) < 0.7 * lengths * lengths[:, :1]
    second = offsets[np.arange(len(points)), sideways.argmax(axis=1)]
    steps = np.stack([first, second], axis=1)
    good = np.flatnonzero(sideways.any(axis=1))
    for move in ((-1, 0), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)):
        misses = tree.query(points[good] + np.array(move) @ steps[good])[0]
        good = good[misses < _TOLERANCE * lengths[good, 0]]
    return good, steps[good]


def _grow(
    points: Floats, tree: KDTree, start: int, steps: Floats
) -> tuple[Indices, Indices, Floats]:
    """Spread from one point. Each keeps its own steps, so the lattice may bend with the lens."""
    counts = np.zeros((len(points), 2), int)
    local = np.zeros((len(points), 2, 2))
    local[start] = steps
    taken = np.zeros(len(points), bool)
    taken[start] = True
    front = np.array([start])
    while len(front):
        reached = []
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            step = sign * local[front, axis]
            misses, nearest = tree.query(points[front] + step)
            good = (misses < _TOLERANCE * np.linalg.norm(step, axis=1)) & ~taken[nearest]
            old, new = front[good], nearest[good]
            taken[new] = True
            counts[new], local[new] = counts[old], local[old]
            counts[new, axis] += sign
            local[new, axis] = (local[old, axis] + sign * (points[new] - points[old])) / 2
            reached.append(new)
        front = np.concatenate(reached)
    return np.flatnonzero(taken), counts[taken], local[taken]
