"""TIFF pictures and stacks."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.pictures import tiff_metadata
from bubblevision.pictures.clock import Seconds
from bubblevision.pictures.pixels import from_mosaic, to_planes, upright
from bubblevision.pictures.reader import (
    EXPORT_ADVICE,
    DecodedImage,
    Decoder,
    Image,
    Planes,
    Recording,
    Unreadable,
    check_size,
    library_errors,
    read_exactly,
)
from bubblevision.pictures.tiff_pages import page_offsets

_MOST_SAMPLES = 5  # CMYK with alpha
_JPEG_COMPRESSIONS = (6, 7)


class TiffDecoder(Decoder):
    """Entries are offsets of pages or, if `bare`, of pixels laid out like the first page's."""

    handles = ("tiff",)

    def __init__(self, path: Path, *, bare: bool, pixel_size: tuple[float, float] | None) -> None:
        self.path = path
        self.bare = bare
        self.pixel_size = pixel_size
        self.tiff: Any = None

    def decode(self, entry: int, planes: Planes) -> DecodedImage:
        with _tifffile_errors():
            if self.tiff is None:
                self.tiff = _open(self.path)
            if not self.bare:
                page = _page_at(self.tiff, int(entry))
                return _picture(page, _page_pixels(page), self.pixel_size, planes)
            page = self.tiff.pages.first
            data = read_exactly(self.tiff.filehandle, int(entry), page.nbytes)
            stored = np.frombuffer(data, page.dtype.newbyteorder(self.tiff.byteorder))
            return _picture(page, stored.reshape(page.shaped), self.pixel_size, planes)

    def close(self) -> None:
        if self.tiff is not None:
            self.tiff.close()
            self.tiff = None

    __del__ = close


def read_tiff_photo(path: Path, planes: Planes) -> DecodedImage:
    with _tifffile_errors(), _open(path) as tiff:
        page = tiff.pages.first
        if page.is_reduced:  # the preview comes first
            page = next((other for other in tiff.pages[1:3] if not other.is_reduced), page)
        return _picture(page, _page_pixels(page), tiff_metadata.pixel_size(tiff), planes)


def open_tiff(path: Path) -> Recording:
    offsets, broken = page_offsets(path)
    with _tifffile_errors(), _open(path) as tiff:
        first = tiff.pages.first
        _check_page(first)
        tiff_metadata.check_one_axis(tiff)
        offsets, notes = tiff_metadata.one_series(tiff, offsets)
        claimed = 1 if notes else _claimed_frames(tiff)
        # ImageJ describes only the first page of a stack over 4 GB. In smaller ones the other
        # descriptions come last, and are the first thing lost when a copy breaks off.
        bare = len(offsets) == 1 and claimed > 1 and first.is_final
        if bare:
            start = first.dataoffsets[0]
            count = min(claimed, max(tiff.filehandle.size - start, 0) // first.nbytes)
            entries = start + first.nbytes * np.arange(count)
            cut_short = count < claimed
        else:
            offsets = _without_previews(tiff, offsets)
            while offsets and not _is_whole(tiff, offsets[-1]):
                offsets.pop()
                broken = True
            entries = np.array(offsets, np.int64)
            cut_short = broken or len(offsets) < claimed
        decoder = TiffDecoder(path, bare=bare, pixel_size=tiff_metadata.pixel_size(tiff))
        clock = tiff_metadata.stack_clock(tiff, len(entries), _page_times(tiff, offsets))
    return Recording(decoder, entries, [path], clock, cut_short, notes)


@contextmanager
def _tifffile_errors() -> Iterator[None]:
    """tifffile logs damage, which we report in our own words."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(drop)
    try:
        with library_errors():
            yield
    finally:
        logger.removeFilter(drop)


def _open(path: Path) -> Any:
    import tifffile

    # These three flavours make tifffile load every page on opening.
    return tifffile.TiffFile(path, is_lsm=False, is_ndpi=False, is_scanimage=False)


def _page_at(tiff: Any, offset: int) -> Any:
    import tifffile

    tiff.filehandle.seek(offset)
    return tifffile.TiffPage(tiff, index=0)


def _claimed_frames(tiff: Any) -> int:
    if imagej := tiff.imagej_metadata:
        return int(imagej.get("images", 1))
    if shaped := tiff_metadata.shaped_description(tiff):
        return int(math.prod(shaped["shape"]) // tiff.pages.first.size)
    return 1


def _page_times(tiff: Any, offsets: list[int]) -> Seconds | None:
    if tiff_metadata.page_time(tiff.pages.first) is None or len(offsets) < 2:
        return None
    times = [tiff_metadata.page_time(_page_at(tiff, offset)) for offset in offsets]
    return None if None in times else np.array(times)


def _is_whole(tiff: Any, offset: int) -> bool:
    try:
        with library_errors():
            return _has_its_data(_page_at(tiff, offset))
    except Unreadable:
        return False


def _has_its_data(page: Any) -> bool:
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    size = page.parent.filehandle.size
    # tifffile would fill a segment that was never written with zeros.
    return bool(segments) and all(
        start > 0 and length > 0 and start + length <= size for start, length in segments
    )


def _without_previews(tiff: Any, offsets: list[int]) -> list[int]:
    def is_preview(offset: int) -> bool:
        return _is_whole(tiff, offset) and bool(_page_at(tiff, offset).is_reduced)

    # Previews lead, alternate or trail; a stack without them is spared parsing every page.
    if not any(is_preview(offset) for offset in offsets[:2] + offsets[-1:]):
        return offsets
    return [offset for offset in offsets if not is_preview(offset)] or offsets[:1]


def _check_page(page: Any) -> None:
    check_size(page.imagewidth, page.imagelength)
    if page.is_tiled:
        check_size(page.tilewidth, page.tilelength * page.tiledepth)
    if page.samplesperpixel > _MOST_SAMPLES or page.imagedepth != 1:
        raise Unreadable("it holds a volume or many channels in one page; save one frame a page")
    if page.dtype is None:
        raise Unreadable(f"its {page.bitspersample}-bit pixels are not supported; {EXPORT_ADVICE}")


def _page_pixels(page: Any) -> Image:
    _check_page(page)
    if not _has_its_data(page):
        raise Unreadable("the file is cut short or damaged; copy it again")
    pixels: Image = page.asarray(squeeze=False, maxworkers=1)
    return pixels


def _picture(
    page: Any, stored: Image, pixel_size: tuple[float, float] | None, planes: Planes
) -> DecodedImage:
    """tifffile returns samples as stored: colour model and orientation are left to us."""
    separate, _, rows, columns, interleaved = stored.shape
    samples = np.moveaxis(stored[:, 0], 0, -1).reshape(rows, columns, separate * interleaved)
    orientation = int(page.tags.valueof("Orientation", 1))
    if pixel_size and orientation > 4:  # transposed
        pixel_size = pixel_size[1], pixel_size[0]
    bits = int(np.max(page.bitspersample))
    return DecodedImage(upright(_image(page, samples, bits, planes), orientation), bits, pixel_size)


def _image(page: Any, samples: Image, bits: int, planes: Planes) -> Image:
    model = getattr(page.photometric, "name", "unknown")
    if model == "MINISWHITE" and "PhotometricInterpretation" not in page.tags:
        model = "MINISBLACK"  # tifffile's default for the missing tag is not what cameras mean
    first = samples[..., 0]
    if model == "RGB" or (model == "YCBCR" and page.compression in _JPEG_COMPRESSIONS):
        return to_planes(samples, planes)
    if model == "MINISBLACK" and samples.shape[2] >= 3:  # colour from a writer that did not say
        return to_planes(samples, planes)
    if model in ("MINISBLACK", "YCBCR"):
        return to_planes(first)
    if model == "MINISWHITE":
        grey = to_planes(first)
        white = 2**bits - 1 if first.dtype.kind == "u" else 255 if bits == 1 else grey.max()
        inverted: Image = white - grey
        return inverted
    if model == "PALETTE":
        colours = page.colormap.T
        colours = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        return to_planes(colours[first.astype(np.uint16)], planes)
    if model == "SEPARATED" and samples.shape[2] >= 4 and samples.dtype.kind == "u":
        white = 2**bits - 1
        light = (white - samples[..., :3]) * ((white - samples[..., 3:4]) / np.float32(white))
        return to_planes(light.round().astype(samples.dtype), planes)
    if model == "CFA":
        return from_mosaic(to_planes(first), planes)
    raise Unreadable(f"its colour model ({model}) is not supported; save it as grey or RGB")
