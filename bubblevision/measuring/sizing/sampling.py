"""How the pictures sample the column: scale, limits, region, depth and corrections."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Scale
from bubblevision.detection.limits import MAX_BLUR, MIN_SCORE
from bubblevision.measuring.bubbles import measure_bubbles
from bubblevision.measuring.camera import Camera
from bubblevision.measuring.shapes import BubbleShape, Spheroid
from bubblevision.measuring.sizing.hidden import DETECTOR, Sight
from bubblevision.measuring.sizing.regions import Region

MM_PER_M = 1000.0

Sides = tuple[float, float, float, float]
"""How much is cut at the left, right, top and bottom, as a share of that in an even swarm."""


@dataclass(frozen=True)
class Limits:
    """What a detection must meet to count. Diameters are in pixels of side `Scale.mean`."""

    min_score: float = MIN_SCORE
    max_blur: float = MAX_BLUR
    min_diameter_px: float | None = None
    max_diameter_px: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.min_score <= 1:
            raise InputError(f"The minimum score is {self.min_score:g}; give 0 to 1.")
        if not self.max_blur > 0:
            raise InputError(f"The maximum blur is {self.max_blur:g}; give a value above zero.")
        smallest, largest = self.diameters
        if not 0 <= smallest < largest:
            raise InputError(
                "No size lies between the diameter limits; "
                "give a minimum of zero or more, and a larger maximum."
            )

    @property
    def diameters(self) -> tuple[float, float]:
        largest = math.inf if self.max_diameter_px is None else self.max_diameter_px
        return self.min_diameter_px or 0.0, largest


@dataclass(frozen=True)
class DepthOfField:
    """Pairs of a diameter and the depth over which it passes the focus limit, in metres.

    Between the points the depth is interpolated. Beyond them it is proportional to the
    diameter, because the limit is on blur over diameter, and blur grows in step with defocus.

    >>> DepthOfField(((1e-3, 4e-3),)).at(np.array([2e-3])).tolist()
    [0.008]
    """

    points: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        if not self.points or len(dict(self.points)) < len(self.points):
            raise InputError("The depth of field needs one depth for each of one or more sizes.")
        for point in self.points:
            _require_positive("depth of field or its diameter", *point)
        object.__setattr__(self, "points", tuple(sorted(map(tuple, self.points))))

    def at(self, diameter: Floats) -> Floats:
        diameters, depths = np.transpose(self.points)
        nearest = np.clip(diameter, diameters[0], diameters[-1])
        depth: Floats = np.interp(nearest, diameters, depths) * diameter / nearest
        return depth


@dataclass(frozen=True)
class Sampling:
    """Everything that decides which bubbles count, and for how much.

    Lengths are in metres, or in pixels if there is no scale.
    """

    scale: Scale | None = None
    limits: Limits = field(default_factory=Limits)
    region: Region | None = None
    depth: float | None = None
    depth_of_field: DepthOfField | None = None
    correct_border: bool = True
    sides: Sides | None = None  # None takes the swarm as even
    correct_hidden: bool = True
    # None for outlines from elsewhere: how much their maker sees in a crowd is not known.
    sight: Sight | None = DETECTOR
    optics: Camera | None = None  # where the scale is not the same everywhere
    pixel_area: float | None = None  # with `optics`: what the region's average pixel shows
    shape: BubbleShape = field(default_factory=Spheroid)

    def __post_init__(self) -> None:
        if self.scale is not None:
            _require_positive("scale", self.scale.x, self.scale.y)
            if not 0 <= (self.scale.uncertainty or 0) < 1:
                raise InputError("The scale's uncertainty is not a share of it; give 0 to 100%.")
        if self.depth is not None:
            _require_positive("depth", self.depth)
        if self.scale is None and (self.depth or self.depth_of_field):
            what = "Holdup from the depth" if self.depth else "The depth of field"
            raise InputError(f"{what} needs the size of a pixel; add --scale, as in 0.05mm/px.")

    @property
    def weighs_hidden(self) -> bool:
        return self.correct_hidden and self.sight is not None

    @property
    def unit(self) -> str:
        """The unit in which sizes are reported."""
        return "mm" if self.scale else "px"

    @property
    def to_unit(self) -> float:
        """Turns a length into that unit."""
        return MM_PER_M if self.scale else 1.0

    @property
    def pixel(self) -> float:
        """The length of an average pixel, which gives limits in pixels their meaning."""
        return self.scale.mean if self.scale else 1.0

    @property
    def camera(self) -> Camera:
        return self.optics or Camera(self.scale or Scale(1.0, 1.0))

    def measured(self, bubbles: pd.DataFrame) -> pd.DataFrame:
        """`bubbles` with their places and sizes in the liquid."""
        mm_per_unit = MM_PER_M if self.scale else np.nan
        return measure_bubbles(bubbles, self.camera, self.shape, mm_per_unit)

    def in_pixels(self, bubbles: pd.DataFrame) -> Floats:
        """The diameters in average pixels. Rounding keeps a bubble at a limit within it."""
        return np.asarray(bubbles["d"].to_numpy(float) / self.pixel).round(9)

    def holdup_per_cube(self, area_px: float) -> float | None:
        """Turns a sum of d^3 over so many pixels into a holdup. None without a depth."""
        if not self.depth:
            return None
        return math.pi / 6 / (area_px * (self.pixel_area or self.pixel**2) * self.depth)


def _require_positive(name: str, *values: float) -> None:
    if not all(0 < value < math.inf for value in values):
        raise InputError(f"The {name} is not above zero; give a positive value.")
