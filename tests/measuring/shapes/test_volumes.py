"""Volumes, surfaces and descriptors of outlines, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

from bubblevision.common import outlines
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Scale
from bubblevision.measuring.shapes import ShapeSums, shapes_by_name
from bubblevision.measuring.sizing import Sampling

ARC = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 60))
STADIUM = np.concatenate([60 + 35 * ARC, -60 - 35 * ARC])
CAP = -100j * np.exp(1j * np.linspace(-1, 1, 100) * np.arccos(0.4)) + 70j
TENTH = Scale(1e-4, 1e-4)
CIRCLE = outlines.circle(96)


def measured(polygons, shape="spheroid", depth=None, scale=None):
    """Rows for polygons in pixels, at a tenth of a millimetre each."""
    ellipses = []
    for polygon in polygons:
        x, y = np.meshgrid(*[np.linspace(-200, 200, 401)] * 2)
        inside = Path(np.column_stack([polygon.real, polygon.imag])).contains_points(
            np.column_stack([x.ravel(), y.ravel()])
        )
        points = np.column_stack([x.ravel(), y.ravel()])[inside]
        spread, ways = np.linalg.eigh(np.cov(points.T))
        angle = np.degrees(np.arctan2(*ways[::-1, 1])) % 180
        ellipses.append([*points.mean(axis=0), *4 * np.sqrt(spread[::-1]), angle])
    rows = pd.DataFrame(ellipses, columns=list(ELLIPSE_COLUMNS))
    rows["outline"] = outlines.pack_each(rows.to_numpy(), polygons)
    sampling = Sampling(scale or TENTH, shape=shapes_by_name(depth)[shape])
    return sampling.measured(rows).assign(accepted=True, weight=1.0)


def ellipses(major, minor, angle, **columns):
    rows = pd.DataFrame(
        {"x_px": 0.0, "y_px": 0.0, "major_px": major, "minor_px": minor, "angle_deg": angle}
    )
    return Sampling(TENTH).measured(rows).assign(accepted=True, weight=1.0, **columns)


def block(rows, shape="spheroid", depth=None, tube=None, batches=1):
    sums = ShapeSums(shapes_by_name(depth)[shape], depth, tube)
    for part in np.array_split(np.arange(len(rows)), batches):
        sums.add(rows.iloc[part])
    return sums.block((rows["d_px"] ** 3).sum() / (rows["d_px"] ** 2).sum())


@pytest.mark.parametrize("degrees", [0, 37, 90])
@pytest.mark.parametrize("way", [1, -1])
def test_a_slug_is_a_cylinder_with_round_ends(degrees, way):
    row = measured([STADIUM[::way] * np.exp(1j * np.radians(degrees))], "slug").iloc[0]
    volume = np.pi * 35**2 * (120 + 4 / 3 * 35)
    assert row.volume * 1e12 == pytest.approx(volume, rel=1e-3)
    assert row.surface * 1e8 == pytest.approx(2 * np.pi * 35 * 190, rel=1e-3)
    assert row.d_px == pytest.approx(10 * row.d_mm)
    assert (row.feret_max_mm, row.feret_min_px) == pytest.approx((19, 70), rel=1e-3)
    assert row.perimeter_mm == pytest.approx(24 + 7 * np.pi, rel=1e-3)
    assert 100 * row.area_mm2 == pytest.approx(120 * 70 + np.pi * 35**2, rel=1e-3)


@pytest.mark.parametrize("degrees", [0, 25, -40])
def test_a_cap_is_turned_about_its_own_axis(degrees):
    row = measured([CAP * np.exp(1j * np.radians(degrees))], "revolved").iloc[0]
    assert row.volume * 1e12 == pytest.approx(np.pi * 60**2 * (100 - 60 / 3), rel=1e-3)
    assert row.surface * 1e8 == pytest.approx(np.pi * (2 * 100 * 60 + 100**2 - 40**2), rel=1e-3)


def test_a_tall_outline_is_revolved_about_its_long_axis():
    row = measured([20 * CIRCLE.real + 40j * CIRCLE.imag], "revolved").iloc[0]
    assert row.volume * 1e12 == pytest.approx(4 / 3 * np.pi * 20**2 * 40, rel=1e-3)


def test_only_bubbles_too_large_for_the_gap_are_flat():
    rows = measured([50 * CIRCLE, 4 * CIRCLE], "flat", depth=0.001)
    assert rows["volume"][0] * 1e12 == pytest.approx(np.pi * 50**2 * 10, rel=1e-3)
    assert rows["surface"][0] * 1e8 == pytest.approx(2 * np.pi * 50 * 60, rel=1e-3)
    assert rows["d_px"][1] == pytest.approx(8, rel=0.02)


def test_outlines_follow_pixels_that_are_not_square():
    squeezed = STADIUM.real / 2 + 1j * STADIUM.imag
    row = measured([squeezed], "slug", scale=Scale(2e-4, 1e-4)).iloc[0]
    assert row.volume * 1e12 == pytest.approx(np.pi * 35**2 * (120 + 4 / 3 * 35), rel=1e-3)


def test_the_descriptors_of_a_cross_and_of_an_ellipse():
    arm = np.array([30 - 10j, 30 + 10j, 10 + 10j])
    cross = measured([np.concatenate([arm * 1j**k for k in range(4)])]).iloc[0]
    assert cross.solidity == pytest.approx(2000 / 2800, rel=1e-3)
    assert cross.circularity == pytest.approx(4 * np.pi * 2000 / 240**2, rel=1e-3)
    assert cross.feret_max_px == pytest.approx(np.hypot(60, 20), rel=1e-3)
    ellipse = ellipses([40.0], 20.0, 30.0).iloc[0]
    assert (ellipse.feret_max_px, ellipse.feret_min_px, ellipse.solidity) == pytest.approx(
        (40, 20, 1)
    )
    assert ellipse.perimeter_px == pytest.approx(96.884, rel=1e-3)  # 80 E(3/4)


@pytest.mark.parametrize(
    ("rows", "limits", "fitting"),
    [
        (lambda: ellipses([60.0], 22.0, 5.0), {}, "spheroid"),
        (lambda: ellipses([40.0], 30.0, 90.0), {}, "spheroid"),  # near a round column's front wall
        (lambda: ellipses([60.0], 30.0, 0.0), {"depth": 0.01, "tube": 0.01}, "spheroid"),
        (lambda: ellipses([60.0], 30.0, 90.0), {}, "slug"),
        (lambda: ellipses([60.0], 30.0, 0.0), {"tube": 0.0032, "depth": 0.0032}, "slug"),
        (lambda: ellipses([60.0], 30.0, 90.0), {"depth": 0.0005}, "flat"),
        (lambda: measured([STADIUM]), {}, "slug"),
        (lambda: measured([CAP]), {}, "revolved"),
    ],
)
def test_the_shape_that_an_outline_points_to(rows, limits, fitting):
    assert block(rows(), **limits)["gas_share"][fitting] == 1


@pytest.mark.parametrize(("angle", "fitting"), [(0.0, "slug"), (90.0, "spheroid")])
def test_in_footage_a_slug_is_long_in_the_direction_of_its_own_motion(angle, fitting):
    frames = np.arange(20)
    rows = ellipses(np.full(20, 60.0), 30.0, angle, track=0, frame=frames, x=0.01 * frames)
    assert block(rows.assign(track_d=rows["d"]))["gas_share"][fitting] >= 0.95


def leaning(aspect, sideways, towards, count=2000):
    """The ellipses of spheroids with d = 30, whose axes lean by these degrees, as sigmas."""
    rng = np.random.default_rng(0)
    p, t = rng.normal(0, sideways, count), np.radians(rng.normal(0, towards, count))
    major = 30 / np.cbrt(aspect)
    return ellipses(major, major * np.hypot(aspect * np.cos(t), np.sin(t)), p % 180)


@pytest.mark.parametrize(("aspect", "degrees"), [(0.5, 20), (0.5, 8), (0.75, 25)])
def test_the_tilts_in_the_picture_tell_the_error_of_the_hidden_ones(aspect, degrees):
    rows = leaning(aspect, degrees, degrees)
    found = block(rows)
    low, likeliest, high = found["error"]["d32"]
    error = found["d32_with"]["spheroid"] / 30 - 1
    assert low < error < high
    assert likeliest == pytest.approx(error, rel=0.3)
    assert found["error"]["holdup"][1] == pytest.approx(
        (rows["d_px"] ** 3).mean() / 30**3 - 1, rel=0.3
    )


def test_a_zigzag_in_the_plane_of_the_picture_is_within_the_range():
    assert block(leaning(0.5, 20, 0))["error"]["d32"][0] <= 0


def test_neither_a_rolled_camera_nor_a_round_wall_passes_for_leaning():
    widths = 30 * np.linspace(0.8, 1.25, 50)
    behind_a_wall = ellipses(np.maximum(widths, 30), np.minimum(widths, 30), 90.0 * (widths < 30))
    for rows in ellipses(np.full(9, 40.0), 24.0, 15.0), behind_a_wall:
        assert abs(block(rows)["error"]["d32"][1]) < 0.002


@pytest.mark.parametrize("batches", [1, 7])
def test_a_zigzag_towards_the_camera_shows_along_the_track(batches):
    frames = np.arange(200)
    t, major = np.radians(30) * np.sin(frames / 5), 30 / np.cbrt(0.5)
    minor = major * np.hypot(0.5 * np.cos(t), np.sin(t))
    rows = ellipses(major, minor, 0.0, track=3, frame=frames, y=-0.002 * frames)
    found = block(rows.assign(track_d=rows["d"].mean()), batches=batches)
    error = found["d32_with"]["spheroid"] / 30 - 1
    assert block(rows)["error"]["d32"][2] < error < found["error"]["d32"][2]
    assert found == block(rows.assign(track_d=rows["d"].mean()))


def test_noise_along_a_track_is_no_error_of_shape():
    frames, noise = np.arange(2000), np.random.default_rng(0).normal(1, 0.02, 2000)
    rows = ellipses(10 * noise, 10 * noise, 0.0, track=0, frame=frames, y=-0.002 * frames)
    assert block(rows.assign(track_d=rows["d"].mean()))["error"]["d32"][2] < 0.01
