"""Norpix StreamPix .seq recordings."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from bubblevision.pictures.clock import Seconds, fit_clock
from bubblevision.pictures.reader import Image, Recording, Unreadable, read_fields
from bubblevision.pictures.uncompressed import Colour, Layout, UncompressedDecoder

_EXPORT = "export it from StreamPix as an uncompressed sequence or as TIFF"
# Version; width, height, bits per pixel, significant bits, bytes per frame, pixel format, frame
# count; bytes from one frame to the next, nominal rate; compression.
_HEADER = "<28xi516x7I4xId28xI"
_COLOURS: dict[int, Colour] = {100: "grey", 101: "mosaic", 200: "bgr", 400: "rgb"}
_COMPRESSED_FORMATS = (1, 2, 102, 103, 201)
_STREAMPIX_6 = 5  # the header's version from which stamps have microseconds


def open_seq(path: Path) -> Recording:
    with path.open("rb") as file:
        version, width, height, depth, bits, frame_bytes, *rest = read_fields(file, 0, _HEADER)
        pixel_format, claimed, pitch, rate, compression = rest
        modern = version >= _STREAMPIX_6
        if pixel_format in _COMPRESSED_FORMATS or (modern and compression):
            raise Unreadable(f"it is a compressed Norpix sequence; {_EXPORT}")
        layout = _layout(width, height, depth, pixel_format).padded_to(frame_bytes)
        stamp = "<IHH" if modern else "<IH"
        stamp_bytes = 8 if modern else 6
        if not layout.frame_bytes == frame_bytes <= pitch:
            raise Unreadable(f"its header contradicts itself on the size of a frame; {_EXPORT}")

        start = 8192 if modern else 1024
        stamped = pitch >= frame_bytes + stamp_bytes
        needed = frame_bytes + stamp_bytes * stamped
        held = max((file.seek(0, 2) - start - needed) // pitch + 1, 0)
        # The count is written last, so it is still zero after a recording that crashed.
        count = min(claimed, held) if claimed else held
        offsets = start + pitch * np.arange(count)
        stamps = _stamps(file, offsets + frame_bytes, stamp) if stamped else np.zeros(count)
    bits = bits if 0 < bits <= layout.stored_bits else layout.stored_bits
    clock = fit_clock(stamps, rate, tick=1e-6 if modern else 1e-3)
    decoder = UncompressedDecoder(path, layout, bits)
    return Recording(decoder, offsets, [path], clock, cut_short=count < claimed)


def _layout(width: int, height: int, depth: int, pixel_format: int) -> Layout:
    colour = _COLOURS.get(pixel_format)
    channels = 3 if colour in ("rgb", "bgr") else 1
    if colour is None or depth not in (8 * channels, 16 * channels):
        raise Unreadable(
            f"it is a Norpix sequence of pixel format {pixel_format} with {depth} bits; {_EXPORT}"
        )
    return Layout(width, height, depth // channels, colour)


def _stamps(file: BinaryIO, offsets: Image, stamp: str) -> Seconds:
    """Each frame is followed by its seconds, milliseconds and perhaps microseconds."""
    if not len(offsets):
        return np.zeros(0)
    parts = np.array([read_fields(file, offset, stamp) for offset in offsets.tolist()])
    stamps: Seconds = (parts - parts[0]) @ np.array([1, 1e-3, 1e-6])[: parts.shape[1]]
    return stamps
