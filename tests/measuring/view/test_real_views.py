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


def test_a_mirrored_pipe_has_the_mirrored_liquid(shared):
    """The light fades towards the walls, and bubbles still show in the dim part."""
    pictures = [bubblevision.open_frames(p)[0] for p in (shared / "photos/pipe/images").iterdir()]
    one, other = (look([p[:, ::way] for p in pictures], (1024, 1024)).liquid for way in (1, -1))
    assert (one.mask() != other.mask()[:, ::-1]).mean() < 0.002
    assert one.mask()[:, 70:950].all()


def test_a_caption_over_bubbles_that_stay_put(shared):
    with bubblevision.open_frames(shared / "clips/hydrogen.mp4") as frames:
        view = look([frames.in_colour(k) for k in range(0, 90, 15)], frames.shape)
    assert np.array(view.burnt_in) == pytest.approx(
        np.array([[19, 18, 225, 14], [20, 39, 224, 14]]), abs=4
    )
