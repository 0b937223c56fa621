"""The list of a video's frames in the order shown, each with the key frame that it needs."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.pictures.reader import (
    EXPORT_ADVICE,
    MAX_PIXELS,
    Unreadable,
    check_size,
    read_fields,
)

# A label is the time stamp that a packet carries into the decoder and its frame carries out.
_FIELDS = ("position", "label", "key_position", "key_label", "earlier_key_label")
ENTRY = np.dtype([(name, np.int64) for name in _FIELDS])
_PACKET = np.dtype([("label", np.int64), ("key", np.bool_), ("shown", np.bool_)])
_NO_STAMPS = f"its frames have no distinct time stamps; convert it to MP4, or {EXPORT_ADVICE}"
_MOST_DELAY = 16  # frames that an encoder holds back
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


@dataclass
class VideoIndex:
    entries: NDArray[Any]
    stamps: NDArray[np.int64]
    label_by_dts: bool
    cut_short: bool
    notes: list[str]


def open_container(path: Path) -> Any:
    import av

    # Tags need not be UTF-8. Before version 19, PyAV refuses such a file unless told otherwise.
    old = int(av.__version__.split(".")[0]) < 19
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if old else {}
    try:
        container = av.open(
            str(path.absolute()),
            # A playlist under a video's name must not make FFmpeg reach for the network.
            container_options={"protocol_whitelist": "file"},
            options={"max_pixels": str(MAX_PIXELS)},
            **lenient,
        )
    except (av.InvalidDataError, av.EOFError) as error:
        raise Unreadable(
            "it is no video, or its index is missing, as when an MP4 or MOV is cut short; "
            "copy it again"
        ) from error
    try:
        stream = video_stream(container)
        if stream.codec_context is None:
            raise Unreadable(f"its codec is unknown to FFmpeg; {EXPORT_ADVICE}")
        if not stream.codec_context.width:  # FFmpeg has struck out an absurd size
            raise Unreadable(
                f"its frames have no size, or more than {MAX_PIXELS // 10**6} megapixels; "
                "copy it again"
            )
        check_size(stream.codec_context.width, stream.codec_context.height)
    except Unreadable:
        container.close()
        raise
    stream.codec_context.thread_count = 1  # the cores are shared out by chunk
    return container


def video_stream(container: Any) -> Any:
    """The first video stream that is no cover picture."""
    for stream in container.streams.video:
        if not stream.disposition & stream.disposition.attached_pic:
            return stream
    raise Unreadable("it holds no video; check that it is the right file")


def packets(container: Any, *, label_by_dts: bool) -> Iterator[Any]:
    """The video's packets with their label as `pts`; the last is empty and flushes the decoder."""
    for packet in container.demux(video_stream(container)):
        if label_by_dts:
            packet.pts = packet.dts
        # An empty packet in mid-stream marks a dropped frame, and would flush the decoder too.
        if packet.size or packet.pts is None:
            yield packet


def index_video(path: Path) -> VideoIndex:
    with open_container(path) as container:
        stream = video_stream(container)
        # AVI stores no times of showing, only the order of decoding.
        label_by_dts = container.format.name == "avi"
        reordered = label_by_dts and stream.codec_context.has_b_frames
        in_fields = _may_be_field_coded(path, stream)
        size = path.stat().st_size
        cut_short = _declared_size(path) > size or any(
            entry.pos + entry.size > size for entry in stream.index_entries[-1:]
        )
        listed = None if cut_short else _packets_from_header(stream)
        if listed is None:
            listed, broken = _packets_from_file(container, label_by_dts, in_fields)
            cut_short = cut_short or broken
    listed = _without_cuts(listed)
    if len(np.unique(listed["label"])) < len(listed):
        raise Unreadable(_NO_STAMPS)

    labels, keys = np.sort(listed["label"]), listed["label"][listed["key"]]
    if reordered or in_fields:
        labels, true_keys = _frames_shown(path, label_by_dts, cut_short)
        keys = np.intersect1d(keys, true_keys)
    if in_fields:  # the decoder gives no frame that an edit list hides
        labels = np.union1d(labels, listed["label"][listed["key"] & ~listed["shown"]])
        keys = np.union1d(keys, listed["label"][listed["key"] & ~listed["shown"]])
    is_key = np.isin(labels, keys)
    positions = np.arange(len(labels))
    entries = np.empty(len(labels), ENTRY)
    entries["position"], entries["label"] = positions, labels
    entries["key_position"] = np.maximum.accumulate(np.where(is_key, positions, -1))
    entries["key_label"] = labels[entries["key_position"]]
    before_key = np.maximum(entries["key_position"] - 1, is_key.argmax() if len(labels) else 0)
    entries["earlier_key_label"] = entries["key_label"][before_key]

    shown = np.isin(labels, listed["label"][listed["shown"]])  # an edit list may hide frames
    decodable = entries["key_position"] >= 0
    notes = []
    if orphans := int((shown & ~decodable).sum()):
        notes.append(f"{orphans} frames before the first key frame cannot be decoded")
    keep = shown & decodable
    stamps = np.sort(listed["label"] if cut_short and not in_fields else labels)[: len(labels)]
    if reordered:
        stamps = _without_delay(stamps)
    return VideoIndex(entries[keep], stamps[keep], label_by_dts, cut_short, notes)


def _may_be_field_coded(path: Path, stream: Any) -> bool:
    """Interlaced H.264 may hold a frame in one packet or in two, one for each field."""
    import av

    if stream.codec_context.name != "h264":
        return False
    with open_container(path) as container, suppress(av.FFmpegError):
        for frame in container.decode(video_stream(container)):
            return bool(frame.interlaced_frame)
    return False


def _without_cuts(listed: NDArray[Any]) -> NDArray[Any]:
    """Packets that an edit list hides after the first frame share their labels with shown ones.

    They are still decoded on the way from an earlier key frame, but cannot be sought.
    """
    kept: NDArray[Any] = listed[listed["shown"] | (listed["shown"].cumsum() == 0)]
    return kept


def _without_delay(stamps: NDArray[np.int64]) -> NDArray[np.int64]:
    """While an encoder gathers its first B-frames, an AVI gets empty slots. No frame is lost."""
    steps = np.diff(stamps)
    if len(steps) > 2 and steps[0] <= (_MOST_DELAY + 1) * (usual := int(np.median(steps))):
        return np.append(stamps[1] - usual, stamps[1:])
    return stamps


def _packets_from_header(stream: Any) -> NDArray[Any] | None:
    """Spares reading the whole of an uncompressed or MJPEG recording, the largest there are."""
    table = stream.index_entries
    if not stream.codec_context.codec.intra_only or not 0 < len(table) == stream.frames:
        return None
    rows = [(entry.timestamp, True, not entry.is_discard) for entry in table if entry.size]
    return np.array(rows, _PACKET)


def _packets_from_file(
    container: Any, label_by_dts: bool, in_fields: bool
) -> tuple[NDArray[Any], bool]:
    """Every whole packet, and whether the last was incomplete."""
    import av

    rows = []
    broken = False
    try:
        for packet in packets(container, label_by_dts=label_by_dts):
            if not packet.size or (in_fields and packet.pts is None):  # a second field needs none
                continue
            if packet.pts is None:
                raise Unreadable(_NO_STAMPS)
            rows.append((packet.pts, packet.is_keyframe, not packet.is_discard))
            broken = packet.is_corrupt
    except av.FFmpegError:
        return np.array(rows, _PACKET), True
    return np.array(rows[:-1] if broken else rows, _PACKET), broken


def _frames_shown(
    path: Path, label_by_dts: bool, cut_short: bool
) -> tuple[NDArray[np.int64], list[int]]:
    """The labels of all frames and of the key frames, by decoding the video once.

    Nothing else tells the order in an AVI with B-frames, or which packets are second fields.
    """
    import av

    labels, keys = [], []
    with open_container(path) as container:
        for packet in packets(container, label_by_dts=label_by_dts):
            if cut_short and (packet.is_corrupt or not packet.size):
                break  # the frames still held back may belong after some that are lost
            try:
                frames = packet.decode()
            except av.InvalidDataError:
                labels.append(packet.pts)  # it keeps its place, and fails by name when read
            else:
                labels += [frame.pts for frame in frames]
                keys += [frame.pts for frame in frames if frame.key_frame]
    if None in labels or len(set(labels)) < len(labels):
        raise Unreadable(_NO_STAMPS)
    return np.array(labels, np.int64), keys


def _declared_size(path: Path) -> int:
    """The length in bytes that an AVI or Matroska file says it has; zero if it does not say."""
    with path.open("rb") as file:
        head = file.read(256)
        if head.startswith(b"RIFF"):
            end, size = 0, file.seek(0, 2)
            while end + 8 <= size:  # a large AVI is a row of RIFF chunks
                mark, length = read_fields(file, end, "<4sI")
                if mark != b"RIFF":
                    break
                end += 8 + length
            return end
    start = head.find(_MATROSKA_SEGMENT) + len(_MATROSKA_SEGMENT)
    if start < len(_MATROSKA_SEGMENT) or head[start : start + 1] != b"\x01":
        return 0
    (length,) = struct.unpack(">Q", b"\0" + head[start + 1 : start + 8].ljust(7, b"\xff"))
    return 0 if length == 2**56 - 1 else int(start + 8 + length)  # all ones: written live
