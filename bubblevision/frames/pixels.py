"""From stored pixels to one upright grey plane, in the file's own counts."""

import numpy as np

from bubblevision.frames.reader import Image, Unreadable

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


def to_grey(pixels: Image) -> Image:
    """Grey from grey, grey with alpha, RGB or RGBA, as uint8, uint16 or float32."""
    pixels = _plain_type(pixels)
    if pixels.ndim == 2:
        return pixels
    if pixels.shape[2] < 3:
        return pixels[..., 0]
    import cv2

    rgb = np.ascontiguousarray(pixels[..., :3])
    return cv2.transform(rgb, _channel_weights(rgb)[None]).reshape(rgb.shape[:2])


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
        raise Unreadable("some of its pixels are NaN or infinite; save it as 16-bit grey")
    return pixels


def mosaic_to_grey(mosaic: Image) -> Image:
    """Grey from a Bayer mosaic of any order.

    Wherever it is centred, the 3 x 3 binomial kernel gives (R + 2G + B) / 4. Under coloured
    light an edge moves by a fraction of a pixel, one way on even columns and back on odd ones.
    """
    import cv2

    return cv2.GaussianBlur(mosaic, (3, 3), 0, borderType=cv2.BORDER_REFLECT_101)


def turn(image: Image, transpose: bool, flip_rows: bool, flip_columns: bool) -> Image:
    image = image.T if transpose else image
    return np.ascontiguousarray(image[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1])


def upright(image: Image, orientation: int) -> Image:
    """Apply an EXIF or TIFF orientation."""
    return turn(image, *_ORIENTATIONS.get(orientation, (False, False, False)))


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
