"""Phantom .cine recordings."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bubblevision.pictures.clock import Seconds, fit_clock, steady_clock
from bubblevision.pictures.pixels import turn
from bubblevision.pictures.reader import (
    DecodedImage,
    Decoder,
    Image,
    Planes,
    Recording,
    Unreadable,
    read_exactly,
    read_fields,
)
from bubblevision.pictures.uncompressed import Colour, Layout

_EXPORT = "save it from Phantom Camera Control as Cine Raw or as TIFF"
# Compression, version, frame count; offsets of the bitmap header, the set-up and the frame table.
_FILE_HEADER = "<4xHH12xIIII"
# Width, height, bits per pixel, packing, bytes per frame.
_BITMAP_HEADER = "<4xii2xHII"
_JPEG, _MOSAIC = 1, 2
_PACKED_BITS = {256: 10, 1024: 12}
# Byte offsets in the set-up block, which has grown with each version of the camera's software.
_MARK, _FLIP_H, _FLIP_V, _RATE, _ROTATE, _REAL_BITS = 140, 756, 760, 768, 884, 896
_TIME_BLOCK = 1002
_SHORTEST_ANNOTATION = 8


@dataclass
class CineDecoder(Decoder):
    """Entries are offsets of the annotation that precedes each frame."""

    path: Path
    layout: Layout
    bits: int
    flip_rows: bool
    flip_columns: bool
    quarter_turns: int

    def decode(self, entry: int, planes: Planes) -> DecodedImage:
        with self.path.open("rb") as file:
            start = _pixels_start(file, int(entry), self.layout)
            counts = self.layout.counts(read_exactly(file, start, self.layout.frame_bytes))
        if self.layout.stored_bits == 10:
            counts = _linear_counts()[counts]
        image = turn(self.layout.image(counts, planes), False, self.flip_rows, self.flip_columns)
        return DecodedImage(np.ascontiguousarray(np.rot90(image, self.quarter_turns)), self.bits)


def open_cine(path: Path) -> Recording:
    with path.open("rb") as file:
        compression, version, count, bitmap, setup, table = read_fields(file, 0, _FILE_HEADER)
        if version > 1:
            raise Unreadable(f"it is a cine file of the unknown version {version}; {_EXPORT}")
        layout = _layout(file, bitmap, compression)
        mark, setup_length = read_fields(file, setup + _MARK, "<2sH")
        if mark != b"ST":
            raise Unreadable(f"its set-up block is damaged or too old; {_EXPORT}")

        def setting(offset: int) -> int:
            known = offset + 4 <= setup_length
            return int(read_fields(file, setup + offset, "<i")[0]) if known else 0

        packed = layout.stored_bits in _PACKED_BITS.values()
        real_bits = setting(_REAL_BITS)
        if not 8 <= real_bits <= layout.stored_bits:
            real_bits = layout.stored_bits
        decoder = CineDecoder(
            path,
            layout,
            bits=12 if packed else real_bits,
            # Unpacked frames are stored bottom-up, packed ones top-down.
            flip_rows=packed == bool(setting(_FLIP_V)),
            flip_columns=bool(setting(_FLIP_H)),
            quarter_turns=setting(_ROTATE) // 90 % 4,
        )
        offsets = _frame_offsets(file, table, count, version, layout)
        stamps = _stamps(file, setup + setup_length, table, len(offsets))
        rate = float(setting(_RATE))
    clock = (
        steady_clock(len(offsets), rate, "header") if stamps is None else fit_clock(stamps, rate)
    )
    return Recording(decoder, offsets, [path], clock, cut_short=len(offsets) < count)


def recorded(header: Path) -> tuple[float, int]:
    """The rate and the number of frames in a .chd, which is a cine file without its pictures."""
    with header.open("rb") as file:
        _, _, count, _, setup, table = read_fields(file, 0, _FILE_HEADER)
        mark, setup_length = read_fields(file, setup + _MARK, "<2sH")
        if mark != b"ST" or setup_length < _RATE + 4:
            raise Unreadable("it is no header of a Phantom camera")
        (rate,) = read_fields(file, setup + _RATE, "<i")
        stamps = _stamps(file, setup + setup_length, min(table, file.seek(0, 2)), count)
    clock = None if stamps is None else fit_clock(stamps, rate)
    return clock.fps if clock else float(rate), count


def _layout(file: BinaryIO, offset: int, compression: int) -> Layout:
    width, height, depth, packing, frame_bytes = read_fields(file, offset, _BITMAP_HEADER)
    if compression == _JPEG:
        raise Unreadable(f"it is a JPEG-compressed cine file; {_EXPORT}")
    known = depth in (8, 16, 24, 48) if packing == 0 else packing in _PACKED_BITS and depth <= 16
    if compression > _MOSAIC or not known:
        raise Unreadable(
            f"it is an unknown kind of cine file ({depth} bits, compression {compression}, "
            f"packing {packing}); {_EXPORT}"
        )
    if depth in (24, 48):
        return Layout(width, height, depth // 3, "bgr").padded_to(frame_bytes)
    colour: Colour = "mosaic" if compression == _MOSAIC else "grey"
    return Layout(width, height, _PACKED_BITS.get(packing, depth), colour).padded_to(frame_bytes)


def _frame_offsets(file: BinaryIO, table: int, count: int, version: int, layout: Layout) -> Image:
    """Offsets of the frames, up to the last that the file holds whole."""
    size = file.seek(0, 2)
    pointer = np.dtype("<i8" if version else "<u4")
    count = min(count, size // layout.frame_bytes, max(size - table, 0) // pointer.itemsize)
    data = read_exactly(file, table, count * pointer.itemsize)
    offsets = np.frombuffer(data, pointer).astype(np.int64)
    inside = (offsets > table) & (offsets <= size - layout.frame_bytes - _SHORTEST_ANNOTATION)
    offsets = offsets[: np.flatnonzero(inside).max(initial=-1) + 1]
    if len(offsets):
        (annotation,) = read_fields(file, int(offsets[-1]), "<I")
        if int(offsets[-1]) + annotation + layout.frame_bytes > size:
            return offsets[:-1]
    return offsets


def _pixels_start(file: BinaryIO, offset: int, layout: Layout) -> int:
    """An annotation begins with its own length and ends with the frame's."""
    (length,) = read_fields(file, offset, "<I")
    whole = (
        length >= _SHORTEST_ANNOTATION
        and read_fields(file, offset + length - 4, "<I")[0] == layout.frame_bytes
    )
    if not whole:
        raise Unreadable(f"it is damaged or compressed; copy the file again, or {_EXPORT}")
    return int(offset + length)


def _stamps(file: BinaryIO, start: int, stop: int, count: int) -> Seconds | None:
    """From the tagged blocks that lie between the set-up and the frame table."""
    while count and start + 8 <= stop:
        length, tag = read_fields(file, start, "<IH")
        if length < 8 or start + length > stop:
            break
        if tag == _TIME_BLOCK and length >= 8 + 8 * count:
            data = read_exactly(file, start + 8, 8 * count)
            fractions, seconds = np.frombuffer(data, "<u4").reshape(count, 2).T
            # Counted from the first frame, or the date would use up a double's digits.
            stamps: Seconds = seconds.astype(np.float64) - seconds[0] + fractions / 2**32
            return stamps
        start += length
    return None


@cache
def _linear_counts() -> Image:
    """The format's table from packed 10-bit codes, which are companded, to 12-bit counts."""
    text = Path(__file__).with_name("phantom_p10.txt").read_text(encoding="ascii")
    return np.array(text.split(), np.uint16)
