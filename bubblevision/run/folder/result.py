"""A finished run, read from its folder as far as it is asked for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.outlines import of_ellipses
from bubblevision.common.vocabulary import BUBBLE_COLUMNS, ELLIPSE_COLUMNS
from bubblevision.measuring import sizing
from bubblevision.measuring.bubbles import measure_bubbles
from bubblevision.measuring.camera.scatter import true_mean_diameter
from bubblevision.measuring.shapes import Spheroid
from bubblevision.measuring.sizing.account import LeftOutBubble
from bubblevision.pictures import Frames
from bubblevision.run.folder import layout
from bubblevision.run.folder.detections import Store
from bubblevision.run.folder.editor import Editor
from bubblevision.run.folder.edits import read_edits
from bubblevision.run.folder.inputs import InputPictures
from bubblevision.run.folder.manifest import MANIFEST
from bubblevision.run.folder.readings import count_of
from bubblevision.run.folder.scale import camera_of
from bubblevision.run.folder.summary import Summary
from bubblevision.run.folder.tables import FRAME_COLUMNS, read_in_chunks, read_table
from bubblevision.run.settings import Settings, path_from
from bubblevision.run.settings.model import is_detector_file
from bubblevision.run.settings.pipeline_file import naming, read_pipeline

if TYPE_CHECKING:
    from bubblevision.measuring.tracking import MotionDetails


class Details(TypedDict):
    """What the report plots."""

    sizes: sizing.SizeCurves
    motion: MotionDetails | None  # None for photos
    region: list[list[list[float]]] | None  # outlines, as points x, y
    left_out: NotRequired[list[LeftOutBubble]]  # the largest


class StoredRun:
    """The results in a run folder. `bubblevision.Result` adds drawing and exporting."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.stack: Frames | None = None  # the pictures, where they are in no files
        if not (folder / layout.SUMMARY).is_file():
            if (folder / files.HIDDEN).is_dir() and not any(folder.glob("*.html")):
                raise InputError(f"The run in {folder} is not finished; repeat its command.")
            raise InputError(f"{folder} is no run folder; give the --out of an analysis.")
        self._written = (folder / layout.SUMMARY).read_bytes()
        self.summary: Summary = files.read_json(folder / layout.SUMMARY)
        version = self.summary.get("format") if isinstance(self.summary, dict) else None
        if not isinstance(version, int):
            raise InputError(f"{folder} is no run folder; give the --out of an analysis.")
        if version > layout.FORMAT:
            raise InputError(f"{folder} was written by a later bubblevision; upgrade to open it.")

    def __repr__(self) -> str:
        size = self.summary["size"]
        d32 = f", d32 = {size['d32']:.4g} {size['unit']}" if size["n"] else ""
        return f"<Result: {count_of(self.summary)}{d32}, in {self.folder}>"

    @cached_property
    def bubbles(self) -> pd.DataFrame:
        """A row per bubble per frame, the rejected ones too."""
        return read_table(self._file(layout.BUBBLES), BUBBLE_COLUMNS)

    @cached_property
    def frames(self) -> pd.DataFrame:
        """A row per frame, the empty and the failed ones too."""
        return read_table(self._file(layout.FRAMES), FRAME_COLUMNS)

    @cached_property
    def tracks(self) -> pd.DataFrame | None:
        """A row per bubble followed through footage; None for photos."""
        path = self._file(layout.TRACKS)
        return read_table(path, {"track": "int64", "reason": "str"}) if path.exists() else None

    @cached_property
    def detachments(self) -> pd.DataFrame | None:
        """A row per bubble that leaves a nozzle; None where none does."""
        path = self._file(layout.DETACHMENTS)
        return read_table(path, {"track": "Int64"}) if path.exists() else None

    def iter_bubbles(self) -> Iterator[pd.DataFrame]:
        """`bubbles` in pieces, for a recording too long to hold in memory."""
        # As a generator it holds on to the result, and so to a temporary run folder.
        yield from read_in_chunks(self._file(layout.BUBBLES), BUBBLE_COLUMNS)

    def mean_diameter(self, p: float, q: float) -> float | None:
        """The weighted mean d_pq of the accepted bubbles, in the summary's unit of size."""
        size = self.summary["size"]
        if not size["n"]:
            return None
        if (camera := self.summary.get("camera")) and camera["model"] == "round wall":
            return self._mean_behind_wall(p, q)
        columns = [f"d_{size['unit']}", "weight"]
        parts = [rows.loc[rows["accepted"], columns].to_numpy() for rows in self.iter_bubbles()]
        diameters, weights = np.concatenate(parts).T
        return sizing.mean_diameter(diameters, p, q, weights)

    def picture(self, position: int) -> NDArray[Any]:
        """The picture of a row of `frames`, read from the inputs."""
        return self._pictures.read(position)

    def rows(self, position: int) -> pd.DataFrame:
        """The bubbles of a row of `frames`, without reading the whole table."""
        if not 0 <= position < len(self.frames):
            raise InputError(f"The run has frames 0 to {len(self.frames) - 1}, not {position}.")
        path, offsets = self._file(layout.BUBBLES), self._offsets
        if offsets is None:
            source, frame = self.frames.iloc[position][["source", "frame"]]
            return pd.concat(
                [
                    r[(r["source"] == source) & r["frame"].isin([frame])]
                    for r in self.iter_bubbles()
                ],
                ignore_index=True,
            )
        # Files that gave no frame come last in the table, past the end of the offsets.
        start, end = offsets.take([position, position + 1], mode="clip")
        with path.open("rb") as file:
            header = file.read(offsets[0])
            file.seek(start)
            return read_table(path, BUBBLE_COLUMNS, header + file.read(end - start))

    def outlined(self, position: int) -> pd.DataFrame:
        """`rows` with the column `outline`, which `common.outlines` reads."""
        rows = self.rows(position)
        outlines = of_ellipses(len(rows))
        # The ellipses can still be drawn where the stored detections have been removed.
        with suppress(InputError):
            if len(rows):
                batch = self.store.batch(position, position + 1)
                stored = self._editor.apply(batch.rows, batch.pictures if self._editor else {})
                # The review may have changed some rows since the table was written.
                own, theirs = (t[list(ELLIPSE_COLUMNS[:4])].to_numpy(float) for t in (rows, stored))
                count = min(len(own), len(theirs))
                same = np.flatnonzero(np.abs(own[:count] - theirs[:count]).max(axis=1) < 0.01)
                outlines[same] = stored["outline"].to_numpy()[same]
        return rows.assign(outline=outlines)

    def pictures(self) -> Iterator[tuple[NDArray[Any] | None, pd.DataFrame]]:
        """Each frame's picture, None where it failed, with its rows."""
        for position, status in enumerate(self.frames["status"]):
            yield self.picture(position) if status == "ok" else None, self.outlined(position)

    def close(self) -> None:
        """Let go of the input files. A later `picture` opens them again."""
        if pictures := vars(self).get("_pictures"):
            pictures.close()

    @cached_property
    def settings(self) -> Settings:
        path = self._file(layout.PIPELINE)
        with naming(path):
            settings = Settings.build(**{**read_pipeline(path), "out": self.folder})
        if settings.detector_file and not settings.detector_file.exists():
            # The user's own pipeline file names the original, of which the folder has a copy.
            stored = layout.earlier_run(self.folder)
            if stored and is_detector_file(name := stored.settings.get("detector")):
                settings = settings.changed(detector=self.folder / str(name))
        if all(item.exists() for item in settings.inputs):
            return settings
        earlier = layout.earlier_run(self.folder)
        beside = [
            path_from(name, self.folder) for name in (earlier.relative_inputs if earlier else [])
        ]
        if beside and all(item.exists() for item in beside):
            return settings.changed(inputs=beside)
        return settings

    @cached_property
    def details(self) -> Details:
        details: Details = files.read_json(self._file(layout.DETAILS))
        return details

    @cached_property
    def store(self) -> Store:
        return Store(self._file(MANIFEST).parents[1])

    def _mean_behind_wall(self, p: float, q: float) -> float:
        """The table has only each bubble's likeliest size, whose higher powers read high."""
        wall = camera_of(self.settings, self.store.manifest)
        assert wall is not None
        parts = []
        for rows in self.iter_bubbles():
            rows = rows[rows["accepted"]]
            scatter = measure_bubbles(rows, wall, Spheroid(), np.nan)["width_scatter"]
            parts.append(np.array([rows["d_mm"], rows["weight"], scatter], float))
        d, weight, scatter = np.hstack(parts)
        return true_mean_diameter(d, weight, scatter, p, q)

    def _file(self, name: str | Path) -> Path:
        """A file of the run, as long as it belongs to the summary that was read."""
        with suppress(OSError):
            if (self.folder / layout.SUMMARY).read_bytes() == self._written:
                return self.folder / name
        raise InputError(
            f"{self.folder} has been changed or removed since this result was opened; open it "
            "again with bubblevision.load, and give each run that you keep a folder of its own."
        )

    @cached_property
    def _editor(self) -> Editor:
        return Editor(read_edits(self.folder))

    @cached_property
    def _pictures(self) -> InputPictures:
        return InputPictures(self.settings, self.store.manifest, self.stack)

    @cached_property
    def _offsets(self) -> NDArray[np.int64] | None:
        """Where each frame starts in bubbles.csv; None once another program has saved that."""
        try:
            offsets: NDArray[np.int64] = np.load(self.folder / layout.OFFSETS, allow_pickle=False)
            return offsets if offsets[-1] == (self.folder / layout.BUBBLES).stat().st_size else None
        except (OSError, ValueError, EOFError):
            return None
