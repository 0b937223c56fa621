"""Which track each saved bubble is on, in thirteen bytes a row so that long footage fits."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ATTACHED
from bubblevision.measuring.sizing.sampling import MM_PER_M
from bubblevision.run.folder.result import StoredRun

NO_TRACK = -1
TRAIL_FRAMES = 30


class StoredTracks:
    def __init__(self, result: StoredRun) -> None:
        counts = result.frames["detected"].fillna(0).to_numpy(dtype=np.int64)
        self._offsets = np.concatenate([[0], np.cumsum(counts)])
        centres, tracks = [np.empty((0, 2), np.float32)], [np.empty(0, np.int32)]
        reasons = [np.empty(0, np.int8)]
        for rows in result.iter_bubbles():
            reasons.append(pd.Index(ATTACHED).get_indexer(rows["reason"]).astype(np.int8))
            centres.append(rows[["x_px", "y_px"]].to_numpy(dtype=np.float32))
            tracks.append(rows["track"].to_numpy(dtype=np.int32, na_value=NO_TRACK))
        self._centres, self._tracks = np.concatenate(centres), np.concatenate(tracks)
        self._reasons = np.concatenate(reasons)  # the place in ATTACHED, or -1
        table = result.tracks
        if table is None or len(self._tracks) != self._offsets[-1]:
            raise InputError(
                f"Another program has changed the tables in {result.folder}; remake them with "
                "`bubblevision run` on its pipeline.toml."
            )
        table = table.set_index("track")
        d = table["d_mm"] / MM_PER_M if result.summary["scale"] else table["d_px"]
        self._table = table[["rise_velocity_m_s"]].assign(track_d=d, track_d_mm=table["d_mm"])
        in_si = bool(result.summary["scale"]) and all(
            series.fps for series in result.store.manifest.series if series.footage
        )
        self.velocity_unit = "m/s" if in_si else "px/frame"
        self.velocities = table["rise_velocity_m_s" if in_si else "rise_velocity_px_frame"]
        self._attached = table["reason"][table["reason"].isin(ATTACHED)]

    def label(self, rows: pd.DataFrame) -> tuple[pd.Series, NDArray[np.object_], pd.DataFrame]:
        """The track of each row of whole frames, the reason if it does not rise, and the tracks.

        Edits keep the detections in their order, so a row is found by its place in its frame.
        An ellipse added since the tables were written has no track yet.
        """
        position = rows["position"].to_numpy()
        saved = self._offsets[position] + np.arange(len(rows)) - np.searchsorted(position, position)
        known = np.flatnonzero(saved < self._offsets[position + 1])
        gap = self._centres[saved[known]] - rows[["x_px", "y_px"]].to_numpy()[known]
        known = known[np.hypot(*gap.T) <= rows["major_px"].to_numpy()[known] / 2]
        numbers = np.full(len(rows), NO_TRACK)
        numbers[known] = self._tracks[saved[known]]
        track = pd.Series(numbers, index=rows.index, dtype="Int64").mask(numbers == NO_TRACK)
        reason = self._attached.reindex(numbers).fillna("").to_numpy(dtype=object, copy=True)
        # A bubble that grows and then comes free is attached for only a part of its track.
        attached = known[self._reasons[saved[known]] >= 0]
        reason[attached] = np.take(ATTACHED, self._reasons[saved[attached]])
        return track, reason, self._table

    def positions(self, track: int) -> range:
        """From the first frame in which a track is seen to the last."""
        rows = np.flatnonzero(self._tracks == track)[[0, -1]]
        first, last = np.searchsorted(self._offsets, rows, side="right") - 1
        return range(first, last + 1)

    def leading_to(self, position: int) -> dict[int, list[list[float]]]:
        """Where each track was in the frames before a position."""
        recent = slice(self._offsets[max(position - TRAIL_FRAMES, 0)], self._offsets[position])
        order = np.argsort(self._tracks[recent], kind="stable")
        tracks, starts = np.unique(self._tracks[recent][order], return_index=True)
        paths = np.split(self._centres[recent][order].astype(np.float64).round(1), starts)[1:]
        return {track: path.tolist() for track, path in zip(tracks.tolist(), paths, strict=True)}
