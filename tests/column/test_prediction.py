import json
import math
from dataclasses import replace

import pytest

from bubblevision import InputError
from bubblevision.cli import main
from bubblevision.column import CATALOGUE, Conditions, Correlation, Limit, predict
from bubblevision.column.prediction import Known, predict_each, select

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


def test_people_read_not_checked_and_files_keep_recalled():
    for Ug in (0.02, 0.6):
        hughmark = one("hughmark_1967", "eps", gas_velocity=Ug, column_diameter=0.2)
        assert "not checked against the original" in hughmark.note
    assert one("wilkinson_1994", "d32", gas_velocity=0.02).status == "recalled"
    for entry in CATALOGUE.values():
        shown = [entry.standing, entry.reservations, entry.__doc__, *map(str, entry.limits)]
        assert "recalled" not in " ".join(shown)


def test_gestrich_and_rahse_come_only_by_name():
    given = {"gas_velocity": 0.02, "column_diameter": 0.15, "liquid_height": 1}
    assert "gestrich_rahse_1975" not in {each.model for each in predict(Conditions(**given))}
    assert one("gestrich_rahse_1975", "eps", **given).status == "doubtful"


def test_hikita_is_in_range_for_plain_air_and_water():
    assert one("hikita_1980", "eps", gas_velocity=0.1).in_range is True  # mu_g/mu_l is 0.01816


@pytest.mark.parametrize(
    ("limit", "inside", "outside"),
    [
        (Limit("Ug", high=0.018), 0.0184, 0.0186),
        (Limit("Ug", 0.152), 0.1516, 0.15),
        (Limit("Ug", 0.1), 0.096, 0.094),
        (Limit("Ug", high=1590), 1594, 1596),
        (Limit("Ug", high=0.018, exact=True), 0.018, 0.01801),
    ],
)
def test_a_limit_holds_to_its_printed_digits(limit, inside, outside):
    assert limit.breach({"Ug": inside}) is None
    assert limit.breach({"Ug": outside})


def test_the_head_of_liquid_compresses_the_gas_in_the_holes():
    given = {"gas_flow": 4e-5, "pressure": 1e5, **PLATE, **FLUIDS}
    deep = {"liquid_height": 1e5 / (998.2 * 9.80665)}  # doubles the pressure
    shallow, under = (one("miyahara_1986", "Nw", **given, **more).value for more in ({}, deep))
    assert under == pytest.approx(shallow / 2)
    # The hole's Reynolds number is a mass flux, which the head leaves alone.
    shallow, under = (one("kumar_1976_size", "d32", **given, **more).value for more in ({}, deep))
    assert under == pytest.approx(shallow, rel=1e-3)


def test_a_normal_flow_is_brought_to_the_columns_conditions():
    column = Conditions(normal_gas_flow=1e-3, temperature=1.1 * 273.15, pressure=2 * 101325)
    assert column.actual_gas_flow == pytest.approx(0.55e-3)
    with pytest.raises(InputError, match="give one"):
        Conditions(normal_gas_flow=1e-3, gas_flow=1e-3)


def test_the_methanol_preset_warns_unless_its_viscosity_is_replaced():
    (warning,) = Conditions(liquid="methanol 80%").warnings()
    assert "pure methanol" in warning
    assert Conditions(liquid="methanol 80%", liquid_viscosity=1.1e-3).warnings() == []


def test_many_experiments_at_once_equal_each_alone():
    columns = [
        Conditions(gas_velocity=0.02, column_diameter=0.1, liquid_height=1, **PLATE),
        Conditions(gas_velocity=0.3),
        Conditions(gas_velocity=0.2, column_diameter=0.3, liquid_height=2, pressure=1e6, **PLATE),
        Conditions(gas_velocity=0.01, liquid="ethanol"),
        Conditions(),
    ]
    mine = Correlation("mine", "eps", lambda Ug: math.sqrt(Ug), [Limit("Ug", high=0.1)])
    knowns = [Known(each, d=4e-3) for each in columns]
    for correlation, together in predict_each(knowns, [*select(), mine]).items():
        for known, found in zip(knowns, together, strict=True):
            alone = known.predict(correlation)
            assert (found.value, *(found.band or ())) == pytest.approx(
                (alone.value, *(alone.band or ()))
            )
            assert replace(found, value=0, band=0) == replace(alone, value=0, band=0)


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


def test_gestrich_and_rahse_are_in_the_json_but_not_in_the_table(command):
    words = "predict", "--gas-velocity=2cm/s", "--column-diameter=15cm", "--liquid-height=1m"
    assert '"model": "gestrich_rahse_1975"' in command(*words, "--json")[1]
    assert "gestrich" not in command(*words)[1]


def test_the_table_fits_100_columns(command):
    words = "--gas-velocity=2cm/s --column-diameter=15cm --hole-diameter=1mm --holes=40 --holdup=8%"
    words += " --hole-pitch=15mm --liquid-height=1m --bubble-diameter=4mm --diffusivity=2e-9m2/s"
    assert max(map(len, command("predict", *words.split())[1].splitlines())) <= 100
