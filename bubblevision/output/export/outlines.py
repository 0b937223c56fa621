"""The counted bubbles as outlines, for programs that measure from the corner of the picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.run.folder.result import StoredRun

_CORNERS = 36
_TURN = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
# Corners on the ellipse would enclose too little; this far out, the two areas are equal.
_SAME_AREA = np.sqrt(_TURN[1] / np.sin(_TURN[1]))


@dataclass(frozen=True)
class Outline:
    row: Any  # of bubbles.csv, as a named tuple
    position: int  # the row of frames.csv
    centre: NDArray[np.float64]
    semi_axes: NDArray[np.float64]  # two vectors, the major first

    @property
    def polygon(self) -> NDArray[np.float64]:
        on_circle = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
        return np.asarray(self.centre + _SAME_AREA * on_circle @ self.semi_axes)


def outlines(result: StoredRun) -> Iterator[Outline]:
    """Our pixel centres lie at whole numbers, theirs at halves."""
    frames = result.frames
    pictures = zip(frames["source"], frames["frame"], strict=True)
    position_of = {picture: position for position, picture in enumerate(pictures)}
    for rows in result.iter_bubbles():
        for row in rows[rows["accepted"]].itertuples(index=False):
            cos, sin = np.cos(np.radians(row.angle_deg)), np.sin(np.radians(row.angle_deg))
            semi_axes = np.array([[cos, sin], [-sin, cos]]) * [[row.major_px], [row.minor_px]] / 2
            centre = np.array([row.x_px, row.y_px]) + 0.5
            yield Outline(row, position_of[row.source, row.frame], centre, semi_axes)
