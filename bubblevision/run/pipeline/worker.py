"""The work done on one chunk of frames, in whichever process or machine it is sent to.

Every worker imports this module, so it keeps clear of pandas, pydantic and pint.
"""

from __future__ import annotations

import threading
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from bubblevision import detection
from bubblevision.common.errors import InputError, pixels
from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.detection import runtime
from bubblevision.detection.detectors import Detector, Hints
from bubblevision.detection.imported.given import GivenOutlines
from bubblevision.detection.imported.outlined import Outlined
from bubblevision.detection.runtime import Network
from bubblevision.measuring.timing.noise import noise_sample
from bubblevision.measuring.view.false_positives import false_positives
from bubblevision.measuring.view.faults import LAMP_OFF, fault_of, is_noise
from bubblevision.measuring.view.liquid import LiquidArea
from bubblevision.pictures import Box, Channel, Frame, Frames, read_picture
from bubblevision.run.folder.chunks import REASON_CODES, Chunk, Seen, checksum

_kept = threading.local()
_NOTHING = Seen(np.empty((0, len(detection.COLUMNS))), np.nan, np.nan)
_CODES = {reason: code for code, reason in REASON_CODES.items()}


@dataclass(frozen=True)
class Search:
    """How to look for bubbles in the frames of one series."""

    detector: Detector
    fingerprint: str
    diameter_px: float
    background: Path | Frames | None  # an empty shot, or frames to estimate one from
    background_key: str
    lit: Box | None  # the run's, which every frame must share
    channel: Channel | None = None
    liquid: LiquidArea | None = None
    check_pictures: bool = True
    rotation: int = 0  # of the frames, and so of an empty shot
    finder: Network | None = None  # a taught one, which also estimates the background


@dataclass(frozen=True)
class Task:
    key: str
    frames: Frames
    series_key: str  # the same for all chunks of one unchanged recording
    search: Search
    own_files: bool  # each picture has a file of its own
    outlines: list[Outlined] | None = None  # of each frame, in place of a search

    def search_of(self, place: int, source: str) -> Search:
        """Given outlines hold for the whole picture, whatever it shows."""
        if self.outlines is None:
            return self.search
        given = GivenOutlines(self.outlines[place], source)
        return replace(self.search, detector=given, check_pictures=False)


def detect_chunk(task: Task) -> Chunk:
    """Detect the bubbles in a task's frames. The result does not depend on who computes it."""
    if not task.outlines and task.search.fingerprint != task.search.detector.fingerprint():
        raise InputError("A worker has another version of bubblevision; install the same on all.")
    if not task.frames.path(0).parent.is_dir():
        raise InputError(
            f"A worker cannot see {task.frames.path(0)}; keep the inputs in place during a run, "
            "and on a cluster at a path that all workers share."
        )
    count = len(task.frames)
    on_gpu = task.search_of(0, "").detector.method.is_network and runtime.gpu_provider() is not None
    chunk: Chunk = {
        "count": np.zeros(count, np.int64),
        "shape": np.zeros((count, 2), np.int64),
        "pixel_size": np.full((count, 2), np.nan),
        "checksum": np.zeros(count, np.int64),
        "on_gpu": np.full(count, on_gpu),
    }
    seen, errors = [_NOTHING] * count, [""] * count
    background = None if task.outlines else background_of(task.search)
    for place, frame in enumerate(_opened(task).read()):
        try:
            search = task.search_of(place, frame.source)
            found = seen[place] = detect_frame(search, frame, background)
        except InputError as error:
            errors[place] = str(error)
            continue
        assert frame.image is not None
        chunk["count"][place], chunk["shape"][place] = len(found.rows), frame.image.shape
        chunk["pixel_size"][place] = frame.pixel_size or np.nan
        if task.own_files and task.frames.has_files:
            chunk["checksum"][place] = checksum(task.frames.path(place))
    chunk |= {name: np.array([getattr(one, name) for one in seen]) for name in _NOTHING.entries()}
    chunk["rows"] = np.concatenate([one.rows for one in seen])
    chunk["outlines"] = np.concatenate([one.each_outline() for one in seen])
    return chunk | {"error": np.array(errors)}


def detect_frame(search: Search, frame: Frame, background: Picture | None) -> Seen:
    if frame.image is None:
        raise InputError(frame.error)
    background = fitted_background(search, background, frame.image.shape, frame.source)
    if frame.lit != search.lit:
        raise InputError(
            f"{frame.source} has other masked margins than the first picture; analyse RAW files "
            "of each camera and orientation apart from all others."
        )
    try:
        return detect_picture(search, frame.image, background, isinstance(search.background, Path))
    except (ValueError, ArithmeticError, LookupError) as error:
        # One odd frame must not cost a run of thousands.
        problem = str(error) if isinstance(error, InputError) else f"{error!r}; please report it."
        raise InputError(
            f"Detection failed on frame {frame.number} ({frame.source}): {problem}"
        ) from error


def fitted_background(
    search: Search, background: Picture | None, shape: tuple[int, ...], source: str
) -> Picture | None:
    if background is None or background.shape == shape:
        return background
    if not (isinstance(search.background, Path) and same_view(background.shape, shape)):
        raise InputError(
            f"{source} has {pixels(shape)} and its background {pixels(background.shape)}; "
            "analyse pictures of each size apart."
        )
    return cv2.resize(background, shape[::-1])


def searched_part(search: Search, shape: tuple[int, ...]) -> tuple[Box, Flags | None]:
    """The box of a picture that the detector is given, and the liquid within that box."""
    if not search.detector.method.searches:
        return (0, 0, shape[1], shape[0]), None
    liquid = search.liquid if search.liquid and search.liquid.shape == shape else None
    x, y, width, height = box = liquid.box if liquid else search.lit or (0, 0, shape[1], shape[0])
    return box, liquid.mask()[y : y + height, x : x + width] if liquid and liquid.outlines else None


def detect_picture(search: Search, image: Picture, background: Picture | None, shot: bool) -> Seen:
    """Search the liquid in a picture. `shot` says that the background was photographed."""
    (x, y, width, height), region = searched_part(search, image.shape)
    part = np.s_[y : y + height, x : x + width]
    picture, empty = image[part], None if background is None else background[part]
    if search.check_pictures and is_noise(picture):
        return _NOTHING._replace(cover=0.0, fault=LAMP_OFF)
    found = search.detector.find(picture, Hints(empty, search.diameter_px or None, region))
    codes = fault = ""
    if search.check_pictures:
        reasons = false_positives(found.rows, picture, empty if shot else None)
        codes = "".join(_CODES.get(reason, " ") for reason in reasons).rstrip()
        fault = fault_of(picture, found.rows)
    found.rows[:, :2] += x, y
    gas, stray = (
        b"" if cells is None else detection.UnexplainedGas.pack(cells, x, y)
        for cells in (found.gas, found.stray)
    )
    cover, noise = (found.cover, found.unexplained), noise_sample(picture)
    return Seen(found.rows, *cover, gas, stray, codes, fault, noise, found.outlines)


def same_view(background: tuple[int, ...], picture: tuple[int, ...]) -> bool:
    """Whether a background can be the picture's view, at its resolution or a lower one."""
    return background[0] <= picture[0] and background[0] * picture[1] == background[1] * picture[0]


def background_of(search: Search) -> Picture | None:
    """Each worker makes the background once for itself, so no task has to carry a picture."""
    if getattr(_kept, "key", None) != search.background_key:
        _kept.picture, _kept.key = _make_background(search), search.background_key
    picture: Picture | None = _kept.picture
    return picture


def _opened(task: Task) -> Frames:
    """Going on from the last chunk saves decoding a video from its key frame again."""
    if last := getattr(_kept, "task", None):
        if last.series_key == task.series_key:
            task.frames.take_over(last.frames)
        else:
            last.frames.close()
    _kept.task = task
    return task.frames


def release() -> None:
    """Let go of the file and the background that this thread keeps between chunks."""
    if last := getattr(_kept, "task", None):
        last.frames.close()
    vars(_kept).clear()


def _make_background(search: Search) -> Picture | None:
    source = search.background
    if source is None:
        return None
    if isinstance(source, Path):
        return read_picture(source, channel=search.channel, rotate=search.rotation)
    with source.in_channel(search.channel) as frames:
        sample = [frame.image for frame in frames.read() if frame.image is not None]
    if not sample:
        return None
    usual_shape, _ = Counter(image.shape for image in sample).most_common(1)[0]
    alike = [image for image in sample if image.shape == usual_shape]
    return detection.temporal_background(alike, search.finder)
