"""Drawing ellipses, trails and a scale bar on a frame."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision import sizing
from bubblevision.report.colours import COLOURS
from bubblevision.run.edits import VOUCHED

Colour = tuple[int, int, int]


def _colour(state: str) -> Colour:
    red, green, blue = bytes.fromhex(COLOURS[state].removeprefix("#"))
    return red, green, blue


ACCEPTED, BY_HAND = _colour("counted"), _colour("corrected")
AT_BORDER, REJECTED, REGION = _colour("at_border"), _colour("left_out"), _colour("region")
_WHITE, _BLACK = (255, 255, 255), (20, 28, 36)

_SHIFT = 4  # OpenCV draws to 1/16 pixel
_TURN = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_FONT = cv2.FONT_HERSHEY_SIMPLEX


@dataclass(frozen=True)
class Canvas:
    """A frame in RGB, `zoom` times its own size. Drawing takes the frame's own coordinates."""

    pixels: NDArray[np.uint8]
    zoom: tuple[float, float]

    def lines(self, paths: Iterable[Any], colour: Colour, *, closed: bool, width: int = 2) -> None:
        points = [
            np.rint(((np.asarray(path) + 0.5) * self.zoom - 0.5) * 2**_SHIFT).astype(np.int32)
            for path in paths
        ]
        cv2.polylines(self.pixels, points, closed, colour, width, cv2.LINE_AA, _SHIFT)

    def bubbles(self, rows: pd.DataFrame, *, halved: bool = False) -> None:
        """Outline each row in the colour of its fate, the accepted ones on top.

        `halved` asks for bolder lines, for a picture that will be shown at half its size.
        """
        x, y, major, minor, angle = (
            rows[name].to_numpy(float)[:, None]
            for name in ("x_px", "y_px", "major_px", "minor_px", "angle_deg")
        )
        around = major / 2 * np.cos(_TURN) + 1j * minor / 2 * np.sin(_TURN)
        outlines = x + 1j * y + around * np.exp(1j * np.radians(angle))
        points = np.stack([outlines.real, outlines.imag], axis=-1)
        # A thick line would hide the very edge that it is meant to be checked against.
        usual = np.median(minor) * self.zoom[0] if len(rows) else 0
        width = 1 + int(usual > 40) + int(halved and usual > 12)
        for colour, chosen in fates(rows).items():
            self.lines(points[chosen], colour, closed=True, width=width)

    def scale_bar(self, mm_per_px: float | None) -> None:
        height, width = self.pixels.shape[:2]
        per_pixel = (mm_per_px or 1.0) / self.zoom[0]
        most = width / 6 * per_pixel
        decade = 10.0 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)
        end = 20 + round(length / per_pixel)
        self.label(f"{length:g} {'mm' if mm_per_px else 'px'}", end + 12, height - 22, left=8)
        cv2.rectangle(self.pixels, (20, height - 34), (end, height - 28), _WHITE, cv2.FILLED)

    def label(self, text: str, x: int, y: int, *, left: int | None = None) -> None:
        """White text on a dark plate, which may start further to the left."""
        (width, height), _ = cv2.getTextSize(text, _FONT, 0.9, 1)
        corner = (x - 10 if left is None else left, y - height - 8)
        cv2.rectangle(self.pixels, corner, (x + width + 10, y + 12), _BLACK, cv2.FILLED)
        cv2.putText(self.pixels, text, (x, y), _FONT, 0.9, _WHITE, 1, cv2.LINE_AA)


def fates(rows: pd.DataFrame) -> dict[Colour, NDArray[np.bool_]]:
    """Which rows are drawn in which colour."""
    accepted = rows["accepted"].to_numpy(bool)
    border = rows["reason"].isin([sizing.CUT_BY_FRAME, sizing.OUTSIDE_REGION]).to_numpy()
    edited = rows["edit"].isin(VOUCHED).to_numpy()
    return {
        REJECTED: ~accepted & ~border,
        AT_BORDER: ~accepted & border,
        ACCEPTED: accepted & ~edited,
        BY_HAND: accepted & edited,
    }


def grey_range(image: NDArray[Any]) -> tuple[float, float]:
    """The counts to show as black and white: cameras rarely fill their bit depth."""
    step = max(math.isqrt(image.size // 50_000), 1)
    sample = np.nan_to_num(image[::step, ::step].astype(np.float32), posinf=0, neginf=0)
    black, white = min(float(sample.min()), 0.0), 1.05 * float(np.quantile(sample, 0.999))
    return black, white if white > black else black + 1


def fitted(shape: Sequence[int], longest: int) -> tuple[int, int]:
    """Width and height of a picture of `shape` whose longer side is made `longest`."""
    zoom = longest / max(shape)
    return max(round(shape[1] * zoom), 1), max(round(shape[0] * zoom), 1)


def canvas_of(image: NDArray[Any], size: tuple[int, int], greys: tuple[float, float]) -> Canvas:
    shrinking = size[0] < image.shape[1]
    resized = cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_CUBIC
    )
    gain = 255 / (greys[1] - greys[0])
    grey = np.clip(np.nan_to_num((resized.astype(np.float32) - greys[0]) * gain), 0, 255)
    pixels = np.asarray(cv2.cvtColor(grey.astype(np.uint8), cv2.COLOR_GRAY2RGB), np.uint8)
    return Canvas(pixels, (size[0] / image.shape[1], size[1] / image.shape[0]))
