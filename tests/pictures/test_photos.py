"""One scene in every form in which people keep pictures."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from bubblevision.common.errors import InputError
from bubblevision.pictures import read_picture

SCENE = np.random.default_rng(0).integers(0, 256, (24, 36), np.uint8)
DEEP = SCENE.astype(np.uint16) * 16 + 3
DARK, FULL = np.zeros_like(SCENE), np.full_like(SCENE, 255)


def shuffled_palette():
    order = np.random.default_rng(1).permutation(256).astype(np.uint8)
    photo = Image.fromarray(np.argsort(order).astype(np.uint8)[SCENE])
    photo.putpalette(np.repeat(order, 3).tobytes())
    return photo


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [
        *[("png", mode) for mode in ("L", "LA", "RGB", "RGBA", "P")],
        *[("tif", mode) for mode in ("L", "LA", "RGB", "RGBA", "P", "CMYK", "F", "I")],
        *[("bmp", mode) for mode in ("L", "RGB", "P")],
        ("gif", "P"),
        ("webp", "RGB"),
        ("pgm", "L"),
    ],
)
def test_lossless_forms_give_the_same_pixels(tmp_path, suffix, mode):
    photo = shuffled_palette() if mode == "P" else Image.fromarray(SCENE).convert(mode)
    photo.save(tmp_path / f"a.{suffix}", lossless=True)
    assert_array_equal(read_picture(tmp_path / f"a.{suffix}"), SCENE)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_12_bits_in_a_16_bit_png_keep_every_bit(tmp_path, channels):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(np.dstack([DEEP] * channels)))
    assert_array_equal(read_picture(tmp_path / "a.png"), DEEP, strict=True)


@pytest.mark.parametrize(
    ("stored", "options", "expected"),
    [
        (255 - SCENE, {"photometric": "miniswhite"}, SCENE),
        (np.stack([DEEP] * 3), {"photometric": "rgb", "planarconfig": "separate"}, DEEP),
        (np.dstack([DARK, DARK, DARK, 255 - SCENE]), {"photometric": "separated"}, SCENE),
        (SCENE / 255, {}, (SCENE / 255).astype(np.float32)),
        (SCENE.astype(np.int16) - 100, {}, SCENE.astype(np.float32) - 100),
        (SCENE > 99, {"photometric": "minisblack"}, FULL * (SCENE > 99)),
        (SCENE > 99, {"photometric": "miniswhite"}, FULL * (SCENE <= 99)),
    ],
)
def test_tiff_colour_models_and_types(tmp_path, stored, options, expected):
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    assert_array_equal(read_picture(tmp_path / "a.tif"), expected, strict=True)


@pytest.mark.parametrize("channel", [0, 1, 2])
def test_one_coloured_light_keeps_all_its_levels(tmp_path, channel):
    rgb = np.dstack([SCENE // 10] * 3)
    rgb[..., channel] = SCENE
    Image.fromarray(rgb).save(tmp_path / "a.png")
    assert_array_equal(read_picture(tmp_path / "a.png"), SCENE)


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_jpeg(tmp_path, mode):
    Image.fromarray(SCENE).convert(mode).save(tmp_path / "a.jpg", quality=100)
    assert_allclose(read_picture(tmp_path / "a.jpg").astype(int), SCENE, atol=2)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_orientation_is_applied_as_pillow_does(tmp_path, suffix, orientation):
    photo = Image.fromarray(SCENE)
    exif = photo.getexif()
    exif[0x0112] = orientation
    photo.save(tmp_path / f"a.{suffix}", exif=exif, quality=100 if suffix == "jpg" else None)
    expected = np.asarray(ImageOps.exif_transpose(photo))
    assert_allclose(read_picture(tmp_path / f"a.{suffix}").astype(int), expected, atol=2)


@pytest.mark.parametrize("kind", ["BMP", "PNG", "TIFF"])
@pytest.mark.parametrize("name", ["a.jpg", "a.tif", "a.dat", "a"])
def test_content_counts_and_not_the_extension(tmp_path, name, kind):
    Image.fromarray(SCENE).save(tmp_path / name, kind)
    assert_array_equal(read_picture(tmp_path / name), SCENE)


@pytest.mark.parametrize("suffix", ["jpg", "png", "bmp", "tif"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.7])
def test_a_photo_cut_short_is_refused_and_not_padded(tmp_path, suffix, kept):
    path = tmp_path / f"a.{suffix}"
    Image.fromarray(SCENE).save(path)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match=f"a.{suffix} cannot be read: .*copy it again"):
        read_picture(path)


def test_a_stack_under_a_photos_name_is_not_cut_down_to_its_first_frame(tmp_path):
    tifffile.imwrite(tmp_path / "a.jpg", np.stack([SCENE] * 5))
    with pytest.raises(InputError, match="proper extension"):
        read_picture(tmp_path / "a.jpg")


def test_nan_pixels_are_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.where(SCENE > 9, 1.0, np.nan))
    with pytest.raises(InputError, match="NaN"):
        read_picture(tmp_path / "a.tif")


def test_an_animation_is_not_cut_down_to_its_first_frame(tmp_path):
    Image.fromarray(SCENE).save(tmp_path / "a.gif", append_images=[Image.fromarray(DARK)])
    with pytest.raises(InputError, match="animation"):
        read_picture(tmp_path / "a.gif")
