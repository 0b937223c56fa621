"""A change to the list of edits, and the bubbles of a picture that it can be about."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Ellipse, Floats
from bubblevision.review.state import State
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, ellipse_of
from bubblevision.run.folder.manifest import PictureName


@dataclass(frozen=True)
class Step:
    """One action, which undo reverses as a whole."""

    removed: tuple[Edit, ...]
    added: tuple[Edit, ...]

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


@dataclass(frozen=True)
class Bubble:
    """One row of a frame, with the edit that it has."""

    picture: PictureName
    row: Any
    detected: Ellipse | None
    edit: Edit | None

    @property
    def outline(self) -> Ellipse:
        return ellipse_of([getattr(self.row, name) for name in ELLIPSE_COLUMNS])

    def changed(self, **values: Any) -> Edit:
        source, index = self.picture
        earlier = self.edit.model_dump() if self.edit else {"source": source, "index": index}
        return Edit(**{**earlier, "detected": self.detected, "group": None, **values})

    def replaced(self, **values: Any) -> Step:
        return Step((self.edit,) if self.edit else (), (self.changed(**values),))

    def removed(self) -> Step:
        """A detection is rejected, and a bubble that was added is simply gone."""
        if self.edit and self.detected is None:
            return Step((self.edit,), ())
        return self.replaced(verdict="rejected")


def take_back(state: State, edit: Edit | None, with_group: bool = True) -> Step:
    if edit and with_group and edit.group is not None:
        return Step(tuple(other for other in state.edits if other.group == edit.group), ())
    return Step((edit,) if edit else (), ())


def bubbles_of(state: State, position: int, rows: pd.DataFrame, detections: Floats) -> list[Bubble]:
    picture, edits = state.saved.picture(position), state.edited(position, detections).edit_of_row
    return [
        Bubble(picture, row, detected_row(detections, number), edits.get(number))
        for number, row in enumerate(rows.itertuples())
    ]


def detected_row(detections: Floats, number: int) -> Ellipse | None:
    return ellipse_of(detections[number]) if number < len(detections) else None


def find(bubbles: list[Bubble], ellipse: Ellipse) -> Bubble | None:
    pairs = match([ellipse], np.array([bubble.outline for bubble in bubbles]))
    return bubbles[pairs[0]] if pairs else None
