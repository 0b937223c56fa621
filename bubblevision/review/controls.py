"""The set-up form's control for each setting, and messages that name controls in place of flags."""

import re
from typing import Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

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
        "flat": "flat (between plates)",
    },
}
_COMMAND_LINE_ONLY = {"inputs", "rotate", "outlines", "each", "workers", "scheduler", "overwrite"}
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
