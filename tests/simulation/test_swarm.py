import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from bubblevision.common.errors import InputError
from bubblevision.simulation import Footage, Scene, photo_truth

SCALE = 1.25e-4


def centred(truth, scene):
    rows, columns = scene.shape(SCALE)
    return truth[truth.x_px.between(-0.5, columns - 0.5) & truth.y_px.between(-0.5, rows - 0.5)]


def assert_population(truth, scene, pictures, tolerance):
    d = centred(truth, scene).d_mm / 1000
    volume = scene.width * scene.height * scene.depth * pictures
    assert np.exp(np.log(d).mean()) == pytest.approx(scene.dg, rel=tolerance)
    assert np.exp(np.log(d).std()) == pytest.approx(scene.s, rel=tolerance)
    assert (d**3).sum() / (d**2).sum() == pytest.approx(scene.d32, rel=tolerance)
    assert np.pi / 6 * (d**3).sum() / volume == pytest.approx(scene.holdup, rel=3 * tolerance)


def assert_apart(truth):
    places = np.column_stack([truth.x_px, truth.y_px, truth.z_mm / 1000 / SCALE])
    reach = pdist(truth[["major_px"]], lambda a, b: (a[0] + b[0]) / 2)
    assert (pdist(places) >= reach).all()


def test_photos_hold_the_stated_population():
    scene = Scene(s=1.4, cover=0.3)
    truth = pd.concat(photo_truth(scene, SCALE, index) for index in range(60))
    assert_population(truth, scene, 60, 0.02)
    assert np.allclose(np.cbrt(truth.major_px**2 * truth.minor_px), truth.d_px)
    assert (truth.x_px < -1).any()
    assert not truth.whole[truth.x_px < 0].any()


def test_footage_keeps_the_population_in_view_although_small_bubbles_are_slower():
    scene = Scene(width=0.016, height=0.012, dg=5e-4, s=1.3, cover=0.1)
    footage = Footage(scene, 1.5)
    times = np.linspace(0.3, 1.5, 25)
    truth = pd.concat(footage.truth(time, SCALE) for time in times)
    assert_population(truth, scene, len(times), 0.025)
    assert footage.bubbles.d_mm.median() > 1.06 * scene.dg * 1000


def test_cover_is_the_share_of_points_behind_a_bubble():
    scene = Scene(cover=0.2)
    points = np.random.default_rng(0).uniform(0, scene.shape(SCALE)[::-1], (600, 2)) @ [1, 1j]
    covered = []
    for index in range(40):
        truth = photo_truth(scene, SCALE, index)
        offset = points[:, None] - (truth.x_px + 1j * truth.y_px).to_numpy()
        offset *= np.exp(-1j * np.radians(truth.angle_deg.to_numpy()))
        radius = np.hypot(offset.real / truth.major_px.values, offset.imag / truth.minor_px.values)
        covered.append((radius < 0.5).any(axis=1).mean())
    assert np.mean(covered) == pytest.approx(0.2, abs=0.015)


def test_bubbles_do_not_interpenetrate():
    assert_apart(photo_truth(Scene(cover=0.4, depth=0.015), SCALE))
    footage = Footage(Scene(cover=0.2), 0.3)
    for time in np.random.default_rng(0).uniform(0, 0.3, 15):
        assert_apart(footage.truth(time, SCALE))


def test_two_cameras_film_the_same_bubbles():
    footage = Footage(Scene(seed=3), 0.02)
    fine = list(footage.frames(400, SCALE / 2))[6]
    coarse = list(Footage(Scene(seed=3), 0.02).frames(200, SCALE))[3]
    assert fine.bubble.tolist() == coarse.bubble.tolist()
    assert np.allclose(fine.y_px + 0.5, 2 * (coarse.y_px + 0.5))
    assert np.allclose(fine.major_px, 2 * coarse.major_px)


def test_bubbles_move_at_their_stated_velocity_and_never_appear_in_mid_frame():
    scene = Scene(current=(0.1, -0.5), zigzag=0)
    truth = pd.concat(Footage(scene, 0.4).frames(200, SCALE), ignore_index=True)
    steps = truth.groupby("bubble")[["x_px", "y_px"]].diff().dropna() * SCALE * 200
    assert np.allclose(steps.x_px, 0.1)
    assert np.allclose(-steps.y_px, truth.rise_velocity_m_s[steps.index])
    arrivals = truth.drop_duplicates("bubble").query("frame > 0")
    assert len(arrivals) > 50
    assert not arrivals.whole.any()


def test_a_scene_can_be_given_by_its_holdup():
    assert Scene.with_holdup(0.03, depth=0.02).holdup == pytest.approx(0.03)


@pytest.mark.parametrize(
    "fields", [{"cover": 15}, {"s": 0.3}, {"dg": -1}, {"depth": np.nan}, {"dg": 1e-6}, {"seed": -1}]
)
def test_an_impossible_scene_is_refused(fields):
    with pytest.raises(InputError):
        Scene(**fields)


def test_a_slab_too_thin_for_passing_is_refused():
    with pytest.raises(InputError, match="depth"):
        Footage(Scene(cover=0.3, depth=0.002), 0.1)


def test_an_empty_view_gives_an_empty_table():
    scene = Scene(cover=1e-9)
    assert photo_truth(scene, SCALE).empty
    assert Footage(scene, 0.1).truth(0.05, SCALE).empty
