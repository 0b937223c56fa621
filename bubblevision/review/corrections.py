"""What each action on the page does to the list of edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
from pydantic import BaseModel, FiniteFloat, NonNegativeInt

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.detection import COLUMNS
from bubblevision.detection.imported.shapes import ellipse_of_polygon
from bubblevision.review.outlining import covered, merged
from bubblevision.review.reasons import NO_BUBBLE
from bubblevision.review.snapping import snap, snap_at
from bubblevision.review.spots import spots_in
from bubblevision.review.state import State
from bubblevision.review.steps import Bubble, Step, bubbles_of, find, take_back
from bubblevision.review.verdicts import judge
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, Ellipse, ellipse_of, landmarks_of

_NO_EDGE = "No clear edge was found there, so the ellipse stays as it was drawn."
_KNOWN = "This bubble was known already; it has the new outline."
_NOTHING = Step((), ())

Point = tuple[FiniteFloat, FiniteFloat]


class Action(BaseModel):
    position: NonNegativeInt
    action: Literal[
        "reject",
        "restore",
        "check",
        "revert",
        "reshape",
        "snap",
        "add",
        "add_at",
        "outline",
        "merge",
        "reject_all",
        "absorb",  # remove the fragments that `bubble` covers, in one step with its drawing
        "dismiss",  # the spot of unexplained gas whose guess is `ellipse`
    ]
    bubble: Ellipse | None = None  # the one acted on, as the page shows it
    bubbles: tuple[Ellipse, ...] = ()
    ellipse: Ellipse | None = None
    point: Point | None = None
    polygon: tuple[Point, ...] = ()
    snap: bool = True
    whole_track: bool = False


@dataclass(frozen=True)
class Outcome:
    step: Step
    selected: Ellipse | None
    note: str | None = None
    fragments: tuple[Ellipse, ...] = ()  # which the page offers to remove


def carry_out(state: State, asked: Action, picture: Callable[[], Picture]) -> Outcome:
    """`picture` reads the frame, which only snapping needs."""
    frame = _Frame(state, asked.position)
    match asked.action:
        case "add" | "add_at":
            return frame.draw(*_new_outline(frame, asked, picture))
        case "outline":
            return frame.draw(ellipse_of_polygon(asked.polygon), polygon=asked.polygon)
        case "merge":
            return frame.merge(asked.bubbles)
        case "reject_all" | "absorb":
            return Outcome(_removed([frame.known(each) for each in asked.bubbles]), asked.bubble)
        case "dismiss":
            return frame.dismiss(asked.ellipse)

    bubble = frame.known(asked.bubble)
    if asked.action == "reshape":
        return frame.reshape(bubble, frame.checked(asked.ellipse))
    if asked.action == "snap":
        if snapped := snap(picture(), bubble.outline):
            return frame.reshape(bubble, frame.checked(snapped))
        return Outcome(_NOTHING, bubble.outline, _NO_EDGE)
    if asked.action == "revert" or (asked.action == "reject" and bubble.detected is None):
        return Outcome(take_back(state, bubble.edit, asked.whole_track), bubble.detected)
    return Outcome(judge(state, bubble, asked.action, asked.whole_track), bubble.outline)


class _Frame:
    """One picture as the page shows it, and the corrections that stay within it."""

    def __init__(self, state: State, position: int) -> None:
        self._state, self._position = state, position
        self._batch, self.rows = state.frame(position)
        if self._batch.read.empty:
            raise InputError("This frame is left out of the run, so it cannot be corrected.")
        self._detections = self._batch.rows[list(COLUMNS)].to_numpy()
        self._bubbles = bubbles_of(state, position, self.rows, self._detections)

    def known(self, ellipse: Ellipse | None) -> Bubble:
        bubble = find(self._bubbles, ellipse) if ellipse else None
        if bubble is None:
            raise InputError("That bubble has changed meanwhile; reload the page.")
        return bubble

    def checked(self, ellipse: Ellipse | None) -> Ellipse:
        """The ellipse with its longer axis first and its angle in [0, 180)."""
        if ellipse is None:
            raise InputError("The request names no ellipse; reload the page.")
        x, y, major, minor, angle = ellipse
        if minor > major:
            major, minor, angle = minor, major, angle + 90
        height, width = self._batch.read[["height", "width"]].to_numpy()[0]
        outside = max(-x, -y, x - width, y - height) > minor / 2
        if outside or minor < 1 or major > 2 * max(height, width):
            raise InputError("An ellipse must lie on the picture and be at least a pixel wide.")
        return ellipse_of([x, y, major, minor, round(angle, 3) % 180])

    def draw(
        self, ellipse: Ellipse, note: str | None = None, polygon: Sequence[Point] = ()
    ) -> Outcome:
        outline = self.checked(ellipse)
        same = find(self._bubbles, outline)
        fragments = self._fragments(outline, [same], polygon)
        if same:
            return Outcome(self.reshape(same, outline).step, outline, _KNOWN, fragments)
        return Outcome(self._new(drawn=outline), outline, note, fragments)

    def reshape(self, bubble: Bubble, outline: Ellipse) -> Outcome:
        # Whoever draws a bubble means it to count, if the rules of sampling let it.
        forced = bubble.edit is not None and bubble.edit.verdict == "forced"
        step = bubble.replaced(drawn=outline, verdict="forced" if forced else None)
        # What it covered before was offered then, or is the detector's own overlap.
        before = self._fragments(bubble.outline)
        fragments = tuple(f for f in self._fragments(outline, but=[bubble]) if f not in before)
        return Outcome(step, outline, fragments=fragments)

    def merge(self, ellipses: Sequence[Ellipse]) -> Outcome:
        pieces = [self.known(ellipse) for ellipse in dict.fromkeys(ellipses)]
        if len(pieces) < 2:
            raise InputError("Select at least two ellipses to merge them.")
        outline = self.checked(merged(np.array([piece.outline for piece in pieces])))
        same = find(self._bubbles, outline)
        step = _removed([piece for piece in pieces if piece is not same])
        fragments = self._fragments(outline, but=[*pieces, same])
        return Outcome(step.then(self.draw(outline).step), outline, fragments=fragments)

    def dismiss(self, guess: Ellipse | None) -> Outcome:
        spots = spots_in(self._state, self._position, self._batch, self.rows)
        pairs = match([guess] if guess else [], np.array([spot.guess for spot in spots]))
        if not pairs:
            raise InputError("That gas has been explained meanwhile; reload the page.")
        return Outcome(self._new(dismissed=spots[pairs[0]].enclosure), None)

    def _new(self, *, drawn: Ellipse | None = None, dismissed: Ellipse | None = None) -> Step:
        source, index = self._state.saved.picture(self._position)
        marks = landmarks_of(self._detections)
        edit = Edit(source=source, index=index, drawn=drawn, dismissed=dismissed, landmarks=marks)
        return Step((), (edit,))

    def _fragments(
        self, outline: Ellipse, but: Sequence[Bubble | None] = (), polygon: Sequence[Point] = ()
    ) -> tuple[Ellipse, ...]:
        under = np.flatnonzero(covered(self.rows[list(COLUMNS)].to_numpy(), outline, polygon))
        return tuple(
            bubble.outline
            for bubble in (self._bubbles[number] for number in under)
            if bubble.row.reason not in NO_BUBBLE and not any(bubble is each for each in but)
        )


def _removed(bubbles: Sequence[Bubble]) -> Step:
    steps = dict.fromkeys(bubble.removed() for bubble in bubbles)
    return reduce(Step.then, steps, _NOTHING)


def _new_outline(
    frame: _Frame, asked: Action, picture: Callable[[], Picture]
) -> tuple[Ellipse, str | None]:
    if asked.point:
        sizes = frame.rows.loc[frame.rows["accepted"], "d_px"].to_numpy()
        found = snap_at(picture(), asked.point, sizes)
        if found is None:
            raise InputError("No bubble was found around that point; drag across it instead.")
        return found, None
    drawn = frame.checked(asked.ellipse)
    if not asked.snap:
        return drawn, None
    snapped = snap(picture(), drawn)
    return (snapped, None) if snapped else (drawn, _NO_EDGE)
