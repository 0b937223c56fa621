"""Single pictures: their faults, their colour, and the ellipses in them that are no bubbles."""

import cv2
import numpy as np
import pytest

from bubblevision.measuring.view.colour import best_channel
from bubblevision.measuring.view.false_positives import false_positives, stay_in_place
from bubblevision.measuring.view.faults import fault_of, is_noise
from tests.scenes import SIDE, Swarm

SIZE = (256, 256)


def as_rows(ellipses):
    return np.column_stack([ellipses, np.tile([0.9, 0.02, 1.0], (len(ellipses), 1))])


@pytest.fixture(scope="module")
def scene():
    swarm = Swarm()
    return swarm.view(0), as_rows(swarm.bubbles[swarm.bubbles[:, 1] < SIDE]), swarm.view(4)


def bytes_of(levels):
    return np.clip(levels, 0, 255).astype("u1")


def woven(one, other, axis):
    return np.where(np.indices(one.shape)[axis] % 2, one, other)


FAULTS = {
    "clean": ("", lambda p, _: p),
    "defocused": ("", lambda p, _: cv2.GaussianBlur(p, (0, 0), 2.5)),
    "just saturated": ("", lambda p, _: bytes_of(1.27 * p)),
    "rows of unequal gain": ("", lambda p, _: woven(p, bytes_of(0.8 * p), 0)),
    "clipped": ("overexposed", lambda p, _: bytes_of(2.5 * p)),
    "clipped at 12 bits": ("overexposed", lambda p, _: (48.0 * p).clip(0, 4095).astype("u2")),
    "smeared sideways": ("motion blur", lambda p, _: cv2.blur(p, (10, 1))),
    "smeared at a slant": ("motion blur", lambda p, _: cv2.filter2D(p, -1, np.eye(8) / 8)),
    "smeared on a dark field": ("motion blur", lambda p, _: cv2.blur(255 - p, (1, 12))),
    "fields 4 px apart": ("interlaced", lambda p, later: woven(p, later, 0)),
    "interlaced, then turned": ("interlaced", lambda p, later: woven(p, later, 1)),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_faults_are_told_apart(scene, kind):
    picture, rows, later = scene
    fault, spoil = FAULTS[kind]
    assert fault_of(spoil(picture, later), rows) == fault


DARK = {
    "black": lambda rng: np.zeros(SIZE, "u1"),
    "few photons": lambda rng: bytes_of(rng.poisson(0.3, SIZE)),
    "16 bits above a black level": lambda rng: rng.normal(100, 9, SIZE).astype("u2"),
    "banding and hot pixels": lambda rng: bytes_of(
        rng.normal(20, 4, SIZE) + rng.normal(0, 2, (256, 1)) + 200 * (rng.random(SIZE) < 1e-3)
    ),
    "jpeg": lambda rng: cv2.imdecode(
        cv2.imencode(".jpg", bytes_of(rng.normal(12, 4, SIZE)), [1, 70])[1], 0
    ),
}


@pytest.mark.parametrize("kind", DARK)
def test_a_picture_without_light_is_noise(kind):
    assert is_noise(DARK[kind](np.random.default_rng(0)))


def test_dim_bubbles_one_glint_and_clear_liquid_are_not(scene):
    rng = np.random.default_rng(0)
    glint = cv2.circle(bytes_of(rng.normal(10, 3, SIZE)), (90, 70), 3, 90, -1)
    assert not is_noise(bytes_of(rng.poisson(scene[0] / 25)))
    assert not is_noise(glint)
    assert not is_noise(bytes_of(rng.normal(205, 2, SIZE)))


@pytest.mark.parametrize(
    ("ground", "gas", "channel"),
    [
        ((205, 205, 205), (25, 25, 25), "luma"),
        ((170, 230, 170), (25, 35, 25), "luma"),  # a green cast
        ((10, 20, 220), (5, 5, 30), "blue"),  # a blue lamp
        ((255, 255, 200), (250, 245, 60), "blue"),  # red and green are burnt out
        ((230, 60, 40), (170, 190, 40), "green"),  # red and green work against each other
    ],
)
def test_the_channel_with_the_contrast(photos, ground, gas, channel):
    shares = [(205 - photo[..., None].astype("f4")) / 180 for photo in photos[:3]]
    assert (
        best_channel([bytes_of(ground + s * np.subtract(gas, ground)) for s in shares]) == channel
    )


def test_coloured_marks_do_not_choose_the_channel(photos):
    faint = [np.dstack([bytes_of(150 + photo / 4)] * 3) for photo in photos[:3]]
    for picture in faint:
        picture[::60] = 0, 255, 0
    assert best_channel(faint) == "luma"


def test_marks_of_the_background_shot(scene):
    picture, rows, _ = scene
    phantom, dirt = np.array([[64.0, 70, 14, 14, 0], [128, 200, 10, 10, 0]])
    under_a_bubble = np.array([*rows[7, :2], 6, 6, 0])
    shot = 0.6 * Swarm().draw(np.array([phantom, dirt, under_a_bubble]))
    dirty = np.minimum(picture, Swarm().draw(dirt[None]))
    reasons = false_positives(np.vstack([rows, as_rows([phantom, dirt])]), dirty, shot.astype("f4"))
    assert reasons == [""] * len(rows) + ["in background"] * 2


def test_an_ellipse_around_all_bubbles_is_a_window_but_one_around_some_is_not(scene):
    picture, rows, _ = scene
    large = as_rows([[160.0, 160, 250, 240, 0]])
    within = rows[np.hypot(*(rows[:, :2] - 160).T) < 105]
    window = picture * np.where(np.hypot(*(np.indices(picture.shape) - 160)) < 122, 1, 0.5)
    assert false_positives(np.vstack([large, within]), window, None) == ["window"] + [""] * len(
        within
    )
    assert not any(false_positives(np.vstack([large, rows]), window, None))


def test_a_large_bubble_behind_small_ones_is_no_window(scene):
    large, rows = as_rows([[160.0, 160, 250, 240, 0]]), scene[1]
    both = np.vstack([large, rows[np.hypot(*(rows[:, :2] - 160).T) < 105]])
    assert not any(false_positives(both, Swarm().draw(both[:, :5]), None))
    assert stay_in_place([large, large + 2, large - 1])
    assert not stay_in_place([large + np.eye(8)[0] * step for step in (0, 14, -20)])
