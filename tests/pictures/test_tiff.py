import json
import pickle
import struct

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames

STACKS = [
    {},
    {"bigtiff": True},
    {"byteorder": ">", "metadata": None},
    {"compression": "lzw"},
    {"compression": "zlib", "tile": (16, 16)},
    {"truncate": True},
    {"ome": True},
    {"imagej": True},
    {"imagej": True, "truncate": True, "byteorder": ">"},  # the layout of ImageJ over 4 GB
]


@pytest.mark.parametrize("options", STACKS)
def test_stacks(camera, tmp_path, options):
    truth = camera.footage(6, bits=16)
    tifffile.imwrite(tmp_path / "a.tif", truth, **options)
    with open_frames(tmp_path / "a.tif") as frames:
        assert_array_equal(list(frames), truth, strict=True)
        assert_array_equal(list(pickle.loads(pickle.dumps(frames[4:]))), truth[4:])
    assert (frames.is_footage, frames.fps, frames.cut_short) == (True, None, None)
    assert "give --fps" in frames.notes[0]


@pytest.mark.parametrize("options", STACKS)
def test_a_stack_cut_short_keeps_true_frames_and_says_so(camera, tmp_path, options, caplog):
    truth = camera.footage(6, (48, 64), bits=16)
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, truth, **options)
    frames = open_frames(camera.cut(path, int(path.stat().st_size * 0.4)))
    assert_array_equal(list(frames), truth[: len(frames)])
    assert f"frame {len(frames)} and any after" in frames.cut_short
    # Without a description, nothing says what follows the first page.
    assert len(frames) == (1 if "metadata" in options or "ome" in options else 3)
    assert not caplog.records


def test_a_packed_12_bit_stack(camera, tmp_path):
    truth = camera.footage(3, bits=12)
    data, (rows, columns) = b"II*\0" + struct.pack("<I", 8), truth.shape[1:]
    for index, frame in enumerate(truth):
        pixels = camera.sample_bytes(frame, 12)
        start = len(data) + 2 + 7 * 12 + 4
        tags = {256: columns, 257: rows, 258: 12, 262: 1, 273: start, 278: rows, 279: len(pixels)}
        data += struct.pack("<H", 7)
        data += b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
        data += struct.pack("<I", start + len(pixels) if index < 2 else 0) + pixels
    (tmp_path / "a.tif").write_bytes(data)
    frames = open_frames(tmp_path / "a.tif")
    assert_array_equal(list(frames), truth)
    assert frames.bits == 12


def test_a_preview_page_does_not_make_a_photo_a_stack(camera, tmp_path):
    photo = camera.footage(1)[0]
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(photo, metadata=None)
        tiff.write(photo[::2, ::2], subfiletype=1, metadata=None)
    frames = open_frames(tmp_path / "a.tif")
    assert not frames.is_footage
    assert_array_equal(list(frames), [photo])


@pytest.mark.parametrize(
    "options", [{"imagej": True}, {"metadata": {"axes": "TCYX"}}, {"metadata": {"axes": "TZYX"}}]
)
def test_a_hyperstack_is_refused(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((5, 2, 8, 9), np.uint8), **options)
    with pytest.raises(InputError, match="hyperstack"):
        open_frames(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("flavour", "metadata", "expected"),
    [
        ("imagej", {"finterval": 0.002}, (500, "header")),
        ("imagej", {"finterval": 2, "tunit": "ms", "fps": 7}, (500, "header")),
        ("imagej", {"fps": 7}, (7, "playback")),
        ("ome", {"TimeIncrement": 4, "TimeIncrementUnit": "ms"}, (250, "header")),
    ],
)
def test_the_rate_of_a_stack(camera, tmp_path, flavour, metadata, expected):
    path = tmp_path / "a.tif"
    tifffile.imwrite(
        path, camera.footage(), metadata={"axes": "TYX", **metadata}, **{flavour: True}
    )
    frames = open_frames(path)
    assert (frames.fps, frames.fps_origin) == expected


def micro_manager(per_cm):
    tags = {"resolution": (per_cm, per_cm), "resolutionunit": "CENTIMETER", "metadata": None}
    return {"description": "ImageJ=1.51s\nunit=um\n", **tags}


def imagej(unit, x, y=None):
    return {"imagej": True, "resolution": (x, y or x), "metadata": {"unit": unit}}


@pytest.mark.parametrize(
    ("options", "metres"),
    [
        (imagej("mm", 20), (5e-5, 5e-5)),
        (imagej("mm", 20, 25), (5e-5, 4e-5)),
        (imagej("micron", 0.5), (2e-6, 2e-6)),
        (imagej("\\u00B5m", 0.5), (2e-6, 2e-6)),
        (imagej("inch", 508), (5e-5, 5e-5)),
        ({"ome": True, "metadata": {"PhysicalSizeX": 50, "PhysicalSizeY": 40}}, (5e-5, 4e-5)),
        (imagej("inch", 72), None),
        (imagej("inch", 300), None),
        (imagej("cm", 37.795), None),
        (imagej("cm", 118.11), None),
        (imagej("cm", 118), None),
        (imagej("mm", 600 / 25.4), None),
        (imagej("mm", 1), None),
        ({"ome": True, "metadata": {"PhysicalSizeX": 1, "PhysicalSizeY": 1}}, None),
        ({"ome": True, "metadata": {"PhysicalSizeX": 84.667, "PhysicalSizeY": 84.667}}, None),
        (micro_manager(80), (1.25e-4, 1.25e-4)),
        (micro_manager(10_000), None),
        (imagej("pixel", 1), None),
        ({"resolution": (96, 96), "resolutionunit": "INCH"}, None),
        ({"resolution": (200, 200), "resolutionunit": "CENTIMETER"}, None),
    ],
)
@pytest.mark.parametrize("shape", [(8, 9), (5, 8, 9)])
def test_only_a_real_calibration_is_used(tmp_path, options, metres, shape):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros(shape, np.uint8), **options)
    assert open_frames(tmp_path / "a.tif").pixel_size == (metres and pytest.approx(metres))


def test_photos_calibrated_differently_give_no_common_scale(tmp_path):
    for name, resolution in [("a", 20), ("b", 20), ("c", 20), ("d", 30)]:
        image = np.zeros((8, 9), np.uint8)
        tifffile.imwrite(tmp_path / f"{name}.tif", image, **imagej("mm", resolution))
    frames = open_frames(tmp_path)
    assert frames.pixel_size is None
    assert "d.tif is not calibrated like" in frames.notes[0]


@pytest.mark.parametrize(("unit", "step"), [("s", 0.002), ("ms", 2)])
def test_plane_times_beat_the_interval_asked_for(camera, tmp_path, unit, step):
    slots = np.array([0, 1, 2, 4, 5, 6])
    planes = {"DeltaT": (step * slots).tolist(), "DeltaTUnit": [unit] * 6}
    metadata = {"axes": "TYX", "TimeIncrement": 0.001, "Plane": planes}
    tifffile.imwrite(tmp_path / "a.ome.tif", camera.footage(6), metadata=metadata)
    frames = open_frames(tmp_path / "a.ome.tif")
    assert (frames.fps, frames.fps_origin) == (500, "timestamps")
    assert frames.times == pytest.approx(slots / 500)


def test_micro_managers_page_times_are_used(camera, tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for index, frame in enumerate(camera.footage()):
            tag = (51123, "s", 0, json.dumps({"ElapsedTime-ms": 130.5 + 4 * index}), True)
            tiff.write(frame, metadata=None, extratags=[tag])
    assert open_frames(tmp_path / "a.tif").fps == pytest.approx(250)


@pytest.mark.parametrize(
    ("planes", "sizes", "read"),
    [(5, [100, 50], 5), (5, [100, 100], 5), (1, [100, 50], 1), (1, [100, 100, 100], 3)],
)
def test_series_do_not_follow_each_other_unless_they_are_like_frames(
    camera, tmp_path, planes, sizes, read
):
    truth = camera.footage(planes * len(sizes))
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        for pixels, size in zip(np.split(truth, len(sizes)), sizes, strict=True):
            tiff.write(
                pixels, metadata={"axes": "TYX", "PhysicalSizeX": size, "PhysicalSizeY": size}
            )
    with open_frames(tmp_path / "a.ome.tif", fps=100) as frames:
        assert_array_equal(list(frames), truth[:read])
        assert frames.pixel_size == pytest.approx((1e-4, 1e-4))
    assert ("2 series" in " ".join(frames.notes)) == (read < len(truth))


def arrivals(kind, count=40):
    """Milliseconds at which the frames of a camera at 500 fps reach the computer."""
    rng, k = np.random.default_rng(0), np.arange(count)
    taken = 2.0 * k + 300 * (k >= 24) * ("pause" in kind)
    late = (6 - 1.6 * (k % 4)) * ("bursts" in kind) + rng.uniform(0, 0.1, count)
    late += rng.exponential(1.0, count) * ("jitter" in kind)
    return np.maximum.accumulate(taken + late).round(0 if "whole" in kind else 2), taken / 1000


@pytest.mark.parametrize("fps", [None, 500])
@pytest.mark.parametrize("kind", ["bursts", "jitter", "whole bursts", "bursts and a pause"])
def test_micro_managers_times_are_those_of_arrival(tmp_path, kind, fps):
    stamps, taken = arrivals(kind)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for stamp in stamps:
            tag = (51123, "s", 0, json.dumps({"ElapsedTime-ms": stamp}), True)
            tiff.write(np.zeros((8, 9), np.uint8), metadata=None, extratags=[tag])
    frames = open_frames(tmp_path / "a.tif", fps=fps)
    assert np.diff(frames.times) == pytest.approx(np.diff(taken), rel=0.015)
    assert "steady rate" in " ".join(frames.notes)


def with_ome(path, before="", remark=""):
    pixels = (
        "<o:Pixels SizeC='1' SizeZ='1' SizeT='3' PhysicalSizeX='100' PhysicalSizeY = '100' "
        "PhysicalSizeXUnit='&#181;m' PhysicalSizeYUnit='&#xB5;m' TimeIncrement='2000' "
        "TimeIncrementUnit='&#181;s'><o:TiffData/></o:Pixels>"
    )
    text = f'<?xml version="1.0"?>{before}<o:OME><o:Image>{remark}{pixels}</o:Image></o:OME>'
    frames = np.zeros((3, 8, 9), np.uint8)
    tifffile.imwrite(path, frames, description=text, metadata=None, photometric="minisblack")
    return path


@pytest.mark.parametrize(
    "remark", ["", "<!-- a -- <Pixels PhysicalSizeX='7'> -->", "<Note>air & water, d < 2 mm</Note>"]
)
def test_ome_is_read_as_xml(tmp_path, remark):
    frames = open_frames(with_ome(tmp_path / "a.ome.tif", remark=remark))
    assert (frames.fps, *frames.pixel_size) == pytest.approx((500, 1e-4, 1e-4))


def test_xml_entities_are_never_expanded(tmp_path):
    with pytest.raises(InputError, match="entities"):
        open_frames(with_ome(tmp_path / "a.ome.tif", '<!DOCTYPE OME [<!ENTITY a "b">]>'))
