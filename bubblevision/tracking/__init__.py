"""Follows bubbles through footage, and measures their velocities and the flow through a level."""

from bubblevision.tracking.attached import GROWING, STUCK
from bubblevision.tracking.tracker import Tracker
from bubblevision.tracking.tracks import Tracks

__all__ = ["GROWING", "STUCK", "Tracker", "Tracks"]
