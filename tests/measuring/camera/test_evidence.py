"""The smallest bubbles show a stretch. Their own flatness must not pass for one."""

import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.camera import Camera
from bubblevision.measuring.camera.evidence import CameraEvidence
from bubblevision.measuring.sizing import Sampling
from bubblevision.simulation.raytracing import RayCamera

PIXEL = 5e-5


def clean_water(d):
    """Width over height, as measured in the purest water."""
    return np.interp(d * 1e3, [0.4, 0.6, 0.8, 1, 1.4, 2, 4], [1, 1.02, 1.08, 1.18, 1.55, 1.85, 2])


def tap_water(d):
    return 1 + 0.163 * (1.34e5 * d**2) ** 0.757


def stretch_of(smallest, largest, flatness, widened=1.0, *, scaled=True, count=600, repeats=1):
    rng = np.random.default_rng(0)
    d = np.repeat(np.exp(rng.uniform(np.log(smallest), np.log(largest), count)), repeats) * 1e-3
    ratio = flatness(d) * np.repeat(rng.lognormal(0, 0.03, count), repeats)
    width, height = d * np.cbrt(ratio) * widened / PIXEL, d / np.cbrt(ratio**2) / PIXEL
    rows = pd.DataFrame({"major_px": width, "minor_px": height})
    rows = rows.assign(x_px=0.0, y_px=0.0, angle_deg=0.0, accepted=True, weight=1.0)
    scale = Scale(PIXEL, PIXEL) if scaled else Scale(1, 1)
    rows = Sampling(scale=scale).measured(rows)
    evidence = CameraEvidence(Camera(scale))
    evidence.add(rows)
    return evidence.stretch(rows.d3.sum() / rows.d2.sum(), repeats, scaled=scaled)


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("flatness", [clean_water, tap_water])
@pytest.mark.parametrize("sizes", [(0.3, 6), (0.7, 5), (0.9, 1.2), (1, 8), (1.3, 10), (3, 20)])
def test_flat_windows_are_spared(sizes, flatness, scaled):
    found = stretch_of(*sizes, flatness, scaled=scaled)
    assert found is None or not found.unexplained


def test_a_few_specks_seen_in_many_frames_show_nothing():
    assert stretch_of(0.4, 0.5, tap_water, 1.3, count=4, repeats=100) is None


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("widened", [1.12, 0.88])
def test_oblong_pixels_are_told_from_a_wall(widened, scaled):
    found = stretch_of(0.3, 5, tap_water, widened, scaled=scaled)
    assert found.unexplained == pytest.approx(np.log(widened), abs=0.03)
    assert not found.by_wall


@pytest.mark.parametrize("scale", ["0.1mm/px", None])
def test_a_bare_column_is_noticed_with_its_error(experiment, swarm, scale):
    camera = RayCamera((200, 440), radius=0.02)
    scenes, _ = swarm(camera, 300, size=lambda share: np.where(share < 0.3, 0.6e-3, 2.5e-3))
    rig = experiment(camera, scenes)
    summary = rig.run(scale=scale).summary
    to_unit = 1 if scale else 10
    assert "Give --wall round" in summary["warnings"][0]
    assert summary["budget"]["largest"] == "optics"
    likeliest = summary["budget"]["terms"]["optics"]["d32"][1]
    assert summary["size"]["d32"] / (1 + likeliest) == pytest.approx(
        to_unit * rig.mean(3, 2), rel=0.05
    )


def test_a_jacketed_column_called_round_is_noticed(experiment, swarm):
    scenes, _ = swarm(
        RayCamera((200, 440), radius=0.02), 200, size=lambda share: 0.5e-3 + 0.3e-3 * share
    )
    rig = experiment(RayCamera((200, 440)), scenes)
    assert "--wall" not in " ".join(rig.run(scale="0.1mm/px").summary["warnings"])
    wrong = rig.run(scale="0.1mm/px", wall="round", column_diameter="40mm").summary
    assert "square jacket" in " ".join(wrong["warnings"])


@pytest.mark.parametrize(("name", "is_round"), [("pipe", True), ("micro", False)])
def test_real_rigs(shared, name, is_round):
    summary = bubblevision.analyze(shared / "photos" / name / "images", workers=1).summary
    assert ("--wall round" in " ".join(summary["warnings"])) == is_round
