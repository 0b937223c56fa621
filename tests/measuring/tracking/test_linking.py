"""Accuracy on simulated swarms, from spoiled true ellipses. benchmarks/ starts from pixels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from bubblevision.measuring.tracking import odds, open_tracks, tracker
from bubblevision.measuring.tracking.scoring import score
from bubblevision.run.warnings.tracks import poor_tracking
from bubblevision.simulation import Scene

DENSE = Scene(cover=0.15)


def follow_film(studio, film, fps, **options):
    return studio.follow(film.rows, film.shape, fps=fps, scale=film.scale, **options)


@pytest.fixture(scope="module")
def dense(studio):
    return studio.film(DENSE, 0.6, 250)


@pytest.mark.parametrize(
    ("current", "fps"),
    [((0, 0), 250), ((0, 0), 80), ((0, -0.5), 80), ((0.25, -0.1), 100)],
    ids=["rising", "a diameter per frame", "downwards", "sideways"],
)
def test_a_dense_swarm_is_counted_and_timed(studio, current, fps):
    film = studio.film(replace(DENSE, current=current), 0.8, fps)
    found = follow_film(studio, film, fps)
    result = score(found.rows, found.table, film.truth)
    assert result.tracks == pytest.approx(result.bubbles, rel=0.05)
    assert result.velocity_error < 0.01
    assert found.velocity["mean_m_s"] == pytest.approx(
        film.truth.rise_velocity_m_s.mean(), rel=0.01
    )
    assert found.velocity["sideways_m_s"] == pytest.approx(current[0], abs=0.005)
    assert poor_tracking(found.tracks) == []
    assert (found.rows.reason == "").all()


def test_identities_hold_in_a_sparse_swarm(studio):
    film = studio.film(Scene(cover=0.05), 1.5, 250)
    found = follow_film(studio, film, 250)
    assert score(found.rows, found.table, film.truth).identity_f1 >= 0.98


def test_two_cameras_give_the_same_millimetres_and_speeds(studio, dense):
    coarse = follow_film(studio, dense, 250)
    fine = follow_film(studio, studio.film(DENSE, 0.6, 500, scale=dense.scale / 2), 500)
    assert fine.velocity["mean_m_s"] == pytest.approx(coarse.velocity["mean_m_s"], rel=0.003)
    assert fine.flux["d32"] == pytest.approx(coarse.flux["d32"], rel=0.005)
    assert fine.flux["gas_flow_m3_s"] == pytest.approx(coarse.flux["gas_flow_m3_s"], rel=0.03)


def test_the_chunks_do_not_matter(studio, dense, monkeypatch):
    monkeypatch.setattr(tracker, "BATCH_ROWS", 1000)
    one, other = (follow_film(studio, dense, 250, chunk=chunk) for chunk in (7, 1000))
    pd.testing.assert_frame_equal(one.table, other.table, check_exact=True)
    pd.testing.assert_frame_equal(one.rows, other.rows, check_exact=True)
    result = score(one.rows, one.table, dense.truth)
    assert result.tracks == pytest.approx(result.bubbles, rel=0.05)
    assert one.rows.track.value_counts().sort_index().tolist() == one.table.frames.tolist()


def test_dropped_frames_do_not_distort_speeds(studio, dense):
    kept = np.flatnonzero(np.random.default_rng(0).random(150) > 0.3)
    # The file numbers its frames consecutively; only the time stamps tell of the gaps.
    rows = dense.rows[dense.rows.frame.isin(kept)]
    rows = rows.assign(frame=np.searchsorted(kept, rows.frame))
    found = studio.follow(rows, dense.shape, fps=250, scale=dense.scale, times=kept / 250)
    whole = follow_film(studio, dense, 250)
    assert found.velocity["mean_m_s"] == pytest.approx(whole.velocity["mean_m_s"], rel=0.003)
    assert len(found.table) == pytest.approx(len(whole.table), rel=0.05)
    assert poor_tracking(found.tracks) == []


@pytest.mark.parametrize("dropped", [1, 4])
def test_frames_dropped_without_a_trace_are_noticed(studio, dense, dropped):
    rows = dense.rows[~dense.rows.frame.between(70, 69 + dropped)]
    rows = rows.assign(frame=rows.frame - dropped * (rows.frame > 70))
    assert "dropped" in poor_tracking(studio.follow(rows, dense.shape).tracks)[0]


def test_a_long_pause_breaks_tracks_but_not_the_gas_flow(studio, dense):
    found = follow_film(studio, dense, 250, frames=np.r_[0:50, 100:150])
    assert not ((found.table.first_frame < 50) & (found.table.last_frame >= 100)).any()
    assert found.flux["duration_s"] == pytest.approx(2 * 49 / 250)
    assert "gap" in poor_tracking(found.tracks)[0]


def test_a_repeated_time_stamp_is_reported(studio, dense):
    times = np.arange(40) / 250
    times[20] = times[19]
    found = follow_film(studio, dense, 250, frames=np.arange(40), times=times)
    assert found.rows.track[found.rows.frame == 20].isna().all()
    assert found.velocity["mean_m_s"] == pytest.approx(0.25, rel=0.03)
    assert "stamped" in poor_tracking(found.tracks)[0]


@pytest.mark.parametrize("scene", [Scene(cover=0.01), DENSE, Scene(cover=0.3, s=1.0)])
def test_unrelated_frames_give_no_velocity(studio, scene):
    found = follow_film(studio, studio.film(scene, 6, 4), 4)
    assert not found.tracks.reliable
    assert found.velocity["mean_m_s"] is None
    assert found.flux["gas_flow_m3_s"] is None
    assert found.table.empty
    assert found.rows.track.isna().all()
    assert "unrelated" in poor_tracking(found.tracks)[0]


@pytest.mark.parametrize("shuffled", [False, True], ids=["unrelated", "out of order"])
def test_a_narrow_chain_does_not_make_chance_look_like_motion(studio, shuffled):
    rng = np.random.default_rng(0)
    frame = np.repeat(np.arange(80), 5)
    if shuffled:
        y = 240 + 130 * np.tile(np.arange(5), 80) - 2.7 * rng.permutation(80)[frame]
    else:
        y = rng.uniform(30, 770, len(frame))
    rows = pd.DataFrame({"frame": frame, "x_px": rng.normal(150, 3, len(frame)), "y_px": y})
    rows = studio.selected(rows.assign(major_px=36.0, minor_px=30.0), (800, 300), None)
    assert studio.follow(rows, (800, 300)).velocity["mean_px_frame"] is None


def test_steps_of_two_diameters_give_the_right_velocity(studio, dense):
    found = follow_film(studio, dense, 250, frames=np.arange(0, 150, 6))
    assert found.velocity["mean_m_s"] == pytest.approx(0.253, rel=0.03)


def test_steps_of_five_diameters_give_no_velocity(studio, dense):
    found = follow_film(studio, dense, 250, frames=np.arange(0, 150, 14))
    assert found.velocity["mean_m_s"] is None
    assert "film faster" in poor_tracking(found.tracks)[0]
    assert "smaller --stride" in poor_tracking(found.tracks, skips=True)[0]


def test_one_picture_repeated_gives_no_velocity_and_keeps_its_sizes(studio, dense):
    first = dense.rows[dense.rows.frame == 0]
    found = studio.follow(pd.concat(first.assign(frame=i) for i in range(20)), dense.shape)
    assert found.velocity["mean_px_frame"] is None
    assert (found.rows.reason == "").all()
    assert "No bubble moves" in poor_tracking(found.tracks)[0]


@pytest.mark.parametrize("frames", [1, 2])
def test_too_few_frames_are_named_as_the_cause(studio, dense, frames):
    found = follow_film(studio, dense, 250, frames=np.arange(frames))
    assert found.velocity["mean_m_s"] is None
    assert "at least" in poor_tracking(found.tracks)[0]


def test_footage_without_bubbles(studio, dense):
    found = studio.follow(dense.rows[:0], dense.shape, fps=250, frames=np.arange(10))
    assert found.table.empty
    assert found.velocity["mean_px_frame"] is None
    assert found.tracks.details()["paths"] == []


def test_thinning_a_long_track_keeps_its_count_and_speed(studio, monkeypatch):
    monkeypatch.setattr(tracker, "BATCH_ROWS", 100)
    monkeypatch.setattr(open_tracks, "KEPT_ROWS", 10)
    monkeypatch.setattr(open_tracks, "MAX_ROWS", 50)
    frame = np.arange(600)
    rows = pd.DataFrame({"frame": frame, "x_px": 50.0, "y_px": 350 - 0.5 * frame})
    rows = studio.selected(rows.assign(major_px=20.0, minor_px=20.0), (400, 100), None)
    (track,) = studio.follow(rows, (400, 100)).table.itertuples()
    assert track.frames == 600
    assert track.rise_velocity_px_frame == pytest.approx(0.5)


@pytest.mark.parametrize("dense_cells", [0, odds.DENSE_CELLS])
def test_the_links_are_the_optimal_assignment(monkeypatch, dense_cells):
    monkeypatch.setattr(odds, "SMALL_CELLS", 0)
    monkeypatch.setattr(odds, "DENSE_CELLS", dense_cells)
    rng = np.random.default_rng(0)
    for _ in range(30):
        gains = rng.integers(1, 9, (20, 25)) * (rng.random((20, 25)) < 0.12) * 1.0
        a, b = np.nonzero(gains)
        links = odds.best_links(a, b, gains[a, b])
        assert len(set(a[links])) == len(set(b[links])) == len(links)
        assert gains[a, b][links].sum() == gains[linear_sum_assignment(gains, maximize=True)].sum()
