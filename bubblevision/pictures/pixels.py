"""From stored pixels to one upright grey plane, in the file's own counts."""

import numpy as np

from bubblevision.pictures.reader import Box, Channel, DecodedImage, Image, Planes, Unreadable

_COLOURS = ("red", "green", "blue")
_BAYER_ORDERS = ("RGGB", "BGGR", "GRBG", "GBRG")
_LUMA = np.array([0.299, 0.587, 0.114])
# The second brightest channel over the brightest: below the first figure the light has one
# colour, above the second it is white enough.
_COLOURED, _WHITE = 0.3, 0.6

# EXIF and TIFF orientation -> (transpose, then flip top to bottom, then flip left to right)
_ORIENTATIONS = {
    2: (False, False, True),
    3: (False, True, True),
    4: (False, True, False),
    5: (True, False, False),
    6: (True, False, True),
    7: (True, True, True),
    8: (True, True, False),
}


def to_grey(pixels: Image, channel: Channel | None = None) -> Image:
    """One channel of an array, or its usual grey."""
    return to_planes(pixels, channel)


def to_planes(pixels: Image, planes: Planes = None) -> Image:
    """From grey, grey with alpha, RGB or RGBA, as uint8, uint16 or float32. Grey stays grey."""
    pixels = _plain_type(pixels)
    if pixels.ndim == 2:
        return pixels
    if pixels.shape[2] < 3:
        return pixels[..., 0]
    if planes in _COLOURS:
        return np.ascontiguousarray(pixels[..., _COLOURS.index(planes)])
    rgb = np.ascontiguousarray(pixels[..., :3])
    if planes == "rgb":
        return rgb
    import cv2

    weights = _LUMA if planes == "luma" else _channel_weights(rgb)
    return cv2.transform(rgb, weights[None]).reshape(rgb.shape[:2])


def _channel_weights(rgb: Image) -> Image:
    """Luma, or the lit channel: of a blue back-light, luma would keep a ninth of the levels.

    The change between the two is gradual, so like frames never get unlike weights.
    """
    stride = max(min(rgb.shape[:2]) // 64, 1)
    means = rgb[::stride, ::stride].mean(axis=(0, 1), dtype=np.float64)
    _, second, first = np.sort(means)
    if first <= 0:
        return _LUMA
    whiteness = np.interp(second / first, (_COLOURED, _WHITE), (0, 1))
    weights: Image = whiteness * _LUMA + (1 - whiteness) * np.eye(3)[means.argmax()]
    return weights


def _plain_type(pixels: Image) -> Image:
    kind, size = pixels.dtype.kind, pixels.dtype.itemsize
    if kind == "b":
        return np.where(pixels, np.uint8(255), np.uint8(0))
    if kind == "u" and size <= 2:
        return pixels.astype(f"u{size}", copy=False)
    if kind not in "uif":
        raise Unreadable(f"its pixels are of type {pixels.dtype}; save it as 16-bit grey")
    with np.errstate(over="ignore", invalid="ignore"):
        pixels = pixels.astype(np.float32, copy=False)
    if not np.isfinite(pixels).all():
        raise Unreadable("some of its pixels are NaN or infinite; replace them with a grey level")
    return pixels


def from_mosaic(mosaic: Image, planes: Planes, order: str | None = None) -> Image:
    """From a Bayer mosaic. `order` names its first 2 x 2 pixels, such as "RGGB", where known.

    Grey needs no order: wherever it is centred, the 3 x 3 binomial kernel gives (R + 2G + B) / 4.
    Under coloured light an edge then moves by a fraction of a pixel, one way on even columns and
    back on odd ones.
    """
    import cv2

    if order in _BAYER_ORDERS and planes not in (None, "luma"):
        code = getattr(cv2, f"COLOR_Bayer{order}2RGB")
        return to_planes(cv2.cvtColor(np.ascontiguousarray(mosaic), code), planes)
    if planes in _COLOURS:
        raise Unreadable(
            f"it does not tell which pixels of its sensor are {planes}; leave out --channel, "
            "or export it in colour"
        )
    return cv2.GaussianBlur(mosaic, (3, 3), 0, borderType=cv2.BORDER_REFLECT_101)


def turn(image: Image, transpose: bool, flip_rows: bool, flip_columns: bool) -> Image:
    image = image.swapaxes(0, 1) if transpose else image
    return np.ascontiguousarray(image[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1])


def upright(image: Image, orientation: int) -> Image:
    """Apply an EXIF or TIFF orientation."""
    return turn(image, *_ORIENTATIONS.get(orientation, (False, False, False)))


def rotated(picture: DecodedImage, degrees: int) -> DecodedImage:
    """Turned clockwise by quarter turns, with its pixel size and its lit part."""
    image, bits, pixel_size, lit = picture
    for _ in range(degrees // 90):
        lit = lit and _quarter_turn(lit, len(image))
        pixel_size = pixel_size and (pixel_size[1], pixel_size[0])
        image = np.rot90(image, -1)
    return DecodedImage(np.ascontiguousarray(image), bits, pixel_size, lit)


def _quarter_turn(box: Box, rows: int) -> Box:
    x, y, width, height = box
    return rows - y - height, x, height, width


def unpack(data: bytes, bits: int, count: int) -> Image:
    """Samples of 8 or 16 bits (little-endian), or of 10 or 12 packed with the high bit first.

    >>> unpack(bytes([0xAB, 0xCD, 0xEF]), 12, 2).tolist() == [0xABC, 0xDEF]
    True
    """
    if bits in (8, 16):
        return _plain_type(np.frombuffer(data, f"<u{bits // 8}", count))
    samples, size = (4, 5) if bits == 10 else (2, 3)
    groups = -(-count // samples)
    data = data.ljust(groups * size, b"\0")
    values = np.empty((groups, samples), np.uint16)
    for sample in range(samples):
        # Each sample lies within the big-endian word that starts at its first byte.
        byte, bit = divmod(sample * bits, 8)
        words: Image = np.ndarray((groups,), ">u2", data, offset=byte, strides=(size,))
        values[:, sample] = (words >> (16 - bits - bit)) & (2**bits - 1)
    return values.reshape(-1)[:count]
