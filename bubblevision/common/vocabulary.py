"""The types and names that the stages share. It imports nothing heavier than NumPy."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]
"""Places in a plane, as x + iy."""

Picture = NDArray[Any]
"""Grey values by row and column, of any number type."""

Ellipse = tuple[float, float, float, float, float]
"""The centre and the full axes in pixels, and the angle in degrees: see `ELLIPSE_COLUMNS`."""

Interval = list[float | None]
"""The lower and upper bound at 95%. A bound that the data cannot give is None."""


class Estimate(NamedTuple):
    """A value with its interval, if that is known."""

    value: float
    interval: Interval | None = None

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The interval, if it has both its bounds."""
        low, high = self.interval or (None, None)
        return None if low is None or high is None else (low, high)


class Scale(NamedTuple):
    """Metres per pixel along x and y."""

    x: float
    y: float
    uncertainty: float | None = None  # relative, one standard deviation
    origin: Literal["given", "calibration", "file", "column"] = "given"

    @property
    def mean(self) -> float:
        """The side of the square with a pixel's area."""
        return math.sqrt(self.x * self.y)


# Why a detection does not count: the values of the `reason` column.
LOW_SCORE = "low score"
OUT_OF_FOCUS = "out of focus"
TOO_SMALL = "too small"
TOO_LARGE = "too large"
CUT_BY_FRAME = "cut by frame"
OUTSIDE_REGION = "outside region"
STUCK = "stuck"
GROWING = "growing"
IN_BACKGROUND = "in background"
WINDOW = "window"
BY_HAND = "by hand"

AT_BORDER = CUT_BY_FRAME, OUTSIDE_REGION
ATTACHED = STUCK, GROWING
SAMPLING_RULES = TOO_SMALL, TOO_LARGE, *AT_BORDER
"""These hold for every bubble alike, or the sample would be biased."""

MM = 1e-3  # metres

FEWEST_PASSING = 10
"""If fewer bubbles pass the counting level, those in view give the better sizes."""

TIME_LAPSE_FPS = 2.0
"""Pictures at this rate or a lower one are taken to follow the sizes, not single bubbles."""

ELLIPSE_COLUMNS = ("x_px", "y_px", "major_px", "minor_px", "angle_deg")

# The first release did not write these columns.
LATER_BUBBLE_COLUMNS = (
    "major_mm",
    "minor_mm",
    "area_mm2",
    "d_area_mm",
    "time_s",
    "track_d_mm",
    "rise_velocity_m_s",
    "feret_max_px",
    "feret_min_px",
    "perimeter_px",
    "feret_max_mm",
    "feret_min_mm",
    "perimeter_mm",
    "circularity",
    "solidity",
)
# The columns of bubbles.csv with their pandas types. A new one goes at the end.
BUBBLE_COLUMNS = {
    "source": "str",
    "frame": "int64",
    **dict.fromkeys(ELLIPSE_COLUMNS, "float64"),
    "d_px": "float64",
    "d_mm": "float64",
    "aspect_ratio": "float64",
    "score": "float64",
    "accepted": "bool",
    "reason": "str",
    "weight": "float64",
    "track": "Int64",
    "blur": "float64",
    "outline_seen": "float64",
    "edit": "str",
    **dict.fromkeys(LATER_BUBBLE_COLUMNS, "float64"),
}
