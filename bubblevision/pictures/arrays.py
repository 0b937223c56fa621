"""Pictures that Python holds, or makes on demand: arrays, lists, and lazy stacks as of pims."""

import os
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.pictures.axes import channels_are_first, frames_are_last
from bubblevision.pictures.clock import Clock, is_rate, steady_clock
from bubblevision.pictures.pixels import to_planes
from bubblevision.pictures.reader import (
    DecodedImage,
    Decoder,
    Entries,
    Image,
    Planes,
    Recording,
    Unreadable,
    check_size,
)
from bubblevision.pictures.sequence import Frames

_MOST_CHANNELS = 4
_PATH = (str, bytes, os.PathLike)


class Stack(Protocol):
    """Anything with a length whose items NumPy can read as pictures."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Any: ...


class ArrayDecoder(Decoder):
    """Entries are places in the stack."""

    has_files = False

    def __init__(self, stack: Stack) -> None:
        self.stack = stack

    def decode(self, entry: int, planes: Planes) -> DecodedImage:
        image = to_planes(self.pixels(entry), planes)
        return DecodedImage(np.ascontiguousarray(image), 8 * image.itemsize)

    def pixels(self, entry: int) -> Image:
        try:
            pixels = np.asarray(item := self.stack[entry])
        except MemoryError:
            raise
        except Exception as error:  # the stack is the user's own code, or any library's
            raise Unreadable(f"it raised {error!r}") from error
        if isinstance(item, Unreadable):
            raise item
        if pixels.ndim == 3 and len(pixels) <= _MOST_CHANNELS < min(pixels.shape[1:]):
            pixels = np.moveaxis(pixels, 0, -1)
        if not _is_picture(pixels.shape):
            raise Unreadable(
                f"an array of shape {pixels.shape} is no picture; give each as (rows, columns) or "
                "(rows, columns, channels)"
            )
        check_size(pixels.shape[1], pixels.shape[0])
        return pixels

    def for_worker(self, entries: Entries) -> Decoder:
        """A worker cannot reach the stack, so it is sent its own pictures and no others."""
        read: dict[int, Image | Unreadable] = {}
        for entry in entries:
            try:
                read[entry] = self.pixels(entry).copy()  # a reader may reuse its buffer
            except Unreadable as error:
                read[entry] = error
        return ArrayDecoder(read)


def paths_from(items: Iterator[Any]) -> list[Any]:
    """An iterator can give paths. Its pictures would all have to be held at once."""
    first = list(islice(items, 1))
    if first and not isinstance(first[0], _PATH):
        raise InputError(
            "A run reads its pictures in any order, which a generator does not allow; give a list, "
            "or an object with len() and items."
        )
    return [*first, *items]


def as_stack(given: Any, *, footage: bool = False) -> Stack | None:
    """The pictures that a caller gave, or None if they gave paths. No lazy frame is read."""
    if isinstance(given, Frames):
        return given
    if hasattr(given, "__array_interface__"):  # NumPy's arrays, and Pillow's pictures
        given = np.asanyarray(given)
    indexed = hasattr(given, "__len__") and hasattr(given, "__getitem__")
    if not indexed or isinstance(given, (*_PATH, Mapping)):
        return None
    shape = tuple(getattr(given, "shape", ()))
    if isinstance(given, np.ndarray) and not shape:
        return None
    listed = isinstance(given, list | tuple | deque) or len(shape) == 1
    if listed and all(isinstance(item, _PATH) for item in islice(given, 1)):
        return None
    in_memory = isinstance(given, np.ndarray) or min(shape, default=9) <= _MOST_CHANNELS
    if len(shape) > 2 and in_memory and hasattr(given, "__array__"):
        if frames_are_last(given):
            raise InputError(
                f"The array of shape {shape} seems to have its frames on the last axis; give "
                "np.moveaxis(array, -1, 0). If its axes are right, give a list of its pictures."
            )
        if not footage and channels_are_first(given):
            return [np.moveaxis(np.asarray(given), 0, -1)]
    stack: Stack = [given] if _is_picture(shape) else given
    return stack


def open_stack(stack: Stack, fps: float | None) -> Frames:
    """Separate photos, named by their place from 0; with a rate, a recording named "frames"."""
    if not len(stack):
        raise InputError("The stack holds no picture; give at least one.")
    clock = steady_clock(len(stack), fps, "given") if fps else _own_clock(stack)
    notes = list(clock.notes) if clock else []
    recording = Recording(ArrayDecoder(stack), range(len(stack)), [], clock, notes=notes)
    return Frames(recording, Path(), "frames" if clock else None)


def _own_clock(stack: Any) -> Clock | None:
    """The `frame_rate` of a pims reader. A slice of one still tells the whole recording's."""
    try:
        rate, numbers = float(stack.frame_rate), np.arange(len(stack))
        while (parent := _parent(stack)) is not None:
            if hasattr(type(stack), "indices"):
                numbers = np.fromiter(stack.indices, int)[numbers]
            stack = parent
    except Exception:  # the stack is any library's, and may fail to find its rate in any way
        return None
    steps = np.diff(numbers)
    if not (is_rate(rate) and len(steps) and steps.min() > 0):
        return None
    fps = rate / int(steps.min())
    note = (
        f"The frames are taken to follow each other at {fps:g} fps, from the stack's frame_rate. "
        "A video may tell only its playback rate. If it was captured at another, give fps."
    )
    return Clock(fps, "header", (numbers - numbers[0]) / rate, (note,))


def _parent(stack: Any) -> Any:
    """What a slice or a pipeline of pims was made from."""
    own = getattr(stack, "__dict__", {})
    return own.get("_ancestor", own.get("_ancestors", [None])[0])


def _is_picture(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 or (len(shape) == 3 and shape[2] <= _MOST_CHANNELS)
