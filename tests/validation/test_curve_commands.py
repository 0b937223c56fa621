import json

import pytest


def test_transition_from_bed_heights(command, examples, tmp_path):
    curve = examples / "simulated_holdup_curve.csv"
    flags = ["--liquid-height", "1m", "--simulated", "--json", "--out", tmp_path]
    status, out, _ = command("transition", curve, *flags)
    assert status == 0
    mean = json.loads(out)["mean"]
    assert (mean["gas_velocity_m_s"], mean["holdup"]) == pytest.approx((0.04, 0.2), rel=0.03)
    assert {path.name for path in tmp_path.glob("figures/*")} == {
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
