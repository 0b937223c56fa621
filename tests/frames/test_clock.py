import numpy as np
import pytest
from numpy.testing import assert_allclose

from bubblevision.frames.clock import fit_clock, numbered_clock


@pytest.mark.parametrize("fps", [30, 240, 700, 1000])
def test_stamps_rounded_to_milliseconds_neither_invent_nor_hide_gaps(fps):
    true = np.delete(np.arange(500), [100, 300, 301]) / fps
    assert_allclose(fit_clock(true.round(3), fps, tick=1e-3).times, true)


def test_stamps_coarser_than_the_frames_give_the_mean_rate():
    clock = fit_clock((np.arange(3000) / 5000).round(3), 0, tick=1e-3)
    assert clock.fps == pytest.approx(5000, rel=1e-3)


@pytest.mark.parametrize("frame", [0, 1, 20, 48, 49])
@pytest.mark.parametrize("error", [-2e7, 2e7])
def test_one_wild_stamp_changes_nothing(frame, error):
    true = np.arange(50) / 100
    stamps = true.copy()
    stamps[frame] += error
    clock = fit_clock(stamps, 100)
    assert_allclose(clock.times, true)
    assert "faulty" in clock.notes[0]


def test_jitter_is_removed():
    true = np.arange(400) / 200
    clock = fit_clock(true + np.random.default_rng(1).uniform(-4e-4, 4e-4, 400), 200)
    assert_allclose(clock.times, true)
    assert clock.notes == ()


def test_a_rate_that_changes_is_followed():
    true = np.cumsum([0] + [0.001] * 30 + [0.0014] * 20)
    clock = fit_clock(true, 1000)
    assert_allclose(clock.times, true)
    assert "unevenly spaced" in clock.notes[0]


def test_a_pause_between_bursts_is_kept():
    true = np.append(np.arange(20) / 1000, 60.0005 + np.arange(20) / 1000)
    clock = fit_clock(true, 1000)
    assert clock.fps == 1000
    assert_allclose(np.diff(clock.times), np.diff(true), rtol=1e-4)


@pytest.mark.parametrize(
    ("numbers", "slots", "note"),
    [
        ([8, 9, 10, 11], [0, 1, 2, 3], None),
        ([1, 2, 3, 6, 7], [0, 1, 2, 5, 6], "2 frames are missing"),
        ([0, 10, 20, 30], [0, 1, 2, 3], "steps of 10"),
        ([1000, 1033, 1067, 1100], [0, 1, 2, 3], None),
    ],
)
def test_numbers_in_file_names(numbers, slots, note):
    clock = numbered_clock([f"cam1_{number}.png" for number in numbers], 100)
    assert_allclose(clock.times, np.array(slots) / 100)
    assert note in clock.notes[0] if note else not clock.notes


def test_two_series_in_one_folder_get_a_warning():
    assert "not one numbered series" in numbered_clock(["a1.png", "b1.png"], 100).notes[0]
