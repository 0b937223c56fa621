"""The settings as keywords of `analyze`, for editors and `help`.

Editors read types without running anything, so these cannot be made from the model. A test keeps
the two in step.
"""

import inspect
import os
import textwrap
from collections.abc import Callable, Sequence
from typing import Literal, TypedDict

from bubblevision.run.settings.model import Settings

File = str | os.PathLike[str]


class Keywords(TypedDict, total=False):
    """A value with a unit is text, such as "2cm/s". None stands for the default."""

    gas_velocity: str | None
    gas_flow: str | None
    column_diameter: str | None
    liquid_height: str | None
    hole_diameter: str | None
    holes: int | None
    hole_pitch: str | None
    contact_angle: str | None
    chamber_volume: str | None
    tray_hole_diameter: str | None
    tray_open_area: str | None
    camera_height: str | None
    liquid: str | None
    temperature: str | None
    pressure: str | None
    liquid_density: str | None
    liquid_viscosity: str | None
    surface_tension: str | None
    gas_density: str | None
    gas_viscosity: str | None
    diffusivity: str | None
    ionic_strength: str | None
    scale: str | None
    scale_y: str | None
    scale_uncertainty: str | None
    calibration: File | None
    calibration_pitch: str | None
    wall: Literal["flat", "round"]
    wall_thickness: str | None
    refractive_index: float | None
    column_axis: str | None
    fps: float | str | None
    start: int
    stop: int | None
    stride: int | Literal["auto"]
    rotate: int
    clock_check: bool
    level: str | None
    liquid_velocity: str | None
    detector: Literal["network", "watershed"] | File
    outlines: object  # a file, a DataFrame of ellipses, or label arrays
    background: File | None
    temporal_background: bool
    channel: Literal["auto", "luma", "red", "green", "blue"]
    find_liquid: bool
    reject_stuck: bool
    check_pictures: bool
    roi: File | Sequence[float] | Sequence[Sequence[float]] | None
    min_diameter: str | None
    max_diameter: str | None
    search_diameter: str | None
    min_score: float | None
    max_blur: float | None
    shape: Literal["spheroid", "revolved", "slug", "flat"]
    depth: str | None
    depth_of_field: str | None
    border_correction: bool
    occlusion_correction: bool
    class_width: str | None
    size_range: str | tuple[str, str] | None
    log_sizes: bool
    profile_bands: int
    figure_format: str | Sequence[str] | None
    overlay_video: bool
    simulated: bool
    workers: int | None
    scheduler: str | None
    overwrite: bool
    redetect: bool


def spell_out(function: Callable[..., object]) -> None:
    """Show each setting in the signature and the docstring of a function that takes `Keywords`."""
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    lines = [inspect.getdoc(function) or "", "", "Settings:"]
    for key, annotation in Keywords.__annotations__.items():
        field, spelling = Settings.model_fields[key], Settings.spelling(key)
        parameters.append(
            inspect.Parameter(
                key, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
            )
        )
        text = f"{key} ({inspect.formatannotation(annotation)}): {field.description}"
        if spelling and spelling.parser and any(map(str.isdigit, spelling.example)):
            text += f' For example "{spelling.example}".'
        text = text.replace("collections.abc.", "").replace("typing.", "")
        lines += textwrap.wrap(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    function.__doc__ = "\n".join(lines)
