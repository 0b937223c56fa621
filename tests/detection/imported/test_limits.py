"""Small files that would unpack to more than fits in memory are refused by their headers."""

import json
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import tifffile

from bubblevision import InputError
from bubblevision.detection.imported import limits
from tests.detection.imported import writers as w


def tiff(folder, shape=(9000, 9000)):
    tile = zlib.compress(bytes(4 * 1024**2))
    count = int(np.prod(shape[:-2])) * (-(-shape[-1] // 1024)) ** 2
    path = folder / "a.tif"
    options = {"shape": shape, "dtype": "i4", "tile": (1024, 1024), "compression": "zlib"}
    tifffile.imwrite(path, iter([tile] * count), **options)
    return path


def png(folder, side):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    (folder / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", b""))
    return folder


def zipped(folder, name, member):
    """Its directory claims a gigabyte."""
    with zipfile.ZipFile(folder / name, "w") as archive:
        archive.writestr(member, b"Iout")
        archive.getinfo(member).file_size = 10**9
    return folder / name


def sparse(folder, name, start=b""):
    with (folder / name).open("wb") as file:
        file.write(start)
        file.truncate(limits.FILE_BYTES + 1)
    return folder / name


def text(folder, name, content):
    (folder / name).write_text(content)
    return folder / name


def array(folder):
    np.lib.format.open_memmap(folder / "a.npy", "w+", "u1", (9000, 9000))
    return folder


HUGE_RUNS = [{"segmentation": {"size": [15000, 15000], "counts": [0, 15000**2]}}]
PAST_A_LIMIT = {
    "TIFF": tiff,
    "PNG": lambda folder: png(folder, 9000),
    "PNG that Pillow refuses": lambda folder: png(folder, 60_000),
    "npy": array,
    "npz": lambda folder: zipped(folder, "a.npz", "masks.npy"),
    "ROIs": lambda folder: zipped(folder, "a.zip", "a.roi"),
    "long JSON": lambda folder: sparse(folder, "a.json"),
    "JSON of empty lists": lambda folder: text(folder, "a.json", "[" + "[]," * 4_100_000 + "[]]"),
    "runs": lambda folder: text(folder, "a.json", json.dumps(HUGE_RUNS)),
    "YOLO": lambda folder: text(folder, "a.txt", "0 .5 .5 .1 .1\n" * 100_001),
    "specks": lambda folder: np.indices((700, 700)).prod(axis=0) % 2 > 0,
    "a heap": lambda folder: w.coco(folder, [{"bbox": [9, 9, 20, 20]}] * 800),
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_in_little_memory(kit, tmp_path, kind):
    given = PAST_A_LIMIT[kind](tmp_path)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="the limit"):
            kit.read(given, kit.photos("a.png"))
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()
