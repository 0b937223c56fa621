"""What each action on the page does to the list of edits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, FiniteFloat, NonNegativeInt

from bubblevision.detection import COLUMNS
from bubblevision.errors import InputError
from bubblevision.review.doubts import JUDGED
from bubblevision.review.snapping import snap, snap_at
from bubblevision.review.state import State
from bubblevision.run.edits import Edit, Ellipse, Verdict, ellipse_of, landmarks_of, match

_NO_EDGE = "No clear edge was found there, so the ellipse stays as it was drawn."


class Action(BaseModel):
    position: NonNegativeInt
    action: Literal["reject", "restore", "check", "revert", "reshape", "snap", "add", "add_at"]
    bubble: Ellipse | None = None  # the one acted on, as the page shows it
    ellipse: Ellipse | None = None
    point: tuple[FiniteFloat, FiniteFloat] | None = None
    snap: bool = True
    whole_track: bool = False


@dataclass(frozen=True)
class Step:
    """One action, which undo reverses as a whole."""

    removed: tuple[Edit, ...]
    added: tuple[Edit, ...]

    def reversed(self) -> "Step":
        return Step(self.added, self.removed)

    def applied_to(self, edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
        gone = {*self.removed, *self.added}
        return (*(edit for edit in edits if edit not in gone), *self.added)


@dataclass(frozen=True)
class Outcome:
    step: Step
    selected: Ellipse | None
    note: str | None = None


@dataclass(frozen=True)
class _Bubble:
    """One row of a frame, with the edit that it has."""

    picture: tuple[str, int]
    row: Any
    detected: Ellipse | None
    edit: Edit | None

    @property
    def outline(self) -> Ellipse:
        return ellipse_of([getattr(self.row, name) for name in COLUMNS[:5]])

    def changed(self, **values: Any) -> Edit:
        source, index = self.picture
        earlier = self.edit.model_dump() if self.edit else {"source": source, "index": index}
        return Edit(**{**earlier, "detected": self.detected, "group": None, **values})


def carry_out(state: State, asked: Action, picture: Callable[[], NDArray[Any]]) -> Outcome:
    """`picture` reads the frame, which only snapping needs."""
    batch, rows = state.frame(asked.position)
    if batch.read.empty:
        raise InputError("This frame could not be read, so it cannot be corrected.")
    detections = batch.rows[list(COLUMNS)].to_numpy()
    bubbles = _bubbles(state, asked.position, rows, detections)
    shape = batch.read[["height", "width"]].to_numpy()[0]

    if asked.action in ("add", "add_at"):
        outline, note = _new_outline(asked, picture, rows, shape)
        if same := _find(bubbles, outline):
            return _reshape(same, outline, "This bubble was known already; it has the new outline.")
        source, index = state.saved.picture(asked.position)
        added = Edit(source=source, index=index, drawn=outline, landmarks=landmarks_of(detections))
        return Outcome(Step((), (added,)), outline, note)

    bubble = _find(bubbles, asked.bubble) if asked.bubble else None
    if bubble is None:
        raise InputError("That bubble has changed meanwhile; reload the page.")
    if asked.action == "reshape":
        return _reshape(bubble, _checked(asked.ellipse, shape))
    if asked.action == "snap":
        if snapped := snap(picture(), bubble.outline):
            return _reshape(bubble, _checked(snapped, shape))
        return Outcome(Step((), ()), bubble.outline, _NO_EDGE)
    if asked.action == "revert" or (asked.action == "reject" and bubble.detected is None):
        return Outcome(take_back(state, bubble.edit, asked.whole_track), bubble.detected)
    return _judge(state, bubble, asked)


def take_back(state: State, edit: Edit | None, with_group: bool = True) -> Step:
    if edit and with_group and edit.group is not None:
        return Step(tuple(other for other in state.edits if other.group == edit.group), ())
    return Step((edit,) if edit else (), ())


def _bubbles(
    state: State, position: int, rows: pd.DataFrame, detections: NDArray[np.float64]
) -> list[_Bubble]:
    picture, edits = state.saved.picture(position), state.edited(position, detections).edit_of_row
    return [
        _Bubble(picture, row, _detected(detections, number), edits.get(number))
        for number, row in enumerate(rows.itertuples())
    ]


def _detected(detections: NDArray[np.float64], number: int) -> Ellipse | None:
    return ellipse_of(detections[number]) if number < len(detections) else None


def _find(bubbles: list[_Bubble], ellipse: Ellipse) -> _Bubble | None:
    pairs = match([ellipse], np.array([bubble.outline for bubble in bubbles]))
    return bubbles[pairs[0]] if pairs else None


def _checked(ellipse: Ellipse | None, shape: Any) -> Ellipse:
    """The ellipse with its longer axis first and its angle in [0, 180)."""
    if ellipse is None:
        raise InputError("The request names no ellipse; reload the page.")
    x, y, major, minor, angle = ellipse
    if minor > major:
        major, minor, angle = minor, major, angle + 90
    outside = max(-x, -y, x - shape[1], y - shape[0]) > minor / 2
    if outside or minor < 1 or major > 2 * max(shape):
        raise InputError("An ellipse must lie on the picture and be at least a pixel wide.")
    return ellipse_of([x, y, major, minor, round(angle, 3) % 180])


def _new_outline(
    asked: Action, picture: Callable[[], NDArray[Any]], rows: pd.DataFrame, shape: Any
) -> tuple[Ellipse, str | None]:
    if asked.point:
        found = snap_at(picture(), asked.point, rows.loc[rows["accepted"], "d_px"].to_numpy())
        if found is None:
            raise InputError("No bubble was found around that point; drag across it instead.")
        return _checked(found, shape), None
    drawn = _checked(asked.ellipse, shape)
    if not asked.snap:
        return drawn, None
    snapped = snap(picture(), drawn)
    return (_checked(snapped, shape), None) if snapped else (drawn, _NO_EDGE)


def _reshape(bubble: _Bubble, outline: Ellipse, note: str | None = None) -> Outcome:
    # Whoever draws a bubble means it to count, if the rules of sampling let it.
    forced = bubble.edit is not None and bubble.edit.verdict == "forced"
    edit = bubble.changed(drawn=outline, verdict="forced" if forced else None)
    return Outcome(Step((bubble.edit,) if bubble.edit else (), (edit,)), outline, note)


def _judge(state: State, clicked: _Bubble, asked: Action) -> Outcome:
    earlier = clicked.edit
    if asked.action == "restore" and earlier and earlier.verdict == "rejected":
        # Rejected bubbles are on no track, so their group has to lead to them.
        lifted = take_back(state, earlier, asked.whole_track).removed
        checked = tuple(edit.model_copy(update={"verdict": "checked"}) for edit in lifted)
        return Outcome(_insist(state, Step(lifted, checked), clicked), clicked.outline)
    bubbles, group = [clicked], None
    if asked.whole_track and not pd.isna(clicked.row.track):
        bubbles = list(_along_track(state, int(clicked.row.track)))
        group = 1 + max((edit.group or 0 for edit in state.edits), default=0)
    removed, added = [], []
    for bubble in bubbles:
        is_clicked = bubble.picture == clicked.picture
        if verdict := _verdict(bubble, asked.action, is_clicked):
            removed += [bubble.edit] if bubble.edit else []
            added.append(bubble.changed(verdict=verdict, group=group))
    return Outcome(Step(tuple(removed), tuple(added)), clicked.outline)


def _verdict(bubble: _Bubble, action: str, is_clicked: bool) -> Verdict | None:
    """None leaves the bubble as it is."""
    if action == "reject":
        return "rejected"
    if action == "check":
        return None if bubble.edit else "checked"
    if bubble.row.reason in JUDGED:
        return "accepted"
    # Further along a track, a bubble cut by the frame stays out: its size is not known there.
    return "forced" if is_clicked and not bubble.row.accepted else None


def _insist(state: State, step: Step, clicked: _Bubble) -> Step:
    """Lift the detector's doubts too, if they would keep out a bubble that is restored."""
    after = State(state.saved, step.applied_to(state.edits), state.changes)
    rows = after.frame(clicked.row.position)[1]
    number = match([clicked.outline], rows[list(COLUMNS)].to_numpy())[0]
    if rows["reason"].iloc[number] not in JUDGED:
        return step
    added = (
        edit.model_copy(update={"verdict": "accepted"}) if edit.picture == clicked.picture else edit
        for edit in step.added
    )
    return Step(step.removed, tuple(added))


def _along_track(state: State, track: int) -> Iterator[_Bubble]:
    assert state.saved.trails
    for batch, rows in state.frames(state.saved.trails.positions(track)):
        detections, frames = batch.rows[list(COLUMNS)].to_numpy(), batch.rows["frame"].to_numpy()
        rows = rows.assign(number=rows.groupby("frame").cumcount())
        for row in rows[rows["track"].eq(track).fillna(False)].itertuples():
            found = detections[frames == row.frame]
            edit = state.edited(row.position, found).edit_of_row.get(row.number)
            picture = state.saved.picture(row.position)
            yield _Bubble(picture, row, _detected(found, row.number), edit)
