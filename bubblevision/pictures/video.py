"""AVI, MP4, MOV, MKV and their like: exact access to any frame, through PyAV.

Neither a header's frame count nor the place where a seek lands can be trusted. So every frame is
listed once (`video_index`), and a frame is returned only when the decoder gives its very label.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.pictures.clock import Clock, fit_clock, is_rate
from bubblevision.pictures.pixels import to_planes, turn
from bubblevision.pictures.reader import (
    DecodedImage,
    Decoder,
    Image,
    Planes,
    Recording,
    Unreadable,
    check_size,
    library_errors,
)
from bubblevision.pictures.video_index import index_video, open_container, packets, video_stream

_CAPTURE_RATE_TAG = "com.android.capture.fps"
_SEEK_MARGINS_S = (0, 1, 10)
_REORDER_DEPTH = 32  # frames; H.264 allows 16
_FULL_RANGE = 2  # AVCOL_RANGE_JPEG
_DAMAGED = "the video is damaged here; copy it again, or leave these frames out"


class VideoDecoder(Decoder):
    """Entries are rows of `video_index.ENTRY`. Reading in order never seeks."""

    handles = ("container", "decoded", "reformatter")

    def __init__(self, path: Path, *, label_by_dts: bool, first_key: int) -> None:
        self.path = path
        self.first_key = first_key
        self.label_by_dts = label_by_dts
        self.turns = (False, False, False)
        self.container: Any = None
        self.reformatter: Any = None
        self.decoded: Iterator[Any] | None = None
        self.position = -1
        self.damaged_from: dict[int, int] = {}  # by key frame, the first position known lost

    def decode(self, entry: Any, planes: Planes) -> DecodedImage:
        with library_errors():
            image, bits = self._image(self.frame(entry), planes)
        return DecodedImage(turn(image, *self.turns), bits)

    def frame(self, entry: Any) -> Any:
        import av

        position, label, key_position, key_label, earlier_key_label = entry.tolist()
        if position >= self.damaged_from.get(key_label, position + 1):
            raise Unreadable(_DAMAGED)
        # Taken out while in use, so that after any failure the next frame starts afresh.
        decoded, self.decoded = self.decoded, None
        if decoded is None or not key_position - 1 <= self.position < position:
            decoded = self._decoded_from((key_label, earlier_key_label, self.first_key), label)
        with suppress(av.InvalidDataError):
            for frame in decoded:
                if self._is_past(frame, label):
                    raise Unreadable(_DAMAGED)
                if frame.is_corrupt:
                    break
                if frame.pts == label:
                    check_size(frame.width, frame.height)
                    self.decoded, self.position = decoded, position
                    return frame
        # Up to the next key frame, the frames are predicted from the damaged one.
        self.damaged_from[key_label] = position
        raise Unreadable(_DAMAGED)

    def close(self) -> None:
        self.decoded = None
        if self.container is not None:
            self.container.close()
            self.container = None

    def _is_past(self, frame: Any, label: int) -> bool:
        return bool(frame.pts > label + (_REORDER_DEPTH if self.label_by_dts else 0))

    def _decoded_from(self, key_labels: tuple[int, ...], label: int) -> Iterator[Any]:
        """The frames from the first of these key frames that gives a picture in time.

        With intra refresh a key frame only begins to rebuild the picture, which is whole by the
        next. Until then the decoder holds the frames back or, worse, gives them half made.
        """
        from av.video.frame import PictureType

        for key_label in dict.fromkeys(key_labels):
            frames = _frames_from_key(self._packets_from(key_label), key_label)
            first = next(frames, None)
            if first is None or (first.pts != key_label and first.pts > label):
                continue
            refreshed = key_label != key_labels[0] or key_label == self.first_key
            if refreshed or first.pict_type not in (PictureType.P, PictureType.B):
                yield first
                yield from frames
                return

    def _packets_from(self, key_label: int) -> Iterator[Any]:
        """Seek ever earlier until the key frame is met; at worst, read from the beginning."""
        import av

        for margin in (*_SEEK_MARGINS_S, None):
            if margin is None:
                self.close()
            if self.container is None:
                self.container = open_container(self.path)
                if margin is not None:
                    _load_palette(self.container)
            stream = video_stream(self.container)
            if margin is not None:
                try:
                    self.container.seek(key_label - int(margin / stream.time_base), stream=stream)
                except av.FFmpegError:
                    continue
            following = packets(self.container, label_by_dts=self.label_by_dts)
            for packet in following:
                if packet.is_discard and key_label != self.first_key:
                    continue  # hidden by an edit list, under the label of another packet
                if packet.pts == key_label:
                    return chain([packet], following)
                if packet.is_keyframe and packet.pts is not None and packet.pts > key_label:
                    break
        raise Unreadable(_DAMAGED)

    def _image(self, frame: Any, planes: Planes) -> tuple[Image, int]:
        layout = frame.format
        bits = layout.components[0].bits
        planar = layout.name.startswith(("yuv4", "yuvj4", "gray")) and not layout.is_big_endian
        luma = planes in (None, "luma") or layout.name.startswith("gray")
        if luma and planar and bits <= 16 and frame.planes[0].line_size > 0:
            return _luma(frame, bits), bits
        if self.reformatter is None:
            from av.video.reformatter import VideoReformatter

            self.reformatter = VideoReformatter()
        deep = bits > 8
        rgb = self.reformatter.reformat(frame, format="rgb48le" if deep else "rgb24", threads=1)
        image = to_planes(rgb.to_ndarray(), planes)
        return (image >> max(16 - bits, 0), min(bits, 16)) if deep else (image, 8)


def _load_palette(container: Any) -> None:
    """The palette comes with the first packet alone, so a seek would leave every frame black."""
    stream = video_stream(container)
    if stream.codec_context.pix_fmt == "pal8":
        next(container.demux(stream)).decode()


def _frames_from_key(following: Iterator[Any], key_label: int) -> Iterator[Any]:
    """Frames shown before the key frame lean on pictures that were skipped, and are left out."""
    started = False
    for packet in following:
        if packet.is_corrupt:  # cut off by the end of the file; the frames before it are still due
            continue
        for frame in packet.decode():
            if frame.pts is not None and (started := started or frame.pts >= key_label):
                yield frame


def _luma(frame: Any, bits: int) -> Image:
    """The stored luma plane, with television levels (16 to 235) stretched to the full range."""
    plane = frame.planes[0]
    dtype = np.dtype(np.uint8 if bits <= 8 else "<u2")
    strides = (plane.line_size, dtype.itemsize)
    luma: Image = np.ndarray((frame.height, frame.width), dtype, plane, strides=strides)
    if frame.color_range == _FULL_RANGE or frame.format.name.startswith(("yuvj", "gray")):
        return luma.copy()
    black, white, top = 16 << (bits - 8), 235 << (bits - 8), 2**bits - 1
    levels = np.interp(np.arange(top + 1), (black, white), (0, top)).round().astype(dtype)
    import cv2

    stretched: Image = cv2.LUT(luma, levels) if bits == 8 else levels.take(luma, mode="clip")
    return stretched


def open_video(path: Path) -> Recording:
    with library_errors():
        index = index_video(path)
        first_key = int(index.entries["key_label"][0]) if len(index.entries) else 0
        decoder = VideoDecoder(path, label_by_dts=index.label_by_dts, first_key=first_key)
        recording = Recording(decoder, index.entries, [path], None, index.cut_short, index.notes)
        if not len(index.entries):
            return recording
        try:
            first = decoder.frame(index.entries[0])
            stream = video_stream(decoder.container)
            decoder.turns = _turns(first)
            recording.clock = _clock(stream, index.stamps)
            recording.notes += _picture_notes(stream, first)
        finally:
            decoder.close()
    return recording


def _turns(frame: Any) -> tuple[bool, bool, bool]:
    """From the display matrix itself: `frame.rotation` takes a mirror image for a half turn."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, False, False
    # A stored point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    return (True, b < 0, c < 0) if abs(b) > abs(a) else (False, d < 0, a < 0)


def _clock(stream: Any, stamps: Image) -> Clock | None:
    tick = float(stream.time_base)
    nominal = float(stream.guessed_rate or stream.average_rate or 0)
    clock = fit_clock(stamps * tick, nominal, tick=tick)
    if clock is None:
        return None
    try:
        captured = float((stream.container.metadata | stream.metadata).get(_CAPTURE_RATE_TAG, 0))
    except ValueError:
        captured = 0.0
    if is_rate(captured):
        return clock.at_rate(captured, "tag")
    return clock.at_rate(clock.fps, "playback")


def _picture_notes(stream: Any, frame: Any) -> list[str]:
    notes = []
    if frame.interlaced_frame:
        notes.append("the video is interlaced, which combs moving bubbles; record progressively")
    if stream.sample_aspect_ratio and stream.sample_aspect_ratio != 1:
        notes.append(
            f"its pixels are not square (width to height {stream.sample_aspect_ratio}); "
            "give separate horizontal and vertical scales"
        )
    return notes
