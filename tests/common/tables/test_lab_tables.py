"""Tables as labs keep them, read as a campaign. Expected values are those typed into them."""

from pathlib import Path

import openpyxl
import pytest

from bubblevision import InputError
from bubblevision.column import Conditions
from bubblevision.jobs.validation.campaign import read_campaign
from bubblevision.jobs.validation.runs import Runs
from bubblevision.run.settings import Settings

CASES = Path(__file__).parent / "cases"
GLYCEROL = {"liquid": "glycerol 50%", "temperature": 308.15, "column_diameter": 0.15}


def read(path):
    shared = Settings.build()
    return read_campaign(path, shared, Runs(shared, path.parent / "out", None))


@pytest.fixture
def typed(tmp_path):
    def typed(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_text(text, encoding=encoding)
        return read(tmp_path / "t.csv")

    return typed


def found(campaign):
    """Each row's conditions and measurements, and the half widths of their intervals."""
    assert not campaign.failures
    return [
        {name: value for name, value in vars(e.conditions).items() if value and name != "fluids"}
        | {name: each.value for name, each in e.measured.items()}
        | {f"{n}±": m.interval[1] - m.value for n, m in e.measured.items() if m.interval}
        for e in campaign.experiments
    ]


def rows(*expected):
    return [pytest.approx(row) for row in expected]


def at(cm_s, **values):
    return {"gas_velocity": cm_s / 100, **values}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "merged_down.xlsx",
            [at(U, holdup=eps, **GLYCEROL) for U, eps in ((1, 0.03), (2, 0.055), (3, 0.08))],
        ),
        ("preamble.xlsx", [at(2, holdup=0.071, **GLYCEROL)]),
        (
            "mean_and_sd_header.xlsx",
            [at(2, d32=0.004, holdup=0.07) | {"d32±": 1.96 * 2e-4, "holdup±": 1.96 * 0.01}],
        ),
        ("symbol_row.csv", [at(2, holdup=0.071, d32=0.004)]),
        ("units_row_h.csv", [at(2, kLa=120 / 3600, holdup=0.071)]),
        (
            "greek.csv",
            [at(2, liquid_density=1126, liquid_viscosity=6e-3, surface_tension=0.068, d32=0.0045)],
        ),
        ("p_barg.csv", [at(2, pressure=301325, holdup=0.07)]),
        ("p_bara.csv", [at(2, pressure=2e5, holdup=0.07)]),
    ],
)
def test_a_clear_table_is_read_without_a_warning(name, expected):
    campaign = read(CASES / name)
    assert found(campaign) == rows(*expected)
    assert campaign.warnings == []


@pytest.mark.parametrize("unit", ["NLPM", "SLPM"])
def test_normal_litres_are_converted_to_the_column(unit):
    campaign = read(CASES / f"flow_{unit}.csv")
    warmed = Conditions(gas_flow=10 / 60e3 * 293.15 / 273.15, column_diameter=0.15)
    velocity = campaign.experiments[0].conditions.superficial_velocity
    assert velocity == pytest.approx(warmed.superficial_velocity)
    assert "at 0 C and 1.01325 bar" in dict(campaign.understood)[f"gas_flow [{unit}]"]


def test_empty_cells_that_fall_back_to_a_default_are_named_first():
    warning = read(CASES / "ditto_blank.csv").warnings[0]
    assert "rows 3, 4: empty cells in liquid, temperature; assumed water, 20 C" in warning


def test_a_default_beside_a_dropped_column_is_named_first(typed):
    campaign = typed("Ug [cm/s],Dichte [kg/m3],holdup\n2,684,0.1")
    assert "assumed water" in campaign.warnings[0]
    assert "'Dichte [kg/m3]'" in campaign.warnings[0]
    assert campaign.understood[0] == ("(not given)", "assumed: water, air, 20 C, 1 atm")


def test_plus_minus_in_a_cell():
    campaign = read(CASES / "pm_cell.csv")
    expected = at(2, d32=0.0045) | {"d32±": 2e-4}, at(3, d32=0.0047) | {"d32±": 3e-4}
    assert found(campaign) == rows(*expected)
    assert "half the width of the 95% interval" in campaign.warnings[0]


def test_an_error_without_a_unit_is_in_that_of_its_value():
    campaign = read(CASES / "holdup_err_nounit.csv")
    assert campaign.experiments[0].measured["holdup"].interval == pytest.approx((0.068, 0.074))
    assert "has no unit" in campaign.warnings[0]


@pytest.mark.parametrize(("file", "name"), [("cp1251.csv", "Опыт 1"), ("gbk.csv", "实验一")])
def test_a_code_page_is_found_and_called_a_guess(file, name):
    campaign = read(CASES / file)
    assert campaign.experiments[0].name == name
    assert "encoding was guessed" in campaign.warnings[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Säule groß", "cp1252"), ("essai n°2 été", "cp1252"), ("実験その一", "cp932")],
)
def test_other_code_pages(typed, name, encoding):
    assert typed(f"name,T [°C],holdup\n{name},20,0.1", encoding).experiments[0].name == name


@pytest.mark.parametrize(
    "text",
    [
        "Usg (m/s),εg (-),D[3,2] (mm)\n0.02,0.07,4".replace("D[3,2] (mm)", '"D[3,2] (mm)"'),
        "Ug [cm/s];Gas holdup (α);d32 [mm]\n2;0.07;4",  # noqa: RUF001
        "Gas velocity,Gas holdup,Sauter diameter\nw,E,x\ncm/s,-,mm\n2,0.07,4",
        "Ug\uff08cm/s\uff09,holdup\uff08%\uff09,d32\uff08mm\uff09\n2,7,4",
        "Jg [cm/s];Gas hold-up [vol.%];SMD [µm]\n2;7;4000",
        "Ug/(m/s);$\\epsilon_G$;d₃₂/mm\n0.02;0.07;4",
        "Velocity of gas, superficial (cm s⁻¹);Overall gas holdup (εG);Sauter mean diameter, d32"
        " (mm)\n2;0.07;4",
        "Superficial gas velocity UG [10^-2 m/s];holdup %;d32_mean_mm\n2;7;4",
        "Superficial gas,Gas,Sauter\nvelocity,holdup,diameter\n(cm/s),(-),(mm)\n2,0.07,4",
        "Conditions,Results,\nUg [cm/s],holdup,d32 [mm]\n2,0.07,4",
        "Gas velocity [cm/s],Holdup [%],Sauter diameter [mm]\nUg,ε,d32\n2,7,4",
        "Ug [cm/s],Ug [m/s],holdup,d32 [mm]\n2,0.02,7×10⁻²,4",  # noqa: RUF001
        "Ug [cm/s],holdup,d32 [mm]\n2,0.07,4,lamp flickered\n,,,,see the logbook",
        "Ug [cm/s],holdup,d32 [mm],,\n2,0.07,4,,15 L\nMean,0.07,4,,",
    ],
)
def test_headers_as_people_write_them(typed, text):
    assert found(typed(text)) == rows(at(2, holdup=0.07, d32=0.004))


@pytest.mark.parametrize(
    "text",
    [
        "Liquid:,glycerol 50%\nTemperature,35,°C\nD,cm,15\n{header}\n{row}",
        "Liquid,glycerol 50%,T [C],35,D [cm],15\n{header}\n{row}",
        "liquid,T [C],D [cm]\nglycerol 50%,35,15\n\n{header}\n{row}",
        "# liquid: glycerol 50%\n# T = 35 C, D = 0.15 m\n{header}\n{row}",
        '"glycerol 50%; T = 35 °C; column diameter: 15 cm"\n{header}\n{row}',
        "{header}\nglycerol 50%\nT = 35 C\nD [cm],15\n{row}",
        "{header}\n{row}\n\nLiquid,glycerol 50%\nT [C],35\nD [cm],15",
    ],
)
def test_conditions_outside_the_columns(typed, text):
    campaign = typed(text.format(header="Ug [cm/s],holdup", row="2,0.07"))
    assert found(campaign) == rows(at(2, holdup=0.07, **GLYCEROL))
    assert campaign.warnings == []


def test_each_block_has_its_own_conditions(typed):
    block = "Liquid,{}\nUg,holdup\ncm/s,%\n2,7\n\n"
    campaign = typed(block.format("ethanol") + block.format("DI water"))
    assert [row["liquid"] for row in found(campaign)] == ["ethanol", "DI water"]


def test_an_unknown_liquid_that_heads_a_block_is_not_taken_for_the_one_before(typed):
    campaign = typed("Ug [cm/s],holdup\nWater\n2,0.07\nHeptane\n3,0.09")
    assert "'Heptane' is unknown" in campaign.failures[5]


def test_conditions_in_the_margin_are_named(typed):
    campaign = typed("Ug [cm/s],holdup,,Liquid,ethanol\n2,0.07,,T [C],35")
    assert found(campaign) == rows(at(2, holdup=0.07))
    assert "'Liquid ethanol', 'T [C] 35'" in campaign.warnings[0]


def test_a_heading_reaches_over_its_group(typed):
    text = "Gas,,Liquid,,\ndensity,viscosity,density,viscosity,holdup\n"
    text += "kg/m3,cP,kg/m3,cP,-\n2,.02,900,3,.1"
    gas = {"gas_density": 2, "gas_viscosity": 2e-5}
    liquid = {"liquid_density": 900, "liquid_viscosity": 3e-3}
    assert found(typed(text)) == rows(gas | liquid | {"holdup": 0.1})


@pytest.mark.parametrize(
    ("text", "name", "value", "error"),
    [
        ("d32 [mm],±\n4,0.2", "d32", 4e-3, 2e-4),
        ("d32 [mm],d32 uncertainty [%]\n4,5", "d32", 4e-3, 2e-4),
        ("d32 [mm],Std. dev. [um]\n4,100", "d32", 4e-3, 1.96e-4),
        ("d32\n(4 +/- 0.2) mm", "d32", 4e-3, 2e-4),
        ("d32 [mm]\n4 ± 5%", "d32", 4e-3, 2e-4),
        ("holdup\n7.1 ± 0.3%", "holdup", 0.071, 0.003),
        ("holdup\n0.08 ± 5%", "holdup", 0.08, 0.004),
        ("holdup [%],holdup_error\n7.1,0.003", "holdup", 0.071, 0.003),
    ],
)
def test_ways_to_give_an_error(typed, text, name, value, error):
    assert found(typed(text)) == rows({name: value, f"{name}±": error})


@pytest.mark.parametrize(
    "heading", ["Gauge pressure [bar]", "P (bar) (g)", "Pressure (gauge) [bar]", "p_barg"]
)
def test_gauge_in_a_heading(typed, heading):
    assert found(typed(f"{heading},holdup\n2,0.1"))[0]["pressure"] == 301325


@pytest.mark.parametrize(
    "heading",
    [
        "Liquid holdup",
        "Superficial liquid velocity [m/s]",
        "Solid density [kg/m3]",
        "P [W]",
        "holdup 1",
        "Ug x 10^2 (m/s)",
    ],
)
def test_another_quantity_is_not_taken_for_a_known_one(typed, heading):
    campaign = typed(f"{heading},d32 [mm]\n0.5,4")
    assert found(campaign) == rows({"d32": 0.004})
    assert dict(campaign.understood)[heading] == "not used"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ug [cm/s],1,2,3\nholdup,0.03,0.05,0.08", "transpose it"),
        ("Ug [cm/s],holdup\n2,0.07\nUg [m/s],holdup\n0.03,0.1", "row 3: a second table"),
        ("Ug [cm/s],holdup\n0.2,0.8\n1,3.5\n2,7", r"head it 'holdup \[%\]'"),
        ("water,,ethanol,\nUg [cm/s],holdup,Ug [cm/s],holdup\n2,0.07,2,0.09", "two columns give"),
    ],
)
def test_a_layout_that_would_be_misread_is_refused(typed, text, message):
    with pytest.raises(InputError, match=message):
        typed(text)


@pytest.mark.parametrize(
    ("usual", "names"),
    [
        ("water", ["H2O", "DI water", "De-ionized Water", "Air/water", "water (tap)"]),
        (
            "glycerol 50%",
            ["Glycerin 50 wt.%", "50% w/w glycerine in water", "water + 50% glycerol"],
        ),
    ],
)
def test_names_of_liquids(usual, names):
    viscosities = {Conditions(liquid=name).fluids.liquid_viscosity for name in (usual, *names)}
    assert len(viscosities) == 1


@pytest.mark.parametrize("name", ["glycerol 50 vol%", "sea water", "N2/water", "water + SDS"])
def test_a_liquid_that_only_sounds_known_is_refused(name):
    with pytest.raises(InputError, match="is unknown"):
        Conditions(liquid=name)


def test_a_published_workbook_is_read_as_saved(shared):
    path = shared / "column/measured/workbook_163_shahhoseyni2025.xlsx"
    _, *saved = openpyxl.load_workbook(path, data_only=True).active.iter_rows(values_only=True)
    names = {1: "liquid_density", 3: "liquid_viscosity", 5: "surface_tension", 6: "gas_density"}
    names |= {8: "gas_viscosity", 9: "column_diameter", 11: "liquid_height", 14: "gas_velocity"}
    names |= {16: "holes", 18: "hole_diameter", 19: "holdup"}
    expected = [
        {name: row[at] for at, name in names.items()} | {"liquid": " ".join(row[0].split())}
        for row in saved
    ]
    assert len(expected) == 163
    assert found(read(path)) == rows(*expected)
