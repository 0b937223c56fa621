"""The clock's check on true ellipses, with scatter and misses like the detector's."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bubblevision.measuring.timing import Follower, check_clock, noise_sample
from bubblevision.simulation import Footage, Scene

ALL = list(range(60))


@cache
def swarm(cover=0.05, fps=500):
    """Zigzagging bubbles of about 24 px; at 500 frames a second they rise 4 px a frame."""
    footage, rng = Footage(Scene(cover=cover), 90 / fps), np.random.default_rng(0)
    columns = ["x_px", "y_px", "major_px", "minor_px"]
    frames = [footage.truth(k / fps, 1.25e-4)[columns].to_numpy() for k in range(90)]
    return [f[rng.random(len(f)) > 0.03] for f in (f + rng.normal(0, 0.1, f.shape) for f in frames)]


def check(moments, frames=None, times=None, **options):
    rng, numbers = np.random.default_rng(1), np.arange(len(moments))
    shown = [(frames or swarm())[k] for k in moments]
    steps = Follower().add(f + rng.normal(0, 0.03, f.shape) for f in shown).steps
    return check_clock(steps, numbers, numbers / 30 if times is None else times, fps=30, **options)


def is_clean(found):
    return not (len(found.repeats) or found.leaps or found.uneven or found.steady)


@pytest.mark.parametrize(("cover", "fps"), [(0.01, 500), (0.05, 2000), (0.15, 160)])
@pytest.mark.parametrize("stride", [1, 3, 8])
def test_sound_footage_is_left_alone(cover, fps, stride):
    found = check(range(0, 90, stride), swarm(cover, fps))
    assert is_clean(found)
    assert_allclose(found.times, found.numbers / 30)


@pytest.mark.parametrize(
    "moments",
    [
        [k * 25 // 30 for k in ALL],
        [k * 24 // 60 for k in ALL],
        [k // 2 for k in ALL],
        [0] * 10 + ALL,
        ALL + [59] * 70,
        [*ALL[:20], 19, 19, *ALL[22:]],
        [k for k in ALL if k % 6 != 4],
        [k for k in ALL if k % 5 != 3],
        [k for k in ALL if k not in (20, 21)],
    ],
    ids=[
        "25 to 30",
        "24 to 60",
        "doubled",
        "start",
        "end",
        "stall",
        "30 to 25",
        "30 to 24",
        "dropped",
    ],
)
@pytest.mark.parametrize("dirt", [0, 30])
def test_repeats_are_found_and_the_times_follow_the_swarm(moments, dirt):
    spots = np.random.default_rng(2).uniform([0, 0, 8, 8], [500, 380, 14, 14], (dirt, 4))
    found = check(moments, [np.r_[frame, spots] for frame in swarm()])
    assert found.repeats.tolist() == (np.flatnonzero(np.diff(moments) == 0) + 1).tolist()
    assert_allclose(found.times * 30, moments, atol=1e-9)


@pytest.mark.parametrize(
    ("moments", "fps"), [([k * 25 // 30 for k in ALL], 25), ([k * 6 // 5 for k in ALL], 36)]
)
def test_a_converted_video_keeps_its_duration(moments, fps):
    assert_allclose(check(moments, playback=True).times, np.array(moments) / fps, atol=1e-9)


def test_a_gap_that_the_swarm_does_not_show_is_closed():
    found = check(ALL, times=np.delete(np.arange(61), 30) / 30)
    assert found.leaps == [29]
    assert_allclose(found.times * 30, ALL)


def test_uneven_steps_with_their_true_times_are_sound():
    moments = [k for k in ALL if k % 4 < 2]
    assert is_clean(check(moments, times=np.array(moments) / 30))


@pytest.mark.parametrize(
    "moments",
    [[k for k in ALL if k % 5 < 2], [k for k in range(90) if k % 20 < 2], [k ^ 1 for k in ALL]],
    ids=["close pairs", "far pairs", "swapped"],
)
def test_pairs_are_noticed(moments):
    assert check(moments).uneven


@pytest.mark.parametrize(
    ("steps", "steady"),
    [([4] * 5 + [3, 2] + [1] * 30 + [2, 3] + [4] * 5, (6, 37)), ([1] * 40 + [2] * 20, (0, 40))],
)
def test_a_changing_rate_names_its_steady_part(steps, steady):
    found = check(np.cumsum(steps)).steady
    assert (found.start, found.stop) == pytest.approx(steady, abs=1)


@pytest.mark.parametrize(("fps", "shake_px"), [(2000, 0.7), (2000, 2), (500, 2)])
def test_a_shaking_camera_is_no_wrong_clock(fps, shake_px):
    shakes = np.random.default_rng(0).normal(0, [shake_px, shake_px, 0, 0], (90, 4))
    assert is_clean(check(range(90), list(map(np.add, swarm(0.05, fps), shakes))))


def test_a_lone_bubble_that_sticks_is_no_frozen_picture():
    frames = [np.array([[50, 300 - 4.0 * min(k, 30), 20, 18]]) for k in ALL]
    assert is_clean(check(ALL, frames))


def test_a_knock_on_the_camera_before_a_raft_is_no_frozen_picture():
    assert is_clean(check(ALL, [swarm()[0] + [3.0 * (k > 20), 0, 0, 0] for k in ALL]))


def test_flickering_outlines_on_dirt_and_empty_frames_are_sound():
    rng = np.random.default_rng(0)
    assert is_clean(check(ALL, [swarm()[0][:3] + rng.normal(0, 0.3, (3, 4)) for _ in ALL]))
    assert is_clean(check(ALL, [frame[: k // 10 % 2 * 99] for k, frame in enumerate(swarm())]))
    assert is_clean(check([0]))


@pytest.mark.parametrize("unseen", [{"stride": 2}, {"fps": None}])
def test_no_time_is_changed_where_frames_are_unseen_or_the_rate_is_unknown(unseen):
    moments = [k for k in ALL if k not in (20, 21)]
    assert check(moments).leaps
    numbers = np.arange(len(moments)) * unseen.get("stride", 1)
    times = numbers / (unseen.get("fps", 30) or 1)
    steps = Follower().add(swarm()[k] for k in moments).steps
    found = check_clock(steps, numbers, times, **{"fps": 30} | unseen)
    assert not found.leaps
    assert_allclose(found.times, times)


@pytest.mark.parametrize("pattern", [0, 10], ids=["plain", "textured"])
def test_a_pause_has_its_own_noise_and_a_repeat_has_not(pattern):
    rng = np.random.default_rng(0)
    ground = np.pad(rng.normal(150, pattern, (64, 40)), ((0, 0), (40, 40)))
    noise = [noise_sample(ground + (ground > 0) * rng.normal(0, 2, ground.shape)) for _ in ALL]
    noise[41] = noise[40]
    moments = [*range(20), 19, 19, 19, *range(20, 38), 37, *range(38, 56)]
    steps = Follower().add((swarm()[k] for k in moments), noise).steps
    found = check_clock(steps, np.arange(60), np.arange(60) / 30, fps=30)
    assert (found.pauses, found.repeats.tolist()) == ([20, 21, 22], [41])
    assert_allclose(found.times * 30, [*range(41), *range(40, 59)], atol=1e-9)
