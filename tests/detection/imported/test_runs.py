"""Users' outlines through a whole run."""

import shutil

import cv2
import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs import analysis
from bubblevision.output.export import export
from bubblevision.run.settings import Settings
from tests.detection.imported.writers import corners
from tests.scenes import FILM, RISE_M_S, SIDE, Swarm, folder

ELLIPSE = list(ELLIPSE_COLUMNS)
PLAIN = {"workers": 1, "scale": "0.1mm/px", "border_correction": False}


def run(inputs, out, **settings):
    return analysis.execute(
        Settings.build(inputs=inputs, out=out, **PLAIN | settings), report=False
    )


def truth(swarm, risen):
    """The bubbles that lie wholly in each picture."""
    tables = []
    for frame, by in enumerate(risen):
        rows = pd.DataFrame(swarm.bubbles - [0, by, 0, 0, 0], columns=ELLIPSE)
        tables.append(rows[rows["y_px"].between(25, SIDE - 25)].assign(frame=frame))
    return pd.concat(tables)


def sauter(rows):
    d = np.cbrt(rows["major_px"] ** 2 * rows["minor_px"])
    return 0.1 * (d**3).sum() / (d**2).sum()


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    swarm = Swarm()
    return folder(tmp_path_factory.mktemp("p"), swarm.photos(3)), truth(swarm, [0, 450, 900])


@pytest.mark.parametrize(("kind", "name"), [("coco", "c.json"), ("imagej", "r.zip")])
@pytest.mark.parametrize("footage", [{}, FILM])
def test_our_exports_come_back_unchanged(tmp_path, photos, kind, name, footage):
    first = run(photos[0], tmp_path / "first", detector="watershed", **footage)
    export(first, kind, tmp_path / name)
    again = run(photos[0], tmp_path / "again", outlines=tmp_path / name, **footage)
    sent = first.bubbles[first.bubbles["accepted"]].reset_index(drop=True)
    assert len(sent) > 30 and again.bubbles["accepted"].all()
    assert again.bubbles["source"].tolist() == sent["source"].tolist()
    # ImageJ keeps single precision.
    np.testing.assert_allclose(again.bubbles[ELLIPSE], sent[ELLIPSE], atol=1e-3 * (kind != "coco"))


@pytest.mark.parametrize(("kind", "name"), [("coco", "c.json"), ("imagej", "r.zip")])
def test_exports_carry_the_outline_where_it_is_no_ellipse(tmp_path, kind, name):
    mask = cv2.line(np.zeros((SIDE, SIDE), np.uint8), (60, 60), (60, 220), 1, 40)
    cv2.circle(mask, (200, 100), 30, 2, -1)
    pictures = folder(tmp_path, [np.where(mask, 30, 200)])
    for shape in "slug", "spheroid":
        first = run(pictures, tmp_path / shape, outlines=folder(tmp_path, [mask]), shape=shape)
        export(first, kind, tmp_path / name)
        again = run(pictures, tmp_path / f"{shape}2", outlines=tmp_path / name, shape=shape)
        np.testing.assert_allclose(again.bubbles[ELLIPSE], first.bubbles[ELLIPSE], atol=1e-3)
        for column in "d_mm", "perimeter_px":
            assert again.bubbles[column][0] == pytest.approx(first.bubbles[column][0], rel=1e-3)
    assert list(map(bool, again.outlined(0)["outline"])) == [True, False]
    # A cylinder 41 px wide and 160 long, with two half spheres.
    capsule = np.cbrt(1.5 * 41**2 * 160 + 41**3)
    assert bubblevision.load(tmp_path / "slug2").bubbles["d_px"][0] == pytest.approx(capsule, 0.01)


def test_labels_among_the_photos_of_a_yolo_data_set(tmp_path, photos):
    pictures, true = photos
    shutil.copytree(pictures, tmp_path / "set/train/images")
    (tmp_path / "set/train/labels").mkdir()
    (tmp_path / "set/README.roboflow.txt").write_text("Exported on 3 May 2024")
    for frame, rows in true.groupby("frame"):
        lines = [np.r_[0, corners(each).ravel() / SIDE] for each in rows[ELLIPSE].to_numpy()]
        np.savetxt(tmp_path / f"set/train/labels/f{frame:04}.txt", lines, "%g")
    result = run(tmp_path / "set", tmp_path / "run", outlines=tmp_path / "set")
    assert result.summary["size"]["d32"] == pytest.approx(sauter(true), rel=0.003)
    assert not any("outlines" in each and "edge" in each for each in result.summary["warnings"])


def test_true_masks_give_the_true_d32_and_the_run_can_be_repeated(tmp_path, photos, kit):
    pictures, true = photos
    kit.shape = (SIDE, SIDE)
    masks = [kit.labels(rows[ELLIPSE].to_numpy()) for _, rows in true.groupby("frame")]
    result = bubblevision.analyze(pictures, tmp_path, outlines=masks, **PLAIN)
    summary = result.summary
    assert summary["size"]["n"] == len(true)
    assert summary["size"]["d32"] == pytest.approx(sauter(true), rel=0.005)
    cover = (np.pi / 4 * true["major_px"] * true["minor_px"]).sum() / (3 * SIDE**2)
    assert summary["detection"]["cover"] == pytest.approx(cover, rel=0.02)
    assert (summary["detection"]["method"], summary["detection"]["unexplained"]) == (
        "outlines",
        None,
    )
    assert not summary["size"]["corrections"]["hidden"]["applied"]
    assert "hidden bubbles is off" in " ".join(summary["warnings"])
    assert (tmp_path / "report.html").exists()
    repeat = analysis.execute(
        result.settings.changed(out=tmp_path / "repeat", workers=1), report=False
    )
    assert repeat.summary["size"] == summary["size"]


def test_outlines_are_tracked(tmp_path):
    swarm = Swarm()
    pictures = folder(tmp_path, swarm.frames(12))
    truth(swarm, range(0, 60, 5)).to_csv(tmp_path / "o.csv", index=False)
    summary = run(pictures, tmp_path / "run", outlines=tmp_path / "o.csv", **FILM).summary
    assert summary["velocity"]["mean_m_s"] == pytest.approx(RISE_M_S, rel=1e-3)


def test_a_changed_file_is_read_again_and_pictures_without_outlines_are_named(tmp_path, photos):
    pictures, true = photos
    for rows in true, true[true["frame"] < 2]:
        rows.to_csv(tmp_path / "o.csv", index=False)
        summary = run(pictures, tmp_path / "run", outlines=tmp_path / "o.csv").summary
        assert summary["size"]["d32"] == pytest.approx(sauter(rows))
    assert "1 of the pictures have no outlines in o.csv (first: f0002.png)" in str(
        summary["warnings"]
    )


def test_masks_among_the_photos_are_not_analysed_as_photos(tmp_path, kit):
    for name in "ab":
        cv2.imwrite(str(tmp_path / f"{name}.png"), np.where(kit.labels(), 30, 200).astype("u1"))
        cv2.imwrite(str(tmp_path / f"{name}_cp_masks.png"), kit.labels())
        cv2.imwrite(str(tmp_path / f"{name}_flows.tif"), kit.labels())
    result = run(tmp_path, tmp_path / "run", outlines=tmp_path)
    assert result.frames[["source", "detected"]].to_numpy().tolist() == [["a.png", 3], ["b.png", 3]]
