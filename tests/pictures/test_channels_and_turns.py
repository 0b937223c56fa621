import pickle

import av
import numpy as np
import PIL.Image
import pytest
import tifffile

from bubblevision import InputError, open_frames
from bubblevision.pictures.pixels import from_mosaic, rotated
from bubblevision.pictures.reader import DecodedImage, Unreadable

LEVELS = {"red": 30, "green": 120, "blue": 220, "luma": 0.299 * 30 + 0.587 * 120 + 0.114 * 220}
RGB = np.full((32, 48, 3), (30, 120, 220), np.uint8)


def write_colour(path):
    if path.suffix == ".mp4":
        with av.open(str(path), "w") as file:
            stream = file.add_stream("libx264", 30, width=48, height=32)
            file.mux(stream.encode(av.VideoFrame.from_ndarray(RGB, "rgb24")) + stream.encode())
    elif path.stem == "stack":
        tifffile.imwrite(path, np.stack([RGB] * 2), photometric="rgb")
    else:
        PIL.Image.fromarray(RGB).save(path)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.bmp", "a.tif", "stack.tif", "a.mp4"])
def test_each_channel_is_read_also_by_a_worker(tmp_path, name):
    write_colour(tmp_path / name)
    with open_frames(tmp_path / name) as frames:
        for channel, level in LEVELS.items():
            with pickle.loads(pickle.dumps(frames.in_channel(channel)[:1])) as sent:
                assert sent[0] == pytest.approx(np.full((32, 48), level), abs=3)
        assert frames.turned(90).in_colour(0) == pytest.approx(RGB.swapaxes(0, 1), abs=3)
        assert frames.channel is None


def test_grey_is_the_same_in_every_channel(tmp_path):
    PIL.Image.fromarray(RGB[..., 1]).save(tmp_path / "a.png")
    frames = open_frames(tmp_path / "a.png")
    assert np.array_equal(frames.in_channel("red")[0], RGB[..., 1])
    assert frames.in_colour(0).ndim == 2
    with pytest.raises(InputError, match="luma, red"):
        frames.in_channel("pink")


@pytest.mark.parametrize("order", ["RGGB", "BGGR", "GRBG", "GBRG"])
def test_a_mosaic_has_channels_only_where_its_order_is_known(order):
    cell = np.array([RGB[0, 0, "RGB".index(colour)] for colour in order]).reshape(2, 2)
    mosaic = np.tile(cell, (16, 24))
    assert np.array_equal(from_mosaic(mosaic, "rgb", order), RGB)
    with pytest.raises(Unreadable, match="--channel"):
        from_mosaic(mosaic, "red")


def test_shape_and_pixel_size_turn_with_the_frames(tmp_path):
    pixels = np.arange(6, dtype=np.uint8).reshape(2, 3)
    tags = {"imagej": True, "resolution": (20, 10), "metadata": {"unit": "mm"}}
    tifffile.imwrite(tmp_path / "a.tif", pixels, **tags)
    frames = open_frames(tmp_path / "a.tif")
    assert (frames.shape, frames.pixel_size) == ((2, 3), (5e-5, 1e-4))
    turned = frames.turned(90)
    assert turned[0].tolist() == [[3, 0], [4, 1], [5, 2]]
    assert (turned.shape, turned.pixel_size) == ((3, 2), (1e-4, 5e-5))
    with pytest.raises(InputError, match="90, 180 or 270"):
        frames.turned(45)


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_the_lit_part_turns_too(degrees):
    sensor = np.zeros((20, 30), np.uint8)
    sensor[2:15, 5:29] = 1
    image, _, _, (x, y, width, height) = rotated(
        DecodedImage(sensor, 8, lit=(5, 2, 24, 13)), degrees
    )
    assert image[y : y + height, x : x + width].sum() == width * height == 24 * 13
