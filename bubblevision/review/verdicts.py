"""Rejecting, restoring or keeping a bubble, in one picture or along its whole track."""

from collections.abc import Iterator

import pandas as pd

from bubblevision.detection import COLUMNS
from bubblevision.review.reasons import JUDGED
from bubblevision.review.state import State
from bubblevision.review.steps import Bubble, Step, detected_row, take_back
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Verdict


def judge(state: State, clicked: Bubble, action: str, whole_track: bool) -> Step:
    earlier = clicked.edit
    if action == "restore" and earlier and earlier.verdict == "rejected":
        # Rejected bubbles are on no track, so their group has to lead to them.
        lifted = take_back(state, earlier, whole_track).removed
        checked = tuple(edit.model_copy(update={"verdict": "checked"}) for edit in lifted)
        return _insist(state, Step(lifted, checked), clicked)
    bubbles, group = [clicked], None
    if whole_track and not pd.isna(clicked.row.track):
        bubbles = list(_along_track(state, int(clicked.row.track)))
        group = 1 + max((edit.group or 0 for edit in state.edits), default=0)
    removed, added = [], []
    for bubble in bubbles:
        is_clicked = bubble.picture == clicked.picture
        if verdict := _verdict(bubble, action, is_clicked):
            removed += [bubble.edit] if bubble.edit else []
            added.append(bubble.changed(verdict=verdict, group=group))
    return Step(tuple(removed), tuple(added))


def _verdict(bubble: Bubble, action: str, is_clicked: bool) -> Verdict | None:
    """None leaves the bubble as it is."""
    if action == "reject":
        return "rejected"
    if action == "check":
        return None if bubble.edit else "checked"
    if bubble.row.reason in JUDGED:
        return "accepted"
    # Further along a track, a bubble cut by the frame stays out: its size is not known there.
    return "forced" if is_clicked and not bubble.row.accepted else None


def _insist(state: State, step: Step, clicked: Bubble) -> Step:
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


def _along_track(state: State, track: int) -> Iterator[Bubble]:
    assert state.saved.trails
    for batch, rows in state.frames(state.saved.trails.positions(track)):
        detections, frames = batch.rows[list(COLUMNS)].to_numpy(), batch.rows["frame"].to_numpy()
        rows = rows.assign(number=rows.groupby("frame").cumcount())
        for row in rows[rows["track"].eq(track).fillna(False)].itertuples():
            found = detections[frames == row.frame]
            edit = state.edited(row.position, found).edit_of_row.get(row.number)
            picture = state.saved.picture(row.position)
            yield Bubble(picture, row, detected_row(found, row.number), edit)
