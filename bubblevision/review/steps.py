"""Changes to the list of edits: verdicts on a bubble or its track, and taking them back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import BY_HAND, ELLIPSE_COLUMNS, Ellipse, Floats
from bubblevision.detection import COLUMNS
from bubblevision.review.reasons import JUDGED
from bubblevision.review.state import State
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Decision, Edit, ellipse_of
from bubblevision.run.folder.manifest import PictureName


@dataclass(frozen=True)
class Step:
    """One action, which undo reverses as a whole."""

    removed: tuple[Edit, ...]
    added: tuple[Edit, ...]

    @classmethod
    def changing(cls, edit: Edit, **values: Any) -> "Step":
        return cls((edit,), (edit.model_copy(update=values),))

    def reversed(self) -> "Step":
        return Step(self.added, self.removed)

    def then(self, later: "Step") -> "Step":
        """Both as one."""
        return Step(
            (*self.removed, *(edit for edit in later.removed if edit not in self.added)),
            (*(edit for edit in self.added if edit not in later.removed), *later.added),
        )

    def applied_to(self, edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
        gone = {*self.removed, *self.added}
        return (*(edit for edit in edits if edit not in gone), *self.added)


NOTHING = Step((), ())


@dataclass(frozen=True)
class EditedRow:
    """One row of a frame, with the edit that it has."""

    picture: PictureName
    row: Any
    detected: Ellipse | None
    edit: Edit | None
    whole: Edit | None = None  # the drawn bubble that has this one among its fragments

    @property
    def outline(self) -> Ellipse:
        return ellipse_of([getattr(self.row, name) for name in ELLIPSE_COLUMNS])

    @property
    def name(self) -> Ellipse:
        """The ellipse by which other edits know it."""
        return self.detected or self.outline

    def replaced(self, **values: Any) -> Step:
        """A fragment that gets an edit is a bubble of its own again."""
        source, index = self.picture
        earlier = self.edit.model_dump() if self.edit else {"source": source, "index": index}
        edit = Edit(**{**earlier, "detected": self.detected, "group": None, **values})
        return self.released().then(Step((self.edit,) if self.edit else (), (edit,)))

    def judged(self, verdict: Decision, group: int | None = None) -> Step:
        edit, earlier = self.edit, None
        if edit and edit.group is None and edit.verdict in ("accepted", "forced"):
            earlier = edit.verdict
        return self.replaced(verdict=verdict, group=group, earlier_verdict=earlier)

    def released(self) -> Step:
        if self.whole is None:
            return NOTHING
        fragments = list(self.whole.fragments)
        for number in match(fragments, np.array([self.name])):
            del fragments[number]
        return Step.changing(self.whole, fragments=tuple(fragments))

    def removed(self) -> Step:
        """A detection is rejected, and a bubble that was added is simply gone."""
        if self.row.reason == BY_HAND:
            return NOTHING
        if self.edit and self.detected is None:
            return Step((self.edit,), ())
        return self.judged("rejected")


def take_back(state: State, edit: Edit | None, with_group: bool = True) -> Step:
    """A verdict goes first, and leaves what had been done to its bubbles before it."""
    edits: tuple[Edit, ...] = (edit,) if edit else ()
    if edit and with_group and edit.group is not None:
        edits = tuple(other for other in state.edits if other.group == edit.group)
    return Step(edits, tuple(filter(None, map(_before_its_verdict, edits))))


def _before_its_verdict(edit: Edit) -> Edit | None:
    if not (edit.verdict and (edit.drawn or edit.earlier_verdict)):
        return None
    earlier = {"verdict": edit.earlier_verdict, "earlier_verdict": None, "group": None}
    return edit.model_copy(update=earlier)


def bubbles_of(
    state: State, position: int, rows: pd.DataFrame, detections: Floats
) -> list[EditedRow]:
    picture, edited = state.saved.picture(position), state.edited(position, detections)
    edits, replaced_by = edited.edit_of_row, edited.fragments
    return [
        EditedRow(picture, row, detected_row(detections, n), edits.get(n), replaced_by.get(n))
        for n, row in enumerate(rows.itertuples())
    ]


def detected_row(detections: Floats, number: int) -> Ellipse | None:
    return ellipse_of(detections[number]) if number < len(detections) else None


def find(bubbles: list[EditedRow], ellipse: Ellipse) -> EditedRow | None:
    pairs = match([ellipse], np.array([bubble.outline for bubble in bubbles]))
    return bubbles[pairs[0]] if pairs else None


def judge(state: State, clicked: EditedRow, action: str, whole_track: bool) -> Step:
    if clicked.whole:
        return clicked.released() if action == "restore" else NOTHING
    earlier = clicked.edit
    if earlier and earlier.verdict == "rejected":
        if action != "restore":
            return NOTHING
        # Rejected bubbles are on no track, so their group has to lead to them.
        lifted = take_back(state, earlier, whole_track).removed
        kept = (
            _before_its_verdict(edit) or edit.model_copy(update={"verdict": "checked"})
            for edit in lifted
        )
        return _insist(state, Step(lifted, tuple(kept)), clicked)
    bubbles, group = [clicked], None
    if whole_track and not pd.isna(clicked.row.track):
        bubbles = list(_along_track(state, int(clicked.row.track)))
        group = 1 + max((edit.group or 0 for edit in state.edits), default=0)
    steps = [
        bubble.judged(verdict, group)
        for bubble in bubbles
        if (verdict := _verdict(bubble, action, bubble.picture == clicked.picture))
    ]
    return Step(
        tuple(edit for step in steps for edit in step.removed),
        tuple(edit for step in steps for edit in step.added),
    )


def _verdict(bubble: EditedRow, action: str, is_clicked: bool) -> Decision | None:
    """None leaves the bubble as it is."""
    if action == "reject":
        return "rejected"
    if action == "check":
        return None if bubble.edit else "checked"
    if bubble.row.reason in JUDGED:
        return "accepted"
    # Further along a track, a bubble cut by the frame stays out: its size is not known there.
    return "forced" if is_clicked and not bubble.row.accepted else None


def _insist(state: State, step: Step, clicked: EditedRow) -> Step:
    """Overrule a low score or blur too, if it would keep out a bubble that is restored."""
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


def _along_track(state: State, track: int) -> Iterator[EditedRow]:
    assert state.saved.trails
    for batch, rows in state.frames(state.saved.trails.positions(track)):
        detections, frames = batch.rows[list(COLUMNS)].to_numpy(), batch.rows["frame"].to_numpy()
        rows = rows.assign(number=rows.groupby("frame").cumcount())
        for row in rows[rows["track"].eq(track).fillna(False)].itertuples():
            found = detections[frames == row.frame]
            edited, picture = state.edited(row.position, found), state.saved.picture(row.position)
            if row.number not in edited.fragments:
                edit = edited.edit_of_row.get(row.number)
                yield EditedRow(picture, row, detected_row(found, row.number), edit)
