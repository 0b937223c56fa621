"""The bubbles to check first: those whose verdict is doubtful and would move d32 most."""

from typing import Any

import numpy as np
import pandas as pd

from bubblevision import sizing
from bubblevision.detection import COLUMNS
from bubblevision.review.state import State
from bubblevision.review.trails import ATTACHED
from bubblevision.run.edits import ellipse_of, match

QUEUE_LENGTH = 20
_KEPT = 2000  # candidates; far more than will be looked at, and few enough to rank after each click
# Even a detection with a perfect score is wrong now and then.
_LEAST_DOUBT = 0.02
_STUCK_DOUBT = 0.2
_WORTH_NAMING = 0.15
JUDGED = (sizing.LOW_SCORE, sizing.OUT_OF_FOCUS, *ATTACHED)
"""Reasons that a look can overturn. The others are rules of sampling."""

_ELLIPSE = list(COLUMNS[:5])
_SUMS = ["surface", "volume", "doubt", "frames"]


class Doubts:
    """Gathers candidates batch by batch. In footage a candidate is a whole track."""

    def __init__(self, state: State) -> None:
        self._sampling = state.sampling
        self._unit = state.saved.summary["size"]["unit"]
        self._surface = self._volume = 0.0
        self._candidates: pd.DataFrame | None = None

    def add(self, rows: pd.DataFrame, frames: pd.DataFrame) -> None:
        self._count(rows, 1)
        # No verdict on a faint bubble matters if it is also cut by the frame, or too small.
        if_real = sizing.select(rows.assign(score=1.0, blur=np.nan), frames, self._sampling)
        open_to_doubt = if_real["accepted"] & (rows["edit"] == "")
        if not open_to_doubt.any():
            return
        rows = rows[open_to_doubt]
        d = rows[f"d_{self._unit}"]
        weight = rows["weight_border"] * rows["weight_hidden"] * rows["weight_focus"]
        doubt, why = _doubt(rows, self._sampling.limits)
        candidates = rows[["position", "track", "accepted", *_ELLIPSE]].assign(
            d=d, why=why, surface=weight * d**2, volume=weight * d**3, doubt=doubt, frames=1
        )
        joined = _by_track(pd.concat([self._candidates, candidates], ignore_index=True))
        self._candidates = joined.loc[self._priority(joined).nlargest(_KEPT).index]

    def exchange(self, before: pd.DataFrame, after: pd.DataFrame) -> None:
        self._count(before, -1)
        self._count(after, 1)

    def queue(self, state: State) -> list[dict[str, Any]]:
        """The first candidates that have not been looked at."""
        if self._candidates is None:
            return []
        table = self._candidates.assign(influence=self._influence(self._candidates))
        table = table.loc[self._priority(table).sort_values(ascending=False, kind="stable").index]
        items: list[dict[str, Any]] = []
        for row in table.itertuples():
            ellipse = ellipse_of([getattr(row, name) for name in _ELLIPSE])
            picture = state.saved.picture(row.position)
            seen = [e.detected for e in state.edits_by_picture.get(picture, []) if e.detected]
            if match(seen, np.array([ellipse])):
                continue
            frames = f", in {row.frames} frames" if row.frames > 1 else ""
            items.append(
                {
                    "position": row.position,
                    "ellipse": ellipse,
                    "place": state.saved.place(picture) + frames,
                    **{key: getattr(row, key) for key in ("d", "accepted", "why", "influence")},
                }
            )
            if len(items) == QUEUE_LENGTH:
                break
        return items

    def _count(self, rows: pd.DataFrame, sign: int) -> None:
        d, weight = rows[f"d_{self._unit}"], rows["weight"]
        self._surface += sign * float((weight * d**2).sum())
        self._volume += sign * float((weight * d**3).sum())

    def _influence(self, table: pd.DataFrame) -> pd.Series:
        """The relative change of d32 if a verdict were reversed; NaN if that leaves no d32."""
        sign = np.where(table["accepted"], -1, 1)
        surface = self._surface + sign * table["surface"]
        d32 = (self._volume + sign * table["volume"]) / surface.where(
            surface > 1e-9 * self._surface
        )
        return d32 * (self._surface / self._volume if self._volume > 0 else np.nan) - 1

    def _priority(self, table: pd.DataFrame) -> pd.Series:
        return self._influence(table).abs().fillna(1.0) * table["doubt"] / table["frames"]


def _by_track(table: pd.DataFrame) -> pd.DataFrame:
    """Sum each track's counted rows, and its others, under the row of the most usual size."""
    tracked = table["track"].notna()
    if not tracked.any():
        return table
    rows = table[tracked]
    sums = rows.groupby(["track", "accepted"])[_SUMS].transform("sum")
    unusual = (rows["d"] - sums["volume"] / sums["surface"]).abs()
    ordered = rows.assign(**sums).loc[unusual.sort_values(kind="stable").index]
    tracks = ordered.drop_duplicates(["track", "accepted"])
    return pd.concat([tracks, table[~tracked]])


def _doubt(rows: pd.DataFrame, limits: sizing.Limits) -> tuple[Any, Any]:
    """How likely each verdict is to be wrong, roughly, and the chief cause. It only ranks."""
    score, reason = rows["score"].fillna(1.0), rows["reason"]
    blur = (rows["blur"] / limits.max_blur).fillna(0.0)
    causes = pd.DataFrame(
        {
            "uncertain": 1 - score,
            "edge unclear": (1 - rows["outline_seen"].fillna(1.0)) ** 2,
            "blurred": blur.clip(upper=1) ** 2 / 2,
        }
    )
    of_accepted = 1 - (1 - _LEAST_DOUBT) * (1 - causes).prod(axis=1)
    of_rejected = score / blur.clip(lower=1) ** 2
    of_rejected = of_rejected.where(reason == sizing.LOW_SCORE, of_rejected / 2)
    of_rejected = of_rejected.where(reason.isin(JUDGED[:2]), _STUCK_DOUBT)
    cause = causes.idxmax(axis=1).where(causes.max(axis=1) >= _WORTH_NAMING, "")
    accepted = rows["accepted"]
    return of_accepted.where(accepted, of_rejected), cause.where(accepted, reason.astype(str))
