"""Finds the nozzles and other sites at which bubbles grow, and when each bubble leaves.

A site is a place where tracks begin, and where their bubbles stay before they rise. Tracks also
begin at the frame's edge, or behind an obstacle, but those bubbles do not stay. A nozzle may hide
the stay; the site then shows in bubbles that still swell as they start to rise.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import GROWING, Flags, Points
from bubblevision.measuring.tracking.attached import GROWTH, MIN_DELAY
from bubblevision.measuring.tracking.groups import Groups, ratio
from bubblevision.measuring.tracking.sightings import Sightings

# Lengths are in diameters. A bubble is timed when it has risen this far, since it then moves
# fast and has a clean outline.
CLEAR = 1.25
# The time that this takes it after it has left: at least, usually and at most. The unit is the
# time in which it later rises a diameter.
MIN_LAG, USUAL_LAG, MAX_LAG = 0.5, 1.5, 2.0
# The tracks of one site start within this distance sideways, and within this one in height.
REACH = (0.6, 2.0)
# The neck and the mirror image of a growing bubble lie within this distance of it.
BENEATH = 1.3
# Between these shares of its final volume, a bubble is well outlined and surely still grows.
UNFINISHED = (0.3, 0.87)
# A young bubble's aspect ratio is at least this share of its later one.
ROUNDNESS = 0.9
# Fewer bubbles than this make a site only if they are this share of all: in a large swarm, a
# wrong link now and then looks like a detachment.
MIN_BUBBLES, MIN_SHARE = 3, 0.1


class Sites(NamedTuple):
    """In the recording's units of length and time."""

    detachments: pd.DataFrame  # a row for each: site, fragment, time, interval, d, d_px, place
    growth: pd.DataFrame  # sightings before a detachment: its fragment, `before` it, and d


def departures(seen: Sightings, table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """How each track of `table` starts, and its sightings until it has risen a diameter."""
    seen = seen.compress(np.isin(seen["fragment"], table["fragment"]))
    tracks = Groups(seen["fragment"])
    time, place, d = seen["time"], seen["place"], table["d_px"].to_numpy()
    risen = (place.imag[tracks.first][tracks.of] - place.imag) / d[tracks.of]
    after = tracks.first_where(risen > CLEAR)
    leaves = (risen[after] > CLEAR) & ((table["reason"] == "") & table["listed"]).to_numpy(bool)
    back = ratio(risen[after] - CLEAR, risen[after] - risen[after - 1])
    cleared = np.where(leaves, time[after] - back * (time[after] - time[after - 1]), np.nan)
    pace = ratio(d, table["rise_px"].to_numpy())  # the time to rise one diameter
    grows = (table["reason"] == GROWING).to_numpy()
    # The time that a track loses against a bubble that rises freely.
    stay = np.where(grows, time[tracks.last], cleared - CLEAR * pace) - time[tracks.first]
    # A bubble on a level nozzle grows sideways, so its place is where it starts to rise.
    x = place.real[tracks.first_where(risen > CLEAR / 3)]
    # What comes out from behind an obstacle swells too, but it starts flatter than it ends.
    first = seen[tracks.first]
    swells = first["accepted"] & (GROWTH * first["d_px"] < d) & (stay > 0)
    swells &= first["aspect_ratio"] > ROUNDNESS * table["aspect_ratio"].to_numpy()
    starts = table[["fragment", "d", "d_px"]].assign(
        place=x + 1j * place.imag[tracks.first],
        cleared=cleared,
        pace=pace,
        stay=stay,
        grows=grows,
        swells=swells,
        began=time[tracks.first],
    )
    early = (tracks.rank < (after - tracks.first)[tracks.of]) & (risen < 1) & seen["accepted"]
    early &= (grows | leaves)[tracks.of]
    growth = pd.DataFrame({name: seen[name][early] for name in ("fragment", "time", "d")})
    growth["seated"] = risen[early] < CLEAR / 4
    return starts[grows | np.isfinite(cleared + pace)], growth


def find_sites(
    starts: pd.DataFrame, growth: pd.DataFrame, start: float, pauses: list[tuple[float, float]]
) -> Sites:
    """`starts` and `growth` are those of `departures`, for a recording that begins at `start`."""
    place, d, grows = (starts[name].to_numpy() for name in ("place", "d_px", "grows"))
    stays = grows | (starts["stay"] > MIN_DELAY * starts["pace"]).to_numpy()
    swells = swelling(starts)
    stays = stays | swells
    unused, found = np.ones(len(starts), bool), []
    for seed in np.flatnonzero(stays)[np.argsort(grows[stays], kind="stable")]:
        if not unused[seed]:
            continue
        near = unused & _near(place, place[seed], d[seed])
        middle = complex(np.median(place[near].real), np.median(place[near].imag))
        near = unused & _near(place, middle, np.median(d[near]))
        unused &= ~near
        leaving = starts[near & ~grows]
        needed = MIN_DELAY * leaving["pace"][leaving["began"] > start].sum()
        # Dirt that flickers is much smaller than the bubbles whose tracks it breaks.
        stay = starts["stay"][near & (d > leaving["d_px"].median() / 2)].sum()
        born = swells[near & ~grows & (starts["began"] > start).to_numpy()]
        if stay > needed or (len(leaving) > 1 and born.any() and born.mean() >= 0.5):
            found.append(_site(starts[near], growth, start, pauses))
    if sum(len(site.detachments) for site in found) < MIN_SHARE * np.count_nonzero(~grows):
        found = [site for site in found if len(site.detachments) >= MIN_BUBBLES]
    found = [site for site in found if len(site.detachments)]
    found.sort(key=lambda site: site.detachments["place"].iloc[0].real)
    return joined(found)


def swelling(starts: pd.DataFrame) -> Flags:
    """Tracks that swell at their start, with no bubbles coming from below that could hide them."""
    place, d = starts["place"].to_numpy(), starts["d_px"].to_numpy()
    swells: Flags = starts["swells"].to_numpy(bool, copy=True)
    for track in np.flatnonzero(swells):
        off = (place - place[track]) / d[track]
        swells[track] = not np.any((np.abs(off.real) < 2 * REACH[0]) & (off.imag > REACH[1]))
    return swells


def joined(parts: list[Sites]) -> Sites:
    """The sites of all `parts`, numbered in turn."""
    parts = [part for part in parts if len(part.detachments)]
    if not parts:
        return Sites(pd.DataFrame(), pd.DataFrame())
    firsts = np.cumsum([0, *(part.detachments["site"].max() + 1 for part in parts[:-1])])
    numbered = [
        part.detachments.assign(site=part.detachments["site"] + first)
        for part, first in zip(parts, firsts, strict=True)
    ]
    return Sites(pd.concat(numbered, ignore_index=True), pd.concat(part.growth for part in parts))


def beneath_growing(table: pd.DataFrame) -> Flags:
    """Tracks that start and end just below a growing bubble: its neck, or its mirror image."""
    ends = table[["start_place", "end_place"]].to_numpy(complex)
    grown = table[(table["start_reason"] == GROWING) & np.isfinite(table["free_from"])]
    beneath = np.zeros(len(table), bool)
    short = np.flatnonzero(np.abs(ends[:, 1] - ends[:, 0]) < BENEATH * grown["d_px"].max())
    start, end = (table[name].to_numpy()[short] for name in ("start", "end"))
    for site, d, since, until in grown[["start_place", "d_px", "start", "free_from"]].to_numpy():
        off = (ends[short] - site) / d.real
        below = (np.abs(off) < BENEATH) & (off.imag > 0)
        beneath[short] |= below.all(axis=1) & (start < until.real) & (end > since.real)
    return beneath


def at_a_mouth(sites: Sites, places: Points) -> Flags:
    """Whether each place is in a site's mouth, or just beneath it."""
    found = np.zeros(len(places), bool)
    if len(sites.detachments):
        for _, rows in sites.detachments.groupby("site"):
            off = (places - rows["place"].iloc[0]) / rows["d_px"].median()
            found |= (np.abs(off.real) < REACH[0]) & (off.imag > -CLEAR / 4) & (off.imag < BENEATH)
    return found


def _near(places: Points, site: complex, d: float) -> Flags:
    off = (places - site) / d
    near: Flags = (np.abs(off.real) < REACH[0]) & (np.abs(off.imag) < REACH[1])
    return near


def _site(
    starts: pd.DataFrame, growth: pd.DataFrame, start: float, pauses: list[tuple[float, float]]
) -> Sites:
    rows = starts[~starts["grows"]]
    place, pace = rows["place"].to_numpy(), rows["pace"].median()
    mouth = complex(np.median(place.real), np.quantile(starts["place"].to_numpy().imag, 0.75))
    if starts["grows"].any():
        mouth = complex(mouth.real, np.median(starts["place"][starts["grows"]].to_numpy().imag))
    # A track may pick its bubble up late, so all are timed at one height.
    rows = rows.assign(time=rows["cleared"] - (mouth.imag - place.imag) / rows["d_px"] * pace)
    rows = rows.sort_values("time")
    # Two bubbles cannot be at one place; that is one bubble in two tracks.
    rows = rows[np.diff(rows["time"], prepend=-np.inf) > pace / 2]
    growth = growth[growth["fragment"].isin(starts["fragment"])]
    time = rows["time"].to_numpy() - _lag(rows, growth, pace)
    take = np.searchsorted([end for _, end in pauses], rows["cleared"])
    interval = np.where(np.diff(take, prepend=-1) == 0, np.diff(time, prepend=np.nan), np.nan)
    rows = rows[["fragment", "d", "d_px"]].assign(site=0, time=time, interval=interval, place=mouth)

    # Gas in the mouth belongs to the next bubble to leave, whichever track it is in.
    own = pd.Index(rows["fragment"]).get_indexer(growth["fragment"])
    # But a full bubble just after a detachment is the one that has left.
    full = (growth["d"] / rows["d"].median()) ** 3 > UNFINISHED[1]
    just = np.fmin(MAX_LAG * pace, rows["interval"].min() / 2)
    following = np.searchsorted(time, growth["time"] - just * full)
    is_own = (own >= 0) & (own <= following)
    before = np.append(time, np.nan)[np.where(is_own, own, following)] - growth["time"].to_numpy()
    growth = growth[["d"]].assign(before=before)[is_own | growth["seated"]].dropna()
    # Smaller outlines at the same moment are the bubble's bright core, or the nozzle's tip.
    growth = growth.sort_values("d", ascending=False).drop_duplicates("before").sort_index()
    # One that left just before the footage began still starts the first interval.
    return Sites(rows[time >= start], growth)


def _lag(rows: pd.DataFrame, growth: pd.DataFrame, pace: float) -> float:
    """The usual time from the end of a bubble's growth until it is clear."""
    clear, time = rows["time"].to_numpy(), growth["time"].to_numpy()
    share = (growth["d"] / rows["d"].median()).to_numpy() ** 3
    telling = (share > UNFINISHED[0]) & (share < UNFINISHED[1])
    if not telling.any():
        return USUAL_LAG * pace
    period = np.median(np.diff(clear)) if len(clear) > 1 else clear[0] - time.min()
    # At a steady flow, the volume that is still missing tells the time that is still needed.
    grown = (time + (1 - share) * period)[telling]
    nearest = np.searchsorted((clear[1:] + clear[:-1]) / 2, grown + USUAL_LAG * pace)
    return float(np.clip(np.median(clear[nearest] - grown), MIN_LAG * pace, MAX_LAG * pace))
