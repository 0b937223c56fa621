"""The limits that the page can move, as plain numbers in the unit of its sizes."""

from typing import TypedDict

from pydantic import BaseModel, ConfigDict, FiniteFloat

from bubblevision.detection import MAX_BLUR
from bubblevision.review.state import Changes, State

_SIZES = ("min_diameter", "max_diameter")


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
