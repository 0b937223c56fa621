"""Phantom, Photron and Norpix files, in the variants of which there is no real sample."""

import csv
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
VARIANTS = [
    *[("cine", bits, {}) for bits in (8, 12, 16)],
    ("cine", 8, {"pad": True}),
    *[("mraw", bits, {"header": h}) for bits in (8, 12, 16) for h in (".cih", ".CIHX")],
    *[("seq", bits, {"version": version}) for bits in (8, 16) for version in (4, 5)],
]


def write(camera, folder, kind, frames, bits=8, **options):
    return getattr(camera, f"write_{kind}")(folder / f"run.{kind}", frames, bits, **options)


@seeded
@given(st.sampled_from(VARIANTS), st.integers(1, 4), st.integers(1, 9), st.integers(1, 9))
def test_what_is_written_is_read(camera, tmp_path_factory, variant, count, rows, columns):
    kind, bits, options = variant
    truth = camera.footage(count, (rows, columns), bits)
    path = write(camera, tmp_path_factory.mktemp("f"), kind, truth, bits, rate=500, **options)
    frames = open_frames(path)
    assert_array_equal(list(frames), truth, strict=True)
    assert (frames.fps, frames.fps_origin, frames.bits, frames.notes) == (500, "header", bits, [])


@seeded
@given(st.sampled_from(VARIANTS), st.floats(0, 1, exclude_max=True))
def test_a_file_cut_anywhere_gives_only_true_frames(camera, tmp_path_factory, variant, kept):
    kind, bits, options = variant
    truth = camera.footage(6, (40, 50), bits)
    path = write(camera, tmp_path_factory.mktemp("f"), kind, truth, bits, **options)
    camera.cut(path, max(int(path.stat().st_size * (1 - kept)), 30))
    try:
        frames = open_frames(path)
    except InputError as error:
        assert path.name in str(error)
        assert kept < 0.6
    else:
        assert_array_equal(list(frames), truth[: len(frames)])
        assert f"frame {len(frames)} and any after" in frames.cut_short


@seeded
@given(st.sampled_from(VARIANTS), st.randoms(use_true_random=False))
def test_a_damaged_header_gives_frames_or_a_sentence(camera, tmp_path_factory, variant, random):
    kind, bits, options = variant
    if kind != "mraw":
        options = {**options, "stamps": np.arange(5) / 100}
    folder = tmp_path_factory.mktemp("f")
    path = write(camera, folder, kind, camera.footage(bits=bits), bits, **options)
    header = path.with_suffix(options.get("header", path.suffix))
    data = bytearray(header.read_bytes())
    fields = [index for index, byte in enumerate(data[:1200]) if byte]
    for _ in range(3):
        data[min(random.choice(fields) + random.randrange(4), len(data) - 1)] = random.getrandbits(
            8
        )
    header.write_bytes(data)
    try:
        frames = open_frames(path)
    except InputError as error:
        assert "run." in str(error)
    else:
        assert all(frame.error or frame.image.ndim == 2 for frame in frames.read())
        assert frames.times is None or (np.diff(frames.times) > 0).all()


@pytest.mark.parametrize("kind", ["cine", "mraw", "seq"])
def test_a_file_cut_in_its_last_frame_keeps_the_others(camera, tmp_path, kind):
    frames = open_frames(camera.cut(write(camera, tmp_path, kind, camera.footage()), 30))
    assert len(frames) == len(frames.times) == 4
    assert frames.notes == [frames.cut_short]


def test_packed_10_bit_codes_become_linear(camera, tmp_path, shared):
    with (shared / "formats/cine_p10_to_linear.csv").open(encoding="utf-8") as file:
        linear = [int(row["linear_12bit"]) for row in csv.DictReader(file)]
    codes = np.arange(1024).reshape(1, 16, 64)
    assert open_frames(write(camera, tmp_path, "cine", codes, 10))[0].ravel().tolist() == linear


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize(
    ("setting", "shown"),
    [
        ({756: 1}, [[3, 2, 1], [6, 5, 4]]),
        ({760: 1}, [[4, 5, 6], [1, 2, 3]]),
        ({884: 90}, [[3, 6], [2, 5], [1, 4]]),
        ({884: -90}, [[4, 1], [5, 2], [6, 3]]),
    ],
)
def test_cine_flips_and_rotation(camera, tmp_path, bits, setting, shown):
    sensor = np.array([[[1, 2, 3], [4, 5, 6]]])
    path = write(camera, tmp_path, "cine", sensor, bits, settings=setting)
    assert open_frames(path)[0].tolist() == shown


@pytest.mark.parametrize(
    ("kind", "options"),
    [("cine", {"compression": 2}), ("mraw", {"colour": "Raw"}), ("seq", {"pixel_format": 101})],
)
def test_a_bayer_mosaic_leaves_no_pattern_and_no_bias_in_edges(camera, tmp_path, kind, options):
    scenes = np.ones((2, 12, 20))
    scenes[0, :, 10:] = scenes[1, :, 11:] = 5
    mosaics = scenes * np.tile([[400, 100], [700, 400]], (6, 10))
    images = np.array(list(open_frames(write(camera, tmp_path, kind, mosaics, 16, **options))))
    assert (images[..., :9] == 400).all()
    assert (images[..., 12:] == 2000).all()
    bright_width = ((images - 400) / 1600).sum(axis=2)
    assert_allclose(bright_width.mean(axis=1), [10, 9], atol=0.25)
    assert bright_width.mean() == pytest.approx(9.5)


@pytest.mark.parametrize(
    ("kind", "options"), [("cine", {}), ("mraw", {}), ("seq", {"pixel_format": 200})]
)
def test_colour_recordings(camera, tmp_path, kind, options):
    rgb = np.broadcast_to([200, 150, 100], (2, 4, 8, 3))
    path = write(camera, tmp_path, kind, rgb[..., ::-1] if kind == "seq" else rgb, **options)
    assert_array_equal(open_frames(path)[1], np.full((4, 8), 159))  # BT.601: 159.25


@pytest.mark.parametrize("kind", ["cine", "seq"])
def test_stamps_beat_the_header_and_gaps_survive_a_given_rate(camera, tmp_path, kind):
    slots = np.array([0, 1, 2, 5, 6, 7])
    path = write(camera, tmp_path, kind, camera.footage(6), rate=1000, stamps=0.99 + slots / 250)
    frames = open_frames(path)
    assert (frames.fps, frames.fps_origin) == (250, "timestamps")
    assert_allclose(frames.times, slots / 250)
    assert "2 frames are missing, first after frame 2" in frames.notes[0]
    given_rate = open_frames(path, fps=500)
    assert_allclose(given_rate.times, slots / 500)
    assert "the file says 250" in given_rate.notes[0]


def test_a_range_and_stride_keep_numbers_and_times(camera, tmp_path):
    truth = camera.footage(20)
    view = open_frames(write(camera, tmp_path, "cine", truth))[3:18:2][1::3]
    read = list(pickle.loads(pickle.dumps(view)).read())
    assert [frame.number for frame in read] == [5, 11, 17]
    assert [frame.time for frame in read] == pytest.approx([0.005, 0.011, 0.017])
    assert_array_equal([frame.image for frame in read], truth[[5, 11, 17]])
    with pytest.raises(IndexError):
        view[3]


def test_one_damaged_cine_frame_is_named_and_the_rest_are_read(camera, tmp_path):
    path = write(camera, tmp_path, "cine", camera.footage())
    camera.patch(path, path.stat().st_size - 3 * (12 + 240), "<I", 0)
    errors = [frame.error for frame in open_frames(path).read()]
    assert [error is not None for error in errors] == [False, False, True, False, False]
    assert errors[2].startswith("Frame 2 of run.cine cannot be read")


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("cine", {"compression": 1}, "JPEG-compressed cine file; save it from Phantom"),
        ("seq", {"pixel_format": 102}, "compressed Norpix sequence; export it from StreamPix"),
        ("seq", {"pixel_format": 600}, "pixel format 600"),
        ("mraw", {"bits": 10}, "10-bit MRAW file; save it again"),
    ],
)
def test_other_variants_are_refused_by_name(camera, tmp_path, kind, options, message):
    with pytest.raises(InputError, match=message):
        open_frames(write(camera, tmp_path, kind, camera.footage(), **options))


@pytest.mark.parametrize(("lost", "kept"), [(".cih", ".mraw"), (".mraw", ".cih")])
def test_half_a_photron_pair_names_the_other_half(camera, tmp_path, lost, kept):
    path = write(camera, tmp_path, "mraw", camera.footage())
    path.with_suffix(lost).unlink()
    with pytest.raises(InputError, match=f"{lost} beside it"):
        open_frames(path.with_suffix(kept))
