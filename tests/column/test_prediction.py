import json
import math

import pytest

from bubblevision import InputError
from bubblevision.cli import main
from bubblevision.column import Conditions, Correlation, Limit, predict

FLUIDS = {"liquid_density": 998.2, "liquid_viscosity": 1.002e-3, "surface_tension": 0.0728}
PLATE = {"hole_diameter": 1e-3, "holes": 19, "hole_pitch": 0.01}


def one(model, quantity, bubble_diameter=None, **given):
    found = predict(Conditions(**given), bubble_diameter=bubble_diameter, models=[model])
    return next(each for each in found if each.quantity == quantity)


def test_a_flow_and_its_velocity_give_the_same_size():
    flow = 2.2 * 19 * math.pi / 4 * 1e-6  # 2.2 m/s in each hole
    velocity = {"gas_velocity": flow / (math.pi / 4 * 0.01), "column_diameter": 0.1}
    for given in ({"gas_flow": flow}, velocity):
        d30 = one("miyahara_1986", "d30", **given, **PLATE, **FLUIDS)
        assert d30.value == pytest.approx(6.0726e-3, rel=1e-4)


def test_the_range_is_in_out_or_unknown():
    given = {"gas_velocity": 0.02, "column_diameter": 0.1, **PLATE}
    assert one("miyahara_1986", "d30", liquid_height=0.5, **given).in_range is True
    unknown = one("miyahara_1986", "d30", **given)
    assert unknown.in_range is None
    assert "--liquid-height" in unknown.note
    few = one("miyahara_1986", "d30", **given | {"holes": 5})
    assert few.in_range is False
    assert "n_holes = 5 is below 15" in few.note
    assert one("koide_1966", "d30", **given).in_range is None


def test_a_missing_input_is_named_by_its_flag():
    assert one("koide_1966", "d30", gas_flow=1e-4, holes=19).note == "Needs --hole-diameter."
    assert one("hughmark_1967", "eps", gas_flow=1e-4).missing == ("column_diameter",)
    kla = one("akita_yoshida_1973", "kLa", column_diameter=0.2)
    assert kla.missing == ("diffusivity", "gas_velocity")


@pytest.mark.parametrize(
    ("model", "quantity", "given", "reason"),
    [
        ("kumar_1976_size", "d32", {"gas_flow": 6.7e-4, **PLATE}, "2100 to 4000"),
        ("kumar_1976_holdup", "eps", {"gas_velocity": 0.25}, "peaks"),
        (
            "gestrich_rahse_1975",
            "eps",
            {"gas_velocity": 0.4, "column_diameter": 0.1, "liquid_height": 0.65},
            "outside 0 to 1",
        ),
        ("richardson_zaki", "eps", {"gas_velocity": 0.1, "bubble_diameter": 4e-3}, "no bubbly"),
        ("mendelson_wall", "u", {"column_diameter": 0.02, "bubble_diameter": 0.03}, "wider"),
    ],
)
def test_no_meaning_gives_null_with_the_reason(model, quantity, given, reason):
    prediction = one(model, quantity, **given)
    assert (prediction.value, prediction.in_range) == (None, False)
    assert reason in prediction.note


def test_what_is_recalled_says_so_in_range_and_out():
    for Ug in (0.02, 0.6):
        assert "recalled" in one("hughmark_1967", "eps", gas_velocity=Ug, column_diameter=0.2).note


def test_unusable_correlations_come_only_by_name():
    conditions = Conditions(gas_velocity=0.05, column_diameter=0.15)
    assert "unusable" not in {each.status for each in predict(conditions)}
    (named,) = predict(conditions, models=["scale_effects_2009"])
    assert (named.status, round(named.value, 3)) == ("unusable", 0.154)
    with pytest.raises(InputError, match="did you mean 'hughmark_1967'"):
        predict(conditions, models=["hugmark_1967"])


def test_an_own_correlation_takes_symbols_and_limits():
    mine = Correlation("mine", "eps", lambda Fr: math.sqrt(Fr), [Limit("Ug", high=0.01)])
    (found,) = predict(Conditions(gas_velocity=0.04, column_diameter=1 / 9.80665), models=[mine])
    assert (found.value, found.in_range, found.status) == (pytest.approx(0.2), False, "own")
    with pytest.raises(InputError, match="did you mean 'sigma'"):
        predict(Conditions(), models=[Correlation("mine", "d32", lambda sigm: sigm)])


def test_the_command_prints_si_json_and_a_table(capsys):
    flags = "--gas-velocity 2cm/s --column-diameter 15cm --bubble-diameter 5mm"
    flags += " --liquid-density 998.2kg/m3 --liquid-viscosity 1.002cP --surface-tension 72.8dyn/cm"
    with pytest.raises(SystemExit, match="0"):
        main(["predict", *flags.split(), "--json"])
    rows = {(row["model"], row["quantity"]): row for row in json.loads(capsys.readouterr().out)}
    assert rows["akita_yoshida_1974", "d32"]["value"] == pytest.approx(6.34781e-3)
    assert rows["mendelson_1967", "u"].keys() >= {"value", "unit", "in_range", "status"}
    with pytest.raises(SystemExit, match="0"):
        main(["predict", *flags.split()])
    assert "6.35 mm" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main(["predict", "--bubble-diameter", "4"])
    assert "--bubble-diameter: '4' has no unit" in capsys.readouterr().err
