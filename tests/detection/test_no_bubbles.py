"""What is no bubble, and what the detector says when its method does not fit."""

import tarfile

import cv2
import numpy as np
import pandas as pd
import pytest

from bubblevision.common.errors import InputError
from bubblevision.detection import (
    COLUMNS,
    MIN_SCORE,
    find_bubbles,
    temporal_background,
)
from bubblevision.detection.detectors import Hints, NetworkDetector, WatershedDetector
from bubblevision.pictures import read_picture
from bubblevision.run.warnings import poor_fit
from bubblevision.simulation import render

SHAPE = (300, 420)


def sure(image, **options):
    rows = find_bubbles(image, **options).rows
    return rows[rows[:, COLUMNS.index("score")] >= MIN_SCORE]


def bubbles(*centres, size=36):
    return render(pd.DataFrame([(*c, size, size, 0) for c in centres], columns=COLUMNS[:5]), SHAPE)


def rig():
    """The light let through by a wall, a rod, a flange, a ruler and a fibre."""
    passed = np.full(SHAPE, 255, np.uint8)
    passed[:, :30] = passed[:170, 200:222] = 20
    passed[230:290, 380:] = 60
    for top in range(10, 200, 12):
        passed[top : top + 2, 340:370] = 40
    cv2.line(passed, (60, 250), (130, 270), 120, 2)
    return cv2.GaussianBlur(passed, (0, 0), 0.8) / 255


@pytest.mark.parametrize("detector", [NetworkDetector(), WatershedDetector()])
@pytest.mark.parametrize(
    ("level", "noise"), [(0, 0), (255, 0), (128, 0), (0, 2), (200, 1.5), (128, 10), (128, 40)]
)
def test_blank_and_noisy_frames_hold_nothing(level, noise, detector):
    image = np.random.default_rng(1).normal(level, noise, SHAPE).round().clip(0, 255)
    assert not (detector.find(image.astype(np.uint8), Hints()).rows[:, 5] >= MIN_SCORE).any()


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (5, 400), (33, 17)])
def test_tiny_pictures_hold_nothing(shape):
    assert len(sure(np.full(shape, 100, np.uint8))) == 0


def test_the_rig_is_no_bubble():
    found = sure(bubbles((110, 100)) * rig())
    assert found[:, :2] == pytest.approx(np.array([[110, 100]]), abs=0.3)


def test_an_empty_shot_of_any_exposure_takes_out_a_spot_that_looks_like_a_bubble():
    empty = bubbles((300, 200))
    picture = bubbles((110, 100), (300, 200))
    assert len(sure(picture)) == 2
    found = sure(picture, background=empty * 0.7)
    assert found[:, :4] == pytest.approx(np.array([[110, 100, 36, 36]]), abs=0.3)


def test_the_background_of_footage_holds_the_rig_but_no_slow_or_stuck_bubble():
    frames = [bubbles((100, 60), (280, 150 - 0.5 * k), (150, 280 - 20 * k)) for k in range(12)]
    frames = [frame * rig() for frame in frames]
    background = temporal_background(frames)
    assert np.abs(background - bubbles() * rig()).max() < 15
    found = sure(frames[6], background=background)
    assert found[:, 2] == pytest.approx([36, 36, 36], abs=0.3)
    assert temporal_background(frames[:3]) is None


def test_cover_is_the_area_of_the_bubbles():
    found = find_bubbles(bubbles((100, 100), (250, 180), size=80))
    assert found.cover == pytest.approx(2 * np.pi * 40**2 / np.prod(SHAPE), rel=0.1)
    assert poor_fit(found.unexplained, 0.0) == []


def test_small_bubbles_raise_a_warning():
    assert "80% of the bubbles are under 10 px" in poor_fit(np.nan, 0.8)[0]


def test_gas_that_is_no_ellipsoid_raises_a_warning(shared, tmp_path):
    with tarfile.open(shared / "clips" / "plume.tar.xz") as clip:
        members = (m for m in clip if m.isfile() and not m.name.endswith("000000.tif"))
        (tmp_path / "plume.tif").write_bytes(clip.extractfile(next(members)).read())
    for path in tmp_path / "plume.tif", shared / "photos" / "unlabelled" / "air_patches.png":
        assert "no ellipse" in poor_fit(find_bubbles(read_picture(path)).unexplained, 0.0)[0]


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.zeros((9, 9, 3)), {}, "2-D"),
        (np.full((9, 9), np.nan), {}, "NaN"),
        (np.zeros((9, 9)), {"background": np.zeros((9, 8))}, "8 x 9 px"),
    ],
)
def test_bad_input_names_its_cause(image, options, cause):
    with pytest.raises(InputError, match=cause):
        find_bubbles(image, **options)
