"""Headers that claim absurd sizes are refused before anything is allocated."""

import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from bubblevision.pictures import open_frames

SIDE = 60_000  # 3.6 GB a frame, and within what JPEG can say

UNDER_A_CAP = """
import resource, sys
import av, PIL.Image, tifffile
from bubblevision.common.errors import InputError
from bubblevision.pictures import open_frames

with open("/proc/self/statm", encoding="ascii") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
for path in sys.argv[1:]:
    try:
        frames = open_frames(path)
        print(frames[0].shape, len(frames), frames.cut_short)
    except InputError as error:
        print(error)
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")


def under_a_cap(paths):
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return dict(zip(paths, done.stdout.splitlines(), strict=True))


def test_huge_frames(camera, tmp_path):
    frames = camera.footage()
    jpeg, png, bmp, tiff, stack = (
        tmp_path / n for n in ("a.jpg", "a.png", "a.bmp", "a.tif", "b.tif")
    )
    for path in (jpeg, png, bmp):
        Image.fromarray(frames[0]).save(path)
    camera.patch(jpeg, jpeg.read_bytes().index(b"\xff\xc0") + 5, ">HH", SIDE, SIDE)
    camera.patch(png, 16, ">II", SIDE, SIDE)
    camera.patch(png, 29, ">I", zlib.crc32(png.read_bytes()[12:29]))
    camera.patch(bmp, 18, "<ii", SIDE, SIDE)
    for path, pixels in [(tiff, frames[0]), (stack, frames)]:
        tifffile.imwrite(path, pixels, compression="zlib")
        with tifffile.TiffFile(path, mode="r+b") as file:
            for tag in ("ImageWidth", "ImageLength"):
                file.pages.first.tags[tag].overwrite(SIDE)
    cine = camera.patch(camera.write_cine(tmp_path / "a.cine", frames), 48, "<ii", SIDE, SIDE)
    seq = camera.patch(camera.write_seq(tmp_path / "a.seq", frames), 548, "<II", SIDE, SIDE)
    mraw = camera.write_mraw(tmp_path / "a.mraw", frames)
    header = mraw.with_suffix(".cih")
    header.write_bytes(header.read_bytes().replace(b"Width : 20", b"Width : 2000000000"))
    avi = camera.write_palette_avi(tmp_path / "a.avi", frames)
    size = avi.read_bytes().index(struct.pack("<Iii", 40, 20, 12)) + 4
    camera.patch(avi, size, "<ii", SIDE, SIDE)

    for path, said in under_a_cap([jpeg, png, bmp, tiff, stack, cine, seq, mraw, avi]).items():
        assert f"{path.name} cannot be read" in said
        assert "250 megapixels" in said


def test_huge_frame_counts(camera, tmp_path):
    frames = camera.footage()
    cine = camera.patch(camera.write_cine(tmp_path / "a.cine", frames), 20, "<I", 2**32 - 1)
    seq = camera.patch(camera.write_seq(tmp_path / "a.seq", frames), 572, "<I", 2**32 - 1)
    mraw = camera.write_mraw(tmp_path / "a.mraw", frames)
    header = mraw.with_suffix(".cih")
    header.write_bytes(header.read_bytes().replace(b"Frame : 5", b"Frame : 5000000000000"))
    stack = tmp_path / "a.tif"
    description = "ImageJ=1.54\nimages=5000000000000\n"
    tifffile.imwrite(stack, frames[0], description=description, metadata=None)
    stack.write_bytes(stack.read_bytes() + frames[1:].tobytes())
    for said in under_a_cap([cine, seq, mraw, stack]).values():
        assert said.startswith("(12, 20) 5 a.")
        assert "cut short" in said


def test_an_imagej_stack_over_4_gb_is_read_a_frame_at_a_time(tmp_path):
    path = tmp_path / "a.tif"  # a sparse file, which takes no room on the disk
    options = {"imagej": True, "truncate": True, "metadata": {"axes": "TYX"}}
    start, _ = tifffile.imwrite(
        path, shape=(4200, 1024, 1024), dtype=np.uint8, returnoffset=True, **options
    )
    with path.open("r+b") as file:
        file.seek(start + 4200 * 2**20 - 1)
        file.write(b"\7")
    assert under_a_cap([path])[path] == "(1024, 1024) 4200 None"
    with open_frames(path) as frames:
        assert frames[4199][-1, -1] == 7
    path.unlink()
