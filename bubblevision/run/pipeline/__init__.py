"""The steps of a run: survey, detect, measure, publish. `steps.py` reads top to bottom.

Every worker imports this package, so nothing heavy is imported here.
"""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the frames done, and the frames in all."""

DETECTING = "Detecting"
WAITING = "Waiting for workers"
"""Begins the name of a stage in which no frame gets done."""
