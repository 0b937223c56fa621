"""One step makes bubbles of regions, whatever their format."""

import re
import tempfile
from pathlib import Path

import cv2
import numpy as np
import pytest
import roifile
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevision import InputError
from bubblevision.common.outlines import area, polygons_of
from bubblevision.detection.imported.outlined import RunPicture
from bubblevision.detection.imported.placing import place
from bubblevision.detection.imported.reading import read_outlines
from tests.detection.imported import writers as w

PHOTO = [RunPicture("images/a.png", 0, True)]


def scene(seed, size=28.0, flatness=0.8):
    """Twelve bubbles that do not touch."""
    rng = np.random.default_rng(seed)
    x, y = (v.ravel() for v in np.meshgrid(np.arange(40, 320, 80.0), np.arange(40, 240, 80.0)))
    major = size * rng.uniform(0.8, 1.25, 12)
    x, y = x + rng.uniform(-6, 6, 12), y + rng.uniform(-6, 6, 12)
    return np.c_[x, y, major, flatness * major, rng.uniform(0, 180, 12)]


def read(outlines, picture=None, pictures=PHOTO):
    """The first picture's outlines, and the notes as one text."""
    placed = place(read_outlines(outlines), pictures, lambda position: picture)
    return next(iter(placed.pictures.values())), " ".join(placed.notes)


def d32(rows):
    d = np.cbrt(rows[:, 2] ** 2 * rows[:, 3])
    return (d**3).sum() / (d**2).sum()


def assert_same(found, true, within=0.015):
    assert len(found.rows) == len(true)
    assert d32(found.rows) == pytest.approx(d32(true), rel=within)


@pytest.mark.parametrize("name", w.WRITERS)
@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.floats(22, 44), st.floats(0.55, 1))
def test_every_format_gives_the_same_bubbles(name, seed, size, flatness):
    true, (write, said) = scene(seed, size, flatness), w.WRITERS[name]
    with tempfile.TemporaryDirectory() as folder:
        found, notes = read(write(Path(folder), true), w.picture(true))
    assert_same(found, true)
    apart = np.hypot(*(found.rows[:, None, :2] - true[:, :2]).T).min(axis=1)
    assert np.median(apart) < 0.4  # a wrong convention gives 0.7
    assert said in notes if said else not notes
    assert "do not sit" not in notes and "the edges in" not in notes


def test_upright_boxes_and_circles(tmp_path):
    true = scene(0, flatness=1) * [1, 1, 1, 1, 0]
    centres, sizes = true[:, :2] + 0.5, true[:, 2:4]
    for write in (
        lambda: w.labelme(tmp_path, "circle", np.stack([centres, centres + sizes * [0.3, 0.4]], 1)),
        lambda: w.labelme(
            tmp_path, "rectangle", np.stack([centres + sizes / 2, centres - sizes / 2], 1)
        ),
        lambda: w.polygons(tmp_path, map(w.turned_box, true)),
        lambda: w.yolo(tmp_path, np.stack([centres, sizes], 1)) / "labels",
        lambda: w.yolo(tmp_path, np.stack([centres, sizes], 1), " 0.8 {}") / "labels",
    ):
        found, _ = read(write(), w.picture(true))
        np.testing.assert_allclose(found.rows[:, :4], true[:, :4], atol=0.01)
    assert found.rows[:, 5].tolist() == [0.8] * 12


def test_boxes_that_were_painted_into_a_mask():
    true, painted = scene(1), np.zeros((8 * w.HEIGHT, 8 * w.WIDTH), np.uint8)
    true[:6, 4] = 0
    for number, each in enumerate(true, start=1):
        cv2.fillPoly(painted, [np.rint(8 * w.turned_box(each) - 0.5).astype(np.int32)], number)
    assert_same(read(painted[4::8, 4::8])[0], true, 0.02)


@pytest.mark.parametrize("length", [60, 280])
def test_a_slug_is_no_box_and_keeps_its_outline(length):
    slug = cv2.line(np.zeros(w.SHAPE, np.uint8), (20, 99), (20 + length, 99), 1, 24)
    found, notes = read(slug)
    assert area(polygons_of(found.rows, found.outlines)[0]) == pytest.approx(slug.sum(), rel=0.002)
    assert not notes


def test_labels_that_wrap_at_256_are_separate_bubbles():
    x, y = (v.ravel() for v in np.meshgrid(*[np.arange(10.0, 360, 20)] * 2))
    true = np.c_[x + np.sin(y), y + np.sin(x), np.full((324, 3), [14, 11, 20])]
    numbers = w.labels(true, shape=(360, 360))
    found, notes = read(np.where(numbers, (numbers - 1) % 255 + 1, 0).astype("u1"))
    assert_same(found, true)
    assert re.search(r"138 of the outlines \(4[23]% of the gas\) are separate parts", notes)


def test_a_speck_in_a_mask_is_left_out(tmp_path):
    masks = list(map(w.mask, true := scene(0)))
    masks[0][80:82, 300:302] = masks[1][40:43, 147:150] = True
    found, notes = read(w.coco(tmp_path, [{"segmentation": w.runs(each)} for each in masks]))
    assert_same(found, true)
    assert "2 of the outlines (under 1% of the gas) are stray specks" in notes


def test_a_bubble_behind_a_wire_is_one_and_close_neighbours_are_two(tmp_path):
    true = np.array([[60.0, 60, 44, 36, 10], [200, 60, 30, 28, 0], [232.5, 60, 30, 28, 0]])
    behind = w.mask(true[0])
    behind[:, 60:66] = False
    masks = behind, w.mask(true[1]) | w.mask(true[2])
    found, notes = read(w.coco(tmp_path, [{"segmentation": w.runs(each)} for each in masks]))
    np.testing.assert_allclose(found.rows[:, :4], true[:, :4], atol=0.6)
    assert "together form one bubble" in notes


def test_a_small_bubble_in_front_of_a_large_one_counts(tmp_path):
    true = np.vstack([scene(0, 44), [0, 0, 9, 8, 0]])
    true[-1, :2] = true[0, :2] + 7
    for outlines in w.polygons(tmp_path, map(w.corners, true)), w.labels(true):
        found, notes = read(outlines)
        assert_same(found, true)
        assert not notes
    found, notes = read(w.labels(true[[0, -1]]))
    assert len(found.rows) == 2 and not notes


def test_glints_in_most_bubbles_are_no_bubbles(tmp_path):
    true = scene(0, 40)
    glints = [w.corners(each, share=0.2) + 6 for each in true[:9]]
    assert_same(read(w.polygons(tmp_path, [*map(w.corners, true), *glints]))[0], true)


def test_whole_outlines_that_overlap_stay_as_they_are(tmp_path):
    true = np.array([[60.0, 60, 44, 36, 10], [74, 62, 40, 36, 60], [99, 84, 30, 26, 0]])
    found, notes = read(w.polygons(tmp_path, (w.corners(each, 120) for each in true)))
    np.testing.assert_allclose(found.rows[:, :4], true[:, :4], atol=0.02)
    assert not notes


def pairs(apart):
    true = scene(2) * [1, 1, 1, 1, 0]
    return np.vstack([true, true[::3] + true[::3, 2:3] * [apart, 0, 0, 0, 0]])


def test_a_mask_of_a_whole_cluster_does_not_swallow_its_bubbles(tmp_path):
    masks = list(map(w.mask, true := pairs(0.9)))
    found, notes = read(w.sam(tmp_path, [masks[0] | masks[12], *masks]))
    assert_same(found, true)
    assert "surround bubbles" in notes


@pytest.mark.parametrize("apart", [0.6, 0.9])
def test_bubbles_that_touch_are_split_in_every_mask_of_classes(tmp_path, apart):
    gas = w.labels(true := pairs(apart)) > 0
    crowd = w.coco(tmp_path, [{"segmentation": w.runs(gas), "iscrowd": 1}])
    for outlines in gas, crowd, np.where(np.arange(w.HEIGHT)[:, None] < 80, 2, 1) * gas:
        found, notes = read(outlines)
        assert_same(found, true)
        assert "8 of the outlines" in notes and "split at their necks" in notes


def test_single_bubbles_with_ragged_edges_are_not_split():
    true = scene(1, 36, 0.5)
    blurred = cv2.GaussianBlur((w.labels(true) > 0).astype(float), (0, 0), 1.5)
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 0.4, w.SHAPE), (0, 0), 1.2)
    found, notes = read(blurred + noise > 0.5)
    assert (found.rows[:, 3] > 8).sum() == len(true) and "split" not in notes


def test_hidden_parts_are_restored_in_polygons_as_in_masks(tmp_path):
    numbers = w.labels(true := pairs(0.6))
    seen = [(numbers == n + 1).astype("u1") for n in range(len(true))]
    contours = [cv2.findContours(each, 0, cv2.CHAIN_APPROX_NONE)[0][0][:, 0] for each in seen]
    for outlines in numbers, w.rois(tmp_path, contours):
        found, notes = read(outlines)
        assert_same(found, true, 0.005)
        assert "4 of the outlines" in notes and "estimated from the free outline" in notes


def test_two_bubbles_with_one_label_are_named_and_not_split():
    true = pairs(0.9)
    numbers = w.labels(true)
    found, notes = read(np.where(numbers == 13, 1, numbers))
    assert len(found.rows) == len(true) - 1 and "may be several bubbles that touch" in notes


def test_the_markers_of_opencvs_watershed():
    true = np.vstack([scene(0), [2, 80, 24, 20, 0]])
    seeds = w.labels(true, 0.8)
    markers = np.where(w.labels(true, 1.4), 0, 1) + np.where(seeds, seeds + 1, 0)
    markers = cv2.watershed(np.dstack([w.picture(true)] * 3), markers.astype("i4"))
    found, notes = read(markers)
    assert_same(found, read(np.where(markers > 1, markers, 0))[0].rows, 0.005)
    assert "boundaries of -1" in notes
    x, _, major, *_ = found.within(w.SHAPE, "a")[-1]
    assert x - major / 2 < 0


@pytest.mark.parametrize(
    ("places", "frames"),
    [
        ([{"c_position": 1, "z_position": 5, "t_position": 1}], [4]),
        ([{"c_position": 2, "z_position": 1, "t_position": 3}], [2]),
        ([{"c_position": n, "z_position": 1, "t_position": 1} for n in (1, 4)], [0, 3]),
        ([{"name": "0003-0160-0120"}], [2]),
    ],
)
def test_rois_go_to_their_place_in_a_hyperstack(tmp_path, places, frames):
    rois = [roifile.ImagejRoi.frompoints(w.corners(each)) for each in scene(0)[: len(places)]]
    for roi, its in zip(rois, places, strict=True):
        for key, value in its.items():
            setattr(roi, key, value)
    roifile.roiwrite(tmp_path / "RoiSet.zip", rois)
    clip = [RunPicture("a.tif", number, False) for number in range(6)]
    assert (
        list(place(read_outlines(tmp_path / "RoiSet.zip"), clip, lambda _: None).pictures) == frames
    )


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (lambda e: e * [1, -1, 1, 1, -1] + [0, 229, 0, 0, 0], "do not sit on bubbles in images/a"),
        (lambda e: e + np.array([6, -5, 0, 0, 0]), "do not sit"),
        (lambda e: e * [0.8, 0.8, 0.8, 0.8, 1], "do not sit"),
        (lambda e: e * [1, 1, 2, 2, 1], "do not sit"),
        (lambda e: e * [1, 1, 0.9, 0.9, 1], "inside the edges"),
        (lambda e: e * [1, 1, 1.1, 1.1, 1], "outside the edges"),
    ],
)
def test_outlines_that_miss_the_bubbles_get_a_warning(tmp_path, changed, said):
    true = scene(0)
    assert said in read(w.polygons(tmp_path, map(w.corners, changed(true))), w.picture(true))[1]


@pytest.mark.parametrize(
    ("line", "fault"),
    [("0 160 120 30 20", "not from 0 to 1"), ("0 0.5 0.5 0.1", "line 2 is no YOLO label")],
)
def test_a_bad_yolo_line_is_named(tmp_path, line, fault):
    (tmp_path / "a.txt").write_text(f"0 0.5 0.5 0.1 0.1\n{line}\n")
    with pytest.raises(InputError, match=fault):
        read(tmp_path)


def test_labelme_groups_categories_and_renamed_files(tmp_path):
    ring = w.corners([60, 60, 40, 32, 0])
    halves = ring[1:24], ring[25:]
    names = ["bubble", "bubble", "drop", "_background_"]
    w.labelme(
        tmp_path, "polygon", [*halves, ring + 99, ring + 50], group_id=[1, 1, 1, None], label=names
    )
    (tmp_path / "a.json").rename(tmp_path / "b.json")
    cv2.imwrite(str(tmp_path / "b.png"), np.zeros(w.SHAPE, np.uint8))
    found, notes = read(tmp_path, pictures=[RunPicture("b.png", 0, True), *PHOTO])
    np.testing.assert_allclose(found.rows[:, 2:4], [[40, 32]] * 2, atol=0.2)
    assert "bubble (1), drop (1)" in notes
