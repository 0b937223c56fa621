"""How wrong the detector is on this run, from random patches that the user has put right."""

from bubblevision.measuring.checking.block import CheckBlock, to_compare
from bubblevision.measuring.checking.patches import (
    CHECK_FILE,
    Area,
    Checks,
    Labels,
    Marked,
    Patch,
    read_checks,
    write_checks,
)

__all__ = [
    "CHECK_FILE",
    "Area",
    "CheckBlock",
    "Checks",
    "Labels",
    "Marked",
    "Patch",
    "read_checks",
    "to_compare",
    "write_checks",
]
