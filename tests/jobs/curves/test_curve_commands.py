import json
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "common" / "tables" / "cases"


def test_transition_from_bed_heights(command, examples, tmp_path):
    curve = examples / "simulated_holdup_curve.csv"
    flags = ["--liquid-height", "1m", "--simulated", "--json", "--out", tmp_path]
    status, out, _ = command("transition", curve, *flags)
    assert status == 0
    mean = json.loads(out)["mean"]
    assert (mean["gas_velocity_m_s"], mean["holdup"]) == pytest.approx((0.04, 0.2), rel=0.03)
    assert {path.name for path in tmp_path.glob("figures/*")} == {
        "holdup.svg",
        "swarm_velocity.svg",
        "wallis.svg",
    }
    assert "are simulated" in (tmp_path / "report.html").read_text(encoding="utf-8")

    status, _, err = command("transition", curve)
    assert status == 2
    assert "row 3, aerated_height: a holdup from it needs the liquid_height" in err


def test_a_curve_without_a_transition_and_with_a_bad_row(command, table, tmp_path):
    path = table("Ug [cm/s],holdup [%]", *((U, 4 * U) for U in range(6)), "6,x")
    status, out, err = command("transition", path, "--out", tmp_path / "out")
    assert (status, out.count("not reached")) == (1, 3)
    assert "row 8, holdup: 'x' is not a number" in err


def test_two_curves_in_one_table_are_refused(command, table):
    path = table("Ug [cm/s],do [mm],holdup", *((U, 1 + U % 2, U / 25) for U in range(1, 9)))
    assert "more than one hole_diameter" in command("transition", path)[2]


@pytest.mark.parametrize("place", ["--probe-depth 1m", "--probe-height 20cm"])
def test_tracer_beside_hikita_and_kikukawa(command, examples, tmp_path, place):
    flags = f"--aerated-height 1.2m {place} --gas-velocity 5cm/s --column-diameter 10cm --json"
    path = examples / "simulated_tracer.csv"
    status, out, _ = command("tracer", path, *flags.split(), "--out", tmp_path)
    result = json.loads(out)
    low, high = result["axial_interval_m2_s"]
    assert status == 0
    assert 0.019 < low < 0.02 < high < 0.021
    assert result["prediction"]["value"] == pytest.approx(0.0123, rel=1e-3)
    assert result["prediction"]["verdict"] == "differs"
    assert (tmp_path / "figures" / "tracer.svg").exists()


def test_a_tracer_needs_its_probes_place(command, examples):
    status, _, err = command("tracer", examples / "simulated_tracer.csv", "--aerated-height", "1m")
    assert status == 2
    assert "--probe-depth" in err


def transition_of(command, path):
    status, out, err = command("transition", path, "--json")
    assert status == 0, err
    return json.loads(out)


def test_a_gentle_rise_before_the_kink(command):
    result = transition_of(command, CASES / "curve_gentle_rise.csv")
    low, high = result["mean"]["gas_velocity_interval_m_s"]
    assert 0.035 < low < 0.04 < high < 0.045
    assert result["mean"]["holdup"] == pytest.approx(0.158, rel=0.02)
    assert result["warnings"] == []


def test_the_holdup_of_a_humped_curve_lies_on_it(command):
    result = transition_of(command, CASES / "curve_humped.csv")
    assert all(0.34 <= result[name]["holdup"] <= 0.4 for name in ("swarm", "wallis", "mean"))
    assert result["holdup_peak"] == {"gas_velocity_m_s": 0.06, "holdup": 0.4}


@pytest.mark.parametrize("name", ["transition", "validate"])
def test_a_manometer_is_not_taken_for_static_pressures(command, tmp_path, name):
    status, _, err = command(name, CASES / "curve_manometer.csv", "--out", tmp_path)
    assert status == 2
    assert "holdups of 0.75 to 0.98" in err
    assert "manometer_reading" in err


def test_a_manometer_gives_holdups_under_its_own_heading(command, table):
    text = (CASES / "curve_manometer.csv").read_text(encoding="utf-8")
    result = transition_of(command, table(text.replace("dp", "manometer_reading")))
    # 87 mm of water over 500 mm
    assert result["curve"]["holdup"][5] == pytest.approx(0.174, rel=0.005)
    assert result["mean"]["gas_velocity_m_s"] == pytest.approx(0.04, rel=0.05)


def test_mixed_pressures_or_heights_are_not_one_curve(command, table):
    text = (CASES / "curve_two_p.csv").read_text(encoding="utf-8")
    assert "more than one pressure" in command("transition", CASES / "curve_two_p.csv")[2]
    heights = table(text.replace("pressure [bar]", "H0 [m]"))
    assert "more than one liquid_height" in command("transition", heights)[2]


def test_a_column_that_overflows_is_one_curve(command, table):
    points = [(1, 0.04), (2, 0.08), (3, 0.12), (4, 0.16), (8, 0.27), (12, 0.3), (16, 0.32)]
    path = table("Ug [cm/s],holdup,H0 [m]", *((U, eps, 2 * (1 - eps)) for U, eps in points))
    assert len(transition_of(command, path)["curve"]["holdup"]) == 7


@pytest.mark.parametrize("start", ["10:00", "23:59", "2024-05-01 10:00"])
def test_clock_times_count_from_the_first(command, table, start):
    text = (CASES / "tr_clock.csv").read_text(encoding="utf-8")
    readings = [line.split(",")[1] for line in text.split()[1:]]
    seconds = table("t [s],signal", *((n / 2, c) for n, c in enumerate(readings)), name="s.csv")
    minute_later = "00:00" if start == "23:59" else f"{start[:-1]}1"
    clock = table(
        text.replace("10:01:", "@").replace("10:00:", f"{start}:").replace("@", f"{minute_later}:")
    )
    flags = "--aerated-height", "1.2m", "--probe-depth", "1m", "--json"
    by_clock, by_seconds = (json.loads(command("tracer", p, *flags)[1]) for p in (clock, seconds))
    assert by_clock["axial_dispersion_m2_s"] == by_seconds["axial_dispersion_m2_s"]
    assert "clock times" in by_clock["understood"][0][1]
