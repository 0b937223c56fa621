import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bubblevision.measuring.sizing import (
    BY_HAND,
    DepthOfField,
    Mask,
    Polygon,
    Rectangle,
    Sampling,
    Scale,
    SizeStatistics,
    select,
    weigh,
)
from bubblevision.measuring.sizing.hidden import Sight, hiding

MM = Scale(1e-3, 1e-3)


def ring():
    y, x = np.mgrid[:300, :400]
    radius = np.hypot(x - 200, y - 150)
    return Mask((radius > 20) & (radius < 170))


def test_border_weight_is_that_of_miles_and_lantuejoul(bench):
    bubbles = bench.bubbles([99, 99], x=[200, 10], minor_px=49.0)
    table = bench.weighed(bubbles, bench.frames(), Sampling(correct_hidden=False))
    assert table["weight"].tolist() == approx([400 * 300 / (300 * 250), 0])


@pytest.mark.parametrize(
    "region",
    [None, Rectangle(50, 40, 200, 400), Polygon(((0, 0), (390, 30), (150, 290))), ring()],
    ids=["frame", "rectangle", "polygon", "mask"],
)
def test_border_weights_make_up_for_every_lost_place(bench, region):
    # The same bubble at every place of a lattice: the weights must add up to the places inside.
    y, x = (np.mgrid[:300:2.3, :400:2.3] - 0.2).reshape(2, -1)
    bubbles = bench.bubbles(np.full(len(x), 60), x, y, minor_px=35.0, angle_deg=30.0)
    sampling = Sampling(region=region, correct_hidden=False)
    table = bench.weighed(bubbles, bench.frames(), sampling)
    areas = {type(None): 400 * 300, Rectangle: 200 * 260, Polygon: (390 * 290 - 30 * 150) / 2}
    area = region.array.sum() if isinstance(region, Mask) else areas[type(region)]
    assert table["weight"].sum() * 2.3**2 == approx(area, rel=0.02)
    assert table["accepted"].sum() * 2.3**2 < 0.8 * area


def test_corrected_d32_and_holdup_are_those_of_the_population(bench, rng):
    summary = bench.summary(bench.photos(rng, 600, 60, dg=30, s=1.4), 600, scale=MM, depth=1.0)
    variance = np.log(1.4) ** 2
    d32 = 30 * np.exp(2.5 * variance)
    holdup = 60 * np.pi / 6 * 30**3 * np.exp(4.5 * variance) / (400 * 300 * 1000)
    assert summary.size["d32"] == approx(d32, rel=0.01)
    assert summary.holdup["from_images"] == approx(holdup, rel=0.025)
    assert summary.holdup["interfacial_area_m2_m3"] == approx(6 * holdup / d32 * 1000, rel=0.02)
    assert summary.size["uncorrected"]["d32"] < 0.98 * d32
    assert summary.holdup["from_images_uncorrected"] < 0.85 * holdup
    border = summary.size["corrections"]["border"]
    assert border["d32_without"] == approx(summary.size["uncorrected"]["d32"])


def test_corrections_can_be_switched_off(bench, rng):
    sampling = Sampling(correct_border=False, correct_hidden=False)
    table = bench.weighed(bench.photos(rng, 2, 80), bench.frames(2), sampling)
    assert (table["weight"] == table["accepted"]).all()


def free_outline(bubbles):
    """The share of each disc's outline that lies in no other disc, point by point."""
    centre = (bubbles["x_px"] + 1j * bubbles["y_px"]).to_numpy()
    radius = bubbles["major_px"].to_numpy() / 2
    near = np.abs(centre - centre[:, None]) < radius + radius[:, None]
    own, other = np.nonzero(near & ~np.eye(len(near), dtype=bool))
    points = centre[own, None] + radius[own, None] * np.exp(2j * np.pi * np.arange(30) / 30)
    covered = np.zeros((len(near), 30), bool)
    np.logical_or.at(covered, own, np.abs(points - centre[other, None]) < radius[other, None])
    return pd.Series(1 - covered.mean(axis=1), bubbles.index)


@pytest.mark.parametrize(("cover", "s"), [(0.2, 1.6), (0.4, 1.1), (0.4, 1.6)])
def test_hidden_bubbles_are_made_up_for(bench, rng, cover, s):
    """A detector that finds exactly the discs with a quarter of their outline free."""
    mean_area = np.pi / 4 * 15**2 * np.exp(2 * np.log(s) ** 2)
    bubbles = bench.photos(rng, 60, -np.log(1 - cover) * 400 * 300 / mean_area, dg=15, s=s)
    free = pd.concat([free_outline(photo) for _, photo in bubbles.groupby("frame")])
    truth = bench.summary(bubbles, 60, scale=MM, depth=1.0)

    frames, sampling = bench.frames(60), Sampling(MM, depth=1.0, sight=Sight(0.25, 0.0))
    found = select(sampling.measured(bubbles[free > 0.25]), frames, sampling)
    statistics = SizeStatistics(sampling)
    statistics.add(weigh(found, frames, sampling), frames)
    summary = statistics.summarise()

    assert summary.size["d32"] == approx(truth.size["d32"], rel=0.01)
    assert summary.holdup["from_images"] == approx(truth.holdup["from_images"], rel=0.04)
    if s > 1.5:
        assert summary.size["corrections"]["hidden"]["d32_without"] > 1.01 * truth.size["d32"]


def test_a_speck_is_found_where_nothing_covers_it_and_a_giant_always():
    chances = hiding(Sight(0.3, 0.0)).chance_found(np.array([1e-3, 20]), layers=0.5)
    assert chances == approx([np.exp(-0.5), 1], abs=0.01)


def test_a_packed_single_layer_hides_nothing(bench):
    y, x = np.mgrid[20:290:20, 20:390:20].reshape(2, -1)
    table = bench.weighed(bench.bubbles(np.full(len(x), 19.9), x, y), bench.frames(), Sampling())
    assert (table["weight_hidden"] == 1).all()


def test_only_real_bubbles_hide_others(bench):
    frames, sampling = bench.frames(), Sampling()
    table = select(sampling.measured(bench.bubbles([20, 40], x=[175, 200])), frames, sampling)

    def first_weight(reason):
        rejected = table.assign(accepted=[True, False], reason=["", reason])
        return weigh(rejected, frames, sampling)["weight_hidden"][0]

    assert first_weight("out of focus") > 1
    assert first_weight("low score") == first_weight(BY_HAND) == 1


@pytest.fixture
def defocused(bench, rng):
    """A slab 100 px deep, in which a bubble passes the blur limit over twice its diameter."""
    bubbles = bench.photos(rng, 300, 60, s=1.5)
    from_focus = rng.uniform(-50, 50, len(bubbles))
    return bubbles, bubbles.assign(
        blur=Sampling().limits.max_blur * abs(from_focus) / bubbles.major_px
    )


def test_a_calibrated_depth_of_field_restores_the_small_bubbles(bench, defocused):
    truth = bench.summary(defocused[0], 300, scale=MM, depth=0.1)
    calibration = DepthOfField(((0.01, 0.02),))
    summary = bench.summary(defocused[1], 300, scale=MM, depth=0.1, depth_of_field=calibration)
    assert summary.size["d10"] == approx(truth.size["d10"], rel=0.015)
    assert summary.size["d32"] == approx(truth.size["d32"], rel=0.015)
    assert summary.holdup["from_images"] == approx(truth.holdup["from_images"], rel=0.03)
    assert summary.size["corrections"]["focus"]["d32_without"] > 1.08 * truth.size["d32"]
    assert bench.warnings(summary) == []


def test_sizes_beyond_the_focus_calibration_are_warned_of(bench, defocused):
    calibration = DepthOfField(((0.01, 0.02), (0.02, 0.04)))
    (warning,) = bench.warnings(
        bench.summary(defocused[1], 300, scale=MM, depth_of_field=calibration)
    )
    assert "beyond the sizes" in warning


def test_profiles_follow_the_gas_up_to_the_border(bench, rng):
    bubbles = bench.photos(rng, 400, 60, s=1.0)
    doubled = bubbles["major_px"] * np.where(bubbles["x_px"] > 199.5, 2, 1)
    bubbles = bubbles.assign(major_px=doubled, minor_px=doubled)
    profiles = bench.summary(bubbles, 400, scale=MM, depth=1.0).curves["profiles"]
    left = 60 * np.pi / 6 * 20**3 / (400 * 300 * 1000)
    assert profiles["horizontal"]["position"] == approx(np.arange(20, 400, 40))
    assert profiles["horizontal"]["d32"] == approx([20] * 5 + [40] * 5)
    assert profiles["horizontal"]["holdup"] == approx([left] * 5 + [8 * left] * 5, rel=0.08)
    assert profiles["vertical"]["holdup"] == approx([4.5 * left] * 10, rel=0.08)


def test_profiles_allow_for_the_shape_of_the_region(bench, rng):
    bubbles = bench.photos(rng, 500, 60, s=1.0)
    profiles = bench.summary(bubbles, 500, scale=MM, depth=1.0, region=ring()).curves["profiles"]
    holdup = 60 * np.pi / 6 * 20**3 / (400 * 300 * 1000)
    for profile in profiles.values():
        assert profile["holdup"] == approx([holdup] * 10, rel=0.1)


@pytest.fixture(scope="module")
def crowd(bench):
    """Discs at 35% cover, of which a detector finds those with a quarter of their outline free."""
    mean_area = np.pi / 4 * 15**2 * np.exp(2 * np.log(1.35) ** 2)
    per_photo = -np.log(0.65) * 400 * 300 / mean_area
    bubbles = bench.photos(np.random.default_rng(0), 20, per_photo, dg=15, s=1.35)
    free = pd.concat([free_outline(photo) for _, photo in bubbles.groupby("frame")])
    return bubbles.assign(detector_score=np.where(free.sort_index() > 0.25, 1.0, -np.inf))


def gas(bench, bubbles, **options):
    table = bench.weighed(bubbles, bench.frames(20), Sampling(sight=Sight(0.25, 0.0), **options))
    return (table["weight"] * table["d_px"] ** 3).sum()


@pytest.mark.parametrize("part", ["all", "every other", "the larger", "half the photos"])
def test_bubbles_added_by_hand_are_not_also_made_up_for(bench, crowd, part):
    added = {
        "all": True,
        "every other": crowd.index % 2 == 0,
        "the larger": crowd["major_px"] > 14,
        "half the photos": crowd["frame"] < 10,
    }[part]
    corrected = crowd[(crowd["detector_score"] > 0) | added]
    assert gas(bench, corrected) == approx(gas(bench, crowd, correct_hidden=False), rel=0.025)


def test_one_added_bubble_does_not_switch_the_correction_off(bench, crowd):
    found = crowd.query("detector_score > 0 and frame == 0")
    slug = bench.bubbles(120, detector_score=-np.inf)
    before, after = (
        bench.weighed(rows, bench.frames(), Sampling())["weight_hidden"].to_numpy() - 1
        for rows in (found, pd.concat([found, slug]))
    )
    assert after[-1] == 0
    assert 0.75 * before.sum() < after.sum() < before.sum()


def test_outlines_from_elsewhere_are_not_corrected_and_say_so(bench, crowd):
    size = bench.summary(crowd, 20, correct_hidden=True, sight=None).size
    assert size["d32"] == bench.summary(crowd, 20, correct_hidden=False).size["d32"]
    assert not size["corrections"]["hidden"]["applied"]
    assert "not from this detector" in size["corrections"]["hidden"]["note"]


def test_an_ellipse_around_plainly_seen_bubbles_hides_none(bench):
    y, x = np.mgrid[90:220:30, 140:270:30].reshape(2, -1)
    bubbles = pd.concat([bench.bubbles(np.full(len(x), 12), x, y), bench.bubbles(260)])
    table = bench.weighed(bubbles.assign(outline_seen=0.95), bench.frames(), Sampling())
    assert (table["weight_hidden"] == 1).all()
