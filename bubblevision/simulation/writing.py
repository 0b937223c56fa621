"""Simulated photos and footage as files, each with its truth beside it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import csv_header, csv_lines
from bubblevision.simulation.footage import Footage
from bubblevision.simulation.photos import photo_truth
from bubblevision.simulation.render import render
from bubblevision.simulation.scene import Scene, require_positive

BytePicture = NDArray[np.uint8]
FrameProgress = Callable[[int], None]

PHOTO_PREFIX = "simulated_"
FOOTAGE_SUFFIXES = (".mp4", ".avi", ".tif")
MAX_PIXELS = 100_000_000
MAX_FPS = 1_000_000
# H.264's constant rate factor: 18 is the usual "looks lossless".
MP4_QUALITY = "18"


def write_photos(
    scene: Scene,
    folder: Path | str,
    *,
    scale: float,
    count: int,
    progress: FrameProgress | None = None,
) -> None:
    """Write `count` independent PNG photos at `scale` metres per pixel into `folder`.

    The ellipses go to `<folder>.truth.csv` and the population's figures to `<folder>.truth.json`.
    Simulated photos already in the folder are replaced.
    """
    folder = Path(folder).resolve()
    shape = _checked_shape(scene, scale, count)
    names = [f"{PHOTO_PREFIX}{index:04d}.png" for index in range(count)]
    truths = (
        photo_truth(scene, scale, index).assign(source=name, frame=index)
        for index, name in enumerate(names)
    )
    with files.atomic(truth_file(folder, ".csv")) as table:
        pictures = _pictures(truths, shape, scene, table, progress)
        for name, picture in zip(names, pictures, strict=True):
            _write_png(folder / name, picture)
    for stale in set(folder.glob(f"{PHOTO_PREFIX}[0-9]*.png")) - {folder / name for name in names}:
        stale.unlink()
    files.write_json(truth_file(folder, ".json"), _description(scene, scale, count, None))


def write_footage(
    scene: Scene,
    path: Path | str,
    *,
    scale: float,
    fps: float,
    count: int,
    progress: FrameProgress | None = None,
) -> None:
    """Write `count` frames as an MP4 (H.264), an AVI (lossless) or a TIFF stack, by suffix.

    The truth goes beside it, as for `write_photos`.
    """
    path = Path(path)
    if path.suffix.lower() not in FOOTAGE_SUFFIXES:
        raise InputError(f"Footage cannot be written as '{path.suffix}'; choose mp4, avi or tif.")
    shape = _checked_shape(scene, scale, count)
    if not 1 <= fps <= MAX_FPS:
        raise InputError(f"The frame rate is {fps:g}; give one from 1 to {MAX_FPS:,}.")
    frames = Footage(scene, count / fps).frames(fps, scale)
    truths = (truth.assign(source=path.name) for truth in frames)
    stem = path.with_suffix("")
    with files.atomic(truth_file(stem, ".csv")) as table, files.atomic(path) as recording:
        pictures = _pictures(truths, shape, scene, table, progress)
        if path.suffix.lower() == ".tif":
            _write_stack(recording, pictures, (count, *shape), fps)
        else:
            _write_video(recording, pictures, shape, fps)
    files.write_json(truth_file(stem, ".json"), _description(scene, scale, count, fps))


def truth_file(stem: Path, suffix: str) -> Path:
    return stem.with_name(f"{stem.name}.truth{suffix}")


def _checked_shape(scene: Scene, scale: float, count: int) -> tuple[int, int]:
    require_positive("number of pictures", count)
    rows, columns = scene.shape(scale)
    if rows * columns > MAX_PIXELS:
        raise InputError(
            f"A picture would be {columns} x {rows} px, over the limit of {MAX_PIXELS:,} pixels; "
            "choose a coarser scale or a smaller view."
        )
    return rows, columns


def _pictures(
    truths: Iterable[pd.DataFrame],
    shape: tuple[int, int],
    scene: Scene,
    table: Path,
    progress: FrameProgress | None,
) -> Iterator[BytePicture]:
    """Render one picture after another, writing the truth to `table` on the way."""
    with table.open("wb") as file:
        for index, truth in enumerate(truths):
            rows = truth[["source", "frame", *truth.columns.drop(["source", "frame"])]]
            rows = rows.round({name: 3 for name in rows if name.endswith(("_px", "_deg"))})
            if index == 0:
                file.write(csv_header(list(rows.columns)))
            file.writelines(csv_lines(rows))
            yield render(truth, shape, seed=scene.seed * 2**32 + index)
            if progress:
                progress(index + 1)


def _description(scene: Scene, scale: float, count: int, fps: float | None) -> dict[str, Any]:
    means = {"d10": (1, 0), "d30": (3, 0), "d32": (3, 2), "d43": (4, 3)}
    return {
        "simulated": True,
        "frames": count,
        "fps": fps,
        "mm_per_px": scale * 1000,
        "scene_si": asdict(scene),
        "population": {
            **{f"{name}_mm": scene.mean_size(*pq) * 1000 for name, pq in means.items()},
            "holdup": scene.holdup,
        },
    }


def _write_png(path: Path, picture: BytePicture) -> None:
    import PIL.Image

    with files.atomic(path) as temporary:
        PIL.Image.fromarray(picture).save(temporary)


def _write_stack(
    path: Path, pictures: Iterator[BytePicture], shape: tuple[int, ...], fps: float
) -> None:
    import tifffile

    metadata = {"axes": "TYX", "finterval": 1 / fps}
    tifffile.imwrite(path, pictures, shape=shape, dtype=np.uint8, imagej=True, metadata=metadata)
    # tifffile stops at the last picture; the iterator has yet to close the table of truth.
    next(pictures, None)


def _write_video(
    path: Path, pictures: Iterator[BytePicture], shape: tuple[int, int], fps: float
) -> None:
    import av

    rate = Fraction(fps).limit_denominator(1001)
    with av.open(str(path), "w") as container:
        stream: av.VideoStream
        if path.suffix.lower() == ".avi":
            stream = container.add_stream("ffv1", rate=rate)
            stream.codec_context.pix_fmt = "gray"
        else:
            # One thread, since the encoder's output depends on their number.
            stream = container.add_stream("h264", rate, {"crf": MP4_QUALITY, "threads": "1"})
            stream.codec_context.pix_fmt = "yuv444p" if shape[0] % 2 or shape[1] % 2 else "yuv420p"
        stream.codec_context.height, stream.codec_context.width = shape
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="gray")))
        container.mux(stream.encode())
