import shutil

import cv2
import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision import InputError
from bubblevision.measuring.camera.column import find_column
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

SCALE = {"scale": "0.2mm/px"}
ROUND = {"wall": "round", "column_diameter": "60mm"}


def column(shape=(200, 400), **options):
    return RayCamera(shape, scale=2e-4, **{"radius": 0.03, **options})


@pytest.fixture(scope="module")
def thin(experiment, swarm):
    scenes, holdup = swarm(column())
    return experiment(column(), scenes), holdup


def assert_true_sizes(summary, rig, holdup, within=0.012):
    size = summary["size"]
    for name, orders in {"d10": (1, 0), "d30": (3, 0), "d32": (3, 2)}.items():
        assert size[name] == pytest.approx(rig.mean(*orders), rel=within)
    assert size["lognormal"]["s"] == pytest.approx(np.exp(np.log(rig.truth.d).std()), abs=0.02)
    assert summary["holdup"]["from_images"] == pytest.approx(holdup, rel=0.06)
    low, high = summary["budget"]["d32_range"]
    assert low < rig.mean(3, 2) < high


def test_a_bare_column_gives_the_true_population(thin):
    rig, holdup = thin
    assert rig.run(**SCALE).summary["size"]["d32"] > 1.22 * rig.mean(3, 2)
    result = rig.run(**SCALE, **ROUND)
    summary = result.summary
    assert_true_sizes(summary, rig, holdup)
    # Spheroids of this size have 4% more surface than spheres.
    area = 6 * holdup / (1e-3 * rig.mean(3, 2))
    assert summary["holdup"]["interfacial_area_m2_m3"] == pytest.approx(1.02 * area, rel=0.06)
    for percent, found in summary["size"]["percentiles"]["number"].items():
        assert found == pytest.approx(np.percentile(rig.truth.d, int(percent)), rel=0.025)
    assert result.mean_diameter(3, 2) == pytest.approx(summary["size"]["d32"], rel=1e-5)
    assert result.mean_diameter(4, 3) == pytest.approx(summary["size"]["d43"], rel=1e-5)
    assert result.mean_diameter(0, 0) == pytest.approx(summary["size"]["lognormal"]["dg"], rel=1e-5)
    accepted = result.bubbles.query("accepted")
    assert accepted.d_mm.mean() == pytest.approx(rig.mean(1, 0), rel=0.015)
    frames = result.frames
    assert np.average(frames.d32_mm, weights=frames.accepted) == pytest.approx(
        rig.mean(3, 2), rel=0.015
    )
    assert "only estimates" in summary["camera"]["description"]
    assert not [text for text in summary["warnings"] if "--wall" in text or "--column" in text]


def test_a_perfect_check_agrees_and_enters_the_budget(thin, tmp_path, command):
    rig, _ = thin
    plain = rig.run(**SCALE, **ROUND, out=tmp_path).summary
    assert command("check", tmp_path, "--labels", rig.outlines)[0] == 0
    checked = bubblevision.load(tmp_path).summary
    assert checked["check"]["d32"] == pytest.approx(plain["size"]["d32"], rel=0.002)
    assert checked["check"]["holdup"] == pytest.approx(plain["holdup"]["from_images"], rel=0.01)
    assert checked["budget"]["terms"]["detection"]["d32"][1] == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("count", [0, 1])
def test_a_column_with_next_to_no_bubbles(count):
    picture = column().photo([solids.spheroid(4e-3)] * count, np.random.default_rng(0))
    summary = bubblevision.analyze(picture, workers=1, **ROUND).summary
    assert summary["size"]["d32"] == (pytest.approx(4, rel=0.04) if count else None)
    assert summary["budget"]["d32_range"] is None


def test_the_columns_width_gives_the_scale(thin):
    rig, holdup = thin
    summary = rig.run(**ROUND).summary
    assert summary["scale"]["origin"] == "column"
    assert summary["scale"]["mm_per_px_y"] == pytest.approx(0.2, rel=0.004)
    assert_true_sizes(summary, rig, holdup)
    assert "--wall-thickness" in summary["warnings"][0]


def test_a_grid_inside_the_column_gives_the_vertical_scale(thin):
    rig, holdup = thin
    assert_true_sizes(rig.with_grid(**ROUND).summary, rig, holdup)


def test_a_thick_wall_off_the_centre_around_glycerol(experiment, swarm):
    camera = column(wall=0.005, axis=0.003, index=1.398)
    scenes, holdup = swarm(camera)
    rig = experiment(camera, scenes)
    for settings in {"wall_thickness": "5mm"}, SCALE:  # each of the two gives the other
        summary = rig.run(**ROUND, liquid="glycerol 50%", **settings).summary
        assert summary["camera"]["axis_px"] == pytest.approx(214.5, abs=1)
        assert summary["camera"]["wall_thickness_mm"] == pytest.approx(5, abs=0.2)
        assert_true_sizes(summary, rig, holdup)


@pytest.mark.parametrize("axis", [0.012, 0])
def test_a_view_of_part_of_the_column(experiment, swarm, axis):
    camera = column((200, 220), axis=axis)
    scenes, holdup = swarm(camera, 900)
    rig = experiment(camera, scenes)
    summary = rig.run(**SCALE, **ROUND).summary
    assert summary["camera"]["axis_px"] == pytest.approx(109.5 + axis / 2e-4, abs=1.5)
    assert_true_sizes(summary, rig, holdup, within=0.02)
    assert any("--column-axis" in text for text in summary["warnings"]) == (axis == 0)
    with pytest.raises(InputError, match="two sides"):
        rig.run(**ROUND)
    given = rig.run(**SCALE, **ROUND, column_axis="-20px").summary
    assert given["camera"]["axis_px"] == -20


def test_a_plume_is_not_taken_to_fill_the_column(experiment, swarm):
    scenes, holdup = swarm(column(), 120, within=0.008)
    rig = experiment(column(), scenes, drawn=6)
    summary = rig.run(**SCALE, **ROUND).summary
    assert "plume" in summary["camera"]["description"]
    assert_true_sizes(summary, rig, holdup)


def test_slugs_that_fill_the_tube(experiment):
    camera = column((300, 120), radius=0.008, wall=0.002)
    slugs = [solids.slug(0.014, 0.025 + 0.002 * k).at([0, 0.003 * k - 0.008, 0]) for k in range(4)]
    rig = experiment(camera, [[slug] for slug in slugs], drawn=4)
    settings = {"wall": "round", "column_diameter": "16mm", "shape": "slug"}
    summary = rig.run(**SCALE, **settings).summary
    assert summary["size"]["n"] == 4
    assert summary["size"]["d32"] == pytest.approx(rig.mean(3, 2), rel=0.04)


def test_two_sizes_stay_apart(experiment, swarm):
    scenes, _ = swarm(column(), size=lambda share: np.where(share < 0.5, 1.5e-3, 3e-3), aspect=1)
    size = experiment(column(), scenes).run(**SCALE, **ROUND).summary["size"]
    assert size["d32"] == pytest.approx(2.7, rel=0.012)
    # Without the deconvolution these lie 17% from the two sizes.
    low, _, high = size["percentiles"]["number"].values()
    assert (low, high) == pytest.approx((1.5, 3), rel=0.07)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({**SCALE, "wall": "round"}, "needs --column-diameter"),
        ({**SCALE, **ROUND, "depth": "20mm"}, "follows from the column"),
        ({**SCALE, **ROUND, "scale_y": "0.25mm/px"}, "vertical scale"),
        ({**SCALE, **ROUND, "shape": "flat"}, "flat plates"),
        ({**SCALE, "wall_thickness": "3mm"}, "without --wall round"),
        ({**SCALE, **ROUND, "column_diameter": "40mm"}, "narrower than its picture"),
        ({**SCALE, **ROUND, "column_diameter": "50mm", "wall_thickness": "1mm"}, "narrower"),
        ({**SCALE, **ROUND, "liquid": "methanol 80%"}, "refractive_index"),
        ({**SCALE, **ROUND, "roi": "0,0,70,200", "find_liquid": False}, "outside the middle"),
    ],
)
def test_bad_combinations_are_refused(thin, settings, words):
    with pytest.raises(InputError, match=words):
        thin[0].run(**settings)


def test_a_column_wider_than_its_picture_is_pointed_out(thin):
    summary = thin[0].run(**SCALE, wall="round", column_diameter="90mm").summary
    assert any("outer width looks like 60 mm" in text for text in summary["warnings"])


def test_campaigns_comparisons_and_the_report_follow(thin, tmp_path, table, command):
    rig, _ = thin
    rows = [(name, rig.photos, wall, "1cm/s") for name, wall in (("a", "Round"), ("b", "flat"))]
    for name, photos, *_ in rows:
        shutil.copytree(photos, tmp_path / name)
    campaign = table(
        "name,path,wall,gas_velocity", *((name, name, *rest) for name, _, *rest in rows)
    )
    flags = "--scale 0.2mm/px --column-diameter 60mm --depth 60mm --workers 1 --detector watershed"
    assert command("validate", campaign, "--out", tmp_path / "v", *flags.split())[0] == 0
    corrected, plain = sorted((tmp_path / "v/runs").iterdir())
    page = (corrected / "report.html").read_text("utf-8")
    assert "Refraction at the round wall" in page
    assert "Error budget of" in page
    _, _, said = command("compare", corrected, plain, "--out", tmp_path / "c")
    assert "same --wall" in " ".join(said.split())
    runs = pd.read_csv(tmp_path / "c/runs.csv")
    assert runs.camera.tolist() == ["round wall", "constant scale"]


def test_the_sides_of_a_leaning_column():
    picture = column().photo([], np.random.default_rng(0))
    turn = cv2.getRotationMatrix2D((199.5, 99.5), 4, 1)
    leaning = cv2.warpAffine(picture, turn, (400, 200), borderMode=cv2.BORDER_REPLICATE)
    found = find_column([leaning], (200, 400))
    assert (found.left, found.right) == pytest.approx((49.5, 349.5), abs=1.5)


def test_the_sides_of_the_real_pipe(shared):
    with bubblevision.open_frames(shared / "photos/pipe/images") as frames:
        found = find_column(list(frames), frames.shape)
    # Read from the pictures at four times their size.
    assert (found.left, found.right) == pytest.approx((53, 983), abs=6)
