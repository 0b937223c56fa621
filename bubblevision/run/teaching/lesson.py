"""What a taught detector was made from, and how it did on what was left out."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from bubblevision.measuring.checking import Area

FORMAT = 1

Basis = Literal["patches", "labels", "detections"]
Verdict = Literal["better", "no better", "unknown"]


class DetectorScore(BaseModel):
    """One detector against the bubbles that are truly there, paired one to one."""

    model_config = ConfigDict(frozen=True)

    true: int
    detected: int
    found: int
    d32_error: float | None  # detected / true - 1
    # The sum of the areas, in pixels, of the missed and the false bubbles, and of their squares.
    wrong_area: float = 0.0
    wrong_squares: float = 0.0

    @property
    def recall(self) -> float | None:
        return self.found / self.true if self.true else None

    @property
    def precision(self) -> float | None:
        return self.found / self.detected if self.detected else None

    @property
    def f1(self) -> float | None:
        both = self.true + self.detected
        return 2 * self.found / both if both else None


class Lesson(BaseModel):
    """It is stored in the detector's file, and with the detections of every run that uses it."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    name: str  # of the file when it was written
    version: str  # of bubblevision
    started_from: str  # the fingerprint of the shipped detector
    runs: tuple[str, ...]
    basis: tuple[Basis, ...]
    sources: tuple[str, ...]  # the files whose pictures it saw
    areas: tuple[Area, ...] = ()  # the marked ones that it learnt from, which cannot check it
    bubbles: int
    smallest_px: float = 0.0  # nobody had to mark smaller bubbles
    left_out: tuple[Area, ...] = ()
    before: DetectorScore | None = None  # the shipped detector on what was left out
    after: DetectorScore | None = None
    verdict: Verdict = "unknown"

    @property
    def origin(self) -> str:
        """Words that follow the detector's name."""
        basis = {"patches": "patches", "labels": "labels", "detections": "its own sure detections"}
        return (
            f"taught with {self.bubbles:,} bubbles from "
            f"{' and '.join(basis[each] for each in self.basis)} of {', '.join(self.runs)}"
        )
