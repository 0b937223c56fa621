import re

import numpy as np
import pytest
from scipy import stats

from bubblevision import InputError
from bubblevision.column import CATALOGUE, Correlation, Limit
from bubblevision.jobs.validation.refit import PowerLaw

UG = np.linspace(0.01, 0.08, 8)
G = 9.80665
LIQUIDS = ((998, 1.0, 72), (789, 1.2, 22), (1126, 6.0, 68), (1590, 0.9, 27))


def scores(found, scope="all"):
    return {score.correlation.model: score for score in found.scores["holdup", scope]}


def line(name, slope, limits=()):
    return Correlation(name, "eps", lambda Ug: slope * Ug, limits)


def test_bias_error_and_share_over_all_points_and_in_range(table, findings):
    path = table("Ug [m/s],holdup", (0.011, 0.1), (0.009, 0.1), (0.015, 0.1), (0.01, 0.1))
    found = findings(path, own=[line("mine", 10, [Limit("Ug", high=0.012)])])
    everywhere, inside = scores(found)["mine"], scores(found, "in range")["mine"]
    assert (everywhere.bias, everywhere.mean_absolute_error) == pytest.approx((0.125, 0.175))
    assert everywhere.within_tolerance == 0.75
    assert (inside.bias, inside.mean_absolute_error) == pytest.approx((0, 0.2 / 3))
    assert len(inside.comparisons) == 3


def test_a_correlation_is_not_fed_what_it_is_to_predict(table, findings):
    path = table("Ug [m/s],holdup", (0.01, 0.1), (0.02, 0.15))
    found = findings(path, own=[Correlation("echo", "eps", lambda eps: eps), line("honest", 10)])
    assert "honest" in scores(found)
    assert "echo" not in scores(found)


def test_close_leaders_are_level_and_a_distant_one_is_not(table, findings):
    eps = 10 * UG * (1 + 0.05 * np.array([1, -1, 1, -1, -1, 1, -1, 1]))
    rivals = [line("a", 10), line("b", 10.1), line("c", 7.5)]
    found = findings(table("Ug [m/s],holdup", *zip(UG, eps, strict=True)), own=rivals)
    ranked = scores(found)
    assert [ranked[name].level_with_leader for name in "abc"] == [False, True, False]
    assert "cannot tell whether it is better than b" in found.conclusion("holdup")


def test_wide_intervals_keep_the_leaders_level(table, findings):
    rivals = [line("a", 10), line("b", 10.5)]
    for share, level in ((0.01, False), (0.15, True)):
        rows = zip(UG, 10 * UG, share * 10 * UG, strict=True)
        found = findings(table("Ug [m/s],holdup,holdup_error", *rows), own=rivals)
        assert scores(found)["b"].level_with_leader is level


def test_a_lead_is_tested_by_series_where_there_are_several(table, findings):
    # a fits the long study and one of the two short ones; b fits the other.
    studies = {"long": (np.linspace(0.01, 0.08, 40), 10.1), "c": (UG, 9.9), "d": (UG, 8.1)}
    rows = [(name, U, slope * U) for name, (flows, slope) in studies.items() for U in flows]
    rivals = [line("a", 10), line("b", 8)]
    found = findings(table("series,Ug [m/s],holdup", *rows), own=rivals)
    slopes = np.array([10.1, 9.9, 8.1])
    expected = stats.ttest_rel(*(np.sqrt(np.abs(slope / slopes - 1)) for slope in (10, 8)))
    assert scores(found)["b"].lead == ("not separated", pytest.approx(expected.pvalue))
    assert "tested over 3 series" in found.conclusion("holdup")

    pooled = findings(table("#study,Ug [m/s],holdup", *rows), own=rivals)
    assert scores(pooled)["b"].lead.outcome == "behind"
    assert "All points are one series" in pooled.conclusion("holdup")


def test_unnamed_rows_of_one_rig_are_a_series(table, findings):
    rows = [(U, hole, 20 + 30 * U, 10 * U) for hole in (1, 2, 3) for U in UG]
    found = findings(table("Ug [m/s],do [mm],T [C],holdup", *rows), own=[line("a", 10)])
    assert scores(found)["a"].series == 3


def test_no_winner_comes_from_points_out_of_range(table, findings):
    rivals = [line("far", 10, [Limit("Ug", 0.5)]), line("near", 9, [Limit("Ug", high=0.5)])]
    found = findings(table("Ug [m/s],holdup", *zip(UG, 10 * UG, strict=True)), own=rivals)
    text = found.conclusion("holdup")
    assert re.match("far comes closest .* but every point lies outside its range", text)
    assert "near fits best within its range" in text


def test_too_few_common_points_are_no_tie(table, findings):
    path = table("Ug [m/s],holdup", (0.01, 0.1), (0.02, 0.2))
    found = findings(path, own=[line("a", 10), line("b", 5)])
    assert scores(found)["b"].level_with_leader is None
    assert "too few common points" in found.conclusion("holdup")
    assert "cannot tell whether" not in found.conclusion("holdup")


def test_one_equation_is_ranked_once(table, findings):
    plate = {"hole_diameter": "1mm", "holes": 19, "hole_pitch": "1cm", "liquid_height": "1m"}
    path = table("Ug [m/s],holdup", *((U / 4, U) for U in UG))
    ranked = scores(findings(path, column_diameter="10cm", **plate))
    rule, equation = ranked["miyahara_takahashi_1986"], ranked["miyahara_1986_holdup"]
    assert (rule.rank, rule.same_as) == (None, equation.correlation)
    places = [score.rank for score in ranked.values() if score.rank]
    assert equation.rank in places == list(range(1, len(places) + 1))
    assert "gestrich_rahse_1975" not in ranked


def test_one_lucky_point_does_not_win(table, findings):
    lucky = Correlation("lucky", "eps", lambda Ug: np.where(Ug < 0.015, 3 * Ug, np.nan))
    found = findings(table("Ug [m/s],holdup", *zip(UG, 3 * UG, strict=True)), own=[lucky])
    assert found.scores["holdup", "all"][-1].correlation is lucky
    assert scores(found)["lucky"].rank is None


@pytest.mark.filterwarnings("ignore::bubblevision.column.RangeWarning")
@pytest.mark.parametrize(
    ("model", "inputs", "constants"),
    [
        ("akita_yoshida_1973", {"D": 0.2, "mu_l": 1e-3}, {"c": 0.31}),
        ("zuber_findlay_1965", {"rho_g": 1.2}, {"C0": 2.5, "k": 1.9}),
    ],
)
def test_constants_are_recovered(table, findings, model, inputs, constants):
    eps = CATALOGUE[model, "eps"](Ug=UG, rho_l=1000, sigma=0.07, **inputs, **constants)
    path = table("Ug [m/s],holdup", *zip(UG, eps, strict=True))
    liquid = {"liquid_density": "1g/cm3", "liquid_viscosity": "1cP", "surface_tension": "70mN/m"}
    (fit,) = findings(path, refit=[model], column_diameter="20cm", **liquid).fits
    assert {p.name: p.value for p in fit.parameters} == pytest.approx(constants, rel=1e-4)
    assert fit.leave_one_out_error < 1e-4


def test_a_factor_has_the_interval_and_leave_one_out_error_of_a_mean(table, findings):
    logs = np.random.default_rng(0).normal(0.2, 0.1, len(UG))
    path = table("Ug [m/s],holdup", *zip(UG, 3 * UG * np.exp(logs), strict=True))
    mine = line("mine", 3)
    (fit,) = findings(path, own=[mine], refit=[mine]).fits
    (factor,) = fit.parameters
    assert factor.value == pytest.approx(np.exp(logs.mean()))
    ends = stats.t.interval(0.95, 7, scale=stats.sem(logs))
    assert factor.interval == pytest.approx(factor.value * (1 + np.array(ends)), rel=1e-5)
    others = (logs.sum() - logs) / 7
    assert fit.leave_one_out_error == pytest.approx(np.abs(np.expm1(others - logs)).mean(), 1e-5)


def test_a_power_law_matches_plain_regression(table, findings):
    x = np.log(UG / np.sqrt(G * 0.2))
    y = np.log(0.02) - 0.12 * x + np.random.default_rng(1).normal(0, 0.03, len(UG))
    path = table("Ug [m/s],d32 [m]", *zip(UG, 0.2 * np.exp(y), strict=True))
    (fit,) = findings(path, laws=["d32/D: Fr"], column_diameter="20cm").fits
    expected, (constant, exponent) = stats.linregress(x, y), fit.parameters
    assert constant.value == pytest.approx(np.exp(expected.intercept))
    assert exponent.interval == pytest.approx(
        stats.t.interval(0.95, 6, expected.slope, expected.stderr)
    )
    blind = [np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 1), x[i]) for i in range(8)]
    assert fit.leave_one_out_error == pytest.approx(np.abs(np.expm1(blind - y)).mean())


@pytest.mark.parametrize(("liquids", "refused"), [(2, True), (3, True), (4, False)])
def test_three_property_exponents_take_four_liquids(table, findings, liquids, refused):
    # The room warms as the runs go on, which must not pass for more liquids.
    rows = [
        (U, density, viscosity * (1 - U), tension, 2 * U**0.8)
        for density, viscosity, tension in LIQUIDS[:liquids]
        for U in UG[::2]
    ]
    path = table("Ug [m/s],rho_l [kg/m3],mu_l [cP],sigma [mN/m],holdup", *rows)
    found = findings(path, laws=["holdup: Ug, rho_l, mu_l, sigma"])
    assert (len(found.refusals), len(found.fits)) == (refused, not refused)
    assert all("cannot vary independently" in text for text in found.refusals)


@pytest.mark.parametrize(
    ("law", "points", "reason"),
    [
        ("d32: Fr, Bo", 8, "Bo cannot vary"),
        ("d32: Fr", 3, "at least 4"),
        ("d32: Nw", 8, "hole_diameter, holes"),
        ("d32: Eo", 8, "bubble_diameter"),  # Eo would be computed from d32 itself
    ],
)
def test_what_the_data_cannot_determine_is_refused(table, findings, law, points, reason):
    path = table("Ug [m/s],d32 [mm]", *((U, 5 - U) for U in UG[:points]))
    found = findings(path, laws=[law], column_diameter="20cm")
    assert not found.fits
    assert reason in found.refusals[0]


def test_a_misspelt_law_is_named():
    with pytest.raises(InputError, match="did you mean 'holdup'"):
        PowerLaw.parse("holdp: Fr")


def test_without_any_prediction_the_missing_input_is_named(table, findings):
    found = findings(table("column_diameter [m],holdup", (0.2, 0.1), (0.3, 0.15)))
    assert "most often missing is gas_velocity. Fill in" in found.conclusion("holdup")
