"""The detections of one chunk of frames, as a file in the run folder."""

import zipfile
import zlib
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bubblevision.common import files
from bubblevision.common.outlines import Outlines, of_ellipses
from bubblevision.common.vocabulary import IN_BACKGROUND, WINDOW, Floats

DETECTIONS = Path(files.HIDDEN, "detections")

Chunk = dict[str, NDArray[Any]]
"""`rows` and `outlines` hold the bubbles of all frames in turn; the rest has an entry per frame."""
_PER_BUBBLE = ("rows", "outlines")

# The arrays that the chunks of earlier releases lack, with the entry that stands for unknown.
_ADDED_LATER = {
    "noise": b"",
    "checksum": 0,
    "unexplained_map": b"",
    "gas_map": b"",
    "rejections": "",
    "fault": "",
}

REASON_CODES = {"b": IN_BACKGROUND, "w": WINDOW}
"""`rejections` has a letter for each row of a frame, or is empty if all may be bubbles."""


class Seen(NamedTuple):
    """What one picture showed. Each field but the first and last is an entry of the chunk."""

    rows: Floats
    cover: float
    unexplained: float
    gas_map: bytes = b""  # both as packed by `detection.UnexplainedGas`
    unexplained_map: bytes = b""
    rejections: str = ""
    fault: str = ""
    noise: bytes = b""  # a `timing.noise_sample`
    outlines: Outlines | None = None  # of each row

    def each_outline(self) -> Outlines:
        return of_ellipses(len(self.rows)) if self.outlines is None else self.outlines

    def entries(self) -> dict[str, float | bytes | str]:
        return {name: getattr(self, name) for name in self._fields[1:-1]}


def write_chunk(folder: Path, key: str, chunk: Chunk) -> None:
    # Laid end to end, outlines of any length need no pickling.
    joined = {
        "outlines": np.frombuffer(b"".join(chunk["outlines"]), np.uint8),
        "outline_bytes": np.fromiter(map(len, chunk["outlines"]), np.uint16),
    }
    with files.atomic(folder / DETECTIONS / f"{key}.npz") as path:
        np.savez(path, **chunk | joined)  # type: ignore[arg-type]


def read_chunk(folder: Path, key: str) -> Chunk | None:
    """None for a chunk that is missing or fails its checksum."""
    try:
        with (folder / DETECTIONS / f"{key}.npz").open("rb") as file:
            chunk = dict(np.load(file, allow_pickle=False))
        frames = len(chunk["count"])
        if "impostors" in chunk:  # its name in earlier releases
            chunk["rejections"] = chunk.pop("impostors")
        chunk["outlines"] = _outlines(chunk)
    # NumPy parses the header of a large array before the checksum is reached.
    except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile, TokenError):
        return None
    return {name: np.full(frames, unknown) for name, unknown in _ADDED_LATER.items()} | chunk


def _outlines(stored: Chunk) -> Outlines:
    if "outlines" not in stored:
        return of_ellipses(len(stored["rows"]))
    joined, ends = stored["outlines"].tobytes(), stored.pop("outline_bytes").cumsum().tolist()
    return np.fromiter((joined[a:b] for a, b in pairwise([0, *ends])), object, len(ends))


def spliced(frames: Sequence[tuple[Chunk, int]]) -> Chunk:
    """A chunk of single frames of other chunks, each given with its place there."""
    parts = []
    for chunk, place in frames:
        first = int(chunk["count"][:place].sum())
        part = {name: values[place : place + 1] for name, values in chunk.items()}
        own = slice(first, first + chunk["count"][place])
        parts.append(part | {name: chunk[name][own] for name in _PER_BUBBLE})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def checksum(path: Path) -> int:
    """Of a photo's whole file. It tells a copy of the photo from one that was retouched."""
    try:
        return zlib.crc32(path.read_bytes())
    except OSError:
        return 0
