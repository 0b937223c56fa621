"""Running sums of fixed size, from which every statistic follows however many rows there were."""

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.uncertainty import GROUPS
from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.measuring.camera.scatter import deconvolved, excess, log_moments
from bubblevision.measuring.sizing import selection
from bubblevision.measuring.sizing.classes import CLASS_COUNT, Classes, class_index
from bubblevision.measuring.sizing.regions import by_shape, frame_index, window
from bubblevision.measuring.sizing.sampling import Sampling

Records = NDArray[np.void]

NO_TRACK = -1
CORRECTIONS = ("border", "hidden", "focus")

_MAX_PERIODS = 512
_NEARLY_ALL = 0.97
_POWERS = 5  # d^0 to d^4
_SCATTERS = np.linspace(0, 0.9, 46)

# The few numbers of each bubble and frame that the statistics need.
_BUBBLE = np.dtype(
    [(name, np.int64) for name in ("position", "track", "group")]
    + [(name, float) for name in ("across", "down", "d", "track_d", "surface", "aspect", "layers")]
    + [(name, float) for name in ("d2", "d3", "width_scatter", "weight", *CORRECTIONS)]
    + [(name, bool) for name in ("accepted", "countable")]
)
_FRAME = np.dtype(
    [
        ("position", np.int64),
        ("number", np.int64),
        ("part", np.int64),  # the sub-folder or recording
        ("time", float),
        ("area", float),
        ("cover", float),
        ("extent", float, 2),  # in pixels
        ("corners", complex, 2),  # top left and bottom right, in the liquid
    ]
)


class RecordBatch(NamedTuple):
    """Consecutive whole frames. `position` counts the frames of the run, and sorts both arrays."""

    bubbles: Records
    frames: Records

    @classmethod
    def of(
        cls, bubbles: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling, first_position: int
    ) -> "RecordBatch":
        rows, views = np.zeros(len(bubbles), _BUBBLE), np.zeros(len(frames), _FRAME)
        views["position"] = first_position + np.arange(len(frames))
        views["number"] = frames["frame"].to_numpy(int)
        views["time"] = (
            frames["time_s"].to_numpy(float, na_value=np.nan) if "time_s" in frames else np.nan
        )
        views["cover"] = frames["cover"].to_numpy(float)
        x, y = bubbles["x_px"].to_numpy(float), bubbles["y_px"].to_numpy(float)
        for shape, its_rows, its_frames in by_shape(bubbles, frames):
            view = window(sampling.region, shape)
            rows["across"][its_rows], rows["down"][its_rows] = view.place(x[its_rows], y[its_rows])
            views["area"][its_frames] = view.area
            corners = complex(view.left, view.top) + np.array([0, complex(view.width, view.height)])
            views["corners"][its_frames] = sampling.camera.position(corners)
            views["extent"][its_frames] = view.width, view.height

        rows["position"] = first_position + frame_index(bubbles, frames)
        rows["track"] = bubbles["track"].fillna(NO_TRACK) if "track" in bubbles else NO_TRACK
        # A bubble outside any track is known by its place, which does not depend on row order.
        place = np.rint(x * 2**10).astype(np.int64) * 2**31 + np.rint(y * 2**10).astype(np.int64)
        identity = np.where(rows["track"] < 0, place, rows["track"])
        rows["group"] = pd.util.hash_array(identity) % GROUPS
        # A wobbling bubble looks larger and smaller in turn, which is no spread of sizes.
        rows["track_d"] = bubbles.get("track_d", np.nan)
        rows["aspect"] = bubbles["aspect_ratio"]
        for name in ("d", "d2", "d3", "width_scatter", "surface", "weight", "layers", "accepted"):
            rows[name] = bubbles[name]
        for name in CORRECTIONS:
            rows[name] = bubbles[f"weight_{name}"]

        rows["countable"] = selection.countable(bubbles, frames, sampling)
        # A cut outline keeps that reason even if it never moves.
        rows["countable"] &= rows["accepted"] | ~np.asarray(bubbles.get("stuck", False), bool)
        return cls(rows[np.argsort(rows["position"], kind="stable")], views)

    @classmethod
    def join(cls, batches: list["RecordBatch"]) -> "RecordBatch":
        return cls(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))

    @property
    def records(self) -> int:
        return len(self.bubbles) + len(self.frames)

    def split(self, records: int) -> tuple["RecordBatch", "RecordBatch"]:
        """The fewest whole frames that make up so many records, and the rest."""
        ends = np.searchsorted(self.bubbles["position"], self.frames["position"], side="right")
        last = int(np.searchsorted(ends + np.arange(1, len(ends) + 1), records))
        return (
            RecordBatch(self.bubbles[: ends[last]], self.frames[: last + 1]),
            RecordBatch(self.bubbles[ends[last] :], self.frames[last + 1 :]),
        )


class Sum(IntEnum):
    """The columns kept for each period of the run and for each group of bubbles."""

    ROWS = 0
    D0 = 1  # D0 to LOG2 are weighted
    D1 = 2
    D2 = 3
    D3 = 4
    LOG = 5  # of the track's size, or of the row's own if it has no track
    LOG2 = 6
    TRACKED = 7  # D0, LOG and LOG2 again, over the rows that have a track
    TRACKED_LOG = 8
    TRACKED_LOG2 = 9
    AREA = 10  # of the region in pixels, over the frames
    FRAMES = 11


class Sums:
    """Everything is linear in the rows, so rows can be taken out."""

    def __init__(self, pixel: float) -> None:
        self.pixel = pixel
        self.frames = 0
        # Powers of d under each weighting: "all", "none", or a correction that is left out.
        self.powers = {name: np.zeros(_POWERS) for name in ("all", "none", *CORRECTIONS)}
        self.totals: defaultdict[str, float] = defaultdict(float)
        self.corners = np.zeros(2, complex)
        self._classes = np.zeros((2 * CLASS_COUNT, 7))  # of rows without a track, then with one
        self._scatters = np.zeros(len(_SCATTERS))  # bubbles by their `width_scatter`
        self._groups = np.zeros((GROUPS, len(Sum)))
        self._periods = np.zeros((_MAX_PERIODS, len(Sum)))
        self._frames_per_period = 1
        self._first_numbers = np.zeros(_MAX_PERIODS, np.int64)

    def add(self, batch: RecordBatch) -> None:
        self._add_frames(batch.frames)
        self.add_bubbles(batch.bubbles, 1)

    def add_bubbles(self, bubbles: Records, sign: int) -> None:
        """Put in (+1) or take out (-1) rows of frames that have been added."""
        rows = bubbles[bubbles["accepted"]]
        d, w, aspect = (np.ascontiguousarray(rows[name]) for name in ("d", "weight", "aspect"))
        tracked = ~np.isnan(rows["track_d"])
        by_track = np.where(tracked, rows["track_d"], d)
        scatter = rows["width_scatter"]
        bias, blur = log_moments(scatter)
        ones, log_d = np.ones(len(d)), np.log(by_track) - bias
        logs = [ones, log_d, log_d**2 - blur]
        powers = np.cumprod([ones] + [d] * (_POWERS - 1), axis=0)
        powers /= [excess(scatter, power) for power in range(_POWERS)]
        nearest = np.rint(scatter / _SCATTERS[1]).astype(np.intp)
        self._scatters += sign * np.bincount(nearest, w, len(_SCATTERS))
        weighted = powers * w
        self.powers["all"] += sign * weighted.sum(axis=1)
        self.powers["none"] += sign * powers.sum(axis=1)
        for name in CORRECTIONS:
            self.powers[name] += sign * (weighted / rows[name]).sum(axis=1)
        totals = {
            "weight_squared": w * w,
            "tracked_rows": tracked,
            "surface": w * rows["surface"],
            "layers": weighted[2] * rows["layers"],
            "volume_by_border": weighted[3] * rows["border"],
        }
        for name, values in totals.items():
            self.totals[name] += sign * float(values.sum())

        by_class = [ones, *(w * by_track**p for p in range(4)), w * aspect, w * aspect**2]
        index = class_index(by_track / self.pixel) + CLASS_COUNT * tracked
        _accumulate(self._classes, index, by_class, sign)
        by_unit = [ones, *weighted[:4], w * logs[1], w * logs[2]]
        by_unit += [w * tracked * values for values in logs]
        _accumulate(self._groups, rows["group"], by_unit, sign)
        _accumulate(self._periods, rows["position"] // self._frames_per_period, by_unit, sign)

    @property
    def rows(self) -> int:
        """Accepted rows."""
        return int(self.powers["none"][0])

    @property
    def distribution_from(self) -> str:
        """Which sizes make up the distribution.

        Where nearly every row has a track, the few that have none are faulty outlines, such as
        half of a wobbling bubble, and would only add false tails.
        """
        tracked = self.totals["tracked_rows"] / self.rows
        return "tracks" if tracked >= _NEARLY_ALL else "tracks and rows" if tracked else "rows"

    def classes(self) -> Classes:
        untracked, tracked = self._classes[:CLASS_COUNT], self._classes[CLASS_COUNT:]
        sums = tracked if self.distribution_from == "tracks" else tracked + untracked
        filled = np.flatnonzero(sums[:, 0])
        classes = Classes(self.pixel, filled, *sums[filled].T)
        return self._unscattered(classes) if self._scatters[1:].sum() > 1e-6 else classes

    def _unscattered(self, seen: Classes) -> Classes:
        """The distribution without the width that a round wall adds to it."""
        d = deconvolved(seen.diameter, seen.number, _SCATTERS, np.maximum(self._scatters, 0))
        sums = [*(seen.number * d**p for p in range(4)), seen.aspect, seen.aspect_squared]
        index = class_index(d / self.pixel)
        return Classes(self.pixel, index, seen.count, *sums).merged(1)

    def periods(self) -> Floats:
        """The columns of `Sum` for consecutive stretches of the run, single frames if few."""
        return _without_residue(self._periods[: self._period_count])

    def period_starts(self) -> list[int]:
        """The number of the first frame of each period."""
        starts: list[int] = self._first_numbers[: self._period_count].tolist()
        return starts

    def groups(self) -> Floats:
        """The columns of `Sum` for random groups of bubbles; a track is never divided."""
        groups = _without_residue(self._groups)
        groups[:, Sum.AREA] = self._periods[:, Sum.AREA].sum() / GROUPS
        return groups

    @property
    def _period_count(self) -> int:
        return -(-self.frames // self._frames_per_period)

    def _add_frames(self, frames: Records) -> None:
        self.frames += len(frames)
        while self._period_count > _MAX_PERIODS:
            pairs = self._periods[::2] + self._periods[1::2]
            self._periods = np.vstack([pairs, np.zeros_like(pairs)])
            self._first_numbers = np.tile(self._first_numbers[::2], 2)
            self._frames_per_period *= 2
        period, offset = np.divmod(frames["position"], self._frames_per_period)
        self._first_numbers[period[offset == 0]] = frames["number"][offset == 0]
        _accumulate(self._periods[:, Sum.AREA :], period, [frames["area"], np.ones(len(frames))], 1)
        self.totals["cover"] += float(np.nansum(frames["cover"]))
        self.corners += frames["corners"].sum(axis=0)


def _accumulate(table: Floats, index: Indices, columns: list[Floats], sign: int) -> None:
    for number, values in enumerate(columns):
        table[:, number] += sign * np.bincount(index, values, minlength=len(table))


def _without_residue(units: Floats) -> Floats:
    """A copy in which units emptied by taking rows out hold no rounding error."""
    units = units.copy()
    units[units[:, Sum.ROWS] == 0, : Sum.AREA] = 0
    return units
