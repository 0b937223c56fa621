"""The series that the OME description of a TIFF lists, with their pages and times.

The text is searched, not parsed: acquisition programs write comments that are not valid XML.
"""

import re
from typing import Any, NamedTuple

Attributes = dict[str, str]


class Series(NamedTuple):
    pixels: Attributes
    planes: list[Attributes]
    pages: dict[int, int]  # the first page of each run of pages, and their number (0 for all)


def series_in(tiff: Any) -> list[Series]:
    """Those with pages in this file: one description may cover the files of a whole experiment."""
    text = tiff.ome_metadata or ""
    own = next(iter(_elements("OME", text)), {}).get("UUID")
    found = []
    for part in re.split(r"(?=<(?:\w+:)?Pixels\s)", text)[1:]:
        runs = re.split(r"(?=<(?:\w+:)?TiffData[\s/>])", part)[1:]
        here = [run for run in runs if not own or "UUID" not in run or own in run]
        pages = dict(_pages(_elements("TiffData", run)[0]) for run in here)
        found.append(Series(_elements("Pixels", part)[0], _elements("Plane", part), pages))
    return [series for series in found if series.pages] or found[:1]


def _pages(run: Attributes) -> tuple[int, int]:
    first, count = run.get("IFD", "0"), run.get("PlaneCount", "1" if "IFD" in run else "0")
    return int(first), int(count)


def _elements(name: str, text: str) -> list[Attributes]:
    tags = re.findall(rf"<(?:\w+:)?{name}(?![\w:])[^>]*", text)
    return [dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in tags]
