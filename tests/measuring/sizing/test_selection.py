import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bubblevision.common import outlines
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.measuring import sizing
from bubblevision.measuring.sizing import (
    REASONS,
    DepthOfField,
    Limits,
    Mask,
    Polygon,
    Rectangle,
    Sampling,
    Scale,
    countable,
)
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import BetweenWalls


def select(bubbles, frames, sampling):
    return sizing.select(sampling.measured(bubbles), frames, sampling)


def test_diameter_is_that_of_the_oblate_spheroid(bench):
    bubbles = bench.bubbles(40, minor_px=5.0)
    row = select(bubbles, bench.frames(), Sampling(Scale(5e-5, 5e-5))).iloc[0]
    assert (row.d_px, row.d_mm, row.aspect_ratio) == approx((20, 1, 1 / 8))


def test_millimetres_are_unknown_without_a_scale(bench):
    assert select(bench.bubbles(20), bench.frames(), Sampling())["d_mm"].isna().all()


@pytest.mark.parametrize("angle", [0, 30, 90, 125])
def test_unequal_scales_recover_the_true_ellipse(bench, angle):
    # A 4 x 2 mm ellipse is carried into pixels as a matrix, whose singular values are its axes.
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    in_pixels = np.diag([1 / 0.1, 1 / 0.04]) @ [[cos, -sin], [sin, cos]] @ np.diag([4, 2])
    directions, (major, minor), _ = np.linalg.svd(in_pixels)
    seen = np.degrees(np.arctan2(directions[1, 0], directions[0, 0])) % 180
    bubbles = bench.bubbles(major, minor_px=minor, angle_deg=seen)
    row = select(bubbles, bench.frames(), Sampling(Scale(1e-4, 4e-5))).iloc[0]
    assert (row.d_mm, row.aspect_ratio) == approx((32 ** (1 / 3), 0.5))


def test_each_fault_gives_its_reason_and_no_row_is_dropped(bench):
    bubbles = bench.bubbles(
        [20, 20, 20, 5, 90, 20, 20],
        x=[200, 200, 200, 200, 200, 395, 105],
        score=[1, 0.1, 1, 1, 1, 1, 1],
        blur=[0, 0.9, 0.9, 0, 0, 0, 0],
    )
    limits = Limits(min_diameter_px=10, max_diameter_px=50)
    table = select(bubbles, bench.frames(), Sampling(None, limits, Rectangle(100, 0, 300, 300)))
    assert table["reason"].tolist() == ["", *REASONS]
    assert table["accepted"].tolist() == [True] + [False] * 6


def test_unknown_score_and_blur_pass(bench):
    bubbles = bench.bubbles(20, score=np.nan, blur=np.nan)
    assert select(bubbles, bench.frames(), Sampling())["accepted"].all()


def test_the_border_test_follows_the_tilt(bench):
    bubbles = bench.bubbles([60, 60], y=285.0, minor_px=20.0, angle_deg=[0, 90])
    assert select(bubbles, bench.frames(), Sampling())["accepted"].tolist() == [True, False]


def test_each_picture_has_its_own_border(bench):
    frames = pd.DataFrame({"frame": [7, 9], "width": [400, 205], "height": 300})
    bubbles = bench.bubbles([20, 20], frame=[7, 9])
    assert select(bubbles, frames, Sampling())["accepted"].tolist() == [True, False]


def test_a_bubble_around_a_hole_in_the_mask_is_outside(bench):
    mask = np.ones((300, 400), bool)
    mask[150, 205] = False
    bubbles = bench.bubbles([40, 40], x=[200, 300])
    table = select(bubbles, bench.frames(), Sampling(region=Mask(mask)))
    assert table["reason"].tolist() == ["outside region", ""]


def test_cut_bubbles_are_countable_by_their_centre(bench):
    bubbles = bench.bubbles([20] * 4, x=[200, 3, -3, 3], score=[1, 1, 1, 0])
    frames = bench.frames()
    table = select(bubbles, frames, Sampling())
    assert countable(table, frames, Sampling()).tolist() == [True, True, False, False]


def test_outlines_follow_the_region():
    mask = np.zeros((30, 40), np.uint8)
    mask[5:10, 20:30] = 255
    for region in (Mask(mask), Rectangle(20, 5, 10, 5), Polygon(((20, 5), (29, 5), (29, 9)))):
        (path,) = region.outline((30, 40))
        assert [*path.min(axis=0), *path.max(axis=0)] == approx([20, 5, 29, 9], abs=0.5)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (Rectangle(500, 0, 10, 10), "outside a picture of 400 x 300"),
        (Polygon(((500, 0), (600, 0), (600, 90))), "outside a picture of 400 x 300"),
        (Mask(np.ones((400, 300))), "mask is 300 x 400"),
    ],
)
def test_a_region_that_misses_the_picture_is_refused(bench, region, message):
    with pytest.raises(InputError, match=message):
        select(bench.bubbles(20), bench.frames(), Sampling(region=region))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sampling(Scale(0, 1)), "scale"),
        (lambda: Sampling(Scale(1, 1, -0.1)), "uncertainty"),
        (lambda: Limits(min_score=50), "score"),
        (lambda: Limits(max_blur=0), "blur"),
        (lambda: Limits(min_diameter_px=9, max_diameter_px=8), "diameter limits"),
        (lambda: Rectangle(0, 0, 0, 5), "no area"),
        (lambda: Polygon(((0, 0), (1, 1), (2, 2))), "no area"),
        (lambda: Mask(np.zeros((3, 3))), "no region"),
        (lambda: DepthOfField(((1e-3, 1e-2), (1e-3, 2e-2))), "one depth for each"),
        (lambda: Sampling(depth=0.02), "--scale"),
        (lambda: Sampling(Scale(1, 1), depth=-1), "depth"),
    ],
)
def test_impossible_settings_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


LEANING = Polygon(((150, 0), (240, 0), (250, 299), (160, 299)))


def test_a_long_bubble_lies_in_a_narrow_polygon_by_its_outline(bench):
    bubbles = bench.bubbles([150] * 3, x=[200, 185, 200], minor_px=70.0, angle_deg=[88, 88, 45])
    table = select(bubbles, bench.frames(), Sampling(region=LEANING))
    assert table["reason"].tolist() == ["", "outside region", "outside region"]


@pytest.mark.parametrize("region", [LEANING, Rectangle(155, 0, 91, 300)])
def test_a_slug_fits_where_its_ellipse_does_not(bench, region):
    """The ellipse with the moments of a rectangle is 15% wider."""
    bubbles = bench.bubbles([115, 115], minor_px=92.0, angle_deg=90.0)
    corners = np.array([[-40 - 50j, 40 - 50j, 40 + 50j, -40 + 50j]]) + 200 + 150j
    packed = outlines.pack(bubbles[list(ELLIPSE_COLUMNS)].to_numpy()[:1], corners)
    table = select(bubbles.assign(outline=[*packed, b""]), bench.frames(), Sampling(region=region))
    assert table["accepted"].tolist() == [True, False]


@pytest.mark.parametrize(("major", "minor", "angle"), [(150, 70, 90), (30, 12, 0), (40, 20, 60)])
def test_the_room_in_a_polygon_is_that_of_the_same_rectangle(bench, major, minor, angle):
    one = Ellipses.of(bench.bubbles(major, minor_px=float(minor), angle_deg=float(angle)))
    polygon = Polygon(((150, 0), (241, 0), (241, 299), (150, 299)))
    right = Rectangle(150, 0, 92, 300).window((300, 400)).room(one)
    assert polygon.window((300, 400)).room(one) == pytest.approx(right, rel=0.03)


@pytest.mark.parametrize("upright", [True, False])
def test_walls_take_no_room_from_a_bubble_that_fills_the_pipe(bench, upright):
    pipe = np.zeros((300, 300), bool)
    pipe[:, 110:190] = True
    slug = bench.bubbles(99, x=149.5, y=149.5, minor_px=80.0, angle_deg=90.0 * upright)
    view = BetweenWalls(pipe if upright else pipe.T, upright).window((300, 300))
    assert view.holds(Ellipses.of(slug)).all()
    assert view.room(Ellipses.of(slug)) == pytest.approx(80 * 200)
