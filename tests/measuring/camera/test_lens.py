import cv2
import numpy as np
import pytest

import bubblevision
from bubblevision.measuring.calibration import calibrate
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera


def camera(**options):
    return RayCamera((300, 400), scale=1.6e-4, **options)


def sheets(aspect=1.0, count=2):
    """Bubbles of 3 mm on a lattice in the upright plane, one to 49 mm2."""
    rng = np.random.default_rng(0)
    x, y = (v.ravel() for v in np.meshgrid(np.arange(-42, 43, 7.0), np.arange(-35, 36, 7.0)))
    shifts = (np.arange(count) + 0.5)[:, None] * [0.618, 1 / count] % 1 * 7
    return [
        [solids.spheroid(3e-3, aspect).at([*place, 0]) for place in places * 1e-3]
        for shift in shifts
        for places in [np.c_[x, y] + shift + rng.uniform(-1, 1, (len(x), 2))]
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distance": 0.4, "barrel": 0.08}, "8.0% barrel"),
        ({"distance": 0.2, "pitch": 25}, "looks down by 25 degrees"),
    ],
)
def test_detected_spheres_are_equal(experiment, options, words):
    rig = experiment(camera(**options), sheets(count=1))
    grid = {"calibration": rig.grid, "calibration_pitch": "4mm"}
    summary = bubblevision.analyze(rig.photos, workers=1, **grid).summary
    assert summary["size"]["d32"] == pytest.approx(3, rel=0.01)
    assert summary["size"]["lognormal"]["s"] < 1.01
    assert words in summary["camera"]["description"]


@pytest.mark.parametrize(
    "options",
    [
        {"distance": 0.2, "pitch": 25},
        {"distance": 0.15, "pitch": -35, "barrel": 0.05},
        {"pitch": 20},
    ],
)
def test_oblate_bubbles_under_a_tilted_camera(experiment, options):
    rig = experiment(camera(**options), sheets(aspect=0.6, count=4), drawn=0)
    summary = rig.with_grid(depth="10mm").summary
    size = summary["size"]
    assert size["d32"] == pytest.approx(3, rel=0.005)
    assert size["lognormal"]["s"] < 1.006
    assert size["aspect_ratio"] == pytest.approx(0.6, abs=0.01)
    assert summary["holdup"]["from_images"] == pytest.approx(np.pi / 6 * 27 / 490, rel=0.04)
    assert summary["scale"]["mm_per_px_x"] == summary["scale"]["mm_per_px_y"]


@pytest.mark.parametrize("aspect", [1, 0.5])
def test_a_window_that_bends_the_rays(experiment, aspect):
    rig = experiment(camera(distance=0.3, pitch=25, window=0.03), sheets(aspect), drawn=0)
    summary = rig.with_grid().summary
    low, high = summary["budget"]["d32_range"]
    assert low < 3 < high
    assert any("--refractive-index" in text for text in summary["warnings"])
    size = rig.with_grid(refractive_index=1.333).summary["size"]
    assert size["d32"] == pytest.approx(3, rel=0.01)


def test_velocities_are_those_in_the_plane(experiment):
    start = [(x, 0.012 + 0.4 * x) for x in np.arange(-0.02, 0.021, 0.008)]
    scenes = [
        [solids.spheroid(3e-3).at([x, y - 1e-3 * frame, 0]) for x, y in start]
        for frame in range(24)
    ]
    rig = experiment(camera(distance=0.2, pitch=30), scenes, drawn=24)
    result = rig.with_grid(fps=250)
    assert result.tracks.rise_velocity_m_s.to_numpy() == pytest.approx([0.25] * 6, rel=0.004)


def test_a_target_that_faces_the_camera_gives_one_scale(experiment):
    rig = experiment(camera(distance=0.3, pitch=0.5), sheets(count=1), drawn=0)
    summary = rig.with_grid().summary
    plain = rig.run(scale=f"{summary['scale']['mm_per_px_x']}mm/px").summary
    assert summary["camera"]["model"] == "constant scale"
    assert summary["size"]["d32"] == pytest.approx(plain["size"]["d32"], rel=1e-9)


def test_bubbles_beyond_the_marks_are_pointed_out(experiment):
    rig = experiment(camera(distance=0.2, pitch=25), sheets(count=1), drawn=0)
    assert not any("beyond the marks" in text for text in rig.with_grid().summary["warnings"])
    grid = cv2.imread(rig.grid, cv2.IMREAD_GRAYSCALE)
    grid[:, 190:] = 205
    cv2.imwrite(rig.grid, grid)
    summary = rig.with_grid().summary
    assert summary["camera"]["beyond_the_marks"] == pytest.approx(0.5, abs=0.1)
    assert any("beyond the marks" in text for text in summary["warnings"])
    assert summary["size"]["d32"] == pytest.approx(3, rel=0.005)


def test_a_camera_on_its_side_looks_sideways():
    picture = np.rot90(camera(distance=0.2, pitch=25).dots(4e-3, np.random.default_rng(0)))
    lens = calibrate(picture, 4e-3).lens
    assert (np.degrees(lens.pitch), abs(np.degrees(lens.yaw))) == pytest.approx((0, 25), abs=0.2)
    assert lens.focal_length_px == pytest.approx(0.2 / 1.6e-4, rel=0.01)


@pytest.mark.parametrize("target", ["line grid", "chessboard"])
def test_other_tilted_targets(target):
    # A pinhole 200 mm away with a focal length of 1000 px, turned down by 20 degrees.
    v, u = (np.indices((900, 1200)).T - [449.5, 599.5]).T / 3000
    down = np.radians(20)
    y = 200 * v / (np.cos(down) - v * np.sin(down))
    x, y = u * (200 + y * np.sin(down)) / 5, y / 5
    lines = np.minimum(x % 1, y % 1) < 0.12
    ink = lines if target == "line grid" else (np.floor(x) + np.floor(y)) % 2
    picture = cv2.resize(200 - 160 * ink.astype("f4"), (400, 300), interpolation=cv2.INTER_AREA)
    found = calibrate(cv2.GaussianBlur(picture, (0, 0), 0.7), 5e-3)
    assert found.target == target
    assert np.degrees(found.lens.pitch) == pytest.approx(20, abs=0.3)
    assert found.lens.pixel_size == pytest.approx(0.2e-3, rel=0.002)


def test_a_grid_behind_a_round_wall_is_no_tilt():
    picture = camera(radius=0.05, distance=0.6).dots(4e-3, np.random.default_rng(0))
    found = calibrate(picture, 4e-3)
    assert found.lens is None
    assert "--wall round" in found.notes[-1]


@pytest.mark.parametrize("name", ["chessboard_tilted_a.jpg", "chessboard_tilted_b.jpg"])
def test_the_real_chessboards_give_their_publishers_focal_length(shared, name):
    found = calibrate(cv2.imread(shared / "targets" / name, cv2.IMREAD_GRAYSCALE), 7.5e-3)
    assert found.lens.focal_length_px == pytest.approx(1218, rel=0.05)
    assert found.residual_px < 0.7


def test_the_real_plate_of_dim_smeared_dots(shared):
    picture = cv2.imread(shared / "targets/dots_dim_tilted.png", cv2.IMREAD_GRAYSCALE)
    found = calibrate(picture, 5e-3)
    assert len(found.marks) == 21 * 21
    assert "to the right" in found.notes[0]
