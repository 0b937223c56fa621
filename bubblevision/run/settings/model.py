"""The one settings model. Flags, pipeline files and keyword arguments are its three spellings."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import field_validator, model_validator

from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.run.settings.fields import (
    SettingError,
    SettingsModel,
    path_from,
    quantity,
    setting,
)

if TYPE_CHECKING:
    from bubblevision.column import Conditions

COLUMN, FLUIDS, SCALE, FOOTAGE = "Column", "Fluids", "Scale", "Footage"
DETECTION, STATISTICS, OUTPUT, RUNNING = "Detection", "Statistics", "Output", "Running"

# These say how a run is carried out. They change no result, so pipeline.toml leaves them out.
HOW_TO_RUN = ("workers", "scheduler", "overwrite", "redetect")
FIGURE_FORMATS = ("svg", "pdf", "png")


def _flow(text: str) -> units.GasFlow:
    flow = units.parse_flow(text)
    if flow.value < 0:
        raise InputError(f"'{text}' is below zero, which no gas flow here can be.")
    return flow


class ConditionSettings(SettingsModel):
    """The column and its fluids."""

    gas_velocity: float | None = quantity(COLUMN, "Superficial gas velocity.", units.VELOCITY)
    gas_flow: units.GasFlow | None = setting(
        COLUMN,
        "Gas flow at the pressure above the liquid, or in normal units such as NL/min.",
        "5L/min",
        _flow,
    )
    column_diameter: float | None = quantity(
        COLUMN, "Inner diameter of the column.", units.LENGTH, "15cm"
    )
    liquid_height: float | None = quantity(
        COLUMN, "Height of the liquid without gas.", units.LENGTH, "1.2m"
    )
    hole_diameter: float | None = quantity(
        COLUMN, "Diameter of the sparger's holes.", units.LENGTH, "0.5mm"
    )
    holes: int | None = setting(COLUMN, "Number of holes in the sparger.", "N", gt=0, lt=10**12)
    hole_pitch: float | None = quantity(COLUMN, "Distance between holes.", units.LENGTH, "10mm")
    contact_angle: float | None = quantity(
        COLUMN, "Contact angle of the liquid on the sparger.", units.ANGLE
    )
    chamber_volume: float | None = quantity(
        COLUMN, "Volume of the gas chamber under the sparger.", units.VOLUME
    )
    tray_hole_diameter: float | None = quantity(
        COLUMN, "Diameter of the holes in a tray.", units.LENGTH
    )
    tray_open_area: float | None = quantity(COLUMN, "Open share of a tray.", units.FRACTION)
    camera_height: float | None = quantity(
        COLUMN, "Height of the view above the sparger.", units.LENGTH, "60cm"
    )
    liquid: str | None = setting(
        FLUIDS,
        "water (the default), ethanol, 'glycerol 50%' by weight, or any name if its density, "
        "viscosity and surface tension are given.",
        "NAME",
        max_length=units.MAX_CHARACTERS,
    )
    temperature: float | None = quantity(
        FLUIDS, "Temperature of the liquid and the gas.", units.TEMPERATURE
    )
    pressure: float | None = quantity(
        FLUIDS, "Pressure above the liquid. It is absolute, except in barg or psig.", units.PRESSURE
    )
    liquid_density: float | None = quantity(FLUIDS, "Replaces that of --liquid.", units.DENSITY)
    liquid_viscosity: float | None = quantity(FLUIDS, "Replaces that of --liquid.", units.VISCOSITY)
    surface_tension: float | None = quantity(
        FLUIDS, "Replaces that of --liquid.", units.SURFACE_TENSION
    )
    gas_density: float | None = quantity(FLUIDS, "Replaces that of air.", units.DENSITY, "1.2kg/m3")
    gas_viscosity: float | None = quantity(
        FLUIDS, "Replaces that of air.", units.VISCOSITY, "18uPa.s"
    )
    diffusivity: float | None = quantity(
        FLUIDS, "Diffusivity of the gas in the liquid, for kLa.", units.DIFFUSIVITY
    )
    ionic_strength: float | None = quantity(
        FLUIDS, "Ionic strength of an electrolyte.", units.CONCENTRATION
    )

    def conditions(self) -> Conditions:
        """What the correlations take; false if no condition was given."""
        from bubblevision.column import Conditions

        return Conditions(**self.given_conditions())

    def given_conditions(self) -> dict[str, Any]:
        """The keywords of `Conditions` that are given, not yet checked against each other."""
        given = {key: getattr(self, key) for key in ConditionSettings.model_fields}
        if flow := given.pop("gas_flow"):
            given["normal_gas_flow" if flow.normal else "gas_flow"] = flow.value
        return {key: value for key, value in given.items() if value is not None}


def _rate(text: str) -> float:
    # The flag's name is its unit, so a bare number will do.
    with_unit = f"{text} fps" if text.strip()[-1:].isdigit() else text
    return _above_zero(units.parse(with_unit, units.FREQUENCY), text)


def _length(text: str) -> float:
    return _above_zero(units.parse(text, units.LENGTH), text)


def _size(text: str) -> units.Size:
    size = units.parse_size(text)
    if size.value < 0:
        raise InputError(f"'{text}' is below zero, which no size can be.")
    return size


def _class_width(text: str) -> units.Size | float:
    """A size, or a share of each class's lower edge."""
    if text.endswith("%"):
        return _above_zero(units.parse(text, units.FRACTION), text)
    size = units.parse_size(text)
    _above_zero(size.value, text)
    return size


def _size_range(text: str) -> tuple[units.Size, units.Size]:
    # A pair from Python or a pipeline file arrives with its brackets and quotes.
    ends = re.split(r"(?<=\D)\s*[,;]", re.sub(r"[][()'\"]", "", text))
    if len(ends) != 2:
        raise InputError(f"'{text[:40]}' is not two sizes with units; write it like 0mm,8mm.")
    return _size(ends[0].strip()), _size(ends[1].strip())


def _scale_uncertainty(text: str) -> float:
    share = units.parse(text, units.FRACTION)
    if "%" not in text or not 0 <= share < 0.5:
        raise InputError(f"'{text}' is no percentage from 0 to 50; write it like 0.5%.")
    return share


def _depth_of_field(text: str) -> tuple[tuple[float, float], ...]:
    pairs = [pair.split(":") for pair in re.split(r"(?<=\D)\s*[,;]", text)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"'{text}' is no list of diameter:depth; write it like 1mm:8mm,4mm:30mm.")
    return tuple((_length(diameter), _length(depth)) for diameter, depth in pairs)


def _above_zero(value: float, text: str) -> float:
    if value <= 0:
        raise InputError(f"'{text}' must be above zero.")
    return value


def _figure_formats(text: str) -> tuple[str, ...]:
    formats = re.findall(r"\w+", text.lower())
    if not formats or not set(formats) <= set(FIGURE_FORMATS):
        raise InputError(f"'{text}' is not among {', '.join(FIGURE_FORMATS)}.")
    return tuple(dict.fromkeys(["svg", *formats]))


def is_mask_file(roi: object) -> bool:
    """Whether a region is given as a file rather than as numbers."""
    return isinstance(roi, os.PathLike) or (
        isinstance(roi, str) and re.fullmatch(r"[-+\d\s,;.()\[\]]*", roi) is None
    )


def is_detector_file(detector: object) -> bool:
    return isinstance(detector, str | os.PathLike) and str(detector).lower().endswith(".onnx")


def _region(text: str) -> Path | tuple[float, ...]:
    if is_mask_file(text):
        return path_from(text)
    try:
        numbers = tuple(float(word) for word in re.findall(r"[^\s,;()\[\]]+", text))
    except ValueError:
        numbers = ()
    if len(numbers) < 4 or len(numbers) % 2 or not all(map(math.isfinite, numbers)):
        raise InputError(
            f"'{text[:40]}' is neither X,Y,W,H nor three or more corners X,Y, in pixels."
        )
    return numbers


def _region_text(roi: Any) -> Any:
    """A region from Python as the text of its flag, and a mask's path made absolute."""
    if is_mask_file(roi):
        try:
            return str(path_from(roi))
        except InputError as error:
            raise SettingError("roi", str(error)) from error
    if isinstance(roi, Iterable) and not isinstance(roi, str):
        points = (item if isinstance(item, Iterable) else [item] for item in roi)
        return ",".join(str(number) for point in points for number in point)
    return roi


class Settings(ConditionSettings):
    """Everything that decides an analysis. Paths are absolute."""

    inputs: tuple[Path, ...] = ()
    out: Path | None = None

    scale: float | None = setting(
        SCALE,
        "Length per pixel, or pixels per length. Without a scale, sizes are in pixels.",
        "0.05mm/px",
        units.parse_scale,
    )
    scale_y: float | None = setting(
        SCALE, "Vertical scale, where it differs.", "0.05mm/px", units.parse_scale
    )
    scale_uncertainty: float | None = setting(
        SCALE, "Standard uncertainty of --scale.", "0.5%", _scale_uncertainty
    )
    calibration: Path | None = setting(
        SCALE,
        "Picture of a ruler, grid or chessboard, in place of --scale.",
        "FILE",
        decides="pictures",
    )
    calibration_pitch: float | None = setting(
        SCALE, "Distance between its marks.", "1mm", _length, decides="pictures"
    )
    wall: Literal["flat", "round"] = setting(
        SCALE,
        "Give round for a round column with no jacket. It needs --column-diameter.",
        "flat|round",
        default="flat",
        decides="pictures",
    )
    wall_thickness: float | None = quantity(
        SCALE, "Thickness of a round wall.", units.LENGTH, "5mm"
    )
    refractive_index: float | None = setting(
        SCALE,
        "The liquid's index, for a round wall or for a tilted camera at an upright window.",
        "1.40",
        ge=1,
        le=2,
    )
    column_axis: units.Size | None = setting(
        SCALE,
        "Distance of the axis from the picture's left edge. Default: found from the sides.",
        "430px",
        units.parse_size,
    )

    fps: float | None = setting(
        FOOTAGE,
        "Frames per second. It overrides the file's rate, and makes images a recording.",
        "1000",
        _rate,
        decides="pictures",
    )
    start: int = setting(
        FOOTAGE, "First frame, counted from 0.", "N", default=0, ge=0, decides="pictures"
    )
    stop: int | None = setting(FOOTAGE, "Stop before this frame.", "N", gt=0, decides="pictures")
    stride: int | Literal["auto"] = setting(
        FOOTAGE,
        "Take every Nth frame; auto takes as few as tracking needs.",
        "N|auto",
        default=1,
        decides="pictures",
    )
    rotate: int = setting(
        FOOTAGE,
        "Turn the pictures clockwise by 90, 180 or 270 degrees.",
        "90",
        default=0,
        decides="pictures",
    )
    clock_check: bool = setting(
        FOOTAGE,
        "Leave out repeated frames and copies, and check times against the motion (on).",
        default=True,
        decides="pictures",
    )
    level: units.Size | None = setting(
        FOOTAGE, "Count passing bubbles this far below the frame's top.", "512px", _size
    )
    liquid_velocity: float | None = setting(
        FOOTAGE,
        "Upward velocity of the liquid in view, for slip and drag. Default: still liquid.",
        "5cm/s",
        lambda text: units.parse(text, units.VELOCITY),
    )

    detector: Literal["network", "watershed"] | Path = setting(
        DETECTION,
        "network, watershed for the textbook recipe, or an .onnx file made by `teach`.",
        "NAME|FILE",
        default="network",
        decides="detections",
    )
    outlines: Path | None = setting(
        DETECTION,
        "Your own outlines in place of a detector: a CSV of ellipses, COCO, LabelMe, YOLO, "
        "ImageJ ROIs or label masks.",
        "FILE",
        decides="detections",
    )
    background: Path | None = setting(
        DETECTION,
        "A picture without bubbles. Each picture is divided by it.",
        "FILE",
        decides="detections",
    )
    temporal_background: bool = setting(
        DETECTION,
        "Estimate the background of footage from its frames (on).",
        default=True,
        decides="detections",
    )
    channel: Literal["auto", "luma", "red", "green", "blue"] = setting(
        DETECTION,
        "Channel of colour pictures: auto (by contrast), luma, red, green or blue.",
        "NAME",
        default="auto",
        decides="detections",
    )
    find_liquid: bool = setting(
        DETECTION,
        "Leave out bars, walls and the outside of a window (on).",
        default=True,
        decides="detections",
    )
    reject_stuck: bool = setting(
        DETECTION, "Reject dirt, text and bubbles that stay at one place (on).", default=True
    )
    check_pictures: bool = setting(
        DETECTION,
        "Warn of bad pictures; reject windows and marks in the background (on).",
        default=True,
        decides="detections",
    )
    roi: Path | tuple[float, ...] | None = setting(
        DETECTION,
        "Region in pixels: a rectangle, a polygon X1,Y1,X2,Y2,X3,Y3,... or a mask file.",
        "X,Y,W,H",
        _region,
    )
    min_diameter: units.Size | None = setting(
        DETECTION, "Reject smaller bubbles (px or a length); speeds up detection.", "15px", _size
    )
    max_diameter: units.Size | None = setting(DETECTION, "Reject larger bubbles.", "20mm", _size)
    search_diameter: units.Size | None = setting(
        DETECTION,
        "Detect down to this size, even if the smallest counted diameter is larger.",
        "5px",
        _size,
    )
    min_score: float | None = setting(
        DETECTION, "Reject detections with a lower score.", "0..1", ge=0, le=1
    )
    max_blur: float | None = setting(
        DETECTION,
        "Reject bubbles whose edge is wider than this share of their diameter.",
        "SHARE",
        gt=0,
    )

    shape: Literal["spheroid", "revolved", "slug", "flat"] = setting(
        STATISTICS,
        "How an outline becomes a volume: spheroid, revolved (caps, nozzles), slug (in a tube) "
        "or flat (between plates --depth apart).",
        "NAME",
        default="spheroid",
    )
    depth: float | None = setting(
        STATISTICS, "Depth of the liquid in view. Needed to measure the holdup.", "20mm", _length
    )
    depth_of_field: tuple[tuple[float, float], ...] | None = setting(
        STATISTICS,
        "Bubble diameters, each with the depth over which it is sharp enough. Corrects for bubbles "
        "out of focus.",
        "1mm:8mm,4mm:30mm",
        _depth_of_field,
    )
    border_correction: bool = setting(
        STATISTICS, "Correct for bubbles cut by the border (on).", default=True
    )
    occlusion_correction: bool = setting(
        STATISTICS, "Correct for bubbles hidden by others (on).", default=True
    )

    class_width: units.Size | float | None = setting(
        OUTPUT,
        "Width of the histogram's classes; a percentage makes them logarithmic.",
        "0.25mm",
        _class_width,
    )
    size_range: tuple[units.Size, units.Size] | None = setting(
        OUTPUT, "Sizes that the histogram shows. It changes no statistic.", "0mm,8mm", _size_range
    )
    log_sizes: bool = setting(OUTPUT, "Give the histogram a logarithmic size axis.", default=False)
    profile_bands: int = setting(
        OUTPUT, "Number of bands in each profile (10).", "N", default=10, ge=1, le=100
    )
    figure_format: tuple[str, ...] | None = setting(
        OUTPUT, "Write the figures in these formats as well as SVG.", "pdf,png", _figure_formats
    )
    overlay_video: bool = setting(
        OUTPUT, "Write overlay.mp4, with ellipses and trails.", default=False
    )
    simulated: bool = setting(OUTPUT, "Label the results as simulated.", default=False)

    each: bool = setting(
        RUNNING, "Make a run of each sub-folder or recording, and compare them.", default=False
    )
    workers: int | None = setting(RUNNING, "Processes; by default one per core.", "N", gt=0)
    scheduler: str | None = setting(RUNNING, "Run on this Dask scheduler's workers.", "ADDRESS")
    overwrite: bool = setting(RUNNING, "Replace a finished run of other inputs.", default=False)
    redetect: bool = setting(
        RUNNING, "Detect again, though the folder has corrections made by hand.", default=False
    )

    @classmethod
    def build(cls, **values: Any) -> Self:
        return super().build(**{**values, "roi": _region_text(values.get("roi"))})

    @property
    def mask_file(self) -> Path | None:
        return self.roi if isinstance(self.roi, Path) else None

    @property
    def detector_file(self) -> Path | None:
        return self.detector if isinstance(self.detector, Path) else None

    @property
    def figure_formats(self) -> tuple[str, ...]:
        return self.figure_format or ("svg",)

    @field_validator("inputs", mode="before")
    @classmethod
    def _paths(cls, value: Any) -> tuple[Path, ...]:
        several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        return tuple(map(path_from, value if several else [value]))

    @field_validator("detector", mode="before")
    @classmethod
    def _detector(cls, value: Any) -> Any:
        if is_detector_file(value):
            return path_from(value)
        if value not in ("network", "watershed"):
            raise InputError(
                f"{str(value)[-40:]!r} should be 'network' or 'watershed', or an .onnx file that "
                "`bubblevision teach` made."
            )
        return value

    @field_validator("stride", mode="before")
    @classmethod
    def _stride(cls, value: Any) -> Any:
        text = str(value).strip().lower()
        if not re.fullmatch(r"auto|\+?0*[1-9][0-9]{0,17}(\.0*)?", text):
            raise InputError(f"{text[:40]!r} should be a whole number greater than 0, or auto.")
        return text

    @field_validator("rotate")
    @classmethod
    def _quarter_turns(cls, degrees: int) -> int:
        if degrees % 90:
            raise InputError(
                f"pictures cannot be turned by {degrees} degrees; give 90, 180 or 270."
            )
        return degrees % 360

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scale and self.calibration:
            raise SettingError("calibration", "give either this or a scale, not both.")
        if self.outlines and self.detector != "network":
            raise SettingError("outlines", "give either these or a detector, not both.")
        if self.outlines and self.each:
            raise SettingError(
                "outlines", "they belong to one run; analyse each run apart, then use `compare`."
            )
        if self.calibration and not self.calibration_pitch:
            raise SettingError(
                "calibration_pitch", "give the distance between the calibration's marks, like 1mm."
            )
        for key, needed in [
            ("calibration_pitch", "calibration"),
            ("scale_y", "scale"),
            ("scale_uncertainty", "scale"),
        ]:
            if getattr(self, key) is not None and not getattr(self, needed):
                raise SettingError(key, f"it has no meaning without a {needed}; give that too.")
        self._check_the_wall()
        if self.shape == "flat" and not self.depth:
            raise SettingError(
                "shape", "flat bubbles need the gap between the plates; give it as --depth 2mm."
            )
        if self.shape == "flat" and self.depth_of_field:
            raise SettingError(
                "depth_of_field", "flat bubbles all lie in one plane, so leave this out."
            )
        if self.stop is not None and self.stop <= self.start:
            raise SettingError("stop", f"it must lie after the start, frame {self.start}.")
        return self

    def _check_the_wall(self) -> None:
        if self.wall == "flat":
            if self.refractive_index and not self.calibration:
                raise SettingError("refractive_index", "it needs --wall round or --calibration.")
            for key in ("wall_thickness", "column_axis"):
                if getattr(self, key) is not None:
                    raise SettingError(key, "it has no meaning without --wall round.")
        elif not self.column_diameter:
            raise SettingError("wall", "a round wall needs --column-diameter, the inner one.")
        elif self.shape == "flat":
            raise SettingError("wall", "flat bubbles lie between flat plates, not in a round wall.")
        elif self.depth:
            raise SettingError("depth", "with --wall round it follows from the column; omit it.")
        elif self.scale_y:
            raise SettingError(
                "scale_y",
                "--wall round corrects the widths itself. Give the vertical scale as --scale.",
            )
