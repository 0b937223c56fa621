"""Follows bubbles through footage, and measures their velocities and the flow through a level."""

from bubblevision.tracking.tracker import Tracker
from bubblevision.tracking.tracks import Tracks
from bubblevision.vocabulary import GROWING, STUCK

__all__ = ["GROWING", "STUCK", "Tracker", "Tracks"]
