"""Sb and kLa. The worked values are those of a 1 mm and a 4 mm bubble in water."""

import numpy as np
import pytest

import bubblevision
from bubblevision.column import Conditions
from bubblevision.column.assessment import assess, terminal_velocities, why_holdups_differ
from bubblevision.column.comparison import closest
from bubblevision.column.transfer import transfer
from bubblevision.common.vocabulary import Estimate
from tests.scenes import Swarm, folder

WATER = Conditions(diffusivity=2e-9)


def test_the_surface_flux_is_that_of_the_passing_bubbles_at_the_camera():
    flow = Conditions(gas_velocity=0.01)
    assert transfer(flow, [1e-3], [1], d32=1.2e-3)["surface_flux_per_s"] == pytest.approx(50)
    deep = Conditions(gas_velocity=0.01, liquid_height=11.351, camera_height=1)  # at 2 atm
    found = transfer(deep, [1e-3], [1], d32=1e-3, passing_d32=1.2e-3)
    assert found["surface_flux_per_s"] == pytest.approx(25, rel=1e-3)
    assert found["kla_range_per_s"] is None


def test_kla_is_the_sum_over_the_bubbles():
    one = transfer(WATER, [4e-3], [1], d32=4e-3)["kl_range_m_s"]
    assert one == pytest.approx([6.883e-5, 3.909e-4], rel=0.01)  # those are for 0.24 m/s
    d, counts = np.array([1e-3, 4e-3]), np.array([16e6, 1e6])  # per m3, with equal surfaces
    areas, u = np.pi * d**2 * counts, terminal_velocities(d, WATER)["clean"]
    found = transfer(WATER, d, counts, d32=2.5e-3, interfacial_area=areas.sum())
    assert found["kla_range_per_s"][1] == pytest.approx(areas @ np.sqrt(4 * 2e-9 * u / np.pi / d))


def test_tiny_bubbles_keep_the_order_and_slugs_get_no_value():
    rigid, mobile = transfer(WATER, [1e-5], [1], d32=1e-5)["kl_range_m_s"]
    assert 2 * 2e-9 / 1e-5 < rigid <= mobile
    tube = Conditions(diffusivity=2e-9, column_diameter=0.01)
    assert transfer(tube, [9e-3], [1], d32=9e-3)["kl_range_m_s"] is None


def test_a_run_and_its_comparison_give_both(tmp_path):
    given = {"scale": "0.1mm/px", "depth": "20mm", "diffusivity": "2e-9m2/s", "workers": 1}
    photos = folder(tmp_path, Swarm().photos(2))
    run = bubblevision.analyze(photos, tmp_path / "run", gas_velocity="1cm/s", **given)
    block, d32 = run.summary["transfer"], run.summary["size"]["d32"]
    assert block["surface_flux_per_s"] == pytest.approx(60 / d32)
    rigid, mobile = np.divide(
        block["kla_range_per_s"], 6000 * run.summary["holdup"]["from_images"] / d32
    )
    assert 7e-5 < rigid < 1e-4 and 4.5e-4 < mobile < 5.5e-4
    assert "kLa is predicted to lie between" in (run.folder / "report.html").read_text("utf-8")

    (tmp_path / "c").mkdir()
    (tmp_path / "c/campaign.csv").write_text("path,gas_velocity [cm/s]\n../run,2\n")
    row = bubblevision.compare(run, tmp_path / "c").runs.iloc[0]
    assert row["surface_flux_per_s"] == pytest.approx(120 / d32)
    assert [row["kla_rigid_per_s"], row["kla_mobile_per_s"]] == block["kla_range_per_s"]


@pytest.mark.parametrize(("holes", "in_view", "shown"), [(1, 0, 0), (None, 1, 0), (19, 1, 1)])
def test_one_nozzle_has_no_holdup_correlation(holes, in_view, shown):
    column = Conditions(gas_velocity=0.001, column_diameter=0.15, holes=holes)
    rows = assess(column, nozzles_in_view=in_view)["comparisons"]
    assert any(row["against"] == "holdup" for row in rows) == shown


def test_one_sentence_names_the_closest_correlation():
    rows = assess(Conditions(gas_velocity=0.02, column_diameter=0.15), d32=Estimate(0.007))
    assert closest(rows["comparisons"]) == (
        "Akita and Yoshida 1974 is the closest of 2 size correlations: its d32 is 9% below the "
        "measured one."
    )
    assert closest(assess(Conditions(), d32=Estimate(0.007))["comparisons"]) is None


def test_holdups_that_lie_far_apart_are_explained():
    block = {"from_images": 0.09, "from_velocity": 0.01, "from_sizes": 0.012}
    assert "factor of 9.0. The pictures show only one place" in why_holdups_differ(block)
    assert why_holdups_differ(block | {"from_images": 0.015}) is None
    assert "circulate" in why_holdups_differ(block | {"from_images": None, "from_sizes": 0.03})
