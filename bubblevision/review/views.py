"""Rows, frames and edits as the page receives them."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, TypedDict

import pandas as pd

from bubblevision.detection import COLUMNS
from bubblevision.measuring import sizing
from bubblevision.review.reasons import AT_BORDER, NO_BUBBLE
from bubblevision.review.spots import Spot, spots_in

if TYPE_CHECKING:
    from bubblevision.common.vocabulary import Ellipse
    from bubblevision.review.state import State
    from bubblevision.run.folder.edits import Edit

_LISTED_EDITS = 300
_NAMES = {"x_px": "x", "y_px": "y", "major_px": "major", "minor_px": "minor", "angle_deg": "angle"}
_AS_THEY_ARE = ["aspect_ratio", "score", "blur", "outline_seen", "accepted", "reason"]


Shape = dict[str, object]
"""An ellipse for the page, with whatever else is known of its bubble or its gas."""


class FrameView(TypedDict):
    position: int
    place: str
    width: int
    height: int
    error: str | None
    note: str | None
    bubbles: list[Shape]
    gas: list[Shape]


class ListedEdit(TypedDict):
    action: str
    place: str
    position: int | None
    ellipse: Ellipse
    matched: bool
    edit: object  # which the page sends back to take it back


class EditsView(TypedDict):
    items: list[ListedEdit]
    total: int


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def unit_of(sampling: sizing.Sampling) -> str:
    return "mm" if sampling.scale else "px"


def units_per_px(sampling: sizing.Sampling) -> float:
    return sampling.scale.mean * 1000 if sampling.scale else 1.0


def bubbles_view(rows: pd.DataFrame, sampling: sizing.Sampling) -> list[Shape]:
    columns = {
        **{short: rows[name].round(3) for name, short in _NAMES.items()},
        **{name: rows[name] for name in _AS_THEY_ARE},
        "real": ~rows["reason"].isin(NO_BUBBLE),
        "at_border": rows["reason"].isin(AT_BORDER),
        "d": rows["d"] * sampling.to_unit,
    }
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in values]


def frame_view(state: State, position: int) -> FrameView:
    saved = state.saved
    place = saved.place(saved.picture(position))
    batch, rows = state.frame(position)
    frame = batch.frames.iloc[0]
    edits = state.edited(position, batch.rows[list(COLUMNS)].to_numpy()).edit_of_row
    bubbles = bubbles_view(rows, state.sampling)
    for number, (bubble, track) in enumerate(zip(bubbles, rows["track"].tolist(), strict=True)):
        edit = edits.get(number)
        bubble["edit"] = edit.action if edit else ""
        bubble["vouched"] = bool(edit and (edit.drawn or edit.verdict == "accepted"))
        bubble["grouped"] = bool(edit and edit.group)
        bubble["track"] = None if track is pd.NA else track
    if saved.trails:
        trails = saved.trails.leading_to(position)
        tracks = rows["track"].fillna(-1).tolist()
        velocities = saved.trails.velocities.reindex(tracks)
        for bubble, velocity, track in zip(bubbles, velocities.tolist(), tracks, strict=True):
            bubble |= {"velocity": velocity, "trail": trails.get(track) if track >= 0 else None}
    return {
        "position": position,
        "place": place if pd.isna(frame["time_s"]) else f"{place}, {frame['time_s']:.5g} s",
        "width": frame["width"],
        "height": frame["height"],
        "error": frame["error"] or None,
        "note": _why_left_out(frame),
        "bubbles": bubbles,
        "gas": [
            _spot_view(spot, state.sampling) for spot in spots_in(state, position, batch, rows)
        ],
    }


def _spot_view(spot: Spot, sampling: sizing.Sampling) -> Shape:
    measured = sampling.measured(pd.DataFrame([spot.guess], columns=list(_NAMES)))
    return {
        **dict(zip(_NAMES.values(), spot.guess, strict=True)),
        "d": float(measured["d"].iloc[0]) * sampling.to_unit,
        "strips": spot.gas.strips().tolist(),
    }


def _why_left_out(frame: pd.Series) -> str | None:
    if frame["error"] or not frame["left_out"]:
        return None
    cause = "repeats the one before" if frame["repeat"] else "was taken with the lamp off"
    return f"This frame {cause}, and is left out."


def edits_view(state: State, unmatched: Collection[Edit]) -> EditsView:
    """Those without a match first, then the latest. A verdict on a whole track is one entry."""
    groups: dict[object, list[Edit]] = {}
    for edit in reversed(state.edits):
        key = edit if edit.group is None else (edit.group, edit in unmatched)
        groups.setdefault(key, []).append(edit)
    entries = sorted(groups.values(), key=lambda edits: edits[0] not in unmatched)
    items: list[ListedEdit] = []
    for edits in entries[:_LISTED_EDITS]:
        edit = edits[len(edits) // 2]
        action = "gas dismissed" if edit.dismissed else edit.action
        items.append(
            {
                "action": action + (f" in {len(edits)} frames" if len(edits) > 1 else ""),
                "place": state.saved.place(edit.picture),
                "position": state.saved.position(edit.picture),
                "ellipse": edit.outline,
                "matched": edit not in unmatched,
                "edit": edit.model_dump(),
            }
        )
    return {"items": items, "total": len(entries)}
