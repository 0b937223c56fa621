"""The chain of pages in a TIFF file, followed without parsing them.

That is quick enough to ask of every file in a large folder, and it gives the offsets from which
a worker reads any page directly. tifffile does the decoding.
"""

import re
import struct
from pathlib import Path
from typing import BinaryIO

from bubblevision.pictures.reader import Unreadable, read_exactly, read_fields

_DESCRIPTION_TAG = 270
_DESCRIPTION_START = 512
_ONE_PAGE_STACK = re.compile(rb'^ImageJ=.*\nimages=(?!1\n)|"truncated": true', re.DOTALL)


class _Chain:
    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        mark = read_exactly(file, 0, 4)
        order = "<" if mark.startswith(b"II") else ">"
        big = b"+" in mark
        self.pointer = order + ("Q" if big else "I")
        self.count = order + ("Q" if big else "H")
        self.tag = order + ("HHQQ" if big else "HHII")
        self.first: int = read_fields(file, 8 if big else 4, self.pointer)[0]

    def tag_table(self, page: int) -> tuple[int, int]:
        (count,) = read_fields(self.file, page, self.count)
        return page + struct.calcsize(self.count), count * struct.calcsize(self.tag)

    def after(self, page: int) -> int:
        return int(read_fields(self.file, sum(self.tag_table(page)), self.pointer)[0])

    def description(self, page: int) -> bytes:
        table = read_exactly(self.file, *self.tag_table(page))
        for code, _, length, offset in struct.iter_unpack(self.tag, table):
            if code == _DESCRIPTION_TAG and length > struct.calcsize(self.pointer):
                return read_exactly(self.file, offset, min(length, _DESCRIPTION_START))
        return b""


def page_offsets(path: Path) -> tuple[list[int], bool]:
    """Where each page is described, and whether the chain breaks off."""
    offsets: dict[int, None] = {}
    with path.open("rb") as file:
        chain = _Chain(file)
        page = chain.first
        while page and page not in offsets:
            try:
                following = chain.after(page)
            except Unreadable:
                break
            offsets[page] = None
            page = following
    return list(offsets), page != 0


def may_be_stack(path: Path) -> bool:
    """False for a TIFF that certainly holds no more than one picture."""
    with path.open("rb") as file:
        try:
            chain = _Chain(file)
            if chain.after(chain.first):
                return True
            return _ONE_PAGE_STACK.search(chain.description(chain.first)) is not None
        except Unreadable:
            return False
