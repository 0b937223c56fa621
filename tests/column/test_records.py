import numpy as np
import pandas as pd
import pytest

from benchmarks import correlations as benchmark
from bubblevision.column import CATALOGUE, Conditions, Correlation, predict, records
from bubblevision.column.assessment import BAND_MARGIN, terminal_velocities

PLATE = {"hole_diameter": 1e-3, "holes": 19, "hole_pitch": 0.01, "liquid_height": 1.0}


def one(model, quantity, **given):
    found = predict(Conditions(**given), models=[model])
    return next(each for each in found if each.quantity == quantity)


def test_a_long_study_counts_no_more_than_a_short_one():
    points = pd.DataFrame({"study": ["a"] * 98 + ["b", "c"], "deviation": [0.5] * 98 + [-0.1, 0.2]})
    record = benchmark.record(points)
    assert (record.low, record.bias, record.typical_error, record.high) == (-0.1, 0.2, 0.2, 0.5)
    assert record.mean_absolute_error == pytest.approx(0.493)


def test_the_records_match_an_independent_implementation():
    expected = {
        "wilkinson_1992": 0.27,
        "akita_yoshida_1973": 0.29,
        "kumar_1976_holdup": 0.56,
        "gestrich_rahse_1975": 0.85,
    }
    found = {m: CATALOGUE[m, "eps"].records["all", "all"].mean_absolute_error for m in expected}
    assert found == pytest.approx(expected, abs=0.005)


def test_the_shipped_records_are_current(shared):
    shipped = pd.read_csv(records.RECORDS_FILE, comment="#")
    measured = benchmark.measure(shared / "column" / "measured")
    pd.testing.assert_frame_equal(shipped, measured, atol=0.0011)


@pytest.mark.parametrize(
    ("given", "key"),
    [
        ({}, ("air-water", "in range")),
        ({"column_diameter": 0.1}, ("air-water", "out of range")),
        ({"column_diameter": 0.1, "pressure": 1e6}, ("pressure", "out of range")),
        ({"liquid": "glycerol 50%"}, ("other liquids", "in range")),
        ({"ionic_strength": 500}, ("other liquids", "in range")),
    ],
)
def test_a_band_comes_from_the_record_of_like_conditions(given, key):
    akita = one(
        "akita_yoshida_1973", "eps", **{"gas_velocity": 0.05, "column_diameter": 0.2} | given
    )
    record = CATALOGUE["akita_yoshida_1973", "eps"].records[key]
    deviations = [akita.value / end - 1 for end in akita.band]
    assert (akita.band_from, deviations) == ("record", pytest.approx([record.high, record.low]))


def test_a_rule_has_the_record_of_its_equation_and_three_studies_make_no_band():
    given = {"gas_velocity": 0.01, "column_diameter": 0.1, **PLATE}
    rule, equation = (
        one(m, "eps", **given) for m in ("miyahara_takahashi_1986", "miyahara_1986_holdup")
    )
    assert equation.in_range
    assert rule.band == equation.band
    assert "45 studies (air-water)" in equation.band_note


def test_without_a_record_the_band_says_what_it_is():
    given = {"gas_velocity": 0.01, "column_diameter": 0.1, **PLATE}
    size, small = one("koide_1966", "d30", **given), one("besagni_inzoli", "u_small", **given)
    assert (size.band_from, size.value / size.band[0]) == ("assumed", pytest.approx(1.2))
    assert (small.band_from, small.value / small.band[0]) == ("authors", pytest.approx(1.1))
    assert "no record" in size.band_note
    assert one("miyahara_1986", "Nw", **given).band is None
    namesake = Correlation("hughmark_1967", "eps", lambda Ug: Ug)
    assert one(namesake, "eps", **given).band_from == "assumed"


def test_the_band_of_rise_velocities_holds_clifts_data(shared):
    def read(name):
        table = pd.read_csv(shared / f"column/measured/terminal_velocity_{name}.csv", comment="#")
        return table["u_m_s"].to_numpy(), terminal_velocities(table["d_m"], Conditions())

    boundary, curves = read("contaminated_curve_clift1978")
    assert np.all((curves["slowest"] <= boundary) & (curves["slowest"] > 0.88 * boundary))
    u, curves = read("water_clift1978")
    held = (curves["slowest"] <= u) & (u <= curves["clean"] * (1 + BAND_MARGIN))
    assert (held.sum(), len(u)) == (122, 129)
