"""Photron .mraw recordings, described by a .cih or .cihx header beside them."""

import re
from pathlib import Path

import numpy as np

from bubblevision.pictures.clock import steady_clock
from bubblevision.pictures.kinds import PHOTRON_HEADER_SUFFIXES
from bubblevision.pictures.reader import Recording, Unreadable
from bubblevision.pictures.uncompressed import Colour, Layout, UncompressedDecoder

_EXPORT = "save it again from Photron FASTCAM Viewer as MRAW or TIFF"
_LONGEST_HEADER = 4 * 2**20
# Each field's name in a .cih, and its place in the XML of a .cihx.
_FIELDS = {
    "Image Width": "imageDataInfo/resolution/width",
    "Image Height": "imageDataInfo/resolution/height",
    "Color Type": "imageDataInfo/colorInfo/type",
    "Color Bit": "imageDataInfo/colorInfo/bit",
    "Total Frame": "frameInfo/totalFrame",
    "Save Step": "frameInfo/skipFrame",
    "Record Rate(fps)": "recordInfo/recordRate",
    "File Format": "imageFileInfo/fileFormat",
    "Camera Type": "deviceInfo/deviceName",
}


def companion(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    """The file of the same name with one of these extensions, in either case."""
    spellings = (case for suffix in suffixes for case in (suffix, suffix.upper()))
    return next((other for other in map(path.with_suffix, spellings) if other.is_file()), None)


def describes_images(header: Path) -> bool:
    """Whether the header belongs to numbered images or a video, not to an .mraw."""
    return _read_header(header).get("File Format", "mraw").lower() != "mraw"


def recorded(header: Path) -> tuple[float, int, list[str]]:
    """The rate and the number of frames that a header gives, and any doubt about the rate."""
    fields = _read_header(header)
    rate, notes = _number(fields, "Record Rate(fps)"), []
    if (step := _number(fields, "Save Step")) > 1:
        notes.append(
            f"its header gives {rate:g} fps but also a save step of {step:g}; if only one frame "
            f"in {step:g} was saved, give --fps {rate / step:g}"
        )
    total = fields.get("Total Frame", "")
    return rate, int(total) if re.fullmatch(r"[0-9]{1,18}", total) else 0, notes


def open_mraw(path: Path) -> Recording:
    """Open a recording by either of its two files."""
    is_data = path.suffix.lower() == ".mraw"
    header = companion(path, PHOTRON_HEADER_SUFFIXES) if is_data else path
    data = path if is_data else companion(path, (".mraw",))
    if header is None:
        raise Unreadable(f"its header is missing; put {path.stem}.cihx or .cih beside it")
    if data is None:
        raise Unreadable(f"its frames are missing; put {path.stem}.mraw beside it")

    fields = _read_header(header)
    layout = _layout(fields)
    claimed = _integer(fields, "Total Frame")
    held = data.stat().st_size // layout.frame_bytes
    count = min(claimed, held)
    rate, _, notes = recorded(header)
    if held > claimed:
        notes.append(
            f"the file has room for {held} frames but its header lists {claimed}; "
            "check that the two belong together"
        )
    return Recording(
        UncompressedDecoder(data, layout, layout.stored_bits),
        np.arange(count) * layout.frame_bytes,
        [data, header],
        steady_clock(count, rate, "header"),
        cut_short=count < claimed,
        notes=notes,
    )


def _layout(fields: dict[str, str]) -> Layout:
    depth = _integer(fields, "Color Bit")
    kind = fields.get("Color Type", "mono").lower()
    colour: Colour = "grey"
    if depth in (24, 36, 48):
        colour, depth = "rgb", depth // 3
    elif depth not in (8, 12, 16):
        raise Unreadable(f"it is a {depth}-bit MRAW file; {_EXPORT} with 8, 12 or 16 bits")
    # Monochrome cameras write "Raw" too; they have -M in their model name.
    elif kind != "mono" and not re.search(r"-M\d?\b", fields.get("Camera Type", "")):
        colour = "mosaic"
    return Layout(_integer(fields, "Image Width"), _integer(fields, "Image Height"), depth, colour)


def _read_header(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        # The fields that matter are ASCII; comments come in the code page of the camera's PC.
        text = file.read(_LONGEST_HEADER).decode("latin-1")
    if "<cih>" in text:
        found = {name: _element(text, place) for name, place in _FIELDS.items()}
        return {name: value for name, value in found.items() if value}
    lines = (line.partition(":") for line in reversed(text.splitlines()))
    return {name.strip(): value.strip() for name, _, value in lines}


def _element(text: str, place: str) -> str:
    """A .cihx is XML amid binary data, and its comments need not be valid XML."""
    for name in place.split("/"):
        text = text.partition(f"<{name}>")[2].partition(f"</{name}>")[0]
    return text.strip()


def _integer(fields: dict[str, str], name: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", fields.get(name, "")):
        raise Unreadable(f'its header gives no valid "{name}"; {_EXPORT}')
    return int(fields[name])


def _number(fields: dict[str, str], name: str) -> float:
    try:
        return float(fields.get(name, "0").replace(",", "."))
    except ValueError:
        return 0.0
