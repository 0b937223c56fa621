import lzma
import pickle
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames, video

FILES = Path(__file__).with_name("files")
X264 = {"x264-params": "keyint=12:bframes=3:b-adapt=0:scenecut=0", "crf": "12"}
OPEN_GOP = {**X264, "x264-params": X264["x264-params"] + ":open-gop=1"}


def numbered(count=40):
    """Frame i is bright in its first i + 1 columns, so that it tells its own number."""
    frames = np.full((count, 32, 64), 40, np.uint8)
    for index, frame in enumerate(frames):
        frame[:, : index + 1] = 200
    return frames


def number_of(image):
    return int((image.mean(axis=0) > 120).sum()) - 1


def write(path, frames, codec="libx264", layout="yuv420p", options=X264, *, rate=30, **extras):
    with av.open(path, "w", options={"movflags": "faststart+use_metadata_tags"}) as container:
        container.metadata.update(extras.get("tags", {}))
        stream = container.add_stream(codec, rate=rate, options=dict(options))
        stream.codec_context.height, stream.codec_context.width = frames.shape[1:3]
        stream.codec_context.pix_fmt = layout
        stream.codec_context.thread_count = 1
        if "display" in extras:
            stream.set_display_rotation(**extras["display"])
        for slot, image in zip(extras.get("slots", range(len(frames))), frames, strict=True):
            frame = av.VideoFrame.from_ndarray(image, extras.get("source", "gray"))
            frame = frame.reformat(format=layout, dst_color_range=extras.get("levels"))
            frame.pts, frame.time_base = int(slot), Fraction(1, rate)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


ENCODINGS = [
    ("mp4", "libx264", "yuv420p", X264),
    ("mp4", "libx264", "yuv420p", OPEN_GOP),
    ("mkv", "libx264", "yuv420p", X264),
    ("mts", "libx264", "yuv420p", X264),
    ("avi", "libx264", "yuv420p", X264),
    ("avi", "libx264", "yuv420p", OPEN_GOP),
    ("avi", "mpeg4", "yuv420p", {"qmax": "2", "g": "10", "bf": "2"}),
    ("avi", "mpeg4", "yuv420p", {"qmax": "2", "g": "10"}),
    ("avi", "mjpeg", "yuvj420p", {}),
    ("avi", "rawvideo", "bgr24", {}),
    ("mov", "mjpeg", "yuvj420p", {}),
    ("mkv", "ffv1", "gray", {}),
]


@pytest.mark.parametrize(("suffix", "codec", "layout", "options"), ENCODINGS)
def test_every_frame_is_reached_exactly_in_any_order(tmp_path, suffix, codec, layout, options):
    frames = open_frames(write(tmp_path / f"泡 a.{suffix}", numbered(), codec, layout, options))
    assert [number_of(image) for image in frames] == list(range(40))
    order = np.random.default_rng(0).permutation(40).tolist()
    assert [number_of(frames[index]) for index in order] == order
    sent = pickle.loads(pickle.dumps(frames[23:38:3]))
    assert [number_of(image) for image in sent] == [23, 26, 29, 32, 35]
    assert_allclose(frames.times, np.arange(40) / 30)
    assert (frames.fps_origin, frames.cut_short) == ("playback", None)
    assert "playback rate of 30 fps" in frames.notes[0]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_chunks_cost_no_more_than_a_key_frame_interval_each(tmp_path, monkeypatch, suffix):
    frames = open_frames(write(tmp_path / f"a.{suffix}", np.tile(numbered(), (6, 1, 1))))
    demuxed = []
    packets = video.packets

    def counted(*args, **options):
        for packet in packets(*args, **options):
            demuxed.append(packet.pts)
            yield packet

    monkeypatch.setattr(video, "packets", counted)
    for start in range(0, 240, 40):
        assert len(list(pickle.loads(pickle.dumps(frames[start : start + 40])))) == 40
    assert 240 < len(demuxed) <= 6 * (40 + 2 * 12 + 4)

    demuxed.clear()
    chunks = [pickle.loads(pickle.dumps(frames[start : start + 8])) for start in range(0, 240, 8)]
    for chunk in chunks:
        chunk.take_over(chunks[0])
        assert [number_of(image) for image in chunk] == [number % 40 for number in chunk.numbers]
    assert len(demuxed) <= 240 + 1  # each packet once, and the one that flushes


def test_uncompressed_8_bit_avi_is_upright_and_exact(camera, tmp_path):
    truth = camera.footage(shape=(12, 22))
    frames = open_frames(camera.write_palette_avi(tmp_path / "a.avi", truth))
    assert_array_equal(list(frames), truth, strict=True)
    assert_array_equal(pickle.loads(pickle.dumps(frames[3:]))[0], truth[3])


@pytest.mark.parametrize(("layout", "bits"), [("gray12le", 12), ("gray16le", 16)])
def test_deep_video_keeps_its_counts(camera, tmp_path, layout, bits):
    truth = camera.footage(bits=bits)
    frames = open_frames(write(tmp_path / "a.mkv", truth, "ffv1", layout, {}, source=layout))
    assert_array_equal(list(frames), truth, strict=True)
    assert frames.bits == bits


@pytest.mark.parametrize(("layout", "top"), [("yuv420p", 255), ("yuv420p10le", 1023)])
def test_television_levels_are_stretched(tmp_path, layout, top):
    truth = numbered(3)
    rgb = np.stack([truth] * 3, axis=-1)
    path = write(tmp_path / "a.mkv", rgb, "ffv1", layout, {}, source="rgb24", levels="MPEG")
    assert_allclose(open_frames(path)[2] * (255 / top), truth[2], atol=1.5)


@pytest.mark.parametrize(
    ("display", "shown"),
    [
        ({"degrees": 90}, np.rot90),
        ({"degrees": -90}, lambda image: np.rot90(image, -1)),
        ({"degrees": 180}, lambda image: image[::-1, ::-1]),
        ({"degrees": 0, "hflip": True}, np.fliplr),
    ],
)
def test_phone_video_is_turned_upright(camera, tmp_path, display, shown):
    truth = camera.footage(2)
    frames = open_frames(write(tmp_path / "a.mov", truth, "png", "gray", {}, display=display))
    assert_array_equal(frames[1], shown(truth[1]))


def test_the_capture_rate_tag_beats_the_playback_rate(tmp_path):
    path = write(tmp_path / "a.mp4", numbered(9), tags={"com.android.capture.fps": "240.000000"})
    frames = open_frames(path)
    assert (frames.fps, frames.fps_origin, frames.notes) == (240, "tag", [])
    assert_allclose(frames.times, np.arange(9) / 240)


@pytest.mark.parametrize(
    ("suffix", "codec"), [("mp4", "mpeg4"), ("mkv", "mpeg4"), ("avi", "mjpeg")]
)
def test_dropped_frames_leave_gaps_in_time(tmp_path, suffix, codec):
    slots = np.delete(np.arange(43), [7, 20, 21])
    layout = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    path = write(tmp_path / f"a.{suffix}", numbered(), codec, layout, {}, rate=240, slots=slots)
    frames = open_frames(path, fps=1000)
    assert [number_of(image) for image in frames] == list(range(40))
    assert_allclose(frames.times, slots / 1000)
    assert [note for note in frames.notes if "3 frames are missing" in note] == frames.notes != []


@pytest.mark.parametrize(
    ("suffix", "codec", "layout", "options"), [row for row in ENCODINGS if row[0] != "mts"]
)
def test_a_video_cut_short_keeps_its_good_frames(tmp_path, suffix, codec, layout, options):
    noisy = numbered() + np.random.default_rng(0).integers(0, 30, (40, 32, 64), np.uint8)
    path = write(tmp_path / f"a.{suffix}", noisy, codec, layout, options)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * 0.8)])
    frames = open_frames(path)
    assert 15 < len(frames) < 40
    assert f"frame {len(frames)} and any after" in frames.cut_short
    slots = (frames.times * 30).round().tolist()
    assert [number_of(image) for image in frames] == slots
    assert [number_of(image) for image in frames[::-1]] == slots[::-1]


def test_damage_costs_the_frames_up_to_the_next_key_frame_however_they_are_read(tmp_path):
    noisy = numbered() + np.random.default_rng(0).integers(0, 30, (40, 32, 64), np.uint8)
    path = write(
        tmp_path / "a.mp4", noisy, options={"x264-params": "keyint=12:bframes=0:scenecut=0"}
    )
    with av.open(path) as container:
        packet = list(container.demux())[15]
    data = bytearray(path.read_bytes())
    data[packet.pos : packet.pos + packet.size] = b"\xff" * packet.size
    path.write_bytes(data)
    in_order = [frame.number for frame in open_frames(path).read() if frame.error]
    backwards = [frame.number for frame in open_frames(path)[::-1].read() if frame.error]
    assert in_order == backwards[::-1] == list(range(15, 24))


@pytest.mark.parametrize("content", [b"", b"notes", b"\0\0\0\x14ftypisom" + bytes(500)])
def test_a_file_that_is_no_video_is_refused_by_name(tmp_path, content):
    (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.mp4 cannot be read: .*copy it again"):
        open_frames(tmp_path / "a.mp4")


def test_a_tag_in_a_local_code_page_does_not_stop_the_reading(tmp_path):
    path = write(tmp_path / "tagged.mp4", numbered(3), tags={"title": "Saeule"})
    path.write_bytes(path.read_bytes().replace(b"Saeule", "Säulen".encode("cp1252")))
    with open_frames(path) as frames:
        assert [number_of(image) for image in frames] == [0, 1, 2]


def assert_same_in_any_order(path, count):
    with av.open(path) as container:
        straight = [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]
    with open_frames(path) as frames:
        assert len(frames) == len(straight) == count
        for index in np.random.default_rng(0).permutation(count).tolist():
            with pickle.loads(pickle.dumps(frames[index : index + 1])) as sent:
                assert_allclose(sent[0], straight[index], atol=1)
        assert_allclose(np.diff(frames.times), 1 / frames.fps)
        assert not any("missing" in note for note in frames.notes)


@pytest.mark.parametrize(
    ("name", "count"), [("two_part_edit_list.mov", 35), ("xvid_b_frames.avi", 28)]
)
def test_edit_lists_and_an_encoders_delay_are_valid(name, count):
    assert_same_in_any_order(FILES / name, count)


def test_two_fields_in_two_packets_are_one_frame(tmp_path):
    (tmp_path / "a.mts").write_bytes(lzma.decompress((FILES / "field_coded.mts.xz").read_bytes()))
    assert_same_in_any_order(tmp_path / "a.mts", 24)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "mts"])
@pytest.mark.parametrize("coding", ["intra-refresh=1:bframes=0", "intra-refresh=1", "tff=1"])
def test_intra_refresh_and_interlaced_frames_are_valid(tmp_path, suffix, coding):
    options = {"x264-params": f"keyint=8:scenecut=0:{coding}"}
    assert_same_in_any_order(write(tmp_path / f"a.{suffix}", numbered(), options=options), 40)
