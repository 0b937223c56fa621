import numpy as np
import pytest
from numpy.testing import assert_allclose

from bubblevision.pictures.clock import fit_clock, numbered_clock
from bubblevision.pictures.names import in_order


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


@pytest.mark.parametrize(
    ("fps", "ticks", "dropped"),
    [(480, 600, []), (240, 600, []), (437, 600, []), (750, 1000, []), (480, 600, [50, 120, 121])],
)
@pytest.mark.parametrize("start", [0, 0.37])
def test_a_coarse_time_base_hides_neither_the_rate_nor_the_gaps(fps, ticks, dropped, start):
    true = np.delete(np.arange(200), dropped) / fps
    clock = fit_clock(np.round(true * ticks + start) / ticks, ticks, tick=1 / ticks)
    assert_allclose(clock.times, true, rtol=1e-3)
    assert len(clock.notes) == bool(dropped)


@pytest.mark.parametrize("dropped", [[20], [13, 27], [5, 6, 30, 33]])
def test_frames_dropped_at_one_tick_a_frame_are_no_rounding(dropped):
    true = np.delete(np.arange(40), dropped) / 30
    assert_allclose(fit_clock(true, 30, tick=1 / 30).times, true)


@pytest.mark.parametrize(
    "names",
    [
        ["Img-00002.png", "Img-00001.png", "Img000000.png", "Img000001.png"],
        ["a_-12.png", "a_-11.png", "a_-10.png", "a_-9.png"],
        ["frame-8.png", "frame-9.png", "frame-10.png", "frame-11.png"],
        ["t-0.25s.png", "t0s.png", "t0.25s.png", "t0.5s.png", "t0.75s.png", "t1s.png"],
        ["0,5.png", "0,75.png", "1.png", "1,25.png"],
        ["0.0.png", "5e-05.png", "0.0001.png", "0.00015.png"],
        ["0.000.png", "0.001.png", "0.003.png", "0.004.png", "0.005.png", "0.007.png", "0.008.png",
         "0.009.png", "0.011.png", "0.012.png"],
        ["run1.8.png", "run1.9.png", "run1.10.png", "run1.11.png"],
        ["2024-01-05_9_cam1.png", "2024-01-05_10_cam1.png", "2024-01-05_11_cam1.png"],
    ],
)  # fmt: skip
def test_names_are_ordered_as_the_numbers_that_they_are(names):
    assert in_order(sorted(names)) == in_order(names[::-1]) == names
    clock = numbered_clock(names, 100)
    assert_allclose(clock.times, np.arange(len(names)) / 100)
    assert clock.notes == ()


def test_folders_are_ordered_by_their_numbers_too():
    names = ["0.25 Lmin/2.png", "0.25 Lmin/10.png", "0.5 Lmin/1.png"]
    assert in_order(names[::-1]) == names
