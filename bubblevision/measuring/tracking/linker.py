"""Links the bubbles of each frame to those before it, into fragments."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bubblevision.common.vocabulary import Flags, Floats, Indices, Points
from bubblevision.measuring.tracking import motion
from bubblevision.measuring.tracking.motion import Flow
from bubblevision.measuring.tracking.odds import (
    GATE,
    best_links,
    density_1d,
    density_2d,
    density_of_growth,
)
from bubblevision.measuring.tracking.sightings import (
    NO_FRAGMENT,
    Sightings,
    concatenate,
    squared,
)
from bubblevision.measuring.tracking.traffic import Traffic

CANDIDATES = 5
# This many bubbles are enough to guess the flow from, while too few are followed to know it.
MAX_VOTERS = 80
GUESS_CANDIDATES = 12
# Among unrelated frames, a fragment reaches this evidence with a probability under exp(-PROOF).
PROOF = 7.0
# The odds that a bubble is seen again: if it was in the last frame, and if it was not.
ODDS_SEEN_AGAIN = 10.0
ODDS_FOUND_AGAIN = 1.0
# The odds of a fragment that is not yet proven, and of a detection with a low score, are this much.
UNPROVEN_ODDS = 0.2
# The share of a frame's detections that are expected to be new or false.
NEW_SHARE = 0.2
# This share of new bubbles is expected not to go with the flow, but a diameter in any direction.
STRAY_SHARE = 0.1
MIN_SIZE_SPREAD = 0.15
# An unseen bubble is given up once its place is this uncertain, in diameters, or after this many
# frames. One that was never followed well is given up sooner.
LOST_BEYOND = 0.6
MAX_MISSES = 300
MAX_MISSES_UNPROVEN = 2
# A bubble is slow below this share of the swarm's speed, and has grown beyond this rise of ln d.
SLOW, GROWN = 0.6, 0.2
# No track is followed across a pause in the recording in which bubbles move this many diameters.
MAX_PAUSE_TRAVEL = 4.0
# A jolt is a jump of the whole swarm. It takes this many well-followed bubbles to show.
JOLT_WITNESSES = 8


class LinkCandidates(NamedTuple):
    """For each state (rows), its nearest sightings (columns)."""

    sighting: Indices
    square: Floats
    crowding: Floats  # sightings per square pixel around each state


class Linker:
    """Follows bubbles by predicted place and size. It holds only those now in view."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.flow = Flow()
        self.diameter = math.nan
        self.pauses: list[tuple[float, float]] = []
        self.jolts = 0
        self._states = np.zeros(0, motion.STATE)
        self._traffic: Traffic | None = None
        self._flow_known = False
        self._fragments = 0
        self.time = math.nan
        self.shortest_interval = math.inf

    @property
    def followed(self) -> Indices:
        """The fragments that may yet be continued."""
        return self._states["fragment"]

    def link(self, seen: Sightings, time: float) -> None:
        """Fill in `fragment`, `opens_segment` and `evidence` of one frame's sightings."""
        interval = time - self.time
        if interval > 1.5 * self.shortest_interval and self._is_too_long(interval):
            self.pauses.append((self.time, time))
            self._states = self._states[:0]
        if interval < self.shortest_interval:
            self.shortest_interval = interval
        self.time = time
        if len(seen):
            self.diameter = math.exp(np.log(seen["d_px"]).sum() / len(seen))
            self._traffic = self._traffic or Traffic(self.shape, self.diameter)
            # Bubbles that come and go cannot crowd closer than they are wide.
            usual_density = np.minimum(self._traffic.add(seen["place"]), seen["d_px"] ** -2)

        if len(self._states) and len(seen):
            self._continue(seen, interval, usual_density)
        elif len(self._states):
            motion.predict(self._states, interval, self.flow)
            self._states["misses"] += 1
        self._forget()

        new = np.flatnonzero((seen["fragment"] == NO_FRAGMENT) & seen["confident"])
        if len(new):
            seen["fragment"][new] = self._fragments + np.arange(len(new))
            seen["opens_segment"][new] = True
            self._fragments += len(new)
            self._states = concatenate([self._states, motion.start(seen.take(new))])

    def _is_too_long(self, interval: float) -> bool:
        return self.flow.speed * interval > MAX_PAUSE_TRAVEL * self.diameter

    def _continue(self, seen: Sightings, interval: float, usual_density: Floats) -> None:
        states = self._states
        tree = KDTree(_plane(seen["place"]), balanced_tree=False, compact_nodes=False)
        if not self._flow_known:
            self._guess_flow(tree, seen, interval)
        before = states["place"].copy()
        motion.predict(states, interval, self.flow)
        candidates = self._nearest(tree, states["place"], CANDIDATES)
        odds = self._odds(seen, candidates, before)

        proven = states["evidence"] > PROOF
        prior = np.where(states["misses"] == 0, ODDS_SEEN_AGAIN, ODDS_FOUND_AGAIN)
        prior *= np.where(proven, 1, UNPROVEN_ODDS) / NEW_SHARE
        trust = np.where(seen["confident"], 1, UNPROVEN_ODDS)[candidates.sighting]
        posterior = odds * prior[:, None] * trust
        state, rank = np.nonzero(posterior > 1)
        links = best_links(state, candidates.sighting[state, rank], np.log(posterior[state, rank]))
        state, rank = state[links], rank[links]
        sighting = candidates.sighting[state, rank]

        linked, found = states.take(state), seen.take(sighting)
        self._watch_for_jolt(linked, found, interval)
        # A first step proves nothing, as the flow may have been guessed from it. Each frame
        # waited for a match was one more chance of finding one by luck.
        busier = np.maximum(usual_density[sighting] / candidates.crowding[state], 1)
        evidence = np.log(odds[state, rank] / busier) - 2 * np.log1p(linked["misses"])
        evidence[linked["hits"] == 1] = 0
        linked["evidence"] += evidence
        seen["fragment"][sighting] = linked["fragment"]
        seen["evidence"][sighting] = evidence
        states["misses"] += 1
        motion.correct(linked, found, interval)
        states.put(state, linked)

        velocities = linked["velocity"][linked["evidence"] > PROOF]
        if len(velocities):
            self.flow = Flow.of(velocities)
        self._flow_known = 4 * len(velocities) > len(seen)

    def _nearest(self, tree: KDTree, places: Points, count: int) -> LinkCandidates:
        count = min(count, tree.n)
        distance, sighting = tree.query(_plane(places), count if count > 1 else [1])
        square = distance**2
        local = (count - 1) / (np.pi * np.maximum(square[:, -1], self.diameter**2))
        return LinkCandidates(sighting, square, np.maximum(local, tree.n / math.prod(self.shape)))

    def _odds(self, seen: Sightings, candidates: LinkCandidates, before: Points) -> Floats:
        """How much likelier each candidate is as the state's bubble than as any other."""
        states = self._states
        variance = states["place_variance"][:, None] + seen["place_variance"][candidates.sighting]
        density = density_2d(candidates.square, variance) * (candidates.square < GATE**2 * variance)

        new = np.flatnonzero(states["hits"] == 1)
        if len(new):
            step = squared(seen["place"][candidates.sighting[new]] - before[new, None])
            reach = np.maximum(np.exp(states["log_size"][new, None]), self.diameter) ** 2
            stray = density_2d(step, reach) * (step < motion.GUESS_REACH**2 * reach)
            density[new] += STRAY_SHARE * (stray - density[new])
        place_odds: Floats = density / candidates.crowding[:, None]
        return place_odds * self._size_odds(states, seen, candidates.sighting)

    def _size_odds(self, states: motion.States, seen: Sightings, sighting: Indices) -> Floats:
        log_size = np.log(seen["d_px"])
        square = (log_size - math.log(self.diameter)) ** 2
        by_chance = density_1d(square, max(square.sum() / len(seen), MIN_SIZE_SPREAD**2))
        growth = log_size[sighting] - states["log_size"][:, None]
        variance = states["size_variance"][:, None] + seen["size_variance"][sighting]
        odds: Floats = density_of_growth(growth**2, variance) / by_chance[sighting]
        return odds

    def _guess_flow(self, tree: KDTree, seen: Sightings, interval: float) -> None:
        voters = self._states[self._states["misses"] == 0]
        if not len(voters):
            return
        voters = voters[:: math.ceil(len(voters) / MAX_VOTERS)]
        sighting = self._nearest(tree, voters["place"], GUESS_CANDIDATES).sighting
        steps = (seen["place"][sighting] - voters["place"][:, None]).ravel()
        odds = self._size_odds(voters, seen, sighting).ravel()
        if odds.any():
            self.flow = Flow.guess(steps, odds, self.diameter, interval)

    def _watch_for_jolt(self, linked: motion.States, found: Sightings, interval: float) -> None:
        """Count a frame in which most bubbles are far ahead of their place, or lost."""
        step = self.flow.speed * interval
        expected = np.count_nonzero(_well_followed(self._states))
        if expected < JOLT_WITNESSES or step < 1:
            return
        lead = ((found["place"] - linked["place"]) * np.conj(self.flow.velocity)).real
        punctual = _well_followed(linked) & (lead < 0.6 * step * self.flow.speed)
        if 3 * np.count_nonzero(punctual) < expected:
            self.jolts += 1

    def _forget(self) -> None:
        states = self._states
        size = np.exp(states["log_size"])
        rows, columns = self.shape
        in_view = np.abs(states["place"].real - columns / 2) < (columns + size) / 2
        in_view &= np.abs(states["place"].imag - rows / 2) < (rows + size) / 2
        patience = np.where(states["evidence"] > PROOF, MAX_MISSES, MAX_MISSES_UNPROVEN)
        # A slow bubble that has grown and is gone has left its nozzle. Waiting for it would catch
        # each of the next ones at that place.
        slow = np.abs(states["velocity"]) < SLOW * self.flow.speed
        patience[slow & (states["log_size"] - states["least_log_size"] > GROWN)] = 1
        certain = states["place_variance"] < (LOST_BEYOND * size) ** 2
        hopeful = in_view & certain & (states["misses"] <= patience)
        self._states = states.compress((states["misses"] == 0) | hopeful)


def _well_followed(states: motion.States) -> Flags:
    flags: Flags = (states["evidence"] > PROOF) & (states["misses"] == 0)
    return flags


def _plane(places: Points) -> Floats:
    return places.copy().view(np.float64).reshape(-1, 2)
