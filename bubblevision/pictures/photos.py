"""Single pictures, one to a file."""

import importlib
import warnings
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from bubblevision.pictures.kinds import PHOTO_SUFFIXES, FileKind, kind_of, why_unknown
from bubblevision.pictures.pixels import from_mosaic, to_planes, upright
from bubblevision.pictures.reader import (
    Box,
    DecodedImage,
    Decoder,
    Image,
    Planes,
    Unreadable,
    check_size,
    library_errors,
)
from bubblevision.pictures.tiff import open_tiff, read_tiff_photo
from bubblevision.pictures.tiff_pages import may_be_stack

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

_PILLOW_PLUGINS = {
    FileKind.JPEG: "Jpeg",
    FileKind.PNG: "Png",
    FileKind.BMP: "Bmp",
    FileKind.GIF: "Gif",
    FileKind.WEBP: "WebP",
    FileKind.NETPBM: "Ppm",
}
_EXIF_ORIENTATION = 0x0112
_PNG_DEPTH_OFFSET = 24
_LIBRAW_FLIP_TO_EXIF = {1: 2, 2: 4, 3: 3, 4: 5, 5: 8, 6: 6, 7: 7}


class PhotoDecoder(Decoder):
    """Entries are file names relative to `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def decode(self, entry: str, planes: Planes) -> DecodedImage:
        path = self.root / entry
        kind = kind_of(path)
        with library_errors():
            if kind in _PILLOW_PLUGINS:
                return _read_common(path, kind, planes)
            if kind is FileKind.TIFF and not _is_misnamed_stack(path):
                return read_tiff_photo(path, planes)
            if kind is FileKind.HEIC:
                return _read_heic(path, planes)
            if kind is FileKind.CAMERA_RAW:
                return _read_camera_raw(path, planes)
        if kind is FileKind.UNKNOWN:
            raise Unreadable(why_unknown(path))
        raise Unreadable("it is a recording under a photo's name; give it its proper extension")


def _is_misnamed_stack(path: Path) -> bool:
    """Files with a photo's extension are not looked into when a folder is listed."""
    unchecked = path.suffix.lower() in PHOTO_SUFFIXES
    return unchecked and may_be_stack(path) and len(open_tiff(path).entries) > 1


def _read_common(path: Path, kind: FileKind, planes: Planes) -> DecodedImage:
    import PIL.Image

    # Image.open would apply Pillow's own pixel limit, which only a global can change.
    name = _PILLOW_PLUGINS[kind]
    plugin = getattr(importlib.import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    with path.open("rb") as file, plugin(file) as photo:
        check_size(*photo.size)
        if getattr(photo, "is_animated", False):
            raise Unreadable("it is an animation; export it as a TIFF stack or as numbered images")
        if kind is FileKind.JPEG and planes in (None, "luma"):
            # A JPEG holds only its luma at full resolution; decoding that alone is also quickest.
            photo.draft("L", None)
        pixels = _png_pixels(path, photo) if kind is FileKind.PNG else _pillow_pixels(photo)
        with warnings.catch_warnings(action="ignore"):  # about makers' odd EXIF fields
            # Not photo.getexif(), which would decode a PNG once more.
            orientation = PIL.Image.Image.getexif(photo).get(_EXIF_ORIENTATION, 1)
    image = upright(to_planes(pixels, planes), orientation)
    return DecodedImage(image, 8 * image.itemsize)


def _png_pixels(path: Path, photo: "ImageFile") -> Image:
    """Pillow would drop the low byte of 16-bit colour, and is slower with 8 bits."""
    data = path.read_bytes()
    depth = data[_PNG_DEPTH_OFFSET]
    if depth < 8 or photo.mode not in ("L", "RGB", "RGBA"):
        return _pillow_pixels(photo)
    import imagecodecs

    pixels: Image = imagecodecs.png_decode(data) if depth == 16 else imagecodecs.spng_decode(data)
    return pixels


def _pillow_pixels(photo: "ImageFile") -> Image:
    if photo.mode in ("P", "PA"):
        return np.asarray(photo.convert("RGBA"))
    if photo.mode == "CMYK":
        return np.asarray(photo.convert("RGB"))
    if photo.mode == "I":  # 16-bit PGM
        return np.asarray(photo).astype(np.uint16)
    return np.asarray(photo)


def _import_extra(module: str, extra: str, requirement: str, what: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Unreadable(
            f'{what} needs the `{extra}` extra; install it with pip install "{requirement}"'
        ) from None


def _read_heic(path: Path, planes: Planes) -> DecodedImage:
    heif = _import_extra("pi_heif", "heic", "pi-heif>=1.0", "HEIC")
    photo = heif.open_heif(path, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_size(*photo.size)
    # libheif has applied the rotation already.
    return DecodedImage(upright(to_planes(np.array(photo), planes), 1), photo.info["bit_depth"])


def _read_camera_raw(path: Path, planes: Planes) -> DecodedImage:
    rawpy = _import_extra("rawpy", "raw", "rawpy>=0.24", "camera RAW")
    with path.open("rb") as file, rawpy.RawPy() as raw:
        raw.open_buffer(file)
        check_size(raw.sizes.raw_width, raw.sizes.raw_height)
        sensor, sizes = np.array(raw.raw_image), raw.sizes
        top, left = sizes.top_margin, sizes.left_margin
        lit = np.s_[top : top + sizes.height, left : left + sizes.width]
        if sensor.ndim == 2 and raw.num_colors > 1:
            if raw.raw_pattern.shape != (2, 2):
                raise Unreadable("its sensor has no Bayer pattern (X-Trans?); develop it to TIFF")
            order = "".join(chr(raw.color_desc[i]) for i in raw.raw_colors_visible[:2, :2].flat)
            developed = from_mosaic(sensor[lit], planes, order)
            if developed.ndim == 3:
                sensor = np.dstack([sensor] * 3)
            sensor[lit] = developed
        orientation = _LIBRAW_FLIP_TO_EXIF.get(sizes.flip, 1)
        return DecodedImage(
            upright(to_planes(sensor, planes), orientation),
            int(raw.white_level).bit_length(),
            lit=_upright_box(sensor.shape[:2], lit, orientation),
        )


def _upright_box(shape: tuple[int, ...], part: tuple[slice, slice], orientation: int) -> Box | None:
    import cv2

    mask = np.zeros(shape, np.uint8)
    mask[part] = 1
    x, y, width, height = cv2.boundingRect(upright(mask, orientation))
    return None if width * height == mask.size else (x, y, width, height)
