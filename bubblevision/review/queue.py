"""What to correct first: the likely errors and the unexplained gas that could move d32 most."""

from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, LOW_SCORE, OUT_OF_FOCUS, Ellipse
from bubblevision.measuring import sizing
from bubblevision.review.spots import guessed_rows, spots_in
from bubblevision.review.state import State
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, ellipse_of

QUEUE_LENGTH = 20
_KEPT = 2000  # candidates; far more than will be looked at, and few enough to rank after each click
# Even a detection with a perfect score is wrong now and then.
_LEAST_RISK = 0.02
_STUCK_RISK = 0.2
_WORTH_NAMING = 0.15
_GAS_PICTURES = 12  # only so many, those with the most unexplained gas, are searched for spots
_GAS_RISK = 2.0  # per share of a guess that is unexplained gas

_ELLIPSE = list(ELLIPSE_COLUMNS)
_SUMS = ["surface", "volume", "risk", "frames"]


class Item(TypedDict):
    position: int
    ellipse: Ellipse
    place: str
    d: float
    accepted: bool
    gas: bool
    why: str
    influence: float


class _Searched(NamedTuple):
    edits: list[Edit]
    candidates: pd.DataFrame


class Queue:
    """Gathers candidates batch by batch. In footage a candidate bubble is a whole track."""

    def __init__(self, state: State) -> None:
        self._sampling = state.sampling
        self._surface = self._volume = 0.0
        self._candidates: pd.DataFrame | None = None
        self._gas: list[float] = []  # by position: the share of the picture that is unexplained
        self._searched: dict[int, _Searched] = {}

    def add(self, rows: pd.DataFrame, all_frames: pd.DataFrame) -> None:
        """`all_frames` includes those that are left out."""
        mapped = (all_frames["unexplained_map"] != b"") & ~all_frames["left_out"]
        self._gas += (all_frames["cover"] * all_frames["unexplained"] * mapped).fillna(0).tolist()
        frames = all_frames[~all_frames["left_out"]]
        self._count(rows, 1)
        # No decision on a faint bubble matters if it is also cut by the frame, or too small.
        if_real = sizing.select(rows.assign(score=1.0, blur=np.nan), frames, self._sampling)
        undecided = if_real["accepted"] & (rows["edit"] == "")
        if not undecided.any():
            return
        rows = rows[undecided]
        weight = rows["weight_border"] * rows["weight_hidden"] * rows["weight_focus"]
        risk, why = _risk(rows, self._sampling.limits)
        candidates = rows[["position", "track", "accepted", *_ELLIPSE]].assign(
            d=rows["d"],
            why=why,
            surface=weight * rows["d2"],
            volume=weight * rows["d3"],
            risk=risk,
            frames=1,
        )
        joined = _by_track(pd.concat([self._candidates, candidates], ignore_index=True))
        self._candidates = joined.loc[self._priority(joined).nlargest(_KEPT).index]

    def exchange(self, before: pd.DataFrame, after: pd.DataFrame) -> None:
        self._count(before, -1)
        self._count(after, 1)

    def items(self, state: State) -> list[Item]:
        """The first candidates that have not been looked at."""
        bubbles = [] if self._candidates is None else [self._candidates.assign(gas=False)]
        parts = [part for part in (*bubbles, *self._spots(state)) if len(part)]
        if not parts:
            return []
        table = pd.concat(parts, ignore_index=True)
        table = table.assign(influence=self._influence(table))
        table = table.loc[self._priority(table).sort_values(ascending=False, kind="stable").index]
        items: list[Item] = []
        for row in table.itertuples():
            ellipse = ellipse_of([getattr(row, name) for name in _ELLIPSE])
            picture = state.saved.picture(row.position)
            seen = [
                judged
                for edit in state.edits_by_picture.get(picture, [])
                for judged in (edit.detected, *edit.fragments)
                if judged
            ]
            if not row.gas and match(seen, np.array([ellipse])):
                continue
            frames = f", in {row.frames} frames" if row.frames > 1 else ""
            items.append(
                Item(
                    position=row.position,
                    ellipse=ellipse,
                    place=state.saved.place(picture) + frames,
                    d=row.d * self._sampling.to_unit,
                    accepted=row.accepted,
                    gas=row.gas,
                    why=row.why,
                    influence=row.influence,
                )
            )
            if len(items) == QUEUE_LENGTH:
                break
        return items

    def _spots(self, state: State) -> list[pd.DataFrame]:
        """As a picture's gas is explained, the next picture takes its place."""
        for position, searched in list(self._searched.items()):
            if searched.edits != state.edits_in(position):
                self._search(state, position)
        while True:
            most = np.argsort(np.negative(self._gas), kind="stable")[:_GAS_PICTURES].tolist()
            fresh = [p for p in most if self._gas[p] > 0 and p not in self._searched]
            if not fresh:
                return [searched.candidates for searched in self._searched.values()]
            for position in fresh:
                self._search(state, position)

    def _search(self, state: State, position: int) -> None:
        """A spot counts as a bubble that is left out, less the fragments that it would replace."""
        batch = state.saved.store.batch(position, position + 1)
        rows = state.measure(batch)
        spots = spots_in(state, position, batch, rows)
        guesses = sizing.weigh(
            guessed_rows(spots, batch, self._sampling), batch.read, self._sampling
        )
        weight = guesses["accepted"] * guesses["weight_border"] * guesses["weight_focus"]

        def gain(power: str) -> pd.Series:
            own = (rows["weight"] * rows[power]).to_numpy()
            return weight * guesses[power] - [own[spot.beside].sum() for spot in spots]

        candidates = guesses[_ELLIPSE].assign(
            position=position,
            accepted=False,
            gas=True,
            d=guesses["d"],
            why="unexplained gas",
            surface=gain("d2"),
            volume=gain("d3"),
            risk=[min(_GAS_RISK * spot.share, 1.0) for spot in spots],
            frames=1,
        )
        matters = candidates["volume"] != 0
        self._searched[position] = _Searched(state.edits_in(position), candidates[matters])
        area = batch.read[["height", "width"]].to_numpy().prod()
        self._gas[position] = sum(spot.gas.area for spot in spots) / area

    def _count(self, rows: pd.DataFrame, sign: int) -> None:
        self._surface += sign * float((rows["weight"] * rows["d2"]).sum())
        self._volume += sign * float((rows["weight"] * rows["d3"]).sum())

    def _influence(self, table: pd.DataFrame) -> pd.Series:
        """The relative change of d32 if a verdict were reversed; NaN if that leaves no d32."""
        sign = np.where(table["accepted"], -1, 1)
        surface = self._surface + sign * table["surface"]
        d32 = (self._volume + sign * table["volume"]) / surface.where(
            surface > 1e-9 * self._surface
        )
        return d32 * (self._surface / self._volume if self._volume > 0 else np.nan) - 1

    def _priority(self, table: pd.DataFrame) -> pd.Series:
        return self._influence(table).abs().fillna(1.0) * table["risk"] / table["frames"]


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


def _risk(rows: pd.DataFrame, limits: sizing.Limits) -> tuple[pd.Series, pd.Series]:
    """How likely each row is to be misjudged, roughly, and the chief cause. It only ranks."""
    score, reason = rows["score"].fillna(1.0), rows["reason"]
    blur = (rows["blur"] / limits.max_blur).fillna(0.0)
    causes = pd.DataFrame(
        {
            "uncertain": 1 - score,
            "edge unclear": (1 - rows["outline_seen"].fillna(1.0)) ** 2,
            "blurred": blur.clip(upper=1) ** 2 / 2,
        }
    )
    of_accepted = 1 - (1 - _LEAST_RISK) * (1 - causes).prod(axis=1)
    of_rejected = score / blur.clip(lower=1) ** 2
    of_rejected = of_rejected.where(reason == LOW_SCORE, of_rejected / 2)
    of_rejected = of_rejected.where(reason.isin([LOW_SCORE, OUT_OF_FOCUS]), _STUCK_RISK)
    cause = causes.idxmax(axis=1).where(causes.max(axis=1) >= _WORTH_NAMING, "")
    accepted = rows["accepted"]
    return of_accepted.where(accepted, of_rejected), cause.where(accepted, reason.astype(str))
