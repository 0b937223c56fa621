"""Arrays whose axes are in another order, and stacks that know their rate."""

import numpy as np
import pytest

import bubblevision
from bubblevision import InputError
from bubblevision.pictures.arrays import as_stack, open_stack
from tests.scenes import RISE_M_S, Swarm, said, summary_of


@pytest.fixture(scope="module")
def frames():
    return np.array(Swarm().frames(12))


def coloured(picture):
    noise = np.random.default_rng(0).normal(0, 2, (3, *picture.shape))
    return (np.array([1, 0.9, 0.4])[:, None, None] * picture + noise).clip(0).astype(np.uint8)


def test_channels_first_are_colours(frames):
    planes = coloured(frames[0])
    for given, count in (planes, 1), ([planes], 1), (np.array([planes] * 5), 5):
        opened = open_stack(as_stack(given), None)
        assert len(opened) == count
        np.testing.assert_array_equal(opened.in_colour(0), np.moveaxis(planes, 0, -1))
    planes[0, 100:200:10] = 0
    with pytest.raises(InputError, match="channels first, or several pictures"):
        as_stack(planes)


def test_other_stacks_are_read_as_they_are(frames):
    walled = np.where(np.abs(np.arange(320) - 160) > 140, 0, 150 + frames // 4)
    for pictures in frames[:3], frames[::3], walled[:3], frames, frames[:, :, :24]:
        assert len(as_stack(pictures)) == len(pictures)
    assert len(as_stack(frames[[0, 0, 0]], footage=True)) == 3
    assert len(as_stack(np.tile(frames[:, :100, :40], (10, 1, 1)))) == 120
    assert len(as_stack(np.moveaxis(coloured(frames[0]), 0, -1))) == 1


def test_frames_last_are_refused(frames):
    still = frames[[0] * 12]
    for pictures in frames, still, np.array(Swarm().photos(3)), frames[..., None]:
        with pytest.raises(InputError, match="frames on the last axis"):
            as_stack(np.moveaxis(pictures, 0, -1))


def test_nan_pixels_are_an_input_error(frames):
    picture = np.where(frames[0] > 210, np.nan, frames[0])
    with pytest.raises(InputError, match="NaN"):
        bubblevision.detect(picture)


class Reader(list):
    frame_rate = 500


class Slice(Reader):
    """As pims slices a reader: the rate is still that of the whole."""

    def __init__(self, whole, step):
        super().__init__(whole[::step])
        self._ancestor, self._step = whole, step

    @property
    def indices(self):
        return range(0, len(self._ancestor), self._step)


def test_the_frame_rate_of_pims_is_used(frames):
    summary = summary_of(Slice(Reader(frames), 2))
    assert summary["velocity"]["mean_m_s"] == pytest.approx(RISE_M_S, rel=0.02)
    assert "at 250 fps, from the stack's frame_rate" in said(summary)
    assert open_stack(Reader(frames), 100).fps == 100
