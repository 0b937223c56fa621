"""The capture rate in the header that a camera's software saves beside a video or image files."""

import re
from pathlib import Path
from typing import NamedTuple

from bubblevision.pictures import phantom, photron
from bubblevision.pictures.clock import is_rate
from bubblevision.pictures.kinds import PHOTRON_HEADER_SUFFIXES
from bubblevision.pictures.reader import Unreadable

HEADER_SUFFIXES = (*PHOTRON_HEADER_SUFFIXES, ".chd", ".xml")
_XML_START = 2**16


class Header(NamedTuple):
    path: Path
    fps: float
    frames: int  # zero where it does not say
    notes: list[str]

    def warnings(self, frames: int) -> list[str]:
        """What to tell the user when the rate is applied to this many frames."""
        if self.frames in (0, frames):
            return self.notes
        mismatch = (
            f"the rate of {self.fps:g} fps comes from {self.path.name}, which lists {self.frames} "
            f"frames where there are {frames}; if frames were skipped on saving, give --fps"
        )
        return [*self.notes, mismatch]


def header_beside(path: Path) -> Header | None:
    """The header with the name of a recording."""
    beside = (photron.companion(path, (suffix,)) for suffix in HEADER_SUFFIXES)
    return next(filter(None, map(_read, filter(None, beside))), None)


def header_of_images(first: Path, last: Path) -> Header | None:
    """The header with the name that numbered images begin with, as in shot.cih and shot0001.tif."""
    for digits in range(1, len(first.stem)):
        stem, number = first.stem[:-digits], first.stem[-digits:]
        if not re.fullmatch(r"[-_ ]*[0-9]+", number):
            break
        if last.stem.startswith(stem) and (header := header_beside(first.with_stem(stem))):
            return header
    return None


def _read(path: Path) -> Header | None:
    """None for a file that is no camera's header, or tells no rate."""
    suffix = path.suffix.lower()
    try:
        if suffix in PHOTRON_HEADER_SUFFIXES:
            header = Header(path, *photron.recorded(path))
        elif suffix == ".chd":
            header = Header(path, *phantom.recorded(path), [])
        else:
            header = _phantom_xml(path)
    except (Unreadable, OSError):
        return None
    return header if is_rate(header.fps) else None


def _phantom_xml(path: Path) -> Header:
    with path.open("rb") as file:
        text = file.read(_XML_START).decode("latin-1")

    def number(*names: str) -> float:
        found = (re.search(rf"<{name}>\s*([0-9]{{1,15}}(\.[0-9]+)?)\s*<", text) for name in names)
        return next((float(match[1]) for match in found if match and "<chd" in text), 0.0)

    return Header(path, number("FrameRateDouble", "FrameRate"), int(number("ImageCount")), [])
