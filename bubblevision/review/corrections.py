"""What each action on the page does to the list of edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal, TypedDict

import numpy as np
from pydantic import BaseModel, NonNegativeInt

from bubblevision.common import outlines
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import BY_HAND, Ellipse, Picture
from bubblevision.detection import COLUMNS
from bubblevision.detection.ellipses import radial_position
from bubblevision.detection.imported.shapes import ellipse_of_polygon
from bubblevision.review.drawing import corners_of, covered, merged, shapes_of, snap, snap_at
from bubblevision.review.reasons import NO_BUBBLE
from bubblevision.review.spots import spots_in
from bubblevision.review.state import State
from bubblevision.review.steps import NOTHING, EditedRow, Step, bubbles_of, find, judge, take_back
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, PixelPoint, ellipse_of, landmarks_of

_NO_EDGE = "No clear edge was found there, so the ellipse stays as it was drawn."
_KNOWN = "This bubble was known already; it has the new outline."
_FRAGMENTS_BACK = "The ellipses that this bubble had replaced are back."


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
        "absorb",  # answers the offer: `bubbles` are the fragments of `bubble`
        "dismiss",  # the spot of unexplained gas whose guess is `ellipse`
    ]
    bubble: Ellipse | None = None  # the one acted on, as the page shows it
    bubbles: tuple[Ellipse, ...] = ()
    ellipse: Ellipse | None = None
    point: PixelPoint | None = None
    polygon: tuple[PixelPoint, ...] = ()
    snap: bool = True
    whole_track: bool = False


@dataclass(frozen=True)
class CorrectionResult:
    step: Step
    selected: Ellipse | None
    note: str | None = None
    fragments: tuple[Ellipse, ...] = ()  # which the page offers to remove


class Offer(TypedDict):
    """A drawn bubble, and the ellipses in it about which the user has still to decide."""

    position: int
    bubble: Ellipse
    fragments: list[Ellipse]


def open_offer(state: State) -> Offer | None:
    """It is kept with its edit, so that no reload or restart can pass over it."""
    for edit in state.edits:
        if edit.offered and (position := state.saved.position(edit.picture)) is not None:
            edited = state.edited(position, state.saved.store.detections(position))
            rows = [row for row, whole in edited.offered.items() if whole == edit]
            if rows:
                fragments = [ellipse_of(edited.rows[row]) for row in rows]
                return Offer(position=position, bubble=edit.outline, fragments=fragments)
    return None


def carry_out(state: State, asked: Action, picture: Callable[[], Picture]) -> CorrectionResult:
    """`picture` reads the frame, which only snapping needs."""
    frame = _Frame(state, asked.position)
    match asked.action:
        case "add" | "add_at":
            return frame.draw(*_new_outline(frame, asked, picture))
        case "outline":
            return frame.outline(asked.polygon)
        case "merge":
            return frame.merge(asked.bubbles)
        case "absorb":
            return frame.absorb(frame.known(asked.bubble), asked.bubbles)
        case "reject_all":
            return _removal(_removed([frame.known(each) for each in asked.bubbles]), asked.bubble)
        case "dismiss":
            return frame.dismiss(asked.ellipse)

    bubble = frame.known(asked.bubble)
    if asked.action == "reshape":
        return frame.reshape(bubble, asked.ellipse)
    if asked.action == "snap":
        if snapped := snap(picture(), bubble.outline):
            return frame.reshape(bubble, snapped, keep_shape=False)
        return CorrectionResult(NOTHING, bubble.outline, _NO_EDGE)
    if asked.action == "revert":
        step = take_back(state, bubble.whole or bubble.edit, asked.whole_track)
        left = (edit.outline for edit in step.added if edit.picture == bubble.picture)
        return _removal(step, next(left, bubble.detected))
    if asked.action == "reject" and bubble.detected is None:
        return _removal(bubble.removed(), None)
    return CorrectionResult(judge(state, bubble, asked.action, asked.whole_track), bubble.outline)


class _Frame:
    """One picture as the page shows it, and the corrections that stay within it."""

    def __init__(self, state: State, position: int) -> None:
        self._state, self._position = state, position
        self._batch, self.rows = state.frame(position)
        if self._batch.read.empty:
            raise InputError("This frame is left out of the run, so it cannot be corrected.")
        self._detections = self._batch.rows[list(COLUMNS)].to_numpy()
        self._bubbles = bubbles_of(state, position, self.rows, self._detections)

    def known(self, ellipse: Ellipse | None) -> EditedRow:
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

    def draw(self, ellipse: Ellipse, note: str | None = None) -> CorrectionResult:
        return self._place(self.checked(ellipse), note=note)

    def outline(self, polygon: Sequence[PixelPoint]) -> CorrectionResult:
        ellipse = self.checked(ellipse_of_polygon(polygon))
        (packed,) = outlines.pack_each(np.array([ellipse]), [np.array(polygon) @ [1, 1j]])
        return self._place(ellipse, corners_of(packed, ellipse))

    def merge(self, ellipses: Sequence[Ellipse]) -> CorrectionResult:
        pieces = [self.known(ellipse) for ellipse in dict.fromkeys(ellipses)]
        if len(pieces) < 2:
            raise InputError("Select at least two ellipses to merge them.")
        whole = self.checked(merged(np.array([piece.outline for piece in pieces])))
        return replace(self._place(whole, pieces=pieces), note=None)

    def reshape(
        self, bubble: EditedRow, ellipse: Ellipse | None, *, keep_shape: bool = True
    ) -> CorrectionResult:
        """An outline that is no ellipse is moved and stretched along with it."""
        outline, polygon, edit = self.checked(ellipse), tuple[PixelPoint, ...](), bubble.edit
        if keep_shape and shapes_of(self.rows.loc[[bubble.row.Index]])[0] is not None:
            polygon = corners_of(bubble.row.outline, ellipse or outline)
        # What it covered before was offered then, or is the detector's own overlap.
        before = self._covered(bubble.outline, edit.polygon if edit else ())
        settled = {each.name for each in before} - set(edit.offered if edit else ())
        offered = [
            each
            for each in self._covered(outline, polygon)
            if each is not bubble and each.name not in settled
        ]
        # A fragment that the outline has left is a bubble again.
        kept = tuple(
            each
            for each in (edit.fragments if edit else ())
            if _holds(outline, each) or not _holds(bubble.outline, each)
        )
        return self._drawn(bubble, outline, polygon, kept, offered)

    def absorb(self, whole: EditedRow, ellipses: Sequence[Ellipse]) -> CorrectionResult:
        pieces = [piece for piece in map(self.known, ellipses) if piece is not whole]
        if not (whole.edit and whole.edit.drawn):
            return CorrectionResult(_removed(pieces), whole.outline)
        step = Step.changing(whole.edit, fragments=_with_pieces(whole, pieces), offered=())
        return CorrectionResult(step, whole.outline)

    def dismiss(self, guess: Ellipse | None) -> CorrectionResult:
        spots = spots_in(self._state, self._position, self._batch, self.rows)
        pairs = match([guess] if guess else [], np.array([spot.guess for spot in spots]))
        if not pairs:
            raise InputError("That gas has been explained meanwhile; reload the page.")
        return CorrectionResult(self._new(dismissed=spots[pairs[0]].enclosure), None)

    def _place(
        self,
        outline: Ellipse,
        polygon: tuple[PixelPoint, ...] = (),
        pieces: Sequence[EditedRow] = (),
        note: str | None = None,
    ) -> CorrectionResult:
        """A new bubble in place of `pieces`, or the new outline of a bubble that is known."""
        same = find(self._bubbles, outline)
        decided = [same, *pieces]
        offered = [b for b in self._covered(outline, polygon) if all(b is not d for d in decided)]
        fragments = _with_pieces(same, [piece for piece in pieces if piece is not same])
        outcome = self._drawn(same, outline, polygon, fragments, offered)
        return replace(outcome, note=_KNOWN if same else note)

    def _drawn(
        self,
        bubble: EditedRow | None,
        outline: Ellipse,
        polygon: tuple[PixelPoint, ...],
        fragments: tuple[Ellipse, ...],
        offered: Sequence[EditedRow],
    ) -> CorrectionResult:
        names = tuple(each.name for each in offered)
        values = {"drawn": outline, "polygon": polygon, "fragments": fragments, "offered": names}
        if bubble is None:
            step = self._new(**values)
        else:
            # Whoever draws a bubble means it to count, if the rules of sampling let it.
            forced = bubble.edit is not None and bubble.edit.verdict == "forced"
            verdict = "forced" if forced else None
            step = bubble.replaced(**values, verdict=verdict, earlier_verdict=None)
        return CorrectionResult(step, outline, fragments=tuple(each.outline for each in offered))

    def _new(self, **values: Any) -> Step:
        source, index = self._state.saved.picture(self._position)
        marks = landmarks_of(self._detections)
        return Step((), (Edit(source=source, index=index, landmarks=marks, **values),))

    def _covered(self, outline: Ellipse, polygon: Sequence[PixelPoint]) -> list[EditedRow]:
        under = np.flatnonzero(covered(self.rows[list(COLUMNS)].to_numpy(), outline, polygon))
        bubbles = (self._bubbles[number] for number in under)
        return [bubble for bubble in bubbles if bubble.row.reason not in NO_BUBBLE]


def _with_pieces(whole: EditedRow | None, pieces: Sequence[EditedRow]) -> tuple[Ellipse, ...]:
    earlier = whole.edit.fragments if whole and whole.edit else ()
    return (*earlier, *dict.fromkeys(p.name for p in pieces if p.row.reason != BY_HAND))


def _holds(outline: Ellipse, other: Ellipse) -> bool:
    x, y = np.reshape(other[:2], (2, 1, 1))
    return bool(radial_position(np.array([outline]), x, y)[0, 0] <= 1)


def _removal(step: Step, selected: Ellipse | None) -> CorrectionResult:
    before, after = (sum(len(e.fragments) for e in edits) for edits in (step.removed, step.added))
    return CorrectionResult(step, selected, _FRAGMENTS_BACK if after < before else None)


def _removed(bubbles: Sequence[EditedRow]) -> Step:
    steps = dict.fromkeys(bubble.removed() for bubble in bubbles)
    return reduce(Step.then, steps, NOTHING)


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
