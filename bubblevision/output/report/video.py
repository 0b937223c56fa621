"""The overlay video: every frame with its ellipses, and each track's number and trail."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import compress
from pathlib import Path

import av
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.files import atomic
from bubblevision.output.report import overlay
from bubblevision.run.folder.result import StoredRun

_FOOTAGE_RATE, _PHOTO_RATE = 25, 2  # frames per second of playback
_LONGEST_SIDE = (960, 1600)
_TRAIL_FRAMES = 40
_FORGET_AFTER = 10  # frames; longer than a bubble stays hidden within one track


class Trails:
    """The last positions of the bubbles in view, and of no others, so memory stays level."""

    def __init__(self) -> None:
        self._paths: dict[int, deque[tuple[float, float]]] = {}
        self._last_seen: dict[int, int] = {}

    def extend(self, position: int, rows: pd.DataFrame) -> list[deque[tuple[float, float]]]:
        """Add a frame's rows, and return the trails of those that have a track."""
        tracked = rows[rows["track"].notna()]
        tracks = tracked["track"].tolist()
        for track, x, y in zip(tracks, tracked["x_px"], tracked["y_px"], strict=True):
            self._paths.setdefault(track, deque(maxlen=_TRAIL_FRAMES)).append((x, y))
            self._last_seen[track] = position
        for track, seen in list(self._last_seen.items()):
            if position - seen > _FORGET_AFTER:
                del self._paths[track], self._last_seen[track]
        return [self._paths[track] for track in tracks]


def write_video(
    result: StoredRun, path: Path, progress: Callable[[str, int, int], None] | None
) -> None:
    shape = [int(result.frames[name].max()) for name in ("height_px", "width_px")]
    width, height = overlay.fitted(shape, int(np.clip(max(shape), *_LONGEST_SIDE)))
    # H.264 is what players and slides accept; a build of FFmpeg may have only MPEG-4.
    codec = "libx264" if "libx264" in av.codecs_available else "mpeg4"
    rate = _PHOTO_RATE if result.details["motion"] is None else _FOOTAGE_RATE
    total = int((result.frames["status"] != "repeat").sum())
    with atomic(path) as partial, av.open(str(partial), "w", format="mp4") as container:
        stream = container.add_stream(codec, rate=rate)
        assert isinstance(stream, av.VideoStream)
        # Colour is stored at half resolution, which needs even sides.
        encoder = stream.codec_context
        encoder.width, encoder.height = width + width % 2, height + height % 2
        encoder.pix_fmt = "yuv420p"
        if codec == "libx264":
            encoder.options = {"preset": "veryfast", "crf": "21"}
        else:
            stream.bit_rate = width * height * rate // 3
        for done, pixels in enumerate(_frames(result, width / shape[1]), 1):
            whole = np.zeros((encoder.height, encoder.width, 3), np.uint8)
            part = pixels[: encoder.height, : encoder.width]
            whole[: part.shape[0], : part.shape[1]] = part
            container.mux(stream.encode(av.VideoFrame.from_ndarray(whole, format="rgb24")))
            if progress:
                progress("Writing the overlay video", done, total)
        container.mux(stream.encode(None))


def _frames(result: StoredRun, zoom: float) -> Iterator[NDArray[np.uint8]]:
    summary, trails, greys = result.summary, Trails(), None
    mm_per_px = summary["scale"]["mm_per_px_x"] if summary["scale"] else None
    facts = result.frames[["frame", "time_s", "status"]].itertuples(index=False)
    for position, ((image, rows), (frame, time, status)) in enumerate(
        zip(result.pictures(), facts, strict=True)
    ):
        if status == "repeat":
            continue
        if image is None:
            canvas = overlay.OverlayCanvas(np.zeros((60, 400, 3), np.uint8), (zoom, zoom))
            canvas.label("unreadable", 18, 38)
            yield canvas.pixels
            continue
        # One range for all of a recording, or the video would flicker.
        if greys is None or result.details["motion"] is None:
            greys = overlay.grey_range(image)
        size = overlay.fitted(image.shape, round(max(image.shape) * zoom))
        canvas = overlay.canvas_of(image, size, greys)
        canvas.lines(result.details["region"] or [], "region", closed=True)
        paths = trails.extend(position, rows)
        for state, chosen in overlay.states(rows[rows["track"].notna()]).items():
            canvas.lines(compress(paths, chosen), state, closed=False, width=1)
        canvas.bubbles(rows)
        canvas.track_numbers(rows)
        canvas.scale_bar(mm_per_px)
        words = [f"frame {frame}", "" if pd.isna(time) else f"{1e3 * time:,.2f} ms"]
        words.append("simulated" if summary["simulated"] else "")
        canvas.label("   ".join(filter(None, words)), 18, 38)
        yield canvas.pixels
