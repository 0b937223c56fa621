"""Where the outlined gas went, by volume, and what the results would be if it counted.

Every row is booked under its `reason`, so a new rule for rejecting rows needs nothing new here.
"""

from collections import Counter, defaultdict
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import (
    AT_BORDER,
    CUT_BY_FRAME,
    ELLIPSE_COLUMNS,
    LOW_SCORE,
    OUT_OF_FOCUS,
    WINDOW,
    Flags,
    Floats,
)
from bubblevision.detection.limits import MIN_SCORE
from bubblevision.measuring.sizing.border import border_weights
from bubblevision.measuring.sizing.classes import CLASS_COUNT, class_index
from bubblevision.measuring.sizing.regions import window
from bubblevision.measuring.sizing.sampling import Sampling
from bubblevision.measuring.sizing.selection import centred, has_reason, lie_whole

# Whole bubbles stand in for cut ones of about their size, and not for far larger ones.
_FAR_LARGER = 1.5
_LARGEST_KEPT = 3  # for each reason
_DIGITS = 6  # so that the results do not depend on the order of summing


class LeftOut(TypedDict):
    """An entry of `left_out` in summary.json. The shares are of all the outlined gas."""

    reason: str
    gas_share: float
    made_up_share: float  # the part of it that the weights of counted bubbles make up for
    d32_with: float | None  # if the rest of it counted too
    holdup_with: float | None


class LeftOutBubble(TypedDict):
    reason: str
    source: str
    frame: int
    d: float  # in the unit of the run's sizes
    ellipse: list[float]


class Outcome(NamedTuple):
    """The results that an automatic step may move. d32 is in the unit of the run's sizes."""

    d32: float | None
    holdup: float | None
    rise_m_s: float | None = None
    rise_px_frame: float | None = None


class GasAccount:
    """Is given the weighed rows of a run in turn, and keeps a few sums.

    `whole_view` is the sampling that would hold if the liquid had not been looked for.
    """

    def __init__(self, sampling: Sampling, whole_view: Sampling | None = None) -> None:
        self._sampling, self._whole_view = sampling, whole_view
        self._frames, self._area, self._whole_area, self._largest_counted = 0, 0.0, 0.0, 0.0
        # By reason: the outlined volume, and what it would add to the sums of d^2 and d^3.
        self._sums: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(3))
        self._cut = {reason: np.zeros((CLASS_COUNT, 3)) for reason in AT_BORDER}  # by size class
        self._in_whole_view = np.zeros(3)
        self._rows: Counter[str] = Counter()
        self._largest: dict[str, pd.DataFrame] = {}

    def add(self, rows: pd.DataFrame, frames: pd.DataFrame) -> None:
        self._frames += len(frames)
        self._area += _area(frames, self._sampling)
        # An outline that the detector itself takes for no bubble holds no gas.
        rows = rows[~(has_reason(rows, LOW_SCORE) & (rows["score"] < MIN_SCORE))]
        accepted, inside = rows["accepted"].to_numpy(bool), centred(rows, frames, self._sampling)
        reason = np.where(accepted, "", rows["reason"].to_numpy(object))
        at_border = ~accepted & has_reason(rows, *AT_BORDER)
        terms = rows[["d3", "d2", "d3"]].to_numpy(float, copy=True)
        terms[:, 1:] *= (rows["weight_hidden"] * rows["weight_focus"]).to_numpy(float)[:, None]
        # What never moves would be rejected on the border too.
        movable = ~np.asarray(rows.get("stuck", False), bool) | accepted
        if self._whole_view:
            self._whole_area += _area(frames, self._whole_view)
            free = accepted | (at_border & movable)
            weight = _border_weight(rows[free], frames, self._whole_view)
            self._in_whole_view += weight @ terms[free]

        weight = np.where(at_border, movable, rows["weight_border"].to_numpy(float))
        rejected = ~accepted & ~at_border
        weight[rejected] = _border_weight(rows[rejected], frames, self._sampling)
        terms[:, 1:] *= weight[:, None]
        inside &= (reason != WINDOW) | (weight > 0)  # else it is the region's own edge
        size = self._sampling.in_pixels(rows)
        self._largest_counted = size[accepted].max(initial=self._largest_counted)
        for name in set(reason):
            own = (reason == name) & (inside | accepted | at_border)
            self._rows[name] += int(own.sum())
            if name in AT_BORDER:
                cut = own & (inside | (name == CUT_BY_FRAME))
                # The weights stand for the cut bubbles whose centre is inside.
                terms[cut & ~inside, 1:] = 0
                np.add.at(self._cut[name], class_index(size[cut]), terms[cut])
                self._sums[name] += terms[own & ~cut].sum(axis=0)
            else:
                self._sums[name] += terms[own].sum(axis=0)
            if name:
                self._keep_largest(name, rows, own & inside, frames)

    def left_out(self) -> list[LeftOut]:
        """The largest share first. What they leave of the whole is counted."""
        entries: list[LeftOut] = []
        for reason in sorted(self._sums):
            if reason and (share := self.share(reason)):
                lost = self._lost(reason)
                outcome = self._outcome(self._counted + lost, self._area)
                made_up = _rounded((self._volume(reason) - lost[0]) / self._total)
                entries.append(
                    {
                        "reason": reason,
                        "gas_share": share,
                        "made_up_share": round(made_up, _DIGITS),
                        "d32_with": outcome.d32,
                        "holdup_with": outcome.holdup,
                    }
                )
        return sorted(entries, key=lambda entry: -entry["gas_share"])

    def largest(self) -> list[LeftOutBubble]:
        """The largest bubbles that were left out for each reason, and not made up for."""
        found: list[LeftOutBubble] = [
            {
                "reason": reason,
                "source": row["source"],
                "frame": int(row["frame"]),
                "d": _rounded(row["d"] * self._sampling.to_unit),
                "ellipse": [round(row[name], 2) for name in ELLIPSE_COLUMNS],
            }
            for reason, rows in sorted(self._largest.items())
            for row in rows.to_dict("records")
            if reason not in AT_BORDER
            or _class_of(row["d"] / self._sampling.pixel) >= self._first_too_large
        ]
        return sorted(found, key=lambda bubble: -bubble["d"])

    def share(self, *reasons: str) -> float:
        return _rounded(sum(map(self._volume, reasons)) / (self._total or 1))

    def leverage(self, *reasons: str) -> float:
        """A bound on what these reasons can change: their share of the gas or of the outlines."""
        outlines = sum(self._rows[reason] for reason in reasons) / max(self._rows[""], 1)
        return max(self.share(*reasons) / (self.share("") or 1), outlines)

    def counting(self, *reasons: str) -> Outcome:
        """The results with the gas of these reasons; without any, those of the run."""
        return self._outcome(self._counted + sum(map(self._lost, reasons)), self._area)

    def too_large(self) -> tuple[float, Outcome]:
        """The share of the gas in cut bubbles far larger than any whole one; results with it."""
        sums = np.sum([cut[self._first_too_large :] for cut in self._cut.values()], axis=(0, 1))
        return sums[0] / (self._total or 1), self._outcome(self._counted + sums, self._area)

    def in_whole_view(self) -> Outcome:
        """The results if all of the view were liquid, with no more bubbles than were outlined."""
        return self._outcome(self._in_whole_view, self._whole_area, self._whole_view)

    def with_empty_pictures(self, count: int) -> Outcome:
        return self._outcome(self._counted, self._area * (1 + count / max(self._frames, 1)))

    @property
    def _counted(self) -> Floats:
        return self._sums.get("", np.zeros(3))

    @property
    def _total(self) -> float:
        return sum(map(self._volume, sorted(self._sums)))

    @property
    def _first_too_large(self) -> int:
        """The size class from which on no whole bubble stands in for a cut one."""
        if not (self._largest_counted and self._sampling.correct_border):
            return 0
        return _class_of(_FAR_LARGER * self._largest_counted)

    def _volume(self, reason: str) -> float:
        cut = self._cut[reason][:, 0].sum() if reason in AT_BORDER else 0.0
        return float(self._sums[reason][0] + cut) if reason in self._sums else 0.0

    def _lost(self, reason: str) -> Floats:
        """The sums of the gas that no weight makes up for."""
        if reason not in self._sums or (reason == OUT_OF_FOCUS and self._sampling.depth_of_field):
            return np.zeros(3)
        cut = self._cut[reason][self._first_too_large :].sum(axis=0) if reason in AT_BORDER else 0.0
        return self._sums[reason] + cut

    def _outcome(self, sums: Floats, area_px: float, other: Sampling | None = None) -> Outcome:
        _, squares, cubes = sums
        if not squares:
            return Outcome(None, None)
        per_cube = (other or self._sampling).holdup_per_cube(area_px)
        d32 = cubes / squares * self._sampling.to_unit
        return Outcome(_rounded(d32), per_cube and _rounded(cubes * per_cube))

    def _keep_largest(
        self, reason: str, rows: pd.DataFrame, chosen: Flags, frames: pd.DataFrame
    ) -> None:
        """Each bubble once, though it is in many pictures: by its track, or by its place."""
        own = rows.loc[chosen, ["frame", "d", "track", *ELLIPSE_COLUMNS]]
        cell = 2 ** np.ceil(np.log2(2 * own["major_px"]))
        place = -1 - (own["x_px"] // cell + 1e6 * (own["y_px"] // cell)).abs()
        own = own.assign(
            source=own["frame"].map(frames.set_index("frame")["source"]),
            bubble=own["track"].astype(float).fillna(place),
        )
        both = pd.concat([self._largest.get(reason), own])
        both = both.sort_values("d", ascending=False, kind="stable").drop_duplicates("bubble")
        self._largest[reason] = both.head(_LARGEST_KEPT)


def _area(frames: pd.DataFrame, sampling: Sampling) -> float:
    shapes = frames.groupby(["height", "width"]).size()
    return float(
        sum(count * window(sampling.region, shape).area for shape, count in shapes.items())
    )


def _border_weight(rows: pd.DataFrame, frames: pd.DataFrame, sampling: Sampling) -> Floats:
    """The weight that each row would have if only the border could reject it."""
    whole = lie_whole(rows, frames, sampling.region)
    weight = border_weights(rows, frames, sampling) if sampling.correct_border else 1.0
    return np.where(whole, weight, 0.0)


def _class_of(size_px: float) -> int:
    return int(class_index(np.array([size_px]))[0])


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
