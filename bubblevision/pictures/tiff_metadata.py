"""What ImageJ and OME write into a TIFF: pixel size, frame times, axes and series."""

import json
import math
from typing import Any

import numpy as np

from bubblevision.pictures.clock import (
    Clock,
    Seconds,
    arrival_clock,
    fit_clock,
    steady_clock,
    tick_of,
)
from bubblevision.pictures.ome import Attributes, OmeSeries, series_in
from bubblevision.pictures.reader import Unreadable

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
    "ns": 1e-9,
    **dict.fromkeys(["us", "\u00b5s", "\u03bcs", r"\u00b5s", "usec"], 1e-6),
    **dict.fromkeys(["ms", "msec"], 1e-3),
    **dict.fromkeys(["s", "sec", "second"], 1.0),
    **dict.fromkeys(["min", "minute"], 60.0),
}
# Cameras and editors write these for printing, and ImageJ keeps them as if they were measured.
_PRINT_DPI = (72, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)
_PLAUSIBLE_PIXEL = (1e-8, 0.1)  # metres
_PER_CENTIMETRE = 3  # a value of the tag ResolutionUnit
_MICRO_MANAGER_TAG = 51123
_MOST_COLOUR_PLANES = 4


def pixel_size(tiff: Any) -> tuple[float, float] | None:
    """Metres per pixel in x and y, where someone has calibrated the picture."""
    return _imagej_size(tiff) or _ome_size(_first_series(tiff).pixels)


def stack_clock(tiff: Any, count: int, page_times: Seconds | None) -> Clock | None:
    """The times at which the frames were taken beat the interval that was asked for."""
    imagej, series = tiff.imagej_metadata or {}, _first_series(tiff)
    interval = _number(imagej.get("finterval")) * _unit(imagej.get("tunit", "s"), _SECONDS)
    interval = interval or _seconds(series.pixels, "TimeIncrement")
    nominal = 1 / interval if interval > 0 else 0.0
    # Micro-Manager repeats its page times as OME's, so they come first.
    if page_times is not None and np.ptp(page_times):
        return arrival_clock(page_times, nominal)
    if (stamps := _plane_times(series, count)) is not None and np.ptp(stamps):
        return fit_clock(stamps, nominal, tick=tick_of(stamps))
    if nominal:
        return steady_clock(count, nominal, "header")
    return steady_clock(count, _number(imagej.get("fps")), "playback")


def page_time(page: Any) -> float | None:
    """When Micro-Manager received the frame, in seconds."""
    tags = page.tags.valueof(_MICRO_MANAGER_TAG)
    elapsed = tags.get("ElapsedTime-ms") if isinstance(tags, dict) else None
    return None if elapsed is None else _number(elapsed) / 1000


def one_series(tiff: Any, offsets: list[int]) -> tuple[list[int], list[str]]:
    """The pages of the first series, and a note if there are others.

    Series are other places, magnifications or copies, so they do not follow each other in time.
    But some writers make a series of every frame.
    """
    every = series_in(tiff)
    kinds = {(s.pixels.get("SizeX"), s.pixels.get("SizeY"), _ome_size(s.pixels)) for s in every}
    single = all(list(series.pages.values()) == [1] for series in every)
    if len(every) < 2 or (single and len(kinds) == 1):
        return offsets, []
    runs = sorted(every[0].pages.items())
    pages = [page for first, count in runs for page in offsets[first:][: count or None]]
    note = (
        f"it holds {len(every)} series, and only the first is read; to analyse the others, save "
        "each as a file of its own (in Fiji: Bio-Formats Importer)"
    )
    return pages, [note]


def check_one_axis(tiff: Any) -> None:
    """Refuse a stack whose pages are not simply one frame after another.

    The name of a single axis says little: many writers call time "slices" or "channels".
    """
    first, colour_planes = tiff.pages.first, False
    if imagej := tiff.imagej_metadata:
        sizes = [_number(imagej.get(axis)) for axis in ("channels", "slices", "frames")]
        colour_planes = imagej.get("mode") == "composite" and 1 < sizes[0] <= _MOST_COLOUR_PLANES
    elif shaped := shaped_description(tiff):
        stacked = shaped["shape"][: -first.ndim]
        named = dict(zip(shaped.get("axes", ""), stacked, strict=False))
        sizes = stacked if any(named.get(axis, 1) > 1 for axis in "CZS") else []
    else:
        pixels = _first_series(tiff).pixels
        sizes = [_number(pixels.get(f"Size{axis}")) for axis in "CZT"]
        sizes[0] /= first.samplesperpixel
    if colour_planes or sum(size > 1 for size in sizes) > 1:
        raise Unreadable(
            "it is a hyperstack, with channels or slices as pages; save one channel and slice "
            "from ImageJ (Image > Duplicate)"
        )


def shaped_description(tiff: Any) -> Any:
    """The shape and axes of the array that tifffile wrote, or None."""
    text = tiff.pages.first.shaped_description
    return json.loads(text) if text and text.startswith("{") else None


def _imagej_size(tiff: Any) -> tuple[float, float] | None:
    imagej, tags = tiff.imagej_metadata or {}, tiff.pages.first.tags
    units = [imagej.get("unit"), imagej.get("yunit", imagej.get("unit"))]
    sizes = []
    for axis, name in zip("XY", units, strict=True):
        pixels, length = tags.valueof(f"{axis}Resolution", (0, 1))
        unit = _unit(name, _METRES)
        # Micro-Manager writes pixels per centimetre, and names the unit to show them in.
        if unit == _METRES["um"] and tags.valueof("ResolutionUnit") == _PER_CENTIMETRE:
            unit = _METRES["cm"]
        sizes.append(_measured(length / pixels if pixels else 0.0, unit))
    return _both(*sizes)


def _ome_size(pixels: Attributes) -> tuple[float, float] | None:
    keys = "PhysicalSizeX", "PhysicalSizeY"
    units = [_unit(pixels.get(f"{key}Unit", "um"), _METRES) for key in keys]
    return _both(*map(_measured, (_number(pixels.get(key)) for key in keys), units))


def _both(x: float | None, y: float | None) -> tuple[float, float] | None:
    return (x, y) if x and y else None


def _measured(length: float, unit: float) -> float | None:
    """Metres per pixel; None for what programs write when nobody has measured."""
    metres = length * unit
    if not _PLAUSIBLE_PIXEL[0] < metres < _PLAUSIBLE_PIXEL[1]:
        return None
    defaults = [unit, _METRES["um"], _INCH, *(_INCH / dpi for dpi in _PRINT_DPI)]
    if unit == _METRES["cm"]:  # JPEG stores whole dots per centimetre
        defaults += [unit / round(dpi * unit / _INCH) for dpi in (72, 96, 300)]
    return None if any(math.isclose(metres, size, rel_tol=3e-4) for size in defaults) else metres


def _first_series(tiff: Any) -> OmeSeries:
    return next(iter(series_in(tiff)), OmeSeries({}, [], {}))


def _plane_times(series: OmeSeries, count: int) -> Seconds | None:
    planes = [plane for plane in series.planes if "DeltaT" in plane]
    planes.sort(key=lambda plane: [_number(plane.get(f"The{axis}")) for axis in "TZC"])
    # Of a stack that is spread over several files, the pages here need not be the first.
    if not 0 < count <= len(planes) or sum(series.pages.values()) not in (0, len(planes)):
        return None
    return np.array([_seconds(plane, "DeltaT") for plane in planes[:count]])


def _seconds(element: Attributes, key: str) -> float:
    return _number(element.get(key)) * _unit(element.get(f"{key}Unit", "s"), _SECONDS)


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
