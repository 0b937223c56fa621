"""Each format is written here as its own programs write it, from ellipses that are known."""

import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import roifile
import tifffile
from PIL import Image

from bubblevision import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.imported import table
from bubblevision.detection.imported.coco import run_lengths_to_mask
from bubblevision.detection.imported.shapes import ellipse_of_polygon
from bubblevision.simulation import Scene, photo_truth

HEADER = "image,x_px,y_px,major_px,minor_px,angle_deg"


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def coco(path, annotations, **image):
    images = [{"id": 7, "file_name": "train/a.jpg", "width": 300, "height": 200} | image]
    annotations = [{"image_id": 7, "category_id": 1} | each for each in annotations]
    return written(path / "c.json", json.dumps({"images": images, "annotations": annotations}))


def runs(mask):
    flat = np.r_[False, mask.T.ravel()]
    counts = np.diff(np.r_[0, np.flatnonzero(flat[1:] != flat[:-1]), mask.size])
    return {"size": list(mask.shape), "counts": counts.tolist()}


def test_a_polygon_gives_the_same_ellipse_in_either_direction_and_far_away(kit):
    corners = next(kit.polygons()) - 0.5 + 50_000
    for each in corners, corners[::-1]:
        assert ellipse_of_polygon(each) == pytest.approx(
            kit.ellipses[0] + np.r_[50_000, 50_000, 0, 0, 0], abs=0.01
        )
    with pytest.raises(InputError, match="no area"):
        ellipse_of_polygon([(0, 0), (1, 1), (2, 2)])


def test_a_table_from_a_european_spreadsheet(kit, tmp_path):
    text = "Image;X_px;Y_px;major_px;minor_px;angle_deg\na.jpg;60,5;50;20;40,5;-10\nb.jpg;;;;;\n"
    found, notes = kit.read(written(tmp_path / "t.csv", text))
    assert found[0].tolist() == [[60.5, 50, 40.5, 20, 80]]
    assert len(found[1]) == 0 and not notes


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("a.jpg,1,2,3,,5", "row 3: the ellipse is incomplete"),
        ("a.jpg,1,2,3,0,5", "row 3: an axis"),
        ("a.jpg,1,2,wide,4,5", "row 3, major_px"),
        (",1,2,3,4,5", "row 3: no picture"),
    ],
)
def test_a_bad_row_is_named(kit, tmp_path, row, fault):
    with pytest.raises(InputError, match=fault):
        kit.read(written(tmp_path / "t.csv", f"{HEADER}\na.jpg,9,9,5,4,0\n{row}\n"))


def test_a_table_too_long_to_be_typed_is_read_too(kit, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    pd.DataFrame(kit.ellipses, columns=ELLIPSE_COLUMNS).assign(image="007").to_csv(
        tmp_path / "t.csv"
    )
    assert kit.same(kit.read(tmp_path / "t.csv", kit.photos("007.png"))[0][0], 0)


def test_of_rejected_rows_only_the_real_bubbles_are_taken(kit):
    rows = pd.DataFrame(kit.ellipses, columns=ELLIPSE_COLUMNS).assign(
        source="a.jpg", accepted=[True, False, False], reason=["", "too large", "low score"]
    )
    assert kit.read(rows)[0][0].tolist() == kit.ellipses[:2].tolist()


def test_outlines_in_another_unit_are_refused(kit):
    rows = pd.DataFrame(kit.ellipses * [20, 20, 1, 1, 1], columns=ELLIPSE_COLUMNS)
    with pytest.raises(InputError, match="3 of the 3 outlines of"):
        kit.read(rows.assign(source="a.jpg"))


def test_coco_polygons_and_runs(kit, tmp_path):
    polygons = [{"segmentation": [each.ravel().tolist()]} for each in kit.polygons()]
    assert kit.same(kit.read(coco(tmp_path, polygons))[0][0], 0.01)
    masks = [{"segmentation": runs(kit.labels() == number)} for number in (1, 2, 3)]
    assert kit.same(kit.read(coco(tmp_path, masks))[0][0])


def test_packed_runs():
    # By the format's rule: 5, 40 in two characters, 3, and then 2 as 40 - 38 and 10 as 3 + 7.
    mask, _ = run_lengths_to_mask({"size": [6, 10], "counts": "5X13jN7"})
    assert runs(mask)["counts"] == [5, 40, 3, 2, 4]  # without the last column, which is empty


def test_a_box_that_ends_at_the_edge_is_part_of_a_cut_bubble(kit, tmp_path):
    boxes = [{"bbox": [10, 20, 30, 50], "segmentation": []}, {"bbox": [100, 159, 30, 40]}]
    whole, cut = kit.read(coco(tmp_path, boxes))[0][0]
    assert whole.tolist() == [24.5, 44.5, 50, 30, 90]
    assert cut[1] + cut[2] / 2 > 199


def test_a_polygon_that_was_changed_overrules_its_stated_ellipse(kit, tmp_path):
    stated = dict(zip(ELLIPSE_COLUMNS, [60.3, 50.6, 30, 20, 25], strict=True))
    item = {"segmentation": [next(kit.polygons()).ravel().tolist()], "attributes": stated}
    assert kit.read(coco(tmp_path, [item]))[0][0][0] == pytest.approx(kit.ellipses[0], abs=0.01)


def test_coco_says_what_it_leaves_out_and_refuses_another_size(kit, tmp_path):
    items = [
        {"bbox": [10, 20, 30, 50]},
        {"bbox": [1, 1, 0, 0]},
        {"bbox": [1, 1, 5, 5], "image_id": 8},
    ]
    notes = kit.read(coco(tmp_path, items))[1]
    assert (
        "1 of the outlines enclose no area" in notes and "1 outlines belong to no picture" in notes
    )
    with pytest.raises(InputError, match="made on 640 x 640"):
        kit.read(coco(tmp_path, items, width=640, height=640))
    with pytest.raises(InputError, match="not COCO"):
        kit.read(written(tmp_path / "c.json", '{"regions": []}'))


def test_imagej_polygons_and_ovals_go_to_their_slices(kit, tmp_path):
    rois = [
        roifile.ImagejRoi.frompoints(each, name=f"r{n}", position=0)
        for n, each in enumerate(kit.polygons())
    ]
    for roi in rois:
        roi.position = 2
    oval = roifile.ImagejRoi(
        roitype=roifile.ROI_TYPE.OVAL, left=10, top=20, right=40, bottom=70, position=1, name="o"
    )
    line = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.LINE, x2=9, y2=9, name="l")
    roifile.roiwrite(tmp_path / "RoiSet.zip", [*rois, oval, line])
    with zipfile.ZipFile(tmp_path / "RoiSet.zip", "a") as archive:
        archive.writestr("__MACOSX/._o.roi", "not a ROI")
    found, notes = kit.read(tmp_path / "RoiSet.zip")
    assert found[0].tolist() == [[24.5, 44.5, 50, 30, 90]] and kit.same(found[1], 0.01)
    assert "1 ROIs are lines" in notes


def test_a_roi_set_without_slices_needs_its_pictures_name(kit, tmp_path):
    rois = [
        roifile.ImagejRoi.frompoints(each, name=f"r{n}") for n, each in enumerate(kit.polygons())
    ]
    for name in "b_rois.zip", "RoiSet.zip":
        roifile.roiwrite(tmp_path / name, rois)
    assert list(kit.read(tmp_path / "b_rois.zip")[0]) == [1]
    assert list(kit.read(tmp_path / "RoiSet.zip", kit.photos("b.jpg"))[0]) == [0]
    with pytest.raises(InputError, match="names no picture of this run"):
        kit.read(tmp_path / "RoiSet.zip")


def save(path, array):
    if path.suffix == ".npy":
        np.save(path, array)
    else:
        tifffile.imwrite(path, array) if path.suffix == ".tif" else Image.fromarray(array).save(
            path
        )


COLOURS = np.array([[0, 0, 0], [255, 0, 0], [0, 255, 0], [0, 0, 255]], np.uint8)


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("b_cp_masks.png", lambda labels: labels * 300),
        ("b.tif", lambda labels: labels.astype(np.int32)),
        ("b.jpg_labels.tif", lambda labels: labels.astype(np.float32)),
        ("B.npy", lambda labels: labels[..., None]),
        ("mask_b.png", lambda labels: labels > 0),
        ("b_mask.png", lambda labels: COLOURS[labels]),
        ("b_mask.tif", lambda labels: COLOURS[labels]),
        ("b_masks.npy", lambda labels: np.array([labels == n for n in (1, 2, 3)])),
    ],
)
def test_a_folder_of_masks(kit, tmp_path, name, stored):
    save(tmp_path / name, stored(kit.labels()))
    found, notes = kit.read(tmp_path)
    assert list(found) == [1] and kit.same(found[1]) and not notes


def test_ilastik_numbers_its_background_and_leaves_bright_cores_out(kit, tmp_path):
    rings = (kit.labels() > 0) & (kit.labels(kit.ellipses * [1, 1, 0.4, 0.4, 1]) == 0)
    save(tmp_path / "a_Simple Segmentation.tif", np.where(rings, 1, 2).astype(np.uint8))
    found, notes = kit.read(tmp_path)
    assert kit.same(found[0]) and "background is not 0" in notes


def test_sam_in_both_of_its_forms(kit, tmp_path):
    (tmp_path / "png/a").mkdir(parents=True)
    written(tmp_path / "png/a/metadata.csv", "id,area\n")
    for number in range(3):
        save(tmp_path / f"png/a/{number}.png", kit.labels() == number + 1)
    (tmp_path / "json").mkdir()
    masks = [{"segmentation": runs(kit.labels() == number)} for number in (1, 2, 3)]
    written(tmp_path / "json/a.json", json.dumps(masks))
    assert kit.same(kit.read(tmp_path / "png")[0][0]) and kit.same(
        kit.read(tmp_path / "json")[0][0]
    )


def test_nothing_is_unpickled(kit, tmp_path, monkeypatch):
    np.save(tmp_path / "a_seg.npy", {"masks": kit.labels()})
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="--save_png"):
        kit.read(tmp_path)
    save(tmp_path / "a_cp_masks.png", kit.labels())
    assert kit.same(kit.read(tmp_path)[0][0])


def test_what_is_no_mask_is_refused(kit, tmp_path):
    noise = np.random.default_rng(0).random(kit.shape)
    with pytest.raises(InputError, match="probabilities"):
        kit.read({"a": noise})
    with pytest.raises(InputError, match="like a photo"):
        kit.read({"a": (noise * 255).astype(np.uint8)})
    save(tmp_path / "a.jpg", kit.labels().astype(np.uint8))
    with pytest.raises(InputError, match="JPEG"):
        kit.read(tmp_path)
    with pytest.raises(InputError, match="check the path"):
        kit.read(tmp_path / "missing.csv")


def test_the_part_of_a_mask_that_another_hides_is_restored(kit):
    kit.ellipses = np.array([[60.0, 50, 50, 36, 20], [85, 55, 40, 30, 100]])
    found, notes = kit.read({"a": kit.labels()})
    assert kit.same(found[0], 0.5) and "estimated from the free outline" in notes


def test_true_masks_of_a_simulated_swarm_give_its_d32(kit):
    kit.shape, true, read = (480, 640), [], []
    for index in range(3):
        swarm = photo_truth(Scene(cover=0.15), 1e-4, index)
        ellipses = swarm.loc[swarm["whole"], list(ELLIPSE_COLUMNS)].to_numpy()
        true.append(ellipses)
        read.append(kit.read({"a": kit.labels(ellipses)})[0][0])
    d = [np.cbrt(each[:, 2] ** 2 * each[:, 3]) for each in map(np.concatenate, (true, read))]
    true_d32, d32 = ((each**3).sum() / (each**2).sum() for each in d)
    assert d32 == pytest.approx(true_d32, rel=0.005)


def test_outlines_that_were_stored_as_ellipses_still_open(kit, tmp_path):
    rows = [[*each, 1.0, *[np.nan] * 4] for each in kit.ellipses.tolist()]
    picture = {"rows": rows, "name": "a", "frame": None, "shape": kit.shape, "planes": None}
    content = {"name": "the masks", "notes": [], "loosely_named": False}
    text = json.dumps(content | {"pictures": [picture | {"binary": False}]})
    assert kit.same(kit.read(written(tmp_path / "1.outlines", text))[0][0], 0)
