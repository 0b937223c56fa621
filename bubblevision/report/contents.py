"""What the report of a run says, and in which order."""

from collections.abc import Sequence

from bubblevision.report.page import Headline, Page, number
from bubblevision.run.result import Result


def compose(result: Result, formats: Sequence[str]) -> Page:
    size = result.summary["size"]
    headline = Headline("Sauter mean diameter d₃₂", number(size["d32"]), size["unit"])
    return Page("Bubble sizes", headlines=[headline], warnings=result.summary["warnings"])
