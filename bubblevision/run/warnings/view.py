"""Says what is doubtful in the view, and names the pictures that were badly taken."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from bubblevision.common.vocabulary import WINDOW
from bubblevision.measuring.view.faults import INTERLACED, LAMP_OFF, MOTION_BLUR, OVEREXPOSED
from bubblevision.measuring.view.looking import View
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.summary import ViewBlock
from bubblevision.run.warnings.order import NONE, Rated

_NOTABLE_GAIN = 1.2
_NOTABLE_SHARE = 0.03
# One or two bubbles are too few to judge the edges of a picture by, unless many pictures agree.
_ENOUGH_BUBBLES, _MANY_PICTURES = 5, 0.25
_FAULTS = {
    OVEREXPOSED: "{} overexposed. The saturated background cuts into the outlines, so bubbles read "
    "small. Use less light or a shorter exposure.",
    MOTION_BLUR: "{} smeared by motion, so sizes and shapes are unreliable. Use a shorter exposure "
    "time or a flash.",
    INTERLACED: "{} interlaced, so moving bubbles are doubled or stretched. Record progressive "
    "frames, or deinterlace them first.",
    LAMP_OFF: "{} dark, with nothing but noise. Such a picture counts as liquid without bubbles. "
    "Check the lamp. To search such pictures too, give --no-check-pictures.",
}


class ViewFacts:
    """Looks at each batch of frames and rows, and keeps only a few counts."""

    def __init__(self, manifest: Manifest, *, region_given: bool) -> None:
        self._manifest, self._region_given = manifest, region_given
        self._faults: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._certain = {LAMP_OFF, INTERLACED}
        self._read, self._window = 0, False

    def add(self, frames: pd.DataFrame, rows: pd.DataFrame) -> None:
        self._read += int((frames["error"] == "").sum())
        self._window |= bool((rows["reason"] == WINDOW).any())
        faulty = frames[frames["fault"] != ""]
        self._faults.update(faulty["fault"])
        for frame in faulty.drop_duplicates("fault").itertuples():
            recording = any(
                frame.source in s.sources for s in self._manifest.series if not s.own_files
            )
            self._first.setdefault(frame.fault, frame.source + f", frame {frame.frame}" * recording)
        bubbles = faulty["frame"].map(rows["frame"][rows["accepted"]].value_counts())
        self._certain.update(faulty["fault"][bubbles >= _ENOUGH_BUBBLES])

    def block(self) -> ViewBlock:
        view, fixed = self._manifest.view or View(), self._manifest.fixed
        return {
            "channel": view.channel,
            "liquid_box": list(view.liquid.box) if view.liquid else None,
            "liquid_share": view.liquid.share if view.liquid else None,
            "stuck_sites": sum(len(each.sites) for each in fixed),
            "captions": sum(len(each.captions) for each in fixed),
            "stays_put": any(each.subject for each in fixed),
            "faults": dict(self._faults),
        }

    @property
    def unlit(self) -> tuple[int, str] | None:
        """The number of pictures without light, and the start of a sentence on them."""
        return (self._faults[LAMP_OFF], self._which(LAMP_OFF)) if self._faults[LAMP_OFF] else None

    def warnings(self, holdup: float | None) -> list[str]:
        view = self._manifest.view or View()
        found: list[str] = []
        if view.channel_gain >= _NOTABLE_GAIN:
            text = (
                f"The {view.channel} channel is used, since it has {view.channel_gain:.1f} times "
                "the contrast of grey. To choose another, give --channel."
            )
            found.append(Rated(text, NONE))
        if holdup and view.maybe_dry > _NOTABLE_SHARE and not self._region_given:
            text = (
                f"No bubble is seen in {view.maybe_dry:.0%} of the view, behind a fixed edge. That "
                "part counts as liquid. If the edge is a wall, the holdup is "
                f"{holdup / (1 - view.maybe_dry):.2%}, not {holdup:.2%}. Then give the liquid as "
                "--roi."
            )
            found.append(Rated(text, view.maybe_dry))
        for fault, count in self._faults.items():
            left_out = fault == LAMP_OFF and view.back_lit  # which has its own warning
            if not left_out and (fault in self._certain or count >= _MANY_PICTURES * self._read):
                found.append(_FAULTS[fault].format(self._which(fault)))
        if any(each.subject and each.moved_on for each in self._manifest.fixed):
            found.append(
                "Nearly all outlines stay at one place, so they are counted as attached or "
                "floating bubbles. If they are dirt or text, give a --background or a --roi."
            )
        if holdup and self._window and not (view.liquid or self._region_given):
            found.append(
                "The bubbles are seen through a window, but the whole picture counts as liquid, "
                "so the holdup reads low. Give the window as --roi."
            )
        return found

    def _which(self, fault: str) -> str:
        count = self._faults[fault]
        verb = "is" if count == 1 else "are"
        return f"{count:,} of {self._read:,} pictures (first: {self._first[fault]}) {verb}"
