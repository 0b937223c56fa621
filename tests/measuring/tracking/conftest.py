"""Footage without pictures: true ellipses, spoiled as a detector spoils them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.tracking import Tracker
from bubblevision.simulation import Footage


def detected(truth, shape, scale, rng, faults=1.0):
    """Noise, bubbles lost at random or behind others, merged pairs and false finds."""
    parts = []
    for frame, rows in truth.groupby("frame").indices.items():
        x, y, d, major, minor = (
            truth[name].to_numpy()[rows]
            for name in ("x_px", "y_px", "d_px", "major_px", "minor_px")
        )
        place = x + 1j * y
        apart = np.abs(place[:, None] - place) + np.diag(np.full(len(d), np.inf))
        buried = ((d[:, None] + d) / 2 - apart) / d[:, None]  # 1: wholly behind the other
        unseen = buried.max(axis=1).clip(0, 1)
        lost = (unseen > rng.normal(0.8, 0.05, len(d))) & (d < d[buried.argmax(axis=1)])
        lost &= faults > 0
        # The larger of a merged pair is pulled towards the smaller, and swells.
        hider = buried.argmax(axis=1)[lost]
        size = np.ones(len(d))
        size[hider] = np.sqrt(1 + (1 - unseen[lost]) * (d[lost] / d[hider]) ** 2)
        place[hider] += 0.3 * (1 - unseen[lost]) * (place[lost] - place[hider])
        lost |= rng.random(len(d)) < 0.01 * faults
        lost |= (np.abs(x - shape[1] / 2) > shape[1] / 2) | (
            np.abs(y - shape[0] / 2) > shape[0] / 2
        )
        noise = faults * (0.1 + d * (0.004 + 0.05 * unseen))
        place += noise * (rng.normal(size=len(d)) + 1j * rng.normal(size=len(d)))
        size *= np.exp(noise / d * rng.normal(size=len(d)))
        found = np.column_stack(
            [place.real, place.imag, major * size, minor * size, 1 - unseen / 2]
        )
        false = found[rng.random(len(d)) < 0.005 * faults].copy()
        false[:, :2] = rng.uniform(0, shape[::-1], (len(false), 2))
        both = np.concatenate([found[~lost], false])
        parts.append(np.column_stack([np.full(len(both), frame), both]))
    names = ["frame", "x_px", "y_px", "major_px", "minor_px", "outline_seen"]
    return selected(pd.DataFrame(np.concatenate(parts), columns=names), shape, scale)


def selected(rows, shape, scale):
    """The columns that measuring and selection add, for bubbles that lie level."""
    rows = rows.astype({"frame": int}).sort_values("frame", kind="stable", ignore_index=True)
    room_x = shape[1] / 2 - (rows.x_px - (shape[1] - 1) / 2).abs()
    room_y = shape[0] / 2 - (rows.y_px - (shape[0] - 1) / 2).abs()
    d = np.cbrt(rows.major_px**2 * rows.minor_px)
    return rows.assign(
        score=0.9,
        outline_seen=rows.get("outline_seen", 1.0),
        d_px=d,
        x=(rows.x_px + 0.5) * (scale or 1),
        y=(rows.y_px + 0.5) * (scale or 1),
        d=d * (scale or 1),
        d_mm=d * (scale or np.nan) * 1000,
        aspect_ratio=rows.minor_px / rows.major_px,
        accepted=(room_x > rows.major_px / 2) & (room_y > rows.minor_px / 2),
        countable=(room_x > 0) & (room_y > 0),
    )


def follow(
    rows, shape, *, fps=None, scale=None, uncertainty=None, frames=None, times=None, chunk=64
):
    frames = np.arange(rows.frame.max() + 1) if frames is None else np.asarray(frames)
    tracker = Tracker(shape, fps=fps, scale=scale and Scale(scale, scale, uncertainty))
    marks = []
    for start in range(0, len(frames), chunk):
        some = slice(start, start + chunk)
        chunk_times = None if times is None else times[some]
        marks.append(tracker.add(rows[rows.frame.isin(frames[some])], frames[some], chunk_times))
    tracks = tracker.finish()
    rows = rows[rows.frame.isin(frames)]
    track, reason = tracks.label(np.concatenate(marks), rows)
    rows = rows.assign(track=track, reason=reason)
    return SimpleNamespace(
        tracks=tracks,
        rows=rows,
        table=tracks.table(),
        velocity=tracks.velocity(),
        flux=tracks.flux(),
    )


def film(scene, duration, fps, scale=1.25e-4, faults=1.0):
    footage = Footage(scene, duration)
    truth = pd.concat(footage.frames(fps, scale), ignore_index=True)
    shape = scene.shape(scale)
    rows = detected(truth, shape, scale, np.random.default_rng(scene.seed), faults)
    return SimpleNamespace(footage=footage, truth=truth, rows=rows, shape=shape, scale=scale)


@pytest.fixture(scope="session")
def studio():
    return SimpleNamespace(film=film, follow=follow, selected=selected, detected=detected)
