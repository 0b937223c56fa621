import numpy as np
import pytest

from benchmarks import transitions
from bubblevision import InputError
from bubblevision.column import find_transition, holdup_from_heights, holdup_from_pressure

UG = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 16, 20]) / 100


def hindered(Ug, transition=1.0):
    """Richardson and Zaki's swarm, which speeds up from the transition on."""
    calm = 0.25 * (1 + np.sqrt(1 - 16 * np.minimum(Ug, transition))) / 2
    return Ug / (calm + 3 * np.maximum(Ug - transition, 0))


def two_classes(Ug, transition=1.0):
    """Wilkinson's shape: no hindrance, and large bubbles beyond the transition."""
    excess = np.maximum(Ug - transition, 0)
    return (Ug - excess) / 0.25 + excess / (0.5 + 2.5 * excess**0.757)


def noisy(eps, seed):
    return eps * np.random.default_rng(seed).normal(1, 0.015, len(eps))


def test_both_ways_to_measure_a_holdup_agree():
    weight = 998 * 9.80665 * 1.0 + 1.2 * 9.80665 * 0.25  # 1 m of water, swollen to 1.25 m
    assert holdup_from_pressure(weight, 1.25, 998, 1.2) == pytest.approx(0.2)
    assert holdup_from_heights(1.0, 1.25) == pytest.approx(0.2)
    with pytest.raises(InputError, match="below the liquid height"):
        holdup_from_heights(1.0, 0.9)
    with pytest.raises(InputError, match="weight"):
        holdup_from_pressure(12000, 1.0, 998)


@pytest.mark.parametrize("shape", [hindered, two_classes])
@pytest.mark.parametrize("transition", [0.027, 0.045])
def test_both_methods_find_a_known_transition(shape, transition):
    for seed in range(3):
        found = find_transition(UG, noisy(shape(UG, transition), seed))
        for point in (found.swarm, found.wallis, found.mean):
            assert point.velocity == pytest.approx(transition, rel=0.15)
            assert point.holdup == pytest.approx(shape(transition, transition), rel=0.15)
        assert found.mean.velocity == (found.swarm.velocity + found.wallis.velocity) / 2
        assert found.u_inf == pytest.approx(0.25, rel=0.08)


def test_the_order_of_the_points_does_not_matter():
    eps = noisy(hindered(UG, 0.04), 0)
    assert find_transition(UG[::-1], eps[::-1]).mean == find_transition(UG, eps).mean


@pytest.mark.parametrize("shape", [hindered, two_classes])
def test_homogeneous_data_show_no_transition(shape):
    for seed in range(6):
        found = find_transition(UG[:9], noisy(shape(UG[:9]), seed))
        assert (found.mean.outcome, found.mean.velocity) == ("not reached", None)


def test_one_low_last_point_is_no_transition():
    eps = hindered(UG[:9])
    eps[-1] *= 0.7
    assert find_transition(UG[:9], eps).swarm.outcome == "not reached"


def test_churning_data_are_past_the_transition():
    assert find_transition(UG, UG / (0.3 + 2 * UG)).mean.outcome == "passed before the data"


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="at least 5"):
        find_transition(UG[:4], hindered(UG[:4]))


@pytest.mark.parametrize("drift", [-0.15, 0.05, 0.25])
@pytest.mark.parametrize("stray", [False, True])
def test_the_swarm_velocity_may_drift_before_the_kink(drift, stray):
    close, covered = transitions.score(drift, 20, kink_at=0.045, stray=stray)
    assert close >= (0.75 if stray else 0.9)
    assert covered >= 0.85


def test_a_loggers_readings_are_one_curve():
    Ug = np.linspace(0.005, 0.12, 20_000)
    found = find_transition(Ug, noisy(hindered(Ug, 0.04), 0)).mean
    assert (found.velocity, found.holdup) == pytest.approx((0.04, 0.2), rel=0.04)


def published(shared, name):
    return np.loadtxt(
        shared / f"column/measured/holdup_curves/{name}.csv", delimiter=",", skiprows=2
    ).T


@pytest.mark.parametrize(
    ("name", "velocity"), [("chilekar_2007_water", 0.0439), ("han_aldahhan_2007", 0.064)]
)
def test_transitions_of_besagni_and_inzolis_table(shared, name, velocity):
    assert find_transition(*published(shared, name)).mean.velocity == pytest.approx(
        velocity, rel=0.25
    )


def test_a_transition_is_no_higher_and_no_later_than_the_peak(shared):
    found = find_transition(*published(shared, "chilekar_2007_oil")).mean
    assert 0.35 < found.holdup <= 0.3986
    assert found.velocity_interval[1] <= 0.0539


def test_scattered_low_points_above_a_nozzle_make_no_transition(shared):
    assert find_transition(*published(shared, "parasu_veera_1998_nozzle")).mean.velocity is None
