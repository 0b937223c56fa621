"""What the report says of the sizes: percentiles, two populations, few bubbles, time-lapse."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bubblevision
from tests.scenes import Swarm, folder


def outlined(tmp_path, diameters, name="run", **settings):
    """A run of circles on a grid, a photo for each row of `diameters`."""
    count = len(diameters)
    photos = folder(tmp_path, np.random.default_rng(1).normal(200, 3, (count, 320, 320)))
    rows = [
        (photo.name, 40 + 60 * (n % 5), 40 + 60 * (n // 5), d, d, 0)
        for photo, sizes in zip(sorted(photos.iterdir()), diameters, strict=True)
        for n, d in enumerate(sizes)
    ]
    table = pd.DataFrame(
        rows, columns=["source", "x_px", "y_px", "major_px", "minor_px", "angle_deg"]
    )
    given = {"scale": "0.1mm/px", "workers": 1, "border_correction": False, "reject_stuck": False}
    run = bubblevision.analyze(photos, tmp_path / name, outlines=table, **given, **settings)
    return run, (run.folder / "report.html").read_text("utf-8")


def test_two_populations_by_number_and_by_gas(tmp_path):
    d = np.random.default_rng(0).lognormal(np.log([10] * 23 + [40] * 2), 0.06, (6, 25))
    run, page = outlined(tmp_path, d)
    size = run.summary["size"]
    large = size["two_lognormals"]["components"][1]
    gas = (d[d > 20] ** 3).sum() / (d**3).sum()
    assert (large["share"], size["two_lognormals"]["volume_shares"][1]) == pytest.approx(
        (0.08, gas), rel=0.01
    )
    assert f"and {gas:.0%} of the gas" in page
    x10, x50, x90 = np.percentile(d, [10, 50, 90], method="hazen") / 10
    expected = {"x10": x10, "x50": x50, "x90": x90, "span": (x90 - x10) / x50}
    assert size["by_number"] == pytest.approx(expected, rel=0.01)
    assert size["by_volume"]["x50"] > 3.5
    assert "x50 by volume" in page


def test_few_bubbles_show_no_fit_and_runs_share_axes(tmp_path):
    fine, page = outlined(tmp_path, [np.linspace(10, 20, 12)], "fine")
    assert "log-normal" not in page.lower().split("<h2>methods")[0]
    wide, _ = outlined(tmp_path, [np.linspace(30, 50, 12)], "wide")
    axes = Figure().add_subplot()
    for run in fine, wide:
        run.plot("cumulative", axes)
    colours = {line.get_label(): line.get_color() for line in axes.lines}
    assert colours["fine: by number"] == colours["fine: by volume"] != colours["wide: by number"]
    assert axes.get_xlim()[0] < 1.01 and axes.get_xlim()[1] > 4.99


def test_time_lapse_photos_get_d32_against_time(tmp_path):
    photos = folder(tmp_path, Swarm().photos(6))
    run = bubblevision.analyze(photos, fps=0.1, workers=1, detector="watershed")
    page = (run.folder / "report.html").read_text("utf-8")
    assert "film faster" not in " ".join(run.summary["warnings"])
    assert page.count("figures/d32_over_time.svg") == 1
    assert page.index("figures/d32_over_time.svg") < page.index("<h2>Uncertainty")
    axes = run.plot("d32_over_time", Figure().add_subplot())
    assert axes.lines[0].get_xdata().tolist() == [0, 10, 20, 30, 40, 50]
