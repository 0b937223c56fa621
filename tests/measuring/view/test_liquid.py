"""The liquid that is found, against the mask through which the pictures were drawn."""

import cv2
import numpy as np
import pytest

from bubblevision.measuring.view.looking import look
from tests.scenes import SIDE, Swarm

Y, X = np.indices((SIDE, SIDE)) - (SIDE - 1) / 2
SHAPES = {
    "round": np.hypot(X, Y) < 140,
    "cut by the frame": np.hypot(X, Y) < 185,
    "oval, off centre": np.hypot((X - 30) / 110, (Y + 10) / 135) < 1,
    "oblong": (np.abs(X - 10) < 120) & (np.abs(Y) < 100),
    "slanted": np.abs(X + 0.2 * Y) < 100,
    "diamond": np.abs(X) + np.abs(Y) < 155,
    "L": (np.maximum(np.abs(X), np.abs(Y)) < 145) & ((X < 20) | (Y > -20)),
    "two ports": np.hypot(np.abs(X) - 82, Y / 1.9) < 68,
}


def noisy(pictures, noise=1.5):
    rng = np.random.default_rng(1)
    return [(p + rng.normal(0, noise, p.shape)).clip(0, 255).astype("u1") for p in pictures]


def through(window, pictures, outside):
    soft = cv2.GaussianBlur(window.astype("f4"), (0, 0), 1.5)
    return noisy([p * soft + outside * (1 - soft) for p in pictures])


def liquid_in(pictures):
    return look(pictures, pictures[0].shape).liquid


def misfit(liquid, window):
    assert liquid is not None
    return (liquid.mask() ^ window).sum() / window.sum()


def clutter():
    """A flange with bolts and reflections, as bright as the liquid in places."""
    rng = np.random.default_rng(2)
    rig = 90 + 400 * cv2.GaussianBlur(rng.normal(0, 1, (SIDE, SIDE)), (0, 0), 4)
    for x, y in rng.integers(0, SIDE, (25, 2)).tolist():
        cv2.circle(rig, (x, y), 8, int(rng.choice([20, 230])), -1)
    return rig


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_dark_surround_of_any_shape(photos, shape, count):
    window = SHAPES[shape]
    assert misfit(liquid_in(through(window, photos[:count], 8)), window) < 0.04


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("level", [110, 255])
def test_a_grey_or_white_surround(photos, level, count):
    window = SHAPES["round"]
    assert misfit(liquid_in(through(window, photos[:count], level)), window) < 0.04


@pytest.mark.parametrize("shape", ["round", "slanted", "L"])
def test_a_cluttered_surround(photos, shape):
    window = SHAPES[shape]
    assert misfit(liquid_in(through(window, photos, clutter())), window) < 0.07


def test_a_dark_field_within_a_bright_flange(photos):
    window = SHAPES["round"]
    assert misfit(liquid_in(through(window, [215.0 - p for p in photos], 150)), window) < 0.05


def test_a_column_in_front_of_a_wider_lamp(photos):
    ground = np.where(np.abs(np.abs(X) - 98) < 3, 60, 205)
    column = np.abs(X) < 95
    assert misfit(liquid_in(through(column, photos, ground)), column) < 0.04


def test_a_window_in_a_shaken_camera_with_a_flickering_lamp(photos):
    window, rng = SHAPES["round"], np.random.default_rng(0)
    seen = [
        np.roll(p * rng.uniform(0.8, 1.1), rng.integers(-3, 4, 2), (0, 1))
        for p in through(window, photos, 8)
    ]
    assert misfit(liquid_in(seen), window) < 0.05


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize(("level", "noise"), [(0, 0), (16, 2), (128, 0), (255, 0)])
def test_bars_are_found_to_the_pixel(photos, level, noise, count):
    padded = [np.pad(p, ((30, 50), (0, 70)), constant_values=level) for p in photos[:count]]
    liquid = liquid_in(noisy(padded, noise))
    assert (liquid.box, liquid.outlines) == ((0, 30, SIDE, SIDE), ())


def test_black_bars_beside_a_dark_ground(photos):
    padded = [np.pad((217.0 - p).clip(0), ((0, 0), (60, 60))) for p in photos[:4]]
    assert liquid_in(noisy(padded, 0)).box == (60, 0, SIDE, SIDE)


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize(("paper", "ink"), [(0, 255), (255, 0), (90, 255)])
def test_an_information_strip_in_a_jpeg(photos, paper, ink, count):
    seen = []
    for k, photo in enumerate(photos[:count]):
        picture = np.pad(photo, ((44, 0), (0, 0)), constant_values=paper)
        cv2.putText(picture, f"T+{k * 8.68:07.2f} ms  8000 fps", (6, 28), 0, 0.65, ink, 2, 16)
        seen.append(cv2.imdecode(cv2.imencode(".jpg", picture, [1, 85])[1], 0))
    assert liquid_in(seen).box == pytest.approx((0, 44, SIDE, SIDE), abs=1)


def test_large_pictures_are_looked_at_shrunk(photos):
    large = [np.pad(cv2.resize(p, None, fx=5, fy=5), ((0, 0), (300, 201))) for p in photos[:2]]
    assert liquid_in(large).box == pytest.approx((300, 0, 1600, 1600), abs=3)


def big_bubbles(picture):
    picture = picture.copy()
    for centre in (0, 0), (SIDE, 150), (120, SIDE + 20):
        cv2.circle(picture, centre, 90, 20, -1)
    return picture


ALL_LIQUID = {
    "plain": lambda p: p,
    "vignetting": lambda p: p * (1 - 0.75 * (X**2 + Y**2) / (2 * 160**2)),
    "lit from one side": lambda p: p * (0.6 + X / 400),
    "dark field": lambda p: (207.0 - p).clip(0),
    "saturated ground": lambda p: 1.4 * p,
    "bubbles in one half": lambda p: np.where(X < 0, p, 205),
    "one chain": lambda p: np.where(np.abs(X) < 32, p, 205),
    "a wire": lambda p: np.where(np.abs(Y + 90) < 2, 30, p),
    "graph paper": lambda p: (
        np.where(np.abs(X) < 32, p, 205) * (1 - 0.4 * (X % 40 < 2) - 0.4 * (Y % 40 < 2))
    ),
    "a patch of brighter light": lambda p: p * np.where(SHAPES["oval, off centre"], 1, 0.5),
    "dense": lambda p: np.min([np.roll(p, (17 * k, 29 * k), (0, 1)) for k in range(9)], axis=0),
    "a bright plume": lambda p: 5 + np.exp(-((X / 60) ** 2)) * (255 - p / 2),
}


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("kind", ALL_LIQUID)
def test_nothing_is_left_out_of_a_view_full_of_liquid(photos, kind, count):
    assert liquid_in(noisy(map(ALL_LIQUID[kind], photos[:count]))) is None


def test_large_bubbles_that_the_frame_cuts_are_no_surround(photos):
    assert liquid_in([big_bubbles(photos[0])]) is None


@pytest.mark.parametrize(("ground", "level"), [(205, 25), (10, 220)])
def test_one_large_bubble_is_no_window(ground, level):
    assert liquid_in(noisy([np.where(np.hypot(X, Y) < 100, level, ground)])) is None


def plume(count):
    swarm = Swarm()
    places = [
        np.c_[swarm.rng.normal(120, 32, 36), swarm.rng.uniform(0, SIDE, 36)] for _ in range(count)
    ]
    return [swarm.draw(np.c_[place, [[17, 14, 0]] * 36]) for place in places]


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("light", [0.85, 0.6, 1.18])
def test_a_step_between_two_lamps_is_no_wall(count, light):
    pictures = plume(count)
    for beyond in X > 25, X > 50, X + 0.1 * Y > 100:
        assert liquid_in(noisy([p * np.where(beyond, light, 1) for p in pictures], 0)) is None


def test_an_edge_that_no_bubble_nears_is_named():
    view = look(noisy([p * np.where(X > 100, 0.7, 1) for p in plume(4)], 0), (SIDE, SIDE))
    assert view.maybe_dry == pytest.approx(60 / SIDE, abs=0.01)


def test_a_narrow_pipe_has_walls_but_drawn_bars_are_none(photos):
    pipe = through(np.abs(X + 0.02 * Y) < 95, photos, 60)
    assert liquid_in(pipe).walls == "upright"
    assert liquid_in([picture.T for picture in pipe]).walls == "level"
    assert liquid_in([np.where(np.abs(X) < 95, p, 0).astype("u1") for p in photos]).walls is None
