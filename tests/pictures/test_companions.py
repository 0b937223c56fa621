"""Files that lie beside the frames: a camera's header, and copies in other formats."""

import numpy as np
import pytest
import tifffile

from bubblevision.pictures import open_frames, open_inputs
from tests.scenes import Swarm, folder, video


@pytest.fixture(scope="module")
def pictures():
    return Swarm().frames(5)


def write_header(camera, path, count=5):
    if path.suffix == ".xml":
        path.write_text(
            f"<chd><CineFileHeader><ImageCount>{count}</ImageCount></CineFileHeader>"
            "<CameraSetup><FrameRate>2000</FrameRate></CameraSetup></chd>"
        )
    elif path.suffix == ".chd":
        camera.write_cine(path, camera.footage(count), rate=2000)
        path.write_bytes(path.read_bytes()[:1096])
    else:
        data = path.with_suffix(".mraw")
        camera.write_mraw(data, camera.footage(count), header=path.suffix).unlink()
        text = path.read_bytes().replace(b"MRaw", b"Avi")
        kind = b"<imageFileInfo><fileFormat>Avi</fileFormat></imageFileInfo></cih>"
        path.write_bytes(text.replace(b"</cih>", kind))


@pytest.mark.parametrize("suffix", [".cih", ".cihx", ".chd", ".xml"])
@pytest.mark.parametrize("kind", ["video", "stack", "images"])
def test_a_header_beside_the_frames_gives_the_rate(camera, tmp_path, pictures, suffix, kind):
    place = folder(tmp_path, pictures * (kind == "images"), [f"S01{k:06}.png" for k in range(5)])
    if kind == "video":
        video(place / "S01.avi", pictures, 30)
    elif kind == "stack":
        tifffile.imwrite(place / "S01.tif", np.array(pictures))
    write_header(camera, place / f"S01{suffix}")
    inputs = open_inputs(place)
    (frames,) = inputs.sets
    assert (frames.fps, frames.fps_origin, frames.notes, inputs.failed) == (2000, "header", [], [])
    assert frames.times == pytest.approx(np.arange(5) / 2000)
    assert open_frames(place, fps=100).fps == 100


def test_a_header_that_lists_other_frames_is_queried(camera, tmp_path, pictures):
    write_header(camera, tmp_path / "a.cih", count=50)
    frames = open_frames(video(tmp_path / "a.mp4", pictures, 30))
    assert "lists 50 frames where there are 5" in frames.notes[0]


def test_any_other_xml_is_no_header(tmp_path, pictures):
    (tmp_path / "a.xml").write_text("<clip><FrameRate>2000</FrameRate></clip>")
    assert open_frames(video(tmp_path / "a.mp4", pictures, 30)).fps_origin == "playback"


@pytest.mark.parametrize("copy", ["{}.jpg", "previews/{}.jpg"])
def test_a_picture_in_two_formats_is_read_once(tmp_path, pictures, copy):
    names = [name.format(k) for name in ("{}.tif", copy) for k in range(5)]
    developed = [255 * (picture / 255) ** 0.45 for picture in pictures]
    inputs = open_inputs(folder(tmp_path, pictures + developed, names))
    assert [path.name for path in inputs.sets[0].files] == names[:5]
    assert inputs.skipped[0] == (names[5], "a copy of 0.tif")


def test_other_pictures_of_the_same_name_are_kept(tmp_path, pictures):
    assert len(open_frames(folder(tmp_path, pictures[:2], ["1.png", "1.jpg"]))) == 2


def test_a_recording_in_two_formats_is_read_once(camera, tmp_path, pictures):
    camera.write_cine(tmp_path / "a.cine", np.array(pictures))
    video(tmp_path / "a.mp4", pictures, 30)
    assert open_frames(tmp_path).source(0) == "a.cine"
