"""The page's controls for the settings, and messages that name them in place of flags."""

import re
from typing import Literal, NamedTuple, TypedDict, get_args, get_origin

from pydantic import BaseModel, ConfigDict, FiniteFloat
from pydantic.fields import FieldInfo

from bubblevision.detection import MAX_BLUR
from bubblevision.review.state import Changes, State
from bubblevision.run.settings import Settings

# Any other control is called like its setting.
_LABELS = {
    "background": "Background shot",
    "border_correction": "Correct for the border",
    "calibration": "Ruler shot",
    "calibration_pitch": "Between its marks",
    "channel": "Colour channel",
    "check_pictures": "Check the pictures",
    "clock_check": "Check the frame times",
    "depth": "Depth in view",
    "find_liquid": "Find the liquid",
    "fps": "Frames per second",
    "holes": "Number of holes",
    "level": "Counting line",
    "max_blur": "Highest blur",
    "max_diameter": "Largest diameter",
    "min_diameter": "Smallest diameter",
    "min_score": "Lowest score",
    "occlusion_correction": "Correct for hidden bubbles",
    "out": "Save in",
    "redetect": "Detect again",
    "reject_stuck": "Reject what never moves",
    "roi": "Region",
    "scale_y": "Vertical scale",
    "shape": "Bubble shape",
    "start": "First frame",
    "stop": "Stop before frame",
    "stride": "Every Nth frame",
    "temporal_background": "Background from frames",
}
_HINTS = {
    "background": "none",
    "detector": "network",
    "fps": "e.g. 1000, if filmed",
    "holes": "e.g. 37",
    "liquid": "water",
    "max_blur": "default",
    "min_score": "default",
    "roi": "whole frame",
    "start": "0",
    "stop": "the end",
    "stride": "1, or auto",
}
_CHOICES = {
    "wall": {"": "flat, or a jacket", "round": "round, no jacket"},
    "shape": {
        "": "spheroid",
        "revolved": "revolved (caps)",
        "slug": "slug (in a tube)",
        "flat": "flat (in a gap)",
    },
}
_COMMAND_LINE_ONLY = {"inputs", "rotate", "outlines", "each", "workers", "scheduler", "overwrite"}
_SIZES = ("min_diameter", "max_diameter")
_FLAG = re.compile(r"(?<![\w/.-])`?--(no-)?([a-z]+(?:-[a-z]+)*)(?![\w/])`?(?P<value> [\w./]*\w`?)?")


class Control(NamedTuple):
    label: str
    section: str
    help: str
    hint: str
    choices: dict[str, str]  # the text for each value, where "" is the default


def controls() -> dict[str, Control]:
    """A setting that is added to `Settings` gets its control here."""
    found = {}
    for key, field in Settings.model_fields.items():
        if (spelling := Settings.spelling(key)) and key not in _COMMAND_LINE_ONLY:
            hint = _HINTS.get(key, f"e.g. {spelling.example}")
            text = with_controls(field.description or "")
            choices = _CHOICES.get(key) or _choices(field)
            found[key] = Control(_label(key), spelling.section, text, hint, choices)
    return found


def with_controls(message: str) -> str:
    """A message for the terminal, as the page shows it.

    >>> with_controls("Give --min-diameter 1mm, or --no-find-liquid.")
    'Give “Smallest diameter: 1mm”, or “Find the liquid: No”.'
    """

    def control(flag: re.Match[str]) -> str:
        key = flag[2].replace("-", "_")
        if key not in Settings.model_fields or key in _COMMAND_LINE_ONLY:
            return flag[0]
        after = flag["value"] or ""
        value = after.strip(" `")
        if flag[1]:
            return f"“{_label(key)}: No”{after}"
        if value[:1].isdigit() or value in (
            "auto",
            *get_args(Settings.model_fields[key].annotation),
        ):
            return f"“{_label(key)}: {value}”"
        return f"“{_label(key)}”{after}"

    named = _FLAG.sub(control, message).replace("`bubblevision review`", "this review")
    if left := [f"--{flag[1] or ''}{flag[2]}" for flag in _FLAG.finditer(named)]:
        named += f" ({', '.join(dict.fromkeys(left))}: only on the command line.)"
    return named


def _label(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " ").capitalize())


def _choices(field: FieldInfo) -> dict[str, str]:
    if field.annotation is bool:
        return {"": "Yes", "False": "No"} if field.default else {"": "No", "True": "Yes"}
    if get_origin(field.annotation) is Literal:
        others = (value for value in get_args(field.annotation) if value != field.default)
        return {"": field.default, **{value: value for value in others}}
    return {}


class Moved(BaseModel):
    """None lifts a size limit, and gives the others their defaults."""

    model_config = ConfigDict(extra="forbid")

    min_diameter: FiniteFloat | None = None
    max_diameter: FiniteFloat | None = None
    min_score: FiniteFloat | None = None
    max_blur: FiniteFloat | None = None


class Slider(TypedDict):
    value: float | None
    top: float
    unit: str


class Sliders:
    """Remembers the limits at the start of a review, which also set the reach of the sliders."""

    def __init__(self, state: State) -> None:
        self._at_start = {key: state.settings.as_written(key) for key in Moved.model_fields}
        classes = state.saved.details["sizes"]["histogram"]
        frame = max(state.saved.manifest.series[0].shape) * state.units_per_px
        largest = 1.2 * classes["edges"][-1] if classes else frame / 4
        self._tops = {
            **dict.fromkeys(_SIZES, float(f"{largest:.2g}")),
            "min_score": 1.0,
            "max_blur": 2 * MAX_BLUR,
        }

    def view(self, state: State) -> dict[str, Slider]:
        limits, unit = state.sampling.limits, state.sampling.unit
        values: dict[str, float | None] = {
            "min_score": limits.min_score,
            "max_blur": limits.max_blur,
        }
        for key in _SIZES:
            pixels = getattr(limits, f"{key}_px")
            values[key] = pixels and pixels * state.units_per_px
        return {
            key: {"value": value, "top": self._tops[key], "unit": unit if key in _SIZES else ""}
            for key, value in values.items()
        }

    def as_settings(self, state: State, moved: Moved) -> Changes:
        unit = state.sampling.unit
        return {
            key: f"{value:g}{unit}" if key in _SIZES and value is not None else value
            for key, value in moved.model_dump(exclude_unset=True).items()
        }

    @property
    def at_start(self) -> Changes:
        return dict(self._at_start)
