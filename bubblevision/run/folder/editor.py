"""The effect of the corrections made by hand on the detections."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bubblevision.common.outlines import Outlines, of_ellipses, pack_each
from bubblevision.common.vocabulary import BY_HAND, Ellipse, Floats
from bubblevision.detection import COLUMNS, MIN_SCORE, UnexplainedGas
from bubblevision.measuring.sizing.regions import Region, window
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.edits import (
    VOUCHED,
    Edit,
    count_corrections,
    fingerprint,
)
from bubblevision.run.folder.manifest import PictureName
from bubblevision.run.folder.summary import EditsBlock

# Two outlines are one bubble when they lie within this share of its radius of each other. A new
# detection of a bubble moves by a few percent; a neighbour, even one behind it, differs by more.
SAME_BUBBLE = 0.3

_SCORE, _BLUR = COLUMNS.index("score"), COLUMNS.index("blur")
# The detector's score and blur do not apply to an outline that a person drew or accepted.
_DRAWN = {"score": 1.0, "blur": np.nan, "outline_seen": 1.0}


def match(wanted: Sequence[Ellipse], found: Floats, reach: float = SAME_BUBBLE) -> dict[int, int]:
    """Pair ellipses one to one with the rows that show the same bubble, closest pairs first."""
    if not wanted or not len(found):
        return {}
    ellipses = np.array(wanted)
    apart = np.linalg.norm(_signature(ellipses)[:, None] - _signature(found), axis=2)
    radius = np.sqrt(ellipses[:, 2] * ellipses[:, 3]) / 2
    tolerance = np.maximum(reach * radius, 1.0)
    close = np.argwhere(apart <= tolerance[:, None]).tolist()
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for ellipse, row in sorted(close, key=lambda pair: apart[pair[0], pair[1]]):
        if ellipse not in pairs and row not in taken:
            pairs[ellipse] = row
            taken.add(row)
    return pairs


def _signature(ellipses: Floats) -> Floats:
    """Coordinates in which distance is the RMS gap between two outlines.

    An outline is centre + M u for u on the unit circle, with M symmetric. The mean squared gap
    of two outlines is the squared offset plus half the squared Frobenius norm of M1 - M2.
    """
    x, y, major, minor, angle = ellipses[:, :5].T
    stretch, turn = (major - minor) / 4, 2 * np.radians(angle)
    return np.column_stack(
        [x, y, (major + minor) / 4, stretch * np.cos(turn), stretch * np.sin(turn)]
    )


@dataclass(frozen=True)
class EditedPicture:
    """The detections of one picture with its edits applied; added bubbles come last."""

    rows: Floats
    edit_of_row: dict[int, Edit]
    dismissals: list[Edit]
    unmatched: list[Edit]
    # By row, the drawn bubble that replaces it, or that covers it while the user has not decided.
    fragments: dict[int, Edit]
    offered: dict[int, Edit]

    def action(self, row: int) -> str:
        """The word for a row in the `edit` column."""
        if row in self.fragments:
            return "rejected"
        return self.edit_of_row[row].action if row in self.edit_of_row else ""

    def outlines(self, detected: Outlines) -> Outlines:
        """Those of all rows, from those of the detections."""
        own = of_ellipses(len(self.rows))
        own[: len(detected)] = detected
        for row, edit in self.edit_of_row.items():
            if edit.drawn:
                polygon = np.array(edit.polygon) @ [1, 1j] if edit.polygon else None
                own[row] = pack_each(self.rows[[row]], [polygon])[0]
        return own

    def unexplained(self, gas: UnexplainedGas) -> UnexplainedGas:
        """The gas outside the bubbles that the user vouched for or kept, and not dismissed."""
        vouched = [
            edit
            for row, edit in self.edit_of_row.items()
            if edit.action in VOUCHED
            or (edit.action == "checked" and self.rows[row, _SCORE] >= MIN_SCORE)
        ]
        return gas.outside(np.array([edit.outline for edit in vouched + self.dismissals]))


def gas_in(frame: pd.Series, region: Region | None) -> UnexplainedGas:
    """The unexplained gas of one of a batch's `frames` within the region, before any edit."""
    gas = UnexplainedGas.unpack(frame["unexplained_map"])
    inside = window(region, (frame["height"], frame["width"])).contains(*gas.centres.T)
    return replace(gas, centres=gas.centres[inside])


def edit_picture(detections: Floats, edits: Sequence[Edit]) -> EditedPicture:
    """Apply one picture's edits to its detections, whose columns are `detection.COLUMNS`."""
    of_detected = [edit for edit in edits if edit.detected]
    pairs = match([edit.detected for edit in edits if edit.detected], detections)
    edit_of_row = {row: of_detected[number] for number, row in pairs.items()}
    lost = [edit for number, edit in enumerate(of_detected) if number not in pairs]

    # A new detection may now find what was drawn by hand; that bubble must still count once.
    drawn: list[Edit] = []
    dismissals: list[Edit] = []
    unmatched = []
    for edit in lost + [edit for edit in edits if not edit.detected]:
        same_scene = not edit.landmarks or match(edit.landmarks, detections)
        if same_scene and (edit.drawn or edit.dismissed):
            (drawn if edit.drawn else dismissals).append(edit)
        else:
            unmatched.append(edit)
    free = [row for row in range(len(detections)) if row not in edit_of_row]
    pairs = match([edit.outline for edit in drawn], detections[free])
    count = len(detections)
    for number, edit in enumerate(drawn):
        if number in pairs:
            edit_of_row[free[pairs[number]]] = edit
        else:
            edit_of_row[count] = edit
            count += 1

    rows = np.vstack([detections, np.empty((count - len(detections), len(COLUMNS)))])
    for row, edit in edit_of_row.items():
        if edit.drawn:
            rows[row] = [*edit.drawn, *(_DRAWN[name] for name in COLUMNS[5:])]
        elif edit.verdict == "accepted":
            rows[row, [_SCORE, _BLUR]] = _DRAWN["score"], _DRAWN["blur"]
    as_found = np.vstack([detections, rows[len(detections) :]])
    fragments = _named_by(edit_of_row, as_found, lambda edit: edit.fragments)
    gone = {*fragments, *(row for row, edit in edit_of_row.items() if edit.verdict == "rejected")}
    standing = {row: edit for row, edit in edit_of_row.items() if row not in gone}
    offered = _named_by(standing, as_found, lambda edit: edit.offered)
    offered = {row: edit for row, edit in offered.items() if row not in gone}
    return EditedPicture(rows, edit_of_row, dismissals, unmatched, fragments, offered)


def _named_by(
    edit_of_row: dict[int, Edit], rows: Floats, names: Callable[[Edit], Sequence[Ellipse]]
) -> dict[int, Edit]:
    """The other rows that edits name, each with its edit."""
    found: dict[int, Edit] = {}
    for own, edit in edit_of_row.items():
        if names(edit):
            others = np.delete(np.arange(len(rows)), own)
            found |= {int(others[row]): edit for row in match(names(edit), rows[others]).values()}
    return found


class Editor:
    """Applies a run's edits chunk by chunk, and keeps account of those that found a bubble."""

    def __init__(self, edits: Sequence[Edit]) -> None:
        self._edits = list(edits)
        self._applied: set[Edit] = set()
        self._actions: dict[PictureName, Counter[str]] = {}  # of each picture seen so far
        self.undecided: set[Edit] = set()  # drawn bubbles that may count twice
        self._of_picture: dict[PictureName, list[Edit]] = defaultdict(list)
        for edit in edits:
            self._of_picture[edit.picture].append(edit)

    def __bool__(self) -> bool:
        return bool(self._edits)

    def apply(self, rows: pd.DataFrame, pictures: Mapping[int, PictureName]) -> pd.DataFrame:
        """Edit a chunk of detections (see `Batch.rows`) and add `edit` to it.

        It also gets `detector_score`, each row's score before the edits.
        `pictures` names every frame of the chunk that was read, those without detections too.
        """
        rows = rows.assign(edit="", detector_score=rows["score"], outline=rows.get("outline", b""))
        touched = [frame for frame, picture in pictures.items() if picture in self._of_picture]
        if not touched:
            return rows.reset_index(drop=True)
        frames = rows["frame"].to_numpy()
        detections = rows[list(COLUMNS)].to_numpy(dtype=np.float64)
        parts = [rows[~np.isin(frames, touched)]]
        for frame in touched:
            edited = edit_picture(detections[frames == frame], self._of_picture[pictures[frame]])
            here, actions = frames == frame, [edited.action(row) for row in range(len(edited.rows))]
            self._actions[pictures[frame]] = Counter(actions + ["checked"] * len(edited.dismissals))
            self._applied.update(edited.edit_of_row.values(), edited.dismissals)
            self.undecided.update(edited.offered.values())
            own = edited.outlines(rows["outline"].to_numpy()[here])
            part = pd.DataFrame(edited.rows, columns=list(COLUMNS))
            scores = np.full(len(part), -np.inf)  # an added bubble was not detected at all
            scores[: here.sum()] = detections[here, _SCORE]
            parts.append(part.assign(frame=frame, edit=actions, detector_score=scores, outline=own))
        joined = pd.concat([part for part in parts if len(part)] or parts[:1])
        joined = joined[rows.columns].astype(rows.dtypes.to_dict())
        return joined.sort_values("frame", kind="stable", ignore_index=True)

    def with_gas_explained(self, batch: Batch, region: Region | None) -> Batch:
        """The batch with the `unexplained` of each frame lowered by what its edits explain."""
        frames = batch.frames.copy()
        for frame, picture in batch.pictures.items():
            if picture not in self._of_picture:
                continue
            row = frames.index[frames["frame"] == frame][0]
            if gas := gas_in(frames.loc[row], region):
                detections = batch.rows.loc[batch.rows["frame"] == frame, list(COLUMNS)].to_numpy()
                left = edit_picture(detections, self._of_picture[picture]).unexplained(gas)
                frames.at[row, "unexplained"] *= len(left) / len(gas)
        return replace(batch, frames=frames)

    @property
    def unmatched(self) -> list[Edit]:
        """The edits that have found no bubble or no picture so far.

        A verdict on a track has found its bubble even if a stride skips some of its frames.
        """
        found = {edit.group for edit in self._applied} - {None}
        return [
            edit
            for edit in self._edits
            if edit not in self._applied
            and (edit.group not in found or edit.picture in self._actions)
        ]

    def summary(self, *, d32: float | None, d32_without: float | None) -> EditsBlock | None:
        """The `edits` block of summary.json. `count` is of the rows that were changed."""
        if not self:
            return None
        counts = sum(self._actions.values(), Counter())
        return {
            "corrections": count_corrections(self._applied),
            "count": counts.total() - counts["checked"] - counts[""],
            "rejected": counts["rejected"],
            "accepted": counts["accepted"],
            "forced": counts["forced"],
            "added": counts["added"],
            "changed": counts["changed"],
            "checked": counts["checked"],
            "unmatched": [
                {
                    "source": edit.source,
                    "index": edit.index,
                    "x_px": edit.outline[0],
                    "y_px": edit.outline[1],
                    "action": edit.action,
                }
                for edit in self.unmatched
            ],
            "d32_without_edits": d32_without,
            "d32_change": d32 / d32_without - 1 if d32 and d32_without else None,
            "fingerprint": fingerprint(self._edits),
        }


def overrule(rows: pd.DataFrame) -> pd.DataFrame:
    """Let a person's verdict stand over that of the limits, in `accepted` and `reason`."""
    rejected, forced = rows["edit"] == "rejected", rows["edit"] == "forced"
    if not (rejected.any() or forced.any()):
        return rows
    return rows.assign(
        accepted=(rows["accepted"] | forced) & ~rejected,
        reason=rows["reason"].astype(str).mask(rejected, BY_HAND).mask(forced, ""),
    )
