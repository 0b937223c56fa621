import json
import math

import numpy as np
import pytest

from bubblevision.column import Conditions
from bubblevision.column.assessment import assess
from bubblevision.column.comparison import verdict
from bubblevision.column.regime import regime
from bubblevision.common.vocabulary import Estimate

WATER = {"liquid_density": 998.2, "liquid_viscosity": 1.002e-3, "surface_tension": 0.0728}
PLATE = {"hole_diameter": 1e-3, "holes": 19, "hole_pitch": 0.01, "liquid_height": 1.0}
D32 = Estimate(0.005, (0.0048, 0.0052))


def mendelson(d):
    return math.sqrt(2 * 0.0728 / (998.2 * d) + 9.80665 * d / 2)


def test_sizes_meet_their_like():
    conditions = Conditions(gas_velocity=0.02, column_diameter=0.15, **PLATE, **WATER)
    result = assess(conditions, d30=Estimate(0.007, (0.0068, 0.0072)), d32=D32)
    rows = {row["model"]: row for row in result["comparisons"]}
    assert (rows["miyahara_1986"]["measured"], rows["miyahara_1986"]["verdict"]) == (
        0.007,
        "agrees",
    )
    akita = rows["akita_yoshida_1974"]
    assert (akita["measured"], akita["verdict"]) == (0.005, "differs")
    assert akita["deviation"] == pytest.approx(6.348 / 5 - 1, rel=1e-3)
    assert akita["deviation_interval"] == pytest.approx(
        [6.348 / 5.2 - 1, 6.348 / 4.8 - 1], rel=1e-3
    )
    assert not rows.keys() & {"kumar_1976_size", "miyahara_1986_nonwetting", "scale_effects_2009"}


def test_a_ptfe_plate_brings_its_own_correlation():
    rows = assess(Conditions(contact_angle=1.66, **PLATE))["comparisons"]
    assert {row["model"]: row["predicted"] for row in rows}["miyahara_1986_nonwetting"] == 0.007


def test_there_is_no_verdict_without_an_interval():
    assert verdict(0.005, Estimate(0.005)) is None


def test_holdup_follows_from_the_volume_weighted_velocity():
    conditions = Conditions(gas_velocity=0.02, column_diameter=0.1, **WATER)
    # Eight bubbles of 4 mm hold as much gas as one of 8 mm.
    result = assess(conditions, diameters=[0.004, 0.008], counts=[8, 1], d32=D32)
    u = np.mean([mendelson(d) * (1 - (d / 0.1) ** 2) ** 1.5 for d in (0.004, 0.008)])
    assert result["terminal_velocity"]["mendelson_m_s"] == pytest.approx(u)
    holdup = result["holdup"]
    eps = holdup["from_sizes"]
    assert eps == pytest.approx((1 - math.sqrt(1 - 4 * 0.02 / u)) / 2, rel=1e-3)
    (low, high), (lowest, highest) = holdup["from_sizes_interval"], holdup["from_sizes_band"]
    assert lowest < low <= eps <= high < highest
    assert holdup["interfacial_area_m2_m3"] == pytest.approx(6 * eps / 0.005)


def test_the_likely_range_reaches_clifts_contaminated_curve():
    # There a bubble of 2.7 mm rises at 0.169 m/s, and 0.169 eps (1 - eps) = 0.02 gives 13.7%.
    holdup = assess(Conditions(gas_velocity=0.02), diameters=[2.7e-3])["holdup"]
    assert 0.137 <= holdup["from_sizes_band"][1] < 0.15


def test_the_camera_sees_the_gas_at_its_own_pressure():
    depth = 1e5 / (998.2 * 9.80665)  # 2 bar at the sparger, 1.5 bar at the camera
    given = {"gas_velocity": 0.03, "pressure": 1e5, "liquid_height": depth, **WATER}
    plain, placed = (
        assess(Conditions(hole_diameter=1e-3, **given, **more), rise_velocity=Estimate(0.25))
        for more in ({}, {"camera_height": depth / 2})
    )
    assert plain["holdup"]["from_velocity"] == pytest.approx(0.12)
    assert placed["holdup"]["from_velocity"] == pytest.approx(0.08)
    before, after = (
        next(row["predicted"] for row in each["comparisons"] if row["model"] == "tate")
        for each in (plain, placed)
    )
    assert (after / before) ** 3 == pytest.approx(2 / 1.5)


@pytest.mark.parametrize(
    ("d32", "expected"),
    [
        (Estimate(6.0e-3, (5.99e-3, 6.01e-3)), ("within", "differs")),
        (Estimate(5.0e-3, (4.6e-3, 5.4e-3)), ("unclear", "differs")),
        (Estimate(5.0e-3), ("outside", None)),
    ],
)
def test_the_usual_scatter_stands_beside_the_verdict(d32, expected):
    conditions = Conditions(gas_velocity=0.02, column_diameter=0.15, **WATER)
    rows = {row["model"]: row for row in assess(conditions, d32=d32)["comparisons"]}
    akita = rows["akita_yoshida_1974"]  # 6.35 mm, which is 20% above 5.29 mm
    assert (akita["usual_scatter"], akita["verdict"]) == expected


def test_small_bubbles_get_a_band_and_no_mendelson():
    velocity = assess(Conditions(gas_density=1.204, **WATER), diameters=[1e-3])["terminal_velocity"]
    assert velocity["mendelson_m_s"] is None
    assert (velocity["contaminated_m_s"], velocity["clean_m_s"]) == pytest.approx(
        (0.112, 0.271), 0.01
    )


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"gas_velocity": 0.1}, "no bubbly solution"),
        ({"gas_velocity": 0.01, "column_diameter": 0.007}, "slugs"),
        ({}, "needs --gas-velocity"),
    ],
)
def test_no_holdup_comes_with_its_reason(given, reason):
    result = assess(Conditions(**given), diameters=[0.005], d32=D32)
    assert result["holdup"]["from_sizes"] is None
    assert reason in result["holdup"]["note"]
    json.dumps(result, allow_nan=False)


def test_holdup_from_tracked_bubbles():
    conditions = Conditions(gas_velocity=0.02)
    holdup = assess(conditions, d32=D32, rise_velocity=Estimate(0.25, (0.2, 0.4)))["holdup"]
    assert holdup["from_velocity"] == pytest.approx(0.08)
    assert holdup["from_velocity_interval"] == pytest.approx([0.05, 0.1])
    assert assess(conditions, rise_velocity=Estimate(-0.1))["holdup"]["from_velocity"] is None


@pytest.mark.parametrize(
    ("Ug", "name"), [(0.01, "homogeneous"), (0.045, "transition"), (0.15, "heterogeneous")]
)
def test_the_regime_of_air_and_water(Ug, name):
    assert regime(Conditions(gas_velocity=Ug, column_diameter=0.2, **PLATE))["name"] == name
