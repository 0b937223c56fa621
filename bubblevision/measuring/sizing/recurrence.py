"""Whether pictures without tracks show the same bubbles again, judged from their ellipses.

No bubble needs to be followed for this. If a swarm has moved by some step between two pictures,
then bubbles that are this step apart are alike in size more often than those the opposite step
apart. Whatever belongs to the place (a plume, larger bubbles in the middle, dirt) makes both
equally alike, and cancels.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from bubblevision.common.uncertainty import passage_for
from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.sizing.sums import RecordBatch

# The first pictures stand for the run, and the largest bubbles for a picture.
_PICTURES, _BUBBLES = 128, 150
# A bubble has stayed in place within this share of its diameter, and this change of ln d.
_IN_PLACE, _SAME_SIZE = 0.15, 0.15
# Steps are sorted by direction, and by length as a share of the view's longer side.
_DIRECTIONS, _LENGTHS, _SHORTEST = 64, 56, 0.002
_LOG_STEP = -math.log(_SHORTEST) / _LENGTHS
# A swarm's steps scatter, so they are sought in windows of so many lengths by as many directions.
_WINDOWS = (2, 4, 8)
# Sizes are compared through this many cosines of their rank. More would tell sizes apart more
# finely than a wobbling bubble keeps its own.
_COSINES = 3
_BUBBLES_PER_TERM = 15  # of the trend of size with place
# Standard errors needed for a step: in all pairs of pictures together, and in one pair alone.
_PROOF, _PROOF_ALONE = 5.0, 6.0
# The step must also account for this share of the bubbles that it would keep in view.
_MIN_SHARE = 0.15
# With fewer bubbles, or a smaller spread of ln d, finding no step proves nothing.
_TELLING_BUBBLES, _TELLING_SPREAD = 100, 0.1
# Such footage is taken to move slowly: by this many diameters per frame, or per second if that is
# more. Shorter steps would have been tracked, and few bubbles rise more slowly.
_SLOW_PER_FRAME, _SLOW_PER_SECOND = 1.5, 20.0


class Repeats(NamedTuple):
    """How often the same bubble is counted: see `uncertainty.Resampler`."""

    passage: float
    track_length: float
    known_from: Literal["tracks", "pictures", "assumed"] | None  # None if no bubble recurs


class _Picture(NamedTuple):
    position: int
    time: float
    extent: tuple[float, float]  # of the region, in pixels
    place: Floats  # (n, 2), in pixels
    size: Floats  # in pixels
    rows: int  # before the largest were chosen


class _Step(NamedTuple):
    shift: Floats  # x and y, as shares of the region's sides
    proof: float  # in standard errors
    shares: Floats  # for each pair of pictures, of the bubbles that are seen again at this step
    errors: Floats  # of those shares


class Recurrence:
    """Keeps a bounded sample of the pictures in which no bubble has a track."""

    def __init__(self, *, footage: bool, pixel: float) -> None:
        self.rows = 0  # accepted rows in all such pictures
        self._footage, self._pixel = footage, pixel
        self._pictures: list[_Picture] = []

    def add(self, batch: RecordBatch) -> None:
        rows = batch.bubbles[batch.bubbles["accepted"]]
        rows = rows[~np.isin(rows["position"], rows["position"][rows["track"] >= 0])]
        self.rows += len(rows)
        for position in np.unique(rows["position"])[: _PICTURES - len(self._pictures)].tolist():
            frame = batch.frames[position - batch.frames["position"][0]]
            own = rows[rows["position"] == position]
            kept = own[np.argsort(-own["d"], kind="stable")[:_BUBBLES]]
            place = np.column_stack([kept["across"], kept["down"]]) * frame["extent"]
            extent = tuple(frame["extent"].tolist())
            self._pictures.append(
                _Picture(position, frame["time"], extent, place, kept["d"] / self._pixel, len(own))
            )
            vars(self).pop("repeats", None)

    @cached_property
    def repeats(self) -> Repeats:
        pictures = self._pictures
        if len(pictures) < 2:
            return Repeats(1.0, 1.0, None)
        seen_in, copies = _seen_in(pictures, _shifts(pictures)), _copies(pictures)
        if max(seen_in, copies) > 1:
            return Repeats(max(passage_for(seen_in, len(pictures)), copies), copies, "pictures")
        if self._footage and not _telling(pictures) and (passage := _slow_passage(pictures)) > 1:
            return Repeats(passage, 1.0, "assumed")
        return Repeats(1.0, 1.0, None)


def _shifts(pictures: list[_Picture]) -> Floats:
    """The swarm's shift from each picture to the next; NaN where they share no bubbles."""
    shifts = np.full((len(pictures) - 1, 2), np.nan)
    moved = []
    for index, (a, b) in enumerate(pairwise(pictures)):
        if b.position == a.position + 1 and a.extent == b.extent:
            if (shift := _shift_in_place(a, b)) is not None:
                shifts[index] = shift
            elif a.extent == pictures[len(pictures) // 2].extent:
                moved.append(index)
    if not moved:
        return shifts

    likeness = np.array([_likeness(pictures[i], pictures[i + 1]) for i in moved])
    bubbles = np.array([min(len(pictures[i].size), len(pictures[i + 1].size)) for i in moved])
    extent = pictures[moved[0]].extent
    if (step := _best_step(likeness, bubbles, extent, _PROOF)) is not None:
        # Between two bursts of photos, the step is clearly absent.
        usual = step.shares[step.shares >= np.median(step.shares)].mean()
        absent = (step.shares < usual / 3) & (usual - step.shares > 3 * step.errors)
        shifts[np.array(moved)[~absent]] = step.shift
    # A camera held by hand, or an uneven rate, gives each pair a step of its own.
    for pair, index in enumerate(moved):
        if np.isnan(shifts[index, 0]):
            step = _best_step(likeness[[pair]], bubbles[[pair]], extent, _PROOF_ALONE)
            shifts[index] = np.nan if step is None else step.shift
    return shifts


def _shift_in_place(a: _Picture, b: _Picture) -> Floats | None:
    """The small shift between two pictures, if most bubbles are where they were."""
    offset = b.place - a.place[:, None]
    same = (offset**2).sum(axis=2) < np.maximum(_IN_PLACE * a.size[:, None], 1) ** 2
    same &= np.abs(np.log(b.size) - np.log(a.size)[:, None]) < _SAME_SIZE
    stayed = min(same.any(axis=0).sum(), same.any(axis=1).sum())
    # One or two bubbles in place may be chance, unless there are no others.
    needed = max((len(a.size) + len(b.size)) / 4, min(3, max(len(a.size), len(b.size))))
    return np.median(offset[same], axis=0) / a.extent if stayed >= needed else None


def _likeness(a: _Picture, b: _Picture) -> Floats:
    """By length and direction of the step from a bubble of `a` to one of `b`: the summed
    likeness of their sizes, and the number of such pairs.

    The likeness of a bubble with itself is 1 on average. That of two others is 0, with a variance
    of 1 / `_COSINES`.
    """
    sizes = np.concatenate([a.size, b.size])
    ordered = np.sort(sizes)
    rank = np.searchsorted(ordered, sizes) + np.searchsorted(ordered, sizes, side="right")
    cosines = np.cos(np.pi * np.outer(rank / (2 * len(sizes)), np.arange(1, _COSINES + 1)))
    # Where size depends on place, chance would make a step look surer than it is.
    x, y = (np.concatenate([a.place, b.place]) / a.extent - 0.5).T
    terms = [np.ones(len(x)), x, y, x * x, y * y, x * y, x**3, y**3]
    trend = np.transpose(terms[: 1 + len(sizes) // _BUBBLES_PER_TERM])
    cosines -= trend @ np.linalg.lstsq(trend, cosines, rcond=None)[0]
    alike = cosines[: len(a.size)] @ cosines[len(a.size) :].T * (2 / _COSINES)

    x, y = np.moveaxis(b.place - a.place[:, None], 2, 0) / max(a.extent)
    length = np.log(np.hypot(x, y) / _SHORTEST + 1e-9) // _LOG_STEP
    direction = np.arctan2(y, x) // (2 * np.pi / _DIRECTIONS) % _DIRECTIONS
    within = (length >= 0) & (length < _LENGTHS)
    cell = (length * _DIRECTIONS + direction)[within].astype(np.intp)
    sums = [np.bincount(cell, w, _LENGTHS * _DIRECTIONS) for w in (alike[within], None)]
    return np.reshape(sums, (2, _LENGTHS, _DIRECTIONS))


def _best_step(
    likeness: Floats, bubbles: Floats, extent: tuple[float, float], needed: float
) -> _Step | None:
    """The step at which sizes are most surely alike, in the `_likeness` of several pairs."""
    from scipy.ndimage import uniform_filter

    opposite = np.roll(likeness, _DIRECTIONS // 2, axis=-1)
    gain, pairs = likeness[:, 0] - opposite[:, 0], likeness[:, 1] + opposite[:, 1]
    totals = np.array([gain.sum(axis=0), pairs.sum(axis=0)])
    best = None
    for size in _WINDOWS:
        sums = size**2 * uniform_filter(totals, (1, size, size), mode=("wrap", "constant", "wrap"))
        proof = sums[0] / _error(sums[1])
        if proof.max() < (best.proof if best else needed):
            continue
        middle = np.unravel_index(proof.argmax(), proof.shape)
        lengths, directions = (start + np.arange(size) - size // 2 for start in middle)
        lengths = lengths[(lengths >= 0) & (lengths < _LENGTHS), None]
        cells = (slice(None), lengths, directions % _DIRECTIONS)
        steps = np.exp((lengths + 0.5) * _LOG_STEP + 2j * np.pi * (directions + 0.5) / _DIRECTIONS)
        step = np.average(steps, weights=gain[cells].sum(axis=0)) * _SHORTEST * max(extent)
        shift = np.array([step.real, step.imag]) / extent
        kept_in_view = np.maximum(bubbles * _overlap(shift), 1)
        found = gain[cells].sum(axis=(1, 2))
        if found.sum() > _MIN_SHARE * kept_in_view.sum():
            errors = _error(pairs[cells].sum(axis=(1, 2))) / kept_in_view
            best = _Step(shift, float(proof.max()), found / kept_in_view, errors)
    return best


def _error(pairs: Floats) -> Floats:
    """Of a sum of likenesses by chance. Two pairs more keep a few lucky ones from proving it."""
    return np.sqrt((pairs + 2) / _COSINES)


def _overlap(shift: Floats) -> Floats:
    """The share of the region's bubbles that are still in it after a shift (..., 2)."""
    share: Floats = np.maximum(1 - np.abs(shift), 0).prod(axis=-1)
    return share


def _seen_in(pictures: list[_Picture], shifts: Floats) -> float:
    """How many of the pictures show the bubble of an average row."""
    burst = np.cumsum([0, *np.isnan(shifts[:, 0])])
    travel = np.cumsum([(0, 0), *np.nan_to_num(shifts)], axis=0)
    shared = _overlap(travel - travel[:, None]) * (burst == burst[:, None])
    return float(np.average(shared.sum(axis=1), weights=[picture.rows for picture in pictures]))


def _copies(pictures: list[_Picture]) -> float:
    """How often an average row is there to the last digit, as when files are copies."""
    rows = [np.unique(np.column_stack([p.place, p.size]), axis=0) for p in pictures]
    counts = np.unique(np.concatenate(rows), axis=0, return_counts=True)[1]
    return float((counts**2).sum() / counts.sum())


def _telling(pictures: list[_Picture]) -> bool:
    sizes = np.concatenate([picture.size for picture in pictures])
    return bool(len(sizes) >= _TELLING_BUBBLES and np.log(sizes).std() >= _TELLING_SPREAD)


def _slow_passage(pictures: list[_Picture]) -> float:
    size = np.median(np.concatenate([picture.size for picture in pictures]))
    seconds = np.median(
        np.diff([p.time for p in pictures]) / np.diff([p.position for p in pictures])
    )
    diameters = np.fmax(_SLOW_PER_FRAME, _SLOW_PER_SECOND * seconds)
    return float(pictures[0].extent[1] / (diameters * size))
