"""Amplitude and frequency of the sideways swing."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.tracking.groups import Groups, ratio

SAMPLES = 128
# The numbers of swings per track that are tried.
CYCLES = np.geomspace(1.0, SAMPLES / 4, 500)
# A swing is reported if the track holds this many, each seen in this many frames, and if it
# explains this share of the departure from a straight path.
MIN_CYCLES = 1.25
MIN_SIGHTINGS_PER_CYCLE = 4
MIN_SIGHTINGS = 12
MIN_EXPLAINED = 0.7
MIN_AMPLITUDE_PX = 0.5


class Zigzag(NamedTuple):
    """For each track; NaN where no swing can be told."""

    amplitude: Floats
    frequency: Floats
    drift: Floats


def fit_zigzag(time: Floats, x: Floats, weights: Floats, tracks: Groups, pixel: float) -> Zigzag:
    """Fit x = a + drift t + amplitude sin(2 pi frequency t + phase) to each track."""
    if not len(tracks):
        return Zigzag(time, time, time)
    duration = time[tracks.last] - time[tracks.first]
    progress = (time - time[tracks.first][tracks.of]) / duration[tracks.of]
    cycles = _strongest_swing(progress, x, tracks)

    angle = 2 * np.pi * cycles[tracks.of] * progress
    terms = np.stack([np.ones_like(angle), progress, np.sin(angle), np.cos(angle)], axis=1)
    weighted = terms * weights[:, None]
    normal = np.stack([tracks.sum(weighted * term[:, None]) for term in terms.T], axis=1)
    # The tiny ridge lets a track with too few rows be solved; it is turned down below.
    normal += 1e-12 * normal[:, :1, :1] * np.eye(4)
    fit = np.linalg.solve(normal, tracks.sum(weighted * x[:, None])[..., None])[..., 0]

    line = tracks.line(progress, x.astype(np.complex128), weights)
    straight = line.place[tracks.of] + line.velocity[tracks.of] * (progress - line.time[tracks.of])
    unexplained = ratio(
        tracks.sum(weights * (x - (terms * fit[tracks.of]).sum(axis=1)) ** 2),
        tracks.sum(weights * (x - straight.real) ** 2),
    )
    amplitude = np.hypot(fit[:, 2], fit[:, 3])
    found = (cycles >= MIN_CYCLES) & (unexplained < 1 - MIN_EXPLAINED)
    found &= tracks.size >= np.maximum(MIN_SIGHTINGS, MIN_SIGHTINGS_PER_CYCLE * cycles)
    found &= amplitude > MIN_AMPLITUDE_PX * pixel
    # Half a swing could hide in a longer gap.
    steps = np.diff(progress, prepend=0)
    found &= tracks.max(steps) * cycles < 0.5
    values = (amplitude, cycles / duration, fit[:, 1] / duration)
    return Zigzag(*(np.where(found, value, np.nan) for value in values))


def _strongest_swing(progress: Floats, x: Floats, tracks: Groups) -> Floats:
    # Laid end to end on one axis, all tracks are resampled in a single call.
    grid = 2 * np.arange(len(tracks))[:, None] + np.linspace(0, 1, SAMPLES)
    even = np.interp(grid, 2 * tracks.of + progress, x)
    power = ((even @ _waves()).reshape(len(tracks), len(CYCLES), 2) ** 2).sum(axis=2)
    best: Floats = CYCLES[power.argmax(axis=1)]
    return best


@cache
def _waves() -> Floats:
    """For each frequency a sine and a cosine, orthonormal to each other and to a straight line."""
    progress = np.linspace(0, 1, SAMPLES)
    angle = 2 * np.pi * CYCLES[:, None] * progress
    terms = np.stack(np.broadcast_arrays(1.0, progress, np.sin(angle), np.cos(angle)), axis=2)
    waves = np.linalg.qr(terms).Q[:, :, 2:]
    return waves.transpose(1, 0, 2).reshape(SAMPLES, -1)
