"""A lazy sequence of frames, whatever they are stored in."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, get_args, overload

from bubblevision.common.errors import InputError
from bubblevision.pictures.clock import Origin, Seconds
from bubblevision.pictures.pixels import rotated
from bubblevision.pictures.reader import (
    Box,
    Channel,
    DecodedImage,
    Image,
    Planes,
    Recording,
    naming,
)


class Frame(NamedTuple):
    """One frame with its place in the input. It has either an `image` or an `error`."""

    number: int
    source: str
    time: float | None
    image: Image | None
    error: str | None = None
    pixel_size: tuple[float, float] | None = None
    lit: Box | None = None


class Frames:
    """Photos or a recording, read on demand as upright 2-D grey arrays in the file's counts.

    `frames[i]` is an array of uint8, uint16 or float32, which may be read-only.
    `frames[a:b:c]` is a lazy view that keeps the frames' numbers and times. It pickles with only
    its own part of the index, so it is what a worker should be sent.

    Attributes:
        numbers: Each frame's number in the whole recording or list of photos, from 0.
        fps: Rate of the stored frames, or None. A stride does not change it: use `times`.
        fps_origin: "given", "timestamps", "header", "tag" or "playback".
        times: Seconds since frame 0, with any gaps, or None without a rate.
        is_footage: Whether the frames follow each other in time.
        channel: The colour channel that is read, or None for the usual grey.
        rotation: The degrees by which the frames are turned clockwise.
        notes: Sentences that the user should see.
        cut_short: If the file breaks off, a sentence naming the first frame that is lost.
    """

    def __init__(self, recording: Recording, root: Path, name: str | None) -> None:
        """`name` is the recording's path from `root`; photos have none, as each has its own."""
        self._decoder = recording.decoder
        self._entries = recording.entries
        self._files = recording.files
        self._root = root
        self._name = name
        self._lock = threading.Lock()  # decoders keep a position, and views share them
        clock = recording.clock
        self.whole_length = len(recording.entries)
        self.numbers = range(self.whole_length)
        self.fps: float | None = clock.fps if clock else None
        self.fps_origin: Origin | None = clock.origin if clock else None
        self.times: Seconds | None = clock.times if clock else None
        self.is_footage = name is not None or clock is not None
        self.channel: Channel | None = None
        self.rotation = 0
        # The paths and the given rate with which a run can open all these frames again.
        self.opened_as: tuple[list[Path], float | None] | None = None
        self.notes = list(recording.notes)
        self.cut_short: str | None = None
        if recording.cut_short:
            self.cut_short = (
                f"{name} is cut short: frame {len(self)} and any after it are lost, and the "
                f"{len(self)} before it are read; copy the file again to get them all."
            )
            self.notes.append(self.cut_short)

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Image: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Image | Self:
        if not isinstance(index, slice):
            return self._picture(index, self.channel).image
        view = self._view()
        view._entries = self._entries[index]
        view.numbers = self.numbers[index]
        view.times = None if self.times is None else self.times[index]
        return view

    def __iter__(self) -> Iterator[Image]:
        return (self[index] for index in range(len(self)))

    def in_channel(self, channel: Channel | None) -> Self:
        """A lazy view of one colour channel. Grey pictures are the same in every channel."""
        if channel is not None and channel not in get_args(Channel):
            raise InputError(f"There is no channel {channel!r}; choose luma, red, green or blue.")
        view = self._view()
        view.channel = channel
        return view

    def turned(self, degrees: int) -> Self:
        """A lazy view, turned clockwise. Its `shape`, `pixel_size` and `lit` turn with it."""
        if degrees % 90:
            raise InputError(f"Frames cannot be turned by {degrees} degrees; give 90, 180 or 270.")
        view = self._view()
        view.rotation = (self.rotation + degrees) % 360
        if degrees % 360:
            for cached in "_first", "pixel_size":
                vars(view).pop(cached, None)
        return view

    def in_colour(self, index: int) -> Image:
        """A frame as (rows, columns, RGB), or as a 2-D array where the file holds only grey."""
        return self._picture(index, "rgb").image

    def read(self, start: int = 0, stop: int | None = None, step: int = 1) -> Iterator[Frame]:
        """The frames with their numbers and times; one that is unreadable carries its error."""
        for index in range(len(self))[start:stop:step]:
            time = None if self.times is None else float(self.times[index])
            place = self.numbers[index], self.source(index), time
            try:
                picture = self._picture(index, self.channel)
            except InputError as error:
                yield Frame(*place, image=None, error=str(error))
            else:
                yield Frame(*place, picture.image, pixel_size=picture.pixel_size, lit=picture.lit)

    def source(self, index: int) -> str:
        """The file of a frame, relative to the input and with forward slashes."""
        return self._name or str(self._entries[index])

    def path(self, index: int) -> Path:
        return self._root / self.source(index)

    @property
    def has_files(self) -> bool:
        """False for arrays, whose sources are only names."""
        return self._decoder.has_files

    @property
    def files(self) -> list[Path]:
        """Every file that the frames are read from."""
        if not self.has_files:
            return []
        return list(self._files) or [self._root / name for name in self._entries]

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of the first readable frame. Photos may differ from each other."""
        return self._first[0]

    @property
    def bits(self) -> int:
        """Bits per sample of the first readable frame."""
        return self._first[1]

    @property
    def lit(self) -> Box | None:
        """X, Y, width and height of the first readable frame within a sensor's masked margins."""
        return self._first[3]

    @cached_property
    def pixel_size(self) -> tuple[float, float] | None:
        """Metres per pixel in x and y, from the calibration that ImageJ or OME left in a TIFF.

        Of photos, the first, middle and last must agree; `read` gives the value of each.
        """
        size = None
        with suppress(InputError):
            size = self._first[2]
        if size is None or self._name is not None:
            return size
        others = self.read(len(self) // 2, None, max((len(self) - 1) // 2, 1))
        for frame in others:
            if frame.image is not None and not _same_size(frame.pixel_size, size):
                self.notes.append(
                    f"{frame.source} is not calibrated like the first photo, so the files' "
                    "calibration is not used; give --scale, or analyse them separately."
                )
                return None
        return size

    def take_over(self, earlier: "Frames") -> None:
        """Go on with the open decoder of an earlier view of the same, unchanged recording.

        A worker's next chunk of a video then need not be decoded from the last key frame.
        """
        if self._files and self._files == earlier._files:
            self._decoder, self._lock = earlier._decoder, earlier._lock

    def close(self) -> None:
        """Release open files. Reading again reopens them."""
        with self._lock:
            self._decoder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = vars(self) | {"_decoder": self._decoder.for_worker(self._entries)}
        del state["_lock"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        rate = f" at {self.fps:g} fps" if self.fps else ""
        return f"<Frames: {len(self)} from {self._name or self._root}{rate}>"

    @cached_property
    def _first(self) -> tuple[tuple[int, int], int, tuple[float, float] | None, Box | None]:
        first_error = None
        for index in range(len(self)):
            try:
                image, bits, pixel_size, lit = self._picture(index, self.channel)
            except InputError as error:
                first_error = first_error or error
            else:
                return (image.shape[0], image.shape[1]), bits, pixel_size, lit
        raise first_error or InputError("The frame range holds no frames; widen it.")

    def _view(self) -> Self:
        view = object.__new__(type(self))  # a copy would go through `__getstate__`
        vars(view).update(vars(self))
        return view

    def _picture(self, index: int, planes: Planes) -> DecodedImage:
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no frame {index} among {len(self)}")
        subject = self.source(index)
        if not self.has_files:
            subject = f"Picture {self.numbers[index]} of the stack"
        elif self._name is not None:
            subject = f"Frame {self.numbers[index]} of {subject}"
        with self._lock, naming(subject):
            picture = self._decoder.decode(self._entries[index], planes)
        return rotated(picture, self.rotation) if self.rotation else picture


def _same_size(one: tuple[float, float] | None, other: tuple[float, float]) -> bool:
    return one is not None and all(
        math.isclose(a, b, rel_tol=1e-4) for a, b in zip(one, other, strict=True)
    )
