"""Labels that match next to nothing."""

import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision.cli import main
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.measuring.checking.misfit import Labelled, refuse_misfit
from bubblevision.simulation import render

SHAPE = (400, 500)


@pytest.fixture(scope="module")
def scene():
    rng = np.random.default_rng(0)
    x, y = (v.ravel() + rng.uniform(-25, 25, v.size) for v in np.mgrid[50:500:100, 50:400:100])
    major = rng.uniform(22, 40, x.size)
    true = np.c_[x, y, major, 0.8 * major, rng.uniform(0, 180, x.size)]
    return true, render(pd.DataFrame(true, columns=list(ELLIPSE_COLUMNS)), SHAPE, seed=1)


def labelled(scene, labels, detections, source="a.png"):
    return Labelled(source, SHAPE, labels, detections, lambda: scene[1])


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda e: e * [0.5, 0.5, 0.5, 0.5, 1], "multiplied by 2\\."),
        (lambda e: e * [0.08, 0.08, 0.08, 0.08, 1], "multiplied by 1[23]\\."),  # in millimetres
        (lambda e: e * [1, 1, 0.5, 0.5, 1], "not half axes"),
        (lambda e: e * [1, 1, 2, 2, 1], "axes are halved"),
        (lambda e: e[:, [1, 0, 2, 3, 4]], "x and y change places"),
        (lambda e: e * [1, -1, 1, 1, -1] + [0, 399, 0, 0, 0], "upside down"),
        (lambda e: e - e[:, [2]] * [0.45, 0.45, 0, 0, 0], "corner of a box"),
        (lambda e: np.add(e, [48, 37, 0, 0, 0]), "lie on no bubble"),
    ],
)
def test_a_slip_is_named(scene, slip, cause):
    with pytest.raises(InputError, match=cause):
        refuse_misfit("labels.csv", [labelled(scene, slip(scene[0]), scene[0])])


@pytest.mark.parametrize(
    "detector",
    [
        lambda e: e[:0],
        lambda e: e[:2],
        lambda e: np.add(e, [48, 37, 0, 0, 0]),
        lambda e: e * [1, 1, 0.5, 0.5, 1],
    ],
    ids=["nothing", "few", "only false positives", "only the bright cores"],
)
def test_labels_on_bubbles_that_the_detector_missed_pass(scene, detector):
    assert refuse_misfit("labels.csv", [labelled(scene, scene[0], detector(scene[0]))]) is None


def test_one_wrong_picture_among_right_ones_is_named(scene):
    true = scene[0]
    halved = labelled(scene, true * [1, 1, 0.5, 0.5, 1], true, "b.png")
    with pytest.raises(InputError, match=r"for b\.png"):
        refuse_misfit("labels.csv", [labelled(scene, true, true), halved])


@pytest.mark.parametrize("command", ["check", "teach"])
def test_labels_drawn_at_half_size_are_refused_and_not_kept(rig, command, capsys):
    if command == "teach":
        pytest.importorskip("torch", reason="the teach extra is not installed")
    rig.analyze()
    lengths = list(ELLIPSE_COLUMNS[:4])
    rig.truth.assign(**rig.truth[lengths] / 2).to_csv(rig.folder / "half.csv", index=False)
    out = ["--out", str(rig.folder / "taught.onnx")] if command == "teach" else []
    with pytest.raises(SystemExit) as ended:
        main([command, str(rig.out), "--labels", str(rig.folder / "half.csv"), *out])
    assert ended.value.code == 2 and "multiplied by 2." in capsys.readouterr().err
    assert bubblevision.load(rig.out).summary["check"] is None
