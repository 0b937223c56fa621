"""Frames stored as plain or bit-packed samples, as high-speed cameras write them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from bubblevision.pictures.pixels import from_mosaic, to_planes, unpack
from bubblevision.pictures.reader import (
    DecodedImage,
    Decoder,
    Image,
    Planes,
    check_size,
    read_exactly,
)

Colour = Literal["grey", "mosaic", "rgb", "bgr"]


@dataclass(frozen=True)
class Layout:
    """`stored_bits` is per sample. `row_bytes` is given where rows may be padded."""

    width: int
    height: int
    stored_bits: int
    colour: Colour
    row_bytes: int = 0

    def __post_init__(self) -> None:
        check_size(self.width, self.height)

    @property
    def channels(self) -> int:
        return 3 if self.colour in ("rgb", "bgr") else 1

    @property
    def samples(self) -> int:
        return self.width * self.height * self.channels

    @property
    def frame_bytes(self) -> int:
        return self.row_bytes * self.height or -(-self.samples * self.stored_bits // 8)

    def padded_to(self, frame_bytes: int) -> "Layout":
        """With rows padded to four bytes, if that is what the header's frame size means."""
        used = self.width * self.channels * self.stored_bits // 8
        padded = -(-used // 4) * 4
        if self.stored_bits % 8 or padded == used or padded * self.height != frame_bytes:
            return self
        return Layout(self.width, self.height, self.stored_bits, self.colour, padded)

    def counts(self, data: bytes) -> Image:
        """The samples as (rows, columns, channels)."""
        if self.row_bytes:
            used = self.width * self.channels * self.stored_bits // 8
            data = np.frombuffer(data, np.uint8).reshape(self.height, -1)[:, :used].tobytes()
        return unpack(data, self.stored_bits, self.samples).reshape(self.height, self.width, -1)

    def image(self, counts: Image, planes: Planes, bayer_order: str | None = None) -> Image:
        if self.colour == "mosaic":
            return from_mosaic(counts[..., 0], planes, bayer_order)
        return to_planes(counts[..., ::-1] if self.colour == "bgr" else counts, planes)


@dataclass
class UncompressedDecoder(Decoder):
    """Entries are byte offsets.

    Frames are read rather than mapped: mapped pages would count as the process's memory.
    """

    path: Path
    layout: Layout
    bits: int

    def decode(self, entry: int, planes: Planes) -> DecodedImage:
        with self.path.open("rb") as file:
            data = read_exactly(file, int(entry), self.layout.frame_bytes)
        return DecodedImage(self.layout.image(self.layout.counts(data), planes), self.bits)
