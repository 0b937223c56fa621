"""classes.csv and OpenFOAM's size groups keep the gas and its d32."""

import re

import numpy as np
import pandas as pd
import pytest

from bubblevision.cli import main
from bubblevision.jobs import analysis
from bubblevision.output.export.openfoam import size_groups
from bubblevision.run.settings import Settings
from tests.scenes import folder

FRAMES = 40


def sauter(d, number):
    return np.sum(np.multiply(number, np.power(d, 3))) / np.sum(np.multiply(number, np.square(d)))


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    """Bubbles of 2 mm rise 4 px a frame and those of 3 mm 8, each kind 40 px apart."""
    place = tmp_path_factory.mktemp("groups")
    rows = [
        (frame, x + 30 * (n % 2), y, d, d, 0)
        for frame in range(FRAMES)
        for x, d, rise in ((40, 20, 4), (140, 30, 8))
        for n in range(20)
        if 20 < (y := 40 * n + 3 - rise * frame) < 220
    ]
    columns = ["frame", "x_px", "y_px", "major_px", "minor_px", "angle_deg"]
    pd.DataFrame(rows, columns=columns).to_csv(place / "o.csv", index=False)
    settings = Settings.build(
        inputs=folder(place, np.full((FRAMES, 240, 220), 200)),
        out=place / "run",
        outlines=place / "o.csv",
        **{"fps": 500, "scale": "0.1mm/px", "border_correction": False, "workers": 1},
    )
    return analysis.execute(settings, report=False)


def exported(run, *words):
    with pytest.raises(SystemExit) as stopped:
        main(["export", str(run), "--format", "openfoam", *map(str, words)])
    return stopped.value.code


@pytest.mark.parametrize("size_range", [None, "2.5mm,2.8mm"])
def test_the_classes_hold_all_the_gas(footage, tmp_path, size_range):
    settings = footage.settings.changed(out=tmp_path, size_range=size_range)
    result = analysis.execute(settings, report=False)
    classes = pd.read_csv(tmp_path / "classes.csv")
    assert classes[["number_share", "volume_share"]].sum().tolist() == pytest.approx([1, 1])
    d32 = 1 / (classes["volume_share"] / classes["d"]).sum()
    assert d32 == pytest.approx(result.summary["size"]["d32"], rel=1e-5)
    assert classes.query("volume_share > 0")["d"].tolist() == pytest.approx([2, 3], rel=0.005)


@pytest.mark.parametrize("count", [1, 2, 7, 40])
@pytest.mark.parametrize("spread", [0, 0.5])
def test_any_number_of_groups_keeps_gas_and_surface(count, spread):
    d = np.sort(np.append(np.random.default_rng(0).lognormal(0, spread, 300), spread / 99 or 1))
    sizes, shares = size_groups(d, d**3, count)
    assert len(sizes) == count and (np.diff(sizes) > 0).all() and sizes[0] > 0.1
    assert shares.min() >= 0 and shares.sum() == pytest.approx(1)
    assert 1 / (shares / sizes).sum() == pytest.approx(sauter(d, 1))


@pytest.mark.parametrize(
    ("dialect", "entry"),
    [
        ("com", r"f\d \{d (\S+); value (\S+);\}"),
        ("org-9", r"f\d \{dSph (\S+); value (\S+);\}"),
        ("org-13", r"\{dSph (\S+);\} // f\d = (\S+)"),
        ("org-14", r"  (\S+) // f\d = (\S+)"),
    ],
)
def test_footage_gives_the_groups_that_pass(footage, tmp_path, dialect, entry):
    out = tmp_path / "groups"
    assert exported(footage.folder, "--groups", 5, "--dialect", dialect, "--out", out) == 0
    d, shares = np.array(re.findall(entry, out.read_text()), float).T
    assert len(d) == 5 and shares.sum() == pytest.approx(1, abs=1e-9)
    # Twice as many of the large ones pass, though equally many of each are in view.
    assert 1 / (shares / d).sum() == pytest.approx(sauter([2e-3, 3e-3], [1, 2]), rel=0.003)


def test_what_gives_no_groups_is_refused(footage, tmp_path, capsys):
    analysis.execute(footage.settings.changed(out=tmp_path, scale=None), report=False)
    for run, words, cause in (
        (tmp_path, (), "--scale"),
        (footage.folder, ("--groups", 0), "from 1 to 200"),
        (footage.folder, ("--dialect", "fluent"), "org-8 to org-14"),
    ):
        assert exported(run, *words) == 2
        assert cause in capsys.readouterr().err
