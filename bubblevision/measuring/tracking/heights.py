"""Rise velocity against height, from the steps of the tracks within each band of the frame."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.tracking.overview import Overview
from bubblevision.measuring.tracking.sightings import Sightings
from bubblevision.measuring.tracking.statistics import known

BANDS = 20
SUMS = 6


class HeightBand(TypedDict):
    """The mean is over the bubbles in the band, and `sd` is the scatter between their tracks."""

    y_px: float  # of the band's middle, down from the top
    height_mm: float | None  # the same, up from the frame's lower edge
    tracks: int
    mean_m_s: float | None
    sd_m_s: float | None
    mean_px_frame: float
    sd_px_frame: float | None


def band_sums(seen: Sightings, tracks: pd.DataFrame, rows: int) -> Floats:
    """For each band (SUMS, BANDS): the tracks, their time, and the sums of time x v and time x v^2.

    The last two are given in pixels, and again in the liquid.

    `tracks` is what `measure` made of `seen`, and `rows` is the frame's height.
    """
    free = tracks[tracks["listed"] & (tracks["reason"] == "")]
    track = pd.Index(free["fragment"]).get_indexer(seen["fragment"])
    used = np.flatnonzero((track >= 0) & seen["accepted"])
    track, time, y = track[used], seen["time"][used], seen["place"].imag[used]
    moving = time > free["free_from"].to_numpy()[track]
    moving &= time < free["free_until"].to_numpy()[track]
    steps = np.flatnonzero((np.diff(track) == 0) & moving[:-1] & moving[1:])
    band = np.clip((y[steps] + y[steps + 1] + 1) / 2 / rows * BANDS, 0, BANDS - 1).astype(np.intp)
    visits, visit = np.unique(track[steps] * BANDS + band, return_inverse=True)
    duration, risen_px, risen = (
        np.bincount(visit, np.diff(values)[steps])
        for values in (time, -y, -seen["position"].imag[used])
    )
    terms = (None, duration, risen_px, risen_px**2 / duration, risen, risen**2 / duration)
    return np.array([np.bincount(visits % BANDS, term, BANDS) for term in terms], float)


def by_height(recordings: Sequence[Overview]) -> list[HeightBand]:
    """From the top down. Recordings are pooled where their bands are the same."""
    # Sums in pixels per frame, then in metres per second, which need a frame rate and a scale.
    pooled: dict[tuple[float, float], Floats] = {}
    for one in recordings:
        if one.reliable and one.band_sums is not None:
            tracks, time, first, second, *in_liquid = one.band_sums
            rate = one.fps or 1
            in_frames = [tracks, time * rate, first, second / rate]
            in_seconds = np.array([time, *in_liquid]) * (rate if one.fps and one.scale else 0)
            for band in np.flatnonzero(tracks).tolist():
                key = (band + 0.5) / BANDS * one.shape[0], float(one.shape[0])
                pooled[key] = pooled.get(key, 0) + np.vstack([in_frames, in_seconds])[:, band]
    scale = recordings[0].scale
    metres = scale.y if scale else math.nan
    bands: list[HeightBand] = []
    for (depth, rows), sums in sorted(pooled.items()):
        (mean, sd), (per_second, sd_per_second) = (
            _mean_and_sd(sums[0], *part) for part in (sums[1:4], sums[4:])
        )
        bands.append(
            {
                "y_px": depth - 0.5,
                "height_mm": known((rows - depth) * metres * 1000),
                "tracks": int(sums[0]),
                "mean_m_s": known(per_second),
                "sd_m_s": known(sd_per_second),
                "mean_px_frame": float(mean),
                "sd_px_frame": known(sd),
            }
        )
    return bands


def _mean_and_sd(tracks: float, weight: float, first: float, second: float) -> tuple[float, float]:
    if not weight:
        return math.nan, math.nan
    mean = first / weight
    variance = max(second / weight - mean**2, 0) * tracks / (tracks - 1) if tracks > 1 else math.nan
    return mean, math.sqrt(variance)
