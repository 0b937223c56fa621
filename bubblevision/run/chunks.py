"""The detections of one chunk of frames, as a file in the run folder."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision import files

DETECTIONS = Path(files.HIDDEN, "detections")

Chunk = dict[str, NDArray[Any]]
"""`rows` holds the detections of all frames in turn; the other arrays have an entry per frame."""


def write_chunk(folder: Path, key: str, chunk: Chunk) -> None:
    with files.atomic(folder / DETECTIONS / f"{key}.npz") as path:
        np.savez(path, **chunk)  # type: ignore[arg-type]


def read_chunk(folder: Path, key: str) -> Chunk | None:
    """None for a chunk that is missing or fails its checksum."""
    try:
        with (folder / DETECTIONS / f"{key}.npz").open("rb") as file:
            return dict(np.load(file, allow_pickle=False))
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
