"""Time to open each kind of input and to read a frame from it, on one core.

    python benchmarks/reading.py [--frames 200]

The frames are simulated. The files have just been written, so the disk's speed is left out.
"""

import argparse
import tempfile
import time
from pathlib import Path

import av
import cv2
import numpy as np
import pandas as pd
import tifffile
from PIL import Image

from bubblevision.pictures import open_frames
from bubblevision.simulation import render

SIDE = 1024


def scene():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, SIDE, (2, 150))
    major = rng.uniform(20, 45, 150)
    bubbles = {"x_px": x, "y_px": y, "major_px": major, "minor_px": 0.8 * major, "angle_deg": 0.0}
    return render(pd.DataFrame(bubbles), (SIDE, SIDE))


def write_photos(folder, frames, suffix):
    folder.mkdir()
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(folder / f"{number}{suffix}", quality=90, compress_level=1)
    return folder


def write_video(path, frames, codec, layout, options):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, rate=30, options=options)
        stream.width, stream.height, stream.pix_fmt = SIDE, SIDE, layout
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "gray")))
        container.mux(stream.encode())
    return path


def write_packed_mraw(path, frames):
    with path.open("wb") as file:
        for frame in frames:
            left, right = frame.reshape(-1, 2).T
            file.write(np.stack([left, right >> 4, right << 4], axis=1).tobytes())
    path.with_suffix(".cih").write_text(
        f"Total Frame : {len(frames)}\nImage Width : {SIDE}\nImage Height : {SIDE}\nColor Bit : 12",
        encoding="ascii",
    )
    return path


def inputs(folder, count):
    still = scene()
    frames = [np.roll(still, -3 * number, axis=0) for number in range(count)]
    yield "JPEG folder", write_photos(folder / "jpeg", frames, ".jpg")
    yield "PNG folder", write_photos(folder / "png", frames, ".png")
    tifffile.imwrite(folder / "a.tif", np.array(frames), photometric="minisblack")
    yield "TIFF stack", folder / "a.tif"
    yield "MRAW, packed 12-bit", write_packed_mraw(folder / "a.mraw", frames)
    yield "AVI, uncompressed", write_video(folder / "a.avi", frames, "rawvideo", "gray", {})
    fast = {"preset": "veryfast"}
    yield "MP4, H.264", write_video(folder / "a.mp4", frames, "libx264", "yuv420p", fast)
    large = np.dstack([np.tile(still, (4, 6))[:4000, :6000]] * 3)
    yield "24 MP colour JPEG", write_photos(folder / "large", [large] * 2, ".jpg")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200)
    count = parser.parse_args().frames
    cv2.setNumThreads(1)
    print("| input | open, ms | read, ms a frame |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, path in inputs(Path(folder), count):
            with open_frames(path) as frames:
                frames[0]  # imports
            start = time.process_time()
            with open_frames(path) as frames:
                opened = time.process_time()
                for _ in frames:
                    pass
                each = (time.process_time() - opened) / len(frames)
            print(f"| {name} | {1e3 * (opened - start):.0f} | {1e3 * each:.1f} |")


if __name__ == "__main__":
    main()
