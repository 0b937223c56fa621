import csv
import json
import shutil

import pytest

from bubblevision import InputError
from bubblevision.column import Correlation
from bubblevision.column.conditions import FIELDS
from bubblevision.jobs import analysis
from bubblevision.jobs.comparison.differences import made_differently
from bubblevision.jobs.validation.columns import CONDITIONS
from bubblevision.jobs.validation.validate import validate
from bubblevision.run.pipeline import steps
from bubblevision.run.settings import ConditionSettings


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_condition_is_a_column():
    assert (
        set(ConditionSettings.model_fields)
        <= set(CONDITIONS)
        <= {*FIELDS, "liquid"} - {"normal_gas_flow"}
    )


def test_three_ways_to_give_a_holdup(table, findings):
    path = table(
        "Ug [cm/s],holdup [%],aerated_height [cm],pressure_difference [kPa],tap_distance [m]",
        "5,20,,,",
        "5,,125,,",
        "5,,,7.8335,1",
    )
    experiments = findings(path, liquid_height="1m").campaign.experiments
    assert [e.measured["holdup"].value for e in experiments] == pytest.approx([0.2] * 3, rel=1e-4)
    assert [e.origins["holdup"] for e in experiments] == [
        "table",
        "bed expansion",
        "static pressure",
    ]


def test_a_row_overrides_what_is_shared(table, findings):
    path = table("gas_flow [L/min],liquid,holdup", ",,0.1", "60,ethanol,0.1")
    shared = {"gas_velocity": "2cm/s", "liquid": "water", "liquid_viscosity": "2cP"}
    first, second = findings(path, column_diameter="20cm", **shared).campaign.experiments
    assert (first.conditions.gas_velocity, first.conditions.fluids.liquid_viscosity) == (
        0.02,
        0.002,
    )
    assert second.conditions.superficial_velocity == pytest.approx(0.0318, rel=1e-3)
    assert second.conditions.fluids.liquid_viscosity == pytest.approx(1.19e-3, rel=0.01)


def test_bad_rows_are_named_and_stop_no_other(table, command, tmp_path):
    path = table(
        "Ug [cm/s],D [cm],d32 [mm],holdup,viscosity [Pa s],path",
        "2,20,5,,,",
        "2,20,-5,,,",
        "2,-20,5,,,",
        "2,20,,12,,",
        "2,20,,,,nowhere",
        "2,20,,,,",
        "2,20,5,,1,",
    )
    status, out, err = command("validate", path, "--out", tmp_path / "out")
    assert status == 1
    for place in (
        "row 3, d32: -5 must be above zero",
        "row 4: column_diameter must be above zero",
        "row 5, holdup: 12 is not between 0 and 1",
        "row 6, path: ",
        "row 7: it has no measured value",
        "row 8: liquid_viscosity of 1 Pa s is implausible for water",
    ):
        assert f"campaign.csv, {place}" in err
    assert "akita_yoshida_1974" in out
    rows = rows_of(tmp_path / "out" / "experiments.csv")
    assert [bool(row["problem"]) for row in rows] == [False, *[True] * 5, False]


def test_users_text_stays_text(table, tmp_path):
    path = table("name,series,Ug [cm/s],d32 [mm]", "=1+1,<script>$x^$,2,5", "<b>x</b>,,3,5")
    mine = Correlation("@mine", "d32", lambda Ug: 0.005, label="<i>$\\bad$</i>")
    folder = validate(path, tmp_path / "out", include=mine).folder
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x" in page
    assert not any(tag in page for tag in ("<script>", "<b>x", "<i>"))
    figure = (folder / "figures" / "parity_d32.svg").read_text(encoding="utf-8")
    assert "&lt;i&gt;$\\bad$" in figure
    assert rows_of(folder / "experiments.csv")[0]["name"] == "'=1+1"
    assert rows_of(folder / "ranking.csv")[0]["model"] == "'@mine"


def test_only_its_own_results_are_replaced(table, tmp_path):
    with pytest.raises(InputError, match="would be replaced"):
        validate(table("holdup", "0.1", name="experiments.csv"), tmp_path, overwrite=True)
    out = tmp_path / "out"
    validate(table("U_trans [cm/s]", "3"), out)
    (out / "figures" / "mine.svg").touch()
    with pytest.raises(InputError, match="--overwrite"):
        validate(table("holdup", "0.1", name="other.csv"), out)
    validate(table("eps_trans", "0.1"), out)
    names = {path.stem for path in (out / "figures").iterdir()}
    assert names == {"mine", "parity_transition_holdup"}


def test_a_misspelt_key_of_a_pipeline_is_named(table, command):
    pipeline = table('campaign = "c.csv"', 'out = "o"', 'refitt = ["x"]', name="p.toml")
    status, _, err = command("run", pipeline)
    assert status == 2
    assert "p.toml, line 3, refitt: there is no such setting; did you mean 'refit'?" in err


def test_the_pipeline_runs_from_pictures_to_ranking(command, examples, tmp_path):
    pipeline = examples.parents[1] / "pipelines" / "validate_correlations.toml"
    status, out, _ = command("run", pipeline, "--out", tmp_path, "--workers", 1)
    assert status == 0
    leaders = {
        r["measure"]: r for r in rows_of(tmp_path / "ranking.csv")[::-1] if r["scope"] == "all"
    }
    # The pictures were simulated from these two.
    assert leaders["d32"]["model"] == "akita_yoshida_1974"
    assert float(leaders["d32"]["mean_absolute_error"]) < 0.05
    assert leaders["holdup"]["model"] == "akita_yoshida_1973"
    assert float(rows_of(tmp_path / "fits.csv")[0]["value"]) == pytest.approx(26, rel=0.04)
    figures = {path.stem: path.read_text(encoding="utf-8") for path in tmp_path.glob("figures/*")}
    assert figures.keys() >= {"parity_d32", "holdup_against_gas_velocity_1", "miyahara"}
    assert all("simulated data" in figure for figure in figures.values())
    assert out.startswith("Simulated data")
    assert json.loads((tmp_path / "validation.json").read_bytes())["simulated"] is True


def test_pictures_are_analysed_once_and_a_finished_run_is_read(
    table, findings, examples, tmp_path, monkeypatch
):
    photos = shutil.copytree(examples / "simulated_06", tmp_path / "day 1" / "photos")
    path = table("path,scale [mm/px],Ug [cm/s]", "day 1\\photos,0.25,0.6")
    quick = {"workers": 1, "detector": "watershed"}
    executed = []
    both_passes = steps.detect_and_measure
    monkeypatch.setattr(
        steps, "detect_and_measure", lambda *a: executed.append(1) or both_passes(*a)
    )

    (first,) = findings(path, **quick).campaign.experiments
    (again,) = findings(path, **quick).campaign.experiments
    assert (len(executed), again.measured) == (1, first.measured)

    (loaded,) = findings(table("path", str(first.run), name="runs.csv")).campaign.experiments
    assert (len(executed), loaded.measured) == (1, first.measured)
    assert loaded.conditions.gas_velocity == 0.006

    (photos / "2.jpg").write_bytes(b"\xff\xd8\xff damaged")
    changed = findings(path, **quick)
    assert changed.campaign.experiments[0].measured != first.measured
    assert "row 2, path: 1 unreadable" in changed.problems[0]


def test_a_rows_scale_replaces_both_shared_scales(table, findings, examples):
    path = table("path,scale [mm/px],Ug [cm/s]", (examples / "simulated_06", 0.25, 0.6))
    found = findings(path, scale="1mm/px", scale_y="2mm/px", workers=1, detector="watershed")
    scale = analysis.load(found.campaign.experiments[0].run).summary["scale"]
    assert (scale["mm_per_px_x"], scale["mm_per_px_y"]) == pytest.approx((0.25, 0.25))


def test_a_row_gives_its_shape_and_a_comparison_names_the_difference(table, findings, examples):
    photos = [(examples / f"simulated_06/{n}.jpg", shape) for n, shape in enumerate(["", "slug"])]
    found = findings(
        table("path,shape", *photos), scale="0.25mm/px", workers=1, detector="watershed"
    )
    runs = {each.name: analysis.load(each.run) for each in found.campaign.experiments}
    assert [run.settings.shape for run in runs.values()] == ["spheroid", "slug"]
    assert "row 3: Its shape is 'slug'" in " ".join(found.campaign.warnings)
    assert "same --shape" in made_differently(runs)[0]


def test_a_fraction_in_a_column_of_percent_is_named(table, findings):
    path = table("gas_velocity [cm/s],holdup [%]", (1, 3.5), (2, 6.8), (3, 0.098), (4, 12.5))
    named = [
        w
        for w in findings(path, column_diameter="15cm").campaign.warnings
        if "times too high or too low" in w
    ]
    assert len(named) == 1
    assert "holdup of row 4" in named[0]


def test_gauge_pressure_and_normal_flow_in_flags_and_pipeline_files(table, command, tmp_path):
    table("holdup", "0.05")
    keys = {"gas_flow": "30 NL/min", "pressure": "1.01325 barg", "temperature": "0C"}
    keys |= {"column_diameter": "10cm", "out": (tmp_path / "out").as_posix()}
    lines = [f'{key} = "{value}"' for key, value in (keys | {"campaign": "campaign.csv"}).items()]
    flags = [word for key, value in keys.items() for word in (f"--{key.replace('_', '-')}", value)]
    for words in (
        ["validate", tmp_path / "campaign.csv", *flags],
        ["run", table(*lines, name="p.toml")],
    ):
        status, out, err = command(*words)
        assert status == 0
        assert "holdup, as a fraction" in out
        assert "NL/min is taken as gas at 0 C" in err
        assert "barg is taken as gauge pressure" in err
        (row,) = rows_of(tmp_path / "out" / "experiments.csv")
        # At twice the normal pressure, 15 L/min pass through 78.54 cm2.
        assert float(row["gas_velocity [m/s]"]) == pytest.approx(0.03183, rel=1e-3)
