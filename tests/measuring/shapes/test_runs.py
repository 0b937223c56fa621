"""Whole runs on pictures of bubbles whose volumes are known."""

import cv2
import numpy as np
import pytest

import bubblevision
from benchmarks.true_sizes import BASILISK_MM, analysed, basilisk_photos
from bubblevision.output.report import overlay
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

MM = 1e-3
SCALE = "0.1mm/px"


def save(folder, pictures):
    (folder / "photos").mkdir()
    for number, picture in enumerate(pictures):
        cv2.imwrite(str(folder / f"photos/{number:03}.png"), picture)


def silhouettes(folder, inside, rim=9):
    """Pictures of the region `inside(x, y)`, in pixels about a random centre."""
    rng, pictures = np.random.default_rng(0), []
    y, x = (np.indices((780, 1020)) - 1) / 3
    for across, down in rng.uniform((135, 95), (205, 165), (4, 2)):
        depth = cv2.distanceTransform(inside(x - across, y - down).astype("u1"), cv2.DIST_L2, 5) / 3
        light = np.where(depth > 0, 0.1 + 0.65 / (1 + np.exp((rim - depth) / 1.5)), 1)
        light = cv2.GaussianBlur(
            cv2.resize(light, (340, 260), interpolation=cv2.INTER_AREA), (0, 0), 0.8
        )
        pictures.append((205 * light + rng.normal(0, 2, light.shape)).astype("u1"))
    save(folder, pictures)


def sheet(folder, bubble, photos=3):
    """Bubbles side by side in the plane of focus."""
    rng, camera = np.random.default_rng(0), RayCamera((360, 480))
    places = np.mgrid[-20:21:8, -14:15:7, 0:1].reshape(3, -1).T * MM
    shaken = (places + rng.uniform(-MM, MM, places.shape) for _ in range(photos))
    save(folder, [camera.photo([bubble(rng).at(place) for place in each], rng) for each in shaken])


def diameter(volume_px3):
    return 0.1 * np.cbrt(6 * volume_px3 / np.pi)


def about_shape(summary):
    return " ".join(sentence for sentence in summary["warnings"] if "--shape" in sentence)


def within_the_shape_term(summary, d32):
    """With half a percent for the placing of the edge."""
    low, _, high = summary["shape"]["error"]["d32"]
    return low - 0.005 <= summary["size"]["d32"] / d32 - 1 <= high + 0.005


def test_slugs_in_a_tube(tmp_path):
    silhouettes(tmp_path, lambda x, y: np.hypot(np.maximum(abs(x) - 60, 0), y) < 35)
    right = diameter(np.pi * 35**2 * (120 + 4 / 3 * 35))
    plain, told = (analysed(tmp_path, scale=SCALE, shape=name) for name in ("spheroid", "slug"))
    assert told["size"]["d32"] == pytest.approx(right, rel=0.02)
    assert f"--shape slug, and d32 becomes {told['size']['d32']:.3g} mm" in about_shape(plain)
    assert within_the_shape_term(plain, right)
    assert not about_shape(told)


def test_slugs_without_a_scale_have_their_size_in_every_table(tmp_path):
    silhouettes(tmp_path, lambda x, y: np.hypot(np.maximum(abs(x) - 60, 0), y) < 35)
    d32 = analysed(tmp_path, shape="slug")["size"]["d32"]
    result = bubblevision.load(tmp_path / "run")
    assert d32 == pytest.approx(10 * diameter(np.pi * 35**2 * (120 + 4 / 3 * 35)), rel=0.02)
    assert result.mean_diameter(3, 2) == pytest.approx(d32)
    assert result.frames["d32_px"].to_numpy() == pytest.approx(d32, rel=0.02)
    assert result.bubbles["feret_max_px"].median() == pytest.approx(190, rel=0.02)


def test_slugs_in_a_bare_tube_with_a_thick_wall(tmp_path):
    rng, camera = np.random.default_rng(0), RayCamera((400, 200), radius=3.3 * MM, wall=2 * MM)
    slug = solids.slug(6 * MM, 14 * MM)
    save(tmp_path, [camera.photo([slug.at([0, y * MM, 0])], rng) for y in (-9, -3, 4, 10)])
    tube = {"wall": "round", "column_diameter": "6.6mm", "wall_thickness": "2mm"}
    summary = analysed(tmp_path, scale=SCALE, shape="slug", **tube)
    assert summary["size"]["d32"] == pytest.approx(slug.d / MM, rel=0.03)


def test_spherical_caps(tmp_path):
    silhouettes(tmp_path, lambda x, y: (np.hypot(x, y - 60) < 100) & (y < 20))
    result = bubblevision.analyze(
        tmp_path / "photos", tmp_path / "run", scale=SCALE, shape="revolved", workers=1
    )
    right = diameter(np.pi * 60**2 * (100 - 60 / 3))
    assert result.summary["size"]["d32"] == pytest.approx(right, rel=0.02)
    assert "revolved about its principal axis" in (result.folder / "report.html").read_text("utf-8")
    rows = result.outlined(0).query("accepted")
    (drawn,) = overlay.outlines(rows)
    assert np.ptp(drawn, axis=0) == pytest.approx([2 * np.sqrt(100**2 - 40**2), 60], abs=5)


def test_bubbles_flat_between_two_plates(tmp_path):
    silhouettes(tmp_path, lambda x, y: np.hypot(x / 1.3, y) < 70, rim=4)
    plain = analysed(tmp_path, scale=SCALE, depth="1mm")
    told = analysed(tmp_path, scale=SCALE, depth="1mm", shape="flat")
    assert "--shape flat" in about_shape(plain)
    assert told["size"]["d32"] == pytest.approx(diameter(np.pi * 1.3 * 70**2 * 10), rel=0.01)
    assert not about_shape(told)
    assert "spheroids" not in " ".join(told["warnings"])


def test_bubbles_that_lean(tmp_path):
    sheet(tmp_path, lambda rng: solids.spheroid(3 * MM, 0.5).leaning(20, rng), photos=8)
    summary = analysed(tmp_path, scale=SCALE)
    low, high = summary["budget"]["d32_range"]
    assert low <= 3 <= high < 1.12 * low
    assert summary["size"]["d32"] / (1 + summary["shape"]["error"]["d32"][1]) == pytest.approx(
        3, rel=0.015
    )
    assert not about_shape(summary)


def test_a_wobbling_swarm_gets_a_range_but_no_warning(tmp_path):
    sheet(tmp_path, lambda rng: solids.spheroid(4 * MM, 0.5).leaning(15, rng).wobbling(0.25, rng))
    summary = analysed(tmp_path, scale=SCALE, depth="20mm", column_diameter="10cm")
    assert within_the_shape_term(summary, 4)
    assert summary["shape"]["error"]["d32"][1] > 0.03
    assert not about_shape(summary)


@pytest.mark.parametrize(
    ("shape", "solid"), [("slug", solids.slug(4 * MM, 9 * MM)), ("flat", solids.disc(8 * MM, MM))]
)
def test_tracks_have_the_size_of_the_shape(tmp_path, shape, solid):
    rng, camera = np.random.default_rng(0), RayCamera((300, 160))
    save(tmp_path, [camera.photo([solid.at([0, (8 - k) * MM, 0])], rng) for k in range(16)])
    depth = {"slug": "4mm", "flat": "1mm"}[shape]
    summary = analysed(
        tmp_path, scale=SCALE, fps=100, shape=shape, depth=depth, temporal_background=False
    )
    (track,) = bubblevision.load(tmp_path / "run").tracks.itertuples()
    assert track.d_mm == pytest.approx(solid.d / MM, rel=0.03)
    assert track.d_px == pytest.approx(10 * track.d_mm)
    assert summary["velocity"]["mean_m_s"] == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shape": "flat"}, "gap between the plates"),
        ({"shape": "flat", "depth": "1mm", "scale": None}, "needs a scale"),
        ({"shape": "flat", "depth": "1mm", "depth_of_field": "1mm:8mm"}, "one plane"),
        ({"shape": "cube"}, "spheroid.*revolved.*slug.*flat"),
    ],
)
def test_a_shape_that_cannot_be_measured_is_refused(tmp_path, settings, words):
    save(tmp_path, [np.full((60, 80), 200, "u1")])
    with pytest.raises(bubblevision.InputError, match=words):
        analysed(tmp_path, **{"scale": SCALE, **settings})


@pytest.mark.parametrize("name", ["7mm", "bhaga_02", "bhaga_03"])
def test_the_shape_term_holds_for_shapes_that_others_computed(tmp_path, shared, name):
    scale = BASILISK_MM[name] / basilisk_photos(name, tmp_path, shared)
    assert within_the_shape_term(analysed(tmp_path, scale=f"{scale}mm/px"), BASILISK_MM[name])


@pytest.mark.parametrize(
    ("name", "count", "warned"), [("taylor", 7, True), ("micro", 3, False), ("pipe", 2, False)]
)
def test_which_real_pictures_get_the_warning(tmp_path, shared, name, count, warned):
    save(
        tmp_path,
        [
            cv2.imread(str(path))
            for path in sorted((shared / "photos" / name / "images").iterdir())[:count]
        ],
    )
    assert ("--shape slug" in about_shape(analysed(tmp_path))) is warned
    assert warned or not about_shape(bubblevision.load(tmp_path / "run").summary)
