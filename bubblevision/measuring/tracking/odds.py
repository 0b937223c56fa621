"""Probability densities with heavy tails, and the best set of links given their odds."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from bubblevision.common.vocabulary import Floats, Indices

# No link is made beyond this many standard deviations, however empty the frame.
GATE = 7.0
# Up to these many cells it is fastest to solve at once, and to solve with a full matrix.
SMALL_CELLS = 10_000
DENSE_CELLS = 250_000


def density_1d(square: Floats, variance: Floats | float) -> Floats:
    """Student's t with three degrees of freedom, at a squared deviation."""
    return 2 / (np.pi * np.sqrt(3 * variance)) / (1 + square / (3 * variance)) ** 2


def density_of_growth(square: Floats, variance: Floats) -> Floats:
    """Of a squared change in ln d. It ends, so that no good place can outweigh a wrong size."""
    return density_1d(square, variance) * (square < GATE**2 * variance)


def density_2d(square: Floats, variance: Floats | float) -> Floats:
    """The isotropic t in a plane with four degrees of freedom, at a squared distance."""
    spread = 1 + square / (4 * variance)
    return 1 / (2 * np.pi * variance * spread * spread * spread)


def best_links(a: Indices, b: Indices, gain: Floats) -> Indices:
    """Which of the distinct links a-b, all of positive gain, to make for the largest total.

    No end is used twice, and an end may stay unlinked.

    >>> sorted(best_links(np.array([0, 0, 1]), np.array([0, 1, 0]), np.array([3.0, 2, 2])).tolist())
    [1, 2]
    """
    if not len(gain):
        return np.empty(0, np.intp)
    if (a.max() + 1) * (b.max() + 1) <= SMALL_CELLS:
        return _solve(a, b, gain)
    # A link that gains more than its best rivals at both ends together is in every optimum.
    # That settles nearly all, and leaves the solver a small problem.
    sure = gain > _best_rival(a, gain) + _best_rival(b, gain)
    taken_a, taken_b = np.zeros(a.max() + 1, bool), np.zeros(b.max() + 1, bool)
    taken_a[a[sure]] = taken_b[b[sure]] = True
    contested = np.flatnonzero(~(taken_a[a] | taken_b[b]))
    if len(contested):
        a, b = (np.unique(end[contested], return_inverse=True)[1] for end in (a, b))
        contested = contested[_solve(a, b, gain[contested])]
    return np.concatenate([np.flatnonzero(sure), contested])


def _best_rival(end: Indices, gain: Floats) -> Floats:
    """For each link, the largest gain among the other links at the same end."""
    best, second = np.zeros((2, end.max() + 1))
    np.maximum.at(best, end, gain)
    leads = gain == best[end]
    np.maximum.at(second, end[~leads], gain[~leads])
    leads_alone = leads & (np.bincount(end, leads)[end] == 1)
    rival: Floats = np.where(leads_alone, second[end], best[end])
    return rival


def _solve(a: Indices, b: Indices, gain: Floats) -> Indices:
    rows, columns = a.max() + 1, b.max() + 1
    if rows * columns <= DENSE_CELLS:
        matrix = np.zeros((rows, columns))
        matrix[a, b] = gain
        matched, partners = linear_sum_assignment(matrix, maximize=True)
    else:
        # Each row gets a column of its own, meaning "unlinked". Whole numbers keep the solver
        # from stalling on rounding, and it reads a zero as no link at all.
        own = np.arange(rows)
        weights = 1 + np.concatenate([np.round(gain * 1000), np.zeros(rows)])
        graph = csr_array((weights, (np.concatenate([a, own]), np.concatenate([b, columns + own]))))
        matched, partners = min_weight_full_bipartite_matching(graph, maximize=True)
    partner = np.full(rows, -1)
    partner[matched] = partners
    return np.flatnonzero(partner[a] == b)
