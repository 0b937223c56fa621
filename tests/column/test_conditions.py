import math

import pytest

from bubblevision import InputError
from bubblevision.column import Conditions


@pytest.mark.parametrize(
    ("celsius", "expected"),
    [  # chemicals 1.5.2 at 1 atm
        (10, (999.702, 1.30590e-3, 0.074221, 1.24695, 1.77156e-5)),
        (25, (997.048, 0.89002e-3, 0.071972, 1.18404, 1.84481e-5)),
        (40, (992.216, 0.65273e-3, 0.069596, 1.12718, 1.91652e-5)),
    ],
)
def test_water_and_air_follow_the_temperature(celsius, expected):
    f = Conditions(temperature=273.15 + celsius).fluids
    found = f.liquid_density, f.liquid_viscosity, f.surface_tension, f.gas_density, f.gas_viscosity
    assert found[:3] == pytest.approx(expected[:3], rel=1e-4)
    assert found[3:] == pytest.approx(expected[3:], rel=1e-3)


@pytest.mark.parametrize(
    ("liquid", "celsius", "density", "viscosity"),
    [  # CoolProp 8.1; Cheng's and Volk's own values; the 2011 paper's table
        ("Water", 80, 971.79, 0.35405e-3),
        ("ethanol", 20, 789.42, 1.1938e-3),
        ("ethanol", 60, 754.05, 0.58441e-3),
        ("glycerol 50%", 20, 1126.1, 6.002e-3),
        ("20 wt% glycerol-water", 25, 1045.0, 1.5245e-3),
        ("methanol 80%", 20, 810, 0.535e-3),
    ],
)
def test_named_liquids(liquid, celsius, density, viscosity):
    f = Conditions(liquid=liquid, temperature=273.15 + celsius).fluids
    assert (f.liquid_density, f.liquid_viscosity) == pytest.approx((density, viscosity), rel=2e-3)


def test_air_follows_the_pressure():
    assert Conditions(pressure=1e6).fluids.gas_density == pytest.approx(11.925, rel=5e-3)


def test_own_numbers_are_used_as_given():
    own = {"liquid_density": 850, "liquid_viscosity": 0.07, "surface_tension": 0.028}
    conditions = Conditions(liquid="paraffin oil", temperature=420, gas_density=0.16, **own)
    assert vars(conditions.fluids).items() >= (own | {"gas_density": 0.16}).items()
    assert conditions.warnings() == []


def test_what_is_assumed_is_said():
    assert Conditions().fluids.note == "Assumed where not given: water, air, 20 C, 1 atm."
    assert "20 C" not in Conditions(temperature=300).fluids.note
    assert not Conditions()


@pytest.mark.parametrize(
    "given",
    [
        {"liquid": "water", "liquid_viscosity": 1.0},
        {"liquid_viscosity": 1.0},
        {"liquid_density": 998, "surface_tension": 0.072, "liquid_viscosity": 1.0},
        {"surface_tension": 72.0},
        {"pressure": 1000.0},
    ],
)
def test_an_implausible_value_is_named_and_kept(given):
    conditions, name = Conditions(**given), list(given)[-1]
    (warning,) = conditions.warnings()
    assert warning.startswith(f"{name} of {given[name]:g}")
    assert getattr(conditions, name) == given[name]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"column_diameter": -0.1}, "column_diameter must be above zero"),
        ({"gas_velocity": math.nan}, "gas_velocity must be above zero"),
        ({"holes": 2.5}, "whole number"),
        ({"hole_diameter": 0.002, "hole_pitch": 0.001}, "overlap"),
        ({"hole_diameter": 1, "column_diameter": 0.15}, "more area than the column"),
        ({"gas_velocity": 0.02, "gas_flow": 1e-3, "column_diameter": 0.1}, "only one of them"),
        ({"liquid": "watre"}, "did you mean 'water'"),
        ({"liquid": "glycerol 50 vol%"}, "by weight"),
        ({"liquid": "glycerol 90%"}, "give surface_tension"),
        ({"temperature": 20}, "known from 0 to 100 C"),
        ({"liquid_density": 0.998}, "not below liquid_density"),
    ],
)
def test_impossible_conditions_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Conditions(**given)
