"""The detections of one chunk of frames, as a file in the run folder."""

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bubblevision.common import files
from bubblevision.common.outlines import Outlines
from bubblevision.common.vocabulary import IN_BACKGROUND, WINDOW, Floats

DETECTIONS = Path(files.HIDDEN, "detections")

Chunk = dict[str, NDArray[Any]]
"""`rows` holds the detections of all frames in turn; the other arrays have an entry per frame."""

# The arrays that the chunks of earlier releases lack, with the entry that stands for unknown.
_ADDED_LATER = {"checksum": 0, "unexplained_map": b"", "gas_map": b"", "impostors": "", "fault": ""}

REASON_CODES = {"b": IN_BACKGROUND, "w": WINDOW}
"""`impostors` has a letter for each row of a frame, or is empty if all may be bubbles."""


class Seen(NamedTuple):
    """What one picture showed. Each field but the first and last is an entry of the chunk."""

    rows: Floats
    cover: float
    unexplained: float
    gas_map: bytes = b""  # both as packed by `detection.UnexplainedGas`
    unexplained_map: bytes = b""
    impostors: str = ""
    fault: str = ""
    outlines: Outlines | None = None  # of each row

    def entries(self) -> dict[str, float | bytes | str]:
        return {name: getattr(self, name) for name in self._fields[1:-1]}


def write_chunk(folder: Path, key: str, chunk: Chunk) -> None:
    with files.atomic(folder / DETECTIONS / f"{key}.npz") as path:
        np.savez(path, **chunk)  # type: ignore[arg-type]


def read_chunk(folder: Path, key: str) -> Chunk | None:
    """None for a chunk that is missing or fails its checksum."""
    try:
        with (folder / DETECTIONS / f"{key}.npz").open("rb") as file:
            chunk = dict(np.load(file, allow_pickle=False))
        frames = len(chunk["count"])
    except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
        return None
    return {name: np.full(frames, unknown) for name, unknown in _ADDED_LATER.items()} | chunk


def spliced(frames: Sequence[tuple[Chunk, int]]) -> Chunk:
    """A chunk of single frames of other chunks, each given with its place there."""
    parts = []
    for chunk, place in frames:
        first = int(chunk["count"][:place].sum())
        part = {name: values[place : place + 1] for name, values in chunk.items()}
        parts.append(part | {"rows": chunk["rows"][first : first + chunk["count"][place]]})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def checksum(path: Path) -> int:
    """Of a photo's whole file. It tells a copy of the photo from one that was retouched."""
    try:
        return zlib.crc32(path.read_bytes())
    except OSError:
        return 0
