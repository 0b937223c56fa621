"""Published measurements, against the errors that an independent implementation found."""

import pandas as pd
import pytest

from bubblevision.column import Conditions, find_transition
from bubblevision.column.regime import regime
from bubblevision.measuring.sizing import mean_diameter


@pytest.fixture
def measured(shared):
    return lambda name: pd.read_csv(shared / "column" / "measured" / f"{name}.csv", comment="#")


def errors(found, measure):
    scores = found.scores[measure, "all"]
    return {score.correlation.model: round(100 * score.mean_absolute_error) for score in scores}


def test_hikitas_air_water_holdups(measured, table, findings):
    points = measured("holdup_hikita_1980").query("gas == 'air'").drop(columns="gas")
    header = "D [m],rho_l [kg/m3],mu_l [Pa s],sigma [N/m],rho_g [kg/m3],mu_g [Pa s],Ug [m/s],eps"
    found = findings(table(header, *points.itertuples(index=False)))
    expected = {
        "hikita_1980": 3,
        "akita_yoshida_1973": 5,
        "mersmann_1978": 9,
        "hughmark_1967": 13,
        "wilkinson_1992": 16,
        "kato_nishiwaki_1972": 25,
        "reilly_1986": 29,
        "krishna_ellenberger_1996": 30,
        "zuber_findlay_1965": 71,
    }
    ours = errors(found, "holdup")
    assert {model: ours[model] for model in expected} == pytest.approx(expected, abs=1)
    assert (ours["akita_yoshida_1973"], ours["hughmark_1967"]) == (5, 13)


@pytest.mark.parametrize(("celsius", "velocity", "holdup"), [(25, 27, 21), (20, 38, 29)])
def test_besagni_and_inzoli_on_their_own_table(examples, findings, celsius, velocity, holdup):
    found = findings(examples / "besagni_inzoli.csv", temperature=f"{celsius}C")
    assert errors(found, "transition_velocity")["besagni_inzoli"] == velocity
    assert errors(found, "transition_velocity")["reilly_1994"] == 41
    assert errors(found, "transition_holdup")["besagni_inzoli"] == holdup


def test_measured_transitions_fall_in_the_regime_of_that_name(examples, findings):
    names = []
    for each in findings(examples / "besagni_inzoli.csv").campaign.experiments:
        given = {k: getattr(each.conditions, k) for k in ("column_diameter", "hole_diameter")}
        given |= {"liquid_height": each.conditions.liquid_height}
        Ug = each.measured["transition_velocity"].value
        names.append(regime(Conditions(gas_velocity=Ug, **given))["name"])
    assert (names.count("transition"), len(names)) == (33, 34)


def test_a_campaign_of_56_studies_is_ranked_by_study(shared, findings):
    found = findings(shared / "column" / "measured" / "holdup_4033_shahhoseyni2025.csv")
    ours, (leader, second, *_) = errors(found, "holdup"), found.scores["holdup", "all"]
    expected = {"wilkinson_1992": 27, "akita_yoshida_1973": 29, "kumar_1976_holdup": 56}
    assert {model: ours[model] for model in expected} == expected
    assert (leader.series, len(leader.comparisons)) == (56, 4033)
    assert second.lead.outcome == "not separated"


def test_akitas_histogram(measured):
    classes = measured("bubble_sizes_akita_yoshida_1974")
    d32 = mean_diameter(classes["d_mm"].to_numpy(), 3, 2, classes["count"].to_numpy())
    assert d32 == pytest.approx(9.24, abs=0.005)


def test_a_needle_sparger_stays_homogeneous_and_a_nozzle_never_is(measured):
    needles, nozzle = measured("holdup_mudde_2009"), measured("holdup_hikita_1980")[:6]
    assert find_transition(needles["Ug_m_s"], needles["eps"]).mean.outcome == "not reached"
    assert find_transition(nozzle["Ug_m_s"], nozzle["eps"]).mean.outcome == "passed before the data"
