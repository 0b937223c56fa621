"""The file that keeps the corrections made by hand.

An edit names its bubble by outline rather than by row number, so it still finds that bubble
after the pictures have been detected afresh. An edit that finds nothing is reported.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError, model_validator

from bubblevision.common.errors import InputError
from bubblevision.common.files import write_text
from bubblevision.common.vocabulary import Ellipse, Floats
from bubblevision.detection import COLUMNS
from bubblevision.run.folder.layout import EDITS
from bubblevision.run.folder.manifest import PictureName

FORMAT = 1
VOUCHED = ("accepted", "forced", "added", "changed")
LANDMARKS = 5

_Axis = Annotated[FiniteFloat, Field(gt=0)]
_ValidEllipse = tuple[FiniteFloat, FiniteFloat, _Axis, _Axis, FiniteFloat]
PixelPoint = tuple[FiniteFloat, FiniteFloat]
Decision = Literal["rejected", "accepted", "forced", "checked"]
"""An accepted bubble is real, and counts if the size limits, frame and region let it, as they
must for any other or the sample would be biased. A forced one counts regardless."""


class Edit(BaseModel):
    """Everything that was done by hand to one bubble in one picture."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    source: str
    index: int = Field(ge=0)
    detected: _ValidEllipse | None = None
    drawn: _ValidEllipse | None = None
    verdict: Decision | None = None
    # In place of those three: unexplained gas that was looked at, and hides no missed bubble.
    dismissed: _ValidEllipse | None = None
    # A drawn bubble needs no detection to be recognised by. These detections of its picture
    # tell whether the file of that name still shows the same scene.
    landmarks: tuple[_ValidEllipse, ...] = ()
    # Shared by the edits that one verdict on a whole track made, so they can be undone together.
    group: int | None = None
    earlier_verdict: Decision | None = None  # comes back if `verdict` is taken back
    polygon: tuple[PixelPoint, ...] = ()  # the outline, where `drawn` is only its ellipse
    # The ellipses that a drawn bubble replaces, and those in it that the user has not decided on.
    fragments: tuple[_ValidEllipse, ...] = ()
    offered: tuple[_ValidEllipse, ...] = ()

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.dismissed:
            if self.detected or self.drawn or self.verdict:
                raise ValueError("an edit that dismisses gas cannot also be about a bubble")
        elif self.drawn is None and (self.detected is None or self.verdict is None):
            raise ValueError("an edit needs a drawn ellipse, or a detected one and a verdict")
        if self.drawn is None and (self.polygon or self.fragments or self.offered):
            raise ValueError("only a drawn ellipse has a polygon or fragments")
        if 0 < len(self.polygon) < 3:
            raise ValueError("a polygon needs at least three corners")
        return self

    @property
    def picture(self) -> PictureName:
        return self.source, self.index

    @property
    def outline(self) -> Ellipse:
        """The ellipse in force."""
        outline = self.drawn or self.detected or self.dismissed
        assert outline is not None
        return outline

    @property
    def action(self) -> str:
        """The word for this edit in the `edit` column."""
        if self.verdict and self.verdict != "checked":
            return self.verdict
        if self.drawn is None:
            return "checked"
        return "changed" if self.detected else "added"


def count_corrections(edits: Collection[Edit]) -> int:
    """As the user made them: a verdict on a whole track is one, and so is a merge."""
    changes = [edit for edit in edits if edit.action != "checked"]
    tracks = {edit.group for edit in changes} - {None}
    return len(tracks) + sum(edit.group is None or edit.drawn is not None for edit in changes)


class _EditsFile(BaseModel):
    format: int
    edits: list[Edit]


def read_edits(folder: Path) -> list[Edit]:
    """The edits of a run folder; none if it has no edits file."""
    path = folder / EDITS
    if not path.exists():
        return []
    remedy = "correct it, or move it away to go on without the corrections"
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}); {remedy}.") from error
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} was written by a later bubblevision; upgrade to open it.")
    try:
        return _EditsFile.model_validate(content).edits
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "its top level"
        raise InputError(f"{path} is wrong at {where} ({first['msg']}); {remedy}.") from error


def write_edits(folder: Path, edits: Sequence[Edit]) -> None:
    """Save the edits, one to a line so that two versions of the file can be compared."""
    write_text(folder / EDITS, f'{{"format": {FORMAT}, "edits": [\n{_lines(edits)}\n]}}\n')


def _lines(edits: Sequence[Edit]) -> str:
    # Not pydantic's JSON, which refuses the file names that are not valid text.
    return ",\n".join(json.dumps(edit.model_dump(exclude_defaults=True)) for edit in edits)


def fingerprint(edits: Sequence[Edit]) -> str:
    return hashlib.blake2b(_lines(edits).encode(), digest_size=8).hexdigest()


def ellipse_of(row: Sequence[float] | Floats) -> Ellipse:
    """The ellipse of a row of detections, to the precision that the edits file keeps."""
    x, y, major, minor, angle = (round(float(value), 3) for value in row[:5])
    return x, y, major, minor, angle


def landmarks_of(detections: Floats) -> tuple[Ellipse, ...]:
    """The detections that another detector is most likely to find too."""
    surest = np.argsort(-detections[:, COLUMNS.index("score")], kind="stable")[:LANDMARKS]
    return tuple(ellipse_of(row) for row in detections[surest])
