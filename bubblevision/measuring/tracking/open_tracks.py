"""Holds the sightings of unfinished tracks, and hands over those that are complete."""

import math

import numpy as np

from bubblevision.common.vocabulary import Flags, Indices
from bubblevision.measuring.tracking import joining
from bubblevision.measuring.tracking.attached import attachment
from bubblevision.measuring.tracking.groups import Groups, ratio
from bubblevision.measuring.tracking.linker import PROOF, Linker
from bubblevision.measuring.tracking.sightings import NO_FRAGMENT, SIGHTING, Sightings, concatenate
from bubblevision.measuring.tracking.swaps import untangle

MIN_JOINED_SIGHTINGS = 3
# A track longer than MAX_ROWS keeps this many rows at each end, and as many spread in between.
KEPT_ROWS = 200
MAX_ROWS = 5 * KEPT_ROWS
# A fragment that got this far, in diameters and in pixels, is moving and not merely trembling.
MOVED = (0.25, 2.0)


class OpenTracks:
    """A track is named after its latest fragment, so that the linker's new rows fall in with it."""

    def __init__(self) -> None:
        self.waiting = 0
        self.swarm_speed = 0.0
        self._parts: list[Sightings] = [np.zeros(0, SIGHTING)]
        self._segments: list[Indices] = []
        self._untangled_until = -math.inf

    def add(self, seen: Sightings) -> None:
        self._parts.append(seen)
        self.waiting += len(seen)

    def segments(self) -> Indices:
        """For the finished segments (2, n): the first row's mark, and the name of its track."""
        return np.hstack(self._segments)

    def pop_finished(self, linker: Linker, start: float, *, final: bool) -> Sightings:
        """Remove and return the proven tracks that cannot go on, sorted by track and time."""
        seen = concatenate(self._parts)
        seen = _by_fragment(seen.compress(seen["fragment"] != NO_FRAGMENT))
        followed = linker.followed[:0] if final else linker.followed
        seen = self._join(seen, followed, linker)
        untangle(seen, linker, since=self._untangled_until)
        # The latest encounters are judged again once more of what follows them is known.
        self._untangled_until = linker.time - joining.longest_gap(linker)

        tracks = Groups(seen["fragment"])
        proven = tracks.sum(seen["evidence"]) > PROOF
        self._note_speed(seen, tracks, proven)
        proven |= self._anchored(seen, tracks, start)
        # Twice the gap, so that a fragment which starts late has had time to show its velocity.
        recent = seen["time"][tracks.last] > linker.time - 2 * joining.longest_gap(linker)
        recent &= (tracks.size >= MIN_JOINED_SIGHTINGS) & (not final)
        unfinished = recent | np.isin(tracks.keys, followed)
        opening = seen.compress(seen["opens_segment"] & ~unfinished[tracks.of])
        self._segments.append(np.stack([opening["mark"], opening["fragment"]]))
        self._parts, self.waiting = [_thinned(seen.compress(unfinished[tracks.of]))], 0
        return seen.compress((proven & ~unfinished)[tracks.of])

    def _anchored(self, seen: Sightings, tracks: Groups, start: float) -> Flags:
        """Fragments that stay put in a moving swarm, as gas in a nozzle's mouth does.

        Their links prove little, since something is always at that place. A bubble that grew
        there may also have left: the poor links of its stay must not cost it its track.
        """
        if not self.swarm_speed:
            return np.zeros(len(tracks), bool)
        held = attachment(seen, tracks, tracks.median(seen["d_px"]), self.swarm_speed, start)
        anchored: Flags = held.attached & (held.until == seen["time"][tracks.last])
        anchored |= held.growing
        return anchored

    def _join(self, seen: Sightings, followed: Indices, linker: Linker) -> Sightings:
        groups = Groups(seen["fragment"])
        usable = groups.size >= MIN_JOINED_SIGHTINGS
        ended = usable & ~np.isin(groups.keys, followed)
        started = ended | (groups.sum(seen["evidence"]) > PROOF)
        a, b = joining.find_joins(joining.describe(seen, groups), ended, started, linker)
        seen["fragment"] = _renamed(seen["fragment"], *_chains(groups.keys[a], groups.keys[b]))
        return _by_fragment(seen)

    def _note_speed(self, seen: Sightings, tracks: Groups, proven: Flags) -> None:
        first, last = seen[tracks.first], seen[tracks.last]
        way = np.abs(last["place"] - first["place"])
        moving = proven & (way > np.maximum(MOVED[0] * tracks.max(seen["d_px"]), MOVED[1]))
        if moving.any():
            # By distance, so that bubbles which crawl or grow have little say.
            speeds = ratio(way, last["time"] - first["time"])[moving]
            median = np.quantile(speeds, 0.5, weights=way[moving], method="inverted_cdf")
            self.swarm_speed = float(median)


def _renamed(fragments: Indices, old: Indices, new: Indices) -> Indices:
    """`fragments`, with each of the sorted `old` replaced by its `new`."""
    if not len(old):
        return fragments
    index = np.searchsorted(old, fragments).clip(max=len(old) - 1)
    return np.where(old[index] == fragments, new[index], fragments)


def _chains(earlier: Indices, later: Indices) -> tuple[Indices, Indices]:
    order = np.argsort(earlier)
    earlier, later = earlier[order], later[order]
    while not np.array_equal(later, further := _renamed(later, earlier, later)):
        later = further
    return earlier, later


def _by_fragment(seen: Sightings) -> Sightings:
    return seen.take(np.lexsort((seen["time"], seen["fragment"])))


def _thinned(seen: Sightings) -> Sightings:
    """Bounds the memory taken by a bubble that stays in view, as one stuck to the glass does."""
    tracks = Groups(seen["fragment"])
    long = (tracks.size > MAX_ROWS)[tracks.of]
    if not long.any():
        return seen
    time, rank = seen["time"], tracks.rank
    start, end = time[tracks.first][tracks.of], time[tracks.last][tracks.of]
    period = np.floor(KEPT_ROWS * ratio(time - start, end - start))
    at_an_end = (rank < KEPT_ROWS) | (rank >= tracks.size[tracks.of] - KEPT_ROWS)
    kept = np.flatnonzero(
        ~long | at_an_end | seen["opens_segment"] | (np.diff(period, prepend=0) != 0)
    )
    thinned = seen.take(kept)
    for name in ("frames", "frames_counted", "evidence"):
        thinned[name] = np.add.reduceat(seen[name], kept)
    return thinned
