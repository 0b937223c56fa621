"""What the report's sections and plots draw on: the numbers of a run."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from bubblevision.common.vocabulary import TIME_LAPSE_FPS, Floats
from bubblevision.run.folder.readings import count_of, velocity_of
from bubblevision.run.folder.result import StoredRun

MM = 1e-3
T = TypeVar("T")


class Findings:
    def __init__(self, result: StoredRun, formats: Sequence[str] = ("svg",)) -> None:
        self.result = result
        self.formats = formats  # in which plots are saved
        self.summary = result.summary
        self.size = self.summary["size"]
        self.unit = self.size["unit"]
        self.count = count_of(self.summary)
        self.velocity = velocity_of(self.summary)
        self.curves = result.details["sizes"]
        self.motion = result.details["motion"]

    @property
    def picture_word(self) -> str:
        return "photo" if self.motion is None or self.is_time_lapse else "frame"

    @property
    def is_time_lapse(self) -> bool:
        return (self.summary["fps"] or np.inf) <= TIME_LAPSE_FPS and not self.has_velocity

    @property
    def has_velocity(self) -> bool:
        return self.velocity is not None and self.velocity["mean_px_frame"] is not None

    @property
    def has_video(self) -> bool:
        """The video is written after the report, so the settings tell whether there will be one."""
        return self.result.settings.overlay_video


def present(value: T | None) -> T:
    """A value that only a run without bubbles, or without tracks, would lack."""
    assert value is not None
    return value


def floats(values: Sequence[float | None]) -> Floats:
    """A list from the summary as an array, with NaN (a gap in a plot) for what is unknown."""
    return np.array(values, dtype=np.float64)


def times(factor: float, value: float | None) -> float | None:
    """A number in another unit; what is unknown stays so."""
    return None if value is None else factor * value
