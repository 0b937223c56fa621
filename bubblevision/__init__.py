"""Bubble sizes, rise velocity and gas holdup from photos and high-speed footage.

The names in `__all__`, here and in `column` and `simulation`, are public; all else is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bubblevision.analysis import analyze
    from bubblevision.api import check, load
    from bubblevision.comparison.compare import compare
    from bubblevision.errors import InputError
    from bubblevision.frames import open_frames
    from bubblevision.pipeline.one_picture import detect
    from bubblevision.result import Result
    from bubblevision.validation.validate import validate

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Result",
    "analyze",
    "check",
    "compare",
    "detect",
    "load",
    "open_frames",
    "validate",
]

# Each name is imported on first use, so that `--help` and worker processes start quickly.
_HOMES = {
    "InputError": "errors",
    "Result": "result",
    "analyze": "analysis",
    "check": "api",
    "compare": "comparison.compare",
    "detect": "pipeline.one_picture",
    "load": "api",
    "open_frames": "frames",
    "validate": "validation.validate",
}
_SUBPACKAGES = ("column", "simulation")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]
