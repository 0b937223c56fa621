"""What ImageJ and OME write into a TIFF: pixel size, frame interval, and the stack's axes."""

import math
import re
from typing import Any

from bubblevision.frames.clock import Clock, steady_clock
from bubblevision.frames.reader import Unreadable

_INCH = 0.0254
_METRES = {
    **dict.fromkeys(["nm", "nanometer"], 1e-9),
    # ImageJ writes the micro sign as an escape sequence.
    **dict.fromkeys(["um", "\u00b5m", "\u03bcm", r"\u00b5m", "micron", "micrometer"], 1e-6),
    **dict.fromkeys(["mm", "millimeter", "millimetre"], 1e-3),
    **dict.fromkeys(["cm", "centimeter", "centimetre"], 1e-2),
    **dict.fromkeys(["m", "meter", "metre"], 1.0),
    **dict.fromkeys(["in", "inch", "inches"], _INCH),
}
_SECONDS = {
    **dict.fromkeys(["us", "\u00b5s", "\u03bcs", r"\u00b5s", "usec"], 1e-6),
    **dict.fromkeys(["ms", "msec"], 1e-3),
    **dict.fromkeys(["s", "sec", "second"], 1.0),
    **dict.fromkeys(["min", "minute"], 60.0),
}
# Cameras and editors write these for printing, and ImageJ keeps them as if they were measured.
_SCREEN_DPI = (72, 96)
_PRINT_DPI = (1, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)
_MOST_COLOUR_PLANES = 4


def pixel_size(tiff: Any) -> tuple[float, float] | None:
    """Metres per pixel in x and y, where someone has calibrated the picture."""
    if imagej := tiff.imagej_metadata:
        tags = tiff.pages.first.tags
        units = [imagej.get("unit"), imagej.get("yunit", imagej.get("unit"))]
        resolutions = [tags.valueof(f"{axis}Resolution", (0, 1)) for axis in "XY"]
        lengths = [length / pixels if pixels else 0.0 for pixels, length in resolutions]
    else:
        ome = _ome_pixels(tiff)
        units = [ome.get(f"PhysicalSize{axis}Unit", "um") for axis in "XY"]
        lengths = [_number(ome.get(f"PhysicalSize{axis}")) for axis in "XY"]
    factors = [_unit(unit, _METRES) for unit in units]
    x, y = lengths[0] * factors[0], lengths[1] * factors[1]
    if x <= 0 or y <= 0:
        return None
    defaults = _SCREEN_DPI + (_PRINT_DPI if factors[0] == _INCH else ())
    if any(math.isclose(_INCH / x, dpi, rel_tol=3e-4) for dpi in defaults):
        return None
    return x, y


def stack_clock(tiff: Any, count: int) -> Clock | None:
    if imagej := tiff.imagej_metadata:
        interval = _number(imagej.get("finterval")) * _unit(imagej.get("tunit", "s"), _SECONDS)
        if interval <= 0:
            return steady_clock(count, _number(imagej.get("fps")), "playback")
    else:
        ome = _ome_pixels(tiff)
        unit = _unit(ome.get("TimeIncrementUnit", "s"), _SECONDS)
        interval = _number(ome.get("TimeIncrement")) * unit
    return steady_clock(count, 1 / interval, "header") if interval > 0 else None


def check_one_axis(tiff: Any) -> None:
    """Refuse a stack whose pages are not simply one frame after another.

    The name of a single axis says little: many writers call time "slices" or "channels".
    """
    if imagej := tiff.imagej_metadata:
        sizes = [_number(imagej.get(axis)) for axis in ("channels", "slices", "frames")]
        colour_planes = imagej.get("mode") == "composite" and 1 < sizes[0] <= _MOST_COLOUR_PLANES
    else:
        ome = _ome_pixels(tiff)
        sizes = [_number(ome.get(f"Size{axis}")) for axis in "CZT"]
        sizes[0] /= tiff.pages.first.samplesperpixel
        colour_planes = False
    if colour_planes or sum(size > 1 for size in sizes) > 1:
        raise Unreadable(
            "it is a hyperstack, with channels or slices as pages; save one channel and slice "
            "from ImageJ (Image > Duplicate)"
        )


def _ome_pixels(tiff: Any) -> dict[str, str]:
    element = re.search(r"<(?:\w+:)?Pixels\s[^>]*", tiff.ome_metadata or "")
    return dict(re.findall(r'(\w+)="([^"]*)"', element[0])) if element else {}


def _unit(name: object, factors: dict[str, float]) -> float:
    """Zero for a unit that is none, such as "pixel"."""
    spelling = str(name).strip().lower()
    return factors.get(spelling) or factors.get(spelling.removesuffix("s"), 0.0)


def _number(value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return 0.0
    return number if math.isfinite(number) else 0.0
