"""LaVision DaVis .im7 files, through LaVision's own library where the user has installed it."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.pictures.pixels import to_planes
from bubblevision.pictures.reader import (
    DecodedImage,
    Decoder,
    Planes,
    Recording,
    Unreadable,
    check_size,
    library_errors,
    read_fields,
)


@dataclass
class Im7Decoder(Decoder):
    """Entries count the frames in the file: one, or a double exposure's two."""

    path: Path

    def decode(self, entry: int, planes: Planes) -> DecodedImage:
        with library_errors():
            image = to_planes(np.array(_frames(self.path)[entry].images[0]), planes)
        return DecodedImage(image, 8 * image.itemsize)


def open_im7(path: Path) -> Recording:
    with library_errors():
        return Recording(Im7Decoder(path), range(len(_frames(path))), [path])


def _frames(path: Path) -> Any:
    try:
        lvpyio = importlib.import_module("lvpyio")
    except ImportError:
        raise Unreadable(
            "it is a LaVision DaVis file; export it from DaVis as 16-bit TIFF, or install "
            "LaVision's proprietary reader with pip install lvpyio"
        ) from None
    if path.suffix.lower() == ".im7":
        with path.open("rb") as file:
            check_size(*read_fields(file, 8, "<ii"))
    return lvpyio.read_buffer(str(path)).frames
