"""Says what was left out of the view, and names the pictures that were badly taken."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from bubblevision.common.vocabulary import IN_BACKGROUND, STUCK, WINDOW
from bubblevision.measuring.view.faults import INTERLACED, LAMP_OFF, MOTION_BLUR, OVEREXPOSED
from bubblevision.measuring.view.looking import View
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.summary import ViewBlock

_NOTABLE_GAIN = 1.2
_FEW_STUCK = 0.1
# One or two bubbles are too few to judge the edges of a picture by, unless many pictures agree.
_ENOUGH_BUBBLES, _MANY_PICTURES = 5, 0.25
_FAULTS = {
    OVEREXPOSED: "{} overexposed: the ground is saturated and cuts into the outlines, so bubbles "
    "read small; use less light or a shorter exposure.",
    MOTION_BLUR: "{} smeared by motion: edges are far wider in one direction, so sizes and shapes "
    "are unreliable; use a shorter exposure time or a flash.",
    INTERLACED: "{} interlaced: odd and even lines show different moments, so moving bubbles are "
    "doubled or stretched; record progressive frames, or deinterlace them first.",
}


def _decided(view: View | None) -> list[str]:
    """What was decided before detecting."""
    found = []
    if view and view.channel_gain >= _NOTABLE_GAIN:
        found.append(
            f"The {view.channel} channel is used, since it has {view.channel_gain:.1f} times the "
            "contrast of grey; to choose another, give --channel."
        )
    if view and view.liquid:
        box, within = ",".join(map(str, view.liquid.box)), bool(view.liquid.outlines)
        found.append(
            f"{1 - view.liquid.share:.0%} of each picture is taken for bars, walls or the outside "
            f"of a window, and is left out. The liquid is {'a window within ' * within}X,Y,W,H = "
            f"{box}; if the outline in the report is wrong, give --no-find-liquid and a --roi."
        )
    return found


class ViewFacts:
    """Looks at each batch of frames and rows, and keeps only a few counts."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        self._rejected: Counter[str] = Counter()
        self._faults: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._certain = {LAMP_OFF, INTERLACED}
        self._read = self._accepted = 0

    def add(self, frames: pd.DataFrame, rows: pd.DataFrame) -> None:
        self._read += int((frames["error"] == "").sum())
        self._accepted += int(rows["accepted"].sum())
        reason = rows["reason"]
        self._rejected[STUCK] += int((rows["stuck"] & (reason == STUCK)).sum())
        self._rejected.update(reason[reason.isin([IN_BACKGROUND, WINDOW])])
        faulty = frames[frames["fault"] != ""]
        self._faults.update(faulty["fault"])
        for frame in faulty.drop_duplicates("fault").itertuples():
            recording = any(frame.source in s.sources for s in self._manifest.series if not s.still)
            self._first.setdefault(frame.fault, frame.source + f", frame {frame.frame}" * recording)
        bubbles = faulty["frame"].map(rows["frame"][rows["accepted"]].value_counts())
        self._certain.update(faulty["fault"][bubbles >= _ENOUGH_BUBBLES])

    def block(self) -> ViewBlock:
        view, stills = self._manifest.view or View(), self._manifest.stills
        return {
            "channel": view.channel,
            "liquid_box": list(view.liquid.box) if view.liquid else None,
            "liquid_share": view.liquid.share if view.liquid else None,
            "stuck_sites": sum(len(still.sites) for still in stills),
            "captions": sum(len(still.captions) for still in stills),
            "stays_put": any(still.subject for still in stills),
            "faults": dict(self._faults),
        }

    def warnings(self) -> list[str]:
        return [*_decided(self._manifest.view), *self._of_faults(), *self._of_rows()]

    def _of_faults(self) -> list[str]:
        found = []
        for fault, count in self._faults.items():
            which = f"{count:,} of {self._read:,} pictures (first: {self._first[fault]})"
            which += " is" if count == 1 else " are"
            if fault == LAMP_OFF:
                back_lit = self._manifest.view and self._manifest.view.back_lit
                fate = "left out" if back_lit else "counted as liquid without bubbles"
                found.append(
                    f"{which} dark, with nothing but noise, and {fate}; check that the lamp was "
                    "not off. To search such pictures all the same, give --no-check-pictures."
                )
            elif fault in self._certain or count >= _MANY_PICTURES * self._read:
                found.append(_FAULTS[fault].format(which))
        return found

    def _of_rows(self) -> list[str]:
        found, rejected = [], self._rejected
        # In footage, a few stuck bubbles are no surprise, and tracks.csv lists them.
        usual = _FEW_STUCK * self._accepted * all(s.footage for s in self._manifest.series)
        if rejected[STUCK] > usual:
            found.append(
                "Some outlines stay at one place while the bubbles move on, as dirt, text, "
                f"fittings and stuck bubbles do. They are rejected as '{STUCK}' "
                f"({rejected[STUCK]:,} in all pictures); to count them, give --no-reject-stuck."
            )
        if any(still.subject and still.moved_on for still in self._manifest.stills):
            found.append(
                "Nearly all outlines stay at one place, as in a raft, so they are counted as "
                "bubbles; if they are dirt or text, give a --background or a --roi."
            )
        if rejected[IN_BACKGROUND]:
            found.append(
                "The background shot has bubbles or dust of its own. Their outlines are rejected "
                f"as '{IN_BACKGROUND}' ({rejected[IN_BACKGROUND]:,} in all pictures); a clean "
                "shot avoids this."
            )
        if rejected[WINDOW] and not (self._manifest.view and self._manifest.view.liquid):
            found.append(
                f"An outline around all the other bubbles is rejected as a '{WINDOW}'. The "
                "liquid is still taken to fill the picture; give the window as --roi for the "
                "right holdup."
            )
        return found
