"""Bubble sizes, rise velocity and gas holdup from photos and high-speed footage.

The names in `__all__`, here and in `column` and `simulation`, are public; all else is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bubblevision.api import analyze
    from bubblevision.common.errors import InputError
    from bubblevision.jobs.analysis import check, load
    from bubblevision.jobs.comparison.compare import compare
    from bubblevision.jobs.validation.validate import validate
    from bubblevision.output.result import Result
    from bubblevision.pictures import open_frames
    from bubblevision.run.pipeline.one_picture import detect

__version__ = "0.3.0"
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
    "InputError": "common.errors",
    "Result": "output.result",
    "analyze": "api",
    "check": "jobs.analysis",
    "compare": "jobs.comparison.compare",
    "detect": "run.pipeline.one_picture",
    "load": "jobs.analysis",
    "open_frames": "pictures",
    "validate": "jobs.validation.validate",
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
