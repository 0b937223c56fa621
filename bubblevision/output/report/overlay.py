"""Drawing outlines, trails and a scale bar on a frame."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bubblevision.common.outlines import of_ellipses, off_ellipse, polygons_of
from bubblevision.common.vocabulary import (
    CUT_BY_FRAME,
    ELLIPSE_COLUMNS,
    OUTSIDE_REGION,
    Flags,
    Picture,
)
from bubblevision.output.report.colours import COLOURS, STATES
from bubblevision.run.folder.edits import VOUCHED
from bubblevision.run.folder.result import StoredRun

_WHITE, _BLACK = (255, 255, 255), (20, 28, 36)

_SHIFT = 4  # OpenCV draws to 1/16 pixel
_ELLIPTIC = 0.1  # an outline within this share of the radius from its ellipse is drawn alone
_FONT = cv2.FONT_HERSHEY_SIMPLEX


@dataclass(frozen=True)
class OverlayCanvas:
    """A frame in RGB, `zoom` times its own size. Drawing takes the frame's own coordinates."""

    pixels: NDArray[np.uint8]
    zoom: tuple[float, float]

    def lines(
        self, paths: Iterable[ArrayLike], state: str, *, closed: bool, width: int = 2
    ) -> None:
        """Draw in the colour of one of `COLOURS`."""
        colour = tuple(bytes.fromhex(COLOURS[state].removeprefix("#")))
        points = [
            np.rint(((np.asarray(path) + 0.5) * self.zoom - 0.5) * 2**_SHIFT).astype(np.int32)
            for path in paths
        ]
        cv2.polylines(self.pixels, points, closed, colour, width, cv2.LINE_AA, _SHIFT)

    def bubbles(self, rows: pd.DataFrame, *, halved: bool = False) -> None:
        """Outline each row in the colour of its state, the accepted ones on top.

        A bubble that is no ellipse also gets its ellipse, in a thin line, since that gives the
        spheroid's volume. `halved` asks for bolder lines, for a picture shown at half its size.
        """
        points = outlines(rows)
        # A thick line would hide the very edge that it is meant to be checked against.
        usual = rows["minor_px"].median() * self.zoom[0] if len(rows) else 0
        width = 1 + int(usual > 40) + int(halved and usual > 12)
        odd = off_ellipse(rows["outline"].to_numpy()) > _ELLIPTIC if "outline" in rows else False
        for state, chosen in states(rows).items():
            ellipses = outlines(rows.loc[chosen & odd, list(ELLIPSE_COLUMNS)])
            self.lines(ellipses, state, closed=True, width=1)
            self.lines(points[chosen], state, closed=True, width=width)

    def track_numbers(self, rows: pd.DataFrame) -> None:
        """Write each bubble's key in tracks.csv beside it, where it hides no outline of its own."""
        tracked = rows.loc[rows["track"].notna(), ["track", "x_px", "y_px", "major_px"]]
        for track, x, y, major in tracked.itertuples(index=False):
            size = float(np.clip(major * self.zoom[0] / 90, 0.42, 0.7))
            (width, height), _ = cv2.getTextSize(str(track), _FONT, size, 1)
            left = min((x + 0.4 * major) * self.zoom[0] + 3, self.pixels.shape[1] - width - 3)
            left, base = round(left), round(max((y - 0.3 * major) * self.zoom[1], height + 3))
            plate = (left - 2, base - height - 2), (left + width + 1, base + 2)
            cv2.rectangle(self.pixels, *plate, _BLACK, cv2.FILLED)
            cv2.putText(self.pixels, str(track), (left, base), _FONT, size, _WHITE, 1, cv2.LINE_AA)

    def scale_bar(self, mm_per_px: float | None) -> None:
        height, width = self.pixels.shape[:2]
        per_pixel = (mm_per_px or 1.0) / self.zoom[0]
        length = bar_length(width * per_pixel)
        end = 20 + round(length / per_pixel)
        self.label(f"{length:g} {'mm' if mm_per_px else 'px'}", end + 12, height - 22, left=8)
        cv2.rectangle(self.pixels, (20, height - 34), (end, height - 28), _WHITE, cv2.FILLED)

    def label(self, text: str, x: int, y: int, *, left: int | None = None) -> None:
        """White text on a dark plate, which may start further to the left."""
        (width, height), _ = cv2.getTextSize(text, _FONT, 0.9, 1)
        corner = (x - 10 if left is None else left, y - height - 8)
        cv2.rectangle(self.pixels, corner, (x + width + 10, y + 12), _BLACK, cv2.FILLED)
        cv2.putText(self.pixels, text, (x, y), _FONT, 0.9, _WHITE, 1, cv2.LINE_AA)


def bar_length(width: float) -> float:
    """A round length for the scale bar of a picture that is so wide."""
    most = width / 6
    decade = 10.0 ** math.floor(math.log10(most))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)


def outlines(rows: pd.DataFrame) -> NDArray[np.object_]:
    """Each row's points (k, 2): its own outline where it has one, and else its ellipse."""
    own = rows["outline"].to_numpy() if "outline" in rows else of_ellipses(len(rows))
    polygons = polygons_of(rows[list(ELLIPSE_COLUMNS)].to_numpy(float), own)
    return np.fromiter((np.column_stack([p.real, p.imag]) for p in polygons), object, len(rows))


def states(rows: pd.DataFrame) -> dict[str, Flags]:
    """The rows in each of `STATES`."""
    accepted = rows["accepted"].to_numpy(bool)
    border = rows["reason"].isin([CUT_BY_FRAME, OUTSIDE_REGION]).to_numpy()
    edited = rows["edit"].isin(VOUCHED).to_numpy()
    return {
        "left_out": ~accepted & ~border,
        "at_border": ~accepted & border,
        "counted": accepted & ~edited,
        "corrected": accepted & edited,
    }


def key(rows: pd.DataFrame) -> dict[str, str]:
    """Words for each state that occurs, the counted ones first."""
    found = {}
    for state, chosen in reversed(states(rows).items()):
        if chosen.any():
            found[state] = f"{chosen.sum():,} {STATES[state]}"
            if state == "left_out":
                found[state] += f" ({', '.join(sorted(set(rows['reason'][chosen])))})"
    return found


def region_name(result: StoredRun) -> str:
    if _behind_round_wall(result):
        return "limit of the count, which keeps clear of the round wall"
    view = result.summary.get("view")
    return "liquid" if view and view["liquid_box"] and not result.settings.roi else "region"


def reason_name(reason: str, result: StoredRun) -> str:
    near_wall = reason == OUTSIDE_REGION and _behind_round_wall(result)
    return "too near the wall or outside the region" if near_wall else reason


def _behind_round_wall(result: StoredRun) -> bool:
    camera = result.summary.get("camera")
    return bool(camera and camera["model"] == "round wall")


def grey_range(image: Picture) -> tuple[float, float]:
    """The counts to show as black and white: cameras rarely fill their bit depth."""
    step = max(math.isqrt(image.size // 50_000), 1)
    sample = np.nan_to_num(image[::step, ::step].astype(np.float32), posinf=0, neginf=0)
    black, white = min(float(sample.min()), 0.0), 1.05 * float(np.quantile(sample, 0.999))
    return black, white if white > black else black + 1


def fitted(shape: Sequence[int], longest: int) -> tuple[int, int]:
    """Width and height of a picture of `shape` whose longer side is made `longest`."""
    zoom = longest / max(shape)
    return max(round(shape[1] * zoom), 1), max(round(shape[0] * zoom), 1)


def canvas_of(image: Picture, size: tuple[int, int], greys: tuple[float, float]) -> OverlayCanvas:
    shrinking = size[0] < image.shape[1]
    resized = cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_CUBIC
    )
    gain = 255 / (greys[1] - greys[0])
    grey = np.clip(np.nan_to_num((resized.astype(np.float32) - greys[0]) * gain), 0, 255)
    pixels = np.asarray(cv2.cvtColor(grey.astype(np.uint8), cv2.COLOR_GRAY2RGB), np.uint8)
    return OverlayCanvas(pixels, (size[0] / image.shape[1], size[1] / image.shape[0]))
