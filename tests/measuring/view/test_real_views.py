"""Real pictures. The expected values were read off the pictures."""

import numpy as np
import pytest

import bubblevision
from bubblevision.measuring.view.looking import look


def view_of(*paths):
    pictures = [bubblevision.open_frames(path).in_colour(0) for path in paths]
    return look(pictures, pictures[0].shape[:2])


def test_a_round_field_of_view(shared):
    mask = view_of(shared / "photos/unlabelled/round_window.jpg").liquid.mask()
    y, x = np.ogrid[:1080, :1920]
    away = np.hypot(x - 980, y - 530)
    assert mask[away < 760].all() and not mask[away > 920].any()


def test_a_blue_ground(shared):
    assert view_of(shared / "photos/unlabelled/blue_ground.jpg").channel == "red"


@pytest.mark.parametrize("name", ["corrugated", "ct-render", "electrode", "front-lit", "micro"])
def test_labelled_sets_are_all_liquid(shared, name):
    paths = sorted((shared / "photos" / name / "images").iterdir())[:5]
    for view in view_of(*paths), view_of(paths[-1]):
        assert (view.liquid, view.captions) == (None, ())


def test_a_burnt_in_counter(shared):
    with bubblevision.open_frames(shared / "clips/counter.mp4") as frames:
        view = look([frames.in_colour(k) for k in range(0, 200, 25)], frames.shape)
    assert (view.channel, view.liquid) == ("luma", None)
    assert [y for _, y, _, _ in view.captions] == pytest.approx([862, 892], abs=4)
