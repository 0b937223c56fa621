import numpy as np
import pytest
from pytest import approx

from bubblevision.column import closures
from bubblevision.column.conditions import Conditions

WATER = Conditions()


def test_the_laws_give_their_worked_values():
    # Worked out apart from this code, for bubbles of 4, 1.4 and 1 mm in water.
    assert closures.vakhrushev_efremov_1970(956.4, 2.564e-11) == approx(0.7459, abs=2e-4)
    assert closures.vakhrushev_efremov_1970(np.array([1, 1e6]), 2.564e-11) == approx([1, 0.24])
    assert closures.aoyama_2016(0.2632, 446.3) == approx(0.6901, abs=1e-4)
    assert closures.hayashi_2021(3.159) == approx(0.5114, abs=1e-4)
    assert closures.schiller_naumann(np.array([119.5, 2000])) == approx([1.006, 0.44], abs=1e-3)
    assert closures.mei_1994(446.3) == approx(0.09596, abs=1e-5)
    assert closures.drag_coefficient(4e-3, 0.24, 998.2, 1.2) == approx(0.9069, abs=1e-4)


def test_the_clean_law_has_the_shape_of_a_simulated_clean_bubble():
    # Weiner's Basilisk simulation of 1.8 mm in clean water has 0.518. A cap is no ellipsoid.
    laws = closures.shapes(np.array([1.8e-3, 0.03]), WATER)
    assert laws.clean[0] == approx(0.518, rel=0.1)
    assert laws.contaminated[0] > 0.9
    assert np.isnan([laws.clean[1], laws.contaminated[1]]).all()


@pytest.mark.parametrize(
    ("d", "u", "count", "expected"),
    [
        (1.4e-3, 0.32, 30, "clean"),
        (1e-3, 0.12, 30, "contaminated"),
        (1e-3, 0.18, 30, "between"),
        (1e-3, 0.6, 30, "neither"),
        (1e-3, -0.1, 30, "neither"),
        (5e-3, 0.23, 30, "laws agree"),
        (1.4e-3, 0.32, 3, "too few"),
    ],
)
def test_velocities_tell_the_surface_only_where_they_can(d, u, count, expected):
    laws = closures.slip_velocities(np.full(count, d), WATER)
    assert closures.resemblance(np.full(count, u), laws, np.ones(count)) == expected
