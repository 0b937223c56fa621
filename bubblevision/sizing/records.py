"""The few numbers of each bubble and frame that the statistics need, as compact arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.sizing import selection
from bubblevision.sizing.regions import by_shape, frame_index, window
from bubblevision.sizing.sampling import Sampling
from bubblevision.vocabulary import OUT_OF_FOCUS, TOO_LARGE, TOO_SMALL

Records = NDArray[np.void]

BANDS = 10
GROUPS = 200
NO_TRACK = -1
CORRECTIONS = ("border", "hidden", "focus")

_BUBBLE = np.dtype(
    [(name, np.int64) for name in ("position", "track", "group")]
    + [(name, float) for name in ("across", "down", "size", "aspect", "layers")]
    + [(name, float) for name in ("weight", *CORRECTIONS)]
    + [(name, bool) for name in ("accepted", "countable", "blurred", "out_of_range")]
)
_FRAME = np.dtype(
    [
        ("position", np.int64),
        ("number", np.int64),
        ("area", float),
        ("cover", float),
        ("origin", float, 2),
        ("extent", float, 2),
        ("band_areas", float, (2, BANDS)),
    ]
)


class Batch(NamedTuple):
    """Consecutive whole frames. `position` counts the frames of the run, and sorts both arrays."""

    bubbles: Records
    frames: Records

    @classmethod
    def of(
        cls, bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling, first_position: int
    ) -> "Batch":
        rows, views = np.zeros(len(bubbles), _BUBBLE), np.zeros(len(frames), _FRAME)
        views["position"] = first_position + np.arange(len(frames))
        views["number"] = frames["frame"].to_numpy(int)
        views["cover"] = frames["cover"].to_numpy(float)
        x, y = bubbles["x_px"].to_numpy(float), bubbles["y_px"].to_numpy(float)
        for shape, its_rows, its_frames in by_shape(bubbles, frames):
            view = window(sampling.region, shape)
            rows["across"][its_rows], rows["down"][its_rows] = view.place(x[its_rows], y[its_rows])
            views["area"][its_frames] = view.area
            views["origin"][its_frames] = view.left + 0.5, view.top + 0.5
            views["extent"][its_frames] = view.width, view.height
            views["band_areas"][its_frames] = view.band_areas(BANDS)

        rows["position"] = first_position + frame_index(bubbles, frames)
        rows["track"] = bubbles["track"].fillna(NO_TRACK) if "track" in bubbles else NO_TRACK
        # A bubble outside any track is known by its place, which does not depend on row order.
        place = np.rint(x * 2**10).astype(np.int64) * 2**31 + np.rint(y * 2**10).astype(np.int64)
        identity = np.where(rows["track"] < 0, place, rows["track"])
        rows["group"] = pd.util.hash_array(identity) % GROUPS
        rows["size"] = selection.true_size(bubbles, sampling)
        rows["aspect"] = bubbles["aspect_ratio"]
        for name in ("weight", "layers", "accepted"):
            rows[name] = bubbles[name]
        for name in CORRECTIONS:
            rows[name] = bubbles[f"weight_{name}"]

        centred = selection.centred(bubbles, frames, sampling)
        rows["countable"] = selection.countable(bubbles, frames, sampling)
        rows["blurred"] = centred & selection.has_reason(bubbles, OUT_OF_FOCUS)
        out_of_range = selection.has_reason(bubbles, TOO_SMALL, TOO_LARGE)
        rows["out_of_range"] = centred & out_of_range
        return cls(rows[np.argsort(rows["position"], kind="stable")], views)

    @classmethod
    def join(cls, batches: list["Batch"]) -> "Batch":
        return cls(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))

    @property
    def records(self) -> int:
        return len(self.bubbles) + len(self.frames)

    def split(self, records: int) -> tuple["Batch", "Batch"]:
        """The fewest whole frames that make up so many records, and the rest."""
        ends = np.searchsorted(self.bubbles["position"], self.frames["position"], side="right")
        last = int(np.searchsorted(ends + np.arange(1, len(ends) + 1), records))
        return (
            Batch(self.bubbles[: ends[last]], self.frames[: last + 1]),
            Batch(self.bubbles[ends[last] :], self.frames[last + 1 :]),
        )
