import math

import numpy as np
import pytest

from bubblevision.measuring.budget import budget, error, error_from, unknown
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera


def term(*args, **options):
    return {"d32": error(*args, **options), "holdup": None, "advice": ""}


def test_biases_add_and_doubts_add_in_quadrature():
    terms = {"sampling": term(0.03), "shape": term(0.04, 0, bias=0.1), "scale": unknown("")}
    block = budget(2.0, None, terms)
    assert block["d32_range"] == pytest.approx([2 * math.exp(-0.13), 2 * math.exp(-0.05)])
    assert block["largest"] == "shape"
    assert block["holdup_range"] is None


def test_there_is_no_range_without_a_sampling_error():
    block = budget(2.0, 0.1, {"sampling": unknown(""), "optics": term(0.01)})
    assert (block["d32_range"], block["largest"]) == (None, "sampling")


def test_a_checked_figure_gives_the_sign_of_the_detection_error():
    assert error_from(3.3, 3.0, [2.75, 3.3]) == pytest.approx([0, 0.1, 0.2])


@pytest.fixture(scope="module")
def upright(experiment):
    rng = np.random.default_rng(0)
    scenes = [
        solids.scattered(
            [solids.spheroid(d) for d in rng.lognormal(np.log(1.8e-3), 0.1, 40)],
            (0.03, 0.02, 0.02),
            rng,
        )
        for _ in range(8)
    ]
    return experiment(RayCamera((240, 340)), scenes, drawn=0)


def test_small_upright_bubbles_behind_a_flat_window_get_a_narrow_range(upright):
    summary = upright.run(scale="0.1mm/px", depth="20mm").summary
    block = summary["budget"]
    low, high = block["d32_range"]
    assert 0.97 * summary["size"]["d32"] < low < upright.mean(3, 2) < high < 1.06 * low
    assert block["holdup_range"][0] < summary["holdup"]["from_images"] < block["holdup_range"][1]
    assert [name for name, term in block["terms"].items() if not term["d32"]] == [
        "scale",
        "detection",
    ]


def test_the_scale_is_counted_once(upright):
    plain, unsure = (
        upright.run(scale="0.1mm/px", scale_uncertainty=share).summary["budget"]
        for share in (None, "3%")
    )
    assert unsure["largest"] == "scale"
    assert np.log1p(unsure["terms"]["scale"]["d32"][2]) == pytest.approx(1.96 * 0.03, rel=1e-3)
    sampling = (block["terms"]["sampling"]["d32"] for block in (plain, unsure))
    assert next(sampling) == pytest.approx(next(sampling), abs=0.002)
