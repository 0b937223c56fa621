"""The page on which a run is set up, looked at and corrected."""

from bubblevision.review.server import Server

__all__ = ["Server"]
