"""How wrong the detector is on this run, from random patches that the user has put right."""

from bubblevision.checking.patches import (
    CHECK_FILE,
    Area,
    Checks,
    Labels,
    Marked,
    Patch,
    read_checks,
    write_checks,
)
from bubblevision.checking.summary import CheckBlock

__all__ = [
    "CHECK_FILE",
    "Area",
    "CheckBlock",
    "Checks",
    "Labels",
    "Marked",
    "Patch",
    "read_checks",
    "write_checks",
]
