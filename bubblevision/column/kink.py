"""Where a velocity that is level, or drifts, starts to climb with the gas velocity.

Two lines that meet are fitted at every place where they could meet. How well each fits gives the
probability of that place, and so the kink and its interval.
"""

from dataclasses import dataclass, replace

import numpy as np

from bubblevision.column.groups import Array

FOUND, NOT_REACHED, PASSED = "found", "not reached", "passed before the data"
UNCLEAR = "unclear"
POINTS_BEFORE, POINTS_AFTER = 3, 2  # the fewest gas velocities that show a level, and a climb
LEAST_CLIMB = 0.08  # less than this is within the usual scatter of a holdup
SIGNIFICANT = 3.0  # standard errors; more than the usual 2, since the kink is chosen to fit
# In churning flow the holdup grows like Ug^0.7 or slower, so Ug/eps like Ug^0.3 or faster.
CHURNING_POWER = 0.25

_WIDEST = 6  # the ratio of the ends of an interval that still locates a kink
_PLACES = 120
_TAILS = 4  # degrees of freedom of the errors: with these, a stray point has little pull
_USUAL_SCATTER, _WORTH_POINTS = 0.02, 2  # what is expected of the scatter, and how firmly
_SMALL_HOLDUP = 0.04  # below this, the error of reading a level outweighs the relative one
_NO_CLIMB = 20  # added to the misfit of lines that turn down, which is no transition
_REACHES = (2.2, 3.2, 6.0)  # times the kink's gas velocity; further up, the climb flattens
_STILL_STRAIGHT = 1.15  # the growth in scatter up to which a longer climb counts as straight
_BENDS = (0.0, 0.1, 0.3, 0.7)  # how fast it flattens


@dataclass(frozen=True)
class Break:
    """Two straight lines that meet at (``velocity``, ``level``), fitted up to ``end``."""

    outcome: str
    velocity: float
    level: float
    slope_before: float
    slope_after: float
    end: float
    interval: tuple[float, float] = (0.0, np.inf)

    def line(self, Ug: Array) -> Array:
        slope = np.where(Ug < self.velocity, self.slope_before, self.slope_after)
        return self.level + slope * (Ug - self.velocity)


@dataclass(frozen=True)
class _Fits:
    """For each place of the kink: level and slopes, the error of their difference, and the fit."""

    places: Array
    lines: Array
    turn_error: Array
    scatter: Array
    log_evidence: Array

    @property
    def best(self) -> int:
        return int(self.log_evidence.argmax())


def find_kink(Ug: Array, y: Array, eps: Array, *, drift: float, latest: float = np.inf) -> Break:
    """The kink in ``y``, at a gas velocity up to ``latest``. Points are in order of ``Ug``.

    ``drift`` is the usual size of the change in ``y`` before the kink, as a share of it.
    """
    flows = np.unique(Ug)
    last = max(min(latest, flows[-2]), flows[1])
    whole = [_fit(Ug, y, eps, np.geomspace(flows[0], last, 60), drift, bend) for bend in _BENDS]
    rough = max(whole, key=lambda fits: fits.log_evidence.max())
    velocity = float(rough.places[rough.best])
    for _ in range(2):
        fits, end = _fit_near(Ug, y, eps, velocity, last, drift)
        places = fits.places
        below = np.cumsum(np.exp(fits.log_evidence - fits.log_evidence.max()))
        low, middle, high = np.searchsorted(below, below[-1] * np.array([0.025, 0.5, 0.975]))
        velocity = float(places[middle])
    level, before, after = map(float, fits.lines[middle])
    interval = float(places[max(low - 1, 0)]), float(places[min(high + 1, _PLACES - 1)])
    found = Break(FOUND, velocity, level, before, after, end, interval)

    # A single high point may be an outlier, so the last but one must be above the line too.
    above = y[Ug >= flows[-POINTS_AFTER]] / (
        level + max(before, 0) * (min(end, 2 * velocity) - velocity)
    )
    turn = after - before
    if (
        turn > SIGNIFICANT * fits.turn_error[middle]
        and min(turn, after) * (flows[-1] - velocity) > LEAST_CLIMB * level
        and flows[POINTS_BEFORE - 2 : POINTS_BEFORE].mean() <= velocity
        and above.min() > 1 + _USUAL_SCATTER
    ):
        return found if interval[1] < _WIDEST * interval[0] else replace(found, outcome=UNCLEAR)
    return replace(found, outcome=_without_kink(Ug, y))


def _fit_near(
    Ug: Array, y: Array, eps: Array, velocity: float, last: float, drift: float
) -> tuple[_Fits, float]:
    """The fits around a rough kink, with as much of the climb as is straight, and where it ends."""
    flows = np.unique(Ug)
    beyond = max(int(np.searchsorted(flows, velocity)), POINTS_BEFORE) + POINTS_AFTER
    least = flows[min(beyond, len(flows)) - 1]
    ends = sorted({float(flows[flows <= max(r * velocity, least)][-1]) for r in _REACHES})
    places = np.geomspace(flows[0], min(last, flows[flows < ends[0]][-1]), _PLACES)

    def up_to(end: float, bend: float = 0.0) -> _Fits:
        near = Ug <= end
        return _fit(Ug[near], y[near], eps[near], places, drift, bend)

    found = up_to(ends[0]), ends[0]
    most = _STILL_STRAIGHT * max(found[0].scatter[found[0].best], _USUAL_SCATTER)
    for end in ends[1:]:
        straight, bent = up_to(end), up_to(end, _BENDS[1])
        flattens = bent.log_evidence.max() > straight.log_evidence.max() + 2
        if flattens or straight.scatter[straight.best] > most:
            break
        found = straight, end
    return found


def _without_kink(Ug: Array, y: Array) -> str:
    """Whether a curve that shows no kink lies before it or after it."""
    from scipy.stats import theilslopes

    flows = np.unique(Ug)
    upper = Ug >= flows[min(len(flows) // 2, len(flows) - 4)]
    if theilslopes(np.log(y[upper]), np.log(Ug[upper]))[0] < CHURNING_POWER:
        return NOT_REACHED
    lower = Ug <= flows[max(len(flows) // 2, 3)]
    slopes = [theilslopes(y[part], Ug[part])[0] for part in (lower, upper)]
    return PASSED if slopes[0] > slopes[1] / 2 else UNCLEAR


def _fit(Ug: Array, y: Array, eps: Array, places: Array, drift: float, bend: float) -> _Fits:
    """Least squares in relative error, reweighted against stray points, at all places at once."""
    past = Ug / places[:, None] - 1
    after = np.maximum(past, 0)
    terms = np.stack([np.ones_like(past), np.minimum(past, 0), after / (1 + bend * after)], axis=2)
    precision = 1 / (1 + (_SMALL_HOLDUP / eps) ** 2)
    # Errors count against the neighbours' level, or a stray low point would gain weight.
    padded = np.concatenate([y[1:2], y, y[-1:]])
    size = np.median([padded[:-2], y, padded[2:]], axis=0)
    terms, target = terms / size[:, None] * np.sqrt(precision)[:, None], y / size * precision**0.5
    weights, variance = np.ones_like(past), np.full(len(places), _USUAL_SCATTER**2)
    level = np.interp(places, Ug, size)
    for _ in range(8):
        weighted = terms * (weights / variance[:, None])[..., None]
        normal = weighted.transpose(0, 2, 1) @ terms
        normal[:, 1, 1] += 1 / (drift * level) ** 2
        covariance = np.linalg.inv(normal)
        lines = (covariance @ (target @ weighted)[..., None])[..., 0]
        squares = ((terms @ lines[..., None])[..., 0] - target) ** 2
        scatter = (weights * squares).sum(axis=1) + _WORTH_POINTS * _USUAL_SCATTER**2
        variance = scatter / (len(y) - 3 + _WORTH_POINTS)
        weights = (_TAILS + 1) / (_TAILS + squares / variance[:, None])
    misfit = (
        (_TAILS + 1) * np.log1p(squares / (_TAILS * variance[:, None])).sum(axis=1)
        + (len(y) - 3 + _WORTH_POINTS) * np.log(variance)
        + _WORTH_POINTS * _USUAL_SCATTER**2 / variance
        + (lines[:, 1] / (drift * level)) ** 2
    )
    misfit += _NO_CLIMB * (lines[:, 2] <= np.maximum(lines[:, 1], 0))
    log_evidence = np.log(places) - misfit / 2  # a place stands for a span that grows with it
    turn_variance = covariance[:, 1, 1] + covariance[:, 2, 2] - 2 * covariance[:, 1, 2]
    lines[:, 1:] /= places[:, None]
    return _Fits(places, lines, np.sqrt(turn_variance) / places, np.sqrt(variance), log_evidence)
