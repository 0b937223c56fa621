"""The series that the OME description of a TIFF lists, with their pages and times."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple
from xml.parsers import expat

from bubblevision.pictures.reader import Unreadable

Attributes = dict[str, str]

# Acquisition programs write comments and remarks that are not valid XML.
_INVALID = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&(?!(?:#\w+|amp|lt|gt|quot|apos);)|<(?=[\s\d=])"
)


class OmeSeries(NamedTuple):
    pixels: Attributes
    planes: list[Attributes]
    pages: dict[int, int]  # the first page of each run of pages, and their number (0 for all)


def series_in(tiff: Any) -> list[OmeSeries]:
    """Those with pages in this file: one description may cover the files of a whole experiment."""
    found: list[OmeSeries] = []
    own = None
    for name, attributes in _elements(tiff.ome_metadata or ""):
        if name == "OME":
            own = attributes.get("UUID")
        elif name == "Pixels":
            found.append(OmeSeries(attributes, [], {}))
        elif name == "Plane" and found:
            found[-1].planes.append(attributes)
        elif name == "TiffData" and found and (not own or own in attributes.get("UUID", own)):
            first = int(attributes.get("IFD", 0))
            found[-1].pages[first] = int(attributes.get("PlaneCount", "IFD" in attributes))
    return [series for series in found if series.pages] or found[:1]


@lru_cache(maxsize=1)
def _elements(text: str) -> list[tuple[str, Attributes]]:
    """In their order, up to any damage. The text of a UUID becomes its parent's attribute."""
    elements: list[tuple[str, Attributes]] = []

    def start(name: str, attributes: Attributes) -> None:
        elements.append((name.rpartition(":")[2], attributes))

    def characters(data: str) -> None:
        if [name for name, _ in elements[-2:]] == ["TiffData", "UUID"]:
            elements[-2][1]["UUID"] = elements[-2][1].get("UUID", "") + data

    def refuse(*_: object) -> None:
        # Entities can expand without end, or name other files.
        raise Unreadable("its OME description declares XML entities; save it again from Fiji")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EntityDeclHandler = refuse
    first, *commented = text.split("<!--")
    plain = first + "".join(part.partition("-->")[2] for part in commented)
    with suppress(expat.ExpatError):
        parser.Parse(_INVALID.sub(" ", plain).lstrip(), True)
    return elements
