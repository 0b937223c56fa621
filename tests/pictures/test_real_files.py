"""Files from real cameras, against values measured with other readers."""

import csv
import importlib.util
import pickle
import sys

import numpy as np
import pytest

from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames, open_inputs

NEEDS = {"heic": "pi_heif", "dng": "rawpy", "im7": "lvpyio"}
# The table weighs R, G and B equally, and we do not: see test_colour_files_match_the_table.
COLOUR = ("0325097m", "mp4_mov/", "bmp/", "jpeg_exif/", "heic/")


@pytest.fixture
def table(shared):
    with (shared / "formats/expected.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


FOLDERS = ["cine", "mraw", "seq", "tiff", "avi", "mp4_mov", "bmp", "jpeg_exif", *NEEDS]


def test_every_folder_of_the_table_is_tested(table):
    assert {name.split("/")[0] for name in table} == set(FOLDERS)


@pytest.mark.parametrize("folder", FOLDERS)
def test_frames_size_rate_and_means(shared, table, folder):
    if folder in NEEDS and not importlib.util.find_spec(NEEDS[folder]):
        pytest.skip(f"{NEEDS[folder]} is not installed")
    for name, row in table.items():
        if not name.startswith(f"{folder}/"):
            continue
        with open_frames(shared / "formats" / name) as frames:
            first, last = frames[0], frames[-1]
        assert len(frames) == int(row["frames"]), name
        assert first.shape == last.shape == (int(row["height"]), int(row["width"])), name
        assert frames.fps == (pytest.approx(float(row["fps"]), 2e-4) if row["fps"] else None), name
        assert frames.cut_short is None, name
        if any(part in name for part in COLOUR):
            continue
        corner = float(row["first_frame_top_left_16x16_mean"])
        if "cine_781" in name:
            corner = 2901.12  # with its flip flag applied, as FFmpeg does
        inexact = "chart1" in name or folder == "dng"  # Bayer mosaics
        tolerance = 0.5 if inexact else 5e-3
        assert first.mean() == pytest.approx(float(row["first_frame_mean"]), abs=tolerance), name
        assert first[:16, :16].mean() == pytest.approx(corner, abs=tolerance), name


def test_colour_files_match_the_table(shared, table):
    """Another reader's RGB gives the table's means, and our grey is that RGB's luma."""
    import av
    from PIL import Image, ImageOps

    for name, row in table.items():
        path = shared / "formats" / name
        if name.startswith("mp4_mov/"):
            with av.open(path) as video:
                rgb = next(video.decode(video=0)).to_ndarray(format="rgb24")
        elif name.startswith(("bmp/", "jpeg_exif/")):
            with Image.open(path) as photo:
                rgb = np.asarray(ImageOps.exif_transpose(photo).convert("RGB"))
        elif name.startswith("heic/") and importlib.util.find_spec("pi_heif"):
            photo = importlib.import_module("pi_heif").open_heif(path)
            rgb = np.array(photo)  # a view would outlive the photo's buffer
        elif "0325097m" in name:
            rgb = np.asarray(Image.open(path).convert("RGB"))
        else:
            continue
        assert rgb.mean() == pytest.approx(float(row["first_frame_mean"]), abs=0.5)
        colours, grey = rgb[::3, ::3].reshape(-1, 3), open_frames(path)[0][::3, ::3].ravel()
        weights = [0.299, 0.587, 0.114]
        if "0325097m" in name:  # red light, whose channel gets more weight
            weights = np.linalg.lstsq(colours, grey)[0]
            assert weights.sum() == pytest.approx(1, abs=0.02)
        assert np.abs(grey - colours @ weights).mean() < 2, name


def test_the_lit_part_of_camera_raw_is_its_active_area(shared):
    pytest.importorskip("rawpy")
    import tifffile

    path = shared / "formats/dng/colorchart.dng"
    with tifffile.TiffFile(path) as dng:
        top, left, bottom, right = dng.pages.first.tags["ActiveArea"].value
    assert open_frames(path).lit == (left, top, right - left, bottom - top)


def test_a_cine_frame_looks_like_the_makers_export(shared):
    folder = shared / "formats/cine"
    ours = open_frames(folder / "packed_12bpp.cine")[0]
    export = open_frames(folder / "reference_frames/packed_12bpp_frame_60.tiff")[0]
    assert np.corrcoef(ours.ravel(), export.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("name", ["avi/sample.avi", "mp4_mov/sample_sef_super_slow_motion.mp4"])
def test_any_video_frame_equals_that_of_reading_in_order(shared, name):
    frames = open_frames(shared / "formats" / name)
    in_order = list(frames)
    for index in np.random.default_rng(0).permutation(len(frames))[:8].tolist():
        sent = pickle.loads(pickle.dumps(frames[index : index + 1]))
        np.testing.assert_array_equal(sent[0], in_order[index])


def test_what_is_doubtful_about_a_rate_is_said(shared):
    def notes(name):
        return " ".join(open_frames(shared / "formats" / name).notes)

    assert "playback rate of 30" in notes("mp4_mov/sample_sef_super_slow_motion.mp4")
    assert notes("mp4_mov/sample_sef_slow_motion.mp4") == ""
    assert "faulty, first at frame 234" in notes("cine/data_small_cine.cine")
    assert "--fps 150" in notes("mraw/data_showcase.cih")


def test_a_folder_of_photron_files_gives_each_recording_once(shared):
    assert [len(frames) for frames in open_inputs(shared / "formats/mraw").sets] == [15, 75]


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("heic/arrow.heic", 'pip install "pi-heif'),
        ("dng/colorchart.dng", 'pip install "rawpy'),
        ("im7/1camera.im7", "export it from DaVis"),
    ],
)
def test_a_missing_extra_is_named(shared, monkeypatch, name, advice):
    monkeypatch.setitem(sys.modules, NEEDS[name.split("/")[0]], None)
    with pytest.raises(InputError, match=advice):
        open_frames(shared / "formats" / name)[0]
