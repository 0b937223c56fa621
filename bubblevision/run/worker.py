"""The work done on one chunk of frames, in whichever process or machine it is sent to.

Every worker imports this module, so it keeps clear of pandas, pydantic and pint.
"""

from __future__ import annotations

import threading
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision import detection
from bubblevision.errors import InputError
from bubblevision.frames import Frame, Frames, read_picture

Picture = NDArray[Any]
Chunk = dict[str, NDArray[Any]]
"""`rows` holds the detections of all frames in turn; the other arrays have an entry per frame."""

_kept = threading.local()


@dataclass(frozen=True)
class Task:
    key: str
    frames: Frames
    method: str
    fingerprint: str
    search_diameter_px: float
    background: Path | Frames | None  # an empty shot, or frames to estimate one from
    background_key: str


def detect_chunk(task: Task) -> Chunk:
    """Detect the bubbles in a task's frames. The result does not depend on who computes it."""
    if task.fingerprint != detection.fingerprint():
        raise InputError("A worker has another version of bubblevision; install the same on all.")
    if not task.frames.path(0).parent.is_dir():
        raise InputError(
            f"A worker cannot see {task.frames.path(0)}; keep the inputs in place during a run, "
            "and on a cluster at a path that all workers share."
        )
    count = len(task.frames)
    chunk: Chunk = {
        "count": np.zeros(count, np.int64),
        "shape": np.zeros((count, 2), np.int64),
        "cover": np.full(count, np.nan),
        "unexplained": np.full(count, np.nan),
        "pixel_size": np.full((count, 2), np.nan),
    }
    rows, errors = [np.empty((0, len(detection.COLUMNS)))], [""] * count
    background = background_of(task)
    with task.frames as frames:
        for place, frame in enumerate(frames.read()):
            try:
                found = detect_frame(task, frame, background)
            except InputError as error:
                errors[place] = str(error)
                continue
            assert frame.image is not None
            rows.append(found.rows)
            chunk["count"][place], chunk["shape"][place] = len(found.rows), frame.image.shape
            chunk["cover"][place], chunk["unexplained"][place] = found.cover, found.unexplained
            chunk["pixel_size"][place] = frame.pixel_size or np.nan
    return {**chunk, "rows": np.concatenate(rows), "error": np.array(errors)}


def detect_frame(task: Task, frame: Frame, background: Picture | None) -> detection.Detections:
    if frame.image is None:
        raise InputError(frame.error)
    if background is not None and background.shape != frame.image.shape:
        raise InputError(
            f"{frame.source} has {pixels(frame.image.shape)} and its background "
            f"{pixels(background.shape)}; analyse pictures of each size apart."
        )
    return detection.find_bubbles(
        frame.image,
        background=background,
        min_diameter_px=task.search_diameter_px or None,
        method=task.method,
    )


def pixels(shape: tuple[int, ...]) -> str:
    return f"{shape[1]} x {shape[0]} pixels"


def background_of(task: Task) -> Picture | None:
    """Each worker makes the background once for itself, so no task has to carry a picture."""
    if getattr(_kept, "key", None) != task.background_key:
        _kept.picture, _kept.key = _make_background(task.background), task.background_key
    picture: Picture | None = _kept.picture
    return picture


def _make_background(source: Path | Frames | None) -> Picture | None:
    if source is None:
        return None
    if isinstance(source, Path):
        return read_picture(source)
    with source as frames:
        sample = [frame.image for frame in frames.read() if frame.image is not None]
    if not sample:
        return None
    usual_shape, _ = Counter(image.shape for image in sample).most_common(1)[0]
    return detection.temporal_background([image for image in sample if image.shape == usual_shape])
