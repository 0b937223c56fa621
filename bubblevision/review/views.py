"""Rows, frames and edits as the page receives them."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, TypedDict, cast

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import AT_BORDER
from bubblevision.detection import COLUMNS
from bubblevision.measuring import sizing
from bubblevision.review.drawing import shapes_of
from bubblevision.review.reasons import NO_BUBBLE
from bubblevision.review.spots import Spot, spots_in
from bubblevision.run.folder.readings import counted

if TYPE_CHECKING:
    from bubblevision.common.vocabulary import Ellipse, Interval
    from bubblevision.measuring.tracking.statistics import VelocityBlock
    from bubblevision.review.state import Saved, State
    from bubblevision.run.folder.edits import Edit

_LISTED_EDITS = 300
_NAMES = {"x_px": "x", "y_px": "y", "major_px": "major", "minor_px": "minor", "angle_deg": "angle"}
_AS_THEY_ARE = ["aspect_ratio", "score", "blur", "outline_seen", "accepted", "reason"]


Drawable = dict[str, object]
"""An ellipse for the page, with whatever else is known of its bubble or its gas."""


class FrameView(TypedDict):
    position: int
    place: str
    width: int
    height: int
    error: str | None
    note: str | None
    bubbles: list[Drawable]
    gas: list[Drawable]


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


class VelocityView(TypedDict):
    mean: float | None
    interval: Interval | None
    unit: str


def velocity_view(saved: Saved) -> VelocityView | None:
    if saved.trails is None:
        return None
    block, unit = cast("VelocityBlock", saved.summary["velocity"]), saved.trails.velocity_unit
    if unit == "m/s":
        return {"mean": block["mean_m_s"], "interval": block["mean_interval_m_s"], "unit": unit}
    interval = block.get("mean_interval_px_frame")
    return {"mean": block["mean_px_frame"], "interval": interval, "unit": unit}


def bubbles_view(rows: pd.DataFrame, sampling: sizing.Sampling) -> list[Drawable]:
    columns = {
        **{short: rows[name].round(3) for name, short in _NAMES.items()},
        **{name: rows[name] for name in _AS_THEY_ARE},
        "real": ~rows["reason"].isin(NO_BUBBLE),
        "at_border": rows["reason"].isin(AT_BORDER),
        "d": rows["d"] * sampling.to_unit,
    }
    shapes = [
        None if shape is None else np.column_stack([shape.real, shape.imag]).round(3).tolist()
        for shape in shapes_of(rows)
    ]
    values = zip(*(column.tolist() for column in columns.values()), shapes, strict=True)
    return [dict(zip([*columns, "shape"], row, strict=True)) for row in values]


def frame_view(state: State, position: int) -> FrameView:
    saved = state.saved
    place = saved.place(saved.picture(position))
    batch, rows = state.frame(position)
    frame = batch.frames.iloc[0]
    edited = state.edited(position, batch.rows[list(COLUMNS)].to_numpy())
    bubbles = bubbles_view(rows, state.sampling)
    for number, (bubble, track) in enumerate(zip(bubbles, rows["track"].tolist(), strict=True)):
        edit = edited.edit_of_row.get(number)
        bubble["edit"] = edited.action(number)
        bubble["fragment"] = number in edited.fragments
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


def _spot_view(spot: Spot, sampling: sizing.Sampling) -> Drawable:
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
        if edit.fragments and not edit.verdict:
            action += f", in place of {counted(len(edit.fragments), 'ellipse')}"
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
