"""What is measured along tracks, on paths written down by formula."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.sizing import Sampling
from bubblevision.measuring.tracking import Tracker, Tracks
from bubblevision.measuring.tracking.attached import attachment
from bubblevision.measuring.tracking.groups import Groups
from bubblevision.measuring.tracking.sightings import SIGHTING
from bubblevision.simulation import Scene

SHAPE = (600, 400)
FRAME = np.arange(150)


def path(x, y, d=20.0, frame=FRAME):
    return pd.DataFrame({"frame": frame, "x_px": x, "y_px": y, "major_px": d, "minor_px": d})


def rising(x=350.0):
    return path(x, 560 - 3.0 * FRAME)


@pytest.fixture
def follow(studio):
    def follow(*paths, shape=SHAPE, scale=None, **options):
        rows = studio.selected(pd.concat(paths), shape, scale)
        return studio.follow(rows, shape, scale=scale, **options)

    return follow


def test_one_zigzagging_bubble_in_si(follow):
    time = FRAME / 500
    x = 100 + 0.2 * FRAME + 12 * np.sin(2 * np.pi * 8 * time + 1)
    found = follow(path(x, 560 - 3.0 * FRAME), fps=500, scale=2e-4)
    water = {"liquid_density": 1000, "liquid_viscosity": 1e-3, "surface_tension": 0.072}
    (track,) = found.tracks.table(**water).itertuples()
    assert (track.frames, track.crossings) == (150, 1)
    assert track.d_mm == pytest.approx(4)
    assert track.rise_velocity_m_s == pytest.approx(0.3)
    assert track.sideways_velocity_m_s == pytest.approx(0.02, rel=0.02)
    assert track.zigzag_amplitude_mm == pytest.approx(2.4, rel=0.01)
    assert track.zigzag_frequency_hz == pytest.approx(8, rel=0.01)
    assert track.reynolds == pytest.approx(1200)
    assert track.eotvos == pytest.approx(2.179, rel=1e-3)
    assert found.flux["gas_flow_m3_s"] == pytest.approx(33.51e-9 / time[-1], rel=1e-3)
    assert found.velocity["mean_interval_m_s"] is None


def test_each_axis_has_its_own_scale(studio):
    tracker = Tracker(SHAPE, fps=100, scale=Scale(1e-4, 3e-4))
    rows = studio.selected(path(50.0 + FRAME, 560 - 3.0 * FRAME), SHAPE, 2e-4)
    tracker.add(Sampling(Scale(1e-4, 3e-4)).measured(rows.assign(angle_deg=0.0)), FRAME)
    (track,) = tracker.finish().table().itertuples()
    assert (track.sideways_velocity_m_s, track.rise_velocity_m_s) == pytest.approx((0.01, 0.09))


def test_without_scale_or_rate_speeds_are_in_pixels_per_frame_of_the_recording(follow):
    found = follow(rising(), frames=FRAME[::2])
    assert found.velocity["mean_px_frame"] == pytest.approx(3)
    assert found.velocity["mean_m_s"] is None
    assert found.flux["unit"] == "px"
    assert found.flux["gas_flow_m3_s"] is None
    json.dumps([found.velocity, found.flux, found.tracks.details()], allow_nan=False)


def test_no_zigzag_is_read_into_noise_or_half_a_swing(follow):
    noise = np.random.default_rng(0).normal(0, 1, len(FRAME))
    found = follow(rising(100 + noise), rising(250 + 12 * np.sin(FRAME / 50)), fps=500, scale=2e-4)
    assert len(found.table) == 2
    assert found.table.zigzag_frequency_hz.isna().all()


def test_zigzags_in_a_swarm(studio):
    film = studio.film(Scene(height=0.12, cover=0.03), 1.0, 200)
    found = studio.follow(film.rows, film.shape, fps=200, scale=film.scale)
    first = found.rows.dropna(subset="track").groupby("track").nth(10)
    pairs = first.merge(film.truth, on="frame")
    pairs = pairs[np.hypot(pairs.x_px_x - pairs.x_px_y, pairs.y_px_x - pairs.y_px_y) < 2]
    both = pairs[["track", "bubble"]].merge(found.table).merge(film.footage.bubbles, on="bubble")
    for name in ("zigzag_amplitude_mm", "zigzag_frequency_hz"):
        error = (both[f"{name}_x"] / both[f"{name}_y"] - 1).dropna()
        assert len(error) > 0.5 * len(both)
        assert error.abs().quantile(0.9) < 0.05


@pytest.mark.parametrize("persistence", [0, 0.8])
def test_the_velocity_error_is_the_scatter_that_occurs(follow, persistence):
    rng = np.random.default_rng(0)
    frame = FRAME[:60]
    noise = lfilter([0.3], [1, -persistence], rng.normal(size=(150, 80)))[:, 20:]
    paths = [path(50.0 + 60 * i, 500 - 3 * frame + n, frame=frame) for i, n in enumerate(noise)]
    table = follow(*paths, shape=(600, 9100), fps=1000, scale=1e-3).table
    stated = np.sqrt((table.rise_velocity_error_m_s**2).mean())
    assert table.rise_velocity_m_s.std() == pytest.approx(stated, rel=0.3)


def test_a_bubble_hidden_for_six_diameters_keeps_its_track(follow):
    hidden = rising(100.0).query("not 50 <= frame < 90")
    assert sorted(follow(hidden, rising()).table.frames) == [110, 150]


def test_stuck_bubbles_are_flagged_even_when_they_are_the_majority(follow):
    rng = np.random.default_rng(0)
    stuck = [
        path(x + rng.normal(0, 0.3, 150), 300 + rng.normal(0, 0.3, 150)) for x in (50, 99, 150)
    ]
    found = follow(*stuck, rising())
    assert sorted(found.table.reason) == ["", "stuck", "stuck", "stuck"]
    assert (found.rows.reason == np.where(found.rows.x_px < 300, "stuck", "")).all()
    assert found.velocity["mean_px_frame"] == pytest.approx(3)
    assert (found.velocity["stuck"], found.flux["n"]) == (3, 1)


def test_a_slow_small_bubble_is_not_stuck(follow):
    found = follow(path(100.0, 300 - 0.15 * FRAME, d=6.0), rising())
    assert (found.rows.reason == "").all()
    assert sorted(found.table.rise_velocity_px_frame) == pytest.approx([0.15, 3])


@pytest.mark.parametrize("backwards", [False, True], ids=["released", "caught"])
def test_only_the_free_part_of_a_track_is_measured(follow, backwards):
    y = 500 - 3.0 * np.maximum(FRAME - 80, 0)
    found = follow(path(100.0, y, frame=FRAME[::-1] if backwards else FRAME))
    (track,) = found.table.itertuples()
    assert track.rise_velocity_px_frame == pytest.approx(-3 if backwards else 3)
    assert (found.rows.reason[found.rows.y_px == 500] == "stuck").all()
    assert (found.rows.reason[found.rows.y_px < 480] == "").all()


def test_bubbles_growing_on_a_nozzle_count_only_once_they_are_free(follow):
    def from_nozzle(birth):
        age = FRAME[birth:] - birth
        d = 30 * np.cbrt(np.minimum((age + 1) / 55, 1))
        return path(200.0, 560 - d / 2 - 3 * np.maximum(age - 55, 0), d, FRAME[birth:])

    found = follow(from_nozzle(0), from_nozzle(60), from_nozzle(120))
    assert found.table.reason.tolist() == ["", "", "growing"]
    assert found.table.d_px[:2].tolist() == pytest.approx([30, 30])
    assert found.velocity["mean_px_frame"] == pytest.approx(3)
    assert (found.rows.reason[found.rows.d_px < 29] == "growing").mean() > 0.98


def test_fast_bubbles_weigh_more_at_a_level_than_in_a_volume(studio):
    scene = Scene(width=0.012, height=0.008, dg=4e-4, s=1.35, cover=0.05)
    film = studio.film(scene, 0.5, 600, scale=2.5e-5, faults=0.3)
    found = studio.follow(film.rows, film.shape, fps=600, scale=film.scale)
    ends = film.truth.groupby("bubble").agg(
        {"y_px": ["first", "last"], "x_px": "median", "d_mm": "first"}
    )
    level = found.flux["level_px"]
    passed = (ends.y_px["first"] >= level) & (ends.y_px["last"] < level)
    d = ends.d_mm["first"][passed & ends.x_px["median"].between(0, film.shape[1])]
    assert found.flux["n"] == pytest.approx(len(d), rel=0.03)
    assert found.flux["d10"] == pytest.approx(d.mean(), rel=0.01)
    assert found.flux["d10"] > 1.08 * film.truth.d_mm.mean()
    flow = (np.pi / 6 * (d / 1000) ** 3).sum() / 0.5
    assert found.flux["gas_flow_m3_s"] == pytest.approx(flow, rel=0.03)
    in_view = film.truth[film.truth.y_px.between(0, film.shape[0])]
    gas = np.average(in_view.rise_velocity_m_s, weights=in_view.d_mm**3)
    assert found.velocity["gas_m_s"] == pytest.approx(gas, rel=0.02)


def test_the_interval_widens_for_the_scale_and_for_shared_currents(studio, follow):
    def swarm(speeds, uncertainty=None):
        frame = np.arange(12)
        paths = [
            path(30.0 + 40 * (i % 9), 560 - speed * frame, frame=frame + 2 * i)
            for i, speed in enumerate(speeds)
        ]
        return follow(*paths, fps=100, scale=1e-3, uncertainty=uncertainty).tracks

    def half_width(tracks):
        return np.ptp(tracks.velocity()["mean_interval_m_s"]) / 2

    speeds = 8 + np.sin(np.arange(200) / 12)
    shuffled = np.random.default_rng(0).permutation(speeds)
    surging, steady, unsure = swarm(speeds), swarm(shuffled), swarm(shuffled, 0.02)
    textbook = 1.97 * speeds.std(ddof=1) / np.sqrt(200) / 10
    assert half_width(steady) == pytest.approx(textbook, rel=0.3)
    assert half_width(surging) > 2.5 * textbook
    by_scale = 1.96 * 0.02 * speeds.mean() / 10
    assert half_width(unsure) == pytest.approx(np.hypot(half_width(steady), by_scale), 0.01)


def test_recordings_are_joined_into_one_population(studio):
    parts = []
    for speed in (2.0, 3.0):
        first = parts[-1].next_track if parts else 0
        tracker = Tracker(SHAPE, fps=100, scale=Scale(1e-3, 1e-3), first_track=first)
        tracker.add(studio.selected(path(99.0, 560 - speed * FRAME), SHAPE, 1e-3), FRAME)
        parts.append(tracker.finish())
    tracks = Tracks.join(parts)
    assert tracks.table().track.tolist() == [0, 1]
    assert tracks.velocity()["mean_m_s"] == pytest.approx(0.25)
    assert tracks.flux()["bubbles_per_s"] == pytest.approx(2 / 2.98)


@pytest.mark.parametrize("strays", [[0], [70], [70, 71], [149]])
def test_stray_ellipses_do_not_free_a_stuck_bubble(strays):
    """The sightings are given as one track, as when the linker takes the strays in."""
    y = np.where(np.isin(FRAME, strays), 280.0, 300.0)
    seen = np.zeros(len(FRAME), SIGHTING)
    seen["place"], seen["time"], seen["d_px"], seen["accepted"] = 100 + 1j * y, FRAME, 20, True
    held = attachment(seen, Groups(seen["fragment"]), np.array([20.0]), swarm_speed=3.0)
    assert (held.attached[0], held.growing[0], held.until[0]) == (True, False, FRAME[-1])


def reasons(studio, *paths, **options):
    tracker = Tracker(SHAPE, **options)
    tracker.add(studio.selected(pd.concat(paths), SHAPE, None), FRAME)
    tracks = tracker.finish()
    return sorted(tracks.table()["reason"]), tracks.velocity()


def test_what_is_known_never_to_move_is_stuck_and_in_no_mean(studio):
    brief = path(100.0, 300.0, frame=FRAME[50:58]).assign(stuck=True)
    found, velocity = reasons(studio, rising().assign(stuck=False), brief)
    assert found[0] == ""
    assert (velocity["tracks"], velocity["linked_share"]) == (1, 1)
    assert velocity["mean_px_frame"] == pytest.approx(3)


@pytest.mark.parametrize(("find_stuck", "reason"), [(True, "stuck"), (False, "")])
def test_the_search_for_stuck_bubbles_can_be_switched_off(studio, find_stuck, reason):
    assert reasons(studio, rising(), path(100.0, 300.0), find_stuck=find_stuck)[0] == ["", reason]


def test_velocity_against_height(follow):
    """At a constant acceleration a from v0, the speed after a way s is sqrt(v0^2 + 2 a s)."""
    y = 580 - 2.0 * FRAME - 0.01 * FRAME**2
    found = follow(path(100.0, y), path(300.0, y), path(200.0, 300.0), fps=100, scale=1e-3)
    bands = pd.DataFrame(found.tracks.details()["by_height"])[1:-1]
    assert len(bands) > 12
    assert (bands["tracks"] == 2).all()
    assert bands["height_mm"].tolist() == pytest.approx(599.5 - bands["y_px"])
    speed = np.sqrt(4 + 0.04 * (580 - bands["y_px"]))
    assert bands["mean_px_frame"].tolist() == pytest.approx(speed, rel=0.02)
    assert bands["mean_m_s"].tolist() == pytest.approx(speed / 10, rel=0.02)


def test_too_few_passing_bubbles_give_no_interval_and_say_why(follow):
    flux = follow(rising(100.0), rising(300.0), fps=100, scale=1e-3).flux
    assert flux["gas_flow_interval_m3_s"] is None
    assert "at least 5 bubbles" in flux["note"]
