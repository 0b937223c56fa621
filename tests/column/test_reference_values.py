"""Values computed independently from the published equations. They check code, not physics."""

import csv
import json
from pathlib import Path

import pytest

from bubblevision.column import CATALOGUE, fluids, holdup_curve, tracer
from bubblevision.column.correlations.holdup import slip_velocity

pytestmark = pytest.mark.filterwarnings("ignore::bubblevision.column.RangeWarning")

PLAIN_FUNCTIONS = {
    ("bed_expansion", "eps"): holdup_curve.holdup_from_heights,
    ("swarm_velocity", "u_swarm"): holdup_curve.swarm_velocity,
    ("wallis", "drift_flux_measured"): holdup_curve.drift_flux,
    ("wallis", "drift_flux_homogeneous"): holdup_curve.homogeneous_drift_flux,
    ("richardson_zaki", "slip_velocity"): slip_velocity,
    ("tracer_axial", "C_over_Cfinal"): tracer.tracer_axial,
    ("tracer_axial_radial", "C_over_Cfinal"): tracer.tracer_axial_radial,
    ("cheng_2008", "mu"): fluids.glycerol_viscosity,
    ("volk_kaehler_2018", "rho"): fluids.glycerol_density,
    ("iapws_2014", "sigma_water"): fluids.water_surface_tension,
}


def test_every_reference_row_is_reproduced():
    with Path(__file__).with_name("reference_values.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        key, inputs = (row["model"], row["quantity"]), json.loads(row["inputs"])
        if row["model"] == "richardson_zaki" and "u_inf" in inputs:
            inputs["u"] = inputs.pop("u_inf")
        if key in CATALOGUE:
            assert CATALOGUE[key].unit == row["unit"]
            if "rho_g_mid" in CATALOGUE[key].inputs:
                inputs["rho_g_mid"] = inputs.pop("rho_g")
        value = (CATALOGUE | PLAIN_FUNCTIONS)[key](**inputs)
        assert value == pytest.approx(float(row["value"]), rel=1e-6), row
    assert len(rows) == 165
