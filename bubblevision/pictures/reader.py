"""What every file format provides, and the checks that they share.

Opening a file gives an index with one entry per frame (a byte offset, a time stamp, a name) and
a small decoder that turns an entry into a picture. A worker thus needs only the decoder and its
own slice of the index, however long the recording is.
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.pictures.clock import Clock

Image = NDArray[Any]
Box = tuple[int, int, int, int]  # x, y, width and height in pixels
Entries = Sequence[Any] | NDArray[Any]
Channel = Literal["luma", "red", "green", "blue"]
# What a decoder makes of colour: one channel, the usual grey (None), or all three ("rgb").
Planes = Channel | Literal["rgb"] | None

MAX_PIXELS = 250_000_000
EXPORT_ADVICE = "export it from the camera's software as uncompressed TIFF"


class Unreadable(Exception):
    """Why a file cannot be read, worded to follow "<name> cannot be read: "."""


class DecodedImage(NamedTuple):
    image: Image
    bits: int
    pixel_size: tuple[float, float] | None = None
    lit: Box | None = None  # the part that is no masked margin, if there are such margins


class Decoder:
    """Turns an entry of the index into a picture."""

    # Attributes that hold open files. They stay behind when the decoder is sent to a worker.
    handles: tuple[str, ...] = ()
    has_files = True

    def decode(self, entry: Any, planes: Planes) -> DecodedImage:
        raise NotImplementedError

    def for_worker(self, entries: Entries) -> "Decoder":
        """What another process needs to decode these entries."""
        return self

    def close(self) -> None:
        """Release open files; the next `decode` opens them again."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(self.handles)


@dataclass
class Recording:
    """An opened file. `cut_short` says that frames are missing after the last entry."""

    decoder: Decoder
    entries: Entries
    files: list[Path]
    clock: Clock | None = None
    cut_short: bool = False
    notes: list[str] = field(default_factory=list)


def check_size(width: int, height: int) -> None:
    """Refuse a frame by its header, before memory is set aside for it."""
    if width <= 0 or height <= 0:
        raise Unreadable(f"its header gives a size of {width} x {height} pixels; copy it again")
    if width * height > MAX_PIXELS:
        raise Unreadable(
            f"its header gives {width} x {height} pixels, above the limit of "
            f"{MAX_PIXELS // 10**6} megapixels a frame; crop it, or copy it again if it is damaged"
        )


def read_exactly(file: BinaryIO, offset: int, size: int) -> bytes:
    """Bytes at an offset. Both numbers come from headers, so neither is trusted."""
    if offset < 0 or size < 0 or offset + size > file.seek(0, 2):
        raise Unreadable("the file is cut short or damaged; copy it again")
    file.seek(offset)
    return file.read(size)


def read_fields(file: BinaryIO, offset: int, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, read_exactly(file, offset, struct.calcsize(layout)))


@contextmanager
def library_errors() -> Iterator[None]:
    """Around a decoding library: on damaged files these raise exceptions of every type."""
    try:
        yield
    except (Unreadable, MemoryError, ImportError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        detail = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        raise Unreadable(
            f"it is damaged or of an unsupported kind ({detail.splitlines()[0][:100]}); "
            f"copy it again, or {EXPORT_ADVICE}"
        ) from error


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Turn a reader's complaint into the user's error, about this file or frame."""
    try:
        yield
    except Unreadable as error:
        raise InputError(f"{subject} cannot be read: {error}.") from error
    except OSError as error:
        raise InputError(
            f"{subject} cannot be read: {error.strerror or error}; "
            "check that it is still there and that you may open it."
        ) from error
