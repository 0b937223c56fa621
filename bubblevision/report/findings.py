"""What every section of the report draws on: the run's numbers, and a place for figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from bubblevision.report.page import Plot
from bubblevision.report.style import GREY, legend, save_plot
from bubblevision.run.layout import FIGURES, FigureName
from bubblevision.run.result import Result

MM = 1e-3


class Findings:
    def __init__(self, result: Result, formats: Sequence[str]) -> None:
        self.result = result
        self.summary = result.summary
        self.size: dict[str, Any] = self.summary["size"]
        self.unit: str = self.size["unit"]
        self.curves: dict[str, Any] = result.details["sizes"]
        self.motion: dict[str, Any] | None = result.details["motion"]
        self._formats = formats

    @property
    def picture_word(self) -> str:
        return "photo" if self.motion is None else "frame"

    @property
    def diameter_label(self) -> str:
        return f"Equivalent diameter d ({self.unit})"

    def plot(self, axes: Axes, name: FigureName, title: str, caption: str) -> Plot:
        """Finish a figure with its legend, and save it."""
        legend(axes)
        if self.summary["simulated"]:
            # On the figure itself, since its file travels without the report.
            axes.figure.text(0.99, 0.015, "simulated", ha="right", size=6, color=GREY)
        folder = self.result.folder / FIGURES
        return save_plot(axes, folder, name, title=title, caption=caption, formats=self._formats)


def floats(values: Sequence[float | None]) -> NDArray[np.float64]:
    """A list from the summary as an array, with NaN (a gap in a plot) for what is unknown."""
    return np.array(values, dtype=np.float64)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "photo"), counted(2400, "frame")
    ('1 photo', '2,400 frames')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def times(factor: float, value: Any) -> Any:
    """A number or an interval in another unit; what is unknown stays so.

    >>> times(100, 0.5), times(100, [0.25, 0.5]), times(100, None)
    (50.0, [25.0, 50.0], None)
    """
    if isinstance(value, list):
        return [times(factor, each) for each in value]
    return None if value is None else factor * value
