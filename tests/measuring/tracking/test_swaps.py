"""Two like bubbles that meet, are seen as one, and part the way they came."""

import numpy as np
import pandas as pd
import pytest

from bubblevision.measuring.tracking import open_tracks, tracker

SHAPE = (1400, 900)
FRAMES = np.arange(160)
SIZES, SPEEDS = (24.0, 25.5), (7.8, 8.2)


def bubble(number, x, y, d):
    return pd.DataFrame({"frame": FRAMES, "bubble": number, "x_px": x, "y_px": y, "major_px": d})


def meeting(studio, *, crossing):
    lag = FRAMES - 60
    aside = 1.5 * (lag if crossing else np.abs(lag)).clip(-25, 25)
    pair = [
        bubble(k, 100 + side * aside, 860 - speed * lag, d)
        for k, (side, speed, d) in enumerate(zip((-1, 1), SPEEDS, SIZES, strict=True))
    ]
    merged = np.abs(lag) < 4
    pair[0].loc[merged, ["x_px", "y_px", "major_px", "bubble"]] = np.column_stack(
        np.broadcast_arrays(100, 860 - 8 * lag[merged], 27, -1)
    )
    others = [bubble(k, 100 * k, 1300 + 5 * k - 8 * FRAMES, 20.0 + k) for k in range(2, 8)]
    rows = pd.concat([pair[0], pair[1][~merged], *others])
    rows[["x_px", "y_px", "major_px"]] += np.random.default_rng(0).normal(0, 0.1, (len(rows), 3))
    rows["outline_seen"] = np.where((rows.bubble < 2) & rows.frame.between(50, 70), 0.6, 1.0)
    return studio.selected(rows.assign(minor_px=rows.major_px), SHAPE, None)


def tracks_per_bubble(found):
    return found.rows[found.rows.bubble >= 0].groupby("bubble").track.nunique().tolist()


@pytest.mark.parametrize("batch_rows", [50_000, 100], ids=["at once", "while streaming"])
@pytest.mark.parametrize("crossing", [False, True], ids=["turning back", "crossing"])
def test_each_keeps_its_track_size_and_speed(studio, monkeypatch, crossing, batch_rows):
    monkeypatch.setattr(tracker, "BATCH_ROWS", batch_rows)
    found = studio.follow(meeting(studio, crossing=crossing), SHAPE)
    assert tracks_per_bubble(found) == [1] * 8
    pair = found.table.set_index("track").loc[found.rows.groupby("bubble").track.first()[[0, 1]]]
    assert pair.d_px.tolist() == pytest.approx(SIZES, rel=0.003)
    assert pair.rise_velocity_px_frame.tolist() == pytest.approx(SPEEDS, rel=0.001)
    assert found.rows.track.value_counts().sort_index().tolist() == found.table.frames.tolist()


def test_the_meeting_misleads_the_linker_alone(studio, monkeypatch):
    monkeypatch.setattr(open_tracks, "untangle", lambda *_, since: None)
    found = studio.follow(meeting(studio, crossing=False), SHAPE)
    assert tracks_per_bubble(found)[:2] == [2, 2]
