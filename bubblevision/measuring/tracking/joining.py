"""Joins fragments across occlusions that were too long for the linker.

Unlike the linker, this step knows the bubble's size and mean velocity before and after the gap.
"""

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Indices
from bubblevision.measuring.tracking.groups import Groups
from bubblevision.measuring.tracking.linker import MIN_SIZE_SPREAD, Linker
from bubblevision.measuring.tracking.odds import best_links, density_1d, density_of_growth
from bubblevision.measuring.tracking.sightings import Sightings

FRAGMENT = np.dtype(
    [
        ("start", np.complex128),
        ("end", np.complex128),
        ("velocity", np.complex128),
        ("start_time", np.float64),
        ("end_time", np.float64),
        ("start_log_size", np.float64),
        ("end_log_size", np.float64),
        ("size_variance", np.float64),
    ]
)
Fragments = NDArray[np.void]

# The longest gap, in diameters that the swarm travels meanwhile.
MAX_GAP_TRAVEL = 12.0
MAX_GAP_FRAMES = 1000
# Standard deviations of the miss: a share of the diameter, plus a share of the way travelled
# along the path and across it. A zigzag swings back, which bounds the miss across.
MISS = 0.15
MISS_ALONG = 0.06
MISS_ACROSS = 0.25
MAX_MISS_ACROSS = 0.8
# A fragment this many diameters long tells as much about its mean velocity as the swarm does.
TELLING_LENGTH = 1.0
# The odds needed for a join, against a bubble of any size turning up there by chance.
MIN_ODDS = 1.0
RESTING = 0.15  # of the swarm's speed
BLOCK = 128


def longest_gap(linker: Linker) -> float:
    """The time after which an ended fragment can no longer be continued."""
    speed = linker.flow.speed
    if not speed > 0:
        return 0.0
    return min(MAX_GAP_TRAVEL * linker.diameter / speed, MAX_GAP_FRAMES * linker.shortest_interval)


def describe(seen: Sightings, groups: Groups) -> Fragments:
    fragments = np.zeros(len(groups), FRAGMENT)
    log_size, trust = np.log(seen["d_px"]), seen["size_variance"] ** -2.0
    progress = (groups.rank + 0.5) / groups.size[groups.of]
    ends = (("start", groups.first, 1 - progress), ("end", groups.last, progress))
    for name, rows, nearness in ends:
        fragments[f"{name}_log_size"] = groups.mean(log_size, trust * nearness**2)
        fragments[name] = seen["place"][rows]
        fragments[f"{name}_time"] = seen["time"][rows]
    line = groups.line(seen["time"], seen["place"], 1 / seen["place_variance"])
    fragments["velocity"] = np.nan_to_num(line.velocity)
    fragments["size_variance"] = groups.min(seen["size_variance"])
    return fragments


def find_joins(
    fragments: Fragments, ended: Flags, started: Flags, linker: Linker
) -> tuple[Indices, Indices]:
    """Pairs of an `ended` fragment and the `started` one that continues it."""
    ends, starts = np.flatnonzero(ended), np.flatnonzero(started)
    pauses = np.array([start for start, _ in linker.pauses])
    found = [(ends[:0], starts[:0], np.empty(0))]
    for block in range(0, len(ends), BLOCK):
        some = ends[block : block + BLOCK]
        gap = fragments["start_time"][starts] - fragments["end_time"][some, None]
        row, column = np.nonzero((gap > 0) & (gap < longest_gap(linker)))
        a, b = some[row], starts[column]
        odds = _odds(fragments[a], fragments[b], linker) / MIN_ODDS
        takes = np.searchsorted(pauses, [fragments["end_time"][a], fragments["start_time"][b]])
        likely = (odds > 1) & (takes[0] == takes[1])
        found.append((a[likely], b[likely], np.log(odds[likely])))
    a, b, gain = (np.concatenate(part) for part in zip(*found, strict=True))
    links = best_links(a, b, gain)
    return a[links], b[links]


def _odds(a: Fragments, b: Fragments, linker: Linker) -> Floats:
    size = np.exp((a["end_log_size"] + b["start_log_size"]) / 2)
    time_a, time_b = a["end_time"] - a["start_time"], b["end_time"] - b["start_time"]
    time_swarm = TELLING_LENGTH * size / linker.flow.speed if len(a) else size
    velocity = (
        a["velocity"] * time_a + b["velocity"] * time_b + linker.flow.velocity * time_swarm
    ) / (time_a + time_b + time_swarm)
    way = velocity * (b["start_time"] - a["end_time"])
    miss = (b["start"] - a["end"] - way) * np.exp(-1j * np.angle(way)) / size
    travel = np.abs(way) / size
    along = (MISS + MISS_ALONG * travel) ** 2
    across = (MISS + np.minimum(MISS_ACROSS * travel, MAX_MISS_ACROSS)) ** 2
    size_variance = a["size_variance"] + b["size_variance"]
    size_odds = density_of_growth((a["end_log_size"] - b["start_log_size"]) ** 2, size_variance) * (
        np.sqrt(2 * np.pi) * MIN_SIZE_SPREAD
    )
    # By chance, about one fragment starts in a square of this many diameters during such a gap.
    elbow_room = 10.0
    odds: Floats = density_1d(miss.real**2, along) * density_1d(miss.imag**2, across) * size_odds
    # What rested and is gone, such as gas at a nozzle, is no bubble that starts elsewhere.
    rested = np.abs(a["velocity"]) < RESTING * linker.flow.speed
    rested &= np.abs(b["start"] - a["end"]) > size / 2
    odds[rested & (np.abs(b["velocity"]) > 2 * RESTING * linker.flow.speed)] = 0
    return odds * elbow_room**2
