"""Folders as people really keep them."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames, open_inputs


def fill(folder, *names):
    """Pictures under pictures' names, and a line of text under any other."""
    for name in names:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() in (".png", ".jpg", ".tiff") and not path.name.startswith("."):
            Image.fromarray(np.zeros((4, 6), np.uint8)).save(path)
        else:
            path.write_text("BMX notes on the third run", encoding="utf-8")
    return folder


def sources(frames):
    return [frames.source(index) for index in range(len(frames))]


def test_photos_come_in_natural_order_and_all_else_is_reported(tmp_path):
    photos = ["a/1.png", "b/1.png", "bulle é 1.Tiff", "IMG2.JPG", "img10.jpg", "気泡.png"]
    clutter = ["._x.jpg", ".DS_Store", "IMG2.CR2", "IMG2.THM", "notes.txt", "Thumbs.db"]
    inputs = open_inputs(fill(tmp_path, *photos, *clutter, "__MACOSX/a.png"))
    (frames,) = inputs.sets
    assert sources(frames) == photos
    assert [image.shape for image in frames] == [(4, 6)] * 6
    assert (frames.is_footage, frames.fps, frames.notes, inputs.failed) == (False, None, [], [])
    assert {skipped.source for skipped in inputs.skipped} == {*clutter, "__MACOSX"}


def test_an_unreadable_photo_keeps_its_place(tmp_path):
    fill(tmp_path, "2.png", "3.png")
    (tmp_path / "1.png").write_bytes(b"")
    frames = open_frames(tmp_path)
    (tmp_path / "3.png").unlink()
    first, second, third = frames.read()
    assert "1.png cannot be read: the file is empty" in first.error
    assert second.error is None
    assert "3.png cannot be read" in third.error
    assert frames.shape == (4, 6)


@pytest.mark.parametrize("pattern", ["", "**/*.png", "*"])
def test_results_and_set_up_shots_are_left_out(tmp_path, pattern):
    fill(tmp_path, "1.png", "lineal.png", "out/figures/a.png", "old/figures/a.png")
    fill(tmp_path, "old/summary.json", "old/pipeline.toml", "cut/.bubblevision/x", "cut/a.png")
    inputs = open_inputs(tmp_path / pattern, exclude=[tmp_path / "out", tmp_path / "lineal.png"])
    assert sources(inputs.sets[0]) == ["1.png"]
    assert {s.source.split("/")[0] for s in inputs.skipped} == {"cut", "lineal.png", "old", "out"}


def test_results_written_among_the_photos_are_left_out(tmp_path):
    fill(tmp_path, "1.png", "figures/sizes.png", "summary.json", "pipeline.toml")
    assert sources(open_frames(tmp_path)) == ["1.png"]


def test_a_likely_ruler_shot_is_analysed_but_queried(tmp_path):
    frames = open_frames(fill(tmp_path, "1.png", "2.png", "Ruler_1mm.png"))
    assert len(frames) == 3
    assert "Ruler_1mm.png" in frames.notes[0]


def test_patterns_ignore_the_case_of_the_extension_and_brackets_in_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(fill(tmp_path, "run [2]/a.JPG", "run [2]/b.jpg", "run [2]/c.png"))
    assert sources(open_frames("run [2]/*.jpg")) == ["a.JPG", "b.jpg"]
    assert len(open_frames("run [2]")) == 3


def test_several_inputs_keep_equal_names_apart_and_count_a_file_once(tmp_path):
    fill(tmp_path, "a/1.png", "b/1.png")
    frames = open_frames([tmp_path / "b", tmp_path / "a", tmp_path / "a/1.png"])
    assert sources(frames) == ["a/1.png", "b/1.png"]
    assert frames.files == [tmp_path / "a/1.png", tmp_path / "b/1.png"]


@pytest.mark.skipif(os.name == "nt", reason="links need special rights on Windows")
def test_a_link_back_to_the_folder_is_not_followed_for_ever(tmp_path):
    fill(tmp_path, "a/1.png")
    (tmp_path / "a/up").symlink_to(tmp_path)
    assert sources(open_frames(tmp_path)) == ["a/1.png"]


def test_with_a_rate_each_folder_is_a_sequence(tmp_path):
    fill(tmp_path, "a/1.png", "a/2.png", "a/4.png", "b/1.png")
    first, second = open_inputs(tmp_path, fps=100).sets
    assert first.is_footage
    assert first.times.tolist() == [0, 0.01, 0.03]
    assert sources(second) == ["b/1.png"]
    with pytest.raises(InputError, match="one at a time"):
        open_frames(tmp_path, fps=100)


def test_recordings_among_photos_are_sets_of_their_own(camera, tmp_path):
    fill(tmp_path, "1.png", "broken.cine", "other.sif")
    camera.write_mraw(tmp_path / "run.mraw", camera.footage())
    (tmp_path / "1.cih").write_text("File Format : PNG\n", encoding="ascii")
    inputs = open_inputs(tmp_path)
    assert [(f.source(0), len(f)) for f in inputs.sets] == [("1.png", 1), ("run.mraw", 5)]
    assert [failure.source for failure in inputs.failed] == ["broken.cine", "other.sif"]
    assert [skipped.source for skipped in inputs.skipped] == ["1.cih"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent", "does not exist"),
        ("*.png", "No file matches"),
        ("", "No photo or recording was found"),
        ("notes.txt", "notes.txt is not a picture"),
    ],
)
def test_no_input_gives_a_plain_sentence(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        open_frames(fill(tmp_path, "notes.txt") / name)


@pytest.mark.parametrize("fps", [0, -5, float("nan"), float("inf")])
def test_a_rate_must_be_positive(tmp_path, fps):
    with pytest.raises(InputError, match="frame rate"):
        open_frames(fill(tmp_path, "1.png"), fps=fps)


def test_a_chunk_of_a_large_folder_travels_light(tmp_path):
    for number in range(3000):
        (tmp_path / f"{number}.png").touch()
    frames = open_frames(tmp_path, fps=1000)
    assert len(pickle.dumps(frames[2000:2010])) < 1500


def test_reading_a_photo_imports_no_other_formats_library(tmp_path):
    script = (
        "import sys; from bubblevision.pictures import read_picture; read_picture(sys.argv[1]);"
        "print(*{'av', 'tifffile', 'imagecodecs', 'cv2', 'pandas', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, fill(tmp_path, "a.jpg") / "a.jpg"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""
