"""The detections of a run on disk, a file per chunk, and the batches in which they are read."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.detection import COLUMNS
from bubblevision.measuring.view.faults import LAMP_OFF
from bubblevision.measuring.view.stuck import FixedObjects
from bubblevision.run.folder.chunks import DETECTIONS, Chunk, Seen, read_chunk
from bubblevision.run.folder.layout import MASK
from bubblevision.run.folder.manifest import Manifest, PictureName, Series

# Large enough that pandas' cost per call vanishes, small enough to take a few megabytes.
_BATCH_ROWS, _BATCH_FRAMES = 15_000, 2_000


@dataclass(frozen=True)
class Batch:
    """Some consecutive frames of one series, as they were detected."""

    series: Series
    frames: pd.DataFrame  # those that failed too, with their `error`
    rows: pd.DataFrame  # `frame`, `detection.COLUMNS` and `outline`
    fixed: FixedObjects = field(default_factory=FixedObjects)

    @classmethod
    def of_picture(cls, seen: Seen, shape: tuple[int, int]) -> Batch:
        """One picture that belongs to no run."""
        series = Series(
            footage=False,
            own_files=True,
            fps=None,
            fps_origin=None,
            shape=shape,
            span=(0, 1, 1),
            times=None,
            sources=[""],
            digests=[""],
            chunk_size=1,
        )
        frame = {"source": "", "frame": 0, "height": shape[0], "width": shape[1], "error": ""}
        frames = pd.DataFrame([frame | seen.entries() | {"left_out": False}])
        rows = pd.DataFrame(seen.rows, columns=list(COLUMNS))
        return cls(series, frames, rows.assign(frame=0, outline=seen.each_outline()))

    @property
    def read(self) -> pd.DataFrame:
        """The frames that count: those that could be read, had light, and are no repeats."""
        return self.frames[~self.frames["left_out"]]

    @property
    def recording(self) -> str | None:
        """The file's name, if these are frames of one file."""
        series = self.series
        return series.sources[0] if series.footage and len(series.sources) == 1 else None

    @property
    def pictures(self) -> dict[int, PictureName]:
        """The file of each frame that was read, and its index in that file."""
        read = self.read
        return {
            frame: (source, 0 if self.series.own_files else frame)
            for frame, source in zip(read["frame"].tolist(), read["source"], strict=True)
        }


class Store:
    def __init__(
        self,
        folder: Path,
        manifest: Manifest | None = None,
        mask: NDArray[Any] | None = None,
        wait_for: Callable[[str], None] = lambda key: None,
    ) -> None:
        """The store of the finished run in `folder`, or of the run that `manifest` describes.

        `wait_for` returns once a chunk is on disk, so that a run can be measured as it is detected.
        """
        self._wait_for = wait_for
        self.folder = folder
        self.manifest = manifest or Manifest.read(folder)
        self.mask = mask
        if manifest is None and (folder / MASK).exists():
            with np.load(folder / MASK, allow_pickle=False) as saved:
                self.mask = saved["mask"]

    def changed(self, **values: Any) -> Store:
        """The same detections under a manifest with other values."""
        return Store(self.folder, self.manifest.changed(**values), self.mask, self._wait_for)

    def with_series(self, number: int, series: Series) -> Store:
        others = self.manifest.series
        return self.changed(series=[*others[:number], series, *others[number + 1 :]])

    def batches(self, series: Series | None = None) -> Iterator[Batch]:
        """All frames of the run, or of one series, in order."""
        for current in [series] if series else self.manifest.series:
            chunks: list[Chunk] = []
            first = rows = frames = 0
            for number, key in enumerate(current.chunks, start=1):
                chunks.append(self._chunk(key))
                rows, frames = rows + len(chunks[-1]["rows"]), frames + len(chunks[-1]["count"])
                if rows >= _BATCH_ROWS or frames >= _BATCH_FRAMES or number == len(current.chunks):
                    yield self._batch(current, first, chunks)
                    chunks, first, rows, frames = [], first + frames, 0, 0

    def batch(self, start: int, stop: int) -> Batch:
        """The rows of frames.csv from `start` up to `stop`, or to the end of their series."""
        number, place = self.manifest.locate(start)
        series = self.manifest.series[number]
        first, skip = divmod(place, series.chunk_size)
        last = (place + stop - start - 1) // series.chunk_size
        chunks = [self._chunk(key) for key in series.chunks[first : last + 1]]
        whole = self._batch(series, first * series.chunk_size, chunks)
        frames = whole.frames.iloc[skip : skip + stop - start].reset_index(drop=True)
        rows = whole.rows[whole.rows["frame"].isin(frames["frame"])].reset_index(drop=True)
        return replace(whole, frames=frames, rows=rows)

    def sample(self, series: Series) -> list[tuple[NDArray[np.float64], str]]:
        """The rows of each good frame of the series' sample, with its `rejections`."""
        found = []
        repeats = set(series.repeats)
        sample = [place for place in series.sample if series.numbers[place] not in repeats]
        for number, places in groupby(sample, lambda place: place // series.chunk_size):
            chunk = self._chunk(series.chunks[number])
            of_frame = np.split(chunk["rows"], np.cumsum(chunk["count"]))
            for own in (place % series.chunk_size for place in places):
                if not chunk["error"][own] and chunk["fault"][own] != LAMP_OFF:
                    found.append((of_frame[own], str(chunk["rejections"][own])))
        return found

    def detections(self, position: int) -> NDArray[np.float64]:
        """What the detector found in the picture of a row of frames.csv."""
        rows = self.batch(position, position + 1).rows
        return np.asarray(rows[list(COLUMNS)], dtype=np.float64)

    def save(self, folder: Path) -> None:
        """Write all but the chunks, which are on disk already."""
        self.manifest.write(folder)
        if self.mask is not None:
            np.savez_compressed(folder / MASK, mask=self.mask)

    def prune(self) -> None:
        """Delete the chunks of earlier inputs or detector settings."""
        wanted = self.manifest.stored_chunks
        for path in (self.folder / DETECTIONS).iterdir():
            if path.stem not in wanted:
                with suppress(OSError):  # it does no harm, and goes with a later run
                    path.unlink()

    def _batch(self, series: Series, first: int, chunks: list[Chunk]) -> Batch:
        frames, rows = _tables(series, first, chunks)
        view, known = (
            self.manifest.view,
            zip(self.manifest.series, self.manifest.fixed, strict=False),
        )
        # Where the ground is dark anyway, a dark picture is one without bubbles.
        unlit = (frames["fault"] == LAMP_OFF) & bool(view and view.back_lit)
        frames["repeat"] = frames["frame"].isin(series.repeats)
        frames["left_out"] = unlit | frames["repeat"] | (frames["error"] != "")
        if series.repeats:
            rows = rows[~rows["frame"].isin(series.repeats)].reset_index(drop=True)
        return Batch(
            series, frames, rows, next((s for own, s in known if own is series), FixedObjects())
        )

    def _chunk(self, key: str) -> Chunk:
        self._wait_for(key)
        chunk = read_chunk(self.folder, key)
        if chunk is None:
            raise InputError(
                f"Some detections in {self.folder / DETECTIONS} are missing or damaged; remake "
                f"them with `bubblevision run` on {self.folder / 'pipeline.toml'}."
            )
        return chunk


def _tables(series: Series, first: int, chunks: list[Chunk]) -> tuple[pd.DataFrame, pd.DataFrame]:
    joined = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    part = slice(first, first + len(joined["count"]))
    numbers, times = np.array(series.numbers[part]), series.mended_times or series.times
    frames = pd.DataFrame(
        {
            "source": series.sources[part] if series.own_files else series.sources[0],
            "frame": numbers,
            "time_s": times[part] if times else np.nan,
            "width": joined["shape"][:, 1],
            "height": joined["shape"][:, 0],
            "cover": joined["cover"],
            "unexplained": joined["unexplained"],
            "unexplained_map": joined["unexplained_map"].astype(object),
            "pixel_x": joined["pixel_size"][:, 0],
            "pixel_y": joined["pixel_size"][:, 1],
            "on_gpu": joined["on_gpu"],
            "error": joined["error"],
            "gas_map": joined["gas_map"].astype(object),
            "rejections": joined["rejections"],
            "fault": joined["fault"],
            "noise": joined["noise"].astype(object),
        }
    )
    rows = pd.DataFrame(joined["rows"], columns=list(COLUMNS))
    rows.insert(0, "frame", np.repeat(numbers, joined["count"]))
    return frames, rows.assign(outline=joined["outlines"])
